"""A sympy expression as a list of steps, each of which takes the results of earlier ones."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from ...numerics.context import Complex, ctx, real
from ...numerics.errors import InputError, shown
from ..symbols import Expr
from . import functions


class Step(NamedTuple):
    """`tracked` marks a logarithm, power or special function whose argument could cross a branch cut."""

    kind: str
    inputs: tuple[int, ...]
    expr: Expr
    detail: Any = None
    tracked: bool = False


class Compiler:
    """`result` is the place of `expr` in `steps`. `evaluator` computes the compound constants."""

    def __init__(self, expr: Expr, variable: Expr | None, evaluator: Callable[[Expr], Callable[[], Complex]]) -> None:
        self.expr, self.variable, self._evaluator = expr, variable, evaluator
        self.steps: list[Step] = []
        self._places: dict[Expr, int] = {}
        self.result = self._compile(expr)

    def _compile(self, expr: Expr) -> int:
        if expr not in self._places:
            simpler = functions.reduced(expr) if expr.is_Function else None
            if simpler is not None:
                self._places[expr] = self._compile(simpler)
            else:
                step = self._step(expr)
                self._places[expr] = len(self.steps)
                self.steps.append(step)
        return self._places[expr]

    def _step(self, expr: Expr) -> Step:
        if expr == self.variable:
            return Step("variable", (), expr)
        if expr.is_Atom or (self.variable is not None and not expr.has(self.variable)):
            return Step("constant", (), expr, _atom(expr) if expr.is_Atom else self._evaluator(expr))
        if expr.is_Add or expr.is_Mul:
            return Step("add" if expr.is_Add else "multiply", tuple(map(self._compile, expr.args)), expr)
        if isinstance(expr, sympy.exp):
            return Step("exp", (self._compile(expr.args[0]),), expr)
        if isinstance(expr, sympy.log):
            return Step("log", (self._compile(expr.args[0]),), expr, None, self._may_wind(expr.args[0]))
        if expr.is_Pow:
            base, power = expr.args
            if power.is_Integer:
                return Step("whole power", (self._compile(base),), expr, int(power))
            if self.variable is not None and power.has(self.variable):
                return Step("exp", (self._compile(power * sympy.log(base, evaluate=False)),), expr)
            halves = int(2 * power) if (2 * power).is_Integer else None
            return Step("power", (self._compile(base), self._compile(power)), expr, halves, self._may_wind(base))
        found = functions.special(expr) if expr.is_Function else None
        if found is None:
            raise InputError(
                f"{type(expr).__name__} in {shown(self.expr)} is not a function that hpinv can evaluate here; "
                "write it in other functions, or pass a density as an mpmath callable"
            )
        tracked = found[0].cut is not None and self.variable is not None
        tracked = tracked and found[1][found[0].argument].has(self.variable)
        return Step("special", tuple(map(self._compile, found[1])), expr, found[0], tracked)

    def _may_wind(self, expr: Expr) -> bool:
        """False for a·s + b with a > 0, which stays in the upper half-plane with s."""
        if self.variable is None or not expr.has(self.variable):
            return False
        slope, rest = expr.as_independent(self.variable, as_Add=True)[1].as_independent(self.variable, as_Add=False)
        return not (rest == self.variable and slope.is_positive)


def _atom(expr: Expr) -> Callable[[], Complex]:
    name = type(expr).__name__
    if expr.is_Rational or expr.is_Float:
        exact = sympy.Rational(expr)
        number = Fraction(int(exact.p), int(exact.q))
        return lambda: real(number)
    if name in functions.CONSTANTS:
        return lambda: +getattr(ctx, functions.CONSTANTS[name])
    if expr is sympy.I:
        return lambda: ctx.mpc(0, 1)
    raise InputError(f"an expression contains {expr}, which is not a finite number")
