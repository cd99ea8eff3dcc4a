"""Closed forms at those values of a free parameter where the general one divides 0 by 0."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy

from ...numerics.errors import InputError, Unreachable
from ..symbols import Expr, n, s, substituted, u
from ..terms import degree_bound, linear

_POLES = (0, -1, -2)  # of a gamma function; past these no Lévy measure exists
_TRIALS = (Fraction(3, 7), Fraction(-3, 7), Fraction(11, 7))


def completed(law: Any, name: str, formula: Expr | None) -> Expr | None:
    """A formula of a law, with a branch from the law itself wherever it has no value."""
    if formula is None:
        return None
    formula, branches = sympy.S(formula), []
    for symbol, value in dict.fromkeys(_suspects(formula, law._free_names)):
        if not _fails(law, formula, {symbol.name: value}):
            continue
        try:
            special = law._at_special_value({symbol.name: value})._known(name)
        except (InputError, Unreachable):  # no law has this value
            continue
        if special is not None and _has_value(sympy.S(special)):
            branches.append((special, sympy.Eq(symbol, value)))
    return sympy.Piecewise(*branches, (formula, True)) if branches else formula


def _fails(law: Any, formula: Expr, fixed: dict[str, Expr]) -> bool:
    """Whether some part has no value. For a power of 0 that depends on the other parameters, which get trial values.

    The parts are looked at one by one, since sympy takes 0 times any of them for 0.
    """
    try:
        parts = [substituted(part, fixed) for part in formula.atoms(sympy.Pow, sympy.Function)]
    except TypeError:  # sympy has compared a part that has no value
        return True
    if not all(map(_has_value, parts)):
        return True
    for trial in _TRIALS:
        others = dict.fromkeys(law._free_names - set(fixed), trial)
        if not all(_has_value(substituted(part, others)) for part in parts if part.is_Pow and part.base == 0):
            with suppress(InputError, Unreachable):
                return bool(law._subs(fixed)._subs(others))
    return False


def _suspects(formula: Expr, names: set[str]) -> Iterator[tuple[Expr, Expr]]:
    """Where a base, or the argument of a function, vanishes or meets a pole."""
    for part in sympy.preorder_traversal(formula):
        if part.is_Pow or isinstance(part, sympy.Function):
            levels = _POLES if isinstance(part, sympy.gamma | sympy.lowergamma) else (0,)
            for argument in part.args[:1] if part.is_Pow else part.args:
                whole = [argument] * (not argument.is_Mul)
                for factor in [*whole, *argument.args] if argument.is_Mul else whole:
                    if isinstance(factor, sympy.Expr) and not factor.has(s, u, n):
                        yield from _roots(factor, levels, names)


def _roots(expr: Expr, levels: tuple[int, ...], names: set[str]) -> Iterator[tuple[Expr, Expr]]:
    for symbol in sorted(expr.free_symbols, key=str):
        if symbol.name in names and (line := linear(expr, symbol)) and line[1] != 0:
            yield from ((symbol, (level - line[0]) / line[1]) for level in levels)
            return
    if expr.is_Add and len(expr.args) == 2 and 1 < sum(degree_bound(expr, v) for v in expr.free_symbols) <= 4:
        for factor, _ in sympy.factor_list(expr)[1]:  # as in a² − b²
            if all(linear(factor, symbol) for symbol in factor.free_symbols):
                yield from _roots(factor, (0,), names) if factor != expr else ()


def _has_value(formula: Expr) -> bool:
    return not formula.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)
