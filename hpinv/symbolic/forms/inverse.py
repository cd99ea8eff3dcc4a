"""Inverting a kernel in which the variable appears once, by peeling off one operation at a time."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from ..symbols import Expr, power

#: Each is one-to-one on the real line.
_UNDO = {
    sympy.exp: sympy.log,
    sympy.log: sympy.exp,
    sympy.sinh: sympy.asinh,
    sympy.tanh: sympy.atanh,
    sympy.atan: sympy.tan,
}


def peeled(expr: Expr, variable: Expr, value: Expr, sign_of: Callable[[Expr], int] = lambda base: 1) -> Expr | None:
    """The variable where `expr` equals `value`, on an interval where each of `turning_bases` keeps the sign given."""
    if expr == variable:
        return value
    inner = [argument for argument in expr.args if argument.has(variable)]
    if len(inner) != 1:
        return None
    if expr.is_Add or expr.is_Mul:
        rest = expr.func(*(argument for argument in expr.args if argument is not inner[0]))
        value = value - rest if expr.is_Add else value / rest
    elif expr.is_Pow and inner[0] is expr.exp:
        value = sympy.log(value) / sympy.log(expr.base)
    elif expr.is_Pow:
        sign = sign_of(expr.base) if expr.exp.is_Integer else 1
        value = sign * power(sign**expr.exp * value, 1 / expr.exp)
    elif expr.func in _UNDO:
        value = _UNDO[expr.func](value)
    else:
        return None
    return peeled(inner[0], variable, value, sign_of)


def turning_bases(expr: Expr) -> list[Expr]:
    """Such a kernel can turn, or stand still, only where the base of a whole power is zero."""
    return sorted({e.base for e in expr.atoms(sympy.Pow) if e.exp.is_Integer and e.exp > 1}, key=sympy.default_sort_key)
