"""One spelling for an exponent, so that its structure shows however it was written. Values for s > 0 are unchanged."""

from __future__ import annotations

from typing import Any

import sympy

from ..numerics.context import check_time, ctx, precision
from .evaluation.program import Program, Undefined
from .symbols import Expr, built, power
from .terms import degree_bound, summands

_MOST_TERMS = 32
_HIGHEST_DEGREE = 2000
_FULL_FACTORING = 16  # the degree up to which a polynomial is factored, and not only freed of repeated factors


def respelt(expr: Expr, variable: Expr) -> Expr:
    """Powers of polynomials are restored, logarithms of products opened, and branch points made explicit."""
    if not expr.has(variable) or expr == variable or not isinstance(expr, sympy.Expr):
        return expr
    check_time()
    arguments = [respelt(argument, variable) for argument in expr.args]
    if any(new != old for new, old in zip(arguments, expr.args)):
        expr = built(expr.func, *arguments)
    if expr.is_Pow and not expr.base.has(variable) and expr.base.is_positive:
        return sympy.exp(expr.exp * sympy.log(expr.base))
    if expr.is_Pow and not expr.exp.is_Integer and (expr.base.is_Mul or expr.base.is_Pow):
        factors = sympy.Mul.make_args(expr.base)
        if all(_is_positive(f.base if f.is_Pow else f, variable) and _is_positive(f, variable) for f in factors):
            return sympy.Mul(*(power(f.base, f.exp * expr.exp) if f.is_Pow else power(f, expr.exp) for f in factors))
    if expr.is_Add:
        return _factored(expr, variable)
    if expr.is_Mul:
        return _with_expint(expr, variable) or _off_the_denominator(expr, variable)
    if isinstance(expr, sympy.log):
        return _opened(expr.args[0], variable)
    if isinstance(expr, sympy.besseli | sympy.besselj | sympy.lowergamma) and not expr.args[0].has(variable):
        return respelt(found, variable) if (found := _as_entire(expr)) != expr else expr
    return expr


def distributed(expr: Expr, variable: Expr, holding: tuple[Any, ...]) -> list[Expr]:
    """The terms, with products multiplied out over the sums that hold one of `holding`, up to a limit."""
    terms = summands(expr, variable)
    for _ in range(_MOST_TERMS):
        sums = [(t, f) for t in terms for f in sympy.Mul.make_args(t) if f.is_Add and f.has(*holding)]
        if not sums or len(terms) > _MOST_TERMS:
            break
        term, factor = sums[0]
        terms.remove(term)
        terms += [part for inner in factor.args for part in summands(term / factor * inner, variable)]
    return terms


def _off_the_denominator(product: Expr, variable: Expr) -> Expr:
    """In (a·d + b)/d, the term a stands by itself, and owes nothing to the zeros of d."""
    sums = [factor for factor in product.args if factor.is_Add and factor.has(variable)]
    if len(sums) != 1 or len(sums[0].args) > _MOST_TERMS:
        return product
    quotient = _primitive(product / sums[0])
    below = {f for f in sympy.Mul.make_args(quotient) if f.is_Pow and f.base.is_Add and f.exp.is_negative}
    terms = {term: _primitive(term) * quotient for term in sums[0].args}
    free = {term: part for term, part in terms.items() if not below <= set(sympy.Mul.make_args(part))}
    if not free:
        return product
    return sympy.Add(*free.values(), sympy.Add(*(term for term in terms if term not in free)) * quotient)


def _with_expint(product: Expr, variable: Expr) -> Expr | None:
    """sympy writes Eᵥ(z) of half-integer order as erfc √z and a polynomial, which cancel. This undoes that.

    It goes up from √π·erfc √z = √z·E(½, z) by z·Eᵥ = e⁻ᶻ − ν·Eᵥ₊₁, until the power of z is used up.
    """
    factors = sympy.Mul.make_args(product)
    call = next((f for f in factors if isinstance(f, sympy.erfc) and f.has(variable)), None)
    count = next((f.exp + sympy.S.Half for f in factors if f.is_Pow and f.base == variable), sympy.S.Zero)
    if call is None or not (count.is_Integer and 0 < count <= _MOST_TERMS):
        return None
    root, shape = call.args[0].as_independent(variable, as_Add=False)
    if shape != sympy.sqrt(variable) or not root.is_positive:
        return None
    z, terms = root**2 * variable, []
    weight = product / call / variable ** (count - sympy.S.Half) * root ** (1 - 2 * count) / sympy.sqrt(sympy.pi)
    for k in range(count):
        terms.append(weight * z ** (count - 1 - k) * sympy.exp(-z))
        weight *= -(k + sympy.S.Half)
    return sympy.Add(*terms, weight * sympy.expint(count + sympy.S.Half, z, evaluate=False))


def _primitive(product: Expr) -> Expr:
    """Sums that differ by a rational factor become the same."""
    content, factors = sympy.S.One, []
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and abs(exponent) <= _FULL_FACTORING:
            number, base = base.primitive()
            number, base = (-number, -base) if base.could_extract_minus_sign() else (number, base)
            content, factor = content * number**exponent, base**exponent
        factors.append(factor)
    return sympy.Mul(content, *factors)


