"""The ripples of a Lévy measure that is known by its density. There are two sources.

The density may itself wave near x. And many jumps of nearly one size b make a comb, whose transform dies away
along a line and revives near each multiple of 2π/b.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from ...exponents.base import Exponent
from ...numerics.context import LN2, Real, ctx, mag, precision, real, round_up
from ..saddle import Saddle

_DIP = 3.0  # nats; the safety factors of the error estimates cover anything shallower
REVIVALS = 8.5  # past so many, a method has told the teeth of a comb apart
_FEW_JUMPS = 3  # a narrowness; its square is about the number of jumps that make up x


def highest_revival(saddle: Saddle, tolerance: Real, with_combs: bool) -> Real:
    """The frequency that a method must resolve before its error estimate can be believed. Usually 0."""
    bits = round_up(max(8, mag(saddle.size) - mag(tolerance)) + 12, 16)
    exponent, s = saddle.image.exponent, saddle.s
    with precision(bits + round_up(saddle.guard_bits(saddle.width), 8)):
        key = "waves", s, saddle.scale, ctx.prec
        wave = exponent.cache.get(key, lambda: exponent.highest_wave(s, 1 / saddle.unit), 400)
    with precision(round_up(12 + 2 * saddle.guard_bits(saddle.width), 8)):
        return max(wave, _of_combs(saddle, bits * LN2)) if with_combs else wave


def _of_combs(saddle: Saddle, depth: float) -> Real:
    scales = saddle.image.jump_scales()
    if scales is None:
        return ctx.zero
    exponent, s, sizes = saddle.image.exponent, saddle.s, list(map(real, scales))
    if saddle.narrowness < _FEW_JUMPS:
        # A few large jumps make up x, but a comb of small ones may still reach it in its own tail.
        sizes, dip = [size for size in sizes if _may_reach(saddle, size, depth)], _DIP / 6
        s += 16 * saddle.unit  # damps the jumps past x, which would only slow quadrature down
    else:
        radius = min(saddle.width, s - saddle.floor if s < 0 else s)
        series = exponent.cache.get(("cumulants", s, radius, ctx.prec), lambda: exponent.series(s, radius, 4), 1000)
        sizes += [ctx.sqrt(6 * abs(series.at(3) / series.at(1))) / radius] if series.at(1) else []
        sizes, dip = [size for size in sizes if 0 < (size * radius) ** 2 < series.at(1)], _DIP
    by_octave = {mag(size): size for size in sizes}
    return max((_scan(exponent, s, size, depth, dip) for size in by_octave.values()), default=ctx.zero)


def _may_reach(saddle: Saddle, size: Real, depth: float) -> bool:
    """Whether x is too many such jumps away for the first terms to show them, and few enough to be likely."""
    exponent, needed = saddle.image.exponent, real(saddle.x) / size
    if needed < depth / 8:
        return False
    rate = 2 * (exponent.value(saddle.s + 1 / size) - exponent.value(saddle.s))
    return bool(rate > 0 and needed * (ctx.ln(needed / rate) - 1) < depth)


def _scan(exponent: Exponent, s: Real, size: Real, depth: float, dip: float) -> Real:
    """The last revival among the first eight or more. If they go on, the error estimates see the rest."""
    step = ctx.ldexp(1, -mag(size) - 1)
    count = round_up(int(2 * ctx.pi * REVIVALS / (size * step)), 32)
    # Jumps far above the size make most of the cost. A tilt damps them, and leaves a comb 1/e of its dips or more.
    is_costly = exponent.costs.is_high and abs(s) < step
    if is_costly and not any(_peaks(_levels(exponent, s + 2 * step, step, count), dip / 4)):
        return ctx.zero
    level, last, lowest = _levels(exponent, s, step, count), 0, 0.0
    for k in range(1, count - 1):
        lowest = min(lowest, level[k])
        is_peak = level[k - 1] <= level[k] >= level[k + 1] and level[k] - lowest > dip
        if is_peak and _rises_above(exponent, s, k * step, step, level[k - 1 : k + 2], -depth):
            last, lowest = k, level[k]
    return step * (last + 6) if last else ctx.zero


def _peaks(level: list[float], dip: float) -> Iterator[bool]:
    """Whether each level stands so far above an earlier one."""
    return (height - lowest > dip for height, lowest in zip(level, accumulate(level, min)))


def _levels(exponent: Exponent, s: Real, step: Real, count: int) -> list[float]:
    """log |ψ(s + ik·step)/ψ(s)|."""

    def compute() -> list[float]:
        values = exponent.levels(s, step, count)
        return [float(values[0] - value) for value in values]

    return exponent.cache.get(("levels", s, step, count, ctx.prec), compute, 400 + 32 * count)


def _rises_above(exponent: Exponent, s: Real, place: Real, step: Real, around: list[float], threshold: float) -> bool:
    """The top of a peak lies between samples, so zoom in until its curvature leaves no doubt."""
    for _ in range(ctx.prec):
        left, middle, right = around
        if middle > threshold or middle + (2 * middle - left - right) / 6 < threshold:
            break
        step /= 2
        finer = [
            left,
            _levels(exponent, s, place - step, 2)[1],
            middle,
            _levels(exponent, s, place + step, 2)[1],
            right,
        ]
        top = max((1, 2, 3), key=finer.__getitem__)
        place, around = place + (top - 2) * step, finer[top - 1 : top + 2]
    return around[1] > threshold
