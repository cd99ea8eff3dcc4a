"""A complete Bernstein function that is given by its values."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..numerics.cancellation import settled
from ..numerics.cauchy import slope_on_a_circle
from ..numerics.context import Complex, Real, check_time, ctx, extra, fraction, mag, precision
from ..numerics.series import Series
from .base import Costs, Exponent, Unfolded
from .facts import Bound, Facts, of_density

_MOST_EXTRA = 1 << 17


class Analytic(Exponent):
    """For a law with a light tail, whose density vanishes to all orders at 0. Derivatives come from a circle."""

    octaves = 8
    costs = Costs(120, 6000, 150)

    @abstractmethod
    def terms(self, s: Complex) -> list[Complex]:
        """Numbers that add up to φ(s) in the upper half-plane, and on the axis right of the abscissa."""

    @abstractmethod
    def decay(self) -> Real:
        """Minus the abscissa, to the working precision."""

    def _facts(self) -> Facts:
        with precision(128):
            decay = fraction(self.decay())
        facts = of_density(decay, float("inf"))
        is_short = min(decay.numerator, decay.denominator).bit_length() < 64
        return facts if is_short else replace(facts, decay=Bound(decay * (1 - Fraction(1, 1 << 120)), "bounded"))

    def floor(self, unit: Real) -> Real:
        with extra(8 + self.octaves - mag(unit)):
            return -self.decay() * (1 - 4 * ctx.eps)

    def value(self, s: Real) -> Real:
        return self._settled(s)[0].real if s else s

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        values = [self._settled(ctx.conj(s) if s.imag < 0 else s)[0] if s else s for s in points]
        return [ctx.conj(value) if s.imag < 0 else value for s, value in zip(points, values)]

    def unfolded(self, height: Real) -> Unfolded:
        return lambda s: (self._settled(s)[0], {})

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        values = self.at([ctx.mpc(c, k * h) for k in range(max(start, 1), stop)])
        return values if start else [self.value(c), *values]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return slope_on_a_circle(lambda _, points: self.at(points), s, r, count)

    def _settled(self, s: Complex) -> tuple[Complex, int]:
        """Near the abscissa, a term loses as many bits as s has."""
        check_time()
        at = s if s.imag else s.real

        def compute() -> tuple[Complex, int]:
            try:
                terms = self.terms(at)
            except ZeroDivisionError:
                terms = [ctx.inf]
            if not all(map(ctx.isfinite, terms)):  # a removable singularity
                terms = self.terms(at * (1 + ctx.ldexp(1, -ctx.prec // 2 - 8)))
                return ctx.fsum(terms), 3 * ctx.prec // 4
            total = ctx.fsum(terms)
            return total, max(1, *map(mag, terms)) - mag(total) + near if total else ctx.prec

        near = 6 + (mag(s.real) - mag(s + self.decay() or ctx.eps) if s.real < 0 else 0)
        return settled(compute, 24 + max(0, near), _MOST_EXTRA, "the terms of the exponent cancel beyond any precision")


def log_cosh(w: Complex) -> list[Complex]:
    """As terms that keep to the principal branch for Re w ≥ 0."""
    return [w, ctx.ln((1 + ctx.exp(-2 * w)) / 2)]