def _opened(argument: Expr, variable: Expr) -> Expr:
    """log(argument), taken apart where the parts are positive."""
    if isinstance(argument, sympy.exp) and _is_positive(argument, variable):
        return argument.args[0]
    if argument.is_Pow and _is_positive(argument, variable) and _is_positive(argument.base, variable):
        return argument.exp * _opened(argument.base, variable)
    if argument.is_Mul and (positive := [factor for factor in argument.args if _is_positive(factor, variable)]):
        rest = sympy.Mul(*(factor for factor in argument.args if factor not in positive))
        return sympy.Add(*(_opened(factor, variable) for factor in positive), _opened(rest, variable))
    if found := _conjugated(argument, variable):
        return sympy.log(found[0]) - sympy.log(found[1])
    factors = (factor for term in sympy.Add.make_args(argument) for factor in sympy.Mul.make_args(term))
    rises = {f for f in factors if isinstance(f, sympy.exp) and f.has(variable) and _is_positive(f.args[0], variable)}
    if argument.is_Add and len(rises) == 1:  # what is left stays near a constant, and is easy to enclose
        (rise,) = rises
        return rise.args[0] + built(sympy.log, sympy.Add(*(term / rise for term in argument.args)))
    return built(sympy.log, argument)


def _conjugated(difference: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """L − √(L² − c) as c over L + √(L² − c), which does not cancel. First passages of a queue have this form."""
    terms = summands(difference, variable)
    roots = [term for term in terms if degree_bound(term, variable) > 1]
    if len(roots) != 1 or degree_bound(roots[0] ** 2, variable) != 2:
        return None
    line = sympy.Add(*(term for term in terms if term is not roots[0]))
    is_taken_away = roots[0].as_independent(variable, as_Add=False)[0].is_negative
    product = sympy.expand(line**2 - roots[0] ** 2)
    if not (is_taken_away and product.is_number and product.is_positive and _is_positive(line, variable)):
        return None
    return product, line - roots[0]


def _is_positive(expr: Expr, variable: Expr) -> bool:
    """For every positive value of the variable, by the signs of the parts alone."""
    if not expr.has(variable):
        return bool(expr.is_positive)
    if isinstance(expr, sympy.exp):
        return _is_real(expr.args[0], variable)
    if expr.is_Pow:
        return _is_positive(expr.base, variable) and _is_real(expr.exp, variable)
    if isinstance(expr, sympy.besselk | sympy.expint | sympy.uppergamma):
        return _is_real(expr.args[0], variable) and _is_positive(expr.args[1], variable)
    is_closed = expr.is_Add or expr.is_Mul or isinstance(expr, sympy.cosh | sympy.sinh | sympy.gamma)
    return expr == variable or (is_closed and all(_is_positive(argument, variable) for argument in expr.args))


def _is_real(expr: Expr, variable: Expr) -> bool:
    """At one point. Should it turn complex at another, the respelt exponent is not real there, and is refused."""
    if not expr.has(variable):
        return bool(expr.is_real)
    try:
        with precision(24):
            return not Program(expr, variable)(ctx.mpf(0.7)).imag
    except Undefined:
        return False


def _as_entire(call: Expr) -> Expr:
    """A power times an entire function, which has no cut for a path to cross."""
    order, z = call.args
    if isinstance(call, sympy.lowergamma):
        return power(z, order) / order * sympy.hyper([order], [order + 1], -z)
    if not order.is_number or (order.is_integer and order.is_negative):
        return call
    square = z**2 / (4 if isinstance(call, sympy.besseli) else -4)
    return power(z / 2, order) / sympy.gamma(order + 1) * sympy.hyper([], [order + 1], square)


def _factored(total: Expr, variable: Expr) -> Expr:
    """A multiplied-out polynomial cancels off the real axis, and hides where it vanishes."""
    split = [_monomial(term, variable) for term in total.args]
    degrees = {degree for _, degree, _ in split}
    if len({rest for _, _, rest in split}) > 1 or len(degrees) < 3 or max(degrees) > _HIGHEST_DEGREE:
        return total
    polynomial = sympy.Poly.from_dict({(degree,): c for c, degree, _ in split}, variable)
    full = polynomial.degree() <= _FULL_FACTORING
    content, factors = polynomial.factor_list() if full else polynomial.sqf_list()
    return content * split[0][2] * sympy.Mul(*(_centred(factor, variable) ** count for factor, count in factors))


def _monomial(term: Expr, variable: Expr) -> tuple[Expr, int, Expr]:
    """A rational coefficient, a whole power of the variable, and the rest."""
    coefficient, rest = term.as_coeff_Mul(rational=True)
    for factor in sympy.Mul.make_args(rest):
        base, degree = factor.as_base_exp()
        if base == variable and degree.is_Integer and degree > 0:
            return coefficient, int(degree), rest / factor
    return coefficient, 0, rest


def _centred(polynomial: sympy.Poly, variable: Expr) -> Expr:
    """In powers of s + a, if that takes far fewer terms, as for a·(s + b)ⁿ + c."""
    degree, (first, second, *_) = polynomial.degree(), polynomial.all_coeffs()
    if degree > 2:
        offset = second / (degree * first)
        shifted = polynomial.to_field().shift(-offset)
        if 2 * len(shifted.terms()) <= len(polynomial.terms()):
            return sympy.Add(*(c * (variable + offset) ** k for (k,), c in shifted.terms()))
    return polynomial.as_expr()
