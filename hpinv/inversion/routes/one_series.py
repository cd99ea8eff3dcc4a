"""Post-Widder with all orders from one series.

At one rate λ, term k − 1 of the series of G, times λ, is the approximant of order k at the point k/λ. The orders
a + 1 to a + D are combined with weights that are exact for polynomials of degree below D:

    g(x) ≈ λ Σₙ (−Δ)ⁿpₐ · Lₙ⁽ᵃ⁾(λx),  n < D,

with differences Δ of the terms p, and Laguerre polynomials L. The last terms of this sum give its error.
"""

from __future__ import annotations

import math
from operator import mul, sub
from typing import NamedTuple

from ...numerics.context import LN2, MPZ, Real, check_time, ctx, fixed, mag, precision, real, round_up
from ...numerics.convolution import largest
from ...numerics.elementary import exp
from ...numerics.estimate import Estimate, better, failure
from ...numerics.series import Series
from ..images import Image
from ..saddle import FEWEST_BITS, Saddle

NAME = "post-widder"
_SKIPPED, _RATE = 0.55, 0.64  # a and λx, over the number of terms; the best for most laws
_GAIN = 0.44  # bits for each term
_LEAST_GAIN = 0.05  # below it there is a kink or a peak, at which wider steps of separate orders do better
_NARROW = 1.4  # times the square of the narrowness: the terms at which the gain is halved
_RATES_IN_AN_OCTAVE = 8  # so that neighbouring points share a series
_WINDOW = 10  # one in so many terms of the sum go into its error
#: Bits. Terms that fall like n^(−4/3) leave 30 times the window, and a jump at x 16 times, which is given more room.
_DOUBT, _DOUBT_OF_JUMPS = 5, 8


class _Differences(NamedTuple):
    """(−Δ)ⁿpₐ in units of `unit`. Number n is within 2ⁿ·`slack` of the truth."""

    terms: list[int]
    unit: Real
    slack: int


def planned_terms(saddle: Saddle, bits: int) -> int:
    """What an ordinary case takes."""
    broad = (bits + _doubt(saddle)) / _GAIN + 4 * saddle.power
    narrow = _NARROW * min(saddle.narrowness, 1e6) ** 2
    return round_up(int((broad + math.sqrt(broad * (broad + 4 * narrow))) / 2), 8)


def invert(saddle: Saddle, tolerance: Real, tilt: Real, limit: int, rounds: int) -> Estimate:
    """With no order above `limit`. The precision grows with the terms, so a hard case is left to separate orders."""
    bits = max(FEWEST_BITS, mag(saddle.size) - mag(tolerance))
    count, more, best = planned_terms(saddle, bits), 0, failure("", NAME)
    for _ in range(rounds):
        if count > min(limit, 10 * bits + 200):
            break
        found, rounding = _summed(saddle, tilt, count, bits + more)
        best = better(best, found)
        if found.error <= tolerance:
            return found
        if found.error < 4 * rounding:
            more += mag(rounding) - mag(tolerance) + 16
            continue
        missing = mag(found.error) - mag(tolerance) + 4
        gained = bits + _doubt(saddle) + 4 - missing
        if gained < _LEAST_GAIN * count:
            break
        count = round_up(int(count * (1.05 + 1.1 * missing / gained)), 8)
    return best


def _doubt(saddle: Saddle) -> int:
    return _DOUBT if saddle.image.exponent.facts.is_complete else _DOUBT_OF_JUMPS


def _summed(saddle: Saddle, tilt: Real, count: int, bits: int) -> tuple[Estimate, Real]:
    """The value from `count` terms, and the part of its error that is rounding."""
    skipped = max(int(_SKIPPED * count), saddle.power + 1)
    degree, guard = count - skipped, saddle.guard_bits(count * saddle.unit)
    # The differences lose a bit each, and the polynomials are of the size √C(a + n, n).
    loss = degree + int((math.lgamma(count + 1) - math.lgamma(skipped + 1) - math.lgamma(degree + 1)) / LN2 / 2)
    working = round_up(bits + loss + guard + (3 + saddle.power) * count.bit_length(), 16)
    with precision(working):
        x, rate = real(saddle.x), _rate(saddle, count, tilt)
        key = "differences", saddle.image, saddle.power, rate, tilt, count, working, guard
        found = saddle.image.exponent.cache.get(
            key,
            lambda: _differences(saddle.image, saddle.power, rate, tilt, range(skipped, count), guard),
            degree * (100 + working // 8),
        )
        polynomials = _laguerre(skipped, fixed(rate * x, working), degree, working)
        total = sum(map(mul, found.terms, polynomials))
        # Of two neighbours, one is near the envelope: Lₙ is about √(1 + a/n) times Lₙ₋₁ in size.
        last = range(degree - max(4, degree // _WINDOW), degree)
        rest = sum(abs(found.terms[n]) * (abs(polynomials[n]) + 2 * abs(polynomials[n - 1])) for n in last)
        noise = found.slack * sum(abs(value) << n for n, value in enumerate(polynomials))
        unit = ctx.ldexp(found.unit * rate * exp(tilt * x), -working)
        rounding = abs(unit) * (noise + (abs(total) >> (working - guard - 4)))
        error = abs(unit) * (rest << _doubt(saddle)) + rounding
        return Estimate(unit * total, error, NAME, count, working), rounding


def _rate(saddle: Saddle, count: int, tilt: Real) -> Real:
    """λ, from a short list. It keeps λ + θ from 0, where the transform of the survival function is 0/0."""
    wanted = _RATE * count / float(real(saddle.x) * saddle.unit)
    step = round(math.log2(wanted) * _RATES_IN_AN_OCTAVE)
    rate, other = (saddle.unit * (round(64 * 2 ** (k / _RATES_IN_AN_OCTAVE)) / 64) for k in (step, step + 1))
    return rate if abs(rate + tilt) > rate / 32 else other


def _differences(image: Image, power: int, rate: Real, tilt: Real, used: range, guard: int) -> _Differences:
    """`guard` is the bits of φ before its point."""
    series = image.series(rate + tilt, rate, used.stop)
    series = series._replace(terms=series.terms[used.start - power :])
    for _ in range(power):
        series = series.times(Series.of([rate + tilt, -rate]))
    column, terms = series.terms[power:], []
    slack = series.slack + (largest(column) >> (ctx.prec - guard - 6)) + 1
    for _ in used:
        check_time()
        terms.append(column[0])
        column = list(map(sub, column, column[1:]))
    return _Differences(terms, series.unit, slack)


def _laguerre(a: int, z: int, count: int, bits: int) -> list[int]:
    """Lₙ⁽ᵃ⁾(z) for n < count, in fixed point. They oscillate or grow, so the recurrence is stable."""
    before, values = MPZ(0), [MPZ(1) << bits]
    for n in range(count - 1):
        now = values[-1]
        values.append(((2 * n + 1 + a) * now - (z * now >> bits) - (n + a) * before) // (n + 1))
        before = now
    return values
