"""Where on a line a formula can put fine detail into its law near x.

Above a frequency t, the line of integration may be moved left by D. If φ is analytic on the way and |ψ| grows
by much less than e^(Dx), all that lies above t is damped away. The survey covers that strip with boxes, and
reports the frequencies at which it could not be done.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NamedTuple

import sympy

from ...numerics.context import LN2, Real, check_time, ctx, mag, octave, precision
from ...numerics.enclosure import Box, Form, TooWide, scaled
from ...numerics.errors import Unreachable
from ...numerics.strip import DAMPED, Roughness, Strip
from ..evaluation.boxes import Enclosure, with_inputs
from ..evaluation.program import Program, constant
from ..evaluation.steps import Step
from ..evaluation.walker import Walker, linear_steps, outer_logarithms
from ..symbols import Expr

_MOST_BOXES = {True: 900, False: 150}  # by whether the formula is elementary; a special function costs more
_OVERDRAFT = 5000  # more boxes, with which the frequencies that a method could resolve must all be covered
_COLUMNS = 4  # into which a cell that is wider than high may be cut
_SKIP = 1.4  # the ratio of frequencies that one failure stands for
_ROTATING = 2  # radians by which two terms of a sum must turn against each other between 0 and t


Delays = dict[tuple[int, frozenset[int]], Real]  # by a step and the two inputs that turn against each other in it


class _Cell(NamedTuple):
    """`delays` are those of terms that rotate within a sum. `walker` stands at the cell's top, if it is analytic."""

    is_damped: bool
    delays: Delays
    walker: Walker | None


def survey(program: Program, strip: Strip, is_elementary: bool) -> Roughness:
    with precision(64 + max(0, mag(strip.s * strip.x)) + max(0, mag(strip.time * program(strip.s)))):
        return _Survey(program, strip, _MOST_BOXES[is_elementary]).run()


