"""Truncated power series in fixed point, with a running estimate of their error."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import NamedTuple

from .cancellation import settled
from .context import LN2, Real, check_time, ctx, extra, fixed, mag, two_to
from .convolution import MOST_BITS_IN_ALL, exponential, largest, product

MAX_EXTRA_BITS = 1 << 18


class Series(NamedTuple):
    """Σ terms[i]·unit·zⁱ. Each term is within `slack` of the truth, apart from the rounding of `unit`."""

    terms: list[int]
    unit: Real
    slack: int

    @staticmethod
    def of(numbers: Sequence[Real]) -> Series:
        """From numbers that are right to the working precision of the largest."""
        shift = ctx.prec - max((mag(number) for number in numbers if number), default=0)
        return Series([fixed(number, shift) for number in numbers], two_to(-shift), 8)

    def at(self, index: int) -> Real:
        return self.unit * self.terms[index]

    def error_at(self, index: int) -> Real:
        return abs(self.unit) * (self.slack + (abs(self.terms[index]) >> (ctx.prec - 4)))

    def good_bits(self) -> int:
        """The accuracy, relative to the largest term."""
        return largest(self.terms).bit_length() - self.slack.bit_length()

    def scaled(self, factor: Real) -> Series:
        return Series(self.terms, self.unit * factor, self.slack)

    def in_units(self, shift: int) -> Series:
        """The same series with unit 2^-shift."""
        drop = max(0, largest(self.terms).bit_length()) + 2
        ratio = fixed(self.unit, shift + drop)
        terms = [term * ratio >> drop for term in self.terms]
        slack = (self.slack * abs(ratio) >> drop) + (largest(terms) >> (ctx.prec - 2)) + 2
        return Series(terms, two_to(-shift), slack)

    def plus(self, other: Series) -> Series:
        shift = ctx.prec - max(self._size(), other._size())
        a, b = self.in_units(shift), other.in_units(shift)
        return Series([x + y for x, y in zip(a.terms, b.terms)], a.unit, a.slack + b.slack)

    def times(self, other: Series) -> Series:
        """The product, as long as this series. `other` may be a shorter polynomial."""
        terms = product(self.terms, other.terms, 0, len(self.terms))
        slack = self.slack * sum(map(abs, other.terms)) + other.slack * sum(map(abs, self.terms))
        slack += self.slack * other.slack * len(other.terms)
        drop = max(0, slack.bit_length() - 8)
        return Series([term >> drop for term in terms], ctx.ldexp(self.unit * other.unit, drop), (slack >> drop) + 2)

    def after(self, inner: Series) -> Series:
        """This series at `inner`, which is as long and starts with 0. Blocks of √n terms take 2√n products."""
        count, shift = len(self.terms), ctx.prec
        width = math.isqrt(count) + 1
        powers = [Series([1 << shift, *[0] * (count - 1)], two_to(-shift), 0)]
        for _ in range(width):
            check_time()
            powers.append(powers[-1].times(inner).in_units(shift))
        stride = powers.pop()
        columns, result = list(zip(*(power.terms for power in powers))), None
        for start in reversed(range(0, count, width)):
            check_time()
            weights = self.terms[start : start + width]
            slack = sum(abs(a) * p.slack + self.slack * (largest(p.terms) + p.slack) for a, p in zip(weights, powers))
            block = Series([sum(map(mul, weights, column)) for column in columns], ctx.ldexp(self.unit, -shift), slack)
            result = block if result is None else result.times(stride).plus(block)
        return result or self

    def over_linear(self, s: Real, r: Real) -> Series:
        """The quotient by s − rz. Errors grow like |r/s|ⁿ, which `slack` records."""
        bits = ctx.prec + 8
        with extra(8):
            ratio = fixed(r / s, bits)
        terms, running = [], 0
        for term in self.terms:
            running = (running * ratio >> bits) + term
            terms.append(running)
        count = len(terms)
        slack = (self.slack + 1 + (largest(terms) >> (ctx.prec - 2))) * count
        return Series(terms, self.unit / s, slack << growth_bits(s, r, count))

    def with_constant(self, constant: Real) -> Series:
        """The same series with another term of order zero."""
        rest = Series([0, *self.terms[1:]], self.unit, self.slack)
        if constant and mag(constant) > rest._size() + ctx.prec:  # keep the integers from growing without limit
            rest = rest.in_units(2 * ctx.prec - mag(constant))
        first = fixed(constant / rest.unit, 0)
        return Series([first, *rest.terms[1:]], rest.unit, rest.slack + (abs(first) >> (ctx.prec - 2)) + 1)

    def integral(self, constant: Real) -> Series:
        terms = [term // n for n, term in enumerate(self.terms, 1)]
        return Series([0, *terms], self.unit, self.slack + 1).with_constant(constant)

    def exp_of_integral(self, is_factor: bool = False) -> Series:
        """exp(∫₀ᶻ series), one term longer. With the wⱼ as terms this is the scaled Post-Widder recursion.

        The terms of a small series keep their own digits beside the leading 1, while there is room for it. In a factor
        of a product they need not, since the 1 reaches every order.
        """
        if not self.terms:
            return Series([1 << ctx.prec], two_to(-ctx.prec), 0)
        depth = max(0, -self._size())
        shift = ctx.prec + (0 if is_factor or depth * len(self.terms) > MOST_BITS_IN_ALL else depth)
        w = self.in_units(shift)
        terms, q_shift = exponential(w.terms, shift)
        count = len(terms)
        # An error δ in every wⱼ moves qₙ by δ Σ qₙ₋ⱼ/j. Negative wⱼ cancel, at most by exp(2 Σ |wⱼ|/j).
        slack = (w.slack * count.bit_length() + count) * ((largest(terms) >> shift) + 2)
        if min(w.terms) < -w.slack:
            lost = int(2 / LN2 * (1 + (sum(-term // n for n, term in enumerate(w.terms, 1) if term < 0) >> shift)))
            slack <<= min(lost, MAX_EXTRA_BITS)
        return Series(terms, two_to(-q_shift), slack)

    def _size(self) -> int:
        return (largest(self.terms) + self.slack).bit_length() + mag(self.unit)


def growth_bits(s: Real, r: Real, count: int) -> int:
    """The bits that `over_linear` loses."""
    return 0 if abs(r) <= abs(s) else int(count * ctx.ln(abs(r / s)) / LN2) + 1


def accurate(compute: Callable[[], Series]) -> Series:
    """Run `compute` with as many more bits as its cancellation takes."""

    def attempt() -> tuple[Series, int]:
        series = compute()
        return series, ctx.prec - series.good_bits() if series.terms else 0

    return settled(attempt, 16, MAX_EXTRA_BITS, "the derivatives of the exponent cancel beyond any working precision")[
        0
    ]
