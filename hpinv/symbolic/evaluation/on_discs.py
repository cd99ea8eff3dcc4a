"""A program run over a disc about a panel of the real axis, to show that the panel hides no detail.

Every step must be analytic in the disc, and either tame there or steep and monotone. A narrow bump, a sharp step or a
pole fails that at some step, however faint it is in the whole.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import NamedTuple

import sympy

from ...numerics import discs
from ...numerics.context import LN2, Real, ctx, mag, precision, real
from ...numerics.discs import CORE, ONE, RIM, Disc
from ...numerics.enclosure import TooWide
from ...numerics.panels import Panel, Side
from . import crests
from .disc_samples import AXIS, Circle, Values, is_clear
from .program import Program
from .steps import Step

_TAME = 4.0  # nats by which a step may bend, or radians by which it may turn, over a disc
_GROWTH = 10  # bits by which a term may outgrow, in a disc, the term that leads its sum at the centre
_CANCELLED = 5  # bits; a sum that loses more is no longer bounded sharply by its terms
_ROUNDED = 20  # bits
_STRAIGHT = 0.3  # nats within which a sum that cancels must be a power, over a wide panel among the formula's scales
_WAVES = {"besselj", "bessely", "Si", "Ci", "fresnels", "fresnelc"}
#: At least as fast as an exponential, on the positive axis.
_RISING = {"besseli", "gamma", "erfi", "Ei", "Shi", "Chi", "airybi", "airybiprime"}
_FALLING = {"besselk", "expint", "uppergamma", "airyai", "airyaiprime", "pcfd"}
_MAY_WAVE = _WAVES | {"airyai", "airybi", "airyaiprime", "airybiprime", "hyper", "meijerg", "besseli", "besselk"}


class Look(NamedTuple):
    """What a disc shows. `disc` is None where a step is past all scales of the formula, and so was not enclosed."""

    disc: Disc | None
    is_loose: bool  # it bounds the values on the axis, and no more
    is_saturated: bool  # it holds an exponential of a huge argument, whose values take as many bits as that has
    waves: bool
    peaks: bool  # some step may have a top here
    growth: float  # the nats by which the result may grow on leaving the axis
    steepness: float  # the most by which any step changes
    radians: float  # by which the fastest wave turns, at least
    faintness: float  # the bits by which all that is loose lies below the rest


class OnDiscs:
    """The formula's constants put no scale beyond 2^±octaves."""

    def __init__(self, program: Program, octaves: int) -> None:
        self.program, self.octaves = program, octaves
        with precision(64):
            self.constants = {index: discs.line(value) for index, value in program.constants().items()}
        self.values = Values(program.variable)
        #: The steps from which a later one could make a bump; and those from which it could make a root too.
        self.feeding = _feeding(program, False), _feeding(program, True)

    def look(self, side: Side, panel: Panel, freezes: bool = True) -> Look | None:
        """None if the panel must be halved. A fast wave is held constant if `freezes`, and else bounded on the axis."""
        try:
            with precision(64 + panel.depth):
                return _Run(self, side, panel, freezes).look()
        except TooWide:
            return None

    def extremes(self, point: Real) -> crests.Range | None:
        """At a point, whatever the phases of the waves are there."""
        with precision(48):
            return crests.extremes(self.program.expr, self.program.variable, lambda expr: self.values(expr, point))

    def modulus(self, point: Real) -> Real:
        return abs(self.program(point))


