"""Singularities of an exponent off the real axis. One at −σ + iω puts a wave e^(−σx)·cos ωx into the law."""

from __future__ import annotations

import sympy

from ..numerics.context import Real, check_time, ctx, extra, mag, precision, real, two_to
from ..numerics.errors import Unreachable
from .landmarks import octaves_of
from .program import Program, Step, constant
from .symbols import Expr
from .terms import linear
from .walker import Walker

_PERIODS = 6  # of a periodic family of zeros; the error estimates see the rest once they see these
_REFINEMENTS = 6


class Singularities:
    """They lie at the zeros of whatever stands under a logarithm, a root or a division, which are counted."""

    def __init__(self, program: Program) -> None:
        self._variable = program.variable
        self._searches: list[tuple[Program, Real]] = []
        self._fixed = ctx.zero
        for step in program.steps:
            inner = _inner(program, step)
            line = linear(inner, self._variable) if inner is not None else None
            if line and line[1] != 0:
                self._fixed = max(self._fixed, real(constant(sympy.im(line[0] / line[1]), 32) ** 2) ** 0.5)
            elif inner is not None and not line and (step.kind != "special" or step.detail.cut):
                self._searches.append((Program(sympy.log(inner, evaluate=False), self._variable), self._top(inner)))

    def highest(self, left: Real, right: Real, lowest: Real) -> Real:
        """A frequency above every singularity with a real part above `left`, or 0 if none is above `lowest`."""
        return max([self._fixed, *(self._search(program, top, left, right, lowest) for program, top in self._searches)])

    def _top(self, inner: Expr) -> Real:
        """Past its constants' own scales, an expression has no zeros but periodic ones."""
        lines = (linear(call.args[0], self._variable) for call in inner.atoms(sympy.exp))
        delays = [abs(constant(line[1], 32, allow_complex=True)) for line in lines if line and line[1] != 0]
        return 2 * ctx.pi * (_PERIODS + 0.4) / real(min(delays)) if delays else two_to(octaves_of(inner) + 3)

    def _search(self, logarithm: Program, top: Real, left: Real, right: Real, lowest: Real) -> Real:
        # Nor has it any far below its scales.
        lowest = max(lowest, two_to(-octaves_of(logarithm.expr) - 3))
        right = max(right, lowest) if right > 0 else right
        if lowest >= top or not _has_zero(logarithm, left, right, lowest, top):
            return ctx.zero
        for _ in range(_REFINEMENTS):
            middle = ctx.sqrt(lowest * top) * 1.003
            lowest, top = (middle, top) if _has_zero(logarithm, left, right, middle, top) else (lowest, middle)
        return top


def _inner(program: Program, step: Step) -> Expr | None:
    """What vanishes where a step is singular, or for an entire function, where its argument is centred."""
    if step.kind in ("log", "power") or (step.kind == "whole power" and step.detail < 0):
        return program.steps[step.inputs[0]].expr
    if step.kind != "special":
        return None
    argument = program.steps[step.inputs[step.detail.argument]].expr
    if step.detail.cut is None:
        return argument
    with precision(64):
        offset = step.detail.cut(ctx.zero)  # a cut is z, 1 − z or z + 1/e
        return argument * int(ctx.nint(step.detail.cut(ctx.one) - offset)) + sympy.Rational(float(offset))


def _has_zero(logarithm: Program, left: Real, right: Real, low: Real, high: Real) -> bool:
    """The argument principle on a rectangle. Where the path cannot be followed, there may be one."""
    try:
        with extra(mag(high) - mag(low)):
            walker = Walker(logarithm, right, min(low, abs(right)))
            start = walker.move(ctx.mpc(right, low))
            for corner in ((right, high), (left, high), (left, low), (right, low)):
                end = walker.move(ctx.mpc(*corner))
    except Unreachable:
        check_time()
        return True
    return bool(abs(end - start) > 1)
