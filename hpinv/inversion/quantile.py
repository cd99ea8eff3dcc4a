"""Quantiles: a safeguarded Newton search at a few digits, Newton steps that double them, and a bracket."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ..exponents.base import Exponent
from ..exponents.model import Model
from ..numerics.context import LN2, Real, check_time, ctx, fraction, mag, octave, precision, real, two_to
from ..numerics.errors import Unreachable
from ..numerics.estimate import NEAR_ZERO, Estimate, exactly, failure, rational
from ..numerics.exact import MAX_OCTAVES
from .continuous import NO_LOWER_END
from .counts.quantile import among_the_jumps, between_two_teeth, is_likely_between_jumps
from .kinds import Kind
from .level import OUT_OF_RANGE, ROUGH_BITS, Bracket, Level, central_point
from .routes.choice import Method

_MAX_STEPS = 400
_MOST_RETREATS = 2  # from points where the function could not be had
_HANDOVER_BITS = 12  # of the level, from which plain Newton steps are safe
_RETREAT = 0.6  # of the last step; not a half, which on a lattice could land on the next jump
_GROWTH = 3  # of a step with no bracket yet
_BISECT_EVERY = 6  # steps, so that the bracket shrinks even if Newton crawls
_NEAR_ONE = 0.99  # above this, the odds need the other tail
_MOST_POLISHES = 48  # 15 would double to any digits; near a kink they gain less
_MARGIN = 4  # bits by which the tail at each end of a bracket differs from the level by more than its error
_LEAP = 256  # times x; a longer step comes from a stretch with next to no mass, and may land on a costly point
_MOST_MISSES = 3  # brackets that turn out not to hold the quantile
_NO_NEWTON = "Newton's method for the quantile did not converge"
_MAY_BE_CONSTANT = "the law cannot be told from a constant"
_NEAR_ZERO = "the quantile is too close to zero to have a relative accuracy"
_NARROWEST = 80  # bits of a bracket in log x, which then holds a jump
_NEAR_ZERO_BITS = 4000  # that a shift may cancel of a quantile


def quantile(model: Model, kind: Kind, p: Fraction, method: Method, bits: int) -> Estimate:
    """The least x with cdf(x) ≥ p, or with sf(x) ≤ p."""
    try:
        return located(model, kind, p, method, bits)[1]
    except Unreachable as stop:
        return failure(str(stop))


def located(model: Model, kind: Kind, p: Fraction, method: Method, bits: int) -> tuple[Fraction | None, Estimate]:
    """The quantile itself, where it is at a jump, and its estimate."""
    if p > Fraction(1, 2):
        kind, p = ("sf" if kind == "cdf" else "cdf"), 1 - p
    if kind == "cdf" and not p and not model.jumps.facts.starts_at_zero:
        return None, failure(NO_LOWER_END)
    if (kind == "cdf" and not p) or not model.has_jumps:
        return model.shift, rational(model.shift, bits)
    if not p:
        return None, exactly(ctx.inf) if _is_unbounded(model.jumps) else failure(_MAY_BE_CONSTANT)
    level = Level(model.unshifted, kind, p, method)
    if is_likely_between_jumps(level, bits) and (found := _by_newton_alone(level, model.shift, bits)):
        return None, found
    bracket = among_the_jumps(level, bits)
    if bracket and bracket[0] == bracket[1]:
        found = rational(bracket[0] + model.shift, bits)
        return bracket[0] + model.shift, replace(found, bits=level.bits) if level.bits > bits + 16 else found
    if not model.spread.has_jumps:
        return None, _bisected(level, bracket, model.shift, bits)
    bracket = bracket or between_two_teeth(level, bits)
    if bracket and bracket[1] - bracket[0] < bracket[1] / 2**bits:
        return None, _bisected(level, bracket, model.shift, bits)
    x = _rough(level, bracket)
    found = _polished(level, x, model.shift, bits, _HANDOVER_BITS + _narrowness(bracket), _MOST_POLISHES)
    if found.has_bits(bits) or found.cause != _NO_NEWTON:
        return None, found
    # The search has stopped on a stretch with next to no mass. Newton's method may hold once its end is near.
    bracket = _narrowed(level, bracket or level.bracket(x, bits), Fraction(0), min(bits, 2 * _HANDOVER_BITS), bits)
    found = _polished(level, bracket[1], model.shift, bits, _HANDOVER_BITS, bits.bit_length() + 2)
    return None, found if found.has_bits(bits) else _bisected(level, bracket, model.shift, bits)


def _is_unbounded(exponent: Exponent) -> bool:
    """A formula that may hide a drift may be nothing else. Any jump makes it strictly concave."""
    if exponent.facts.starts_at_zero:
        return True
    with precision(128 + 4 * exponent.octaves):
        once, twice = exponent.value(ctx.one), exponent.value(ctx.mpf(2))
        return bool(2 * once - twice > ctx.ldexp(twice, 16 - ctx.prec))


def _by_newton_alone(level: Level, shift: Fraction, bits: int) -> Estimate | None:
    """Atoms only steepen F, so Newton's method may well find a bracket. At an atom a value costs most."""
    try:
        found = _polished(
            level, _rough(level, None, may_bisect=False), shift, bits, _HANDOVER_BITS, bits.bit_length() + 2
        )
    except Unreachable:
        check_time()
        return None
    return found if found.has_bits(bits) else None


