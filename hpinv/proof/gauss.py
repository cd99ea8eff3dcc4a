"""Gauss-Legendre integration with a proved error (Lemma 13).

Arb's own integrator tries only wide ellipses, which the sectors here seldom hold, and took three times the values.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from flint import acb, arb

from ..numerics.context import check_time
from .balls import Ball, Unprovable, afford, around_zero, bits_in_use, octave, working

#: At least the size of the integrand in a box. If the flag is set, it is finite only where that is analytic.
Bound = Callable[[Ball, bool], Ball]

_ELLIPSES = (2.25, 4.0, 8.0, 32.0)  # sums of half-axes, for a panel of half-length 1
_DEEPEST = 1000  # halvings
_MOST_PANELS = 400_000


def integral(integrand: Callable[[Ball], Ball], bound: Bound, start: Ball, step: Ball, tolerance: Ball) -> Ball:
    """From `start` to `start + step`. Each panel aims for the tolerance, and the ball holds what it reached."""
    total, waiting = acb(0), [(start + step / 2, step / 2, 0)]
    for _ in range(_MOST_PANELS):
        if not waiting:
            return total
        check_time()
        middle, half, depth = waiting.pop()
        size = 2 * abs(half) * bound(middle + half * arb(0, 1), False)
        if size < tolerance:
            total += around_zero(size)
        elif plan := _plan(bound, middle, half, tolerance):
            total += half * _sum(integrand, middle, half, plan[0]) + around_zero(plan[1])
        elif depth < _DEEPEST:
            waiting += [(middle + way * half / 2, half / 2, depth + 1) for way in (1, -1)]
        else:
            break
    raise Unprovable("the integrand has no bound near its path, or turns too often on it")


def _plan(bound: Bound, middle: Ball, half: Ball, tolerance: Ball) -> tuple[int, Ball] | None:
    """The fewest nodes that some ellipse allows, and their error."""
    best = None
    for rho in _ELLIPSES:
        along, across = (arb(rho) + 1 / arb(rho)) / 2, (arb(rho) - 1 / arb(rho)) / 2
        sides = (
            ((a * along) ** 2 + (b * across) ** 2).sqrt() for a, b in ((half.real, half.imag), (half.imag, half.real))
        )
        most = bound(middle + acb(*(arb(0, side.abs_upper()) for side in sides)), True)
        if not most.is_finite():
            break
        first = abs(half) * most * 64 / (15 * (arb(rho) ** 2 - 1))
        needed = min(octave(first.abs_upper()) - octave(tolerance) + 1, 1 << 30) / (2 * math.log2(rho)) + 1
        count = _rounded(max(2, math.ceil(needed)))
        if best and count >= best[0]:
            break
        best = count, first / arb(rho) ** (2 * count - 2)
    return best if best and best[0] <= 16 + 0.6 * bits_in_use() else None


def _rounded(count: int) -> int:
    """To one of a few even numbers in each octave."""
    step = 1 << max(1, count.bit_length() - 4)
    return -(-count // step) * step


def _sum(integrand: Callable[[Ball], Ball], middle: Ball, half: Ball, count: int) -> Ball:
    total = acb(0)
    for node, weight in _rule(count, -(-bits_in_use() // 64) * 64):
        check_time()
        offset = half * node
        total += (integrand(middle + offset) + integrand(middle - offset)) * weight
    return total


@lru_cache(maxsize=256)
def _rule(count: int, bits: int) -> list[tuple[Ball, Ball]]:
    """The positive nodes, and their weights."""
    with working(bits):
        afford("legendre")
        return [arb.legendre_p_root(count, k, weight=True) for k in range(count // 2)]
