"""Quantiles at which the distribution function jumps across the level."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import takewhile

from ...numerics.context import check_time, ctx, fraction, precision, real, two_to
from ...numerics.errors import Unknown, Unreachable
from ...numerics.exact import common_divisor
from ..level import Bracket, Level, central_point
from .listing import masses

_MANY_TEETH = 256
_PATIENCE = 4  # secant steps, in which the bracket must halve
_FINEST = 1 << 40  # spans in a jump; a lattice that is finer takes longer to bisect than its sums to list


def is_likely_between_jumps(level: Level, bits: int) -> bool:
    """Whether the law has a density as well as atoms, and the quantile is past the one at 0."""
    model = level.model
    has_both = model.spread.has_jumps and bool(model.jumps.facts.steps) and _may_have_atoms(level)
    return has_both and not level.is_reached(Fraction(0), bits)


def among_the_jumps(level: Level, bits: int) -> Bracket | None:
    """The two neighbouring places of atoms between which the quantile lies, or twice the one at which it does."""
    if not _may_have_atoms(level):
        return None
    if level.is_reached(Fraction(0), bits):
        return Fraction(0), Fraction(0)
    steps = level.model.jumps.facts.steps
    if not steps:
        return None
    span = common_divisor(steps)
    span *= max(steps) < span * _FINEST
    low, high = _on_a_lattice(level, span, bits) if span else _in_a_list(level, steps, bits)
    if span and high - low > span:
        return low, high
    if not level.model.spread.has_jumps:
        return high, high
    try:
        return (low, high) if level.is_reached(high, bits, before=True) else (high, high)
    except Unknown:
        check_time()
        return low, high


def between_two_teeth(level: Level, bits: int) -> Bracket | None:
    """Far out in a count plus another law, where the density at a point tells little of its mean nearby."""
    span = level.model.discrete.span
    if not span or central_point(level) < real(span) * _MANY_TEETH:
        return None
    low, high = _on_a_lattice(level, span, bits)
    return (low, high) if low else None


def _on_a_lattice(level: Level, span: Fraction, bits: int) -> Bracket:
    """Far out, places that differ only past the bits asked for are not told apart."""
    low, high = level.bracket(max(span, fraction(central_point(level)) // span * span), bits, span)
    widths = [4 * high] * _PATIENCE
    while high - low > max(span, high / 2 ** (bits + 4)):
        aim = level.secant()
        if low and high > 4 * low:
            middle = math.isqrt(low * high // span**2) * span
        elif aim is None or not low <= aim <= high or 2 * (high - low) > widths[-_PATIENCE]:
            middle = (low + high) / 2 // span * span
        else:
            middle = min(max(round(aim / span) * span, low + span), high - span)
        widths.append(high - low)
        low, high = (low, middle) if level.is_reached(middle, bits) else (middle, high)
    return low, high


def _in_a_list(level: Level, steps: tuple[Fraction, ...], bits: int) -> Bracket:
    bottom, top = level.bracket(min(steps), bits, min(steps))
    with precision(8):
        sums = (y for y, _ in masses(dict.fromkeys(steps, Fraction(1))))
        points = [y for y in takewhile(lambda y: y <= top + min(steps), sums) if y >= bottom]
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if level.is_reached(points[middle], bits) else (middle, high)
    return points[low], points[high]


def _may_have_atoms(level: Level) -> bool:
    """An atom of unknown size is no larger than ψ at any point."""
    exponent = level.model.jumps
    with precision(32):
        try:
            return bool(ctx.isfinite(exponent.mass()))
        except Unreachable:
            check_time()
            height = real(level.p if level.kind == "cdf" else 1 - level.p)
            far = (exponent.value(two_to(exponent.octaves + octaves)) for octaves in (0, 8, 16, 32))
            return level.model.discrete.has_jumps or all(2 * ctx.exp(-phi) > height for phi in far)
