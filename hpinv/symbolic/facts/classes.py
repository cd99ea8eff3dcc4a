"""Classes of functions that follow from an expression's structure, by closure rules. False means not established.

A Pick function maps the upper half-plane into itself. An exponent that is one is a complete Bernstein function:
its Lévy density is completely monotone, and its law has no ripples.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

import sympy

from ...numerics.errors import InputError
from ..evaluation.program import Program, constant
from ..symbols import Expr
from ..terms import degree_bound, linear, summands
from .limits import INFINITY, ORIGIN, starts_positive

#: arg f as Σ coefficient·arg(base). A base is (kind, what): "line" for s + what, "pick" for another Pick function
#: that is positive on the axis, and "product" for an infinite product of such, whose argument has no upper bound.
Angles = dict[tuple[str, Expr], Fraction]

_BITS = 256  # to which an irrational power is compared with 0 and 1


def is_complete_bernstein(expr: Expr, variable: Expr) -> bool:
    return _pick_sign(expr, variable) == 1


def by_class(expr: Expr, variable: Expr) -> tuple[Expr, Expr]:
    """The terms that are complete Bernstein functions, and the others. Logarithms may be so only together."""
    terms = [term for term in summands(expr, variable) if term.has(variable)]
    logarithms = [t for t in terms if isinstance(t.as_independent(variable, as_Add=False)[1], sympy.log)]
    smooth = logarithms if is_complete_bernstein(sympy.Add(*logarithms), variable) else []
    smooth += [term for term in terms if term not in smooth and is_complete_bernstein(term, variable)]
    return sympy.Add(*smooth), sympy.Add(*(term for term in terms if term not in smooth))


@lru_cache(maxsize=1024)
def is_bernstein(expr: Expr, variable: Expr) -> bool:
    """Whether the derivative is completely monotone. The value at 0 may be anything."""
    if not expr.has(variable) or is_complete_bernstein(expr, variable):
        return True
    if expr.is_Add:
        return all(is_bernstein(term, variable) for term in sympy.Add.make_args(by_class(expr, variable)[1]))
    factor, shape = expr.as_independent(variable, as_Add=False)
    if shape.is_Add:
        return all(is_bernstein(term, variable) for term in summands(expr, variable))
    if _sign(factor) < 0:
        return is_completely_monotone(shape, variable)
    is_root = shape.is_Pow and (power := _number(shape.exp)) is not None and 0 < power <= 1
    return _sign(factor) > 0 and (is_root or isinstance(shape, sympy.log)) and _rises_from_zero(shape.args[0], variable)


@lru_cache(maxsize=1024)
def is_completely_monotone(expr: Expr, variable: Expr) -> bool:
    if not expr.has(variable):
        return _sign(expr) > 0
    if expr.is_Add and all(is_completely_monotone(term, variable) for term in expr.args):
        return True
    if expr.is_Mul:
        others = [factor for factor in expr.args if not is_completely_monotone(factor, variable)]
        powers = [_number(f.exp) for f in expr.args if f.is_Pow and f.base == variable]
        # A Bernstein function over its variable is the transform of its measure's tail.
        has_room = any(power is not None and power <= -1 for power in powers)
        if not others or (len(others) == 1 and has_room and _rises_from_zero(others[0], variable)):
            return True
    if isinstance(expr, sympy.exp):
        return is_bernstein(-expr.args[0], variable)
    if expr.is_Pow and (power := _number(expr.exp)) is not None:
        if power < 0 and _rises_from_zero(expr.base, variable):
            return True
        if power > 0 and power.denominator == 1 and is_completely_monotone(expr.base, variable):
            return True
    if isinstance(expr, sympy.expint | sympy.besselk) and _number(expr.args[0]) is not None:
        return _rises_from_zero(expr.args[1], variable)
    if _euler_power(expr) is not None:
        return _rises_from_zero(-expr.argument, variable)
    return _pick_sign(expr, variable) == -1 and starts_positive(expr, variable, INFINITY)


def principal_steps(program: Program) -> set[int]:
    """Logarithms and powers whose argument keeps off the negative axis, anywhere right of the abscissa."""
    found = set()
    for index, step in enumerate(program.steps):
        if step.tracked and step.kind != "special":
            base = program.steps[step.inputs[0]].expr
            # The real part of a Bernstein function is least on the real axis.
            if _pick_sign(base, program.variable) or _rises_from_zero(base, program.variable):
                found.add(index)
    return found


def _rises_from_zero(expr: Expr, variable: Expr) -> bool:
    return is_bernstein(expr, variable) and starts_positive(expr, variable, ORIGIN)


@lru_cache(maxsize=1024)
def _pick_sign(expr: Expr, variable: Expr) -> int | None:
    """The sign of the imaginary part throughout the upper half-plane, or None if it is not established."""
    if not expr.has(variable):
        return 0 if _number(expr) is not None else None
    signs, logarithms = set(), []
    for term in summands(expr, variable):
        factor, shape = term.as_independent(variable, as_Add=False)
        if (weight := _number(factor)) is None:
            return None
        if isinstance(shape, sympy.log) and shape.has(variable):
            logarithms.append((weight, _angles(shape.args[0], variable)))
        elif shape.has(variable):
            signs.add((own := _shape_sign(shape, variable)) and (own if weight > 0 else -own))
    if logarithms:
        low, high = _range(_combined(logarithms))
        signs.add(1 if low >= 0 else -1 if high <= 0 else None)
    return signs.pop() if len(signs) == 1 else None


def _shape_sign(shape: Expr, variable: Expr) -> int | None:
    if shape == variable:
        return 1
    name, arguments = type(shape).__name__, shape.args
    order = _number(arguments[0]) if len(arguments) == 2 else None
    if (name in ("LambertW", "acosh", "harmonic") and len(arguments) == 1) or (
        name == "polylog" and order and order > 0
    ):
        return _pick_sign(arguments[-1], variable)
    if (power := _euler_power(shape)) is not None and power <= 1:
        return _pick_sign(shape.argument, variable)
    if name == "polygamma" and order == 0:
        return _pick_sign(arguments[-1], variable)
    low, high = _range(_angles(shape, variable)) if shape.is_Mul or shape.is_Pow else (-math.inf, math.inf)
    return 1 if 0 <= low <= high <= 1 else -1 if -1 <= low <= high <= 0 else None


def _euler_power(call: Expr) -> Fraction | None:
    """The least a > 0 for which ₂F₁(z) is a mean of (1 − tz)⁻ᵃ over 0 < t < 1."""
    if not isinstance(call, sympy.hyper) or (len(call.ap), len(call.bq)) != (2, 1):
        return None
    a, b, c = (_number(value) or Fraction(0) for value in (*call.ap, *call.bq))
    return min((power for power, other in ((a, b), (b, a)) if power > 0 and 0 < other < c), default=None)


def _angles(expr: Expr, variable: Expr) -> Angles | None:
    """For an expression that is positive on the axis."""
    if not expr.has(variable):
        return {} if _sign(expr) > 0 else None
    if line := linear(expr, variable):
        return {("line", line[0] / line[1]): Fraction(1)} if _sign(line[1]) > 0 and _sign(line[0]) >= 0 else None
    if offsets := _offsets_of_quadratic(expr, variable):
        return _combined([(Fraction(1), {("line", offset): Fraction(1)}) for offset in offsets])
    if expr.is_Mul:
        return _product_angles(list(expr.args), variable)
    if expr.is_Pow:
        power = _number(expr.exp)
        return None if power is None else _combined([(power, _angles(expr.base, variable))])
    if found := _entire_angles(expr, variable):
        return found
    sign = _pick_sign(expr, variable)
    if sign and starts_positive(expr, variable, ORIGIN if sign > 0 else INFINITY):
        return {("pick", expr): Fraction(sign)}
    return None


def _offsets_of_quadratic(expr: Expr, variable: Expr) -> list[Expr]:
    """p and q in c·(s + p)(s + q), if c is positive and neither is negative or complex."""
    if not expr.is_Add or degree_bound(expr, variable) != 2:
        return []
    coefficients = sympy.Poly(expr, variable).all_coeffs()
    if len(coefficients) != 3:
        return []
    a, b, c = coefficients
    if not (_sign(a) > 0 and _sign(b) > 0 and _sign(c) >= 0 and _sign(b**2 - 4 * a * c) > 0):
        return []
    return [(b + way * sympy.sqrt(b**2 - 4 * a * c)) / (2 * a) for way in (1, -1)]


def _product_angles(factors: list[Expr], variable: Expr) -> Angles | None:
    """eᶻ·E_ν(z) is the Stieltjes transform of a gamma density."""
    parts: list[tuple[Fraction, Angles | None]] = []
    for call in [factor for factor in factors if isinstance(factor, sympy.expint)]:
        (order, z), rises = call.args, [factor for factor in factors if isinstance(factor, sympy.exp)]
        rise = next((factor for factor in rises if not (factor.args[0] - z).has(variable)), None)
        if rise is not None and (_number(order) or 0) > 0 and linear(z, variable) and _angles(z, variable):
            factors = [factor for factor in factors if factor not in (call, rise)]
            parts.append((Fraction(-1), {("pick", call): Fraction(1)}))
    return _combined(parts + [(Fraction(1), _angles(factor, variable)) for factor in factors])


def _entire_angles(call: Expr, variable: Expr) -> Angles | None:
    """Up to a power of w, these are products of factors 1 + w²/a², or for Bessel K the reciprocal of one."""
    name = type(call).__name__
    if name == "hyper" and not call.ap and len(call.bq) == 1 and _sign(call.bq[0]) > 0:
        power, way, inner, widest = Fraction(0), 1, _angles(call.argument, variable), Fraction(1)
    elif name == "tanh":  # w·tanh w is a sum of terms w²/(w² + a²)
        low, high = _range(inner := _angles(call.args[0], variable))
        own: Angles = {("pick", call): Fraction(1)}
        return _combined([(Fraction(-1), inner), (Fraction(1), own)]) if 0 <= low <= high <= Fraction(1, 2) else None
    elif name in ("cosh", "sinh"):
        power, way, inner, widest = Fraction(name == "sinh"), 1, _angles(call.args[0], variable), Fraction(1, 2)
    elif name == "besselk" and (order := _number(call.args[0])) is not None:
        power, way, inner, widest = -abs(order), -1, _angles(call.args[1], variable), Fraction(1, 2)
    else:
        return None
    low, high = _range(inner)
    if not 0 <= low <= high <= widest:
        return None
    return _combined([(power, inner), (Fraction(way), {("product", call): Fraction(1)})])


def _combined(parts: list[tuple[Fraction, Angles | None]]) -> Angles | None:
    total: Angles = defaultdict(Fraction)
    for weight, angles in parts:
        if angles is None:
            return None
        for base, coefficient in angles.items():
            total[base] += weight * coefficient
    return {base: coefficient for base, coefficient in total.items() if coefficient}


def _range(angles: Angles | None) -> tuple[Fraction | float, Fraction | float]:
    """Bounds in units of π. arg(s + p) falls as p rises, and no other base's argument exceeds that of s."""
    if angles is None:
        return -math.inf, math.inf
    chain = sorted((constant(what, _BITS), c) for (kind, what), c in angles.items() if kind == "line")
    others = [c for (kind, _), c in angles.items() if kind == "pick"]
    if len(others) == 1 and [place for place, _ in chain] == [0]:
        chain, others = [*chain, (Fraction(1), others[0])], []
    sums = [Fraction(0), *accumulate(c for _, c in chain)]
    unbounded = [c * math.inf for (kind, _), c in angles.items() if kind == "product"]
    loose: list[Fraction | float] = [*others, *unbounded]
    return min(sums) + sum(c for c in loose if c < 0), max(sums) + sum(c for c in loose if c > 0)


def _number(expr: Expr) -> Fraction | None:
    """A real constant, or None."""
    try:
        return constant(expr, _BITS) if expr.is_number else None
    except InputError:
        return None


def _sign(expr: Expr) -> float:
    """Of a real constant. For anything else it is NaN, which is neither above nor below 0."""
    value = _number(expr)
    return math.nan if value is None else (value > 0) - (value < 0)
