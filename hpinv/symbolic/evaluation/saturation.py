"""Steps that have all but reached their limits, written as the limit plus a remainder.

A window such as tanh(u − 3) − tanh(u − 5) cancels by as many bits as u is large. Written so, the limits cancel exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy

from ...numerics.context import Complex, mag
from ..symbols import Expr, power

_DEEP = 32  # bits by which a remainder lies below its limit
_HIGHEST_POWER = 8
#: For each saturated subexpression, the sign of its argument, or the place of the term that leads its sum.
Pattern = tuple[tuple[Expr, int], ...]


def candidates(expr: Expr, variable: Expr) -> list[Expr]:
    """The subexpressions that may approach a limit exponentially fast. Only a sum can cancel them."""
    inside = (sub for total in expr.atoms(sympy.Add) for sub in sympy.preorder_traversal(total))
    found = {sub for sub in (*inside, *expr.atoms(sympy.log)) if sub.has(variable) and _may_saturate(sub)}
    return sorted(found, key=sympy.default_sort_key)


def _may_saturate(expr: Expr) -> bool:
    if isinstance(expr, sympy.exp):
        return expr.args[0].has(sympy.exp)
    if isinstance(expr, sympy.log) or (expr.is_Pow and expr.exp.is_number and not _is_product(expr)):
        return expr.args[0].is_Add and expr.args[0].has(sympy.exp)
    return isinstance(expr, sympy.tanh | sympy.coth | sympy.erf | sympy.erfc)


def _is_product(raised: Expr) -> bool:
    return raised.exp.is_Integer and 0 < raised.exp <= _HIGHEST_POWER


def pattern_of(found: list[Expr], value: Callable[[Expr], Complex]) -> Pattern:
    """`value` gives a subexpression roughly at the point."""
    states = []
    for sub in found:
        if sub.is_Pow or isinstance(sub, sympy.log):
            terms = [value(term) for term in sub.args[0].args]
            second, first = sorted(range(len(terms)), key=lambda j: mag(terms[j]))[-2:]
            if mag(terms[first]) > mag(terms[second]) + _DEEP and terms[first].real > 0:
                states.append((sub, first))
        elif isinstance(sub, sympy.exp):
            states += [(sub, 1)] * (mag(value(sub.args[0])) < -_DEEP)
        elif abs((z := value(sub.args[0])).real) > 4 + abs(z.imag):
            states.append((sub, 1 if z.real > 0 else -1))
    return tuple(states)


def desaturated(expr: Expr, pattern: Pattern) -> Expr:
    """The same function."""
    return sympy.Add(*_split(expr, dict(pattern)))


def _split(expr: Expr, states: Mapping[Expr, int]) -> tuple[Expr, Expr]:
    if expr in states:
        return _of_step(expr, states[expr])
    if not expr.has(*states):
        return expr, sympy.S.Zero
    if expr.is_Add:
        limits, remainders = zip(*(_split(term, states) for term in expr.args))
        return sympy.Add(*limits), sympy.Add(*remainders)
    if expr.is_Mul or (expr.is_Pow and _is_product(expr)):
        limit, remainder = sympy.S.One, sympy.S.Zero
        for own, rest in (_split(f, states) for f in (expr.args if expr.is_Mul else [expr.base] * int(expr.exp))):
            limit, remainder = limit * own, limit * rest + remainder * (own + rest)
        return sympy.powsimp(limit, combine="exp"), remainder
    arguments = [sympy.Add(*_split(arg, states)) if isinstance(arg, sympy.Expr) else arg for arg in expr.args]
    return expr.func(*arguments), sympy.S.Zero


def _of_step(step: Expr, state: int) -> tuple[Expr, Expr]:
    z, sign = step.args[0], sympy.Integer(state)
    if isinstance(step, sympy.tanh):
        return sign, -2 * sign / (sympy.exp(2 * sign * z) + 1)
    if isinstance(step, sympy.coth):
        return sign, 2 * sign / (sympy.exp(2 * sign * z) - 1)
    if isinstance(step, sympy.erf | sympy.erfc):
        tail = sign * sympy.erfc(sign * z, evaluate=False)
        return (sign, -tail) if isinstance(step, sympy.erf) else (1 - sign, tail)
    if isinstance(step, sympy.exp):
        return sympy.S.One, 2 * sympy.exp(z / 2) * sympy.sinh(z / 2)
    lead = z.args[state]
    x = (z - lead) / lead
    if isinstance(step, sympy.log):
        return sympy.log(lead), x * sympy.hyper([1, 1], [2], -x)
    limit = power(lead, step.exp)
    return limit, limit * (-x / (1 + x) if step.exp == -1 else step.exp * x * sympy.hyper([1 - step.exp, 1], [2], -x))
