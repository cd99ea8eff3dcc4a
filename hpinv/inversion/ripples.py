"""The guard against ripples: detail near x whose frequency lies past the terms that a method has looked at.

A method that stopped short of it would converge, to the smoothed law. There are two sources. The Lévy measure
may itself wave near x. And many jumps of nearly one size b make a comb, whose transform dies away along a line
and revives near each multiple of 2π/b.
"""

from __future__ import annotations

from ..numerics.context import LN2, Real, ctx, mag, precision, real, round_up
from ..numerics.errors import Unreachable
from .saddle import Saddle

_DIP = 3.0  # nats; the safety factors of the error estimates cover anything shallower
_SCANS = (128, 512, 2048)


def highest_ripple(saddle: Saddle, tolerance: Real) -> Real:
    """The frequency that a method must resolve before its error estimate can be believed. Usually 0."""
    if saddle.image.exponent.monotone:
        return ctx.zero
    bits = round_up(max(8, mag(saddle.size) - mag(tolerance)) + 12, 16)
    return max(_highest_wave(saddle, bits), _highest_revival(saddle, bits * LN2))


def _highest_wave(saddle: Saddle, bits: int) -> Real:
    exponent, s = saddle.image.exponent, saddle.s
    # A singularity of high order counts from further off, and then the law is narrow in proportion.
    reach = (bits * LN2 + 2.0 ** (int(min(saddle.narrowness, 1e6) ** 2).bit_length() + 1)) * 2 * saddle.unit
    with precision(bits + round_up(saddle.guard_bits(saddle.width), 8)):
        key = "waves", s, reach, saddle.scale, ctx.prec
        return exponent.cache.get(key, lambda: exponent.highest_wave(s, 1 / saddle.unit, reach), 400)


def _highest_revival(saddle: Saddle, depth: float) -> Real:
    scales = saddle.image.jump_scales()
    if scales is None or saddle.narrowness < 3:  # x is within a few jumps of 0: the gaps are shallow
        return ctx.zero
    exponent, s = saddle.image.exponent, saddle.s
    with precision(round_up(12 + 2 * saddle.guard_bits(saddle.width), 8)):
        radius = min(saddle.width, s - saddle.floor if s < 0 else s)
        series = exponent.cache.get(("cumulants", s, radius), lambda: exponent.series(s, radius, 4), 1000)
        variance = series.at(1) / radius**2
        typical = [ctx.sqrt(6 * abs(series.at(3) / series.at(1))) / radius] if series.at(1) else []
        sizes = {mag(size): size for size in [*typical, *map(real, scales)] if size and size**2 < variance}
        return max((_scan(saddle, size, depth) for size in sizes.values()), default=ctx.zero)


def _scan(saddle: Saddle, size: Real, depth: float) -> Real:
    step = ctx.ldexp(1, -mag(size) - 1)
    for count in _SCANS:
        level, last, lowest = _levels(saddle, step, count), 0, 0.0
        for k in range(1, count - 1):
            lowest = min(lowest, level[k])
            is_peak = level[k - 1] <= level[k] >= level[k + 1] and level[k] - lowest > _DIP
            if is_peak and _rises_above(saddle, k * step, step, level[k - 1 : k + 2], -depth):
                last, lowest = k, level[k]
        if last < count // 2:
            return step * (last + 6) if last else ctx.zero
    raise Unreachable("the law is too close to a lattice here: its transform keeps reviving")


def _levels(saddle: Saddle, step: Real, count: int) -> list[float]:
    """log |ψ(s + ik·step)/ψ(s)| at the saddle."""

    def compute() -> list[float]:
        values = saddle.image.exponent.levels(saddle.s, step, count)
        return [float(values[0] - value) for value in values]

    return saddle.image.exponent.cache.get(("levels", saddle.s, step, count, ctx.prec), compute, 400 + 32 * count)


def _rises_above(saddle: Saddle, place: Real, step: Real, around: list[float], threshold: float) -> bool:
    """The top of a peak lies between samples, so zoom in until its curvature leaves no doubt."""
    for _ in range(ctx.prec):
        left, middle, right = around
        if middle > threshold or middle + (2 * middle - left - right) / 6 < threshold:
            break
        step /= 2
        finer = [left, _levels(saddle, place - step, 2)[1], middle, _levels(saddle, place + step, 2)[1], right]
        top = max((1, 2, 3), key=finer.__getitem__)
        place, around = place + (top - 2) * step, finer[top - 1 : top + 2]
    return around[1] > threshold
