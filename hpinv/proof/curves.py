"""The functions that exponents are made of. Lemma 3 says why each is complete, and Lemma 4 gives its floor."""

from __future__ import annotations

import math
from abc import abstractmethod
from fractions import Fraction
from itertools import pairwise

from flint import acb, arb

from .balls import INFINITY, Ball, Exact, afford, around_zero, ball, bits_in_use, floor, plain, sign, steady, working
from .nodes import Far, Node, Sector

_HALF = Fraction(1, 2)


class Curve(Node):
    """weight·f(base + stretch·s), where f is analytic but for the axis left of `start`, and stretch > 0."""

    start: Ball = 0

    def __init__(self, weight: Ball = 1, base: Ball = 0, stretch: Ball = 1) -> None:
        self._weight, self._base, self._stretch = weight, base, stretch
        self.is_complete = bool(weight > 0)

    @abstractmethod
    def at(self, z: Ball) -> Ball:
        """f(z)."""

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball] | None:
        """The level and the power of Re f, for Im z ≥ y and arg z ≤ angle."""
        return None

    def value(self, s: Ball) -> Ball:
        return self.at(s * self._stretch + self._base) * self._weight

    def real(self, c: Ball) -> Ball | None:
        z = c * self._stretch + self._base
        return self.at(acb(z)).real * self._weight if z > self.start else None

    def floor(self, sector: Sector) -> Far | None:
        own = sector.moved(self._base, self._stretch)
        found = self.least(own.height, own.angle()) if self.is_complete else None
        return found and Far(found[0] * self._weight, found[1] * self._weight)

    def limit(self) -> Ball | None:
        return INFINITY if self.is_complete else None


class Logarithm(Curve):
    def at(self, z: Ball) -> Ball:
        return z.log()

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball]:
        return y.log(), 1

    def steepness(self, y: Ball) -> Ball:
        """At least |φ′| for Im s ≥ y."""
        return abs(self._weight) / y


class Power(Curve):
    """z^alpha, for 0 ≠ alpha < 1."""

    def __init__(self, alpha: Exact, weight: Ball = 1, base: Ball = 0, stretch: Ball = 1) -> None:
        super().__init__(weight, base, stretch)
        self._alpha, self._is_root, self._rises = ball(alpha), alpha == _HALF, sign(alpha) > 0
        self.is_complete = bool(self._alpha * weight > 0) and sign(alpha + 1) >= 0

    def at(self, z: Ball) -> Ball:
        return z.sqrt() if self._is_root else z**self._alpha

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball] | None:
        level = y**self._alpha * (self._alpha * angle).cos()
        return (level, self._alpha * level) if level > 0 else None

    def floor(self, sector: Sector) -> Far | None:
        if self._rises:
            return super().floor(sector)
        return Far(-abs(self._weight) * (self._stretch * sector.height) ** self._alpha)

    def limit(self) -> Ball | None:
        return super().limit() if self._rises else arb(0)

    def steepness(self, y: Ball) -> Ball:
        return abs(self._weight * self._alpha) * (self._stretch * y) ** self._alpha / y


class Uniform(Curve):
    """(z − 1)/log z."""

    def at(self, z: Ball) -> Ball:
        w = z.log()
        return w.hypgeom_1f1(1, 2) if abs(w) < 0.25 else (z - 1) / w


class Dilogarithm(Curve):
    """−Li₂(−z)."""

    start = -1

    def at(self, z: Ball) -> Ball:
        return -(-z).polylog(2)

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball] | None:
        return ((y.log() ** 2 - angle**2) / 2, y.log()) if y > 1 else None


