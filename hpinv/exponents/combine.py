"""Sums and rescalings of exponents."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from ..numerics.cancellation import settled, summed
from ..numerics.context import Complex, Real, ctx, extra, mag, octave, real
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball, balls
from ..numerics.memo import cached
from ..numerics.series import Series, accurate
from ..numerics.strip import Roughness, Strip
from .base import OCTAVES_OF_DOUBLES, Costs, Exponent, Unfolded
from .facts import Facts, of_sum


def added(parts: Sequence[Exponent]) -> Exponent:
    return parts[0] if len(parts) == 1 else Sum(parts)


def rescaled(exponent: Exponent, scale: Fraction, time: Fraction) -> Exponent:
    return exponent if scale == time == 1 else exponent.rescaled(scale, time) or Scaled(exponent, scale, time)


class Sum(Exponent):
    def __init__(self, parts: Sequence[Exponent]) -> None:
        self._parts = list(parts)
        self.octaves = max(part.octaves for part in parts)
        self.costs = Costs(*map(sum, zip(*(part.costs for part in parts))))

    @property
    def may_wave(self) -> bool:
        return any(part.may_wave for part in self._parts)

    def _facts(self) -> Facts:
        return of_sum([part.facts for part in self._parts])

    def parts(self) -> list[Exponent]:
        return [inner for part in self._parts for inner in part.parts()]

    def value(self, s: Real) -> Real:
        return self._total(lambda part: part.value(s))[0]

    def magnitude(self, s: Real) -> Real:
        return ctx.fsum(part.magnitude(s) for part in self._parts)

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(0 if self._is_plain else self._total(lambda part: part.value(c))[1]):
            return [ctx.fsum(row) for row in zip(*(part.line(c, h, start, stop) for part in self._parts))]

    def shared_line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        if c <= 0 or any(part.facts.kind == "unknown" for part in self._parts):  # the parts may cancel
            return super().shared_line(c, h, start, stop)
        return [ctx.fsum(row) for row in zip(*(part.shared_line(c, h, start, stop) for part in self._parts))]

    def in_doubles(self, s: float) -> float | None:
        values = [part.in_doubles(s) for part in self._parts] if self._is_plain else [None]
        return None if None in values else sum(filter(None, values))

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        total = self._parts[0].in_balls(points)
        for part in self._parts[1:]:
            values = total and part.in_balls(points)
            total = values and list(map(operator.add, total or (), values))
        return total

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        with extra(self._total(lambda part: part.value(c))[1]):
            return [ctx.fsum(row) for row in zip(*(part.levels(c, h, count) for part in self._parts))]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return accurate(lambda: reduce(Series.plus, (part.series(s, r, count) for part in self._parts)))

    def highest_wave(self, s: Real, x: Real) -> Real:
        return max(part.highest_wave(s, x) for part in self._parts)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        found = [part.at_infinity(at, bits) for part in self._parts]
        return None if None in found else reduce(operator.add, found)

    def floor(self, unit: Real) -> Real:
        return max(part.floor(unit) for part in self._parts)

    def mass(self) -> Real:
        return ctx.inf if self.facts.has_atom is False else self._total(lambda part: part.mass())[0]

    def excess(self) -> Exponent:
        return Sum([part.excess() for part in self._parts])

    def moment(self, n: int, s: Real) -> Real:
        if not s and self.facts.moments.status == "established" and n > self.facts.moments.value:
            return ctx.inf
        return self._total(lambda part: part.moment(n, s))[0]

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        found: dict[Fraction, list[Exponent]] = defaultdict(list)
        for part in self._parts:
            for place, kink in part.kinks(x).items():
                found[place].append(kink)
        return {place: added(kinks) for place, kinks in found.items()}

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        foot = min(s.real for s in points)
        with extra(0 if self._is_plain or not foot else self._total(lambda part: part.value(foot))[1]):
            return [ctx.fsum(row) for row in zip(*(part.at(points) for part in self._parts))]

    def unfolded(self, height: Real) -> Unfolded:
        parts = [part.unfolded(height) for part in self._parts]

        def at(s: Complex) -> tuple[Complex, dict[Fraction, Complex]]:
            bases, kinks = zip(*(part(s) for part in parts))
            return ctx.fsum(bases), {b: ctx.fsum(own.get(b, 0) for own in kinks) for b in set().union(*kinks)}

        return at

    def constant(self) -> Real:
        return ctx.fsum(part.constant() for part in self._parts)

    def step(self) -> Real:
        return ctx.fsum(part.step() for part in self._parts)

    @cached
    def _is_plain(self) -> bool:
        """Whether no part can cancel another."""
        return all(part.facts.is_complete for part in self._parts)

    def _total(self, of: Callable[[Exponent], Real]) -> tuple[Real, int]:
        """The sum to relative accuracy, and the extra bits that it took."""

        def compute() -> tuple[Real, int]:
            terms = [of(part) for part in self._parts]
            if not any(terms) or not all(map(ctx.isfinite, terms)):
                return ctx.inf if any(terms) else ctx.zero, 0
            total, lost = summed(terms)
            return total, lost - 2

        return settled(compute, 0, 1 << 15, "the terms of the exponent cancel beyond any working precision")


class SignedSum(Sum):
    """The terms of one density. What cancels between them is read from `whole`, the same measure in one piece."""

    def __init__(self, parts: Sequence[Exponent], whole: Exponent) -> None:
        super().__init__(parts)
        self._whole = whole

    def _facts(self) -> Facts:
        return self._whole.facts

    def mass(self) -> Real:
        is_termwise = all(part.facts.has_atom for part in self._parts)
        return super().mass() if is_termwise else self._whole.mass()

    def moment(self, n: int, s: Real) -> Real:
        is_termwise = s or all(n < part.facts.moments.value for part in self._parts)
        return super().moment(n, s) if is_termwise else self._whole.moment(n, s)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        return self._whole.at_infinity(at, bits)

    parts = Exponent.parts
    excess = Exponent.excess


class Scaled(Exponent):
    """time·φ(scale·s)."""

    def __init__(self, inner: Exponent, scale: Fraction, time: Fraction) -> None:
        self._inner, self._scale, self._time = inner, scale, time
        self.costs, self.needs_a_scan = inner.costs, inner.needs_a_scan
        self.octaves = inner.octaves + abs(octave(scale)) + 2 * abs(octave(time))

    @property
    def may_wave(self) -> bool:
        return self._inner.may_wave

    def _facts(self) -> Facts:
        return self._inner.facts.scaled(self._scale, self._time)

    def parts(self) -> list[Exponent]:
        inner = self._inner.parts()
        return [self] if len(inner) == 1 else [Scaled(part, self._scale, self._time) for part in inner]

    def value(self, s: Real) -> Real:
        return real(self._time) * self._inner.value(self._stretched(s))

    def magnitude(self, s: Real) -> Real:
        return real(self._time) * self._inner.magnitude(self._stretched(s))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        time = real(self._time)
        return [time * value for value in self._inner.line(self._stretched(c), self._stretched(h), start, stop)]

    def shared_line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        values = self._inner.shared_line(self._stretched(c), self._stretched(h), start, stop)
        return [real(self._time) * value for value in values]

    def in_doubles(self, s: float) -> float | None:
        value = self._inner.in_doubles(s * float(self._scale)) if self.octaves <= OCTAVES_OF_DOUBLES else None
        return value and value * float(self._time)

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        scale, time = map(balls().exact, (self._scale, self._time))
        values = self._inner.in_balls([s * scale for s in points])
        return values and [value * time for value in values]

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        return [real(self._time) * level for level in self._inner.levels(self._stretched(c), self._stretched(h), count)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._inner.series(self._stretched(s), self._stretched(r), count).scaled(real(self._time))

    def highest_wave(self, s: Real, x: Real) -> Real:
        scale = real(self._scale)
        return self._inner.highest_wave(self._stretched(s), x / scale) / scale

    def survey(self, strip: Strip) -> Roughness:
        scale = real(self._scale)
        return self._inner.survey(strip.scaled(scale, real(self._time))).scaled(scale)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        found = self._inner.at_infinity(at * self._scale, bits + max(0, octave(self._time)))
        return found and found * self._time

    def floor(self, unit: Real) -> Real:
        floor = self._inner.floor(self._stretched(unit))
        with extra(mag(floor) - octave(self._scale) - mag(unit) if ctx.isfinite(floor) else 0):
            return floor / real(self._scale)

    def mass(self) -> Real:
        return real(self._time) * self._inner.mass()

    def excess(self) -> Exponent:
        return Scaled(self._inner.excess(), self._scale, self._time)

    def moment(self, n: int, s: Real) -> Real:
        with extra(4 + n.bit_length()):
            return real(self._time) * real(self._scale) ** n * self._inner.moment(n, self._stretched(s))

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        found = self._inner.kinks(x / self._scale)
        return {place * self._scale: Scaled(kink, self._scale, self._time) for place, kink in found.items()}

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        return [real(self._time) * value for value in self._inner.at(list(map(self._stretched, points)))]

    def unfolded(self, height: Real) -> Unfolded:
        inner, time = self._inner.unfolded(self._stretched(height)), real(self._time)

        def at(s: Complex) -> tuple[Complex, dict[Fraction, Complex]]:
            base, kinks = inner(self._stretched(s))
            return time * base, {b * self._scale: time * v for b, v in kinks.items()}

        return at

    def step(self) -> Real:
        return real(self._time / self._scale) * self._inner.step()

    def constant(self) -> Real:
        return real(self._time) * self._inner.constant()

    def fixed_jumps(self, x: Fraction) -> dict[Fraction, Real]:
        found = self._inner.fixed_jumps(x / self._scale)
        return {place * self._scale: real(self._time) * rate for place, rate in found.items()}

    def _stretched(self, s: Real) -> Real:
        with extra(16):
            return real(self._scale) * s
