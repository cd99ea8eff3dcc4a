"""What every law obeys. A breach shows a fault in the formula or in its evaluation, and ends the computation."""

from __future__ import annotations

import math
from operator import attrgetter, sub

from ...exponents.base import Exponent
from ...numerics.context import Complex, Real, ctx, mag
from ...numerics.errors import Unreachable
from ...numerics.fast import Ball, balls

_MOST_BITS = 40  # to which a line is checked, in doubles
_OCTAVES = 900  # that doubles hold with room to spare
_LOST = 16  # bits; what an exponent may lose of its working precision


def checked_line(exponent: Exponent, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
    """φ(c + ikh), where Re φ is least on the axis, and no second difference exceeds the one there.

    That difference is ∫ e^(−cu)·2(1 − cos hu) Π(du), and at another k it has the further factor e^(−ikhu).
    A jump of branch breaks the second rule.
    """
    values = exponent.line(c, h, start, stop)
    if len(values) < 3:
        return values
    first = exponent.cache.get(
        ("foot", c, h, ctx.prec), lambda: exponent.line(c, h, 0, 2) if start else values[:2], 800
    )
    unit = ctx.ldexp(1, -max(mag(first[0]), mag(values[-1])))
    both = [*first, *values]
    _check(c, list(map(complex, both if abs(mag(unit)) < _OCTAVES else [value * unit for value in both])))
    return values


def checked_balls(exponent: Exponent, c: Real, h: Real, start: int, stop: int) -> tuple[list[Ball], list[Ball]] | None:
    """The points of the same line in balls, and φ there. None where it takes mpmath."""
    points = balls().line(c, h, [0, 1, *range(start, stop)] if start else range(stop))
    values = exponent.in_balls(points)
    if values is None or len(values) < 3:
        return None
    rough = list(map(complex, values))
    size = sum(map(abs, rough))
    if not 2.0**-_OCTAVES < size < 2.0**_OCTAVES:
        return None
    whole: Ball = sum(values)
    _check(c, rough if start else rough[:2] + rough, 4 * float(whole.rad()))
    return (points[2:], values[2:]) if start else (points, values)


def _check(c: Real, values: list[complex], doubt: float = 0.0) -> None:
    """The first two values are those at k = 0 and 1."""
    origin, beside, *rough = values
    slack = math.ldexp(max(abs(origin), *map(abs, rough)), -min(_MOST_BITS, ctx.prec - _LOST)) + doubt
    bend = 2 * (beside - origin).real + slack
    steps = list(map(sub, rough[1:], rough))
    sharpest = max(map(abs, map(sub, steps[1:], steps)), default=0.0)
    if min(map(attrgetter("real"), rough)) < origin.real - slack or sharpest > bend:
        raise Unreachable(
            f"on the line through s = {ctx.nstr(c, 5)}, φ breaks the bounds that every Laplace exponent obeys; "
            "either it is none, or its formula is on another branch there"
        )
