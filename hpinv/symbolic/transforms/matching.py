"""The rows of the table that one call in an exponent can come from."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import permutations
from typing import NamedTuple

import sympy
from sympy import S, exp, gamma, sqrt

from ..special import hyperu, pcfd, zeta
from ..symbols import Expr, replaced, s, u
from ..terms import linear
from . import table
from .table import Row, c, p, v, z

_W, _Y = sympy.Dummy(positive=True), sympy.Dummy()


class Match(NamedTuple):
    """`transform` is that of `density` on `support`, and holds `call`, which is the sought one over `factor`."""

    density: Expr
    support: tuple[Expr, Expr]
    transform: Expr
    call: Expr
    factor: Expr


class _Template(NamedTuple):
    row: Row
    order: Expr
    parameter: Expr
    formula: Expr
    call: Expr


def matches(sought: Expr) -> Iterator[Match]:
    for factor, head, parameters, argument in _spellings(sought):
        for template in _templates().get(head, ()):
            for shape in _parameters(template.call, parameters):
                for place in _places(_split(template.call)[2], argument):
                    values = {p: S.One, v: S.Zero, **shape, **place}
                    yield _match(template, values, factor)


def _match(template: _Template, values: dict[Expr, Expr], factor: Expr) -> Match:
    row, blank = template.row, sympy.Dummy()
    kernel = replaced(row.kernel.xreplace({v: template.parameter}), values)
    density = u ** (replaced(template.order, values) - 1) * exp((s - values[z]) * u) * kernel
    transform = replaced(template.formula.xreplace({template.call: blank}), values)
    return Match(density, tuple(end.xreplace(values) for end in row.support), transform, blank, factor)


@cache
def _templates() -> dict[object, list[_Template]]:
    """By the head of the call. Named forms come first."""
    found: dict[object, list[_Template]] = {}
    entries = [(row, *key, formula) for row in table.ROWS for key, formula in row.named.items()]
    for row, order, parameter, formula in entries + [(row, p, v, row.transform) for row in table.ROWS]:
        for call in leading_calls(formula, z)[:1]:
            found.setdefault(_split(call)[0], []).append(_Template(row, order, parameter, formula, call))
    return found


def leading_calls(expr: Expr, variable: Expr) -> list[Expr]:
    """The calls, and the powers of a sum with a root, that are factors of its terms. The least ordinary come first."""

    def within(part: Expr) -> Iterator[Expr]:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp == 1):
            for argument in part.args:
                yield from within(argument)
        elif part.has(variable) and part != variable and not (part.is_Pow and part.base.is_polynomial(variable)):
            yield part

    ranks = {exp: 3, sympy.log: 2, sympy.Pow: 1}
    return sorted(sympy.ordered(set(within(expr))), key=lambda call: ranks.get(call.func, 0))


def _split(call: Expr) -> tuple[object, tuple[Expr, ...], Expr]:
    """A head, parameters and an argument. A call within a power, or within a cosine, gives the argument."""
    if isinstance(call, sympy.hyper):
        return ("hyper", len(call.ap), len(call.bq)), (*call.ap, *call.bq), call.argument
    if call.is_Pow and call.base.is_Function:
        return ("power", call.base.func), (call.exp,), call.base.args[-1]
    if isinstance(call, sympy.cos) and (inner := call.atoms(sympy.acos)):
        return "cosine", (call.args[0] / next(iter(inner)),), next(iter(inner)).args[0]
    if call.is_Pow:
        return "power", (call.exp,), call.base
    return type(call).__name__, call.args[:-1], call.args[-1]


def _spellings(call: Expr) -> Iterator[tuple[Expr, object, tuple[Expr, ...], Expr]]:
    """Factors, and the calls that they multiply to give this one. By DLMF 5.15.2, 12.7.14, 13.2.39–40 and 13.6."""
    head, parameters, x = _split(call)
    yield S.One, head, parameters, x
    if head == "power" and (found := _as_sum_with_a_root(x)):
        (power,), (scale, sign, middle, half) = parameters, found
        own = s - middle + sqrt((s - middle) ** 2 - half)
        yield (scale if sign > 0 else scale * half) ** power, head, (sign * power,), own
    if head == "exp":
        yield exp(x.as_independent(s, as_Add=True)[0]), head, (), x.as_independent(s, as_Add=True)[1]
    if head == "polygamma" and parameters[0] != 0:
        yield (-1) ** (parameters[0] + 1) * gamma(parameters[0] + 1), zeta.__name__, (parameters[0] + 1,), x
    if head == "erfc":
        yield sqrt(2 / sympy.pi) * exp(-(x**2) / 2), pcfd.__name__, (S.NegativeOne,), sqrt(2) * x
    if head == "lowergamma":
        yield x ** parameters[0] / parameters[0], ("hyper", 1, 1), (parameters[0], parameters[0] + 1), -x
    if head == ("hyper", 1, 1):
        yield exp(x), head, (parameters[1] - parameters[0], parameters[1]), -x
    if found := _as_u(head, parameters, x):
        factor, a, b, x = found
        yield factor, hyperu.__name__, (a, b), x
        yield factor * x ** (1 - b), hyperu.__name__, (a - b + 1, 2 - b), x
        if b == S.Half:
            yield factor * 2**a * exp(x / 2), pcfd.__name__, (-2 * a,), sqrt(sympy.factor(2 * x))


def _as_u(head: object, parameters: tuple[Expr, ...], x: Expr) -> tuple[Expr, ...] | None:
    """A factor, and the arguments of the U that it multiplies."""
    if head == hyperu.__name__:
        return S.One, *parameters, x
    if head == "Ei":
        return -exp(x), S.One, S.One, -x
    if head == "expint":
        return exp(-x), S.One, 2 - parameters[0], x
    if head == "uppergamma":
        return exp(-x), 1 - parameters[0], 1 - parameters[0], x
    if head == "erfc":
        return exp(-(x**2)) / sqrt(sympy.pi), S.Half, S.Half, x**2
    if head == "besselk":
        return sqrt(sympy.pi) * exp(-x) * (2 * x) ** parameters[0], parameters[0] + S.Half, 2 * parameters[0] + 1, 2 * x
    return None


def _parameters(call: Expr, given: tuple[Expr, ...]) -> Iterator[dict[Expr, Expr]]:
    """The p and v at which a template's parameters are the given ones. Each is linear in them."""
    head, own, _ = _split(call)
    orders = [given]
    if isinstance(call, sympy.hyper):
        tops, bottoms = permutations(given[: len(call.ap)]), list(permutations(given[len(call.ap) :]))
        orders = [(*top, *bottom) for top in tops for bottom in bottoms]
    for order in dict.fromkeys(orders + [(-given[0],)] if head == "besselk" else orders):
        equations = [a - b for a, b in zip(own, order)]
        values: dict[Expr, Expr] = {}
        for unknown in (v, p):
            if line := next((linear(own, unknown) for own in equations if own.has(unknown)), None):
                solved = {unknown: sympy.expand(-line[0] / line[1])}
                equations = [sympy.expand(own.xreplace(solved)) for own in equations]
                values = {name: value.xreplace(solved) for name, value in values.items()} | solved
        if all(own == 0 for own in equations):
            yield values


