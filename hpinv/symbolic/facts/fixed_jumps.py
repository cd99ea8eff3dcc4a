"""Whether a formula hides jumps of fixed sizes, which keep it from settling far up a vertical line."""

from __future__ import annotations

from fractions import Fraction

import sympy

from ...numerics.context import ctx, precision
from ...numerics.errors import Unknown
from ...numerics.exact import common_divisor
from ..evaluation.program import Program, constant
from ..symbols import Expr
from .delays import delay_of, delays
from .limits import INFINITY, limit

#: Far from 0, these are powers and logarithms of their arguments.
_TAME = {"log", "polylog", "LambertW", "loggamma", "polygamma", "harmonic", "elliptic_k", "elliptic_e"}
_TAME |= {"asin", "acos", "atan", "acot", "asinh", "acosh", "atanh", "acoth"}
#: These grow or fall no faster than the exponential of their arguments.
_EXPONENTIAL = {"exp", "sinh", "cosh", "tanh", "coth", "sech", "csch", "sin", "cos", "tan", "cot", "hyper"}
_EXPONENTIAL |= {"besselk", "besseli", "besselj", "bessely", "expint", "uppergamma", "lowergamma", "Ei"}


def steps(expr: Expr, variable: Expr) -> tuple[Fraction, ...] | None:
    """Sizes of which all fixed jumps are sums, or None if they are not established.

    With each e⁻ᵇˢ held at one value, φ tends to its own limit less a positive sum over those jumps.
    """
    sizes = delays(expr, variable)
    try:
        held = _held(expr, variable, 1 / max(sizes, key=lambda size: constant(size, 24)) if sizes else sympy.S.One)
        with precision(32):
            if not all(_settles(call, variable) for call in _calls(held, variable)):
                return None
            if held == expr or not limit(Program(held - expr, variable), INFINITY):
                return ()
    except Unknown:
        return None
    if not all(size.is_Rational for size in sizes):
        return None
    found = sorted(constant(size, 0) for size in sizes)
    is_rising = any(delay_of(call, variable)[0].is_negative for call in expr.atoms(sympy.exp))
    return (common_divisor(found),) if is_rising else tuple(found)


def _held(expr: Expr, variable: Expr, point: Expr) -> Expr:
    if not expr.has(variable) or not expr.has(sympy.exp, sympy.expint):
        return expr
    if isinstance(expr, sympy.exp | sympy.expint) and (delay := delay_of(expr, variable))[0] != 0:
        return sympy.exp(-delay[0] * point) * (_held(delay[1], variable, point) if expr.func == sympy.exp else delay[1])
    return expr.func(*(_held(argument, variable, point) for argument in expr.args))


def _calls(held: Expr, variable: Expr) -> list[Expr]:
    """All but the delays, which after `_held` stand only in products eᶻ·E(z)."""
    calls = [call for call in held.atoms(sympy.Function) if call.has(variable)]
    if any(part.exp.has(variable) for part in held.atoms(sympy.Pow)):
        raise Unknown("a power has the variable in its exponent")
    rests = [(call, delay_of(call, variable)) for call in calls if isinstance(call, sympy.exp | sympy.expint)]
    outer = [rest for call, (delay, rest) in rests if delay != 0 and isinstance(call, sympy.exp) and rest.has(variable)]
    return [call for call in calls if not any(call == other and delay != 0 for other, (delay, _) in rests)] + outer


def _settles(call: Expr, variable: Expr) -> bool:
    name = type(call).__name__
    flat = [item for argument in call.args for item in (argument if isinstance(argument, sympy.Tuple) else [argument])]
    arguments = [argument for argument in flat if argument.has(variable)]
    is_last = arguments == [call.args[-1]] or name == "LambertW"
    if is_last and (name in _TAME or (name == "hyper" and len(call.ap) > len(call.bq))):
        return True
    if is_last and name in _EXPONENTIAL:
        return not limit(Program(arguments[0] / variable, variable), INFINITY)
    return all(ctx.isfinite(limit(Program(argument, variable), INFINITY)) for argument in arguments)
