"""Where the constants of an expression put its scales."""

from __future__ import annotations

from fractions import Fraction

import sympy

from ...numerics.context import octave
from ..evaluation.program import constant
from ..symbols import Expr

_MOST_OCTAVES = 8192


def octaves_of(expr: Expr) -> int:
    """How far from 1, in octaves, they are likely to lie."""
    if expr.is_Mul:  # a constant factor moves nothing
        expr = sympy.Tuple(*(factor for factor in expr.args if not factor.is_number))
    sizes = [abs(octave(Fraction(int(v.p), int(v.q)))) for v in expr.atoms(sympy.Rational) if v]
    sizes += [abs(octave(constant(call, 24))) for call in expr.atoms(sympy.exp) if call.is_number and call.is_real]
    return min(4 + 2 * max(sizes, default=0), _MOST_OCTAVES)
