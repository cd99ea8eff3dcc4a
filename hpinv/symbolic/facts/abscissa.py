"""The abscissa of convergence of an exponent that is given as a formula.

By Pringsheim's theorem it is the first singularity on the negative axis. A singularity of a + bs under a root,
a logarithm or a division is placed exactly. For all else the axis is covered from 0 by segments on which the
expression is enclosed. Stopping early costs time only, so any doubt stops the walk.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy

from ...numerics.context import Real, check_time, ctx, mag, precision, real, two_to
from ...numerics.enclosure import Box, TooWide
from ...numerics.errors import Unreachable
from ...numerics.expansion import Expansion
from ..evaluation.boxes import Enclosure, with_inputs
from ..evaluation.functions import clearance
from ..evaluation.program import Program, constant
from ..evaluation.steps import Step
from ..evaluation.walker import Walker
from ..symbols import Expr
from ..terms import linear
from .limits import Approach, detail, is_whole_power, read_steps

_FAR_OCTAVES = 24  # past the formula's own scales, where the walk ends if nothing has stopped it
_MOST_STEPS = 400  # that a walk takes without closing in on anything
_OFF_CENTRE = 0.4877  # so that no point is a simple number, where a step of φ might be exactly 0
_HOP_TRIES = 12
_ARC_POINTS = 8


class _State(NamedTuple):
    """φ is analytic from 0 down to `s`. `failed` is the length of a step from there that could not be taken."""

    s: Real
    stride: Real
    failed: Real = ctx.inf
    slow_steps: int = 0


class Abscissa:
    """Narrows the bound on demand. The points visited depend on nothing else."""

    def __init__(self, program: Program, octaves: int) -> None:
        self._program, self._octaves = program, octaves
        self._guards = [index for index, step in enumerate(program.steps) if _guarded(program, step) is not None]
        self._needed = with_inputs(program, self._guards)
        roots = [_root(_guarded(program, program.steps[index]), program.variable) for index in self._guards]
        self._roots = sorted({root for root in roots if root is not None and not root.is_positive}, reverse=True)
        self._is_explicit = all(root is not None for root in roots)
        if (
            not self._is_explicit
            and 0 not in self._roots
            and not self._is_covered(-two_to(-2 * octaves - 64), ctx.zero)
        ):
            self._roots.insert(0, sympy.S.Zero)
        self._singular: set[Expr] = {-sympy.oo}
        self._states = [_State(ctx.zero, ctx.mpf(_OFF_CENTRE))]
        self._crossings: dict[Expr, Real | None] = {}
        self._vanishing: dict[Expr, dict[int, Real] | None] = {}
        #: The abscissa, if it has been placed exactly: a root, or −oo.
        self.exact: Expr | None = None
        if self._is_explicit:
            self.exact = next((root for root in self._roots if not self._is_removable(root)), -sympy.oo)
            if any(root > self.exact and self._crossing(root) is None for root in self._roots):
                self.exact = None

    def floor(self, unit: Real) -> Real:
        if self.exact is not None:
            if self.exact.is_infinite:
                return ctx.ninf
            bits = 64 + max(0, mag(real(constant(self.exact, 8))) - mag(unit)) if self.exact else 0
            with precision(bits + 16):
                return real(constant(self.exact, bits + 16)) * (1 - two_to(-bits - 8))
        for level in range(1 << 16):
            state = self._states[level]
            if state.failed * 8 <= min(unit, abs(state.s) / 2) or not state.stride:
                break
            if level + 1 == len(self._states):
                self._states.append(self._next(state))
        return state.s

    def is_singular(self, root: Expr) -> bool:
        """Whether φ has been shown to be singular at a point, and not only left in doubt."""
        return root in self._singular

    def _next(self, state: _State) -> _State:
        s, stride, _, slow_steps = state
        if mag(s) > self._octaves + _FAR_OCTAVES or slow_steps > _MOST_STEPS:
            return _State(s, ctx.zero)
        with precision(96 + max(0, mag(s) - mag(stride))):
            root = next((root for root in self._roots if real(constant(root, ctx.prec)) <= s), None)
            if root is not None and self._is_removable(root):
                place, reach = real(constant(root, ctx.prec)), self._crossing(root)
                if reach is not None and s <= place + reach:
                    return _State(place - reach, reach)
                if reach is not None:
                    stride = min(stride, s - place - reach / 2)
            if root == 0 == s:
                return _State(s, ctx.zero)
            if self._is_covered(s - stride, s):
                return _State(s - stride, 2 * stride, slow_steps=slow_steps + 1)
            # Closing in on a singularity, each failure is shorter than any before it.
            is_closer = stride < min(earlier.failed for earlier in self._states)
            return _State(s, stride / 4, stride, 0 if is_closer else slow_steps + 1)

    def _is_covered(self, low: Real, high: Real) -> bool:
        try:
            enclosure = Enclosure(self._program, Box.around([low, high]), self._needed, high, {})
        except TooWide:
            return False
        # Principal values are continuous along the axis unless an argument that is not real meets a cut.
        box = enclosure.box
        for index in self._guards:
            step = self._program.steps[index]
            if step.kind != "whole power" and (step.kind != "special" or step.tracked):
                form = box.flat(enclosure.forms[step.inputs[step.detail.argument if step.kind == "special" else 0]])
                z = step.detail.cut(form.middle) if step.kind == "special" else form.middle
                is_real = mag(z.imag) < mag(z) - 40 and mag(form.slope.imag) <= mag(form.slope) - 40
                if z.real < box.spread(form) and abs(z.imag) < box.spread(form) and not is_real:
                    return False
        return self._is_real_at(low)

    def _is_real_at(self, s: Real) -> bool:
        try:
            return self._program.is_real(self._program(s))
        except Unreachable:
            check_time()
            return False

    def _is_removable(self, root: Expr) -> bool:
        return self._orders(root) is not None

    def _orders(self, root: Expr) -> dict[int, Real] | None:
        """The order to which each guarded argument vanishes, if φ itself starts like a Taylor series."""

        def read(steps: list[Expansion]) -> tuple[bool, list[Real] | None]:
            found = steps[self._program.result]
            if not all(is_whole_power(monomial.pure_power(), at_most=0) for monomial, _ in found.terms):
                return True, None
            found.coefficient(found.scale.x**-1)  # no pole hides in what was left out
            leads = [steps[self._program.steps[index].inputs[0]].lead[0].pure_power() for index in elementary]
            return False, None if None in leads else [-real(power) for power in leads]  # type: ignore[arg-type]

        if root not in self._vanishing:
            elementary = [index for index in self._guards if self._program.steps[index].kind != "special"]
            try:
                with precision(32):
                    is_singular, orders = read_steps(self._program, Approach(root), read)
                self._singular |= {root} if is_singular else set()
            except Unreachable:
                check_time()
                orders = None
            self._vanishing[root] = None if orders is None else dict(zip(elementary, orders))
        return self._vanishing[root]

    def _crossing(self, root: Expr) -> Real | None:
        """A radius within which φ is analytic about a removable singularity."""
        if root not in self._crossings:
            others = [abs(constant(root - other, 24)) for other in self._roots if other != root]
            reach, found = two_to(min([0, *(mag(real(gap)) - 2 for gap in others)])) * _OFF_CENTRE, None
            for _ in range(_HOP_TRIES):
                if self._hops(root, reach):
                    found = reach
                    break
                reach = ctx.ldexp(reach, -max(3, self._octaves // 4))
            self._crossings[root] = found
        return self._crossings[root]

    def _hops(self, root: Expr, reach: Real) -> bool:
        """Over a half circle, each guarded argument turns as its order says, so it has no other zero inside.

        φ is then regular there if it comes down real: by reflection, it has no cut.
        """
        program = self._program
        try:
            with precision(96 + max(0, mag(real(constant(root, 8))) - mag(reach))):
                centre = real(constant(root, ctx.prec))
                start, end = centre + reach, centre - reach
                values = program.trace(end)
                with precision(self._hidden_bits(values, start)):
                    if not self._is_real_at(end):
                        return False
                arc = [centre + reach * ctx.expjpi(ctx.mpf(k) / _ARC_POINTS) for k in range(1, _ARC_POINTS + 1)]
                for index, order in (self._orders(root) or {}).items():
                    if not linear(self._argument(index), program.variable):
                        logarithm = Program(sympy.log(self._argument(index), evaluate=False), program.variable)
                        turned = Walker(logarithm, start).follow(arc)[-1] - logarithm(start)
                        if abs(turned.imag / ctx.pi - order) > 0.25:
                            return False
                walked = Walker(program, start).follow(arc)[-1]
                return bool(abs(walked - values[program.result]) <= ctx.ldexp(abs(walked), -64))
        except Unreachable:
            check_time()
            return False

    def _hidden_bits(self, values: list[Real], start: Real) -> int:
        """How far below φ the jump across a cut may lie. Raises where a special function's jump has no known size."""
        sizes, before = [mag(value) for value in values if value], self._program.trace(start)
        for step in (self._program.steps[index] for index in self._guards):
            if step.kind == "special":
                ends = [[row[i] for i in step.inputs] for row in (values, before)]
                sizes += _jump_size(step, *ends)
        return 256 + 2 * (detail(self._program.expr) + max(sizes) - min(sizes))

    def _argument(self, index: int) -> Expr:
        return self._program.steps[self._program.steps[index].inputs[0]].expr


