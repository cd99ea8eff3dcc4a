"""The expected shortfall: the least value of q + stop_loss(q)/(1 − p), which it takes at the quantile."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ..exponents.model import Model
from ..numerics.context import ctx, fraction, mag, precision, real
from ..numerics.errors import Unreachable
from ..numerics.estimate import NEAR_ZERO, Estimate, Task, exactly, failure, rational
from .functions import task_for
from .images import mean_of
from .quantile import located
from .routes.choice import Method
from .transform import exponent_derivative

_FEWEST_BITS = 26
_MOST_ROUNDS = 5
_DEEPEST = 2000  # bits that a shift may cancel


def expected_shortfall(model: Model, p: Fraction, method: Method, bits: int) -> Estimate:
    if not model.has_jumps:
        return rational(model.shift, bits)
    try:
        with precision(32):
            if p == 1 or ctx.isinf(mean_of(model.jumps)):
                return exactly(ctx.inf)
        return _at_the_quantile(model, p, method, bits) if p else exponent_derivative(model, Fraction(0), 1, bits)
    except Unreachable as stop:
        return failure(str(stop))


def _at_the_quantile(model: Model, p: Fraction, method: Method, bits: int) -> Estimate:
    """The function is convex, so a miss δ in q costs at most δ times its slope. Half of the bits of q are enough."""
    wanted, found = max(_FEWEST_BITS, bits // 2 + 8), failure(NEAR_ZERO)
    for _ in range(_MOST_ROUNDS):
        q, source = located(model.unshifted, "cdf", p, method, wanted)
        if q is None and not source.has_bits(8):
            return failure(source.cause, source.method)
        miss = ctx.zero if q is not None else source.error
        q = (fraction(source.value) if q is None else q) + model.shift
        terms = [(q, Task.known(exactly(1))), (1 / (1 - p), task_for(model, "stop_loss", q, 0, method))]
        found = Task.sum(terms).solve(bits + 1, _DEEPEST)
        if miss and found.has_bits(bits):
            with precision(wanted + 32):
                tail = task_for(model, "sf", q, 0, method).attempt(ctx.ldexp(real(1 - p), -wanted))
                slope = (abs(tail.value - real(1 - p)) + tail.error) / real(1 - p) if tail.is_settled else ctx.inf
            found = replace(found, error=found.error + miss * slope if ctx.isfinite(slope) else ctx.inf)
            if not found.has_bits(bits) and source.has_bits(wanted):
                wanted += min(wanted, bits + mag(found.error) - mag(found.value) + 4)
                continue
        return replace(found, bits=max(found.bits, source.bits), cause=found.cause or source.cause)
    return found
