"""The search for the bumps of a callable, which can only be sampled."""

from __future__ import annotations

from fractions import Fraction

from ....numerics.context import Real, check_time, ctx, extra, fraction, mag, octave, precision, real
from ....numerics.errors import Unreachable
from ....numerics.panels import End
from ....quadrature.segment import Function

_MOST_PEAKS = 10  # a function with more is oscillating, which quadrature sees for itself
_FAR_OCTAVES = (24, 32, 48, 64, 96, 128, 192, 256, 512)
_LEVEL_BITS = 3  # to which the height of a peak holds over its width


def grid(low: End, high: End, octaves: int, per_octave: int = 2) -> list[Real]:
    """Ascending points inside (low, high): geometric from each end, and sparse far away."""
    stride = max(1, 2 * octaves * per_octave // 800)
    powers = [(i + 0.37) / per_octave for i in range(-octaves * per_octave, octaves * per_octave, stride)]
    powers += [sign * (far + 0.37) for far in _FAR_OCTAVES if far > octaves for sign in (1, -1)]
    with precision(64):
        steps = [fraction(ctx.ldexp(2 ** (power % 1), int(power // 1))) for power in powers]
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        width = high - low
        points = [low + width * step for step in steps if step < 0.03] + [low + step for step in steps if step < width]
        points += [low + width * Fraction(100 * i + 37, 1600 * per_octave) for i in range(16 * per_octave)]
        points += [high - width / 2**i for i in (7, 9, 12, 16)]
    elif isinstance(low, Fraction):
        points = [low + step for step in steps]
    elif isinstance(high, Fraction):
        points = [high - step for step in steps]
    else:
        points = steps + [-step for step in steps]
    anchors = [end for end in (low, high) if isinstance(end, Fraction) and end]
    result = []
    for point in sorted(set(points)):
        closeness = max((octave(end) - octave(point - end) for end in anchors), default=0)
        if closeness < 64:
            with precision(64 + max(0, closeness)):
                result.append(real(point))
    return result


def peaks(function: Function, points: list[Real]) -> list[tuple[Fraction, Fraction]]:
    """The local maxima, ascending, each with its width."""
    with precision(53):
        rows = [(point, height) for point in points if (height := _height(function, point)) is not None]
    tops = [i for i in range(1, len(rows) - 1) if _is_top([height for _, height in rows[i - 1 : i + 2]])]
    return [_climb(function, rows[i - 1 : i + 2]) for i in tops] if len(tops) <= _MOST_PEAKS else []


def _height(function: Function, point: Real) -> Real | None:
    check_time()
    try:
        return function(point)
    except Unreachable:
        check_time()
        return None


def _is_top(values: list[Real]) -> bool:
    left, middle, right = values
    return bool(middle > left and middle >= right and mag(middle - min(left, right)) > mag(middle) - 30)


def _climb(function: Function, bracket: list[tuple[Real, Real]]) -> tuple[Fraction, Fraction]:
    """Halve the wider side until the three heights agree, which puts the middle one inside the peak.

    Where they never do, it is a pole and no bump, and its place stands for its width.
    """
    (a, left), (b, middle), (c, right) = bracket
    for _ in range(400):
        if mag(middle - min(left, right)) < mag(middle) - _LEVEL_BITS:
            return fraction(b), fraction(c) - fraction(a)
        with precision(64), extra(mag(b) - mag(c - a)):
            end = a if b - a > c - b else c
            wide = end * b > 0 and abs(mag(end) - mag(b)) > 1
            point = ctx.sqrt(end * b) * ctx.sign(b) if wide else (end + b) / 2
            height = _height(function, point)
        if height is None:
            return fraction(point), abs(fraction(point))
        if height > middle:
            (a, left), (c, right) = ((a, left), (b, middle)) if point < b else ((b, middle), (c, right))
            b, middle = point, height
        elif point < b:
            a, left = point, height
        else:
            c, right = point, height
    return fraction(b), abs(fraction(b))
