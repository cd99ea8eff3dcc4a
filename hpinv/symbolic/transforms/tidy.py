"""The table's formulas as a reader would write them. sympy's `simplify` has no time limit."""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import I, S, exp, gamma, log, pi

from ..special import Slope, hyperu, polygamma, re, zeta
from ..symbols import Expr, n, power, s, u

_SMALL = 12  # a parameter up to which a function is written in simpler ones


def simpler(expr: Expr) -> Expr:
    """With U and ₂F₁ in simpler functions, where there are any."""
    changes = {call: _of_u(*call.args) for call in expr.atoms(hyperu) if _are_small(*call.args[:2])}
    changes |= {call: _of_hyper(call) for call in expr.atoms(sympy.hyper)}
    return expr.xreplace(changes | {slope: slope for slope in expr.atoms(Slope)})


def summed_at_ends(expr: Expr) -> Expr:
    """With each series at 0 or 1 as its sum."""
    return expr.xreplace({call: _of_hyper(call) for call in expr.atoms(sympy.hyper) if call.argument in (0, 1)})


def with_polygamma(expr: Expr) -> Expr:
    """For ζ of a whole order."""
    calls = [call for call in expr.atoms(zeta) if call.args[0].is_integer]
    changes = {call: polygamma(call.args[0] - 1, call.args[1]) / gamma(call.args[0]) for call in calls}
    return expr.xreplace({call: (-1) ** call.args[0] * new for call, new in changes.items()})


def gathered(expr: Expr, sign: Expr = S.One) -> Expr:
    """The shorter of the sum as it is and multiplied out, with what cancels gone and a common factor in front."""
    if sign.is_number or any(own.base == -1 for own in expr.atoms(sympy.Pow)):
        expr, sign = sign * expr, S.One
    forms = (sympy.Add(*map(in_one_product, terms)) for terms in (sympy.Add.make_args(expr), opened(expr)))
    return min((_signs_reduced(in_one_product(sign * _with_common_factor(form))) for form in forms), key=size)


def in_one_product(expr: Expr) -> Expr:
    """aˣ·aʸ as one power, Γ(x + 1)/Γ(x) as x, and x·Γ(x) as Γ(x + 1)."""
    if not expr.is_Mul:
        return expr
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for factor in expr.args:
        base, exponent = factor.as_base_exp() if factor.is_Pow or isinstance(factor, exp) else (factor, S.One)
        if factor.is_Number and factor < 0 and any(own.is_Pow and own.base == -1 for own in expr.args):
            base, powers[S.NegativeOne] = -factor, powers[S.NegativeOne] + 1
        powers[base] += exponent
    for base in [base for base in powers if isinstance(base, gamma)]:
        x = base.args[0]
        if powers[base] in (1, -1) and powers.get(gamma(x - 1)) == -powers[base]:
            powers[x - 1] += powers[base]
            powers[base] = powers[gamma(x - 1)] = S.Zero
        elif powers[base] == 1 == powers.get(x):
            powers[gamma(x + 1)] += 1
            powers[base] = powers[x] = S.Zero
    return sympy.Mul(*(power(base, exponent) for base, exponent in powers.items()))


def real(expr: Expr) -> Expr:
    """The real part. Powers and logarithms of x + iy, for x ≥ 0, are written by their modulus and angle."""
    calls = [call for call in expr.atoms(sympy.Pow, sympy.Function) if call.has(I)]
    if expr.has(Slope) or not all((c.is_Pow or isinstance(c, log)) and c.args[0].is_polynomial(s) for c in calls):
        products = (in_one_product(term).as_independent(I, as_Add=False) for term in opened(expr))
        return sympy.Add(*(factor * re(rest) for factor, rest in products))
    changes = {}
    for call in calls:
        w = sympy.expand(call.args[0])
        x, y = w.xreplace({I: S.Zero}), w.coeff(I)
        square, angle = x**2 + y**2, sympy.atan(y / x) if x != 0 else pi / 2 * sympy.sign(y)
        if not call.is_Pow:
            changes[call] = log(square) / 2 + I * angle
        elif call.exp.is_Integer and -_SMALL < call.exp < 0:
            changes[call] = sympy.expand((x - I * y) ** -call.exp) * square**call.exp
        else:
            changes[call] = square ** (call.exp / 2) * (sympy.cos(call.exp * angle) + I * sympy.sin(call.exp * angle))
    return _parts(expr.xreplace(changes))[0]


