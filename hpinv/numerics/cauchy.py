"""Taylor coefficients from values on a circle, and a check of any way to get them."""

from __future__ import annotations

from collections.abc import Callable
from operator import mul
from typing import NamedTuple

from .context import Complex, Real, check_time, ctx, extra, fixed, mag, unfixed
from .convolution import largest
from .errors import Unreachable
from .series import Series

#: The values at points of the upper half-plane, on a path from a given point of the real axis.
Follow = Callable[[Real, list[Complex]], list[Complex]]

_OFF_CENTRE = 0.9877  # a walk must not start on a removable singularity, and those lie at simple numbers


class Terms(NamedTuple):
    """Σ integers[i]·unit·zⁱ. A polynomial keeps a short list."""

    integers: list[int]
    unit: Real

    def derivative(self) -> Terms:
        return Terms([n * integer for n, integer in enumerate(self.integers)][1:], self.unit)


def slope_on_a_circle(follow: Follow, s: Real, r: Real, count: int) -> Series:
    """r·f′(s − rz), for an f that is real on the axis and analytic within r of s."""
    found = agreed(lambda: _by_cauchy(follow, s, r, count + 1), 64 * ctx.prec + 4096)
    if found is None:
        raise Unreachable("the derivatives of the exponent could not be computed to enough digits")
    return found


def agreed(compute: Callable[[], Terms], most_extra: int) -> Series | None:
    """The negated derivative of what `compute` gives, once two precisions agree on it."""
    wanted, more, last = ctx.prec, 16, None
    while more <= most_extra + 48:
        check_time()
        with extra(more):
            terms = compute().derivative()
            series = Series(terms.integers, -terms.unit, 0)
            if last is not None:
                gap = series.plus(last.scaled(-1))
                missing = mag(gap.unit * largest(gap.terms)) - mag(series.unit * largest(series.terms)) + wanted
                if largest(series.terms) and missing <= 0:
                    return series._replace(slack=(largest(series.terms) >> (wanted + 8)) + 1)
                more += max(0, min(missing, wanted + more)) if largest(series.terms) else wanted + more
        last, more = series, more + 32
    return None


def _by_cauchy(follow: Follow, s: Real, r: Real, length: int) -> Terms:
    """The trapezoid rule on a circle, of which only the upper half is evaluated.

    At radius r/2^g, 2m nodes alias by 2^(−2mg), and coefficient n loses gn bits.
    """
    half = max(length // 2 + 2, 8)
    shrink = ctx.prec // (2 * half) + 1
    with extra(shrink * length + 8):
        bits, radius = ctx.prec, ctx.ldexp(r, -shrink)
        turns = [ctx.expjpi(ctx.mpf(k) / (2 * half)) for k in range(half + 1)]
        turns += [-ctx.conj(turn) for turn in turns[half - 1 : 0 : -1]]
        turns += [-turn for turn in turns]
        values = follow(s + radius * _OFF_CENTRE, [s + radius * turns[2 * k + 1] for k in range(half)])
        shift = bits - max(map(mag, values))
        re, im = [fixed(v.real, shift) for v in values], [fixed(v.imag, shift) for v in values]
        cos, sin = [fixed(turn.real, bits) for turn in turns], [fixed(turn.imag, bits) for turn in turns]
        integers = []
        for n in range(length):
            check_time()
            angles = [n * (2 * k + 1) % (4 * half) for k in range(half)]
            total = sum(map(mul, re, map(cos.__getitem__, angles))) + sum(map(mul, im, map(sin.__getitem__, angles)))
            integers.append((-total if n % 2 else total) << (shrink * n) >> bits)
        return Terms(integers, unfixed(1, shift) / half)
