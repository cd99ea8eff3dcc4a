"""Functions that mpmath lacks, or is slow or unsafe with at extreme arguments."""

from __future__ import annotations

from functools import lru_cache

from .context import Complex, ctx, extra, fixed, mag, round_up, two_to, unfixed

_LARGEST_ARGUMENT = 1 << 16  # in octaves: exp of more needs that many extra bits


def exp(z: Complex) -> Complex:
    """e^z. Far below any use it stays at one tiny positive number, where mpmath would not return."""
    if mag(z) > _LARGEST_ARGUMENT:
        if z.real < 0:
            return two_to(-(1 << _LARGEST_ARGUMENT))
        raise OverflowError("the argument of exp is too large")
    return ctx.exp(z)


def tame(z: Complex) -> Complex:
    """z, with a part that lies far below the rounding of the other raised to a fixed ratio.

    mpmath adds the squares of the parts exactly, and GMP ends the process when that takes gigabytes.
    """
    if hasattr(z, "_mpf_") or not (z.real and z.imag):
        return z
    gap, widest = mag(z.real) - mag(z.imag), 4 * ctx.prec + _LARGEST_ARGUMENT
    if abs(gap) <= widest:
        return z
    return ctx.mpc(ctx.ldexp(z.real, max(0, -gap - widest)), ctx.ldexp(z.imag, max(0, gap - widest)))


def log(z: Complex) -> Complex:
    return ctx.ln(tame(z))


def expm1(z: Complex) -> Complex:
    """e^z − 1 to relative accuracy."""
    size = mag(z)
    if size < -ctx.prec:
        return z
    if size >= 0:
        return exp(z) - 1
    with extra(4 - size):
        return ctx.exp(z) - 1


def log1p(z: Complex) -> Complex:
    """log(1 + z) to relative accuracy."""
    size = mag(z)
    if size < -ctx.prec:
        return z
    if size >= 0:
        return log(1 + z)
    with extra(4 - size):
        return log(1 + z)


def dilog(z: Complex) -> Complex:
    """Li₂(z) off the cut [1, ∞). mpmath's polylog is slow near the unit circle."""
    with extra(10):
        if abs(z) > 1:
            return -dilog(1 / z) - ctx.pi**2 / 6 - log(-z) ** 2 / 2
        if z.real > 0.5:
            return ctx.pi**2 / 6 - log(z) * log(1 - z) - dilog(1 - z)
        # Here |w| ≤ 1.26, so each term of Σ B₂ₖ w^(2k+1)/(2k+1)! gains 4.6 bits.
        w = -log1p(-z)
        bits = round_up(ctx.prec + 10, 32)
        square = w * w / 2
        a, b = fixed(square.real, bits), fixed(square.imag, bits)
        re = im = 0
        for coefficient in _dilog_coefficients(bits):
            re, im = ((re * a - im * b) >> bits) + coefficient, (re * b + im * a) >> bits
        total = ctx.mpc(unfixed(re, bits), unfixed(im, bits)) if b else unfixed(re, bits)
        return w * (total - w / 4)


@lru_cache(maxsize=8)
def _dilog_coefficients(bits: int) -> list[int]:
    with extra(64):
        terms = [ctx.ldexp(ctx.bernoulli(2 * k), k) / ctx.factorial(2 * k + 1) for k in range(bits * 2 // 9 + 2)]
    return [fixed(term, bits) for term in reversed(terms)]
