"""The steps of a program in python-flint, at many points at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from ...numerics import fast
from ...numerics.context import Complex, check_time, precision
from ...numerics.fast import Ball
from .steps import Step

_LOST = 4  # bits of a constant
_HALF_POWERS = 64  # up to which a root and a whole power are quicker than a logarithm


class BallSteps:
    """`steps` are a `Program`'s, and `constants` gives its constants at the working precision."""

    def __init__(self, steps: Sequence[Step], constants: Callable[[], dict[int, Complex]]) -> None:
        self._steps, self._constants = steps, constants
        self._by_bits: dict[int, dict[int, Ball]] = {}

    @staticmethod
    def can_run(steps: Sequence[Step], seam: Any) -> bool:
        return all(step.kind != "special" or seam.knows(type(step.expr).__name__) for step in steps)

    def run(
        self, points: list[Ball], result: int, unwrap: Callable[[int, Complex], Complex] | None = None
    ) -> list[Ball] | None:
        """Step `result` at the seam's precision, on principal branches unless `unwrap` follows them at one point."""
        seam = fast.balls()
        constants = self._at_precision(seam)
        columns: list[list[Ball]] = []
        for index, (kind, inputs, expr, detail, tracked) in enumerate(self._steps[: result + 1]):
            first = columns[inputs[0]] if inputs else points
            follow = unwrap if tracked else None
            if kind == "variable":
                column = points
            elif kind == "constant":
                column = [constants[index]] * len(points)
            elif kind in ("add", "multiply"):
                combine = add if kind == "add" else mul
                column = reduce(lambda a, i, f=combine: list(map(f, a, columns[i])), inputs[1:], first)  # type: ignore[misc]
            elif kind == "whole power":
                column = [1 / z for z in first] if detail == -1 else [z**detail for z in first]
            elif kind == "exp":
                column = [z.exp() for z in first]
            elif kind == "power" and not follow and detail is not None and abs(detail) < _HALF_POWERS:
                column = [z.sqrt() for z in first] if detail == 1 else [z.sqrt() ** detail for z in first]
            elif kind in ("log", "power"):
                column = [z.log() for z in first]
                if follow:
                    if not column[0].is_finite() or not column[0].rad() < 0.01:
                        return None
                    principal = seam.number(column[0])
                    turns = round(float((follow(index, principal) - principal).imag) / (2 * math.pi))
                    column = [column[0] + seam.turns(turns)] if turns else column
                if kind == "power":
                    column = [(z * power).exp() for z, power in zip(column, columns[inputs[1]])]
            else:
                name, rows = type(expr).__name__, list(zip(*(columns[i] for i in inputs)))
                if not all(seam.takes(name, row) for row in rows):
                    return None
                if follow:
                    watched = rows[0][detail.argument]
                    if watched.rel_accuracy_bits() < 32 or not (distance := detail.cut(seam.number(watched))):
                        return None
                    follow(index, seam.number(seam.exact(distance).log()))
                column = []
                for row in rows:
                    check_time()
                    column.append(seam.special(name, row))
            columns.append(column)
        return columns[result]

    def _at_precision(self, seam: Any) -> dict[int, Ball]:
        bits = seam.bits_in_use()
        if bits not in self._by_bits:
            if len(self._by_bits) > 32:
                self._by_bits.clear()
            with precision(-(-(bits + _LOST) // 64) * 64):
                found = self._constants()
            exprs = {index: self._steps[index].expr for index in found}
            self._by_bits[bits] = {
                index: seam.exact(Fraction(int(expr.p), int(expr.q)))
                if expr.is_Rational
                else seam.rounded(found[index], bits)
                for index, expr in exprs.items()
            }
        return self._by_bits[bits]
