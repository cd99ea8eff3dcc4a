"""The allow-list of sympy's names, and the limits that keep its automatic evaluation quick."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import sympy

from ..numerics.context import exclusive, precision
from ..numerics.errors import InputError, OutOfTime, shown
from ..symbolic import special
from ..symbolic.evaluation import functions
from ..symbolic.evaluation.program import Program, constant
from ..symbolic.symbols import Expr, built, to_sympy

MAX_ARGUMENT = 20_000  # of a special function at a constant, where sympy computes factorials exactly
MAX_ORDER = 200  # of a special function, which sympy expands term by term
MAX_ROOT_BITS = 2000
MAX_BITS = 340_000

_ELEMENTARY = ["exp", "log", "sqrt", "cbrt", "Abs", "sign", "Max", "Min", "Heaviside", "Piecewise", "Rational"]
_RELATIONS = ["Eq", "Ne", "And", "Or", "Not"]
_OTHERS = ["E1", "digamma", "trigamma", "re", "hyper", "meijerg", *functions.SPECIAL, *functions.REDUCIBLE]
_ALIASES = {"ln": "log", "abs": "Abs", "max": "Max", "min": "Min", "lambertw": "LambertW", "rf": "RisingFactorial"}
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    name: getattr(sympy, name, None) or getattr(special, name) for name in (*_ELEMENTARY, *_RELATIONS, *_OTHERS)
}
_FUNCTIONS |= {"log1p": lambda z: sympy.log(1 + z), "expm1": lambda z: _call("exp", [z]) - 1}
_FUNCTIONS |= {alias: _FUNCTIONS[name] for alias, name in _ALIASES.items()}
_CONSTANTS = {name: getattr(sympy, name) for name in ("pi", "E", "I", "EulerGamma", "Catalan", "GoldenRatio")}
_CONSTANTS |= {"e": sympy.E, "π": sympy.pi}
_COMPARISONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq, "!=": sympy.Ne}
_NESTED = ("Piecewise", "hyper", "meijerg")
_MOST_ARGUMENTS = {"sqrt": 1, "cbrt": 1, "log1p": 1, "expm1": 1, "Rational": 2, "Max": 8, "Min": 8}


def perform(operation: str, *arguments: Any) -> Any:
    """One step in sympy. Rationals come back as Fractions, and every failure as an `InputError`."""
    try:
        result = _OPERATIONS[operation](*arguments)
        if isinstance(result, sympy.Expr):
            return _checked(result)
    except (InputError, OutOfTime):
        raise
    except Exception as error:  # sympy raises many kinds, for arguments of the wrong type or number
        what = arguments[0] if operation == "call" else "an operation in the text"
        raise InputError(f"{what} cannot take these arguments: {' '.join(str(error).split())[:200]}") from None
    return result


def _checked(result: Expr) -> Any:
    if result.is_Rational:
        return Fraction(int(result.p), int(result.q))
    if result in (sympy.oo, -sympy.oo):
        return float(result)
    if result.has(sympy.nan, sympy.zoo):
        raise InputError("the text has a part with no value, such as 0/0, log(0) or oo - oo")
    if _rational_bits(result) > MAX_BITS:
        raise InputError("a number in the text is too long: numbers may have up to 100,000 digits")
    if result.is_number and not result.is_Atom:
        constant(result, 24, allow_complex=True)  # refuses a tower of exponentials before sympy compares it
    return result


def _rational_bits(expr: Expr) -> int:
    return max((max(abs(v.p), v.q).bit_length() for v in expr.atoms(sympy.Rational)), default=0)


def _operand(value: Any, nested: bool = False) -> Expr:
    if isinstance(value, tuple) and nested:
        return tuple(_operand(item, nested) for item in value)
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if not isinstance(value, Fraction | float | sympy.Basic):
        raise InputError(f"{shown(value)} cannot be used inside an expression")
    return to_sympy(value)


def _numeric(value: Any, nested: bool = False) -> Expr:
    """sympy only warns of arithmetic on a condition."""
    if isinstance(value, tuple) and nested:
        return tuple(_numeric(item, nested) for item in value)
    if not isinstance(operand := _operand(value), sympy.Expr):
        raise InputError(f"the condition {shown(operand)} stands where a number belongs; write it in a Piecewise")
    return operand


def _name(text: str) -> Expr:
    if text in _FUNCTIONS and text not in ("beta", "gamma", "zeta"):  # these three are also common parameters
        raise InputError(f"{text} is a function, and needs an argument: {text}(...)")
    return _CONSTANTS[text] if text in _CONSTANTS else sympy.Symbol(text)


def _power(base: Any, exponent: Any) -> Expr:
    base, exponent = _numeric(base), _numeric(exponent)
    size = abs(constant(exponent, 24, allow_complex=True)) if exponent.is_number and exponent.is_finite else 1
    numbers = [factor for factor in sympy.Mul.make_args(base) if factor.is_number]
    bits = _rational_bits(sympy.Tuple(*numbers))
    if (bits - 1) * size > MAX_BITS or (bits > MAX_ROOT_BITS and not exponent.is_Integer):
        raise InputError("a power in the text would have too many digits")
    result = built(sympy.Pow, base, exponent)
    if any(p.exp.is_Rational and abs(p.exp) > 10**6 for p in result.atoms(sympy.Pow)):
        raise InputError("a power in the text is above the limit of 1000000")
    return result


def _call(name: str, values: Sequence[Any]) -> Expr:
    name = _ALIASES.get(name, name)
    read = _operand if name in ("Piecewise", "And", "Or", "Not") else _numeric
    arguments = [read(value, name in _NESTED) for value in values]
    if name == "Piecewise" and all(isinstance(pair, tuple) and pair for pair in arguments):
        arguments = [(_numeric(pair[0]), *pair[1:]) for pair in arguments]
    if not arguments or len(arguments) > _MOST_ARGUMENTS.get(name, 200):
        raise InputError(f"{name} cannot take {len(arguments)} arguments")
    if name in ("sqrt", "cbrt"):
        return _power(arguments[0], Fraction(1, 2 if name == "sqrt" else 3))
    if name == "exp":
        # sympy turns exp(k·log b) into b^k at once.
        for term in sympy.Add.make_args(arguments[0]):
            factor, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log):
                return _power(rest.args[0], factor) * _call(name, [arguments[0] - term, *arguments[1:]])
    if name not in (*_ELEMENTARY, *_RELATIONS, "log1p", "expm1"):
        limit = MAX_ARGUMENT if len(arguments) == 1 or name in ("binomial", "beta") else MAX_ORDER
        if name in ("binomial", "beta", "RisingFactorial") and not all(argument.is_Rational for argument in arguments):
            limit = MAX_ORDER
            if arguments[0].is_number and arguments[-1].is_Integer:  # sympy would multiply the factors out
                return _FUNCTIONS[name](*arguments, evaluate=False)
        orders = sympy.flatten(arguments[: max(1, len(arguments) - 1)])
        for argument, most in [*((order, limit) for order in orders), (arguments[-1], MAX_ARGUMENT)]:
            if argument.is_number and argument.is_finite and abs(constant(argument, 24, allow_complex=True)) > most:
                raise InputError(f"a constant argument of {name} is above the limit of {most}")
    call = built(_FUNCTIONS[name], *arguments) if len(arguments) == 1 else _FUNCTIONS[name](*arguments)
    if isinstance(call, sympy.besselk) and all(v.is_number and v.is_positive for v in call.args):
        # sympy evaluates a constant a dozen times to learn signs, which in mpmath takes seconds at a large order.
        call._eval_evalf = partial(_as_float, call)
    return call


def _as_float(call: Expr, bits: int) -> Expr:
    with exclusive(), precision(bits + 8):
        return sympy.Float(Program(call)()._mpf_, precision=bits)


def _compare(values: Sequence[Any], marks: Sequence[str]) -> Expr:
    return sympy.And(*(_COMPARISONS[mark](_numeric(a), _numeric(b)) for mark, (a, b) in zip(marks, pairwise(values))))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "name": _name,
    "arithmetic": lambda function, a, b: function(_numeric(a), _numeric(b)),
    "power": _power,
    "call": _call,
    "compare": _compare,
    "and": lambda values, marks: sympy.And(*map(_operand, values)),
    "or": lambda values, marks: sympy.Or(*map(_operand, values)),
    "not": lambda value: sympy.Not(_operand(value)),
    "is function": _FUNCTIONS.__contains__,
    "function names": lambda: list(_FUNCTIONS),
}
