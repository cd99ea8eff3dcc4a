"""Finding the terms e⁻ᵇˢ·V(s) of an exponent, which mark edges of its Lévy density."""

from __future__ import annotations

import sympy

from ..spelling import distributed
from ..symbols import Expr
from ..terms import linear, summands


def delays(expr: Expr, variable: Expr) -> set[Expr]:
    """Each b of a factor e⁻ᵇˢ, which puts an atom or an edge of the Lévy measure at b."""
    return {abs(delay_of(call, variable)[0]) for call in expr.atoms(sympy.exp, sympy.expint)} - {0}


def delay_of(call: Expr, variable: Expr) -> tuple[Expr, Expr]:
    """b and the factor that is left, for an exponential or an exponential integral that is e⁻ᵇˢ times that."""
    if isinstance(call, sympy.expint):
        line = linear(call.args[1], variable)
        return (line[1], call * sympy.exp(line[1] * variable)) if line else (sympy.S.Zero, call)
    lines = {term: linear(term, variable) for term in summands(call.args[0], variable)}
    slope = sympy.Add(*(line[1] for line in lines.values() if line))
    return -slope, sympy.exp(sympy.Add(*(line[0] if line else term for term, line in lines.items())))


def delayed_terms(expr: Expr, variable: Expr) -> list[tuple[Expr, Expr]]:
    """Each (b, V). It is empty unless every V is completely monotone up to its sign, and so regular for Re s > 0."""
    found = []
    for term in distributed(expr, variable, (sympy.exp, sympy.expint)):
        delay, is_plain = sympy.S.Zero, True
        for factor in sympy.Mul.make_args(term.as_independent(variable, as_Add=False)[1]):
            line = linear(factor.base if factor.is_Pow else factor.args[-1], variable) if factor.args else None
            rises = bool(line and line[1].is_positive and line[0].is_nonnegative)
            if line and isinstance(factor, sympy.exp):
                delay -= line[1]
            elif line and rises and isinstance(factor, sympy.expint):
                delay += line[1]
            else:
                is_plain &= rises and factor.is_Pow and bool(factor.exp.is_negative)
        if delay != 0:
            if not (is_plain and delay.is_positive):
                return []
            found.append((delay, sympy.powsimp(term * sympy.exp(delay * variable))))
    return found if all(rest.has(variable) for _, rest in found) else []
