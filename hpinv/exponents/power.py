"""The exponent of a Lévy density c·u^(−1−α)·e^(−bu) on the half-line, for α ≠ 0."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from mpmath import libmp

from ..numerics.context import MPZ, Complex, Real, check_time, ctx, extra, fixed, mag, octave, real
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball, balls
from ..numerics.memo import cached
from ..numerics.series import Series
from .base import OCTAVES_OF_DOUBLES, Exponent, Unfolded
from .facts import Bump, Facts, detail_of, of_density


class Power(Exponent):
    """weight·((base + stretch·s)^α − base^α), with α < 1. For α < 0 the jumps are gamma and finite in number."""

    def __init__(
        self, weight: Fraction, alpha: Fraction, base: Fraction, stretch: Fraction, compensated: bool = True
    ) -> None:
        self._weight, self._alpha, self._base, self._stretch = weight, alpha, base, stretch
        self._compensated = compensated and bool(base)
        self.octaves = max(abs(octave(v)) for v in (weight, alpha, base or stretch, stretch)) * 2 + 4

    @property
    def may_wave(self) -> bool:
        return False

    def _facts(self) -> Facts:
        alpha, rate = self._alpha, self._base / self._stretch
        facts = of_density(rate, math.inf if alpha > 0 else Fraction(0), math.inf if rate else alpha, alpha >= -1)
        bumps = (Bump(-alpha / rate, math.isqrt(int(-alpha)) / rate),) if alpha < -1 else ()
        kind = facts.kind if self._weight * alpha > 0 else "unknown"
        return replace(facts, kind=kind, bumps=bumps, detail=detail_of([self._weight, alpha, rate]))

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        origin = real(self._base) ** real(self._alpha) if self._compensated else 0
        return ((at * self._stretch + self._base) ** self._alpha - origin) * self._weight

    def value(self, s: Complex) -> Complex:
        with extra(self._lost(s)):
            alpha = real(self._alpha)
            power = (real(self._base) + real(self._stretch) * s) ** alpha
            return real(self._weight) * (power - real(self._base) ** alpha if self._compensated else power)

    def unfolded(self, height: Real) -> Unfolded:
        return lambda s: (self.value(s), {})

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(self._lost(c or h)):
            bits, alpha, stretch = ctx.prec, real(self._alpha), real(self._stretch)
            weight, exponent = real(self._weight)._mpf_, alpha._mpf_
            across, step = (real(self._base) + stretch * c)._mpf_, (stretch * h)._mpf_
            origin = (real(self._base) ** alpha if self._compensated else ctx.zero)._mpf_
        values = []
        for k in range(start, stop):
            check_time()
            power = libmp.mpc_pow_mpf((across, libmp.mpf_mul_int(step, k, bits)), exponent, bits)
            values.append(ctx.make_mpc(libmp.mpc_mul_mpf(libmp.mpc_sub_mpf(power, origin, bits), weight, bits)))
        return values

    def in_doubles(self, s: float) -> float | None:
        if self.octaves > OCTAVES_OF_DOUBLES or abs(self._alpha.numerator) > 2 * self._alpha.denominator:
            return None
        weight, alpha, base, stretch = self._doubles
        if not base + stretch * s > base / 4096:  # nearer to the abscissa, the sum cancels
            return None
        if not self._compensated:
            return weight * (base + stretch * s) ** alpha
        return weight * base**alpha * math.expm1(alpha * math.log1p(stretch * s / base))

    @cached
    def _doubles(self) -> list[float]:
        return list(map(float, (self._weight, self._alpha, self._base, self._stretch)))

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        return self._times(self._weight, points)

    def transform_in_balls(self, points: list[Ball]) -> list[Ball] | None:
        return [value.exp() for value in self._times(-self._weight, points)]

    def _times(self, factor: Fraction, points: list[Ball]) -> list[Ball]:
        weight, alpha, base, stretch = map(balls().exact, (factor, self._alpha, self._base, self._stretch))
        shifted = points if (self._base, self._stretch) == (0, 1) else [s * stretch + base for s in points]
        powers = [z.sqrt() for z in shifted] if 2 * self._alpha == 1 else [z**alpha for z in shifted]
        if not self._compensated:
            return [power * weight for power in powers]
        origin = base**alpha
        return [(power - origin) * weight for power in powers]

    def series(self, s: Real, r: Real, count: int) -> Series:
        # w_{j+1} = w_j·ρ·(j − α)/j: every factor is positive.
        with extra(8 + count.bit_length() + max(0, octave(self._alpha))):
            bits, alpha, stretch = ctx.prec, real(self._alpha), real(self._stretch)
            shifted = real(self._base) + stretch * s
            ratio = stretch * r / shifted
            first = real(self._weight) * alpha * ratio * shifted**alpha
            rho, top, bottom = fixed(ratio, bits), self._alpha.numerator, self._alpha.denominator
        term, terms = MPZ(1) << bits, []
        for j in range(1, count + 1):
            terms.append(term)
            term = (term * rho >> bits) * (j * bottom - top) // (j * bottom)
        return Series(terms, ctx.ldexp(first, -bits), 4 * count * (max(terms, default=0) >> bits))

    def mass(self) -> Real:
        if self._alpha > 0:
            return ctx.inf
        with extra(self._lost(ctx.inf)):
            return -real(self._weight) * real(self._base) ** real(self._alpha)

    def excess(self) -> Exponent:
        return Power(self._weight, self._alpha, self._base, self._stretch, compensated=False)

    def moment(self, n: int, s: Real) -> Real:
        if not s and not self._base:
            return ctx.inf
        with extra(self._lost(ctx.inf) + n.bit_length()):
            alpha, stretch = real(self._alpha), real(self._stretch)
            falling = alpha * ctx.rf(real(1 - self._alpha), n - 1)
            return real(self._weight) * falling * stretch**n * (real(self._base) + stretch * s) ** (alpha - n)

    def _lost(self, s: Complex) -> int:
        """The power amplifies rounding by |α log|, and the two powers agree to about α·stretch·s/base."""
        size = mag(s) if s and s != ctx.inf else 0
        lost = 6 + abs(octave(self._alpha)) + (abs(size) + self.octaves).bit_length()
        if self._compensated and s:
            lost += max(0, octave(self._base) - octave(self._stretch) - mag(s))
        return lost
