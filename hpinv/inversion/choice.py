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
from .saddle import Saddle

Method: TypeAlias = Literal["auto", "contour"] | PostWidder

_DEFAULT = PostWidder()
_DISTRUST = 64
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
        # Far below the tolerance, the bound at the saddle is an answer.
        bound = ctx.ldexp(saddle.size, 40 + power * power.bit_length())
        if bound <= tolerance:
            return Estimate(ctx.zero, bound, post_widder.NAME if isinstance(method, PostWidder) else contour.NAME)
        if isinstance(method, PostWidder):
            found = post_widder.invert(saddle, tolerance, method, 2 if terms < contour.MAX_TERMS else 8)
            if method.orders and saddle.image.exponent.monotone:  # one estimate, of a smooth law
                return found
        else:
            found = (contour.invert if method == "contour" else _automatic)(saddle, tolerance, terms)
        # The least of many estimates, none of which converged, is likely to be a lucky one.
        return found if found.error <= tolerance else replace(found, error=found.error * _DISTRUST)

    return Task(saddle.size, attempt)


def _automatic(saddle: Saddle, tolerance: Real, terms: int) -> Estimate:
    best = failure("")
    if _post_widder_is_cheap(saddle, tolerance):
        best = post_widder.invert(saddle, tolerance, _DEFAULT, rounds=1)
        if best.error <= tolerance:
            return best
    try:
        return better(best, contour.invert(saddle, tolerance, terms))
    except Unreachable as stop:
        # φ may be beyond reach off the real axis, where Post-Widder never goes.
        check_time()
        found = post_widder.invert(saddle, tolerance, _DEFAULT, rounds=3)
        return found if found.error <= tolerance else better(found, failure(str(stop)))


def _post_widder_is_cheap(saddle: Saddle, tolerance: Real) -> bool:
    """Compares operation counts, in microseconds measured with gmpy2 at ordinary precision."""
    exponent = saddle.image.exponent
    if saddle.narrowness > 3 or (exponent.features and not exponent.monotone):
        return False
    costs = exponent.costs
    bits = max(8, mag(saddle.size) - mag(tolerance))
    planned = post_widder.plan(bits, saddle.narrowness, post_widder.first_step(saddle))
    # The plan is for the kindest laws, and a typical one takes more.
    k = (planned[0] + planned[-1]) / 2
    orders = 1.45 * len(planned) * (costs.series + 70 + k * (costs.term + 0.6) + k * k * 0.045)
    line = 400 + contour.first_count(contour.depth_for(saddle, tolerance)) * (costs.point + 18)
    return orders <= _TOLERATED_COST * line
