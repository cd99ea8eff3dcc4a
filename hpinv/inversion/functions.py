"""The functions of a whole model at a point, and their logarithms, to relative accuracy."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ..exponents.model import Model, coarse_span
from ..numerics.context import Real, ctx, mag, octave, precision
from ..numerics.elementary import log1p
from ..numerics.errors import InputError, Unreachable
from ..numerics.estimate import NEAR_ZERO, Estimate, Task, exactly, failure
from .counts import listing
from .dispatch import Dispatch
from .kinds import Kind
from .routes.choice import Method
from .transform import is_refuted

_DEEPEST = 12_000  # bits below the saddle-point guess at which a positive value is still looked for
_ZERO_DEPTH = 600  # the same, besides a multiple of the bits asked for, for a value that may be truly zero
_NEAR_ONE = 0.75  # above this a logarithm loses bits that the complement keeps
_MOST_PRODUCTS = 20_000  # to find the sum of jumps that is nearest to x
_MOST_ROUNDS = 8  # the bits double in each


def task_for(model: Model, kind: Kind, x: Fraction | float, derivative: int, method: Method) -> Task:
    if kind == "pdf" and not model.spread.has_jumps:
        raise InputError("this law is purely discrete and has no density; use pmf, cdf or sf")
    if isinstance(x, float):
        level = {"cdf": x > 0, "sf": x < 0, "stop_loss": ctx.inf if x < 0 else 0}.get(kind, 0)
        return Task.known(exactly(+level))
    return Dispatch(derivative, method)(model, kind, x)


def value(model: Model, kind: Kind, x: Fraction | float, derivative: int, method: Method, bits: int) -> Estimate:
    try:
        task = task_for(model, kind, x, derivative, method)
    except Unreachable as stop:
        return failure(str(stop))
    # A derivative can be truly zero, and so can a density where the Lévy measure has gaps.
    facts = model.jumps.facts
    may_vanish = derivative or (kind == "pdf" and (facts.edges or (facts.bumps and facts.ripples == "unknown")))
    estimate = task.solve(bits, 2 * bits + _ZERO_DEPTH if may_vanish else _DEEPEST)
    estimate = replace(estimate, bits=max(estimate.bits, _closeness(model, x)))
    return estimate if derivative else _in_range(model, kind, x, estimate)


def _closeness(model: Model, x: Fraction | float) -> int:
    """The bits that it takes to tell x from the nearest jump, which matters where either has been rounded."""
    if not model.jumps.facts.steps or not isinstance(x, Fraction) or x <= model.shift:
        return 0
    x, steps = x - model.shift, model.jumps.facts.steps
    spans = [span] if (span := coarse_span(steps)) else steps
    gaps = [min(x % span, -x % span) for span in spans]
    own = max((octave(x) - octave(gap) for gap in gaps if gap), default=0)
    if span or len(steps) < 2 or listing.products(jumps := dict.fromkeys(steps, Fraction(1)), x) > _MOST_PRODUCTS:
        return own
    return max(own, listing.bits_to_tell(jumps, x))


def _in_range(model: Model, kind: Kind, x: Fraction | float, estimate: Estimate) -> Estimate:
    """A value is moved into its range only within its error."""
    nearest = min(max(estimate.value, ctx.zero), ctx.inf if kind in ("pdf", "stop_loss") else ctx.one)
    if ctx.isnan(estimate.value) or nearest == estimate.value:
        return estimate
    if abs(ctx.fsub(nearest, estimate.value, prec=64)) <= estimate.error:
        return replace(estimate, value=nearest)
    if isinstance(x, Fraction) and is_refuted(model.jumps, x - model.shift):
        raise InputError("this is no probability law: the derivatives of its transform do not alternate in sign")
    return failure("the value came out beyond its range by more than its error", estimate.method)


def logarithm(model: Model, kind: Kind, x: Fraction | float, method: Method, bits: int) -> Estimate:
    """Near 1, a probability's logarithm comes from its complement, and a density's from more bits."""
    other: dict[Kind, Kind] = {"cdf": "sf", "sf": "cdf"}
    wanted = bits + 2
    for _ in range(_MOST_ROUNDS):
        found = value(model, kind, x, 0, method, wanted)
        if kind in other and found.value > _NEAR_ONE:
            rest = value(model, other[kind], x, 0, method, wanted)
            with precision(bits + 16):
                return _with_rounding(rest, log1p(-rest.value), 2 * rest.error)
        if kind == "pmf" and x == model.shift and found.value > _NEAR_ONE:
            return logarithm(model, "cdf", x, method, bits)
        if not found.error and (not found.value or ctx.isinf(found.value)):
            return exactly(ctx.ln(found.value))
        if not found.error < found.value / 2:
            return failure(found.cause, found.method)
        with precision(wanted + 16):
            result = _with_rounding(found, ctx.ln(found.value), 2 * found.error / found.value)
        if result.has_bits(bits) or not found.has_bits(wanted):
            return result
        if wanted > 4 * bits + _ZERO_DEPTH:
            break
        wanted += -mag(result.value) + 2 if abs(result.value) > 4 * result.error else wanted
    return replace(result, value=ctx.zero, error=result.error + abs(result.value), cause=NEAR_ZERO)


def _with_rounding(source: Estimate, result: Real, error: Real) -> Estimate:
    if ctx.isnan(result) or hasattr(result, "_mpc_"):
        return failure(source.cause, source.method)
    return replace(source, value=result, error=error + ctx.ldexp(abs(result), 2 - ctx.prec))
