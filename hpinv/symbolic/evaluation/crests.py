"""The range of a real expression at one point, whatever the phases of its waves are there."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import sympy

from ...numerics import elementary
from ...numerics.context import Complex, Real, ctx, mag
from ..symbols import Expr
from . import functions
from .program import FAILURES

Range = tuple[Real, Real]

_RISING = {"sinh": ctx.sinh, "tanh": ctx.tanh, "atan": ctx.atan, "asinh": ctx.asinh, "erf": ctx.erf}
#: Past |z| = 2 + 2·|order|, a wave stays within weight·|z|^power of its level.
_DYING = {
    **dict.fromkeys(("besselj", "bessely"), (0, 0.9, -0.5)),
    **dict.fromkeys(("fresnels", "fresnelc"), (0.5, 0.4, -1)),
    **dict.fromkeys(("airyai", "airybi"), (0, 0.6, -0.25)),
    **dict.fromkeys(("airyaiprime", "airybiprime"), (0, 0.6, 0.25)),
    "Si": (1.5707963267948966, 1.1, -1),
    "Ci": (0, 1.1, -1),
}


class _Unbounded(Exception):
    pass


def extremes(expr: Expr, variable: Expr, value: Callable[[Expr], Complex | None]) -> Range | None:
    """`value` gives a subexpression at the point. None where intervals find no bound."""
    if expr.has(sympy.I, sympy.hyper, sympy.meijerg):
        return None
    try:
        return _Intervals(variable, value).of(expr)
    except (_Unbounded, ZeroDivisionError, *FAILURES):
        return None


class _Intervals:
    def __init__(self, variable: Expr, value: Callable[[Expr], Complex | None]) -> None:
        self._variable, self._value = variable, value
        self._known: dict[Expr, Range | None] = {}

    def of(self, expr: Expr) -> Range:
        if found := self._waving(expr):
            return found
        value = self._value(expr)
        if value is None or value.imag:
            raise _Unbounded
        return value.real, value.real

    def _waving(self, expr: Expr) -> Range | None:
        """None if it holds no wave. Such a part is evaluated whole, since its own terms may cancel."""
        if expr not in self._known:
            self._known[expr] = self._range(expr) if expr.args and expr.has(self._variable) else None
        return self._known[expr]

    def _range(self, expr: Expr) -> Range | None:
        name, is_varied = type(expr).__name__, any(map(self._waving, expr.args))
        if name in ("sin", "cos"):
            return (-ctx.one, ctx.one) if is_varied or abs(self.of(expr.args[0])[0]) > 0.25 else None
        if name in _DYING and not is_varied:
            return self._dying(expr)
        if name not in _RISING and expr.is_Function and (simpler := functions.reduced(expr)) is not None:
            return self._waving(simpler)
        if not is_varied:
            return None
        ranges = list(map(self.of, expr.args))
        if expr.is_Add:
            return ctx.fsum(low for low, _ in ranges), ctx.fsum(high for _, high in ranges)
        if expr.is_Mul:
            return reduce(_times, ranges)
        if expr.is_Pow:
            return _power(ranges[0], ranges[1], expr.exp.is_odd)
        return _through(name, ranges[-1])

    def _dying(self, call: Expr) -> Range | None:
        name, (*order, z) = type(call).__name__, (self.of(argument)[0] for argument in call.args)
        if (-z if name.startswith("airy") else abs(z)) < 2 + 2 * abs(sum(order)):
            return None
        level, weight, power = _DYING[name]
        return ctx.sign(z) * level - weight * abs(z) ** power, ctx.sign(z) * level + weight * abs(z) ** power


def _span(*values: Real) -> Range:
    return min(values), max(values)


def _times(a: Range, b: Range) -> Range:
    return _span(*(p * q for p in a for q in b))


def _sizes(own: Range) -> Range:
    return _span(*map(abs, own), *[ctx.zero] * (own[0] < 0 < own[1]))


def _power(base: Range, exponent: Range, is_odd: bool) -> Range:
    """A root of a negative number counts by its modulus: it is a branch that is not active there."""
    sizes = _sizes(base)
    if not sizes[0] and exponent[0] <= 0:
        raise _Unbounded
    return _span(*(z**p for z in (base if is_odd else sizes) for p in exponent))


def _through(name: str, own: Range) -> Range:
    if name == "log" and (sizes := _sizes(own))[0]:
        return _span(*map(ctx.ln, sizes))
    if name == "exp":
        return _span(*map(elementary.exp, own))
    if max(map(mag, own)) < 64:
        if name == "cosh":
            return _span(*map(ctx.cosh, _sizes(own)))
        if name in _RISING or name == "erfc":
            return _span(*map(_RISING.get(name, ctx.erfc), own))
    raise _Unbounded