def _bisected(level: Level, bracket: Bracket | None, shift: Fraction, bits: int) -> Estimate:
    """Where the slope is of no use: far out in a count, or at the end of a stretch with no mass."""
    low, high = _narrowed(level, bracket or level.bracket(Fraction(1), bits), shift, bits + 1, bits)
    found = rational(high + shift, bits)
    return replace(found, error=found.error + real(high - low), method="contour", bits=level.bits)


def _narrowed(level: Level, bracket: Bracket, shift: Fraction, width_bits: int, bits: int) -> Bracket:
    low, high = bracket
    for _ in range(width_bits + _NEAR_ZERO_BITS):
        if high - low <= abs(high + shift) / 2**width_bits:
            break
        middle = (low + high) / 2
        low, high = (low, middle) if level.is_reached(middle, bits) else (middle, high)
    return low, high


def _narrowness(bracket: Bracket | None) -> int:
    """The bits of the quantile that a bracket has settled."""
    return octave(bracket[1] / (bracket[1] - bracket[0])) if bracket else 0


def _rough(search: Level, bracket: Bracket | None, may_bisect: bool = True) -> Fraction:
    """Newton's method in log x on the log-odds, or on their logarithm while they are far off.

    Power-law tails are straight lines in the first, and exponential tails in the second.
    """
    finer = _narrowness(bracket)
    with precision(96 + finer):
        low, high = (ctx.ln(real(end)) for end in bracket) if bracket else (ctx.ninf, ctx.inf)
        y, stride = ctx.ln(real(sum(bracket) / Fraction(2)) if bracket else central_point(search)), ctx.one
    step, retreats = ctx.mpf(0.25), 0
    for count in range(_MAX_STEPS):
        with precision(96 + finer + 2 * count):
            if abs(y) > MAX_OCTAVES * LN2:
                raise Unreachable(OUT_OF_RANGE)
            x = fraction(ctx.exp(y))
            try:
                odds, slope = _log_odds(search, x, ROUGH_BITS + finer)
            except Unreachable:
                check_time()
                retreats += 1
                if retreats > _MOST_RETREATS:
                    raise
                y -= step * _RETREAT  # the quantile itself may be an easier point
                step *= 1 - _RETREAT
                continue
            target = ctx.ln(real(search.p / (1 - search.p))) * (1 if search.kind == "cdf" else -1)
            if abs(odds - target) < two_to(-_HANDOVER_BITS - finer) or high - low < two_to(-_NARROWEST - finer):
                return x
            low, high = (y, high) if odds < target else (low, y)
            step = (target - odds) / slope if slope else ctx.sign(target - odds) * ctx.inf
            if slope and odds * target > 0 and abs(odds) > 2 and slope > abs(odds) / 8:
                step = ctx.ln(target / odds) * odds / slope
            if ctx.isinf(high - low):
                # Overshooting into a tail is costly, so free steps grow by a factor at a time.
                step = ctx.sign(step) * min(abs(step), stride)
                aim = fraction(ctx.exp(y + step)) if abs(y + step) < MAX_OCTAVES * LN2 else x
                if (nearer := search.short_of_the_tail(x, aim)) != aim:
                    step = ctx.ln(real(nearer)) - y
                stride = _GROWTH * abs(step)
            elif not low < y + step < high or (count + 1) % _BISECT_EVERY == 0:
                if not may_bisect:
                    break
                step = (low + high) / 2 - y
            y += step
    raise Unreachable("the search for the quantile did not settle")


