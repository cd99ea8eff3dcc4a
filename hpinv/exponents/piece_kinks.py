"""The delayed terms of φ that come from the edges between the pieces of a Lévy density."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..numerics.context import Real, check_time, ctx, extra, mag, octave, precision, real
from ..numerics.errors import InputError, Unreachable
from ..numerics.memo import Memo
from ..quadrature.cover import Formula, Shape
from ..quadrature.segment import End, Function, Piece
from .base import Exponent

_FEW_EDGES = 8
_TAME_OCTAVES = (*range(12), 16, 24, 32)


class Continuation(NamedTuple):
    """A piece's density past its upper end, where it may be negative. It is analytic up to `reach`."""

    density: Function
    reach: End
    formula: Formula | None = None


class Kinks:
    """`transform` makes −∫ e⁻ˢᵘ Π(du) from the pieces of Π."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        continuations: Sequence[Continuation],
        octaves: int,
        transform: Callable[[Sequence[Piece]], Exponent],
    ) -> None:
        self._pieces, self._continuations, self._octaves, self._transform = pieces, continuations, octaves, transform
        self._made: Memo[Exponent] = Memo(64 + 8 * len(pieces))
        self._tame: Memo[bool] = Memo(2 * len(pieces))

    def up_to(self, x: Fraction) -> dict[Fraction, Exponent]:
        # The kernels of inversion at x are below the rounding by 8x, so continuations may end there.
        end = Fraction(2) ** (octave(x) + 4)
        if not self._continuations:
            return {}
        reach = min(continuation.reach for continuation in self._continuations)
        if isinstance(reach, Fraction) and reach <= end:
            if reach < x * Fraction(9, 8):
                return {}
            end = (reach + x) / 2
        return self._expand(x, end, reach)

    def _expand(self, x: Fraction, end: Fraction, reach: End) -> dict[Fraction, Exponent]:
        """At each edge b, the transform of (density to the right) − (density to the left, continued)."""
        changes: dict[Fraction, list[tuple[int, Continuation]]] = {}
        uncut = {end for piece in self._pieces if piece.rest for end in (piece.low, piece.high)}
        for piece, continuation in zip((piece for piece in self._pieces if not piece.rest), self._continuations):
            for sign, edge in ((1, piece.low), (-1, piece.high)):
                if isinstance(edge, Fraction) and 0 < edge < end and edge not in uncut:
                    changes.setdefault(edge, []).append((sign, continuation))
        if len(changes) > _FEW_EDGES:  # each costs its own quadrature, and the routes cope with a kink far past x
            changes = {edge: sides for edge, sides in changes.items() if edge < 2 * x}
        return {edge: self._kink(edge, sides, end, reach) for edge, sides in changes.items()}

    def _kink(self, edge: Fraction, sides: list[tuple[int, Continuation]], end: End, reach: End) -> Exponent:
        """A continuation that stays small needs no end, and so serves every x."""
        density = _difference(edge, [(sign, side.density) for sign, side in sides])
        if reach == math.inf and self._tame.get(edge, lambda: _is_tame(density, edge)):
            end = math.inf

        def make() -> Exponent:
            formulas = [side.formula for _, side in sides if side.formula]
            shape = Shape(formulas, offset=edge) if formulas else None
            peaks = [(at - edge, width) for piece in self._pieces for at, width in piece.peaks if edge < at < end]
            length = end - edge if isinstance(end, Fraction) else end
            return self._transform([Piece(density, Fraction(0), length, shape, self._octaves, peaks=peaks)])

        return self._made.get((edge, end), make)


def _difference(edge: Fraction, sides: list[tuple[int, Function]]) -> Function:
    def density(v: Real) -> Real:
        # Where the two sides meet, they cancel to about v/edge.
        with extra(min(octave(edge) - mag(v), 1 << 18)):
            u = real(edge) + v
            with precision(ctx.prec if len(sides) == 1 else 2 * ctx.prec):
                return ctx.fsum(sign * side(u) for sign, side in sides)

    return density


def _is_tame(density: Function, edge: Fraction) -> bool:
    """Whether it is seen to fall. This decides only the cost."""
    try:
        with precision(32):
            sizes = [mag(density(real(edge * 2**k))) for k in _TAME_OCTAVES]
    except (Unreachable, InputError):
        check_time()
        return False
    return max(sizes) <= max(sizes[:3]) + 4 and sizes[-1] < sizes[0] - 2 * _TAME_OCTAVES[-1]
