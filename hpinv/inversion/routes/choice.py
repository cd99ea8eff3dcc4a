"""Which route inverts a transform."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Literal, TypeAlias

from ...numerics.context import Real, check_time, ctx, mag
from ...numerics.errors import InputError, Unreachable, shown
from ...numerics.estimate import Estimate, Task, better, failure
from ..guards.ripples import Demand, demand
from ..images import Image
from ..saddle import FEWEST_BITS, Saddle
from . import contour, one_series, post_widder
from .post_widder import PostWidder

Method: TypeAlias = Literal["auto", "contour"] | PostWidder

_DEFAULT = PostWidder()
_DISTRUST = 64  # on the error of a run that did not converge
_SHORT_RUN = 600  # terms; enough for the smooth part of a law under a negligible spike
_SADDLE_DOUBT = 40  # bits by which a value may exceed its saddle-point approximation
_FEW_ROUNDS = 2  # of Post-Widder, where another way remains or little hope
_BROAD = 3  # standard deviations from 0 to x; past this the orders grow with its square
# Microseconds besides those of φ, at ordinary precision. The choice is the same with and without the extras.
_SERIES, _TERM, _PRODUCT = 100, 2, 0.05  # to set up a series, for each of its terms, and for each pair of them
_SHORT, _LONG = 64, 400  # terms at which the precision has doubled the cost of setting up, and of a product
_LINE = 400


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
    raise InputError(
        f"method must be 'auto', 'post-widder', 'contour', 'proof' or a PostWidder(...), not {shown(method)}"
    )


def inversion(image: Image, x: Fraction, power: int, method: Method, terms: int = contour.MAX_TERMS) -> Task:
    """The `power`-th derivative of g at x > 0. Fewer `terms` suit a caller with another way to go."""
    saddle = Saddle(image, x, power)

    def attempt(tolerance: Real) -> Estimate:
        is_needed = saddle.ceiling > tolerance
        ripple, bits, is_on_a_spike = demand(saddle, tolerance) if is_needed else Demand()
        allowed = ctx.ldexp(tolerance, -bits)
        # Far below the tolerance, the bound at the saddle is an answer.
        bound = min(saddle.ceiling, ctx.ldexp(saddle.size, _SADDLE_DOUBT + power * power.bit_length() + bits))
        if bound <= tolerance:
            return Estimate(ctx.zero, bound, post_widder.NAME if isinstance(method, PostWidder) else contour.NAME)
        most = min(terms, _SHORT_RUN) if is_on_a_spike else terms
        if isinstance(method, PostWidder):
            found = post_widder.invert(
                saddle, allowed, ripple, method, _FEW_ROUNDS if most < contour.MAX_TERMS else post_widder.ROUNDS
            )
        else:
            found = (contour.invert if method == "contour" else _automatic)(saddle, allowed, ripple, most)
        found = replace(found, error=ctx.ldexp(found.error, bits))
        if found.error <= tolerance:
            return within_chernoff(saddle, found)
        if isinstance(method, PostWidder) and method.orders and image.exponent.facts.is_complete:
            return found  # one estimate, of a smooth law
        # The least of many estimates, none of which converged, is likely to be a lucky one.
        return replace(found, error=found.error * _DISTRUST, is_settled=False)

    return Task(saddle.size, attempt)


def within_chernoff(saddle: Saddle, found: Estimate) -> Estimate:
    if found.value - found.error > saddle.ceiling:
        return failure("a probability came out above Chernoff's bound, so φ is no Laplace exponent here", found.method)
    return found


def _automatic(saddle: Saddle, tolerance: Real, ripple: Real, terms: int) -> Estimate:
    best = failure("")
    if not ripple and _post_widder_is_cheap(saddle, tolerance):
        best = post_widder.from_one_series(saddle, tolerance, rounds=1)
        if best.error <= tolerance:
            return best
    try:
        return better(best, contour.invert(saddle, tolerance, ripple, terms))
    except Unreachable as stop:
        # φ may be beyond reach off the real axis, where Post-Widder never goes.
        check_time()
        found = post_widder.invert(saddle, tolerance, ripple, _DEFAULT, rounds=_FEW_ROUNDS + 1)
        return found if found.error <= tolerance else better(found, failure(str(stop)))


def _post_widder_is_cheap(saddle: Saddle, tolerance: Real) -> bool:
    """Compares operation counts. Where φ is costly, it counts for more that an octave of points shares one line."""
    exponent = saddle.image.exponent
    costs = exponent.costs
    if costs.is_high or saddle.narrowness > _BROAD or (exponent.facts.features and not exponent.facts.is_complete):
        return False
    terms = one_series.planned_terms(saddle, max(FEWEST_BITS, mag(saddle.size) - mag(tolerance)))
    series = _SERIES + costs.series * (1 + terms / _SHORT)
    series += terms * (costs.term + _TERM + terms * _PRODUCT * (1 + terms / _LONG))
    return series <= _LINE + contour.first_count(contour.depth_for(saddle, tolerance)) * costs.point
