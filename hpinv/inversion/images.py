"""The Laplace transforms that get inverted. Both routes see a transform only through this interface."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from operator import truediv
from typing import ClassVar

from ..exponents.base import OCTAVES_OF_DOUBLES, Exponent
from ..numerics.cancellation import settled, summed
from ..numerics.context import Complex, Real, ctx, extra, mag, octave, precision, real, round_up
from ..numerics.elementary import exp, expm1
from ..numerics.fast import Ball, balls
from ..numerics.memo import cached
from ..numerics.series import Series, growth_bits
from .guards.invariants import checked_balls, checked_line

_LARGEST_IN_DOUBLES = 1 << 22  # a φ that is right to 30 bits


@dataclass(frozen=True)
class Image(ABC):
    """G(s) = ∫ e⁻ˢʸ g(y) dy, where g belongs to the law with this exponent.

    For a count with `span` b, the integrals are sums over the multiples of b, times b. They have no `series`.
    """

    exponent: Exponent
    span: Fraction = field(default=Fraction(0), kw_only=True)
    #: Whether g is integrated from infinity, and so falls.
    is_upper: ClassVar[bool] = False

    @abstractmethod
    def log_bound(self, s: Real) -> Real:
        """log ∫ e⁻ˢʸ |g(y)| dy or more, for real s. It is convex."""

    def rough_bound(self, s: Real) -> Real | float:
        """The same to the working precision, or to within a hundredth where doubles will do."""
        found = self.bound_in_doubles(float(s)) if abs(mag(s)) < OCTAVES_OF_DOUBLES else None
        return self.log_bound(s) if found is None else found

    def bound_in_doubles(self, s: float) -> float | None:
        """For an s that doubles hold with room to spare."""
        phi = None if self.span else self.exponent.in_doubles(s)
        return self._bound_from(phi, s) if phi and abs(phi) < _LARGEST_IN_DOUBLES else None

    def _bound_from(self, phi: float, s: float) -> float | None:
        return None

    @abstractmethod
    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """G(c + ikh) for start ≤ k < stop."""

    def ball_line(self, c: Real, h: Real, start: int, stop: int) -> list[Ball] | None:
        """The same at the precision of `numerics.fast`; or None."""
        return None

    @abstractmethod
    def series(self, s: Real, r: Real, count: int) -> Series:
        """G(s − rz), to `count` terms."""

    @property
    def integrations(self) -> int:
        """How many times g is the integral of a density."""
        return 0

    @property
    def shares_costly_lines(self) -> bool:
        """Whether many other images are made from the same values, which come by quadrature."""
        return False

    def divisor(self, s: Complex) -> Complex:
        """What one integration divides G by."""
        if not self.span:
            return s
        with extra(mag(s) + octave(self.span) if s.real * real(self.span) < ctx.prec else 0):
            return -expm1(-s * real(self.span)) / real(self.span)

    def _ball_divisors(self, points: list[Ball]) -> list[Ball]:
        step = balls().exact(-self.span)
        return [(s * step).expm1() / step for s in points] if self.span else points

    def least_weight(self, s: Real, x: Real) -> Real:
        """e^(sx)·G(s) is at least g(x) times this, since an integral is monotone."""
        if not self.integrations:
            return real(self.span)
        return abs((expm1(s * x) - expm1(-s * real(self.span)) if self.is_upper else 1) / self.divisor(s))

    def floor(self, unit: Real) -> Real:
        return self.exponent.floor(unit)

    def growth(self, unit: Real) -> Real:
        """The rate at which g may grow exponentially. It is 0 for every function of a law."""
        return ctx.zero

    def jump_scales(self) -> tuple[Fraction, ...] | None:
        """The jump sizes that could make |G| revive along a line, or None if there can be no revival."""
        return None if self.exponent.facts.is_complete else self.exponent.facts.features

    def taken_out(self) -> tuple[Fraction, ...]:
        """The delays of φ that G does not have."""
        return ()


@dataclass(frozen=True)
class Density(Image):
    """ψ = e^(−φ)."""

    def log_bound(self, s: Real) -> Real:
        return -self.exponent.value(s)

    def _bound_from(self, phi: float, s: float) -> float | None:
        return -phi

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        return [ctx.exp(-value) for value in checked_line(self.exponent, c, h, start, stop)]

    def ball_line(self, c: Real, h: Real, start: int, stop: int) -> list[Ball] | None:
        if values := self.exponent.transform_in_balls(balls().line(c, h, range(start, stop))):
            return values
        found = checked_balls(self.exponent, c, h, start, stop)
        return None if found is None else [(-value).exp() for value in found[1]]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self.exponent.series(s, r, count - 1).exp_of_integral().scaled(exp(-self.exponent.value(s)))


@dataclass(frozen=True)
class BesideAtom(Image):
    """ψ − ψ(∞), for finitely many jumps. Left in, the atom would hide a small density."""

    @cached
    def _excess(self) -> Exponent:
        return self.exponent.excess()

    def log_bound(self, s: Real) -> Real:
        with extra(self._guard):
            return ctx.ln(expm1(-self._excess.value(s))) - self.exponent.mass()

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(self._guard):
            atom = exp(-self.exponent.mass())
            return [atom * expm1(-value) for value in checked_line(self._excess, c, h, start, stop)]

    def ball_line(self, c: Real, h: Real, start: int, stop: int) -> list[Ball] | None:
        found = checked_balls(self._excess, c, h, start, stop)
        if not found:
            return None
        with precision(balls().bits_in_use() + max(0, self._guard) + 8):
            atom = balls().rounded(exp(-self.exponent.mass()), ctx.prec - max(0, self._guard) - 8)
        return [(-value).expm1() * atom for value in found[1]]

    def series(self, s: Real, r: Real, count: int) -> Series:
        with extra(self._guard):
            rest = -self._excess.value(s)
            whole = self._excess.series(s, r, count - 1).exp_of_integral().scaled(exp(rest))
            return whole.with_constant(expm1(rest)).scaled(exp(-self.exponent.mass()))

    @cached
    def _guard(self) -> int:
        with precision(32):
            return mag(self.exponent.mass())


@dataclass(frozen=True)
class Survival(Image):
    """(1 − ψ)/s, the transform of the survival function. It is regular at 0 if the tail is light."""

    is_upper = True

    @property
    def integrations(self) -> int:
        return 1

    def log_bound(self, s: Real) -> Real:
        phi = self.exponent.value(s)
        if hasattr(phi, "_mpf_") and phi < -ctx.prec:  # ψ dwarfs the 1, and may be past the range of exp
            return -phi - ctx.ln(-self.divisor(s))
        return ctx.ln(-expm1(-phi) / self.divisor(s))

    def _bound_from(self, phi: float, s: float) -> float | None:
        return math.log(-math.expm1(-abs(phi))) + max(0.0, -phi) - math.log(abs(s)) if phi * s > 0 else None

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        values = checked_line(self.exponent, c, h, start, stop)
        return [-expm1(-value) / self.divisor(ctx.mpc(c, k * h)) for k, value in enumerate(values, start)]

    def ball_line(self, c: Real, h: Real, start: int, stop: int) -> list[Ball] | None:
        found = checked_balls(self.exponent, c, h, start, stop)
        if found is None:
            return None
        return [-(-value).expm1() / divisor for value, divisor in zip(found[1], self._ball_divisors(found[0]))]

    def series(self, s: Real, r: Real, count: int) -> Series:
        with extra(growth_bits(s, r, count)):
            phi = self.exponent.value(s)
            negated = self.exponent.series(s, r, count - 1).exp_of_integral().scaled(-exp(-phi))
            return negated.with_constant(-expm1(-phi)).over_linear(s, r)


@dataclass(frozen=True)
class StopLoss(Image):
    """(mean − (1 − ψ)/s)/s, the transform of the integral of the survival function from infinity."""

    is_upper = True

    @property
    def integrations(self) -> int:
        return 2

    def log_bound(self, s: Real) -> Real:
        return ctx.ln(self._gap(s)[0] / self.divisor(s))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(self._gap(c)[1]):
            mean, tails = mean_of(self.exponent), self._tail.line(c, h, start, stop)
            return [(mean - tail) / self.divisor(ctx.mpc(c, k * h)) for k, tail in enumerate(tails, start)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        with extra(growth_bits(s, r, count) + self._gap(s)[1]):
            return self._tail.series(s, r, count).scaled(-1).with_constant(self._gap(s)[0]).over_linear(s, r)

    @cached
    def _tail(self) -> Survival:
        return Survival(self.exponent, span=self.span)

    def _gap(self, s: Real) -> tuple[Real, int]:
        """The numerator, and the extra bits that it took."""

        def compute() -> tuple[Real, int]:
            return summed([mean_of(self.exponent), expm1(-self.exponent.value(s)) / self.divisor(s)])

        return settled(compute, 16, 1 << 14, "beside the mean, the stop-loss is too small to resolve here")


def mean_of(exponent: Exponent) -> Real:
    with precision(round_up(ctx.prec, 32)):
        return exponent.cache.get(("mean", ctx.prec), lambda: exponent.moment(1, ctx.zero), 400)


@dataclass(frozen=True)
class Cumulative(Image):
    """G/s, the transform of the integral of g."""

    inner: Image

    @property
    def integrations(self) -> int:
        return self.inner.integrations + 1

    @property
    def shares_costly_lines(self) -> bool:
        return self.inner.shares_costly_lines

    def log_bound(self, s: Real) -> Real:
        return self.inner.log_bound(s) - ctx.ln(self.divisor(s))

    def _bound_from(self, phi: float, s: float) -> float | None:
        bound = self.inner._bound_from(phi, s) if s > 0 else None
        return None if bound is None else bound - math.log(s)

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        values = self.inner.line(c, h, start, stop)
        return [value / self.divisor(ctx.mpc(c, k * h)) for k, value in enumerate(values, start)]

    def ball_line(self, c: Real, h: Real, start: int, stop: int) -> list[Ball] | None:
        values = self.inner.ball_line(c, h, start, stop)
        return values and list(map(truediv, values, self._ball_divisors(balls().line(c, h, range(start, stop)))))

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self.inner.series(s, r, count).over_linear(s, r)

    def floor(self, unit: Real) -> Real:
        return self.growth(unit)

    def growth(self, unit: Real) -> Real:
        return self.inner.growth(unit)

    def jump_scales(self) -> tuple[Fraction, ...] | None:
        return self.inner.jump_scales()

    def taken_out(self) -> tuple[Fraction, ...]:
        return self.inner.taken_out()


def integrated(image: Image, times: int) -> Image:
    for _ in range(times):
        image = Cumulative(image.exponent, image, span=image.span)
    return image
