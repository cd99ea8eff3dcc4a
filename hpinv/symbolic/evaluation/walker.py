"""Analytic continuation of an expression from the real axis, along a path in the upper half-plane."""

from __future__ import annotations

from collections.abc import Collection
from copy import copy

from ...numerics.context import Complex, Real, check_time, ctx, extra, mag
from ...numerics.enclosure import Box, TooWide
from ...numerics.errors import Unreachable, shown
from .boxes import Enclosure, with_inputs
from .program import Program

_MAX_STEPS = 4000  # between two points that are asked for
_STRETCH = 1.25  # of a last step; the one before could otherwise end on the target, and leave a box of no size


class Walker:
    """Every step lies in a box on which no logarithm's argument can vanish, so no turn goes uncounted."""

    def __init__(self, program: Program, start: Real, principal: Collection[int] = ()) -> None:
        """The steps in `principal` need no following. Each function is principal at `start`."""
        self._program, self.here = program, start
        self._followed = {index for index, step in enumerate(program.steps) if step.tracked and index not in principal}
        self._needed = with_inputs(program, self._followed)
        self.logs: dict[int, Complex] = {}
        self._stride = ctx.inf
        if self._followed:
            self._arrive(start, None)

    def follow(self, points: list[Complex]) -> list[Complex]:
        """The values at the points, which are joined by straight lines."""
        values: list[Complex] = []
        count = len(points)
        while len(values) < len(points):
            ahead = points[len(values) : len(values) + count]
            try:
                enclosure = self.enclose(Box.around([self.here, *ahead]), self._needed) if self._followed else None
            except TooWide:
                values += [self.move(ahead[0])] if len(ahead) == 1 else []
                count = 2 if len(ahead) == 1 else max(1, len(ahead) // 4)
                continue
            values += [self._arrive(point, enclosure) for point in ahead]
            count *= 2
        return values

    def move(self, target: Complex) -> Complex:
        """The value at `target`, reached in as many steps as it takes."""
        if not self._followed:
            return self._arrive(target, None)
        for _ in range(_MAX_STEPS):
            gap = target - self.here
            is_last = abs(gap) <= self._stride * _STRETCH
            with extra(0 if is_last else mag(self.here) - mag(self._stride)):
                point = target if is_last else self.here + gap * (self._stride / abs(gap))
            try:
                enclosure = self.enclose(Box.around([self.here, point]), self._needed)
            except TooWide:
                self._stride = min(self._stride, abs(gap)) / 4
                if mag(self._stride) < mag(gap) - 2 * ctx.prec - 64:  # at a singularity
                    break
                continue
            value = self._arrive(point, enclosure)
            if is_last:
                self._stride = max(self._stride, 2 * abs(gap))
                return value
            self._stride *= 2
        raise self._lost()

    def enclose(self, box: Box, wanted: Collection[int] | None = None) -> Enclosure:
        """The program over a box that holds the present point. Raises `TooWide` if it cannot be enclosed."""
        steps = range(len(self._program.steps)) if wanted is None else wanted
        return Enclosure(self._program, box, steps, self.here, self.logs)

    def inside(self, enclosure: Enclosure, point: Complex) -> Walker:
        """Another walker, at a point of a box that this one has enclosed."""
        twin = copy(self)
        twin.here = point
        if self._followed:
            twin._arrive(point, enclosure)
        return twin

    def _arrive(self, point: Complex, enclosure: Enclosure | None) -> Complex:
        check_time()
        logs: dict[int, Complex] = {}

        def unwrap(index: int, logarithm: Complex) -> Complex:
            if index not in self._followed:
                return logarithm
            if enclosure and (turns := enclosure.turns(index, point, logarithm)):
                if self._program.steps[index].kind == "special":
                    raise self._lost()
                logarithm += ctx.mpc(0, 2 * turns * ctx.pi)
            logs[index] = logarithm
            return logarithm

        value = self._program(point, unwrap if self._followed else None)
        self.here, self.logs = point, logs
        return value

    def _lost(self) -> Unreachable:
        return Unreachable(
            f"the branch of {shown(self._program.expr)} could not be followed off the real axis; "
            "write it so that no special function has its argument on a branch cut"
        )


def outer_logarithms(program: Program) -> set[int]:
    """Those whose branch leaves the real part of the result alone."""
    return {index for index in linear_steps(program) if program.steps[index].kind == "log"}


def linear_steps(program: Program) -> set[int]:
    """The steps that are only added and scaled on their way to the result."""
    outer = {program.result}
    inner: set[int] = set()
    for index, step in reversed(list(enumerate(program.steps))):
        constants = [program.steps[i].expr for i in step.inputs if program.steps[i].kind == "constant"]
        scales = (
            step.kind == "multiply" and len(constants) == len(step.inputs) - 1 and all(c.is_real for c in constants)
        )
        is_linear = index in outer - inner and (step.kind == "add" or scales)
        (outer if is_linear else inner).update(step.inputs)
    return outer - inner
