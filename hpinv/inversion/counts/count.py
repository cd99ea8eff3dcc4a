"""The masses, tails and stop-loss of a law on the multiples of one span."""

from __future__ import annotations

from fractions import Fraction

from ...exponents.base import Exponent
from ...numerics.context import Real, ctx, octave, precision, real, two_to
from ...numerics.estimate import Estimate, Task, exactly
from ..guards.ripples import of_a_count
from ..images import Density, Image, StopLoss, Survival, integrated, mean_of
from ..kinds import Kind, atom, mean_less
from ..routes import contour
from ..routes.choice import within_chernoff
from ..routes.circle import Circle
from ..saddle import Saddle
from .support import may_be_a_sum

_BULK = 2.0**-12  # an upper tail above this comes from the lower one, whose transform dies away round the circle
_SHORT = 10  # times the depth in bits; a circle with no more points costs no more than a line and its survey
_NEAR = 1 / 8  # of the circle; a line that needs more of it gains nothing


def count_function(exponent: Exponent, span: Fraction, kind: Kind, x: Fraction) -> Task:
    """At x ≥ 0. The mean must be finite for a stop-loss."""
    place = x // span
    if kind == "stop_loss":  # it is straight between the points of the lattice
        above = _stop_loss(exponent, span, place)
        return Task.sum([(Fraction(1), above), ((place + 1) * span - x, count_function(exponent, span, "sf", x))])
    if kind == "pmf" and not may_be_a_sum(exponent.facts, x):
        return Task.known(exactly(0))
    if x < max(span, exponent.facts.jump_range[0]):
        return atom(exponent, kind)
    masses = Density(exponent, span=span)
    if kind == "pmf":
        return Task.sum([(span, _coefficient(masses, x))])
    upper = _coefficient(Survival(exponent, span=span), place * span) if _is_past_median(exponent, x) else None
    if upper and upper.guess < _BULK:
        return upper if kind == "sf" else upper.complement(ctx.mpf(0.25))
    lower = _coefficient(integrated(masses, 1), place * span)
    return lower if kind == "cdf" else lower.complement(upper.guess if upper else ctx.mpf(0.25))


def _is_past_median(exponent: Exponent, x: Fraction) -> bool:
    """Roughly, or else close to the median of a narrow law."""
    with precision(48):
        return bool(exponent.value(1 / real(x)) < 1)


def _stop_loss(exponent: Exponent, span: Fraction, place: int) -> Task:
    """At the point after `place`."""
    if not place:
        return Task.sum([(Fraction(1), mean_less(exponent, Fraction(0))), (-span, atom(exponent, "sf"))])
    with precision(48):
        is_past = mean_of(exponent) < real(place * span)
    upper = _coefficient(StopLoss(exponent, span=span), place * span) if is_past else None
    if upper and upper.guess < _BULK * two_to(octave(span)):
        return upper
    lower = _coefficient(integrated(Density(exponent, span=span), 2), place * span)
    whole = Task.sum([(Fraction(1), mean_less(exponent, (place + 1) * span)), (Fraction(1), lower)])
    return Task(upper.guess, whole.attempt) if upper else whole


def _coefficient(image: Image, x: Fraction) -> Task:
    """g at a point of the lattice. Where a circle would be long, the filters of the contour sum its start."""
    saddle = Saddle(image, x)

    def attempt(tolerance: Real) -> Estimate:
        if saddle.ceiling <= tolerance:
            return Estimate(ctx.zero, saddle.ceiling, contour.NAME)
        circle, depth = Circle(saddle, tolerance), contour.depth_for(saddle, tolerance)
        is_broad = saddle.narrowness**2 < depth or saddle.image.exponent.facts.has_one_peak
        if is_broad and circle.count > _SHORT * depth:
            ripple = of_a_count(saddle, tolerance)
            if ripple * real(image.span) < 2 * ctx.pi * _NEAR:
                found = contour.invert(saddle, tolerance, ripple, min(contour.MAX_TERMS, circle.count // 8))
                if found.error <= tolerance:
                    return within_chernoff(saddle, found)
        return within_chernoff(saddle, circle.invert())

    return Task(saddle.size, attempt)
