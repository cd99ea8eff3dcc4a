"""Sums and rescalings of exponents."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from ..numerics.context import Complex, Real, ctx, extra, mag, octave, precision, real
from ..numerics.errors import Unreachable
from ..numerics.series import Series, accurate
from .base import Costs, Exponent


def added(parts: Sequence[Exponent]) -> Exponent:
    return parts[0] if len(parts) == 1 else Sum(parts)


def rescaled(exponent: Exponent, scale: Fraction, time: Fraction) -> Exponent:
    return exponent if scale == time == 1 else Scaled(exponent, scale, time)


class Sum(Exponent):
    def __init__(self, parts: Sequence[Exponent]) -> None:
        self._parts = list(parts)
        self.monotone = all(part.monotone for part in parts)
        self.features = tuple(sorted({feature for part in parts for feature in part.features}))
        self.octaves = max(part.octaves for part in parts)
        indices = [part.index for part in parts if part.index is not None]
        if float("inf") in indices:
            self.index = float("inf")
        elif len(indices) == len(parts):
            self.index = sum(indices)
        self.jump_range = min(part.jump_range[0] for part in parts), max(part.jump_range[1] for part in parts)
        self.costs = Costs(*map(sum, zip(*(part.costs for part in parts))))

    def value(self, s: Real) -> Real:
        return self._total(lambda part: part.value(s))[0]

    def magnitude(self, s: Real) -> Real:
        return ctx.fsum(part.magnitude(s) for part in self._parts)

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(0 if self.monotone else self._total(lambda part: part.value(c))[1]):
            return [ctx.fsum(row) for row in zip(*(part.line(c, h, start, stop) for part in self._parts))]

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        with extra(self._total(lambda part: part.value(c))[1]):
            return [ctx.fsum(row) for row in zip(*(part.levels(c, h, count) for part in self._parts))]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return accurate(lambda: reduce(Series.plus, (part.series(s, r, count) for part in self._parts)))

    def highest_wave(self, s: Real, x: Real, reach: Real) -> Real:
        return max(part.highest_wave(s, x, reach) for part in self._parts)

    def floor(self, unit: Real) -> Real:
        return max(part.floor(unit) for part in self._parts)

    def mass(self) -> Real:
        return self._total(lambda part: part.mass())[0]

    def excess(self) -> Exponent:
        return Sum([part.excess() for part in self._parts])

    def moment(self, n: int, s: Real) -> Real:
        return self._total(lambda part: part.moment(n, s))[0]

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        found: dict[Fraction, list[Exponent]] = defaultdict(list)
        for part in self._parts:
            for place, kink in part.kinks(x).items():
                found[place].append(kink)
        return {place: added(kinks) for place, kinks in found.items()}

    def _total(self, of: Callable[[Exponent], Real]) -> tuple[Real, int]:
        """The sum to relative accuracy, and the extra bits that it took."""
        more = 0
        while more < 1 << 15:
            with extra(more):
                terms = [of(part) for part in self._parts]
                total = ctx.fsum(terms)
                if not any(terms) or not all(map(ctx.isfinite, terms)):
                    return (ctx.inf if any(terms) else total), more
                lost = max(map(mag, terms)) - mag(total) if total else ctx.prec
            if lost <= more + 2:
                return total, more
            more = max(lost + 16, 2 * more)
        raise Unreachable("the terms of the exponent cancel beyond any working precision")


class SignedSum(Sum):
    """The terms of one density. What cancels between them is read from `whole`, the same measure in one piece."""

    def __init__(self, parts: Sequence[Exponent], whole: Exponent) -> None:
        super().__init__(parts)
        self._whole = whole
        self.monotone, self.index, self.features = False, None, whole.features

    def mass(self) -> Real:
        with precision(32):
            termwise = super().mass()
        return self._whole.mass() if ctx.isinf(termwise) else super().mass()

    excess = Exponent.excess


class Scaled(Exponent):
    """time·φ(scale·s)."""

    def __init__(self, inner: Exponent, scale: Fraction, time: Fraction) -> None:
        self._inner, self._scale, self._time = inner, scale, time
        self.monotone, self.costs = inner.monotone, inner.costs
        self.features = tuple(scale * feature for feature in inner.features)
        self.octaves = inner.octaves + abs(octave(scale)) + 2 * abs(octave(time))
        self.index = inner.index * time if isinstance(inner.index, Fraction) else inner.index
        low, high = inner.jump_range
        self.jump_range = low * scale, high * scale if isinstance(high, Fraction) else high

    def value(self, s: Real) -> Real:
        return real(self._time) * self._inner.value(self._stretched(s))

    def magnitude(self, s: Real) -> Real:
        return real(self._time) * self._inner.magnitude(self._stretched(s))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        time = real(self._time)
        return [time * value for value in self._inner.line(self._stretched(c), self._stretched(h), start, stop)]

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        return [real(self._time) * level for level in self._inner.levels(self._stretched(c), self._stretched(h), count)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._inner.series(self._stretched(s), self._stretched(r), count).scaled(real(self._time))

    def highest_wave(self, s: Real, x: Real, reach: Real) -> Real:
        scale = real(self._scale)
        return self._inner.highest_wave(self._stretched(s), x / scale, reach * scale) / scale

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

    def _stretched(self, s: Real) -> Real:
        with extra(16):
            return real(self._scale) * s
