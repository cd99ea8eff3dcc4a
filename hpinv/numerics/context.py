"""The private mpmath context, and the lock around it.

hpinv computes in a context of its own, so a user's `mp.prec` neither changes nor matters.
One lock guards that context, every cache, sympy and users' callables.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
from mpmath import libmp

from .clock import check_time as check_time
from .clock import firm_seconds_left, limit, seconds_left, would_outlast
from .errors import Unreachable

Real: TypeAlias = Any  # an mpf of `ctx`; mpmath ships no types
Complex: TypeAlias = Any  # an mpf or mpc of `ctx`

ctx = mpmath.mp.clone()
ctx._mp, ctx._fp = ctx, mpmath.fp  # some special functions look for their sibling contexts

MPZ = libmp.MPZ
LN2 = math.log(2)
BITS_PER_DIGIT = math.log2(10)
NO_SIZE = -(1 << 62)  # the `mag` of zero: an integer, so that sizes can be added
MAX_BITS = 1 << 24  # GMP ends the whole process when asked for an integer that is too long
_BITS_IN_A_SECOND = 8192  # at which Bessel and gamma functions take about that long
_LONG = 750_000  # bits, at which one operation on Python's integers takes a second and cannot be interrupted
_TOO_MANY_BITS = "the working precision would exceed five million digits"

_lock = threading.RLock()


def _reset_after_fork() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_after_fork)


@contextmanager
def exclusive(seconds: float = math.inf, is_firm: bool = False) -> Iterator[None]:
    """Own the context for at most `seconds`. Every public entry point runs inside this."""
    with _lock:
        bits = ctx.prec
        try:
            _set_bits(64)
            with limit(seconds, is_firm) if seconds < math.inf else nullcontext():
                yield
        finally:
            _set_bits(bits)


def check_special_bits() -> None:
    """Stop before a special function, whose cost is near bits², would use up the time that is left.

    It could be interrupted, but a caller that can do without the value then still has time to go on.
    """
    check_time()
    if ctx.prec > _BITS_IN_A_SECOND * math.sqrt(max(1.0, seconds_left())):
        would_outlast(f"a special function at {ctx.prec} bits")


def check_length(bits: int) -> None:
    """Stop before a division or a gcd of Python's integers, whose cost is near bits², would outlast the time left."""
    if bits > _LONG * math.sqrt(max(1.0, seconds_left())):
        would_outlast(f"arithmetic on numbers of {bits} bits")


def _check_long(bits: int) -> None:
    if bits > MAX_BITS:
        raise Unreachable(_TOO_MANY_BITS)
    if libmp.BACKEND == "python":
        # For π or a logarithm, mpmath divides longer numbers. A limit that the user has set leaves room for that.
        check_length(2 * bits if firm_seconds_left() < math.inf else bits)


class precision:
    """Work at `bits` bits inside a `with` block. Cheaper than `workprec`, which matters in inner loops."""

    __slots__ = ("bits", "saved")

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> None:
        if self.bits > _LONG // 2:
            _check_long(self.bits)
        self.saved = ctx._prec
        _set_bits(self.bits)

    def __exit__(self, *exception: object) -> None:
        _set_bits(self.saved)


def _set_bits(bits: int) -> None:
    """`ctx.prec = bits` in a sixth of the time."""
    ctx._prec = ctx._prec_rounding[0] = bits = int(bits) if bits > 1 else 1
    ctx._dps = round(bits / BITS_PER_DIGIT) - 1 if bits > 6 else 1


def extra(bits: int) -> precision:
    """Work with `bits` more bits, or with none more if that is negative."""
    return precision(ctx._prec + bits if bits > 0 else ctx._prec)


def real(number: Fraction | int) -> Real:
    """A rational at the working precision."""
    top, bottom = number.numerator, number.denominator
    if bottom & (bottom - 1):
        return ctx.make_mpf(libmp.from_rational(top, bottom, ctx._prec, "n"))
    return ctx.make_mpf(libmp.from_man_exp(top, 1 - bottom.bit_length(), ctx._prec, "n"))


def fraction(number: Real) -> Fraction:
    """The exact value of a finite mpf."""
    sign, mantissa, exponent, _ = number._mpf_
    signed, exponent = -int(mantissa) if sign else int(mantissa), int(exponent)
    return Fraction(signed << exponent) if exponent >= 0 else Fraction(signed, 1 << -exponent)


def mag(number: Complex) -> int:
    """The least m with |number| < 2^m; for a complex number, that of its larger part."""
    if hasattr(number, "_mpf_"):
        _, mantissa, exponent, length = number._mpf_
        return int(exponent + length) if mantissa else -NO_SIZE if exponent else NO_SIZE
    (_, a, a_exponent, a_length), (_, b, b_exponent, b_length) = number._mpc_
    if a and b:
        return int(max(a_exponent + a_length, b_exponent + b_length))
    return mag(number.imag) if b else mag(number.real)


def octave(number: Fraction) -> int:
    """log₂|number| to within one."""
    return abs(number.numerator).bit_length() - number.denominator.bit_length()


def two_to(exponent: int) -> Real:
    return ctx.make_mpf((0, libmp.MPZ_ONE, exponent, 1))


def fixed(number: Real, shift: int) -> int:
    """number · 2^shift, cut to an integer of mpmath's backend."""
    sign, mantissa, exponent, length = number._mpf_
    exponent += shift
    if not mantissa or exponent + length <= 0:
        return libmp.MPZ_ZERO
    if exponent > MAX_BITS:
        raise Unreachable(_TOO_MANY_BITS)
    whole = mantissa << exponent if exponent >= 0 else mantissa >> -exponent
    return -whole if sign else whole


def unfixed(integer: int, shift: int) -> Real:
    """integer / 2^shift at the working precision."""
    return ctx.make_mpf(libmp.from_man_exp(integer, -shift, ctx.prec, "n"))


def round_up(number: int, step: int) -> int:
    """The next multiple of `step`. Sizes are rounded so that nearby requests share cached work."""
    return -(-number // step) * step
