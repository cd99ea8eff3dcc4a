"""Expressions as text."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..numerics.clock import own_clock
from ..numerics.context import exclusive
from ..numerics.errors import Unreachable
from ..numerics.exact import integer_text, readable_text
from .symbols import Expr

_LONG = 4096  # bits
_SECONDS = 0.5


class _Printer(StrPrinter):
    """sympy's own text, except that doubles show as such, and integers past Python's limit of 4300 digits print too."""

    def _print_Rational(self, expr: Expr) -> str:
        number = Fraction(int(expr.p), int(expr.q))
        if (text := readable_text(number)).startswith("float"):
            return text
        return integer_text(number.numerator) + (f"/{integer_text(number.denominator)}" if expr.q != 1 else "")

    _print_Integer = _print_Rational


def plain(expr: Expr) -> str:
    """sympy evaluates constants to put terms in order. Where that is slow, they stay in the order that they have."""
    if not any(call.is_number for call in expr.atoms(sympy.Function)):
        return str(_Printer().doprint(expr))
    with exclusive(), suppress(Unreachable), own_clock(_SECONDS):
        return str(_Printer().doprint(expr))
    return str(_Printer({"order": "none"}).doprint(expr))


class _Latex(LatexPrinter):
    def _print_Rational(self, expr: Expr) -> str:
        if max(abs(int(expr.p)), int(expr.q)).bit_length() < _LONG:
            return str(super()._print_Rational(expr))
        top = integer_text(int(expr.p))
        return top if expr.q == 1 else rf"\frac{{{top}}}{{{integer_text(int(expr.q))}}}"


def latex(expr: Expr) -> str:
    return str(_Latex().doprint(expr))
