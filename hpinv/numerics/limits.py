"""Limits at 0 and at infinity, read from values at ever more distant scales."""

from __future__ import annotations

from collections.abc import Callable

from .context import Real, check_time, ctx, mag
from .errors import Unreachable

_DOUBLINGS = 7


def limit(at_octave: Callable[[int], Real], start: int, bits: int, what: str) -> Real:
    """The limit of `at_octave(B)` as B grows, to `bits` bits: a number, zero or ±inf.

    B doubles from `start`, which must lie past every scale of the function. Then a power of 2^B or of B
    shows in successive ratios, which stay away from 1, and a finite limit in differences that collapse.
    """
    values = [at_octave(start), at_octave(2 * start)]
    for doubling in range(2, _DOUBLINGS + 1):
        b, c = values[-2:]
        if b == c or mag(b - c) < mag(c) - bits:
            return c
        if b and c and abs(mag(c) - mag(b)) > 32:
            return ctx.zero if abs(c) < abs(b) else ctx.inf * ctx.sign(c)
        check_time()
        values.append(at_octave(start << doubling))
        a, b, c = values[-3:]
        if a * b > 0 and 0 <= c / b < 1 and c / b - 1 <= (b / a - 1) * 0.97:
            return ctx.zero
        if abs(c) > abs(b) > abs(a) and abs(c - b) >= abs(b - a) * 0.97:
            return ctx.inf * ctx.sign(c)
    raise Unreachable(f"{what} converges too slowly to be found")


def tends_to_zero(at_octave: Callable[[int], Real], start: int) -> bool:
    """Whether the limit is plainly zero."""
    try:
        return not limit(at_octave, start, 24, "")
    except Unreachable:
        return False
