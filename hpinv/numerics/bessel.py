"""Bessel's K at moderate arguments. mpmath tries a divergent series first, and is ten times slower."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

from . import fast
from .context import LN2, MPZ, Complex, Real, check_time, ctx, extra, fixed, mag, real, unfixed
from .elementary import exp

_LARGEST_ORDER = 200
_LARGE = 0.4  # times the working bits; from such an argument on, the asymptotic series reaches them


def besselk(order: Complex, z: Complex) -> Complex:
    if not order.imag and z.real > _LARGE * ctx.prec + 40 + order.real**2:
        with extra(8):
            return exp(-z) * _scaled(order.real, z)
    if (
        not z
        or order.imag
        or abs(order) > _LARGEST_ORDER
        or z.real < 0
        or abs(z) > _LARGE * ctx.prec + 30 + 2 * abs(order)
    ):
        return ctx.besselk(order, z)
    with extra(int(2 * abs(z) / LN2) + 20):  # terms of size eᶻ add up to e⁻ᶻ
        if not ctx.isint(order):
            return _by_reflection(order.real, z)
        return _upwards(abs(int(order.real)), z, *_first_two(z))


_fastest = fast.special("besselk", besselk)


def log_besselk(order: Fraction, z: Complex) -> Complex:
    """log K(z) for Re z > 0, continued from the real axis.

    Below order 1, eᶻ·K stays in the right half-plane. So does each ratio K(ν + 1)/K(ν), as their recurrence shows.
    """
    whole, part = divmod(abs(order), 1)
    with extra(8 + whole.bit_length() + max(0, mag(z))):
        first, lower = (_scaled(real(low), z) for low in (part, 1 - part)) if whole else (_scaled(real(part), z), 1)
        ratio, product, turned, step = first / lower, first, float(ctx.arg(first)), 2 / z
        for k in range(whole):
            ratio = 1 / ratio + real(part + k) * step
            product *= ratio
            turned += cmath.phase(complex(ratio / ctx.ldexp(1, mag(ratio))))
            if k % 256 == 255:
                check_time()
        logarithm = ctx.ln(product)
        turns = round((turned - float(logarithm.imag)) / (2 * math.pi))
        return logarithm - z + (ctx.mpc(0, 2 * turns * ctx.pi) if turns else 0)


def _scaled(order: Real, z: Complex) -> Complex:
    """eᶻ·K(z)."""
    if abs(z) <= _LARGE * ctx.prec + 30:
        return ctx.exp(z) * _fastest(order, z)
    term = total = ctx.one
    square, step = 4 * order * order, 1 / (8 * z)
    for k in range(1, 2 * ctx.prec):  # the terms fall to e^(−2|z|), which is below the rounding
        term *= step * (square - (2 * k - 1) ** 2) / k
        total += term
        if mag(term) < -ctx.prec:
            break
    return total * ctx.sqrt(ctx.pi / (2 * z))


def _upwards(order: int, z: Complex, first: Complex, second: Complex) -> Complex:
    """The stable direction. Yₙ = Kₙ·(z/2)ⁿ obeys Yₙ₊₁ = n·Yₙ + Yₙ₋₁·z²/4, which needs no division."""
    if order < 2:
        return second if order else first
    bits = ctx.prec
    (a, b), lower, upper = ((fixed(v.real, bits), fixed(v.imag, bits)) for v in (z * z / 4, first, second * z / 2))
    for n in range(1, order):
        re, im = lower
        lower, upper = upper, (n * upper[0] + (re * a - im * b >> bits), n * upper[1] + (re * b + im * a >> bits))
    value = ctx.mpc(*(unfixed(part, bits) for part in upper)) if z.imag else unfixed(upper[0], bits)
    return value / (z / 2) ** order


def _by_reflection(order: Real, z: Complex) -> Complex:
    """K = π(I₋ᵥ − Iᵥ)/(2 sin πν). Near a whole order, the two cancel as far as the sine is small."""
    with extra(abs(mag(z)).bit_length() + 8 - mag(ctx.sinpi(order))):
        quarter = z * z / 4
        falling, rising = (
            (z / 2) ** v * ctx.rgamma(v + 1) * ctx.hyp0f1(v + 1, quarter, force_series=True) for v in (-order, order)
        )
        return ctx.pi * (falling - rising) / (2 * ctx.sinpi(order))


def _first_two(z: Complex) -> tuple[Complex, Complex]:
    """K₀ = Σ tₖ(Hₖ − L) with tₖ = (z²/4)ᵏ/k!² and L = γ + log(z/2); and K₁ = −K₀′, term by term."""
    bits, quarter = ctx.prec, z * z / 4
    a, b = fixed(quarter.real, bits), fixed(quarter.imag, bits)
    term, harmonic = (MPZ(1) << bits, MPZ(0)), MPZ(0)
    sums = [[MPZ(0), MPZ(0)] for _ in range(4)]  # of tₖ, tₖHₖ, k·tₖ and k·tₖHₖ
    for k in range(bits + 4 * int(abs(z))):
        for part, value in enumerate(term):
            weighted = value * harmonic >> bits
            for total, addend in zip(sums, (value, weighted, k * value, k * weighted)):
                total[part] += addend
        re, im = term
        term = ((re * a - im * b) >> bits) // (k + 1) ** 2, ((re * b + im * a) >> bits) // (k + 1) ** 2
        harmonic += (MPZ(1) << bits) // (k + 1)
        if max(map(abs, term)) < 4:
            break
    plain, weighted, slope, weighted_slope = (
        ctx.mpc(unfixed(re, bits), unfixed(im, bits)) if z.imag else unfixed(re, bits) for re, im in sums
    )
    with extra(abs(mag(z)).bit_length()):
        logarithm = ctx.euler + ctx.ln(z / 2)
        return weighted - logarithm * plain, (plain - 2 * (weighted_slope - logarithm * slope)) / z
