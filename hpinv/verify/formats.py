"""The range of a candidate's own type, outside which it may underflow or overflow."""

from __future__ import annotations

import numbers
import re
import sys
from fractions import Fraction
from typing import Any, NamedTuple

from ..numerics.errors import InputError
from ..numerics.exact import decimal, is_sympy, rational_text

_FIGURES = 17  # that tell any two doubles apart


class Format(NamedTuple):
    """Its numbers have `bits` bits, the least positive one is 2^`smallest`, and all are below 2^`largest`."""

    name: str
    bits: int
    smallest: int
    largest: int


DOUBLE = Format("a double", 53, -1074, 1024)
#: Of mpmath, gmpy2, sympy, Decimal and Fraction, which neither underflow nor overflow.
UNBOUNDED = Format("", 0, 0, 0)


def own_format(value: Any) -> Format | None:
    """None for text and for whole numbers, since code of any type may return a bare 0."""
    if isinstance(value, str | numbers.Integral) and not is_sympy(value):
        return None
    if not (isinstance(value, numbers.Number) or hasattr(value, "_mpf_") or is_sympy(value)):
        return DOUBLE  # a failure, which says nothing of the other values
    if isinstance(value, float | complex):
        return DOUBLE
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.inexact):
        info = numpy.finfo(value.dtype)
        return Format(f"numpy's {info.dtype}", info.nmant + 1, info.minexp - info.nmant, info.maxexp)
    return UNBOUNDED


def exceeds_doubles(value: Any) -> bool:
    """Whether a numeral cannot have been printed from a double, by its size or by its figures."""
    try:
        exact = decimal(value.strip()) if isinstance(value, str) else value
    except InputError:
        return False
    if not isinstance(exact, Fraction) or not exact:
        return False
    if not Fraction(1, 2 ** (1 - DOUBLE.smallest)) < abs(exact) < 2**DOUBLE.largest - 2**970:
        return True
    text = rational_text(exact, prefer_decimal=True)
    figures = len(re.sub(r"e.*|\D", "", text).strip("0"))
    return "/" not in text and figures > _FIGURES and abs(Fraction(float(exact)) / exact - 1) * 10 ** (figures - 1) > 1
