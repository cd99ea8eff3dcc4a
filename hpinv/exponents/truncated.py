"""The exponent of terms c·uᵃ·e⁻ᵇᵘ on intervals, whose derivatives are incomplete gamma functions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, octave, real
from ..numerics.elementary import exp
from ..numerics.series import Series, accurate, growth_bits
from ..quadrature.segment import End, Piece
from .base import Costs, Exponent
from .measure import Continuation, Measure


class Term(NamedTuple):
    """weight·u^power·e^(−rate·u) on (low, high)."""

    weight: Fraction
    power: Fraction
    rate: Fraction
    low: Fraction
    high: End

    def is_tame(self, s: Real, r: Real, count: int) -> bool:
        """Whether the recurrence loses few enough bits to beat quadrature."""
        z = s + real(self.rate)
        return z > 0 and abs(self.power) <= 64 and growth_bits(z, r, count) <= 8 * ctx.prec

    def series(self, s: Real, r: Real, count: int) -> Series:
        """Iⱼ = ∫ u^(a+j) e⁻ᶻᵘ du obeys z·Iⱼ = (a+j)·Iⱼ₋₁ − [u^(a+j) e⁻ᶻᵘ].

        Upwards it keeps the absolute error of wⱼ level, apart from (r/z)ʲ, and that is all a block of terms needs.
        """
        z, widest = s + real(self.rate), self.high if isinstance(self.high, Fraction) else self.low
        # The error of w₁ grows like j^(a+1), and the boundary terms exceed w₁ by powers of 1/(z·width).
        lost = (int(abs(self.power)) + 3) * (count.bit_length() + max(0, -mag(z) - octave(widest)))
        if isinstance(self.high, Fraction):
            lost += octave(self.high) - octave(self.high - self.low)
        with extra(16 + lost + growth_bits(z, r, count) + max(0, mag(z) + octave(widest))):
            z, power, weight = s + real(self.rate), real(self.power), real(self.weight)
            ends = [
                (sign, real(end)) for sign, end in ((1, self.low), (-1, self.high)) if isinstance(end, Fraction) and end
            ]
            if self.low:
                first = ctx.fsum(sign * end ** (power + 2) * ctx.expint(-power - 1, z * end) for sign, end in ends)
            else:
                first = ctx.gammainc(power + 2, 0, z * ends[0][1]) / z ** (power + 2)
            edges = [sign * weight * r * end ** (power + 1) * exp(-z * end) for sign, end in ends]
            terms = [weight * r * first]
            for j in range(1, count):
                edges = [edge * r * end / j for edge, (_, end) in zip(edges, ends)]
                terms.append((terms[-1] * r * (power + j + 1) / j + ctx.fsum(edges)) / z)
        return Series.of(terms[:count])


class Truncated(Measure):
    """φ itself comes from quadrature, which beats mpmath's complex incomplete gamma function on a whole line."""

    costs = Costs(1000, 8000, 10)

    def __init__(self, pieces: Sequence[Piece], continuations: Sequence[Continuation], terms: Sequence[Term]) -> None:
        super().__init__(pieces, continuations)
        self._terms = terms

    def series(self, s: Real, r: Real, count: int) -> Series:
        if not all(term.is_tame(s, r, count) for term in self._terms):
            return super().series(s, r, count)
        return accurate(lambda: reduce(Series.plus, (term.series(s, r, count) for term in self._terms)))


class Reciprocal(Truncated):
    """weight/u on (0, edge), for which φ = weight·Ein(edge·s) and the kink is an exponential integral."""

    costs = Costs(300, 500, 10)

    def __init__(self, weight: Fraction, edge: Fraction) -> None:
        piece = Piece(lambda u: real(weight) / u, Fraction(0), edge)
        super().__init__([piece], (), [Term(weight, Fraction(-1), Fraction(0), Fraction(0), edge)])
        self._weight, self._edge, self.index = weight, edge, weight
        self._kink = _ScaledIntegral(weight, edge)

    def value(self, s: Complex) -> Complex:
        with extra(16):
            z = real(self._edge) * s
            if mag(z) < 3:
                return real(self._weight) * z * ctx.hyper([1, 1], [2, 2], -z)
            total = real(self._weight) * (ctx.euler + ctx.ln(z) + ctx.e1(z))
        return total if hasattr(s, "_mpc_") else total.real

    line = Exponent.line

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        return {self._edge: self._kink} if self._edge < 16 * x else {}


class _ScaledIntegral(Exponent):
    """weight·∫ e⁻ˢᵛ/(edge + v) dv = weight·eᶻE₁(z), with z = edge·s."""

    def __init__(self, weight: Fraction, edge: Fraction) -> None:
        self._weight, self._edge = weight, edge

    def value(self, s: Complex) -> Complex:
        with extra(8 + max(0, mag(s) + octave(self._edge))):
            z = real(self._edge) * s
            return real(self._weight) * ctx.exp(z) * ctx.e1(z)

    def series(self, s: Real, r: Real, count: int) -> Series:
        # V′ = edge·V − weight/s. Upwards, errors grow by at most exp(edge·r), and by (edge·r)^count.
        size = max(0, mag(r) + octave(self._edge) + 1)
        with extra(16 + min(2 << min(size, 30), size * (count + 1))):
            check_time()
            term, mean, source, terms = self.value(s), real(self._edge) * r, real(self._weight) * r / s, []
            for j in range(1, count + 1):
                terms.append(mean * term - source)
                term, source = -terms[-1] / j, source * r / s
        return Series.of(terms)

    def floor(self, unit: Real) -> Real:
        return ctx.zero
