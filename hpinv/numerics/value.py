"""`Value`, the mpf that hpinv returns."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Callable
from typing import Any, SupportsIndex

import mpmath
from mpmath import libmp

from . import numerals
from .context import BITS_PER_DIGIT, ctx, mag
from .errors import ConvergenceError, ConvergenceWarning
from .estimate import SPARE_BITS, Estimate
from .formatting import formatted
from .pickling import portable, public

_EXACT_OCTAVES = 4096  # within which an exact number may be formatted to all its digits
_KEPT_BITS = 32  # past the digits asked for, so that the stored number adds nothing to the error


class Value(mpmath.mpf):
    """An `mpmath.mpf` that prints its earned digits and says how it was obtained.

    Attributes:
        error: the absolute error. It is a rigorous bound if the value is `proved`, and otherwise a careful estimate.
        digits: the significant digits earned, at most those asked for.
        converged: whether all the digits asked for were earned.
        method: "post-widder", "contour", "proof", "exact" for a limit, or "direct" where nothing had to be inverted.
        order: the highest Post-Widder order k_N, or None if Post-Widder did not run.
        precision: the working precision, in decimal digits.

    Arithmetic on a Value gives a plain mpf at `mp.prec`.
    """

    error: Any
    digits: int
    converged: bool
    method: str
    order: int | None
    precision: int

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        # mpmath builds `type(x)(...)` in places. Such a number has earned nothing, so it is a plain mpf.
        return mpmath.mpf(*arguments, **options)

    @property
    def proved(self) -> bool:
        """Whether `error` is a rigorous bound."""
        return self.method == "proof"

    @property
    def interval(self) -> Any:
        """value ± error as an `mpmath.iv.mpf`, rounded outward whatever `iv.prec` is."""
        if self._mpf_ == libmp.fnan or self.error._mpf_ in (libmp.finf, libmp.fnan):
            return mpmath.iv.make_mpf((libmp.fninf, libmp.finf))
        bits, error = max(self._mpf_[3], math.ceil(self.digits * BITS_PER_DIGIT)) + 128, self.error._mpf_
        ends = libmp.mpf_sub(self._mpf_, error, bits, "f"), libmp.mpf_add(self._mpf_, error, bits, "c")
        return mpmath.iv.make_mpf(ends)

    def __str__(self) -> str:
        if not self._mpf_[1] and self.converged or self._mpf_ == libmp.fnan:
            return str(libmp.to_str(self._mpf_, 1)).lstrip("+")
        if not self.digits:
            return f"{numerals.text(self._mpf_, 1)} +/- {numerals.text(self.error._mpf_, 2).lstrip('+')}"
        text = numerals.text(self._mpf_, self.digits, strip_zeros=False, min_fixed=-5, max_fixed=self.digits)
        return text.replace(".e", "e").rstrip(".")

    __repr__ = __str__

    def __format__(self, specification: str) -> str:
        """As for a float, but a precision past the earned digits is cut back to them."""
        if not specification:
            return str(self)
        if not self._mpf_[1] and (self.converged or self._mpf_ == libmp.fnan):
            return format(float(self), specification)
        is_exact = not self.error and abs(self._mpf_[2]) < _EXACT_OCTAVES
        return formatted(self._mpf_, None if is_exact else self.digits, str(self), specification)

    def __copy__(self) -> Value:
        return restore(self._mpf_, self.error._mpf_, *self._notes())

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        raw = [tuple(map(int, number._mpf_)) for number in (self, self.error)]
        return object.__new__, (public(Value),), portable((*raw, *self._notes()), int(protocol))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        raw, error, self.digits, self.converged, self.method, self.order, self.precision = state
        self._mpf_ = (raw[0], libmp.MPZ(raw[1]), raw[2], raw[3])
        self.error = mpmath.mp.make_mpf((error[0], libmp.MPZ(error[1]), error[2], error[3]))

    def _notes(self) -> tuple[int, bool, str, int | None, int]:
        return self.digits, self.converged, self.method, self.order, self.precision


def restore(
    raw: tuple[int, ...],
    error: tuple[int, ...],
    digits: int,
    converged: bool,
    method: str,
    order: int | None,
    precision: int,
) -> Value:
    """A Value from plain integers, which neither the backend nor `mp.prec` can alter."""
    value = object.__new__(Value)
    value.__setstate__((raw, error, digits, converged, method, order, precision))
    return value


def goal_bits(digits: int) -> int:
    """The accuracy to work for: three digits more, so that the last printed digit is rounded right.

    It is never under 26 bits, below which the error estimates have too few terms to go on.
    """
    return max(26, math.ceil(digits * BITS_PER_DIGIT) + SPARE_BITS)


def to_value(estimate: Estimate, digits: int) -> Value:
    bits = math.ceil(digits * BITS_PER_DIGIT) + _KEPT_BITS
    number = ctx.make_mpf(libmp.mpf_pos(estimate.value._mpf_, bits, "n"))
    error = estimate.error
    if number != estimate.value and ctx.isfinite(number):
        error = ctx.fadd(error, ctx.ldexp(ctx.make_mpf(libmp.mpf_abs(number._mpf_)), -bits), rounding="u")
    if not error or ctx.isfinite(number) and mag(number) - mag(error) - 1 >= digits * BITS_PER_DIGIT:
        earned = digits
    elif error < abs(number):
        earned = min(digits, int(ctx.log10(abs(number) / error)))
    else:
        earned = 0
    earned = earned if estimate.is_settled else min(earned, digits - 1)
    working = round(estimate.bits / BITS_PER_DIGIT) or digits
    raw_error = libmp.mpf_pos(error._mpf_, 53, "u")
    return restore(number._mpf_, raw_error, earned, earned == digits, estimate.method, estimate.order, working)


def deliver(estimate: Estimate, digits: int, what: Callable[[], str], strict: bool = True) -> Value:
    """The Value, or the news that it fell short. This is where the promise is kept."""
    value = to_value(estimate, digits)
    if not value.converged:
        cause = estimate.cause or "the error estimate stayed too large"
        message = f"{what()} reached {value.digits} of {digits} digits: {cause}."
        if strict:
            fewer = f"Ask for digits={value.digits}, or pass" if value.digits else "Pass"
            raise ConvergenceError(f"{message}\n{fewer} strict=False for the best value, {value}.", value)
        warnings.warn(message, ConvergenceWarning, stacklevel=_depth_of_caller())
    return value


def _depth_of_caller() -> int:
    """The stack level of the first frame outside hpinv, where a warning belongs."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("hpinv."):
        frame, depth = frame.f_back, depth + 1
    return depth
