"""Exact rationals from Python's number types and from decimal text, and back to text."""

from __future__ import annotations

import math
import numbers
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath

from .context import fraction, mag, octave
from .errors import InputError, shown

MAX_DIGITS = 100_000
MAX_DECADES = 1_000_000  # numbers lie between 10^-MAX_DECADES and 10^MAX_DECADES
MAX_OCTAVES = 3_321_928

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?([0-9]+))?")


def is_sympy(value: object) -> bool:
    """Whether `value` is a sympy object, without importing sympy to find out."""
    return "sympy" in sys.modules and isinstance(value, getattr(sys.modules["sympy"], "Basic", ()))


def decimal(text: str) -> Fraction | None:
    """The exact value of a decimal literal, or None if the text is something else."""
    match = _DECIMAL.fullmatch(text)
    if not match:
        return None
    if len(text) > 2 * MAX_DIGITS or len((match[1] or "").lstrip("0")) > 7:
        raise _out_of_range(text)
    return _from_decimal(Decimal(text))


def plain_number(value: Any, name: str) -> Fraction | float | None:
    """A Python, numpy or mpmath number as a Fraction, or as ±inf. None for any other type."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool) or is_sympy(value):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpi_"):  # mpmath's intervals claim to be real numbers
        low, high = value._mpi_
        if low != high:
            raise InputError(f"{name} must be one number, not the interval {shown(value)}; its .mid is one")
        value = mpmath.mp.make_mpf(low)
    has_ratio = isinstance(value, numbers.Real | Decimal) and hasattr(value, "as_integer_ratio")
    if not (hasattr(value, "_mpf_") or has_ratio):
        return None
    if value.is_nan() if isinstance(value, Decimal) else value != value:
        raise InputError(f"{name} must be a number, not NaN")
    if value in (math.inf, -math.inf):
        return float(value)
    if isinstance(value, Decimal):
        return _from_decimal(value)
    if not value:
        return Fraction(0)
    if not hasattr(value, "_mpf_"):
        return Fraction(*map(int, value.as_integer_ratio()))
    if isinstance(value, type(mpmath.pi)):
        raise InputError(f"{name} is mpmath's {value.name}, whose value depends on mp.prec; use text, such as 'pi'")
    if abs(mag(value)) > MAX_OCTAVES:
        raise _out_of_range(value)
    return fraction(value)


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high}, not {shown(value)}")


def checked_digits(digits: Any) -> int:
    """The digits asked for. Call it under `exclusive`: a user's callable may have raised `mp.dps` otherwise."""
    return whole_number(mpmath.mp.dps if digits is None else digits, "digits", 1, MAX_DIGITS)


def common_divisor(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest number of which all are whole multiples."""
    listed = list(numbers)
    return Fraction(math.gcd(*(v.numerator for v in listed)), math.lcm(*(v.denominator for v in listed)))


def rational_text(number: Fraction, *, prefer_decimal: bool = False) -> str:
    """Exact text for a rational: the shorter of p/q and a decimal, where a decimal exists."""
    top, bottom = number.numerator, number.denominator
    twos = (bottom & -bottom).bit_length() - 1
    fives = round(math.log(bottom >> twos, 5))
    if bottom >> twos != 5**fives:
        return f"{integer_text(top)}/{integer_text(bottom)}"
    places = max(twos, fives)
    figures = integer_text(abs(top) * 2 ** (places - twos) * 5 ** (places - fives))
    stem = figures.rstrip("0") or "0"
    decade = len(figures) - places - 1
    if -5 <= decade < 0:
        text = "0." + "0" * (-decade - 1) + stem
    elif 0 <= decade < max(16, len(stem)):
        text = stem.ljust(decade + 1, "0") if len(stem) <= decade + 1 else f"{stem[: decade + 1]}.{stem[decade + 1 :]}"
    else:
        text = f"{stem[0]}.{stem[1:]}".rstrip(".") + f"e{decade}"
    text = "-" * (top < 0) + text
    if prefer_decimal or bottom == 1 or bottom % 10 == 0:
        return text
    return min(f"{integer_text(top)}/{integer_text(bottom)}", text, key=len)


def readable_text(number: Fraction) -> str:
    """Exact text, which for a double such as 0.93 is float(0.93) and not its 53 digits."""
    text = rational_text(number)
    is_double = len(text) > 20 and abs(octave(number)) < 1000 and Fraction(float(number)) == number
    return min(text, f"float({float(number)!r})", key=len) if is_double else text


def integer_text(number: int) -> str:
    # str() refuses integers of more than 4300 digits.
    return str(mpmath.libmp.numeral(mpmath.libmp.MPZ(number), size=number.bit_length() * 3 // 10 + 1))


def _from_decimal(number: Decimal) -> Fraction:
    if not number:
        return Fraction(0)
    if abs(number.adjusted()) > MAX_DECADES:
        raise _out_of_range(str(number))
    return Fraction(number)


def _out_of_range(value: object) -> InputError:
    return InputError(
        f"the number {shown(value)} is out of range: sizes go from 1e-{MAX_DECADES} to 1e{MAX_DECADES}, "
        f"with at most {2 * MAX_DIGITS} characters"
    )
