"""φ⁽ⁿ⁾ and φ of a sum of terms from the table. Nothing here has been checked against quadrature."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import sympy
from sympy import I, S

from ..symbols import Expr, n, replaced, s
from . import table, tidy
from .laurent import constant_term, has_value, pole_order
from .shapes import Term
from .table import z

_FEW_ORDERS, _MOST_ORDERS = 4, 32  # up to which a term of φ⁽ⁿ⁾ is looked at for a pole


def derivative(terms: list[Term]) -> Expr | None:
    """For every n ≥ 1. An order at which the general form has no value gets a branch."""

    def of_order(k: Expr) -> Expr:
        of = moment if k == n else simple_moment
        total = _total(terms, lambda term: of(term, term.power + k + 1, s + term.rate))
        return tidy.gathered(total, (-1) ** (k + 1))

    general, depth = of_order(n), max(map(_depth, terms), default=0)
    if depth > _MOST_ORDERS:
        return None
    special = [S(k) for k in range(1, depth + 1) if any(_has_pole(term, term.power + k + 1) for term in terms)]
    branches = [(own, sympy.Eq(n, k)) for k in special if (own := of_order(k)) != tidy.gathered(general.subs(n, k))]
    found = sympy.Piecewise(*branches, (general, True))
    return found if has_value(found) else None


def exponent(terms: list[Term], at: Expr = s) -> Expr | None:
    """With a symbol that has no sign in place of s, it holds wherever each term converges."""

    def of(term: Term) -> Expr:
        return simple_moment(term, term.power + 1, term.rate) - simple_moment(term, term.power + 1, at + term.rate)

    found = _total(terms, of, is_real=at.is_positive)
    return tidy.gathered(found) if has_value(found) else None


def transform(terms: list[Term], at: Expr) -> Expr | None:
    """∫ e⁻ˢᵘ Π(du), for a finite Π."""
    found = _total(terms, lambda term: simple_moment(term, term.power + 1, at + term.rate), is_real=False)
    return found if has_value(found) else None


def moment(term: Term, order: Expr, rate: Expr) -> Expr:
    """∫ u^(order − 1)·e^(−rate·u)·logᵐu·kernel du, or its finite part."""
    formula = term.row.at_zero if rate == 0 and term.row.at_zero is not None else term.row.transform
    formula = tidy.summed_at_ends(replaced(formula, {**dict(term.values), z: rate}))
    return tidy.with_polygamma(constant_term(formula, order, term.logs))


def simple_moment(term: Term, order: Expr, rate: Expr) -> Expr:
    named = _named(term, order, rate)
    return tidy.simpler(moment(term, order, rate)) if named is None else named


def _depth(term: Term) -> int:
    onset = term.row.onset.xreplace(dict(term.values)) - term.power
    return _FEW_ORDERS + (max(0, int(onset)) if onset.is_number and onset.is_finite else 0)


def _named(term: Term, order: Expr, rate: Expr) -> Expr | None:
    values = {**dict(term.values), z: rate}
    for (own, parameter), formula in term.row.named.items():
        is_own = (own.xreplace(values), parameter.xreplace(values)) == (order, table.v.xreplace(values))
        if is_own and not term.logs and has_value(found := replaced(formula, values)):
            return found
    return None


def _has_pole(term: Term, order: Expr) -> bool:
    return order.is_number and pole_order(replaced(term.row.transform, dict(term.values)), order) > 0


def _total(terms: Iterable[Term], of: Callable[[Term], Expr], is_real: bool = True) -> Expr:
    """Complex terms come in conjugate pairs. For a real s, each pair is twice a real part."""
    parts, seen = [], set()
    for term in terms:
        key, own = (term.power, term.logs, term.row), sympy.Tuple(term.rate, term.values)
        if not (is_real and term.is_complex):
            parts.append(term.weight * of(term))
        elif (key, own.xreplace({I: -I})) not in seen:
            seen.add((key, own))
            parts.append(tidy.real(term.weight * of(term) * (2 if own.has(I) else 1)))
    return sympy.Add(*parts)
