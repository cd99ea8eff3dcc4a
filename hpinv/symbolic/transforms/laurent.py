"""The constant term, and the derivatives, of a transform in its order p.

Terms may diverge at an end where their sum does not. With a further factor u^ε, each has a Laurent series in ε, the
poles cancel in the sum, and the constant terms add up to the integral. A factor log u is a derivative in ε.
"""

from __future__ import annotations

import sympy
from sympy import S, gamma, log, pi

from ..special import Slope, hyperu, pcfd, zeta
from ..symbols import Expr, replaced
from . import tidy
from .table import p

_EPSILON, _POLE = sympy.Dummy(), sympy.Dummy()  # the second stands for 1/ε
_NO_VALUES = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, sympy.AccumBounds)


def constant_term(transform: Expr, order: Expr, logs: int) -> Expr:
    """Of the `logs`-th derivative in p, at p = order."""
    poles = pole_order(transform, order)
    if not (logs or poles):
        return replaced(transform, {p: order})
    named = _by_series(replaced(transform, {p: order + _EPSILON}), logs, poles)
    if named is not None:
        return named
    taken = {symbol.name for symbol in (transform + order).free_symbols - {p}}
    blank = sympy.Symbol(next(name for name in ("p" + "_" * k for k in range(len(taken) + 1)) if name not in taken))
    regular = tidy.in_one_product(replaced((p - order) ** poles * transform, {p: blank}))
    factor, regular = regular.as_independent(blank, as_Add=False)
    return factor * Slope(sympy.Lambda(blank, regular), S(logs + poles), order) / sympy.rf(logs + 1, poles)


def pole_order(transform: Expr, order: Expr) -> int:
    """At most. Factors are looked at one by one, since sympy takes 0 times a series with a pole for 0."""
    count = 0
    for factor in sympy.Mul.make_args(transform):
        if factor.has(p) and not has_value(replaced(factor, {p: order})):
            count += abs(int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else 1
    return count


def has_value(expr: Expr) -> bool:
    lower = [b for call in expr.atoms(sympy.hyper) for b in call.bq]
    return not expr.has(*_NO_VALUES) and not any(b.is_Integer and b <= 0 for b in lower)


def _by_series(expr: Expr, logs: int, poles: int) -> Expr | None:
    """None if it needs a derivative that has no name."""
    calls = [call for call in expr.atoms(gamma, zeta, hyperu, pcfd, sympy.hyper, sympy.besselk) if call.has(_EPSILON)]
    unknowns = [sympy.Dummy() for _ in calls]
    opened = expr.xreplace({call: _opened(call, unknown * _EPSILON) for call, unknown in zip(calls, unknowns)})
    opened, found = opened.xreplace({1 / _EPSILON: _POLE}), S.Zero
    for k in range(poles + 1):
        part, opened = opened.xreplace({_POLE: S.Zero}), opened.diff(_POLE) / (k + 1)
        for _ in range(k + logs):  # sympy simplifies a higher derivative, slowly
            part = part.diff(_EPSILON)
        found += replaced(part, {_EPSILON: S.Zero}) / sympy.rf(logs + 1, k)
    found = sympy.expand_mul(found) if poles else sympy.factor_terms(found)
    return found if has_value(found) and not found.has(*unknowns, sympy.Derivative, sympy.Subs) else None


def _opened(call: Expr, unknown: Expr) -> Expr:
    """The known start of the series of a call. Every derivative of the rest is unknown."""
    rest, at = sympy.exp(unknown) - 1, call.args[0].xreplace({_EPSILON: S.Zero})
    if not (isinstance(call, gamma | zeta) and at.is_Integer and at <= isinstance(call, zeta) * 1):
        return call if isinstance(call, gamma) else replaced(call, {_EPSILON: S.Zero}) + rest
    step = sympy.expand(call.args[0] - at)
    if isinstance(call, gamma):
        return _POLE * _EPSILON / step * gamma(step + 1) / sympy.Mul(*(step - k for k in range(1, 1 - at)))
    w = call.args[1]
    if at == 1:
        return _POLE * _EPSILON / step - sympy.polygamma(0, w) + rest
    return sympy.zeta(at, w) + (step * (sympy.loggamma(w) - log(2 * pi) / 2 + rest) if at == 0 else rest)