def _jump_size(step: Step, left: list[Real], right: list[Real]) -> list[int]:
    """The size of what a function gains across its cut, if its argument passes a singularity between two points."""
    moved = [j for j, (a, b) in enumerate(zip(left, right)) if a != b]
    if all(2 * abs(left[j] - right[j]) < clearance(step.expr, right, j) for j in moved):
        return []
    name, order, z = type(step.expr).__name__, left[0], left[-1]
    if moved == [len(left) - 1] and abs(z) < 2:
        if name in ("Ei", "Ci", "Chi"):
            return [0]
        if name in ("expint", "uppergamma"):
            power = order - 1 if name == "expint" else order
            return [mag(abs(z) ** power.real * (ctx.rgamma(power + 1) or 1)), mag(abs(z) ** power.real)]
        if name == "besselk":
            return [mag(ctx.besseli(abs(order), z))]
    raise Unreachable("a special function is singular here")


def _guarded(program: Program, step: Step) -> Expr | None:
    """What must not vanish for a step to be analytic. For a special function with poles it is the call itself."""
    if step.kind in ("log", "power") or (step.kind == "whole power" and step.detail < 0):
        return program.steps[step.inputs[0]].expr
    if step.kind != "special":
        return None
    varying = [j for j, i in enumerate(step.inputs) if program.steps[i].kind != "constant"]
    generic = [ctx.mpf(0.37)] * len(step.inputs)
    if all(ctx.isinf(clearance(step.expr, generic, j)) for j in varying):
        return None
    has_one_cut = step.tracked and len(varying) == 1 and type(step.expr).__name__ not in ("meijerg", "loggamma")
    if has_one_cut and not (isinstance(step.expr, sympy.LambertW) and len(step.inputs) > 1):
        argument = program.steps[step.inputs[step.detail.argument]].expr
        offset = step.detail.cut(ctx.zero)  # a cut is ±z, 1 − z or z + 1/e
        return argument * int(ctx.nint(step.detail.cut(ctx.one) - offset)) + (
            int(offset) if ctx.isint(offset) else sympy.exp(-1)
        )
    return step.expr


def _root(guard: Expr, variable: Expr) -> Expr | None:
    """Where a straight line, or a power of one, vanishes."""
    factor = guard.as_independent(variable, as_Add=False)[1]
    line = linear(factor.base if factor.is_Pow and not factor.exp.has(variable) else factor, variable)
    if not line or line[1] == 0:
        return None
    root = -line[0] / line[1]
    return root if root.is_real and root.is_positive is not None else None
