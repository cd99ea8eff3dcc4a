"""Density, distribution and survival function of a whole model, and their logarithms, to relative accuracy."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ..exponents.model import Model
from ..numerics.context import Real, ctx, mag, precision
from ..numerics.elementary import log1p
from ..numerics.errors import InputError, Unreachable
from ..numerics.estimate import NEAR_ZERO, Estimate, Task, exactly, failure
from .choice import Method
from .continuous import Kind, continuous
from .lattice import with_atoms

_DEEPEST = 12_000  # bits below the saddle-point guess at which a positive value is still looked for


def task_for(model: Model, kind: Kind, x: Fraction | float, derivative: int, method: Method) -> Task:
    if kind == "pdf" and model.continuous is None:
        raise InputError("this law is purely discrete and has no density; use cdf or sf")
    if isinstance(x, float) or x < model.shift:
        above = x > model.shift
        return Task.known(exactly(int(kind == ("cdf" if above else "sf"))))
    if model.atoms:
        return with_atoms(model.atoms, model.continuous, kind, x - model.shift, derivative, method)
    if model.continuous is None:
        return Task.known(exactly(int(kind == "cdf")))
    return continuous(model.continuous, kind, x - model.shift, derivative, method)


def value(model: Model, kind: Kind, x: Fraction | float, derivative: int, method: Method, bits: int) -> Estimate:
    try:
        task = task_for(model, kind, x, derivative, method)
    except Unreachable as stop:
        return failure(str(stop))
    # A derivative can be truly zero, and so can a density where the Lévy measure has gaps.
    may_vanish = derivative or (kind == "pdf" and model.jumps.features)
    estimate = task.solve(bits, 2 * bits + 600 if may_vanish else _DEEPEST)
    if not derivative and estimate.value < 0 and estimate.has_bits(16):
        raise InputError("this is no probability law: its density or a probability came out negative")
    if not derivative and estimate.value < 0:
        return replace(estimate, value=ctx.zero)
    if kind != "pdf" and estimate.value > 1:
        return replace(estimate, value=ctx.one)
    return estimate


def logarithm(model: Model, kind: Kind, x: Fraction | float, method: Method, bits: int) -> Estimate:
    """Near 1, a probability's logarithm comes from its complement, and a density's from more bits."""
    other: dict[Kind, Kind] = {"cdf": "sf", "sf": "cdf"}
    wanted = bits + 2
    for _ in range(8):
        found = value(model, kind, x, 0, method, wanted)
        if kind in other and found.value > 0.75:
            rest = value(model, other[kind], x, 0, method, wanted)
            with precision(bits + 16):
                return _with_rounding(rest, log1p(-rest.value), 2 * rest.error)
        if not found.error and (not found.value or ctx.isinf(found.value)):
            return exactly(ctx.ln(found.value))
        if not found.error < found.value / 2:
            return failure(found.cause, found.method)
        with precision(wanted + 16):
            result = _with_rounding(found, ctx.ln(found.value), 2 * found.error / found.value)
        if result.has_bits(bits) or not found.has_bits(wanted):
            return result
        if wanted > 4 * bits + 600:
            break
        wanted += -mag(result.value) + 2 if abs(result.value) > 4 * result.error else wanted
    return replace(result, value=ctx.zero, error=result.error + abs(result.value), cause=NEAR_ZERO)


def _with_rounding(source: Estimate, result: Real, error: Real) -> Estimate:
    if ctx.isnan(result) or hasattr(result, "_mpc_"):
        return failure(source.cause, source.method)
    return replace(source, value=result, error=error + ctx.ldexp(abs(result), 2 - ctx.prec))
