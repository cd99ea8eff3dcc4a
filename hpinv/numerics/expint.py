"""The generalised exponential integral in fixed point. mpmath's takes milliseconds at a complex argument."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

from .context import LN2, MPZ, Complex, ctx, extra, fixed, mag, octave, real, unfixed
from .errors import Unreachable


def scaled_tail(a: Fraction, z: Complex) -> Complex:
    """∫₀^∞ e⁻ᶻᵛ (1 + v)ᵃ dv = eᶻ E₋ₐ(z), continued to the plane cut along the negative axis."""
    if mag(z) > ctx.prec + 8 + max(0, octave(a)):
        return 1 / z
    if a.denominator == 1 and a >= 0:
        with extra(2 * int(a) + 4):
            total = inverse = 1 / z
            for j in range(1, int(a) + 1):
                total = (1 + j * total) * inverse
            return total
    nats = (ctx.prec + 20) * LN2 + 4 * abs(float(a))
    if mag(z) < 40:
        rough = complex(z)
        # The continued fraction's n-th error is about exp(−4 Re √(nz)); near the cut it needs |z| > nats.
        steps = (nats / 4 / max(cmath.sqrt(rough).real, 1e-9)) ** 2
        if abs(rough) < 2 * nats and 4 * steps > 3 * abs(rough) + nats / 2:
            return _by_series(a, z, abs(rough))
    return _by_fraction(a, z)


def _by_series(a: Fraction, z: Complex, size: float) -> Complex:
    """E₋ₐ(z) = Γ(a+1) z^(−a−1) − Σ (−z)ⁿ/(n!(n+a+1)). At a pole of Γ, the two poles leave a logarithm."""
    top, bottom = a.numerator + a.denominator, a.denominator
    pole = -top if bottom == 1 and top <= 0 else None
    closeness = 0 if bottom == 1 else max(0, -octave(a - round(a)))
    with extra(int(2 * size / LN2) + 20 + 2 * closeness + 2 * int(abs(a)) + abs(mag(z)).bit_length()):
        bits = ctx.prec
        x, y = fixed(-z.real, bits), fixed(-z.imag, bits)
        re, im, sum_re, sum_im = MPZ(1) << bits, MPZ(0), MPZ(0), MPZ(0)
        for n in range(bits + 4 * int(size) + 8):
            if n != pole:
                sum_re += re * bottom // (n * bottom + top)
                sum_im += im * bottom // (n * bottom + top)
            re, im = ((re * x - im * y) >> bits) // (n + 1), ((re * y + im * x) >> bits) // (n + 1)
            if -4 < re < 4 and -4 < im < 4:
                break
        if pole is None:
            head = ctx.gamma(real(a + 1)) * z ** real(-a - 1)
        else:
            harmonic = real(sum((Fraction(1, j) for j in range(1, pole + 1)), Fraction(0)))
            head = (-z) ** pole * (harmonic - ctx.euler - ctx.ln(z)) / math.factorial(pole)
        return ctx.exp(z) * (head - _number(sum_re, sum_im, bits, z))


def _by_fraction(a: Fraction, z: Complex) -> Complex:
    """Legendre's 1/(z − a − 1·(−a)/(z − a + 2 − 2·(1 − a)/(z − a + 4 − …))), from the bottom up."""
    bits, top, bottom = ctx.prec + 24, a.numerator, a.denominator
    with extra(24):
        x, y = fixed(z.real - real(a), bits), fixed(z.imag, bits)
    depth, drop = _depth(a, z), bits + 2 * max(0, mag(z))
    re, im = x + (2 * depth << bits), y
    for n in range(depth, 0, -1):
        ratio = (n * ((n - 1) * bottom - top) << (2 * bits + drop)) // (bottom * (re * re + im * im))
        re, im = x + (2 * (n - 1) << bits) - (ratio * re >> drop), y + (ratio * im >> drop)
    with extra(8):
        return 1 / _number(re, im, bits, z)


def _depth(a: Fraction, z: Complex) -> int:
    """Where the differences of successive convergents, followed in doubles, fall below the working precision."""
    if mag(z) > 200:
        return ctx.prec // 128 + 2
    power, shifted = float(a), complex(z) - float(a)
    ratio, gained = 1 / shifted, 0.0
    for n in range(1, 64 * ctx.prec):
        numerator = n * (n - 1 - power)
        following = 1 / (shifted + 2 * n - numerator * ratio)
        gained -= math.log2(abs(numerator * ratio * following) + 1e-300)
        if gained > ctx.prec + 16 and n > power:
            return n + 1
        ratio = following
    raise Unreachable("an incomplete gamma function did not converge")


def _number(re: int, im: int, bits: int, like: Complex) -> Complex:
    return ctx.mpc(unfixed(re, bits), unfixed(im, bits)) if hasattr(like, "_mpc_") else unfixed(re, bits)