class _Survey:
    def __init__(self, program: Program, strip: Strip, budget: int) -> None:
        self._program, self._strip, self._budget = program, strip, budget
        self._delays: dict[Real, Delays] = {}
        self._origin = program(strip.s).real
        self._walker = Walker(program, strip.s, outer_logarithms(program))

    def run(self) -> Roughness:
        strip, found, in_bulk = self._strip, Roughness(), True
        t = height = strip.lowest
        latest: Delays = {}
        end = max(ctx.ldexp(1, _scale_octaves(self._program.expr, self._program.variable) + 6), 64 * strip.width(t))
        while t < end and (self._budget > 0 or t < strip.hopeless):
            if t >= strip.highest:
                return found
            if self._budget < -_OVERDRAFT:
                raise Unreachable("the ripples of the formula near x could not be bounded")
            x, need, damping = strip.at(t)
            if damping > need:
                return found
            width, height = min(t, need / DAMPED / x), min(height, max(strip.highest - t, t / 16))
            cell = self._cell(t, height, width, x, need, damping)
            # The bulk of a narrow law is not damped either, but every method sees it.
            if (
                cell.is_damped
                or (in_bulk and cell.walker and not cell.delays)
                or self._is_faint(t, height, need - damping)
            ):
                in_bulk &= not cell.is_damped
                self._walker = cell.walker or self._walker
                t, height = t + height, min(2 * height, 2 * (t + height))
            elif height > (t if cell.delays else width) / 4:
                height /= 2
            else:
                self._walker = cell.walker or self._walker
                t = max(t + height, t * _SKIP)
                found |= Roughness(top=t, delays=cell.delays) if cell.delays else Roughness(wave=t)
                height, latest = t / 2 if cell.delays else height, latest | cell.delays
                if found.wave > strip.hopeless:
                    return found
        # A delay that never dies away is measured best at the end, where smooth factors no longer bias it.
        lasting = {term: latest[term] for term in cell.delays if term in latest} if found.top else {}
        return Roughness(found.wave, ctx.inf, {**found.delays, **lasting}) if found.top * 4 >= t else found

    def _cell(self, t: Real, height: Real, width: Real, x: Real, need: Real, damping: Real) -> _Cell:
        strip, columns = self._strip, int(min(_COLUMNS, ctx.ceil(width / height)))
        allowed, top = width * x - min(need, width * x * DAMPED) + damping, None
        delays: Delays = {}
        try:
            walker, is_damped = self._at(t), True
            for k in range(columns):
                left = strip.s - width * (k + 1) / columns
                enclosure = self._enclose(walker, [walker.here, ctx.mpc(left, t + height)])
                top = top or walker.inside(enclosure, ctx.mpc(strip.s, t + height))
                delays |= _rotating(self._program, enclosure, need)
                is_damped &= self._growth(enclosure) <= allowed
                if not is_damped:
                    break
                walker = walker.inside(enclosure, ctx.mpc(left, t)) if k + 1 < columns else walker
        except Unreachable:
            check_time()
            return _Cell(False, {}, None)
        except TooWide as failure:
            # A singularity belongs to a comb only if something rotates beneath it.
            delays = self._delays_at(t, need) | delays
            beneath = [with_inputs(self._program, [index]) for index in failure.args]
            return _Cell(False, delays if all(any(k in steps for k, _ in delays) for steps in beneath) else {}, None)
        return _Cell(is_damped, delays, top)

    def _is_faint(self, t: Real, height: Real, need: Real) -> bool:
        """Whether |ψ| is negligible on the line itself, so that nothing need be moved."""
        return bool(self._on_line(t, height, lambda enclosure: self._growth(enclosure) < -need))

    def _delays_at(self, t: Real, need: Real) -> Delays:
        """Where a cell has no enclosure, its foot shows what rotates. Moving left, a delay b grows by e^(bD)."""
        if t not in self._delays:
            reach = min(t, self._strip.width(t) / DAMPED)
            found = self._on_line(t, 1 / (64 * self._strip.x), lambda e: _rotating(self._program, e, need, reach))
            self._delays[t] = found or {}
        return self._delays[t]

    def _on_line(self, t: Real, height: Real, read: Callable[[Enclosure], Real]) -> Real:
        try:
            return read(self._enclose(self._at(t), [ctx.mpc(self._strip.s, t), ctx.mpc(self._strip.s, t + height)]))
        except (TooWide, Unreachable):
            check_time()
            return None

    def _at(self, t: Real) -> Walker:
        if self._walker.here.imag != t:
            self._walker.move(ctx.mpc(self._strip.s, t))
        return self._walker

    def _enclose(self, walker: Walker, corners: list[Real]) -> Enclosure:
        self._budget -= 1
        return walker.enclose(Box.around(corners))

    def _growth(self, enclosure: Enclosure) -> Real:
        """A bound on log |ψ/ψ(s)| over the box."""
        with precision(max(ctx.prec, enclosure.bits)):
            form = enclosure.box.flat(enclosure.forms[self._program.result])
            return self._strip.time * (self._origin - form.middle.real + enclosure.box.rise(form.slope) + form.error)


def _rotating(program: Program, enclosure: Enclosure, need: Real, reach: Real = 0) -> Delays:
    """The delay of each term of a sum against the largest, where it rotates and counts within `reach` to the left."""
    box, forms = enclosure.box, enclosure.forms
    found: Delays = {(index, frozenset()): delay for index, delay in enclosure.waves.items()}
    outer = linear_steps(program)

    # The slope of a step that holds a rotating sum swings to and fro. Its steady rate leaves the swing out.
    steady: dict[int, Real] = {}

    def delay(i: int) -> Real:
        return steady[i] if i in steady else _rate(forms[i])

    for index, step in enumerate(program.steps):
        name = type(step.expr).__name__
        terms = [i for i in step.inputs if forms[i].middle] if step.kind == "add" else []
        if name in ("cosh", "sinh", "cos", "sin") and step.kind == "special":
            z = scaled(box.flat(forms[step.inputs[0]]), 1 if "h" in name else ctx.j)
            if 2 * (abs(z.middle.real) - box.rise(z.slope) - z.error - abs(z.slope) * reach) < need:
                found[index, frozenset()] = 2 * abs(z.slope.real)
        elif any(forms[i].turn for i in terms):
            main = max(terms, key=lambda i: abs(forms[i].middle))
            # In φ itself a term counts by its own size, and elsewhere against the sum that it is in.
            least = min(mag(forms[main].middle), 0) if index in outer else mag(forms[main].middle)
            for i in terms:
                lag = abs(delay(i) - delay(main))
                if mag(box.modulus(forms[i])) + (need + lag * reach) / LN2 > least:
                    found[index, frozenset((i, main))] = lag
        swings = any(k == index and lag * box.centre.imag > _ROTATING for (k, _), lag in found.items())
        if swings or any(i in steady for i in step.inputs):
            steady[index] = _steady_rate(program, forms, step, delay, steady)
    return {term: lag for term, lag in found.items() if lag * box.centre.imag > _ROTATING}