def _places(own: Expr, given: Expr) -> Iterator[dict[Expr, Expr]]:
    """The c, and the z = s + rate, at which a template's argument is the given one."""
    if _is_a_sum_with_a_root(own):
        if given.is_Add and (found := _as_sum_with_a_root(given)) and found[:2] == (1, 1):
            middle, half = found[2:]
            if own.xreplace({c: S.One, z: S.Zero}).is_real == bool(half.is_negative):
                yield {z: s - middle, c: sqrt(sympy.factor(-half if half.is_negative else half))}
        return
    for degree, solution in _solutions(own):
        scaled = solution.xreplace({_Y: sympy.factor(given)})
        is_complex = scaled.has(sympy.I) and scaled.is_rational_function(s)
        line = linear(sympy.expand(sympy.cancel(scaled, extension=True) if is_complex else sympy.factor(scaled)), s)
        if line and line[1] != 0 and not line[1].is_negative:
            yield {z: s + sympy.expand(line[0] / line[1]), c: line[1] ** (-1 / degree)}


@cache
def _solutions(argument: Expr) -> list[tuple[Expr, Expr]]:
    """Each argument is a function of w = z/cᵏ. This gives k, and w by the argument."""
    for degree in map(S, (1, -1, 2, S.Half)):
        shape = sympy.factor(argument.xreplace({z: c**degree * _W}))
        if not shape.has(c):
            return [(degree, solution) for solution in sympy.solve(shape - _Y, _W, check=False, simplify=False)]
    return []


def _is_a_sum_with_a_root(argument: Expr) -> bool:
    return bool(argument.is_Add and z in argument.args and not argument.is_polynomial(z))


def _as_sum_with_a_root(total: Expr) -> tuple[Expr, ...] | None:
    """k, the sign, m and h in k·(s − m ± √((s − m)² − h))."""
    roots = [term for term in sympy.Add.make_args(total) if not term.is_polynomial(s)]
    line = linear(total - sympy.Add(*roots), s)
    if len(roots) != 1 or not line or not line[1].is_positive:
        return None
    middle, root = -line[0] / line[1], roots[0] / line[1]
    half = sympy.expand((s - middle) ** 2 - root**2)
    return None if half.has(s) else (line[1], -1 if root.could_extract_minus_sign() else 1, middle, half)
