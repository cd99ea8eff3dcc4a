"""The values of a kernel at its turns and ends, where the Lévy density has edges, and a bound on all its values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, cast

from ....numerics.context import Real, ctx, fraction, mag, precision, real
from ....numerics.errors import InputError, OutOfTime, Unreachable
from ....numerics.panels import End, sides
from ....quadrature.cover import Shape
from ....quadrature.segment import Piece
from ....symbolic.evaluation.on_discs import OnDiscs
from ....symbolic.facts.ends import is_regular
from ....symbolic.facts.limits import Approach, limit
from ....symbolic.facts.pieces import first_roots
from ....symbolic.facts.roots import end_of, on_discs
from .kernels import Stretch, T

_BITS = 160
_KEPT_BITS = 48
_TRACE = 100  # bits below the highest, at which a value at a rounded root stands for 0
_TURNS = 24, 600  # that are listed on an infinite interval, and on a finite one
_MARGIN = 1 + Fraction(1, 1 << 36)


class Heights(NamedTuple):
    """`top` is None unless the kernel is known to be bounded."""

    edges: list[Fraction]
    top: Fraction | None


def heights(stretch: Stretch) -> Heights:
    """Past the turns that are listed, the top comes from enclosures."""
    formula = on_discs(stretch.kernel, T)
    low, high = end_of(stretch.low, _BITS), end_of(stretch.high, _BITS)
    try:
        most = _TURNS[isinstance(low, Fraction) and isinstance(high, Fraction)]
        turns, reached = first_roots([stretch.kernel.diff(T)], T, stretch.low, stretch.high, _BITS, most)
    except InputError:  # the slope has a function that cannot be evaluated
        turns, reached = [], stretch.low
    with precision(_BITS):
        points = [real(Fraction(end_of(turn, _BITS))) for turn in turns]
    with precision(_KEPT_BITS):
        values = [formula.program(point).real for point in points]
        ends = [_at_end(formula, Approach(stretch.low, 1)), _at_end(formula, Approach(stretch.high, -1))]
        values = [+value for value in (*values, *ends) if value is not None and ctx.isfinite(value)]
    largest = max(values, default=ctx.zero)
    edges = sorted({fraction(v) for v in values if v > 0 and mag(largest) - _TRACE < mag(v) and abs(mag(v)) < 1 << 16})
    if reached == stretch.high and None not in ends:
        beyond = None if ctx.inf in ends else Fraction(0)
    else:
        beyond = _bound(formula, low if ends[0] is None or reached == stretch.high else end_of(reached, _BITS), high)
        beyond = None if ctx.inf in ends else beyond
    return Heights(edges, None if beyond is None else max([beyond, *edges]) * _MARGIN or None)


def of_stand_ins(pieces: Sequence[Piece]) -> Heights:
    """Where the switches are not cut yet, no edge is known."""
    tops = [_bound(cast(OnDiscs, piece.shape.jump), piece.low, piece.high) for piece in pieces if piece.shape]
    return Heights([], None if None in tops else max(filter(None, tops), default=None))


def _at_end(formula: OnDiscs, approach: Approach) -> Real | None:
    try:
        if is_regular(formula.program, approach.point):
            with precision(_BITS):
                point = real(Fraction(end_of(approach.point, _BITS)))
            return formula.program(point).real
        return limit(formula.program, approach).real
    except OutOfTime:
        raise
    except Unreachable:
        return None


def _bound(formula: OnDiscs, low: End, high: End) -> Fraction | None:
    """The largest bound over the cells of a cover. None if the kernel has none, or rises to the end of the cover."""
    shape, bits = Shape([formula]), []
    for side in sides(low, high):
        cover = shape.cover(side)
        closed = [
            cell.panel
            for cell in cover.cells
            if not cell.panel.is_open or (cell.panel.kind == "low" and cover.is_regular)
        ]
        looks = [formula.look(side, panel, freezes=False) for panel in closed]
        if not all(look and look.disc for look in looks):
            return None
        bits += [look.disc.most for look in looks if look and look.disc]
    top = max(*bits, -2 * formula.octaves - 63)
    return Fraction(2 ** (top % 1)) * Fraction(2) ** math.floor(top) if abs(top) < 2 * formula.octaves + 64 else None
