"""The guard against ripples: detail near x whose frequency lies past the terms that a method has looked at.

A method that stopped short of it would converge, to the smoothed law. Waves and combs must be resolved. A lone
spike need not be: the error estimates see its mass, so the tolerance is lowered by its height over that mass.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...exponents.base import Exponent
from ...exponents.combine import added
from ...exponents.roughness import Background
from ...numerics.context import LN2, Real, ctx, fraction, mag, precision, real, round_up, two_to
from ...numerics.exact import common_divisor
from ...numerics.strip import Roughness, Strip
from ..saddle import Saddle
from .revivals import REVIVALS, highest_revival

_SEEN = 8  # radians over x; every method resolves at least this
_AFFORDABLE = 3000  # radians over x; detail up to this is simply resolved, in some thousand terms
_HOPELESS = 200_000  # radians over x, past every method's last term
_MOST_TEETH = 20_000
_ON_A_TOOTH = Fraction(1, 1 << 64)  # of x; the distance that stands for none


class Demand(NamedTuple):
    """The frequency that a method must resolve, and the bits by which it must beat its tolerance.

    On a spike that no method can resolve, a long run is in vain: either the spike is negligible, or all is lost.
    """

    frequency: Real = ctx.zero
    bits: int = 0
    is_on_a_spike: bool = False


def demand(saddle: Saddle, tolerance: Real, with_combs: bool = True) -> Demand:
    """What it takes before an error estimate can be believed. Usually nothing."""
    exponent, x = saddle.image.exponent, saddle.x
    if exponent.facts.is_complete:
        return Demand()
    order = max(0, saddle.power + 1 - saddle.image.integrations)
    frequency, finest = _of_formulas(saddle, tolerance, order)
    # Past (place/width)² jumps, the multiples of a bump have merged.
    spikes = [bump for bump in exponent.facts.bumps if bump.width**2 * max(x, 8 * bump.place) < 2 * bump.place**3]
    finest = max([finest, *(1 / real(bump.width) for bump in spikes)])
    bits = order * max(0, mag(finest * order / max(frequency, _SEEN * saddle.unit))) if finest and order else 0
    if any(map(_is_scanned, exponent.parts())):
        frequency = max(frequency, highest_revival(saddle, ctx.ldexp(tolerance, -bits), with_combs))
    distances = (max(width, min(x % place, -x % place)) for place, width in spikes if 2 * x > place)
    return Demand(frequency, bits, any(distance * _HOPELESS < 8 * x for distance in distances))


def of_a_count(saddle: Saddle, tolerance: Real) -> Real:
    """The frequency to resolve within half a period, past which the transform of a count repeats."""
    if saddle.image.exponent.facts.has_one_peak:
        return ctx.zero
    wave, top, _ = _surveyed(saddle, tolerance, 0)
    return max(wave, top)


def _is_scanned(part: Exponent) -> bool:
    return part.needs_a_scan or not (_is_surveyed(part) or part.facts.is_complete)


def _is_surveyed(part: Exponent) -> bool:
    return part.facts.ripples == "bounded" or bool(part.facts.span)


def _of_formulas(saddle: Saddle, tolerance: Real, order: int) -> tuple[Real, Real]:
    """The frequency to resolve, and the highest that is left unresolved."""
    exponent = saddle.image.exponent
    if not any(map(_is_surveyed, exponent.parts())):
        return ctx.zero, ctx.zero
    wave, top, measured = _surveyed(saddle, tolerance, order)
    delays = {_exact(delay, exponent.facts.edges) for delay in measured.values()} - set(saddle.image.taken_out())
    if delays and exponent.facts.span:
        delays = {exponent.facts.span}
    if not delays:
        return wave, ctx.zero
    if top <= _AFFORDABLE * max(saddle.unit, saddle.width / _SEEN):
        return max(wave, top), ctx.zero
    # Once the teeth of a comb are resolved, each is a lone spike.
    spacing, gap = _teeth(sorted(delays), saddle.x)
    finest = top if ctx.isfinite(top) else _SEEN / real(max(gap, saddle.x * _ON_A_TOOTH))
    return max(wave, min(top, 2 * ctx.pi * REVIVALS / real(spacing))), finest


def _surveyed(saddle: Saddle, tolerance: Real, order: int) -> Roughness:
    """Sizes are rounded, so that neighbouring points share the survey."""
    exponent, s = saddle.image.exponent, saddle.s
    rough = [part for part in exponent.parts() if not part.facts.is_complete]
    smooth = [part for part in exponent.parts() if part.facts.is_complete]
    guard = round_up(64 + saddle.guard_bits(saddle.width), 16)
    with precision(guard):
        height = max(saddle.energy, s * real(saddle.x) - exponent.value(s))
        need = round_up(int(max(height - ctx.ln(tolerance) - order * saddle.scale * LN2, 0)) + 6, 8)
        step = saddle.scale - 3 - (max(0, mag(saddle.width / saddle.unit)) if smooth else 0)
        x = ctx.ldexp(saddle.x // Fraction(2) ** step, step)
        spread = two_to(min(-mag(saddle.width), saddle.scale - 3))
        background = Background(added(smooth), s) if smooth else None

        def at(t: Real) -> tuple[Real, Real, Real]:
            delay, damping = background.at(t) if background else (0, 0)
            # Some one of the rough parts must span its share of what the smooth ones leave.
            return max(x - delay, spread) / len(rough), need + order * ctx.ln(1 + t * x), damping

        def compute() -> Roughness:
            scale = max(saddle.unit, 1 / spread / _SEEN)
            highest = ctx.pi / real(saddle.image.span) if saddle.image.span else ctx.inf
            hopeless = highest if saddle.image.span else _HOPELESS * scale
            strip, found = Strip(s, x, _SEEN * scale, hopeless, at, highest=highest), Roughness()
            for place, part in enumerate(rough):
                found |= part.survey(strip).labelled(place)
            return found

        return exponent.cache.get(("survey", s, x, spread, need, order, guard, saddle.image.span), compute, 1000)


def _exact(delay: Real, edges: Sequence[Fraction]) -> Fraction:
    """A measured delay as the number that it stands for. Smooth factors bias it a little."""
    measured = fraction(delay)
    simple = 1 / (1 / measured).limit_denominator(10**4) if measured < 1 else measured.limit_denominator(10**4)
    nearest = min(edges, key=lambda edge: abs(edge - measured), default=None)
    if abs(simple / measured - 1) < 1e-12 or nearest is None:
        return simple
    return nearest if abs(nearest / measured - 1) < 0.2 else simple


def _teeth(delays: list[Fraction], x: Fraction) -> tuple[Fraction, Fraction]:
    """Of the sums of any of the delays: their spacing near x, and the distance from x to the nearest."""
    grain = common_divisor(delays)
    teeth, end = {Fraction(0)}, x + 2 * delays[0]
    for delay in delays:
        if len(delays) == 1 or sum((end - tooth) // delay + 1 for tooth in teeth) > _MOST_TEETH:
            return grain, min(x % grain, -x % grain)
        teeth = {tooth + k * delay for tooth in teeth for k in range(math.floor((end - tooth) / delay) + 1)}
    gaps = sorted(abs(tooth - x) for tooth in teeth)[:4]
    return min(delays[0], max(grain, gaps[-1] / 2)), gaps[0]