class _Run:
    """One pass. A step is `loose` if it rests on a bound that a smaller disc would not sharpen."""

    def __init__(self, formula: OnDiscs, side: Side, panel: Panel, freezes: bool) -> None:
        self.formula, self.side, self.panel, self.freezes = formula, side, panel, freezes
        self.found: list[Disc | None] = []
        self.loose: set[int] = set()
        self.vast: dict[int, float] = {}  # steps that are too large to enclose, with log₂ of a bound from below
        self.frozen: set[int] = set()  # steps in which a wave is held constant, so that their true values do not apply
        self.waves = self.peaks = self.is_loose = self.is_frozen = self.is_saturated = False
        self.bend = 0.0  # the most nats by which a step departs from an exponential
        self.swell = 0.0  # the same for what the enclosures leave out: waves, and exponentials of a huge argument
        self.steepness = self.radians = 0.0
        self.faintness = math.inf
        self.steps, self.circle = formula.program.steps, Circle(formula.values, side, panel)
        self.radius = self.circle.radius
        low, high = side.scales(formula.octaves)
        self.is_far = panel.kind == "log" and (panel.b <= low or panel.a >= high)
        self.feeding = formula.feeding[not freezes]

    def look(self) -> Look:
        loose = self.loose
        for index, step in enumerate(self.steps):
            self.is_loose = not loose.isdisjoint(step.inputs)
            self.is_frozen, was_loose = not self.frozen.isdisjoint(step.inputs), self.is_loose
            try:
                disc = self._step(index, step)
            except TooWide:
                if not was_loose or step.kind in ("add", "multiply"):
                    raise
                disc = None
            self.found.append(disc)
            if self.is_loose or disc is None:
                loose.add(index)
            if self.is_frozen:
                self.frozen.add(index)
        result = self.formula.program.result
        sizes = self._growth(), max(self.steepness, self.bend), self.radians, 0 if result in loose else self.faintness
        return Look(self.found[result], result in loose, self.is_saturated, self.waves, self.peaks, *sizes)

    def _growth(self) -> float:
        """A term that stays below another has no say. One that is not enclosed may grow as any step does."""
        program = self.formula.program
        last = program.steps[program.result]
        terms = {i: self.found[i] for i in (last.inputs if last.kind == "add" else [program.result])}
        floor = max((term.least for i, term in terms.items() if term and i not in self.loose), default=-math.inf)
        own = [
            term.wobble + abs(term.turn.imag) if term and i not in self.loose else self.bend
            for i, term in terms.items()
            if not term or term.most >= floor
        ]
        return max([self.swell, *own])

    def _step(self, index: int, step: Step) -> Disc | None:
        if step.kind in ("variable", "constant"):
            return self._variable() if step.kind == "variable" else self.formula.constants[index]
        inputs = [disc for i in step.inputs if (disc := self.found[i])]
        if len(inputs) < len(step.inputs):
            return self._unenclosed(index, step, inputs)
        if isinstance(step.expr, sympy.exp | sympy.cosh) and self._is_huge(z := inputs[0]) and not z.middle.imag:
            self.vast[index] = 2 ** min(z.least, 800) if z.middle.real > 0 or step.kind == "special" else 0
        if step.kind == "add":
            return self._sum(index, step.inputs, inputs)
        if step.kind == "multiply":
            return self._product(index, inputs)
        if step.kind == "exp":
            return self._exp(inputs[0])
        if step.kind == "log":
            return self._sharpened(index, discs.log(self._clear(inputs[0])), 0)
        if step.kind == "special":
            return self._special(index, step, inputs)
        return self._power(inputs[0], step.detail if step.kind == "whole power" else inputs[1].plain()[0])

    def _unenclosed(self, index: int, step: Step, known: list[Disc]) -> Disc | None:
        """A step with an input that has no enclosure. A logistic step or a tanh is then at its limit."""
        unknown = [i for i in step.inputs if not self.found[i]]
        vast = self.vast.get(unknown[0], 0) if len(unknown) == 1 else 0
        if vast and step.kind == "add" and all(2 * disc.most < vast for disc in known):
            self.vast[index] = vast - 1
        elif vast and step.kind == "multiply" and all(2 * abs(disc.least) < vast for disc in known):
            self.vast[index] = vast / 2
        elif vast and step.kind in ("power", "whole power") and step.expr.exp.is_negative:
            return discs.below(vast * float(step.expr.exp))
        elif step.kind == "multiply" and (factors := self._without_tanh(step)):
            self.is_loose = not self.loose.isdisjoint(factors[1])
            return self._product(index, [factors[0], *(disc for i in factors[1] if (disc := self.found[i]))])
        if step.kind == "multiply" and len(known) > 1 and not self.is_far:
            self._checked(reduce(discs.times, known))
        self.waves |= type(step.expr).__name__ in ("sin", "cos", *_WAVES)
        return None

    def _without_tanh(self, product: Step) -> tuple[Disc, list[int]] | None:
        """The sign of the quotients sinh z/cosh z that have no enclosure, and the other factors, if those have."""
        steps, sign = self.steps, 1.0
        factors = {steps[i].expr: i for i in product.inputs}
        for i in (i for i in product.inputs if not self.found[i]):
            expr, z = steps[i].expr, self.found[steps[i].inputs[0]]
            below = factors.pop(1 / sympy.cosh(*expr.args), None) if isinstance(expr, sympy.sinh) else None
            if not (below and z and self._is_huge(z)) or z.middle.imag:
                return None
            del factors[expr]
            sign = math.copysign(sign, sign * z.middle.real)
        return discs.scaled(ONE, sign), list(factors.values())

    def _variable(self) -> Disc:
        if not self.radius:
            return discs.line(*self.circle.line())
        middle = (self.panel.a + self.panel.b) / 2
        delta = discs.made(math.floor(middle), 2 ** (middle % 1), 0.0, 0.0, self.radius)
        offset = delta if self.side.stride == 1 else discs.times(delta, discs.line(real(self.side.stride)))
        return self._total([discs.line(real(self.side.anchor)), offset]) if self.side.anchor else offset

    def _checked(self, disc: Disc, top: float = 0.5) -> Disc:
        """A step that bends by over `top` nats and is not monotone may peak."""
        if self.is_loose and not self.freezes:
            return disc
        bend = disc.wobble + abs(disc.turn.imag) - 2.0**-40 * abs(disc.octaves)
        if bend > _TAME and not disc.is_steep:
            raise TooWide
        # On a wide panel, it is the mass in an octave that must not peak unseen.
        self.peaks |= bend > top and min(abs(disc.turn), abs(disc.turn + self.radius)) < 2 * bend
        self.bend, self.steepness = max(self.bend, bend), max(self.steepness, abs(disc.turn))
        return disc

    def _clear(self, disc: Disc) -> Disc:
        if disc.play > 0.9 and not self.is_loose:
            raise TooWide
        return disc

    def _total(self, terms: list[Disc], places: tuple[int, ...] = ()) -> Disc:
        """No term may outgrow the one that leads at the centre, or a later step would not see its detail."""
        lead, frame, shares = discs.shares(terms)
        for j, share in enumerate(shares):
            is_close = share.most - share.wobble / LN2 < _GROWTH and share.most > -1
            if places and is_close and self._is_worth_reading(share) and terms[lead].play < 0.9:
                # Terms with one exponential have one wobble, which only their ratio shows.
                ratio = self.circle.read(self.steps[places[j]].expr, over=self.steps[places[lead]].expr)
                shares[j] = discs.times(ratio, Disc(0, *terms[lead][1:4])) if ratio else share
            if shares[j].most > _GROWTH and not self.is_loose:
                raise TooWide
        return discs.added(shares, frame)

    def _sum(self, index: int, places: tuple[int, ...], terms: list[Disc]) -> Disc:
        if self.freezes and index == self.formula.program.result:  # each term has been seen, and nothing follows
            return ONE
        if self.is_loose:  # but not through a term that is lost in the rounding of another
            sharp = [term for i, term in zip(places, terms) if i not in self.loose and term.size]
            floor = max((term.octaves - (abs(term.turn) + term.wobble) / LN2 for term in sharp), default=-math.inf)
            gap = min(floor - term.most if term.size else math.inf for i, term in zip(places, terms) if i in self.loose)
            self.is_loose = gap < 60
            self.faintness = self.faintness if self.is_loose else min(self.faintness, gap)
        top = max((term.octaves for term in terms if term.size), default=0)
        is_crossing = bool(self.radius) and not self.is_loose and _cross(terms)
        self.is_far &= not is_crossing  # a scale that the constants did not show
        return self._sharpened(index, self._total(terms, places), top, is_crossing)

    def _sharpened(self, index: int, disc: Disc, octaves: int, is_crossing: bool = False) -> Disc:
        """A result that has cancelled from the size 2^octaves is read from its own values."""
        known = max(abs(disc.middle), abs(disc.slope))
        lost = octaves - disc.octaves - math.log2(known) if known else math.inf
        # Halving does not shrink the rounding of doubles, which a later step may amplify.
        is_rough = disc.error >= known / 2 or (lost > _ROUNDED and self.panel.depth > _ROUNDED)
        if self.is_loose or lost < _CANCELLED or not is_rough:
            return disc
        if is_crossing:
            raise TooWide
        is_idle = self.is_far and (index not in self.feeding or self.is_saturated)
        found = None if is_idle or self.is_frozen else self.circle.read(self.steps[index].expr, others=RIM)
        if self.radius and not self.is_far and not (found and found.wobble + found.play < _STRAIGHT):
            raise TooWide
        self.is_loose, self.faintness = found is None, 0
        return self._checked(found) if found else disc

    def _product(self, index: int, factors: list[Disc]) -> Disc:
        product = reduce(discs.times, factors)
        cancels = 2 * abs(product.turn) < sum(abs(factor.turn) for factor in factors)
        if cancels and not product.is_steep and self._is_worth_reading(product):
            product = self.circle.read(self.steps[index].expr) or product
        return self._checked(product, 1.0 if self.radius else 0.5)

    def _is_worth_reading(self, disc: Disc) -> bool:
        """Whether it has no zero, and a wobble that may be only the sum of two that cancel."""
        return disc.wobble > 1 and disc.play < 0.9 and not (self.radius or self.is_loose or self.is_frozen)

    def _power(self, base: Disc, exponent: complex) -> Disc:
        is_whole = exponent == round(exponent.real) and exponent.real > 0
        if self.is_loose and base.play >= 1 and exponent.real > 0:
            if not (is_whole and exponent.real % 2 == 0):
                return Disc(*discs.below(exponent.real * Disc(*base[:4]).most)[:4], *_times(base, exponent))
            top = discs.below(exponent.real * Disc(*base[:4]).most - 1)
            return discs.made(top.octaves, top.error, 0.0, top.error, *_times(base, exponent))
        if not is_whole:
            self._clear(base)
        elif base.play >= 0.8 and exponent.real > 8 * (self.panel.a if self.panel.kind == "linear" else 1):
            raise TooWide  # a high power is steep on both sides of a zero, and no disc about that zero shows it
        return self._checked(discs.power(base, exponent), math.inf)

    def _is_huge(self, disc: Disc) -> bool:
        """Whether an argument is everywhere too large for any constant of the formula to offset."""
        return disc.least > min(self.formula.octaves + 8, 800)

    def _exp(self, z: Disc) -> Disc | None:
        try:
            if z.least > 200 and z.middle.real and self._is_huge(z):  # doubles have no digit left of the result's size
                raise TooWide
            if z.middle.real or z.slope.real or not z.middle.imag:
                found = discs.exp(z)
                if abs(found.turn.imag) <= _TAME or self.radius:
                    return self._checked(found)
                return discs.times(self._checked(found._replace(turn=found.turn.real)), self._waving(z))
            return self._waving(z) if self._is_fast(z) else discs.exp(z)
        except TooWide:
            if not self._is_huge(z):
                raise
        self.waves |= bool(z.middle.imag)
        self.is_loose = self.is_saturated = True
        degree = abs(z.turn) / self.radius if self.radius else 2
        self.swell = max(self.swell, math.inf if z.middle.imag else 4 * degree**2)
        if degree > 1.5:
            self.bend = math.inf
        return discs.below(-(2 ** min(z.least, 800))) if z.middle.real < 0 else None

    def _is_fast(self, z: Disc) -> bool:
        return z.most > 1 and (z.most > 800 or abs((flat := z.plain())[1]) + flat[2] > _TAME)

    def _waving(self, z: Disc, height: Disc = ONE) -> Disc:
        """What stands for a wave of a phase `z` that varies too much for a bound off the axis."""
        self.waves = True
        least = 2 ** min(z.octaves - abs(z.turn) * CORE / LN2, 500)
        self.radians = max(self.radians, least * min(1, abs(z.turn * z.middle + z.slope)))
        pace = least * (abs(z.turn) + z.wobble + abs(z.slope) + z.error) / max(1, self.radius)
        self.swell = max(
            self.swell, math.inf if self.radius and abs(z.turn) > 0.9 * self.radius else min(pace, 1e150) ** 2 / 4
        )
        self.bend = max(self.bend, self.swell)
        if self.freezes:
            self.is_frozen = True  # each wave at a value of its own, so that two do not cancel
            return discs.scaled(height, 0.4 + 0.5 * (0.618 * len(self.found) % 1))
        self.is_loose = True
        return discs.below(height.most)

    def _special(self, index: int, step: Step, inputs: list[Disc]) -> Disc | None:
        name, z = type(step.expr).__name__, inputs[-1]
        is_real = not (z.middle.imag or z.slope.imag or z.turn.imag)
        if name in ("sin", "cos") and is_real and self._is_fast(z):
            return self._waving(z)
        if name in ("sin", "cos") or (name in ("sinh", "cosh") and z.most < 1):
            if self._is_fast(z):
                raise TooWide
            return self._sharpened(index, discs.wave(z, name), min(0, z.octaves))
        if name in ("sinh", "cosh"):
            rising, falling = self._exp(z), self._exp(discs.scaled(z, -1))
            if not (rising and falling):
                return None
            return self._total([discs.scaled(rising, 0.5), discs.scaled(falling, 0.5 if name == "cosh" else -0.5)])
        if name in ("erf", "erfc") and is_real:
            return self._erf(z, name == "erfc")
        return None if self.is_loose else self._sampled(index, step, inputs)

    def _erf(self, z: Disc, is_complement: bool) -> Disc | None:
        if z.least < 0:
            if self.is_loose and z.most > 1:
                return discs.made(0, float(is_complement), 0.0, 1.0)
            return discs.erf(z, is_complement)
        sign = math.copysign(1, z.middle.real)
        bell = self._exp(discs.scaled(discs.power(z, 2), -1))
        tail = bell and discs.times(bell, discs.mills(discs.scaled(z, sign)))
        if not tail or (is_complement and sign > 0):
            return tail
        self.is_loose &= tail.most > -60
        return self._total(
            [discs.scaled(ONE, 2 if is_complement else sign), discs.scaled(tail, -1 if is_complement else -sign)]
        )

    def _sampled(self, index: int, step: Step, inputs: list[Disc]) -> Disc | None:
        """One function, clear of its singularities, has no detail that a few values round the disc would not show."""
        name, z = type(step.expr).__name__, inputs[step.detail.argument]
        varying = [j for j, i in enumerate(step.inputs) if i not in self.formula.constants]
        is_large = any(inputs[j].least > 6 for j in varying)
        if any(self._is_huge(inputs[j]) for j in varying) or (self.is_far and is_large):
            if name in _WAVES or (name in _MAY_WAVE and (z.middle.imag or z.middle.real < 0)):
                self._waving(z)
                return None
            if name in _RISING | _FALLING and varying == [len(inputs) - 1] and self._is_huge(z) and z.middle.real > 0:
                self.is_loose = self.is_saturated = True
                return discs.below(-(2 ** min(z.least - 1, 800))) if name in _FALLING else None
            return self._asymptotic(index)
        if self.radius:
            if self.is_far and all(inputs[j].most < -3 or inputs[j].most - inputs[j].least < 0.1 for j in varying):
                return self._asymptotic(index)
            raise TooWide
        if not all(is_clear(step.expr, inputs, j) for j in varying):
            raise TooWide
        if self.is_frozen:
            return None
        try:
            # An argument that winds round 0 in the disc would cross the branch cut.
            winds = any(abs(inputs[j].turn) + inputs[j].wobble > 2 for j in varying)
            found = self.circle.read(step.expr, others=AXIS if winds else (1j,))
            return found and self._checked(found)
        except TooWide:
            if name not in _MAY_WAVE or z.least < 2:
                raise
        heights = [self.circle.value(step.expr, xi) for xi in (-0.97, -0.61, 0.07, 0.53, 0.89)]
        return self._waving(z, discs.line(3 * max(abs(height or ctx.zero) for height in heights)))

    def _asymptotic(self, index: int) -> Disc | None:
        """A function of a very large or small argument. It may be a logarithm, which reaches any size however late."""
        if index not in self.feeding or self.is_frozen:
            return None
        ends = [self.circle.value(self.steps[index].expr, xi) for xi in (-CORE, CORE)]
        if not all(ends):
            return None
        sizes, most = sorted(map(mag, ends)), 16 * max(abs(self.panel.a), abs(self.panel.b)) * bool(self.radius)
        if sizes[1] - sizes[0] > most + 64 and min(map(abs, sizes)) > 1 << min(self.formula.octaves + 8, 64):
            self.is_loose = self.is_saturated = True  # an exponential, which no constant can offset
            return discs.below(max(sizes[1], -(1 << 800))) if sizes[1] < 0 else None
        found = self.circle.read(self.steps[index].expr, others=AXIS)
        return found and self._checked(found)


def _feeding(program: Program, with_result: bool) -> set[int]:
    found = {program.result} if with_result else set()
    for index, step in reversed(list(enumerate(program.steps))):
        if index in found or step.kind in ("exp", "special") or (step.kind == "add" and index != program.result):
            found.update(step.inputs)
    return found


def _cross(terms: list[Disc]) -> bool:
    """Whether terms of like size at some point of the disc grow at different rates."""
    return any(share.most > -1 and abs(share.turn) > 1 for share in discs.shares(terms)[2])


def _times(disc: Disc, exponent: complex) -> tuple[complex, float]:
    return disc.turn * exponent, disc.wobble * abs(exponent)
