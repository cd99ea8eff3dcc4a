"""One request, from its arguments to a `Value`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from ..bridges.optional import require
from ..exponents.model import Model
from ..inversion import functions
from ..inversion.kinds import Kind
from ..inversion.quantile import quantile
from ..inversion.routes.choice import Method, checked_method
from ..inversion.routes.post_widder import PostWidder
from ..inversion.shortfall import expected_shortfall
from ..numerics import clock
from ..numerics.clock import SECONDS, chosen_limit
from ..numerics.containers import over
from ..numerics.context import Real, ctx, exclusive, octave
from ..numerics.errors import ConvergenceError, InputError, Unreachable, shown
from ..numerics.estimate import Estimate, failure
from ..numerics.exact import checked_digits, whole_number
from ..numerics.value import Value, deliver, goal_bits
from .definition import FIRST_SHARPNESS, Definition
from .parameters import Exact, Number, Rounder, arithmetic, number, text_of

FUNCTIONS: tuple[str, ...] = ("pdf", "pmf", "cdf", "sf", "logpdf", "logpmf", "logcdf", "logsf", "ppf", "isf")
FUNCTIONS += ("stop_loss", "expected_shortfall")
OF_A_LEVEL = ("ppf", "isf", "expected_shortfall")  # these take a probability
MAX_DERIVATIVE = 200
_NESTED_COST = 50_000
_PROOF_TIME = 4  # times the usual limit
_KINDS: dict[str, Kind] = {"pdf": "pdf", "cdf": "cdf", "sf": "sf", "pmf": "pmf", "ppf": "cdf", "isf": "sf"}

Compute = Callable[[Model, Rounder, int], Estimate]


def checked_function(function: object, allowed: tuple[str, ...] = FUNCTIONS) -> str:
    name = function.strip().lower().replace("-", "_") if isinstance(function, str) else ""
    if name not in allowed:
        raise InputError(f"function must be one of {', '.join(allowed)}, not {shown(function)}")
    return name


def time_limit(digits: int, method: Method, model: Model | None = None, is_search: bool = False) -> float:
    """Seconds for one value. Many digits, orders that the user chose, and much quadrature get more."""
    if seconds := chosen_limit():
        return seconds
    chosen = isinstance(method, PostWidder) and (method.orders or method.max_order)
    is_nested = model is not None and model.jumps.costs.point > _NESTED_COST
    is_long = is_search and model is not None and model.jumps.costs.is_high
    return SECONDS * max(1.0, digits / 100) ** 2 * (20 if chosen or is_nested else 4 if is_long else 1)


def solve(
    law: Definition,
    what: Callable[[], str],
    compute: Compute,
    digits: Any,
    strict: bool = True,
    method: Method = "auto",
    is_search: bool = False,
) -> Value:
    """Run `compute` on the law's model. Irrational inputs are rounded far below the working precision."""
    with exclusive():
        digits = checked_digits(digits)
        try:
            with exclusive(chosen_limit() or math.inf, is_firm=True):
                estimate = _sharp_enough(law, compute, digits, method, is_search)
        except Unreachable as stop:
            estimate = failure(str(stop))
        return deliver(estimate, digits, what, strict)


def _sharp_enough(law: Definition, compute: Compute, digits: int, method: Method, is_search: bool) -> Estimate:
    bits = goal_bits(digits)
    sharpness = 2 * bits + 256
    for _ in range(5):
        rounded = Rounder(max(FIRST_SHARPNESS, 1 << sharpness.bit_length()))
        with exclusive(time_limit(digits, method)):
            model = law._model(rounded)
        if not rounded.serves(bits):
            sharpness = (2 * bits + 64) * rounded.thinning
            continue
        interruptions = clock.interruptions
        with exclusive(time_limit(digits, method, model, is_search)):
            estimate = compute(model, rounded, bits)
        if clock.interruptions != interruptions:  # of some side work, which may have left this model half filled
            continue
        if rounded.serves(estimate.bits) or not estimate.has_bits(bits):
            return estimate
        sharpness = (estimate.bits + 64) * rounded.thinning
    return failure("the result is too sensitive to the rounding of an irrational parameter")


