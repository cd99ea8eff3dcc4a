"""A program run over a rectangle. If that succeeds, the expression is analytic there, and its branches are known."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce

from ...numerics import elementary
from ...numerics.context import Complex, Real, check_time, ctx, mag, precision, round_up
from ...numerics.enclosure import Box, Form, TooWide, scaled
from . import functions
from .program import FAILURES, Program, special_value
from .steps import Step

_KEPT_BITS = 48  # that must be left after every cancellation, and after the point of every exponential's argument
_MOST_BITS = 1 << 16
_INSET = 0.9375  # samples stay off the sides of a box, which may lie on a branch cut
_SAFETY = 3  # on what samples of one special function miss between them


class Enclosure:
    """The form of each step in `wanted`, which must hold their inputs too.

    `logs` has the logarithm at `anchor` of the argument of each step whose branch is followed.
    """

    def __init__(
        self, program: Program, box: Box, wanted: Collection[int], anchor: Complex, logs: Mapping[int, Complex]
    ) -> None:
        self.box, self._anchor, self._known = box, anchor, logs
        self.forms: dict[int, Form] = {}
        #: The rate, as a delay, at which a special function waves where only its modulus could be bounded.
        self.waves: dict[int, Real] = {}
        self._guides: dict[int, tuple[Complex, Complex]] = {}
        self._lost = self._amplified = 0
        failed: list[int] = []
        bits = round_up(_KEPT_BITS + 16 + max(0, mag(box.centre) - mag(box.radius)), 32)
        while bits <= _MOST_BITS:
            check_time()
            self._lost = self._amplified = 0
            with precision(bits):
                failed = self._run(program, wanted)
            needed = _KEPT_BITS + self._lost + self._amplified
            if needed <= bits:
                break
            bits = round_up(needed + 16, 32)
        if failed or bits > _MOST_BITS:
            raise TooWide(*failed)
        self.bits = bits

    def turns(self, index: int, point: Complex, logarithm: Complex) -> int:
        """How many times 2πi must be added to a step's principal logarithm at a point of the box."""
        middle, turn = self._guides[index]
        with precision(self.bits):
            miss = (middle + turn * (point - self.box.centre) if turn else middle).imag - logarithm.imag
            return int(ctx.nint(miss / (2 * ctx.pi))) if mag(miss) > 1 else 0

    def _run(self, program: Program, wanted: Collection[int]) -> list[int]:
        """Fills `forms`, and returns the steps that could not be enclosed though their inputs were."""
        self.forms, self.waves, failed = {}, {}, []
        constants = program.constants()
        for index in sorted(wanted):
            step = program.steps[index]
            if step.kind in ("variable", "constant"):
                self.forms[index] = (
                    Form(self.box.centre, ctx.one) if step.kind == "variable" else Form(constants[index])
                )
            elif all(i in self.forms for i in step.inputs):
                try:
                    self.forms[index] = self._apply(index, step, [self.forms[i] for i in step.inputs])
                except (TooWide, ZeroDivisionError, *FAILURES):
                    failed.append(index)
        return failed

    def _apply(self, index: int, step: Step, inputs: list[Form]) -> Form:
        box = self.box
        if step.kind == "add":
            form = box.total(inputs)
            left = max(mag(form.middle), mag(box.spread(form)))
            self._lost += min(ctx.prec, max(0, max(mag(part.middle) for part in inputs) - left))
            return form
        if step.kind == "multiply":
            return reduce(box.times, inputs)
        if step.kind == "whole power":
            return box.whole_power(inputs[0], step.detail)
        if step.kind == "log":
            return self._log(index, inputs[0])
        if step.kind == "power":
            return self._power(index, inputs[0], inputs[1].middle, step.detail)
        return self._exp(inputs[0]) if step.kind == "exp" else self._special(index, step, inputs)

    def _exp(self, form: Form) -> Form:
        self._amplified = max(self._amplified, min(mag(form.middle), _MOST_BITS))
        return self.box.exp(form)

    def _log(self, index: int, form: Form) -> Form:
        logarithm = self.box.log(form)
        if index not in self._known:
            return logarithm
        predicted = logarithm.middle + form.turn * (self._anchor - self.box.centre)
        if turns := int(ctx.nint((self._known[index] - predicted).imag / (2 * ctx.pi))):
            logarithm = logarithm._replace(middle=logarithm.middle + ctx.mpc(0, 2 * turns * ctx.pi))
        self._guides[index] = logarithm.middle, form.turn
        return logarithm

    def _power(self, index: int, base: Form, power: Real, halves: int | None) -> Form:
        logarithm = self._log(index, base)
        form = self._exp(scaled(logarithm, power))
        if halves is not None and abs(logarithm.middle.imag) <= ctx.pi:  # on an axis, a root must stay exactly on one
            return form._replace(middle=ctx.sqrt(base.middle) ** halves)
        return form

    def _special(self, index: int, step: Step, inputs: list[Form]) -> Form:
        box, name = self.box, type(step.expr).__name__
        if name in _EXPONENTIALS:
            turn, first, second = _EXPONENTIALS[name]
            sides = [scaled(self._exp(scaled(inputs[0], way * turn)), c) for way, c in ((1, first), (-1, second))]
            return box.total(sides)
        arguments = [box.flat(form) for form in inputs]
        middles = [form.middle for form in arguments]
        varying = [j for j, form in enumerate(arguments) if form.slope or form.error]
        for j in varying:
            if not 2 * box.spread(arguments[j]) < functions.clearance(step.expr, middles, j):
                raise TooWide
            self._amplified = max(self._amplified, 16 + 2 * mag(middles[j]))
        if step.tracked:
            z = arguments[step.detail.argument]
            start = step.detail.cut(z.middle)
            logarithm = self._log(index, z._replace(middle=start, slope=step.detail.cut(z.middle + z.slope) - start))
            if logarithm.middle != elementary.log(start):  # mpmath knows only the principal branch
                raise TooWide
        return self._sampled(index, step, arguments, varying)

    def _sampled(self, index: int, step: Step, arguments: list[Form], varying: list[int]) -> Form:
        """One function, well clear of its singularities, has no detail that its corners would not show."""
        box, middles = self.box, [form.middle for form in arguments]

        def at(values: list[Complex]) -> Complex:
            return special_value(step.detail, values, [0] * len(values))[0]

        value, slope, blur = at(middles), ctx.zero, ctx.zero
        for j in varying:
            nudge = ctx.ldexp(min(box.spread(arguments[j]), 1 / (1 + abs(middles[j]))), -16)
            gradient = (at([*middles[:j], middles[j] + nudge, *middles[j + 1 :]]) - value) / nudge
            slope, blur = slope + gradient * arguments[j].slope, blur + abs(gradient) * arguments[j].error
            if not arguments[j].slope and abs(gradient) * arguments[j].error > abs(value):
                raise TooWide
        offsets = [corner * _INSET for corner in box.corners()]
        samples = [at([form.middle + form.slope * offset for form in arguments]) for offset in offsets]
        for j in varying:  # an argument that turns is known only to lie in a disc
            if arguments[j].error > abs(arguments[j].slope) * box.radius:
                for way in (1, -1, ctx.j, -ctx.j):
                    edge = at([*middles[:j], middles[j] + way * arguments[j].error, *middles[j + 1 :]])
                    blur = max(blur, abs(edge - value))
        rate = slope / value if value else ctx.zero
        bent = _SAFETY * max(abs(sample * elementary.exp(-rate * d) - value) for sample, d in zip(samples, offsets))
        straight = _SAFETY * max(abs(sample - value - slope * d) for sample, d in zip(samples, offsets))
        if bent + 2 * blur < abs(value) and bent <= straight:
            return Form(value, ctx.zero, bent + 2 * blur, rate)
        if 2 * (straight + blur) < abs(value) + abs(slope) * box.radius or not any(form.slope for form in arguments):
            return Form(value, slope, straight + 2 * blur)
        z = arguments[-1]
        if varying != [len(arguments) - 1] or not 2 * box.spread(z) < abs(z.middle) or not _may_wave(step):
            raise TooWide
        is_bessel_like = type(step.expr).__name__ == "hyper" and len(step.expr.ap) < len(step.expr.bq)
        self.waves[index] = abs(z.slope) / (ctx.sqrt(abs(z.middle)) if is_bessel_like else 1)
        return Form(ctx.zero, error=_SAFETY * max(map(abs, [value, *samples])))


_EXPONENTIALS = {"cosh": (1, 0.5, 0.5), "sinh": (1, 0.5, -0.5), "cos": (1j, 0.5, 0.5), "sin": (1j, -0.5j, 0.5j)}


def _may_wave(step: Step) -> bool:
    """Functions that are sums of two exponentials far from 0, and so may pass through zero again and again."""
    name = type(step.expr).__name__
    return name in ("besseli", "besselj", "bessely", "Si", "Ci", "Shi", "Chi", "lowergamma", "meijerg") or (
        name == "hyper" and len(step.expr.ap) <= len(step.expr.bq)
    )


def with_inputs(program: Program, steps: Collection[int]) -> set[int]:
    found = set(steps)
    for index in range(len(program.steps) - 1, -1, -1):
        if index in found:
            found.update(program.steps[index].inputs)
    return found
