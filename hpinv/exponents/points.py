"""Exponents of jumps of fixed sizes, and of a drift."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from ..numerics.context import Complex, Real, ctx, extra, mag, octave, real
from ..numerics.elementary import exp, expm1
from ..numerics.exact import common_divisor
from ..numerics.series import Series
from .base import Costs, Exponent
from .facts import Facts, exactly, of_density


class Atoms(Exponent):
    """Σ rate·(1 − e^(−jump·s))."""

    def __init__(self, rates: Mapping[Fraction, Fraction]) -> None:
        self._rates = dict(rates)
        self.octaves = 4 + 2 * max(abs(octave(v)) for pair in rates.items() for v in pair)
        self.costs = Costs(25 * len(rates), 30 * len(rates), 4 * len(rates))

    def _facts(self) -> Facts:
        jumps = tuple(sorted(self._rates))
        return replace(of_density(math.inf, Fraction(0), is_complete=False), span=common_divisor(jumps), edges=jumps)

    def value(self, s: Complex) -> Complex:
        with extra(4 + max(0, mag(s) + octave(max(self._rates)))):
            return -ctx.fsum(real(rate) * expm1(-real(jump) * s) for jump, rate in self._rates.items())

    def series(self, s: Real, r: Real, count: int) -> Series:
        parts = (delay(jump, s, r, count).scaled(real(rate * jump) * r) for jump, rate in self._rates.items())
        return reduce(Series.plus, parts)

    def mass(self) -> Real:
        return real(sum(self._rates.values(), Fraction(0)))

    def moment(self, n: int, s: Real) -> Real:
        with extra(8 + n.bit_length() + max(0, mag(s) + octave(max(self._rates)))):
            return ctx.fsum(real(rate) * real(jump) ** n * exp(-real(jump) * s) for jump, rate in self._rates.items())


class Drift(Exponent):
    """rate·s."""

    def __init__(self, rate: Fraction) -> None:
        self._rate = rate

    def _facts(self) -> Facts:
        return Facts("complete", exactly(math.inf), exactly(math.inf), not self._rate, not self._rate)

    def mass(self) -> Real:
        return ctx.inf if self._rate else ctx.zero

    def value(self, s: Complex) -> Complex:
        return real(self._rate) * s

    def series(self, s: Real, r: Real, count: int) -> Series:
        return Series.of([real(self._rate) * r, *[ctx.zero] * count][:count])

    def moment(self, n: int, s: Real) -> Real:
        return real(self._rate) if n == 1 else ctx.zero


def delay(jump: Fraction, s: Real, r: Real, count: int) -> Series:
    """The series of exp(−jump·(s − rz))."""
    with extra(8 + count.bit_length() + max(0, mag(s) + octave(jump))):
        mean, terms = real(jump) * r, [exp(-real(jump) * s)]
        for j in range(1, count):
            terms.append(terms[-1] * mean / j)
    return Series.of(terms[:count])
