"""Quantiles: a safeguarded Newton search at a few digits, then Newton steps that double them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile

from ..exponents.base import Exponent
from ..exponents.model import Model
from ..numerics.context import LN2, Real, check_time, ctx, fraction, mag, octave, precision, real, two_to
from ..numerics.elementary import log1p
from ..numerics.errors import Unknown, Unreachable
from ..numerics.estimate import Estimate, exactly, failure, rational
from ..numerics.exact import MAX_OCTAVES
from .continuous import NO_LOWER_END, Kind
from .functions import value
from .lattice import masses
from .routes.choice import Method

_ROUGH_BITS = 26  # the fewest at which the error estimates are sound
_MAX_STEPS = 400
_MOST_RETREATS = 2  # from points where the function could not be had
_PAST_SCALES = 32  # octaves, after which a finite part of the measure has all but reached its mass
_LEVEL = 16  # φ counts as level where it gains less than this fraction of itself in an octave
_HANDOVER_BITS = 12  # of the level, from which plain Newton steps are safe
_RETREAT = 0.6  # of the last step; not a half, which on a lattice could land on the next jump
_GROWTH = 3  # of a step with no bracket yet
_BISECT_EVERY = 6  # steps, so that the bracket shrinks even if Newton crawls
_NEAR_ONE = 0.99  # above this, the odds need the other tail
_MOST_POLISHES = 48  # 15 would double to any digits; near a kink they gain less
_NEAR_ZERO_BITS = 4000  # that a shift may cancel of a quantile


@dataclass(frozen=True)
class _Search:
    """Solves P(x) = p ≤ 1/2, where P is the smaller tail of a model with no shift."""

    model: Model
    kind: Kind
    p: Fraction
    method: Method

    def at(self, kind: Kind, x: Fraction, bits: int) -> Estimate:
        found = value(self.model, kind, x, 0, self.method, bits)
        if not found.has_bits(bits - 8):
            raise Unreachable(found.cause)
        return found

    def is_reached(self, x: Fraction, bits: int) -> bool:
        """Whether F(x) has come up to the wanted level."""
        for more in (_ROUGH_BITS, bits + 16, 4 * bits + 256):
            found = self.at(self.kind, x, more)
            with precision(more + 16):
                gap = found.value - real(self.p)
            if abs(gap) > found.error + ctx.ldexp(found.value, -more - 8):
                return (gap > 0) == (self.kind == "cdf")
        raise Unreachable("the probability cannot be told from a value that the distribution function jumps to")


def quantile(model: Model, kind: Kind, p: Fraction, method: Method, bits: int) -> Estimate:
    """The least x with cdf(x) ≥ p, or with sf(x) ≤ p."""
    if p > Fraction(1, 2):
        kind, p = ("sf" if kind == "cdf" else "cdf"), 1 - p
    if kind == "cdf" and not p and not model.jumps.facts.starts_at_zero:
        return failure(NO_LOWER_END)
    if (kind == "cdf" and not p) or not (model.parts or model.atoms):
        return rational(model.shift, bits)
    if not p:
        return exactly(ctx.inf)
    search = _Search(model.unshifted, kind, p, method)
    try:
        jump = _on_a_jump(search, bits)
        if jump is not None:
            return rational(jump + model.shift, bits)
        return _polished(search, _rough(search), model.shift, bits)
    except Unreachable as stop:
        return failure(str(stop))


def _on_a_jump(search: _Search, bits: int) -> Fraction | None:
    """The quantile, if the distribution function jumps across the level."""
    model = search.model
    if not _may_start_at_a_jump(search):
        return None
    if search.is_reached(Fraction(0), bits):
        return Fraction(0)
    if model.parts and (span := model.jumps.facts.span):
        low, high = 0, 1
        while not search.is_reached(high * span, bits):  # each call checks the time
            low, high = high, high + high // 2 + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if search.is_reached(middle * span, bits) else (middle, high)
        return high * span
    if not model.atoms:
        return None
    top = min(model.atoms)
    while not search.is_reached(top, bits):  # each call checks the time
        top *= 2
    points = list(takewhile(lambda y: y <= top + max(model.atoms), (y for y, _ in masses(model.atoms))))
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if search.is_reached(points[middle], bits) else (middle, high)
    just_before = points[high] - (points[high] - points[low]) / 2 ** (bits + 40)
    return None if model.parts and search.is_reached(just_before, bits) else points[high]


def _may_start_at_a_jump(search: _Search) -> bool:
    """An atom of unknown size is no larger than ψ at any point."""
    exponent = search.model.jumps
    with precision(32):
        try:
            return bool(ctx.isfinite(exponent.mass()))
        except Unknown:
            level = real(search.p if search.kind == "cdf" else 1 - search.p)
            far = (exponent.value(two_to(exponent.octaves + octaves)) for octaves in (0, 8, 16, 32))
            return bool(search.model.atoms) or all(2 * ctx.exp(-phi) > level for phi in far)


def _start(search: _Search) -> Real:
    """A central point: where φ(1/x) = 1, which is the mean of a narrow law.

    Where φ is nearly level, the law is spread over many octaves, and φ(1/x) is itself close to −log F(x).
    """
    exponent = search.model.jumps
    with precision(48):
        try:
            level = min(ctx.one, exponent.mass() / 2)
        except Unknown:
            level = ctx.one
        wanted = -log1p(-real(search.p)) if search.kind == "sf" else level
        # A weak term may take a million octaves to lift φ to 1, though the quantile lies among the other jumps.
        own = wanted if search.kind == "sf" else -ctx.ln(real(search.p))
        if own < level and own < exponent.value(two_to(exponent.octaves + _PAST_SCALES)) < level:
            level = own
        for _ in range(_MAX_STEPS):
            s = _crossing(exponent, level)
            height = exponent.value(s)
            if level <= wanted or exponent.value(2 * s) - height > height / _LEVEL:
                break
            level = max(wanted, min(level, height) / _LEVEL)
        for _ in range(2):
            s *= max(0.5, min(2, level / exponent.value(s)))
        return 1 / s


def _crossing(exponent: Exponent, level: Real) -> Real:
    """The power of two at which φ is just below a level, within the range of quantiles."""
    low, high, most = -1, 1, MAX_OCTAVES * 63 // 64
    while exponent.value(two_to(low)) > level and low > -most:
        low, high = max(2 * low, -most), low
    while exponent.value(two_to(high)) < level and high < most:
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if exponent.value(two_to(middle)) > level else (middle, high)
    return two_to(low)


def _rough(search: _Search) -> Fraction:
    """Newton's method in log x on the log-odds, or on their logarithm while they are far off.

    Power-law tails are straight lines in the first, and exponential tails in the second.
    """
    y, low, high, stride = ctx.ln(_start(search)), ctx.ninf, ctx.inf, ctx.one
    step, retreats = ctx.mpf(0.25), 0
    for count in range(_MAX_STEPS):
        with precision(96 + 2 * count):
            if abs(y) > MAX_OCTAVES * LN2:
                raise Unreachable("the quantile lies outside 1e-1000000 to 1e1000000")
            x = fraction(ctx.exp(y))
            try:
                odds, slope = _log_odds(search, x)
            except Unreachable:
                check_time()
                retreats += 1
                if retreats > _MOST_RETREATS:
                    raise
                y -= step * _RETREAT  # the quantile itself may be an easier point
                step *= 1 - _RETREAT
                continue
            target = ctx.ln(real(search.p / (1 - search.p))) * (1 if search.kind == "cdf" else -1)
            if abs(odds - target) < 2.0**-_HANDOVER_BITS:
                return x
            low, high = (y, high) if odds < target else (low, y)
            step = (target - odds) / slope if slope else ctx.sign(target - odds) * ctx.inf
            if slope and odds * target > 0 and abs(odds) > 2 and slope > abs(odds) / 8:
                step = ctx.ln(target / odds) * odds / slope
            if ctx.isinf(high - low):
                # Overshooting into a tail is costly, so free steps grow by a factor at a time.
                step = ctx.sign(step) * min(abs(step), stride)
                stride = _GROWTH * abs(step)
            elif not low < y + step < high or (count + 1) % _BISECT_EVERY == 0:
                step = (low + high) / 2 - y
            y += step
    raise Unreachable("the search for the quantile did not settle")


def _log_odds(search: _Search, x: Fraction) -> tuple[Real, Real]:
    """log(F/(1 − F)) and its derivative in log x."""
    kind, small = search.kind, search.at(search.kind, x, _ROUGH_BITS).value
    if small > _NEAR_ONE:
        kind = "sf" if kind == "cdf" else "cdf"
        small = search.at(kind, x, _ROUGH_BITS).value
    density = value(search.model, "pdf", x, 0, search.method, _ROUGH_BITS)
    slope = (
        density.value * real(x) / (small * (1 - small)) if density.has_bits(4) and ctx.isfinite(density.value) else 0
    )
    return ctx.ln(small / (1 - small)) * (1 if kind == "cdf" else -1), slope


def _polished(search: _Search, x: Fraction, shift: Fraction, bits: int) -> Estimate:
    """Each step doubles the bits. The error is the last step in full, so it holds near a kink too."""
    sign, known = (1 if search.kind == "cdf" else -1), _HANDOVER_BITS
    best = failure("Newton's method for the quantile did not converge")
    density, density_bits = None, 0
    for _ in range(_MOST_POLISHES):
        try:
            is_fresh = density is None or density_bits < known - 8
            if is_fresh:
                density_bits = max(_ROUGH_BITS, min(known, bits // 2 + 16))
                density = search.at("pdf", x, density_bits).value
            if not density or ctx.isinf(density):
                break
            # P must be known to this many bits for x + shift to have `bits`.
            lever = mag(real(search.p) / density) - octave(x + shift or x / 2**bits)
            final = max(_ROUGH_BITS, bits + lever + 5)
            if final > 8 * bits + _NEAR_ZERO_BITS:
                return replace(best, cause="the quantile is too close to zero to have a relative accuracy")
            working = max(_ROUGH_BITS, min(final, 2 * known + 4))
            found = search.at(search.kind, x, working)
        except Unreachable as stop:
            return replace(best, cause=str(stop))
        with precision(max(working, bits) + 48 + max(0, mag(density * real(x) / real(search.p)))):
            gap = real(search.p) - found.value
            step = sign * gap / density
            x = fraction(max(real(x) + step, real(x) / 2))
            error = 2 * (abs(step) + found.error / density)
            best = replace(
                found, value=real(x + shift), error=error + ctx.ldexp(real(x), 2 - ctx.prec), cause=best.cause
            )
        closeness = min(working, mag(real(search.p)) - mag(gap))
        if best.has_bits(bits) and (is_fresh or closeness >= known - 8):
            return best
        if closeness < known - 8:  # the last step gained too little, so the slope has changed on the way
            density = None
        known = max(_HANDOVER_BITS, min(working, 2 * closeness, closeness + density_bits))
        if known >= final - 4:
            density_bits = known  # what remains is a check, for which the old slope will do
    return failure(best.cause)