def _parts(expr: Expr) -> tuple[Expr, Expr]:
    """Real and imaginary, of sums and products of I and real things."""
    if not expr.has(I) or expr == I:
        return (S.Zero, S.One) if expr == I else (expr, S.Zero)
    parts = [_parts(argument) for argument in expr.args]
    if expr.is_Add:
        return sympy.Add(*(x for x, _ in parts)), sympy.Add(*(y for _, y in parts))
    if not expr.is_Mul:
        return re(expr), re(-I * expr)
    x, y = S.One, S.Zero
    for a, b in (part for part in parts if part[1] != 0):
        x, y = x * a - y * b, x * b + y * a
    factor = sympy.Mul(*(a for a, b in parts if b == 0))
    return factor * x, factor * y


def opened(expr: Expr) -> list[Expr]:
    """The terms, with each product multiplied into its largest sum of functions."""
    terms = []
    for term in sympy.Add.make_args(expr):
        factors = set(sympy.Mul.make_args(term))
        sums = [f for f in factors if f.is_Add and (f.atoms(sympy.Function, Slope) or f.has(sympy.EulerGamma, I, u))]
        if sums and term not in sums:
            largest = max(sympy.ordered(sums), key=size)
            terms += opened(sympy.Add(*(sympy.Mul(*(factors - {largest}), part) for part in largest.args)))
        else:
            terms.append(term)
    return terms


def _with_common_factor(expr: Expr) -> Expr:
    if not expr.is_Add:
        return expr
    terms = [set(sympy.Mul.make_args(term)) for term in expr.args]
    common = {factor for factor in set.intersection(*terms) if not factor.is_Number}
    return sympy.Mul(*common, *sympy.Add(*(sympy.Mul(*(term - common)) for term in terms)).primitive())


def size(expr: Expr) -> int:
    return sum(1 for _ in sympy.preorder_traversal(expr))


def _signs_reduced(expr: Expr) -> Expr:
    signs = [sign for sign in expr.atoms(sympy.Pow) if sign.base == -1 and sign.exp.is_integer]
    return expr.xreplace({sign: (-1) ** (sign.exp.coeff(n) % 2 * n + sign.exp.subs(n, 0) % 2) for sign in signs})


def _are_small(*parameters: Expr) -> bool:
    return all(not x.is_number or abs(x) < _SMALL for x in parameters)


def _of_u(a: Expr, b: Expr, x: Expr) -> Expr:
    if b == a + 1 or a == 0:
        return x**-a
    order = b - 1 if a == 1 else 1 - a
    if a in (1, b) and not ((2 * order).is_odd and abs(order) > 1):  # DLMF 13.6.6, unless sympy would expand it
        tail = sympy.expint(1, x, evaluate=False) if order == 0 else sympy.uppergamma(order, x)
        return x ** (-order if a == 1 else 0) * exp(x) * tail
    if b == 2 * a:  # DLMF 13.6.10
        return exp(x / 2) * x ** (S.Half - a) * sympy.besselk(a - S.Half, x / 2) / sympy.sqrt(pi)
    return hyperu(a, b, x)


def _of_hyper(call: Expr) -> Expr:
    if call.argument == 0 or 0 in call.ap:
        return S.One
    if call.argument == 1 and (len(call.ap), len(call.bq)) == (2, 1):  # Gauss's sum
        (a, b), (c,) = call.ap, call.bq
        return gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b))
    return (1 - call.argument) ** -call.ap[0] if (len(call.ap), len(call.bq)) == (1, 0) else call
