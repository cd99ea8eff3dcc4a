"""The counts in a formula, each apart from the jumps that have a density."""

from __future__ import annotations

from collections import defaultdict

import sympy

from ....exponents.base import Exponent
from ....exponents.formula import Formula
from ....numerics.context import precision
from ....numerics.errors import Unknown
from ....symbolic.evaluation.program import Program
from ....symbolic.facts import fixed_jumps, lattice, limits
from ....symbolic.facts.delays import delays
from ....symbolic.symbols import Expr, replaced
from ....symbolic.symbols import bare_s as s
from ....symbolic.terms import linear, summands

Written = tuple[Exponent, Expr]  # φ(s) is the first at s times the second


def counts_apart(expr: Expr) -> list[Written]:
    """If the other terms have no fixed jumps, the periodic ones are all of those, and so an exponent by themselves."""
    groups: dict[Expr | None, list[Expr]] = defaultdict(list)
    terms = [term for term in summands(expr, s) if term.has(s)]
    for term in terms:
        groups[_unit(term) if lattice.is_periodic(term, s) else None].append(term)
    others, lines = groups.pop(None, []), [term for term in terms if linear(term, s)]
    if len(groups) == 1:  # they make up for a rising exponential under a logarithm
        others, groups = [t for t in others if t not in lines], {unit: own + lines for unit, own in groups.items()}
    if not groups or (len(groups) == 1 and not others):
        return [_in_its_unit(expr)]
    try:
        counts = [_in_its_unit(_from_zero(sympy.Add(*own))) for own in groups.values()]
        rest = [_in_its_unit(_from_zero(sympy.Add(*others)))] if others else []
    except Unknown:
        return [_in_its_unit(expr)]
    is_split = all(count.facts.span for count, _ in counts) and fixed_jumps.steps(sympy.Add(*others), s) == ()
    return counts + rest if is_split else [_in_its_unit(expr)]


def _unit(expr: Expr) -> Expr | None:
    """The number of which every delay is a rational multiple."""
    units = {abs(size).as_coeff_Mul(rational=True)[1] for size in delays(expr, s) | lattice.slopes(expr, s)}
    return units.pop() if len(units) == 1 else None


def _in_its_unit(expr: Expr) -> Written:
    unit = _unit(expr) or sympy.S.One
    return Formula(expr if unit == 1 else replaced(expr, {s: s / unit}), s), unit


def _from_zero(expr: Expr) -> Expr:
    with precision(32):
        for start in (sympy.S.Zero, replaced(expr, {s: sympy.S.Zero})):
            if start.is_finite and not limits.limit(Program(expr - start, s), limits.ORIGIN):
                return expr - start
    raise Unknown("the value of a term at 0 is not known")
