"""Which route inverts a transform."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Literal, TypeAlias

from ..numerics.context import Real, check_time, ctx, mag
from ..numerics.errors import InputError, Unreachable, shown
from ..numerics.estimate import Estimate, Task, better, failure
from . import contour, post_widder
from .images import Image
from .post_widder import PostWidder
from .ripples import Demand, demand
from .saddle import Saddle

Method: TypeAlias = Literal["auto", "contour"] | PostWidder

_DEFAULT = PostWidder()
_DISTRUST = 64
_SHORT_RUN = 600  # terms
_TOLERATED_COST = 2  # Post-Widder runs unless it would cost more than this many times the contour


def checked_method(method: object) -> Method:
    if isinstance(method, PostWidder):
        return method
    name = method.lower().replace("_", "-") if isinstance(method, str) else None
    if name == "post-widder":
        return _DEFAULT
    if name == "auto":
        return "auto"
    if name == "contour":
        return "contour"
    raise InputError(f"method must be 'auto', 'post-widder', 'contour' or a PostWidder(...), not {shown(method)}")


def inversion(image: Image, x: Fraction, power: int, method: Method, terms: int = contour.MAX_TERMS) -> Task:
    """The `power`-th derivative of g at x > 0. Fewer `terms` suit a caller with another way to go."""
    saddle = Saddle(image, x, power)

    def attempt(tolerance: Real) -> Estimate:
        ripple, bits, is_on_a_spike = demand(saddle, tolerance) if saddle.ceiling > tolerance else Demand()
        allowed = ctx.ldexp(tolerance, -bits)
        # Far below the tolerance, the bound at the saddle is an answer.
        bound = min(saddle.ceiling, ctx.ldexp(saddle.size, 40 + power * power.bit_length() + bits))
        if bound <= tolerance:
            return Estimate(ctx.zero, bound, post_widder.NAME if isinstance(method, PostWidder) else contour.NAME)
        most = min(terms, _SHORT_RUN) if is_on_a_spike else terms
        if isinstance(method, PostWidder):
            found = post_widder.invert(saddle, allowed, ripple, method, 2 if most < contour.MAX_TERMS else 8)
        else:
            found = (contour.invert if method == "contour" else _automatic)(saddle, allowed, ripple, most)
        found = replace(found, error=ctx.ldexp(found.error, bits))
        if found.error <= tolerance:
            return _within_chernoff(saddle, found)
        if isinstance(method, PostWidder) and method.orders and image.exponent.facts.is_complete:
            return found  # one estimate, of a smooth law
        # The least of many estimates, none of which converged, is likely to be a lucky one.
        return replace(found, error=found.error * _DISTRUST, is_settled=False)

    return Task(saddle.size, attempt)


def _within_chernoff(saddle: Saddle, found: Estimate) -> Estimate:
    if found.value - found.error > saddle.ceiling:
        return failure("a probability came out above Chernoff's bound, so φ is no Laplace exponent here", found.method)
    return found


def _automatic(saddle: Saddle, tolerance: Real, ripple: Real, terms: int) -> Estimate:
    best = failure("")
    if _post_widder_is_cheap(saddle, tolerance):
        best = post_widder.invert(saddle, tolerance, ripple, _DEFAULT, rounds=1)
        if best.error <= tolerance:
            return best
    try:
        return better(best, contour.invert(saddle, tolerance, ripple, terms))
    except Unreachable as stop:
        # φ may be beyond reach off the real axis, where Post-Widder never goes.
        check_time()
        found = post_widder.invert(saddle, tolerance, ripple, _DEFAULT, rounds=3)
        return found if found.error <= tolerance else better(found, failure(str(stop)))


def _post_widder_is_cheap(saddle: Saddle, tolerance: Real) -> bool:
    """Compares operation counts, in microseconds measured with gmpy2 at ordinary precision."""
    exponent = saddle.image.exponent
    if saddle.narrowness > 3 or (exponent.facts.features and not exponent.facts.is_complete):
        return False
    costs = exponent.costs
    bits = max(8, mag(saddle.size) - mag(tolerance))
    planned = post_widder.plan(bits, saddle.narrowness, post_widder.first_step(saddle))
    # The plan is for the kindest laws, and a typical one takes more.
    k = (planned[0] + planned[-1]) / 2
    orders = 1.45 * len(planned) * (costs.series + 70 + k * (costs.term + 0.6) + k * k * 0.045)
    line = 400 + contour.first_count(contour.depth_for(saddle, tolerance)) * (costs.point + 18)
    return orders <= _TOLERATED_COST * line
