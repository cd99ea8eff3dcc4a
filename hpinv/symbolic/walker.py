"""Analytic continuation of an expression from the real axis, along a path in the upper half-plane."""

from __future__ import annotations

from ..numerics.context import Complex, Real, check_time, ctx, mag
from ..numerics.errors import Unreachable, shown
from .program import Program

_TOLERATED = 0.7  # radians between a logarithm and its prediction; the next branch is 2π away
_MAX_STEPS = 4000


class Walker:
    """Keeps each logarithm, and so each power, on the branch that its last two values point to."""

    def __init__(self, program: Program, start: Real, scale: Real, real_part_only: bool = False) -> None:
        """`scale` is a distance over which the expression is known to be analytic."""
        self._program = program
        self._free = _outer_logarithms(program) if real_part_only else set()
        self._here = start
        self._logs: dict[int, Complex] = {}
        self._slopes: dict[int, Complex] = {}
        self._longest = ctx.inf
        self._trial: dict[int, Complex] = {}
        self._step, self._miss = ctx.zero, 0.0
        self.origin = program(start, self._unwrap)
        self._logs = self._trial
        if self._logs:
            # A step too short to wind gives the first slopes, and shows a start on the wrong side of a cut.
            size = max(0, *map(mag, self._logs.values()))
            first = self._try(start + ctx.mpc(0, ctx.ldexp(scale, -min(16 + size, ctx.prec // 2 + size // 2))))
            if first is None or abs(first - self.origin) > (1 + abs(self.origin)) / 16:
                raise self._lost()
            self._longest = ctx.inf

    def move(self, target: Complex) -> Complex:
        """The value at `target`, reached along a straight line."""
        if not self._logs:
            return self._program(target)
        for _ in range(_MAX_STEPS):
            gap = target - self._here
            last = abs(gap) <= self._longest * 1.01
            value = self._try(target if last else self._here + gap * (self._longest / abs(gap)))
            if last and value is not None:
                return value
            check_time()
        raise self._lost()

    def _try(self, point: Complex) -> Complex | None:
        self._step, self._miss, self._trial = point - self._here, 0.0, {}
        if not self._step:  # the steps have shrunk below the working precision, at a singularity
            raise self._lost()
        value = self._program(point, self._unwrap)
        length = abs(self._step)
        if self._miss > _TOLERATED:
            self._longest = length / 2
            return None
        for index, logarithm in self._trial.items():
            if self._program.steps[index].kind == "special" and abs(logarithm.imag) > ctx.pi:
                raise self._lost()
            self._slopes[index] = (logarithm - self._logs[index]) / self._step
        # The miss grows with the square of the step, so doubling cannot carry it round to the next branch.
        self._here, self._logs, self._longest = point, self._trial, max(2 * length, min(self._longest, 4 * length))
        return value

    def _unwrap(self, index: int, logarithm: Complex) -> Complex:
        if index in self._free:
            return logarithm
        if index in self._logs:
            miss = logarithm - self._logs[index] - self._slopes.get(index, 0) * self._step
            turns = int(ctx.nint(miss.imag / (2 * ctx.pi))) if mag(miss.imag) > 1 else 0
            if turns:
                correction = ctx.mpc(0, 2 * turns * ctx.pi)
                logarithm, miss = logarithm - correction, miss - correction
            self._miss = max(self._miss, abs(complex(miss)))
        self._trial[index] = logarithm
        return logarithm

    def _lost(self) -> Unreachable:
        return Unreachable(
            f"the branch of {shown(self._program.expr)} could not be followed off the real axis; "
            "write it so that no special function has its argument on a branch cut"
        )


def _outer_logarithms(program: Program) -> set[int]:
    """Logarithms that are only added and scaled, so that their branch leaves the real part alone."""
    outer = {program.result}
    inner: set[int] = set()
    for index, step in reversed(list(enumerate(program.steps))):
        constants = [program.steps[i].expr for i in step.inputs if program.steps[i].kind == "constant"]
        scales = (
            step.kind == "multiply" and len(constants) == len(step.inputs) - 1 and all(c.is_real for c in constants)
        )
        is_linear = index in outer - inner and (step.kind == "add" or scales)
        (outer if is_linear else inner).update(step.inputs)
    return {index for index in outer - inner if program.steps[index].kind == "log"}
