"""The public symbols, and the preparation of users' expressions."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

Expr: TypeAlias = Any  # sympy ships no complete types

u = sympy.Symbol("u", positive=True)
s = sympy.Symbol("s", positive=True)
n = sympy.Symbol("n", positive=True, integer=True)
#: s with no assumptions, about which sympy proves nothing and so spends no time.
bare_s = sympy.Symbol("s")

_HIGH_DEGREE = 24


def to_sympy(value: Any) -> Expr:
    """A Fraction, an infinity or a sympy object, as a sympy object."""
    if isinstance(value, Fraction | int):
        return sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, float):
        return sympy.oo if value > 0 else -sympy.oo
    return value


def power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent. Left to itself, sympy would multiply out 24^(p/q) to integers of about q digits."""
    base, exponent = sympy.S(base), sympy.S(exponent)
    if not exponent.is_Rational or exponent.q < 100:
        return base**exponent
    if base.is_Mul:
        apart = [factor for factor in base.args if factor.is_number and factor.is_positive]
        rest = sympy.Mul(*(factor for factor in base.args if factor not in apart))
        return sympy.Mul(*(power(factor, exponent) for factor in apart)) * rest**exponent
    if base.is_Pow and base.base.is_Rational and base.base > 0 and base.exp.is_Rational:
        return power(base.base, base.exp * exponent)
    if base.is_Rational and base != 0:
        primes = sympy.factorrat(base, limit=1 << 15)
        return sympy.Mul(*(sympy.Integer(prime) ** (count * exponent) for prime, count in primes.items()))
    return base**exponent


def replaced(expr: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    """`xreplace`, with powers rebuilt by `power`."""
    if expr in changes:
        return changes[expr]
    arguments = [replaced(argument, changes) for argument in expr.args]
    if all(new is old for new, old in zip(arguments, expr.args)):
        return expr
    return built(expr.func, *arguments)


def built(function: Any, *arguments: Expr) -> Expr:
    """function(*arguments), left as it is where sympy's own evaluation would not end."""
    asks_signs = function in (sympy.Pow, sympy.log, sympy.exp)
    asks_signs |= function is sympy.Mul and any(argument.has(sympy.exp) for argument in arguments)
    if asks_signs and is_heavy(sympy.Tuple(*arguments)):
        return function(*arguments, evaluate=False)
    return power(*arguments) if function is sympy.Pow else function(*arguments)


def is_heavy(expr: Expr) -> bool:
    """Whether sympy, asked for its sign, would write out a polynomial of high degree.

    It multiplies out and solves a sum in a real variable. In any other, it divides the imaginary part of the argument
    of cosh, sinh or tanh by π, and takes the power p/q there for one of degree p.
    """
    powers = (power for total in expr.atoms(sympy.Add) for power in total.atoms(sympy.Pow))
    if any(
        power.exp.is_Rational and abs(power.exp) > _HIGH_DEGREE and any(v.is_real for v in power.free_symbols)
        for power in powers
    ):
        return True
    calls = expr.atoms(sympy.cosh, sympy.sinh, sympy.tanh)
    return any(
        abs(sympy.numer(power.exp.as_coeff_Mul(rational=True)[0])) > _HIGH_DEGREE
        for call in calls
        for power in call.atoms(sympy.Pow, sympy.exp)
        if not all(v.is_real for v in power.free_symbols)
    )


def rationalised(expr: Expr) -> Expr:
    """Each float as its exact binary value. sympy leaves integrals with float exponents unevaluated."""
    for call in expr.atoms(sympy.Function):
        if type(call).__name__ in ("log1p", "expm1"):  # those of sympy.codegen
            plain = sympy.log(1 + call.args[0]) if type(call).__name__ == "log1p" else sympy.exp(call.args[0]) - 1
            return rationalised(replaced(expr, {call: plain}))
    return replaced(expr, {number: sympy.Rational(number) for number in expr.atoms(sympy.Float)})


def substituted(expr: Expr, values: Mapping[str, Any]) -> Expr:
    """Substitute by name, so that a symbol's assumptions do not matter."""
    return replaced(expr, {v: to_sympy(values[v.name]) for v in expr.free_symbols if v.name in values})


def names(expr: Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}
