"""Whether an exponent belongs to a law on the multiples of one span."""

from __future__ import annotations

from fractions import Fraction

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ...numerics.context import precision
from ...numerics.errors import Unknown
from ...numerics.exact import common_divisor
from ...numerics.expansion import Expansion
from ..evaluation.program import Program, constant
from ..evaluation.walker import outer_logarithms
from ..symbols import Expr
from ..terms import linear, summands
from .limits import INFINITY, read_off, read_steps


def is_periodic(expr: Expr, variable: Expr) -> bool:
    """Whether the derivative depends on s only through factors e⁻ᵇˢ."""
    lines = _lines(expr, variable)
    hidden = expr.xreplace({call: sympy.Dummy() for call in lines})
    return bool(lines) and all(linear(term, variable) for term in summands(hidden, variable) if term.has(variable))


def slopes(expr: Expr, variable: Expr) -> set[Expr]:
    return {slope for _, slope in _lines(expr, variable).values()}


def _lines(expr: Expr, variable: Expr) -> dict[Expr, tuple[Expr, Expr]]:
    calls = [call for call in expr.atoms(sympy.exp, HyperbolicFunction) if call.has(variable)]
    return {call: line for call in calls if (line := linear(call.args[0], variable))}


def steps(program: Program) -> tuple[Fraction, ...] | None:
    """For a lattice law, sizes of which every jump is a sum. A root or a quotient can bring in others than the b."""
    variable = program.variable
    rates = slopes(program.expr, variable)
    if not is_periodic(program.expr, variable) or not all(slope.is_Rational for slope in rates):
        return None
    outer = outer_logarithms(program)
    divisors: list[Fraction | None] = []

    def read(steps: list[Expansion]) -> list[Fraction | None]:
        """The delay of each step's leading term, and None where a branch could change with e⁻ᵇˢ."""
        delays: list[Fraction | None] = []
        for index, (step, found) in enumerate(zip(program.steps, steps)):
            if step.kind == "log" or step.kind == "whole power" and step.detail < 0:
                divisors.append(steps[step.inputs[0]].lead[0].pure_power(found.scale.x))
            if step.kind in ("power", "exp", "special") or (step.kind == "log" and index not in outer):
                delays.append(found.lead[0].pure_power(found.scale.x))
            if step.kind == "special" and step.tracked:
                end = steps[step.inputs[step.detail.argument]].limit()
                delays += [] if end.real - end.real == 0 and step.detail.cut(end) else [None]
        return delays

    try:
        with precision(32):
            delays = read_steps(program, INFINITY, read)
    except Unknown:
        return None
    if None in delays:
        return None
    own = {constant(-slope, 0) for slope in rates}
    is_a_power_series = min(own) > 0 and all(d == 0 for d in divisors) and {-d for d in delays if d} <= own
    if is_a_power_series and not program.expr.has(HyperbolicFunction):
        return tuple(sorted(own))
    return (common_divisor([*own, *filter(None, delays)]),)


def smallest_jump(program: Program) -> Fraction:
    """Of a lattice law: the order at which φ approaches its limit. 0 if that is not established."""

    def read(found: Expansion) -> Fraction:
        return -((found - found.limit()).lead[0].pure_power(found.scale.x) or Fraction(0))

    try:
        with precision(32):
            return read_off(program, INFINITY, read)
    except Unknown:
        return Fraction(0)