class LogBesselI(Curve):
    """log ₀F₁(; order + 1; z/4), which is log cosh √z at the order −1/2 and log(sinh √z/√z) at 1/2."""

    def __init__(self, order: Exact, weight: Ball = 1, base: Ball = 0, stretch: Ball = 1) -> None:
        super().__init__(weight, base, stretch)
        order = plain(order)
        self._first = _HALF if sign(order) > 0 else -_HALF
        between = [self._first + k for k in range(floor(order - self._first) + 1)] or [self._first]
        self._orders = [ball(own + 1) for own in dict.fromkeys([*between, order])]
        b = self._orders[-1]  # the first zero, or Rayleigh's bound on it
        self.start = -((arb.pi() * (b + 0.5) / 2) ** 2) if order == self._first else -4 * b * (b + 1).sqrt()

    def at(self, z: Ball) -> Ball:
        afford("besseli")
        if z.imag.is_zero() and z.real < 1:
            return (z / 4).hypgeom_0f1(self._orders[-1]).log()
        w = z.sqrt()
        first = w + ((1 + (-2 * w).exp()) / 2 if self._first < 0 else -(-2 * w).expm1() / (2 * w)).log()
        values = [(z / 4).hypgeom_0f1(b) for b in self._orders] if len(self._orders) > 1 else []
        return sum(((upper / lower).log() for lower, upper in pairwise(values)), first)

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball] | None:
        cosine = (angle / 2).cos()
        w = y.sqrt() * cosine
        if len(self._orders) > 1 or not w > 2:
            return None
        return (w.sinh().log(), w / 2) if self._first < 0 else ((w.sinh() * cosine / w).log(), (w - 1) / 2)


class LogBesselK(Curve):
    """−log(wᵛ·Kᵥ(w)), for w = √z and v = |order|."""

    def __init__(self, order: Exact, weight: Ball = 1, base: Ball = 0, stretch: Ball = 1) -> None:
        super().__init__(weight, base, stretch)
        order = abs(plain(order))
        self._steps = floor(order + _HALF)
        self._first, self._order = ball(order - self._steps), ball(order)

    def at(self, z: Ball) -> Ball:
        """Bessel's series would amplify the width of z, which the derivative in w bounds better."""
        w = z.sqrt()
        middle, steepest = w.mid(), (1 + 1 / abs(w)) * (abs(w) / w.real) ** 2
        lost = 3 * int(float(middle.real)) if 0 < middle.real < bits_in_use() else 0  # by a series that cancels
        value = steady(lambda: self._of_root(middle), 2 * bits_in_use(), 24 + lost * (abs(middle) < bits_in_use() / 2))
        return value + around_zero(abs(w - middle) * steepest)

    def _of_root(self, w: Ball) -> Ball:
        afford("besselk")
        lowest = w.bessel_k(self._first, scaled=True)
        factors = [lowest, w.bessel_k(self._first + 1, scaled=True) / lowest] if self._steps else [lowest]
        for k in range(1, self._steps):
            factors.append(1 / factors[-1] + 2 * (self._first + k) / w)
        return w - _sum_of_logarithms(factors) - self._order * w.log()

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball]:
        cosine = (angle / 2).cos()
        return self.at(acb(y * cosine**2)).real + self._order * cosine.log(), 0


class AndersonDarling(Curve):
    """Σ log(1 + z/(j(j + 1))) over j ≥ 1."""

    start = -2

    def at(self, z: Ball) -> Ball:
        afford("loggamma")
        root = (0.25 - z).sqrt() if z.real < 0.25 else (z - 0.25).sqrt() * acb(0, 1)
        return -(1.5 + root).lgamma() - (1.5 - root).lgamma()

    def least(self, y: Ball, angle: Ball) -> tuple[Ball, Ball] | None:
        """The product is cosh(π√(z − 1/4))/(πz)."""
        cosine = ((angle + 1 / y) / 2).cos()
        w = arb.pi() * y.sqrt() * cosine
        if not (y > 1 and angle + 1 / y < 3 and w > 2):
            return None
        return (w.sinh() / (arb.pi() * (y + 0.25))).log(), (w - 2) / 2


def _sum_of_logarithms(factors: list[Ball]) -> Ball:
    """One logarithm at the working precision, on the branch that rough angles give."""
    whole = math.prod(factors, start=acb(1)).log()
    with working(40):
        turns = ((sum(factor.arg() for factor in factors) - whole.imag) / (2 * arb.pi())).unique_fmpz()
    return sum(factor.log() for factor in factors) if turns is None else whole + acb(0, 2 * arb.pi() * turns)
