"""Taking the kinks out of a law whose Lévy density has edges.

With φ = φ₀ + Σ e⁻ᵇˢ V_b(s), the transform is ψ₀·Π Σₘ e⁻ᵐᵇˢ (−V_b)ᵐ/m!. Each term is a smooth function
delayed by Σ mb, so only the finitely many with a delay up to x contribute there.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any

from ..exponents.base import Exponent
from ..exponents.points import delay
from ..numerics.context import Complex, Real, ctx, extra, mag, octave, real
from ..numerics.elementary import exp
from ..numerics.series import Series
from .delays import MAX_DELAYS, Recursion, sums_of
from .guards.invariants import checked_line
from .images import Image

MAX_PRODUCTS = 100_000  # for all terms together, at each point of a line
_FEW = 3  # terms


@dataclass(frozen=True)
class DelayedTerm(Image):
    """ψ₀ times the sum of the products Π (−V_b)ᵐ/m! that share the delay `lag`."""

    places: tuple[Fraction, ...]
    kinks: tuple[Exponent, ...]
    lag: Fraction
    siblings: int = field(compare=False)

    @property
    def shares_costly_lines(self) -> bool:
        return self.exponent.costs.is_high and self.siblings > _FEW

    def log_bound(self, s: Real) -> Real:
        def compute() -> tuple[Real, list[Real]]:
            sizes = [kink.magnitude(s) for kink in self.kinks]
            spill = ctx.fsum(exp(-real(b) * s) * size for b, size in zip(self.places, sizes))
            return spill - self.exponent.value(s), sizes

        log_base, sizes = self._shared(("bound", s), compute, 1)
        return log_base + ctx.ln(self._combined(sizes, ctx.one))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        def compute() -> list[tuple[Complex, list[Complex]]]:
            whole = checked_line(self.exponent, c, h, start, stop)
            rows = zip(whole, *(kink.line(c, h, start, stop) for kink in self.kinks))
            return [self._split(ctx.mpc(c, k * h), phi, kinks) for k, (phi, *kinks) in enumerate(rows, start)]

        rows = self._shared(("line", c, h, start, stop), compute, stop - start)
        recursion = self._recursion()
        return [recursion.of_numbers(factors, base)[0] for base, factors in rows]

    def series(self, s: Real, r: Real, count: int) -> Series:
        slope, values, factors = self.exponent.series(s, r, count), [], []
        for b, kink in zip(self.places, self.kinks):
            values.append(kink.value(s))
            kink_slope = kink.series(s, r, count)
            factors.append(_cut(kink_slope.integral(-values[-1]), count))
            change = kink_slope.plus(factors[-1].scaled(real(b) * r)).times(delay(b, s, r, count))
            slope = slope.plus(change.scaled(-1))
        base = _cut(slope, count - 1).exp_of_integral(is_factor=self.lag > 0)
        base = base.scaled(self._split(s, self.exponent.value(s), values)[0])

        def weighted(triples: list[tuple[Real, Series, Series]]) -> Series:
            return reduce(Series.plus, (earlier.times(factor).scaled(weight) for weight, factor, earlier in triples))

        return self._recursion().run(factors, base, weighted)[0]

    def atom(self) -> Real:
        """The mass at its own start."""
        factors = [-kink.constant() for kink in self.kinks]
        return self._combined(factors, exp(-self.exponent.mass())) if any(factors) else ctx.zero

    def floor(self, unit: Real) -> Real:
        return max(part.floor(unit) for part in (self.exponent, *self.kinks))

    def growth(self, unit: Real) -> Real:
        return max(ctx.zero, *(kink.floor(unit) for kink in self.kinks))

    def jump_scales(self) -> tuple[Fraction, ...] | None:
        return tuple(b for b in self.exponent.facts.features if b not in self.places and b < self.places[-1]) or None

    def taken_out(self) -> tuple[Fraction, ...]:
        return self.places

    def _split(self, s: Complex, phi: Complex, kinks: list[Complex]) -> tuple[Complex, list[Complex]]:
        """ψ₀(s) and each −V_b(s)."""
        with extra(mag(s) + octave(self.places[-1]) if s.real * real(self.places[0]) < 2 * ctx.prec else 0):
            spill = ctx.fsum(exp(-real(b) * s) * kink for b, kink in zip(self.places, kinks))
        return exp(spill - phi), [-kink for kink in kinks]

    def _combined(self, factors: list[Complex], base: Complex) -> Complex:
        return self._recursion().of_numbers(factors, base)[0]

    def _recursion(self) -> Recursion:
        weight = 400 * len(self.places) * min(MAX_DELAYS, int(self.lag / self.places[0]) + 1)
        return self.exponent.cache.get(
            ("recursion", self, ctx.prec), lambda: Recursion(self.places, [self.lag]), weight
        )

    def _shared(self, key: tuple[Any, ...], compute: Callable[[], Any], points: int) -> Any:
        """φ₀ and the V_b serve every term."""
        weight = points * (1 + len(self.kinks)) * (500 + ctx.prec // 4)
        return self.exponent.cache.get((*key, self.kinks, ctx.prec), compute, weight)


def delayed_terms(exponent: Exponent, x: Fraction) -> dict[Fraction, DelayedTerm]:
    """The terms with a delay up to x, by delay. Empty if there is no kink to take out, or if there are too many."""
    found = exponent.kinks(x)
    if not found:
        return {}
    places = tuple(sorted(found))
    lags = sums_of(places, x)
    if len(lags) > MAX_DELAYS or len(lags) ** 2 * sum(b <= x for b in places) > 4 * MAX_PRODUCTS:
        return {}
    kinks = tuple(found[b] for b in places)
    return {lag: DelayedTerm(exponent, places, kinks, lag, len(lags)) for lag in lags}


def _cut(series: Series, count: int) -> Series:
    return series._replace(terms=series.terms[:count])
