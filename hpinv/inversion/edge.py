"""The limit of a density, or of one of its derivatives, at the lower end of its support."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from ..numerics.context import Real, ctx, mag, precision, real, two_to
from ..numerics.errors import Unreachable
from ..numerics.estimate import Estimate, Task, exactly, rational, rounded
from ..numerics.limits import limit, tends_to_zero
from .choice import inversion
from .images import Image

_FIRST_BITS = 160  # a power of y very close to zero looks like a finite limit, so the first look is a sharp one


def edge_limit(image: Image, power: int, is_density: bool) -> Task:
    """g^(power)(0+). A density that is known to behave like y^(index − 1) settles most cases at once."""
    index, coefficient = (image.exponent.index, image.exponent.leading) if is_density else (None, None)
    if index and index > power + 1:
        return Task.known(exactly(0))
    if index and index % 1:
        return Task.known(exactly((-1) ** (power + 1 - math.ceil(index)) * ctx.inf))
    if index == power + 1 and coefficient:
        return Task(real(coefficient), lambda tolerance: rational(coefficient, mag(real(coefficient) / tolerance)))
    start = image.exponent.far

    def scaled_bound(far: int) -> Real:
        with precision(64):
            return ctx.ldexp(ctx.exp(max(image.log_bound(two_to(far)), -(far**2))), far * (power + 1))

    def scaled_transform(far: int, bits: int) -> Real:
        return ctx.ldexp(image.line(two_to(far), two_to(far), 0, 1)[0].real, far * (power + 1))

    def nearby_value(far: int, bits: int) -> Real:
        estimate = inversion(image, Fraction(1, 1 << far), power, "contour").solve(bits + 4, (power + 1) * far)
        if not estimate.has_bits(bits + 4) and estimate.value:
            raise Unreachable(estimate.cause)
        return estimate.value

    if tends_to_zero(scaled_bound, start):
        return Task.known(exactly(0))
    # s^(power+1)·G(s) has the same limit, unless lower powers of y make it infinite.
    task = _limit_task(scaled_transform, start)
    return _limit_task(nearby_value, start) if power and ctx.isinf(task.guess) else task


def _limit_task(at_octave: Callable[[int, int], Real], start: int) -> Task:
    def to_bits(bits: int) -> Real:
        with precision(bits + 48):
            return limit(lambda far: at_octave(far, bits), start + bits, bits, "the limit at the edge of the support")

    first = to_bits(_FIRST_BITS)
    if not first or ctx.isinf(first):
        return Task(abs(first), lambda tolerance: exactly(first))

    def attempt(tolerance: Real) -> Estimate:
        bits = max(_FIRST_BITS, mag(first) - mag(tolerance) + 6)
        with precision(bits):
            return rounded(first if bits == _FIRST_BITS else to_bits(bits), 2)

    return Task(abs(first), attempt)
