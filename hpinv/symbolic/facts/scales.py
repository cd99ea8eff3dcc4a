"""Where the constants of an expression put its scales."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import sympy

from ...numerics.context import octave
from ...numerics.errors import InputError
from ..evaluation.program import constant
from ..symbols import Expr

_MOST_OCTAVES = 8192


def octaves_of(expr: Expr) -> int:
    """How far from 1, in octaves, they are likely to lie."""
    if expr.is_Mul:  # a constant factor moves nothing
        expr = sympy.Tuple(*(factor for factor in expr.args if not factor.is_number))
    sizes = [abs(octave(Fraction(int(v.p), int(v.q)))) for v in expr.atoms(sympy.Rational) if v]
    for number in (e for e in expr.atoms(sympy.Function, sympy.Pow) if isinstance(e, sympy.Expr) and e.is_number):
        with suppress(InputError):  # whoever evaluates the expression says so
            sizes.append(abs(octave(constant(number, 24, allow_complex=True) or Fraction(1))))
    return min(4 + 2 * max(sizes, default=0), _MOST_OCTAVES)
