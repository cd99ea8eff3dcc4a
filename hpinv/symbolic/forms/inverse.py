"""Inverting a kernel in which the variable appears once, by peeling off one operation at a time."""

from __future__ import annotations

import sympy

from ..symbols import Expr, power

_UNDO = {
    sympy.exp: sympy.log,
    sympy.log: sympy.exp,
    sympy.sinh: sympy.asinh,
    sympy.tanh: sympy.atanh,
    sympy.atan: sympy.tan,
}


def peeled(expr: Expr, variable: Expr, value: Expr) -> list[Expr]:
    """Candidates for the variable where `expr` equals `value`, one for each choice of sign. May be empty."""
    if expr == variable:
        return [value]
    inner = [argument for argument in expr.args if argument.has(variable)]
    if len(inner) != 1:
        return []
    if expr.is_Add or expr.is_Mul:
        rest = expr.func(*(argument for argument in expr.args if argument is not inner[0]))
        return peeled(inner[0], variable, value - rest if expr.is_Add else value / rest)
    if expr.is_Pow and inner[0] is expr.exp:
        return peeled(expr.exp, variable, sympy.log(value) / sympy.log(expr.base))
    if expr.is_Pow:
        root = power(value, 1 / expr.exp)
        return [
            found
            for sign in ((1, -1) if expr.exp.is_even else (1,))
            for found in peeled(expr.base, variable, sign * root)
        ]
    return peeled(inner[0], variable, _UNDO[expr.func](value)) if expr.func in _UNDO else []


def turning_bases(expr: Expr) -> list[Expr]:
    """Such a kernel can turn only where the base of an even power is zero."""
    return [e.base for e in expr.atoms(sympy.Pow) if e.exp.is_even]
