"""Exponents of jumps of fixed sizes, and of a drift."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from ..numerics.chirp import on_a_circle
from ..numerics.context import Complex, Real, ctx, extra, fixed, mag, octave, real, unfixed
from ..numerics.elementary import exp, expm1
from ..numerics.exact import common_divisor
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball, balls
from ..numerics.series import Series
from ..numerics.strip import Roughness, Strip
from .base import Costs, Exponent
from .facts import Facts, detail_of, exactly, of_density
from .roughness import of_count
from .sums import of_nodes

_MANY = 12  # exponentials, past which a recurrence along the line is quicker
_LONG, _SPARSE = 64, 4  # jumps and points from which a convolution is quicker still, if one in so many places is a jump


class Atoms(Exponent):
    """Σ rate·(1 − e^(−jump·s))."""

    def __init__(self, rates: Mapping[Fraction, Fraction]) -> None:
        self._rates = dict(rates)
        self.octaves = 4 + 2 * max(abs(octave(v)) for pair in rates.items() for v in pair)
        self.costs = Costs(25 + len(rates) / 2, 30 * len(rates), 4 * len(rates))

    def _facts(self) -> Facts:
        jumps, plain = tuple(sorted(self._rates)), of_density(math.inf, Fraction(0), is_complete=False)
        return replace(
            plain,
            span=common_divisor(jumps),
            steps=jumps,
            has_one_peak=len(jumps) == 1,
            jump_range=(jumps[0], jumps[-1]),
            edges=jumps,
            detail=detail_of([*jumps, *self._rates.values()]),
        )

    def value(self, s: Complex) -> Complex:
        with extra(4 + max(0, mag(s) + octave(max(self._rates)))):
            return -ctx.fsum(real(rate) * expm1(-real(jump) * s) for jump, rate in self._rates.items())

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        if len(self._rates) * (stop - start) < _MANY or not h:
            return super().line(c, h, start, stop)
        origin, reach = self.value(c), mag(abs(c) + h * stop) + octave(max(self._rates))
        with extra(8 + len(self._rates).bit_length() + max(0, reach, -mag(c or h) - octave(min(self._rates)))):
            degree = int(self.facts.edges[-1] / (self.facts.span or 1))
            if min(len(self._rates), stop - start) >= _LONG and degree < _SPARSE * min(len(self._rates), stop - start):
                return [origin + change for change in self._by_chirps(c, h, range(start, stop), degree)]
            nodes = [(real(jump), real(jump * rate) * exp(-c * real(jump))) for jump, rate in self._rates.items()]
            return [origin + change for change in of_nodes(nodes, h, start, stop)]

    def _by_chirps(self, c: Real, h: Real, ks: range, degree: int) -> list[Complex]:
        """On a lattice, φ is a polynomial in e^(−span·s)."""
        span = self.facts.span or Fraction(1)
        tilted = {int(jump / span): real(rate) * exp(-c * real(jump)) for jump, rate in self._rates.items()}
        shift = ctx.prec + degree.bit_length() + 4 - max(map(mag, tilted.values()))
        coefficients = [fixed(tilted.get(j, ctx.zero), shift) for j in range(degree + 1)]
        whole, (re, im) = sum(coefficients), on_a_circle(coefficients, h * real(span), ks)
        return [ctx.make_mpc((unfixed(whole - a, shift)._mpf_, unfixed(b, shift)._mpf_)) for a, b in zip(re, im)]

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        if len(self._rates) > _MANY:
            return None
        pairs = [(balls().exact(-jump), balls().exact(-rate)) for jump, rate in self._rates.items()]
        return [sum((s * jump).expm1() * rate for jump, rate in pairs) for s in points]

    def level(self, c: Real, t: Real) -> Real:
        """A sum of positive terms, with the tilted rates kept for the next height."""

        def tilted() -> list[tuple[Real, Real]]:
            return [(real(jump) / 2, 2 * real(rate) * exp(-c * real(jump))) for jump, rate in self._rates.items()]

        with extra(4 + max(0, mag(abs(c) + t) + octave(self.facts.edges[-1]))):
            nodes = self.cache.get(("tilted", c, ctx.prec), tilted, 400 * len(self._rates))
            return ctx.fdot((rate, ctx.sin(t * half) ** 2) for half, rate in nodes)

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        return list(map(self.value, points))

    def survey(self, strip: Strip) -> Roughness:
        return of_count(self, strip)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        return sum(((1 - (at * -jump).exp()) * rate for jump, rate in self._rates.items()), at.like(0))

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
        return Facts("complete", exactly(math.inf), exactly(math.inf), not self._rate, not self._rate, steps=())

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        return at * self._rate

    def mass(self) -> Real:
        return ctx.inf if self._rate else ctx.zero

    def value(self, s: Complex) -> Complex:
        return real(self._rate) * s

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        rate = balls().exact(self._rate)
        return [s * rate for s in points]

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
