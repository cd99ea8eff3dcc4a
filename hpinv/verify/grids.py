"""Points: those given, their nearest doubles, and linear and logarithmic grids."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ..laws.parameters import Exact, Number, Rounder, number, parameter, text_of
from ..numerics.containers import MASKED, listed
from ..numerics.context import ctx, exclusive, octave, precision, real
from ..numerics.errors import InputError
from ..numerics.exact import decimal, whole_number

MAX_POINTS = 10_000_000
_FIGURES = 15  # so that a point survives a trip through a double or a spreadsheet


def exact_points(points: Any) -> list[Exact]:
    xs = [number(point, "each point") for point in listed(points, "points") if point is not MASKED]
    if not xs:
        raise InputError("points is empty")
    return xs


def to_double(x: Exact, name: str = "the point") -> Exact:
    """The nearest double, as an exact number."""
    try:
        return x if isinstance(x, float) else Fraction(float(Rounder(256)(x)))
    except OverflowError:
        raise InputError(f"{name} {text_of(x)[:40]} is too large for a double") from None


def grid(start: Number, stop: Number, count: int, log: bool) -> list[Exact]:
    """Both ends as given, and short decimals between them."""
    count = whole_number(count, "--points", 1, MAX_POINTS)
    ends = [
        parameter(number(end, name), name, low=0 if log else None) for end, name in ((start, "--from"), (stop, "--to"))
    ]
    low, high = map(Rounder(512), ends)
    if count == 1:
        return ends[:1]
    if low == high:
        raise InputError(f"--from and --to are both {text_of(low)[:40]}; for one point, give --points 1")
    crowding = octave(max(abs(low), abs(high))) - octave((high - low) / count)
    figures = max(_FIGURES, crowding * 3 // 10 + 5)
    with exclusive(), precision(4 * figures + 64):
        shares = (Fraction(i, count - 1) for i in range(1, count - 1))
        inner = (real(low) * real(high / low) ** real(t) if log else real(low + (high - low) * t) for t in shares)
        return [ends[0], *(decimal(ctx.nstr(point, figures)) for point in inner), ends[1]]


def label(x: Exact) -> float:
    """The nearest double, or an infinity beyond them."""
    near = Rounder(64)(x)
    try:
        return float(near)
    except OverflowError:
        return math.inf if near > 0 else -math.inf
