"""Linear and logarithmic grids of points."""

from __future__ import annotations

from fractions import Fraction

from ..laws.parameters import Exact, Number, Rounder, number, parameter, text_of
from ..numerics.context import ctx, exclusive, octave, precision, real
from ..numerics.errors import InputError
from ..numerics.exact import decimal, whole_number

MAX_POINTS = 10_000_000
_FIGURES = 15  # so that a point survives a trip through a double or a spreadsheet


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