def evaluate(
    law: Definition, function: str, points: Any, digits: Any, method: Any, strict: bool, derivative: Any = 0
) -> Any:
    chosen = checked_route(method)
    route: Method = "auto" if chosen == "proof" else chosen
    order = whole_number(derivative, "derivative", 0, MAX_DERIVATIVE)
    kind = _KINDS.get(function.removeprefix("log"), "stop_loss")

    def one(point: Number) -> Value:
        x = number(point, "p" if function in OF_A_LEVEL else "x")

        def compute(model: Model, rounded: Rounder, bits: int) -> Estimate:
            if function == "expected_shortfall":
                return expected_shortfall(model, probability(x, rounded), route, bits)
            if function in OF_A_LEVEL:
                return quantile(model, kind, probability(x, rounded), route, bits)
            at = rounded.end(x)
            if function.startswith("log"):
                found = functions.logarithm(model, kind, at, route, bits)
            else:
                found = functions.value(model, kind, at, order, route, bits)
            if model.shift and isinstance(at, Fraction) and at != model.shift:  # the subtraction uses up bits too
                cancelled = octave(model.shift) - octave(at - model.shift)
                return replace(found, bits=found.bits + cancelled) if rounded.has_rounded and cancelled > 0 else found
            return found

        def what() -> str:
            return f"{function}({text_of(x)[:40]}) of {shown(law)}"

        if chosen == "proof":
            with exclusive():
                wanted = checked_digits(digits)
                return deliver(_proved(law, function, kind, x, order, wanted), wanted, what, strict)
        return solve(law, what, compute, digits, strict, route, function in OF_A_LEVEL)

    return over(points, one)


def checked_route(method: object) -> Method | Literal["proof"]:
    if not (isinstance(method, str) and method.lower() == "proof"):
        return checked_method(method)
    require("flint", "proof", 'method="proof"', package="python-flint")
    return "proof"


def serves(stored: Value, method: object) -> bool:
    """Whether a value that was computed before may stand for one by this method."""
    route = checked_route(method)
    if route == "proof":
        return stored.proved
    return route == "auto" or stored.method != ("post-widder" if route == "contour" else "contour")


def _proved(law: Definition, function: str, kind: Kind, x: Exact, order: int, digits: int) -> Estimate:
    """The other routes serve only to guess a quantile."""
    from ..proof import solve as proof

    def guess() -> Real:
        try:
            return ctx.convert(evaluate(law, function, x, digits + 3, "auto", strict=True))
        except ConvergenceError as error:
            raise Unreachable(f"there is no estimate to prove: {str(error).splitlines()[0]}") from None

    law._require_numbers()
    try:
        with exclusive(chosen_limit() or _PROOF_TIME * time_limit(digits, "auto"), bool(chosen_limit())):
            if function in OF_A_LEVEL:
                probability(x, Rounder(FIRST_SHARPNESS))
            if kind == "stop_loss":
                return failure(f"hpinv has no proof for {function}")
            if function in OF_A_LEVEL:
                return proof.quantile(law._structure, kind, x, guess, goal_bits(digits))
            return proof.value(law._structure, kind, x, order, function.startswith("log"), goal_bits(digits))
    except Unreachable as stop:
        return failure(str(stop))


def probability(p: Exact, rounded: Rounder) -> Fraction:
    """Near 1 it is the complement that is rounded."""
    level = rounded.end(p)
    if isinstance(level, Fraction) and level > Fraction(1, 2):
        level = 1 - rounded(arithmetic(operator.sub, Fraction(1), p))
    if not isinstance(level, Fraction) or not 0 <= level <= 1:
        raise InputError(f"p must be a probability, 0 <= p <= 1, not {text_of(p)[:80]}")
    return level
