"""Choosing where a path crosses the real axis. Nothing here needs to be right for a proof to be."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from ..numerics.context import check_time
from .balls import Ball, Blurred, Unprovable, octave, two_to
from .nodes import Node

_FARTHEST = 1 << 16  # octaves from 1/x
_ROUNDS = 1 << 13
_SKEW = 1.0379  # keeps the trial points off the removable singularities at simple numbers


class Crossing(NamedTuple):
    """Within `width` of c, the integrand is analytic and hardly changes. `level` is about xc − φ(c)."""

    c: Ball
    width: Ball
    level: Ball


def crossing(node: Node, x: Ball, power: int) -> Crossing:
    """Near the least of e^(xs − φ(s)), or for a negative `power` of that over |s|, on the side of the smaller tail."""
    step = (_SKEW / x).mid()

    def level(c: Ball) -> Ball | None:
        check_time()
        value = node.real(c)
        if value is None or not value.is_finite():
            return None
        if not (value := x * c - value).rad() < 1e-3 + abs(value.mid()) / 1e9:
            raise Blurred
        return value

    def height(c: Ball) -> Ball | None:
        """It keeps 1/x away from the abscissa."""
        if (power < 0 and not c * way > 0) or (c < step and node.real(c - step) is None):
            return None
        value = level(c)
        return value if value is None or power >= 0 else value - abs(c).log()

    left, right = level(-step) if node.real(-2 * step) is not None else None, level(step)
    way = -1 if left is not None and right is not None and left.mid() < right.mid() else 1
    c = _least(height, way * step)
    value = level(c)
    if value is None or not value.rad() < 1e-3:
        raise Blurred

    def is_flat(width: Ball) -> bool:
        sides = [level(c - width), level(c + width)] if power >= 0 or width < abs(c) else [None]
        return all(side is not None and side - value < 1 for side in sides)

    unit = (1 / (4 * x)).mid()
    return Crossing(c, unit * two_to(_last(lambda k: is_flat(unit * two_to(k)))), value.mid())


def _last(holds: Callable[[int], bool]) -> int:
    """It is taken to hold at 0."""
    low, high = 0, 1
    while holds(high):
        low, high = high, 2 * high
        if high > _FARTHEST:
            raise Unprovable("x is at or below the lower end of the law, or too near it")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _least(height: Callable[[Ball], Ball | None], first: Ball) -> Ball:
    """Of a convex function, which is None where it is infinite, on the ray from `first`."""
    known: dict[int, Ball | None] = {}

    def at(k: int) -> Ball:
        if k not in known:
            known[k] = height(first * two_to(k))
        return known[k]

    def falls(k: int) -> bool:
        return at(k) is not None and at(k - 1) is not None and bool(at(k) < at(k - 1))

    k = _last(falls)
    points = [(first * two_to(j), at(j)) for j in (max(k - 1, 0), k, k + 1)]
    for _ in range(_ROUNDS):
        (a, low), (b, middle), (c, high) = points
        if middle is None:
            raise Unprovable("no point of the real axis was found where the exponent has a value")
        rises = [None if side is None else side - middle for side in (low, high)]
        if all(rise is not None and rise < 0.4 for rise in rises) or octave(c - a) <= octave(first) - 1:
            return b
        is_left = rises[1] is not None and (rises[0] is None or bool(abs(b - a) > abs(c - b)))
        trial = (b + ((a if is_left else c) - b) * arb(0.4)).mid()
        if trial == b:
            raise Blurred
        new = trial, height(trial)
        if new[1] is not None and new[1].mid() < middle.mid():
            points = [points[0], new, points[1]] if is_left else [points[1], new, points[2]]
        else:
            points[0 if is_left else 2] = new
    raise Unprovable("the saddle point is too near the abscissa")
