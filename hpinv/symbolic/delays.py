"""Finding the terms e⁻ᵇˢ·V(s) of an exponent, which mark edges of its Lévy density."""

from __future__ import annotations

import sympy

from .symbols import Expr
from .terms import linear, summands

_MOST_TERMS = 32


def jump_sizes(expr: Expr, variable: Expr) -> set[Expr]:
    """Sizes around which jumps cluster: b for e⁻ᵇˢ, and the mean of a narrow gamma law for (1 + bs)⁻ᵖ."""
    lines = [linear(call.args[-1], variable) for call in expr.atoms(sympy.exp, sympy.expint)]
    sizes = {abs(line[1]) for line in lines if line}
    for power in expr.atoms(sympy.Pow):
        line = linear(power.base, variable) if power.exp.is_number and (power.exp + 4).is_negative else None
        if line and line[0] != 0:
            sizes.add(abs(power.exp * line[1] / line[0]))
    return sizes - {0}


def delayed_terms(expr: Expr, variable: Expr) -> list[tuple[Expr, Expr]]:
    """Each (b, V). It is empty unless every V is completely monotone up to its sign, and so regular for Re s > 0."""
    found = []
    for term in _expanded(expr, variable):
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


def _expanded(expr: Expr, variable: Expr) -> list[Expr]:
    """Products are multiplied out only over sums that hold an exponential."""
    terms = summands(expr, variable)
    for _ in range(_MOST_TERMS):
        sums = [(t, f) for t in terms for f in sympy.Mul.make_args(t) if f.is_Add and f.has(sympy.exp, sympy.expint)]
        if not sums or len(terms) > _MOST_TERMS:
            break
        term, factor = sums[0]
        terms.remove(term)
        terms += [term / factor * inner for inner in factor.args]
    return terms
