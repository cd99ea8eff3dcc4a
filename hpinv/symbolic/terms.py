"""Recognising sums of terms c·uᵃ·e⁻ᵇᵘ, without sympy's `expand`, which has no limit."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from typing import TypeVar

import sympy

from .symbols import Expr, power

Key = TypeVar("Key")
Terms = dict[tuple[Expr, Expr], Expr]  # (a, b) → c

MOST_TERMS = 64
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


class OtherShape(Exception):
    """Internal: an expression is no short sum of the terms that are looked for."""


def recognised(expr: Expr, variable: Expr) -> Terms | None:
    try:
        return _terms(expr, variable)
    except OtherShape:
        return None


def linear(expr: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """(intercept, slope), if the expression is a straight line."""
    terms = recognised(expr, variable)
    if terms is None or not set(terms) <= {(_ZERO, _ZERO), (_ONE, _ZERO)}:
        return None
    return terms.get((_ZERO, _ZERO), _ZERO), terms.get((_ONE, _ZERO), _ZERO)


def summands(expr: Expr, variable: Expr) -> list[Expr]:
    """The terms of a sum, with constant factors multiplied in."""
    factor, rest = expr.as_independent(variable, as_Add=False)
    if not rest.is_Add:
        return [expr]
    return [factor * inner for term in rest.args for inner in summands(term, variable)]


def varying_part(expr: Expr, variable: Expr) -> Expr:
    """Without its additive constant, which would swamp small derivatives."""
    return sympy.Add(*(term for term in summands(expr, variable) if term.has(variable)))


def _terms(expr: Expr, variable: Expr) -> Terms:
    if not expr.has(variable):
        return {(_ZERO, _ZERO): expr}
    if expr == variable:
        return {(_ONE, _ZERO): _ONE}
    if expr.is_Add:
        return collected([item for term in expr.args for item in _terms(term, variable).items()])
    if expr.is_Mul:
        return reduce(_product, (_terms(factor, variable) for factor in expr.args))
    if isinstance(expr, sympy.sinh | sympy.cosh):
        return _terms(expr.rewrite(sympy.exp), variable)
    base, exponent = expr.as_base_exp()
    if not base.has(variable) and (line := linear(exponent, variable)):
        return {(_ZERO, -line[1] * sympy.log(base)): power(base, line[0])}
    if expr.is_Pow and not exponent.has(variable):
        inner = _terms(base, variable)
        if len(inner) == 1:
            (((a, b), c),) = inner.items()
            return {(a * exponent, b * exponent): power(c, exponent)}
        if exponent.is_Integer and 0 < exponent < MOST_TERMS:
            return reduce(_product, [inner] * int(exponent))
    raise OtherShape


def _product(left: Terms, right: Terms) -> Terms:
    return collected([((a + p, b + q), c * r) for (a, b), c in left.items() for (p, q), r in right.items()])


def collected(items: list[tuple[Key, Expr]]) -> dict[Key, Expr]:
    """The coefficients of equal keys, added up. Too many keys make it another shape."""
    terms: dict[Key, Expr] = defaultdict(lambda: _ZERO)
    for key, c in items:
        terms[key] += c
    if len(terms) > MOST_TERMS:
        raise OtherShape
    return {key: c for key, c in terms.items() if c != 0}


def degree_bound(expr: Expr, variable: Expr) -> float:
    """Of a polynomial, without multiplying it out. It is infinite for anything else."""
    if expr == variable or not expr.has(variable):
        return int(expr == variable)
    if expr.is_Add or expr.is_Mul:
        degrees = [degree_bound(argument, variable) for argument in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    is_natural = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    return int(expr.exp) * degree_bound(expr.base, variable) if is_natural else float("inf")
