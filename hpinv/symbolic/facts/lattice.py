"""Whether an exponent belongs to a law on the multiples of one span."""

from __future__ import annotations

from fractions import Fraction

import sympy

from ...numerics.context import precision
from ...numerics.errors import Unknown
from ...numerics.exact import common_divisor
from ...numerics.expansion import Expansion
from ..evaluation.program import Program, constant
from ..evaluation.walker import outer_logarithms
from ..terms import linear, summands
from .limits import INFINITY, read_steps


def span(program: Program) -> Fraction | None:
    """b, if φ′ depends on s only through e⁻ᵇˢ, and no root or special function brings in a fraction of that."""
    variable = program.variable
    calls = [call for call in program.expr.atoms(sympy.exp, sympy.cosh, sympy.sinh) if call.has(variable)]
    lines = {call: line for call in calls if (line := linear(call.args[0], variable))}
    if not lines or not all(slope.is_Rational for _, slope in lines.values()):
        return None
    hidden = program.expr.xreplace(dict.fromkeys(lines, sympy.Dummy()))
    if any(term.has(variable) and not linear(term, variable) for term in summands(hidden, variable)):
        return None
    outer = outer_logarithms(program)

    def read(steps: list[Expansion]) -> list[Fraction | None]:
        """The delay of each step's leading term, and None where a branch could change with e⁻ᵇˢ."""
        delays: list[Fraction | None] = []
        for index, (step, found) in enumerate(zip(program.steps, steps)):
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
    return common_divisor([*(constant(slope, 0) for _, slope in lines.values()), *filter(None, delays)])