def _log_odds(search: Level, x: Fraction, bits: int) -> tuple[Real, Real]:
    """log(F/(1 − F)) and its derivative in log x."""
    kind, small = search.kind, search.at(search.kind, x, bits).value
    if small > _NEAR_ONE:
        kind = "sf" if kind == "cdf" else "cdf"
        small = search.at(kind, x, bits).value
    density = search.estimate("pdf", x, ROUGH_BITS)
    slope = (
        density.value * real(x) / (small * (1 - small)) if density.has_bits(4) and ctx.isfinite(density.value) else 0
    )
    return ctx.ln(small / (1 - small)) * (1 if kind == "cdf" else -1), slope


def _polished(search: Level, x: Fraction, shift: Fraction, bits: int, known: int, most: int) -> Estimate:
    """Each step doubles the bits. Only a bracket settles the result: before a flat stretch, a step is short too."""
    sign = 1 if search.kind == "cdf" else -1
    best = failure(_NO_NEWTON)
    density, density_bits, start, misses = None, 0, x, 0

    def needed() -> int:
        """The bits of P that x + shift takes to have `bits`."""
        return max(ROUGH_BITS, bits + mag(real(search.p) / density) - octave(x + shift or x / 2**bits) + _MARGIN + 2)

    try:
        for _ in range(most):
            if density is None or density_bits < known - 8:
                density_bits = max(ROUGH_BITS, min(known, bits // 2 + 16))
                found = search.estimate("pdf", x, density_bits)
                if not found.has_bits(density_bits - 8) and found.cause != NEAR_ZERO:
                    raise Unreachable(found.cause)
                density = found.value
            if not density or ctx.isinf(density):
                break
            if needed() > 8 * bits + _NEAR_ZERO_BITS:
                is_cancelled = abs(x + shift) < x / 2**bits  # otherwise there is next to no mass here
                return replace(best, cause=_NEAR_ZERO) if is_cancelled else failure(_NO_NEWTON)
            working = max(ROUGH_BITS, min(needed(), 2 * known + 4))
            found = search.at(search.kind, x, working)
            with precision(max(working, bits) + 48 + max(0, mag(density * real(x) / real(search.p)))):
                gap = real(search.p) - found.value
                step = sign * gap / density
                if step > _LEAP * real(x) or (isinstance(search.high, Fraction) and step > 2 * real(search.high)):
                    break
                x = fraction(max(real(x) + step, real(x) / 2))
                error = 2 * (abs(step) + found.error / density)
                best = replace(found, value=real(x + shift), error=error, cause=_NO_NEWTON, is_settled=False)
            closeness = min(working, mag(real(search.p)) - mag(gap))
            gained, final = min(working, 2 * closeness, closeness + density_bits), needed()
            if gained >= final - _MARGIN + 2 and x + shift:
                reach = fraction(two_to(mag(real(search.p) / density) + _MARGIN - final))
                probe = _open_side(search, x, min(reach, abs(x + shift) * 7 / 2 ** (bits + 3)), final)
            else:
                probe = None
            if bracketed := _in_the_bracket(search, best, x, shift, bits):
                return bracketed
            if probe is not None:
                x, misses = probe, misses + 1
                if misses > _MOST_MISSES:
                    break
            if closeness < known - 8:  # the last step gained too little, so the slope has changed on the way
                density = None
            known = max(_HANDOVER_BITS, gained)
    except Unreachable as stop:
        check_time()
        return replace(best, cause=str(stop)) if x < 4 * start else failure(_NO_NEWTON)
    return failure(_NO_NEWTON)


def _open_side(search: Level, x: Fraction, reach: Fraction, bits: int) -> Fraction | None:
    """Compute the tail at x ± reach, where nothing nearer is known. The result is a point that did not bound."""
    if search.high > x + reach:
        search.at(search.kind, x + reach, bits)
        if search.high > x + reach:
            return x + reach
    if search.low < x - reach:
        search.at(search.kind, x - reach, bits)
    return x - reach if search.low < x - reach else None


def _in_the_bracket(search: Level, best: Estimate, x: Fraction, shift: Fraction, bits: int) -> Estimate | None:
    """The estimate, if the level is known to be crossed near enough to it."""
    if not isinstance(search.high, Fraction) or search.low > search.high:
        return None
    error = ctx.fadd(real(max(search.high - x, x - search.low)), ctx.ldexp(abs(best.value), -bits - 12), rounding="u")
    found = replace(best, error=error, cause="", is_settled=True)
    return found if found.has_bits(bits) else None
