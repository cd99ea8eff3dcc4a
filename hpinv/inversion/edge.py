"""The limit of a density, or of one of its derivatives, at the lower end of its support."""

from __future__ import annotations

import math
from fractions import Fraction

from ..numerics.context import Real, ctx, mag, precision, two_to
from ..numerics.errors import Unreachable
from ..numerics.estimate import Estimate, Task, exactly, rounded
from ..numerics.limits import limit, tends_to_zero
from .choice import inversion
from .images import Image


def edge_limit(image: Image, power: int, index: Fraction | float | None = None) -> Task:
    """g^(power)(0+). If g is known to behave like y^(index − 1), that settles most cases."""
    if index and index > power + 1:
        return Task.known(exactly(0))
    if index and index % 1:
        return Task.known(exactly((-1) ** (power + 1 - math.ceil(index)) * ctx.inf))
    start = 2 * image.exponent.octaves + 512

    def scaled_bound(far: int) -> Real:
        with precision(64):
            return ctx.ldexp(ctx.exp(max(image.log_bound(two_to(far)), -(far**2))), far * (power + 1))

    if tends_to_zero(scaled_bound, start):
        return Task.known(exactly(0))

    def to_bits(bits: int) -> Real:
        def near(far: int) -> Real:
            task = inversion(image, Fraction(1, 1 << far), power, "contour")
            estimate = task.solve(bits + 4, (power + 1) * far)
            if not estimate.has_bits(bits + 4) and estimate.value:
                raise Unreachable(estimate.cause)
            return estimate.value

        with precision(bits + 16):
            return limit(near, start + bits, bits, "the limit at the edge of the support")

    # A power of y very close to zero looks like a finite limit, so the first look is a sharp one.
    rough = to_bits(128)
    if not rough or ctx.isinf(rough):
        return Task.known(exactly(rough))

    def attempt(tolerance: Real) -> Estimate:
        bits = max(128, mag(rough) - mag(tolerance) + 6)
        with precision(bits):
            return rounded(rough if bits == 128 else to_bits(bits), 2, "contour")

    return Task(abs(rough), attempt)
