"""The facts of a Lévy measure that is given by the pieces of its density."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from ..numerics.context import ctx, fraction, mag, octave, precision, real
from ..numerics.errors import Unknown
from ..quadrature.segment import Ends, Piece
from .facts import Bound, Bump, Extended, Facts, exactly, least

T = TypeVar("T")

_FARTHEST = 1 << 16  # octaves
_SHORT = 64  # bits; a longer rational is a rounded irrational number
_SHY = 1 - Fraction(1, 1 << 200)  # which is then taken from the safe side


def of_pieces(pieces: Sequence[Piece], edges: Sequence[Fraction] | None) -> Facts:
    """`edges` must be given for pieces with a `jump` map. A piece with no formula leaves its facts unknown."""

    def each(ask: Callable[[Ends], T]) -> list[T | None]:
        return [_answer(piece, ask) for piece in pieces]

    def bound(ask: Callable[[Ends], Extended]) -> Bound:
        found = zip(each(ask), pieces)
        return least([Bound() if value is None else _rounded(value, piece.rest is None) for value, piece in found])

    finite = each(lambda ends: not ends.divergent_end(0, 0))
    has_atom = False if False in finite else None if None in finite else True
    is_mapped = edges is not None
    if edges is None:
        edges = [end for piece in pieces for end in (piece.low, piece.high) if isinstance(end, Fraction) and end]
    is_complete = all(piece.is_monotone for piece in pieces)
    bumps = [] if is_complete else [bump for piece in pieces for bump in _bumps(piece)]
    return Facts(
        "complete" if is_complete else "bernstein",
        bound(lambda ends: ends.decay()),
        bound(lambda ends: ends.moments()),
        starts_at_zero=True,
        has_atom=has_atom,
        index=Fraction(0) if has_atom else _answer(pieces[0], lambda ends: ends.index()),
        span=Fraction(0),
        steps=(),
        jump_range=(Fraction(0), math.inf) if is_mapped else (Fraction(pieces[0].low), pieces[-1].high),
        edges=tuple(sorted(set(edges))),
        bumps=tuple(bump for bump in bumps if bump.place),
        ripples="established" if all(piece.ends for piece in pieces) else "unknown",
        detail=max(bits or 0 for bits in each(lambda ends: ends.detail)),
    )


def _bumps(piece: Piece) -> list[Bump]:
    """Under a map, a feature stays one only if its jumps are nearly of one size."""
    if piece.jump is None:
        return [Bump(*bump) for bump in piece.bumps]
    found = []
    for place, width in piece.bumps:
        with precision(64 + 2 * abs(octave(place or width) - octave(width))):
            size, *beside = (piece.jump(real(place + way * width / 2)) for way in (0, 1, -1))
            spread = max(2 * max(abs(other - size) for other in beside), ctx.ldexp(size, -ctx.prec))
        if 8 * spread < size and abs(mag(size)) < _FARTHEST:
            found.append(Bump(fraction(size), Fraction(2) ** mag(spread) / 2))
    return found


def _answer(piece: Piece, ask: Callable[[Ends], T]) -> T | None:
    try:
        return ask(piece.ends) if piece.ends else None
    except Unknown:
        return None


def _rounded(value: Extended, is_sharp: bool) -> Bound:
    """A branch that is not always active gives only a bound. Near that abscissa, switches without end would count."""
    if not isinstance(value, Fraction):
        return exactly(value)
    if not is_sharp:
        return Bound(value / 2, "bounded")
    is_exact = min(value.numerator, value.denominator).bit_length() <= _SHORT
    return exactly(value) if is_exact else Bound(value * _SHY, "bounded")
