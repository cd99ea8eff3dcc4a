"""The Bromwich integral, up a vertical line and then along a ray (Lemma 7)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, arb

from ..numerics.context import check_time
from . import gauss
from .balls import INFINITY, Ball, Unprovable, around_zero, lesser, two_to
from .bounds import Bounds
from .gauss import Bound
from .nodes import Node, Sum
from .path import crossing

UP = acb(0, 1)
_LEANS = [0.375 / 2**k for k in range(9)]
_EXCESS = 4  # by which the logarithm of the integrand on the ray may exceed that at the crossing
_MOST_STEPS = 1 << 14  # outwards, each by a half
_LONG = 16  # widths


class Goal(NamedTuple):
    """An error of 2^−bits times the size of the integrand, or of `slack`, will do."""

    bits: int
    slack: Ball = 0


class Contour:
    """(1/π)·Im ∫ e^(xs − φ(s))·kernel(s) ds. The kernel is s^power, and a negative power gives a tail."""

    def __init__(self, parts: Sequence[Node], x: Ball, power: int, goal: Goal) -> None:
        """It holds for every point of a wide x."""
        self.x, self.power = x, power
        self.c, self.width, self.level = crossing(Sum(parts), x.mid(), power)
        self.bounds = Bounds(parts, self.c, self.width)
        peak = (power / (3 * x.mid())) ** power if power > 0 else 0  # of a derivative, far along the ray
        size = abs(self.kernel(acb(self.c, self.width))).max(peak) * self.width
        #: Relative to e^level, as all integrands here are.
        self.tolerance = (size * two_to(-goal.bits)).max(goal.slack * (-self.level).exp()).mid()

    def kernel(self, s: Ball) -> Ball:
        return s**self.power

    def result(self) -> Ball:
        """The density, or the tail on the side that `is_upper` tells."""
        return self.integral().imag * self.level.exp() / (-arb.pi() if self.is_upper else arb.pi())

    @property
    def is_upper(self) -> bool:
        return self.power < 0 and bool(self.c < 0)

    def integral(self) -> Ball:
        height, lean = self.corner()
        return self.upwards(height) + self.leftwards(height, lean, self.integrand)

    def integrand(self, s: Ball) -> Ball:
        value = (s * self.x - self.level - self.bounds.whole.value(s)).exp()
        return value * self.kernel(s) if self.power else value

    def corner(self) -> tuple[Ball, Ball]:
        """A height from which a ray may leave with no large values ahead, and its lean."""
        whole, distant = self.bounds.whole, (self.width + abs(self.c)) * two_to(64)
        fars = {} if whole.is_complete else {lean: self.bounds.far(distant, arb(2 * lean)) for lean in _LEANS}
        leans = [lean for lean, far in fars.items() if far and whole.edges and far.slope == 0]
        leans += [lean for lean in _LEANS if whole.is_complete or fars[lean]]
        lean: Ball = arb(leans[0]) if leans else None
        height = 2 * self.width
        for _ in range(_MOST_STEPS if lean is not None else 0):
            if (found := self.bounds.far(height, lean * 1.5)) is not None:
                ahead = (found.slope - self.decay).max(0) * height * (1 << 20 if whole.edges else 1)
                if self.x.mid() * self.c - self.level - found.level + self.echoes(height, self.c) + ahead < _EXCESS:
                    return height, lean
            check_time()
            height = (height * 1.5).mid()
        raise Unprovable("the exponent has no bound left of the vertical line")

    @property
    def decay(self) -> Ball:
        """The rate at which the integrand of the ray falls to the left, apart from φ."""
        return self.x

    def echoes(self, height: Ball, real: Ball) -> Ball:
        """At least the size of the edges' terms of φ, above and right of a point."""
        return 0

    def upwards(self, height: Ball) -> Ball:
        """On a long line, the transform of an atom is taken out, so that the rest may be seen to be small."""
        whole = self.bounds.whole
        is_long = height > _LONG * self.width and not whole.is_costly
        mass = whole.limit() if is_long and not whole.steps else None
        has_atom = mass is not None and mass.is_finite()

        def spread(s: Ball) -> Ball:
            return (s * self.x - self.level - mass).exp() * (mass - whole.value(s)).expm1() * self.kernel(s)

        def bound(box: Ball, analytic: bool) -> Ball:
            most = self.bounds.on_the_axis(self.x, box)
            if not most < self.level + 1 or is_long:
                most = lesser(most, self.in_a_sector(box, self.x, box.real.lower()))
            size = (most - self.level).exp() + ((box.real * self.x - self.level - mass).exp() if has_atom else 0)
            size *= self.kernel(box).abs_upper()
            return lesser(size, integrand(box).abs_upper()) if is_long and not analytic else size

        integrand = spread if has_atom else self.integrand
        found = self.along(acb(self.c), UP, height, integrand, bound)
        if not has_atom:
            return found
        top = -(-self.x * acb(self.c, height)).gamma_upper(self.power + 1) / (-self.x) ** (self.power + 1)
        return found + (top + UP * arb.pi() * int(self.power < 0 and self.c > 0)) * (-self.level - mass).exp()

    def leftwards(self, height: Ball, lean: Ball, integrand: Callable[[Ball], Ball]) -> Ball:
        def bound(box: Ball, analytic: bool) -> Ball:
            most = self.in_a_sector(box, self.decay, self.c)
            if not most < self.level and not self.bounds.whole.edges:
                most = lesser(most, self.bounds.on_the_axis(self.x, box))
            return (most - self.level).exp() * self.kernel(box).abs_upper()

        def rest(length: Ball) -> Ball:
            end, found = start + way * length, self.bounds.far(height + length, lean)
            if found is None:
                return INFINITY
            rate = lean * (self.decay - found.slope)
            most = self.x * self.c - self.level - found.level + self.echoes(height + length, self.c)
            rate, most = rate - max(0, self.power) * abs(way) / abs(end), most - rate * length
            size = abs(end) ** self.power if self.power >= 0 else 1 / end.imag
            return most.exp() * size * abs(way) / rate if rate > 0 else INFINITY

        start, way = acb(self.c, height), acb(-lean, 1)
        if not self.bounds.far(height, lean):
            raise Unprovable("the exponent is not shown to be analytic left of the vertical line")
        return self.outwards(start, way, integrand, bound, rest)

    def in_a_sector(self, box: Ball, decay: Ball, echoed: Ball) -> Ball:
        """At least the logarithm of the integrand without its kernel. Infinite where it may not be analytic."""
        near, away, low = self.c - box.real.upper(), self.c - box.real.lower(), self.clearance(box)
        found = self.bounds.far(low, away / low) if low > 0 else None
        if found is None:
            return INFINITY
        rate = decay - found.slope
        right = -near * self.x if near < 0 else -near.max(0) * rate + (-near).max(0) * self.x
        return self.x * self.c - found.level + self.echoes(low, echoed) + right.max(-away.max(0) * rate)

    def clearance(self, box: Ball) -> Ball:
        """Its distance from the axis on which φ may be singular."""
        return box.imag.lower()

    def outwards(
        self,
        start: Ball,
        way: Ball,
        integrand: Callable[[Ball], Ball],
        bound: Bound,
        rest: Callable[[Ball], Ball],
    ) -> Ball:
        """Along a whole ray, in pieces that double. `rest` bounds the integral past a length."""
        total, done, length = acb(0), arb(0), start.imag
        for _ in range(_MOST_STEPS):
            if (left := rest(done)) < self.tolerance:
                return total + around_zero(left)
            total += self.along(start + way * done, way, length - done, integrand, bound)
            done, length = length, 2 * length
        raise Unprovable("the integrand does not decay along its ray")

    def along(self, start: Ball, way: Ball, length: Ball, integrand: Callable[[Ball], Ball], bound: Bound) -> Ball:
        return gauss.integral(integrand, bound, start, way * length, self.tolerance / 4)
