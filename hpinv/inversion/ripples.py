"""The guard against revivals.

Many jumps of nearly one size b make a comb. Its transform dies away along a line, and revives near each
multiple of 2π/b. A method that stopped in the first gap would converge, to the smoothed density.
"""

from __future__ import annotations

from ..numerics.context import LN2, Real, ctx, mag, precision, real, round_up
from ..numerics.errors import Unreachable
from .saddle import Saddle

_DIP = 3.0  # nats; the safety factors of the error estimates cover anything shallower
_SCANS = (128, 512, 2048)


def highest_revival(saddle: Saddle, tolerance: Real) -> Real:
    """The frequency that a method must resolve before its error estimate can be believed. Usually 0."""
    scales = saddle.image.jump_scales()
    if scales is None or saddle.narrowness < 3:  # x is within a few jumps of 0: the gaps are shallow
        return ctx.zero
    depth = (mag(saddle.size) - mag(tolerance) + 12) * LN2
    exponent, s = saddle.image.exponent, saddle.s
    with precision(round_up(12 + 2 * saddle.guard_bits(saddle.width), 8)):
        radius = min(saddle.width, s - saddle.floor if s < 0 else s)
        series = exponent.cache.get(("cumulants", s, radius), lambda: exponent.series(s, radius, 4), 1000)
        variance = series.at(1) / radius**2
        typical = [ctx.sqrt(6 * abs(series.at(3) / series.at(1))) / radius] if series.at(1) else []
        sizes = {mag(size): size for size in [*typical, *map(real, scales)] if size and size**2 < variance}
        return max((_scan(saddle, size, depth) for size in sizes.values()), default=ctx.zero)


def _scan(saddle: Saddle, size: Real, depth: float) -> Real:
    exponent, step = saddle.image.exponent, ctx.ldexp(1, -mag(size) - 1)
    for count in _SCANS:

        def levels(count: int = count) -> list[float]:
            values = exponent.levels(saddle.s, step, count)
            return [float(values[0] - value) for value in values]

        level = exponent.cache.get(("ripples", saddle.s, step, count, ctx.prec), levels, 32 * count)
        last, lowest = 0, 0.0
        for k in range(1, count - 1):
            lowest = min(lowest, level[k])
            peak = level[k] + (2 * level[k] - level[k - 1] - level[k + 1]) / 6  # it may lie between samples
            if level[k - 1] <= level[k] >= level[k + 1] and level[k] - lowest > _DIP and peak > -depth:
                last, lowest = k, level[k]
        if last < count // 2:
            return step * (last + 6) if last else ctx.zero
    raise Unreachable("the law is too close to a lattice here: its transform keeps reviving")
