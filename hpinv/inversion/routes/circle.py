"""The contour for a law on the multiples of a span b, where the line closes into a circle in z = e^(−bs).

A probability g is level between the jumps, and Σ gⱼzʲ = G(s)·s/(1 − z). On N points the trapezoid rule gives gⱼ
and its images N places away, which the saddle bounds. There is no tail to sum, and no ripple to miss.
"""

from __future__ import annotations

import math
from fractions import Fraction

from ...numerics.context import Complex, Real, check_time, ctx, mag, precision, real
from ...numerics.elementary import exp, expm1
from ...numerics.estimate import Estimate
from ..saddle import Saddle
from .contour import MAX_TERMS, NAME, Line, choose_line, rounded_depth

_IMAGE_BITS = 4  # for the images on both sides, and for the slack of the saddle point
_ROUNDING_BITS = 8  # that a term loses, besides those before the point of its exponent


def invert(saddle: Saddle, tolerance: Real) -> Estimate | None:
    """None unless g is a probability of a lattice law, and the circle has few enough points."""
    span = saddle.image.exponent.facts.span
    if not span or saddle.power or not saddle.image.integrations or saddle.image.taken_out():
        return None
    ceiling = ctx.ldexp(saddle.height / real(span), _IMAGE_BITS)
    depth = rounded_depth(max(0, mag(ceiling / tolerance)) + 2 * _ROUNDING_BITS)
    line, place = choose_line(saddle, depth), saddle.x // span
    count = math.ceil(Fraction(2) ** line.period / span)
    if count > 2 * MAX_TERMS:
        return None
    with precision(line.bits + _ROUNDING_BITS):
        terms, total = _terms(line, span, count), ctx.zero
        for k, term in enumerate(terms):
            check_time()
            total += (term * ctx.expjpi(real(Fraction(2 * (k * place % count), count)))).real
        unit = exp(line.c * real(place * span)) / count
        lost = saddle.guard_bits(abs(line.c - saddle.s) + 4 / real(span)) + count.bit_length() + _ROUNDING_BITS
        rounding = ctx.ldexp(unit * abs(terms[0]) * count, lost - ctx.prec)  # the first term is the largest
        error = rounding + ctx.ldexp(ceiling, -depth)
        return Estimate(unit * total, error, NAME, None, ctx.prec) if error <= tolerance else None


def _terms(line: Line, span: Fraction, count: int) -> list[Complex]:
    """The upper half of the circle, with each point weighted for its mirror image. Neighbours share it."""

    def compute() -> list[Complex]:
        c, h, terms = line.c, 2 * ctx.pi / real(count * span), []
        for k, value in enumerate(line.image.line(c, h, 0, count // 2 + 1)):
            s = ctx.mpc(c, k * h)
            terms.append(value * s / -expm1(-s * real(span)) * (2 if 2 * k % count else 1))
        return terms

    return line.image.exponent.cache.get((line, "circle"), compute, count * (250 + line.bits // 4))
