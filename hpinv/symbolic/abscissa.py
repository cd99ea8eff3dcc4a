"""The abscissa of convergence of an exponent that is given as a formula.

By Pringsheim's theorem it is the first singularity on the negative axis. The search walks there from 0,
and stops at the first sign of one. Stopping early costs time only; stepping past it would cost the answer.
"""

from __future__ import annotations

from typing import NamedTuple

from ..numerics.context import Real, check_time, ctx, mag, precision, two_to
from ..numerics.errors import Unreachable
from .functions import GAMMA_POLES
from .program import Program

_FAR_OCTAVES = 24  # past the formula's own scales; an exponent that is regular so far is treated as ending there


class _Point(NamedTuple):
    s: Real
    value: Real
    slope: Real
    signs: tuple[int, ...]


class Abscissa:
    """Brackets the abscissa, and narrows the bracket on demand. The points visited depend on nothing else."""

    def __init__(self, program: Program, octaves: int) -> None:
        """The program's value must vanish at 0."""
        self._program, self._octaves = program, octaves
        self._brackets: list[tuple[_Point | None, Real]] = []
        self._real: dict[Real, bool] = {}

    def floor(self, unit: Real) -> Real:
        if not self._brackets:
            self._brackets.append(self._walk())
        for level in range(1 << 16):
            good, bad = self._brackets[level]
            if good is None:
                return ctx.zero
            if good.s - bad <= unit / 4:
                break
            if level + 1 == len(self._brackets):
                with precision(96 + level):
                    middle = bad + (good.s - bad) * ctx.mpf(0.4877)  # off centre, so as not to land on a pole
                    point = self._next(middle, good, good.s - bad)
                self._brackets.append((point, bad) if point else (good, middle))
        assert good is not None
        return good.s if self._is_truly_real(good.s) else ctx.zero

    def _walk(self) -> tuple[_Point | None, Real]:
        good = None
        with precision(96):
            s = -two_to(-self._octaves - 4) * ctx.mpf(1.0371)
            while mag(s) <= self._octaves + _FAR_OCTAVES:
                point = self._next(s, good, -s)
                if point is None:
                    return good, s
                good, s = point, s * 1.5
                if mag(point.value) > 1 << 12:
                    break
        assert good is not None
        return good, good.s

    def _next(self, s: Real, last: _Point | None, width: Real) -> _Point | None:
        """The point at s, if φ is still real, rising and concave there, and no denominator has changed sign."""
        check_time()
        step = ctx.ldexp(width, -24)
        try:
            values, beside = self._program.trace(s), self._program(s + step)
        except Unreachable:
            check_time()
            return None
        value = values[self._program.result]
        if not (self._program.is_real(value) and self._program.is_real(beside)):
            return None
        point = _Point(s, value.real, (beside - value).real / step, self._signs(values))
        if last is None:
            # A principal branch can stay real across 0 and still be another function.
            mirror = self._program(-s).real
            return point if point.slope > 0 and 0 < mirror <= -point.value * (1 + 2.0**-20) < 2 * mirror else None
        secant = (last.value - point.value) / (last.s - s)
        concave = last.slope <= secant * (1 + 2.0**-20) and secant <= point.slope * (1 + 2.0**-20)
        return point if concave and point.signs == last.signs else None

    def _signs(self, values: list[Real]) -> tuple[int, ...]:
        signs = []
        for step in self._program.steps:
            if step.kind in ("log", "power") or (step.kind == "whole power" and step.detail < 0):
                z = values[step.inputs[0]]
            elif step.kind == "special" and step.detail.cut:
                z = step.detail.cut(values[step.inputs[step.detail.argument]])
            elif type(step.expr).__name__ in GAMMA_POLES:
                z = values[step.inputs[-1]]
                signs.append(int(ctx.floor(min(z.real, 0))) if not z.imag else 0)
                continue
            else:
                continue
            on_an_axis = abs(mag(z.real) - mag(z.imag)) > 48
            signs.append(int(ctx.sign(z.real + z.imag)) if on_an_axis else 0)
        return tuple(signs)

    def _is_truly_real(self, s: Real) -> bool:
        """A heavy tail with many finite moments has an imaginary part that hides below ordinary rounding."""
        if s not in self._real:
            with precision(400):
                value = self._program(s)
                self._real[s] = self._program.is_real(value)
        return self._real[s]
