"""Enclosures of analytic functions over a rectangle of the complex plane.

A form keeps an exponential factor apart, so that a delay or a high power can turn any number of times in the
rectangle and still have a sharp modulus. Rounding is left to the caller's working precision.
"""

from __future__ import annotations

from typing import NamedTuple

from . import elementary
from .context import Complex, Real, ctx

_MARGIN = 1 - 2.0**-40  # of its distance from zero, by which an argument of a logarithm may vary


class TooWide(Exception):
    """The function may be singular in the rectangle. A smaller one may do. Its arguments name the steps at fault."""


class Form(NamedTuple):
    """exp(turn·δ)·(middle + slope·δ + ε) with |ε| ≤ error, at the offset δ from the rectangle's centre."""

    middle: Complex
    slope: Complex = ctx.zero
    error: Real = ctx.zero
    turn: Complex = ctx.zero


class Box:
    """The points centre + δ with |Re δ| ≤ across and |Im δ| ≤ up, and the arithmetic of forms over them."""

    def __init__(self, centre: Complex, across: Real, up: Real) -> None:
        self.centre, self.across, self.up = centre, across, up
        self.radius = ctx.hypot(across, up)

    @staticmethod
    def around(points: list[Complex]) -> Box:
        (left, right), (low, high) = ((min(v), max(v)) for v in ([p.real for p in points], [p.imag for p in points]))
        re, im = (ctx.ldexp(ctx.fadd(a, b, exact=True), -1) for a, b in ((left, right), (low, high)))
        return Box(ctx.make_mpc((re._mpf_, im._mpf_)) if im else re, (right - left) / 2, (high - low) / 2)

    def corners(self) -> list[Complex]:
        """Their offsets; two for a segment."""
        if not (self.across and self.up):
            end = self.across or ctx.mpc(0, self.up)
            return [end, -end]
        return [ctx.mpc(a * self.across, b * self.up) for a in (1, -1) for b in (1, -1)]

    def rise(self, slope: Complex) -> Real:
        """The largest Re(slope·δ)."""
        return abs(slope.real) * self.across + abs(slope.imag) * self.up

    def spread(self, form: Form) -> Real:
        return abs(form.slope) * self.radius + form.error if form.slope else form.error

    def modulus(self, form: Form) -> Real:
        """An upper bound."""
        plain = abs(form.middle) + self.spread(form)
        return plain * _exp(self.rise(form.turn)) if form.turn else plain

    def flat(self, form: Form) -> Form:
        """The same without its exponential factor."""
        if not form.turn:
            return form
        angle = abs(form.turn) * self.radius
        if angle >= 1:
            return Form(ctx.zero, error=self.modulus(form))
        return self.times(Form(ctx.one, form.turn, angle * angle * (0.5 + angle / 4)), form._replace(turn=ctx.zero))

    def times(self, a: Form, b: Form) -> Form:
        error = self.spread(a) * self.spread(b)
        if a.error or b.error:
            error += abs(a.middle) * b.error + abs(b.middle) * a.error
        return Form(a.middle * b.middle, a.middle * b.slope + b.middle * a.slope, error, a.turn + b.turn)

    def total(self, forms: list[Form]) -> Form:
        """The sum takes the exponential factor of its largest term. Terms that hardly turn count as one."""
        turning = [form for form in forms if form.turn and 2 * abs(form.turn) * self.radius > 1]
        still = _added([self.flat(form) for form in forms if not any(form is other for other in turning)])
        if not turning:
            return still
        turn = max([still, *turning], key=lambda form: abs(form.middle)).turn
        parts = [self.flat(form._replace(turn=form.turn - turn)) for form in (still, *turning) if any(form[:3])]
        return _added(parts)._replace(turn=turn)

    def exp(self, form: Form) -> Form:
        middle, slope, error, _ = self.flat(form)
        value = _exp(middle)
        return Form(value, ctx.zero, abs(value) * (_exp(error) - 1 if error > 0.125 else error * 1.07), slope)

    def log(self, form: Form) -> Form:
        """Principal at the centre. Its imaginary part stays within π/2 of that of log(middle) + turn·δ."""
        size = abs(form.middle)
        if not self.spread(form) < size * _MARGIN:
            raise TooWide
        q = self.spread(form) / size
        curvature = q * q / (2 - 2 * q) if q < 0.25 else -ctx.ln(1 - q) - q
        return Form(elementary.log(form.middle), form.turn + form.slope / form.middle, form.error / size + curvature)

    def whole_power(self, form: Form, power: int) -> Form:
        if power < 0 or (power > 3 and 2 * self.spread(form) < abs(form.middle)):
            raised = self.exp(scaled(self.log(form), power))
            return raised._replace(middle=elementary.tame(form.middle) ** power)  # real where the form is
        result = form
        for bit in bin(power)[3:]:
            result = self.times(result, result)
            result = self.times(result, form) if bit == "1" else result
        return result


def scaled(form: Form, factor: Complex) -> Form:
    return Form(form.middle * factor, form.slope * factor, form.error * abs(factor), form.turn)


def _added(forms: list[Form]) -> Form:
    return Form(*(sum(column, ctx.zero) for column in zip(*forms))) if forms else Form(ctx.zero)


def _exp(z: Complex) -> Complex:
    try:
        return elementary.exp(z)
    except OverflowError:
        raise TooWide from None
