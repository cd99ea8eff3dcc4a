"""The exponent of terms c·uᵃ·e⁻ᵇᵘ on intervals, in incomplete gamma functions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from ..numerics.cancellation import settled, summed
from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, octave, real
from ..numerics.elementary import exp
from ..numerics.expint import scaled_tail
from ..numerics.series import Series, accurate, growth_bits
from ..quadrature.segment import End, Piece
from .base import Costs, Exponent
from .combine import added
from .facts import Facts, of_density
from .measure import Measure

MAX_POWER = 64  # past this the closed forms cancel so much that quadrature is quicker


class Term(NamedTuple):
    """weight·u^power·e^(−rate·u) on (low, high), with rate ≥ 0."""

    weight: Fraction
    power: Fraction
    rate: Fraction
    low: Fraction
    high: End

    @property
    def edges(self) -> list[tuple[int, Fraction]]:
        """The ends other than 0 and ∞, each with the sign of the step there."""
        return [(sign, end) for sign, end in ((1, self.low), (-1, self.high)) if isinstance(end, Fraction) and end]

    def transform(self, s: Complex, more: int = 0) -> list[Complex]:
        """Numbers that add up to ∫ u^more e⁻ˢᵘ dΠ. Where that diverges at 0, they leave out a constant."""
        z, power, weight = s + real(self.rate), self.power + more, real(self.weight)
        if not z:
            if power == -1:  # with the constant that matches −log z below
                return [-sign * weight * ctx.ln(real(end)) for sign, end in self.edges] + [
                    weight * ctx.euler * (not self.low)
                ]
            return [-sign * weight * real(end) ** real(power + 1) / real(power + 1) for sign, end in self.edges]
        parts = []
        for sign, end in self.edges:
            with extra(mag(z) + octave(end)):
                reach = z * real(end)
                factor = sign * weight * real(end) ** real(power + 1) * exp(-reach)
            parts.append(factor * scaled_tail(power, reach))
        if not self.low:
            parts.append(weight * (-ctx.ln(z) if power == -1 else ctx.gamma(real(power + 1)) * z ** real(-power - 1)))
        return parts

    def series(self, s: Real, r: Real, count: int) -> Series:
        """Iⱼ = ∫ u^(a+j) e⁻ᶻᵘ du obeys z·Iⱼ = (a+j)·Iⱼ₋₁ − [u^(a+j) e⁻ᶻᵘ].

        Upwards it keeps the absolute error of wⱼ level, apart from (r/z)ʲ, and that is all a block of terms needs.
        """
        z, widest = s + real(self.rate), self.edges[-1][1]
        # The error of w₁ grows like j^(a+1), and the boundary terms exceed w₁ by powers of 1/(z·width).
        lost = (int(abs(self.power)) + 3) * (count.bit_length() + max(0, -mag(z) - octave(widest)))
        if isinstance(self.high, Fraction):
            lost += octave(self.high) - octave(self.high - self.low)
        with extra(16 + lost + growth_bits(z, r, count) + max(0, mag(z) + octave(widest))):
            z, power = s + real(self.rate), real(self.power)
            ends = [real(end) for _, end in self.edges]
            weights = [sign * real(self.weight) * r for sign, _ in self.edges]
            edges = [weight * end ** (power + 1) * exp(-z * end) for weight, end in zip(weights, ends)]
            terms = [r * ctx.fsum(self.transform(s, 1)).real]
            for j in range(1, count):
                edges = [edge * r * end / j for edge, end in zip(edges, ends)]
                terms.append((terms[-1] * r * (power + j + 1) / j + ctx.fsum(edges)) / z)
        return Series.of(terms[:count])


class Truncated(Measure):
    """Quadrature remains for moments, and for tilts at which the recurrence would lose too many bits."""

    def __init__(self, pieces: Sequence[Piece], terms: Sequence[Term]) -> None:
        super().__init__(pieces)
        self._terms = terms
        self.costs = Costs(200 * len(terms), 500 * len(terms), 10 * len(terms))
        leading = [term for term in terms if not term.low and term.power <= -1]
        self._index: End | None = None
        if len(leading) < 2:  # with more, the singularities may cancel
            self._index = Fraction(0) if not leading else leading[0].weight if leading[0].power == -1 else math.inf
        steps: dict[Fraction, list[Exponent]] = defaultdict(list)
        for term in terms:
            for sign, end in term.edges:
                steps[end].append(_Step(-sign * term.weight, term.power, term.rate, end))
        self._steps = {end: added(parts) for end, parts in steps.items()}

    @property
    def is_symbolic(self) -> bool:
        return True

    def _facts(self) -> Facts:
        facts = super()._facts()
        if self._pieces[0].ends:
            return facts
        # A family's own terms, which have no formula beside them and do not cancel.
        closed = of_density(math.inf, self._index or Fraction(0), is_complete=False)
        return replace(closed, jump_range=facts.jump_range, edges=facts.edges)

    def value(self, s: Real) -> Real:
        return super().value(s) if self._is_tiny(s) else self._settled(s)[0]

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        if self._is_tiny(c or h):
            return super().line(c, h, start, stop)
        with extra(self._settled(c or h)[1]):
            origin, values = ctx.fsum(self._origin()), []
            for k in range(start, stop):
                check_time()
                values.append(origin - ctx.fsum(self._transform(ctx.mpc(c, k * h))))
        return values

    def series(self, s: Real, r: Real, count: int) -> Series:
        shifted = [s + real(term.rate) for term in self._terms]
        if self._is_tiny(r) or any(z <= 0 or growth_bits(z, r, count) > 8 * ctx.prec for z in shifted):
            return super().series(s, r, count)
        return accurate(lambda: reduce(Series.plus, (term.series(s, r, count) for term in self._terms)))

    def excess(self) -> Exponent:
        return super().excess() if self._index == 0 else Measure(self._pieces, compensated=False)

    def mass(self) -> Real:
        if self._index is None:
            return super().mass()
        return ctx.inf if self._index else -self._settled(ctx.zero, compensated=False)[0]

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        return {end: step for end, step in self._steps.items() if end < 16 * x}

    def _is_tiny(self, s: Real) -> bool:
        """There the closed forms cancel by more bits than quadrature costs."""
        return mag(s) < -self.octaves - 2000

    def _transform(self, s: Complex) -> list[Complex]:
        return [part for term in self._terms for part in term.transform(s)]

    def _origin(self) -> list[Real]:
        return self._transform(ctx.zero) if self._compensated else []

    def _settled(self, s: Real, compensated: bool = True) -> tuple[Real, int]:
        """The value, and the extra bits that its cancellation took."""

        def compute() -> tuple[Real, int]:
            total, lost = summed((self._origin() if compensated else []) + [-part for part in self._transform(s)])
            return total, lost + 16

        return settled(compute, 24, 1 << 17, "the terms of the exponent cancel beyond any working precision")


class _Step(Exponent):
    """∫ e⁻ˢᵛ π(edge + v) dv, for one term π continued past its edge."""

    def __init__(self, weight: Fraction, power: Fraction, rate: Fraction, edge: Fraction) -> None:
        self._weight, self._power, self._rate, self._edge = weight, power, rate, edge

    def value(self, s: Complex) -> Complex:
        with extra(8):
            return self._factor() * scaled_tail(self._power, (s + real(self._rate)) * real(self._edge))

    def series(self, s: Real, r: Real, count: int) -> Series:
        # U = scaled_tail obeys zU′ = (z − a − 1)U − 1. Upwards, errors grow at most like eᵐ and like m^count.
        size = max(0, mag(r) + octave(self._edge) + 1)
        lost = min(2 << min(size, 30), size * (count + 2)) + (int(abs(self._power)) + 2) * count.bit_length()
        with extra(16 + lost):
            z, m = (s + real(self._rate)) * real(self._edge), r * real(self._edge)
            offset, factor = real(self._power + 1) - z, self._factor()
            now, forcing, slopes = scaled_tail(self._power, z), ctx.one, []
            for j in range(count):
                slope = m * ((j + offset) * now + forcing) / z
                slopes.append(-factor * slope)
                now, forcing = slope / (j + 1), m * now
        return Series.of(slopes)

    def floor(self, unit: Real) -> Real:
        with extra(octave(self._rate) - mag(unit)):
            return -real(self._rate)

    def _factor(self) -> Real:
        with extra(octave(self._rate * self._edge)):
            return real(self._weight) * real(self._edge) ** real(self._power + 1) * exp(-real(self._rate * self._edge))