def _rate(form: Form) -> Real:
    """The real part of the logarithmic derivative."""
    return (form.turn + form.slope / form.middle).real if form.middle else ctx.zero


def _steady_rate(
    program: Program, forms: dict[int, Form], step: Step, rate: Callable[[int], Real], swinging: Collection[int]
) -> Real:
    if step.kind == "multiply":
        return ctx.fsum(map(rate, step.inputs))
    if step.kind in ("whole power", "power"):
        return rate(step.inputs[0]) * (step.detail if step.kind == "whole power" else forms[step.inputs[1]].middle.real)
    if step.kind == "exp":
        inner = program.steps[step.inputs[0]]
        calm = [forms[i] for i in inner.inputs if inner.kind == "add" and i not in swinging]
        return ctx.fsum((form.slope + form.turn * form.middle).real for form in calm)
    if step.kind != "add":
        return ctx.zero
    main = max(step.inputs, key=lambda i: abs(forms[i].middle))
    calm = [forms[i] for i in step.inputs if i not in swinging and not forms[i].turn]
    if main in swinging or forms[main].turn:
        return rate(main)
    return _rate(Form(ctx.fsum(form.middle for form in calm), ctx.fsum(form.slope for form in calm)))


def _scale_octaves(expr: Expr, variable: Expr, is_outer: bool = True) -> int:
    """Past 2^this, no two terms of a sum and no argument of a function change their order of size."""
    if not expr.has(variable) or expr == variable:
        return 0
    arguments = [a for a in expr.args if a.has(variable) and isinstance(a, sympy.Expr)]
    arguments += [a for group in expr.args if isinstance(group, sympy.Tuple) for a in group if a.has(variable)]
    is_linear = expr.is_Add or (expr.is_Mul and len(arguments) == 1)
    inner = max(_scale_octaves(a, variable, is_outer and is_linear) for a in arguments)
    if expr.is_Mul or (expr.is_Add and is_outer):
        return inner
    if expr.is_Pow and not expr.exp.has(variable):
        return inner + (2 * _size(expr.exp) if expr.exp.is_number and _size(expr.exp) > 0 else 0)
    sums = [expr] if expr.is_Add else arguments
    terms = [term.as_independent(variable, as_Add=False) for total in sums for term in sympy.Add.make_args(total)]
    # An exponential makes up for its coefficient once its argument reaches the logarithm of that.
    sizes = [_size(c).bit_length() if isinstance(shape, sympy.exp) else _size(c) for c, shape in terms]
    sizes += [0] * (not expr.is_Add)
    degrees = [abs(_degree(shape)) for _, shape in terms]
    # A polynomial's roots grow like the n-th root of its coefficients. Square roots double the octaves.
    steepest = max(degrees) if len(terms) == 2 or expr.is_polynomial(variable) and len(terms) > 8 else 1
    own = 2 * (max(sizes) - min(sizes)) // max(1, int(steepest))
    return max(inner, own) if expr.is_Add and expr.is_polynomial(variable) else inner + own


def _size(number: Expr) -> int:
    return octave(constant(number, 24, allow_complex=True) or Fraction(1))


def _degree(shape: Expr) -> Fraction:
    return constant(shape.exp, 24, allow_complex=True) if shape.is_Pow and shape.exp.is_number else Fraction(1)
