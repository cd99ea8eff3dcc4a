"""Summing a slowly decaying, rotating series from its first terms.

Each filter is a weighted mean of partial sums. Its error is judged against the same filter on fewer terms,
as a complex number: the real part alone could pass through zero, or miss a jump exactly at x.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from mpmath import libmp

from ...numerics.context import LN2, MPZ, round_up
from ...numerics.convolution import largest

_PHASE_BITS = 56  # the angle only tunes the weights, and a short one keeps their products cheap
_LEAST_GAIN = 1.5  # bits for each degree, at the worst angle that a line meets
_WINDOW_DOUBT = 16  # two windows overlap, so they differ by less than their error
_LEAST_ANGLE = 0.05  # radians; for terms that turn less, the weights amplify more than they gain
_SHARPEST = 1.2  # β over the length; a sharper bell would pass terms that turn by 2.4 radians


class Sum(NamedTuple):
    """In the units of the terms. `noise` is the factor by which their rounding is amplified."""

    value: int
    error: int
    noise: int


def estimates(re: list[int], im: list[int], bits: int) -> Iterator[Sum]:
    """The real part of Σ (re + i·im), by ever costlier means. `bits` is the accuracy wanted of the largest term."""
    count = len(re)
    tail = count * 3 // 4
    yield Sum(sum(re), count * max(largest(re[tail:]), largest(im[tail:])), count)
    sums = list(accumulate(re)), list(accumulate(im))
    phase = _phase(re, im)
    if phase is not None:
        degree = min(count - 2, int(bits / _LEAST_GAIN) + 8)
        cut = max(3, degree // 24) + (count - degree) // 4  # a long series is compared across any gap between ripples
        full = _chebyshev(sums, count, degree, phase)
        short = _chebyshev(sums, count - cut, degree - min(cut, degree // 12 + 3), phase)
        # A tail that falls only like a power of k changes by about cut/count of itself between the two.
        yield Sum(full[0], 2 * count // cut * _distance(full, short), count * full[2])
    full = _window(sums, count // 4, count, bits)
    yield Sum(full[0], _WINDOW_DOUBT * _distance(full, _window(sums, count // 5, count * 5 // 6, bits)), count)


def _distance(a: tuple[int, int, int], b: tuple[int, int, int]) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _phase(re: list[int], im: list[int]) -> float | None:
    """The angle between late terms. It is below hx where the law sits close to x, as for α near 1."""
    k = len(re) * 3 // 4
    drop = max(0, largest([*re[k - 1 : k + 1], *im[k - 1 : k + 1]]).bit_length() - 48)
    before, after = (complex(int(re[i] >> drop), int(im[i] >> drop)) for i in (k - 1, k))
    if not before or not after:
        return None
    angle = cmath.phase(after / before)
    return angle if abs(angle) > _LEAST_ANGLE else None


def _chebyshev(sums: tuple[list[int], list[int]], stop: int, degree: int, phase: float) -> tuple[int, int, int]:
    """Weights pⱼζ⁻ʲ from the Chebyshev polynomial of [0, 1], for terms that turn by ζ = e^(i·phase).

    At ζ = −1 this is the acceleration of Cohen, Rodriguez Villegas and Zagier, which gains 2.5 bits a term.
    At ζ = i it still gains 2.2, so one line serves every x in an octave.
    """
    coefficients, whole = _chebyshev_coefficients(degree)
    # The polynomial is taken at w = −1/ζ, whose real part is short, and whose modulus is 1 to all bits.
    doubled = MPZ(round(-math.cos(phase) * 2 ** (_PHASE_BITS + 1)))
    (re, re_before), (im, im_before) = (_goertzel(coefficients, part[stop - 1 :: -1], doubled) for part in sums)
    bits = largest([re, im, re_before, im_before]).bit_length() + 2 * degree.bit_length() + _PHASE_BITS
    cos = doubled << (bits - _PHASE_BITS - 1)
    sin = libmp.isqrt((MPZ(1) << (2 * bits)) - cos * cos) * (1 if phase > 0 else -1)
    re, im = (re << bits) - cos * re_before - sin * im_before, (im << bits) - cos * im_before + sin * re_before
    unit_re, unit_im = _chebyshev_value(degree, (1 << bits) + 2 * cos, 2 * sin, bits)
    norm = unit_re * unit_re + unit_im * unit_im
    noise = (whole << (bits + 1)) // (abs(unit_re) + abs(unit_im)) + 1
    return (re * unit_re + im * unit_im) // norm, (im * unit_re - re * unit_im) // norm, noise


def _goertzel(coefficients: list[int], sums: list[int], doubled: int) -> tuple[int, int]:
    """b₀ and b₁ such that the polynomial is b₀ − b₁/w. It takes one real product a step."""
    now = before = MPZ(0)
    for term in map(mul, coefficients, sums):
        now, before = (now * doubled >> _PHASE_BITS) - before + term, now
    return now, before


def _chebyshev_value(degree: int, re: int, im: int, bits: int) -> tuple[int, int]:
    """T(re + i·im) in fixed point, by T₂ₙ = 2Tₙ² − 1 and T₂ₙ₊₁ = 2TₙTₙ₊₁ − T₁."""
    one, less = MPZ(1) << bits, bits - 1
    a, b, c, d = one, MPZ(0), re, im
    for digit in bin(degree)[2:]:
        odd = (a * c - b * d >> less) - re, (a * d + b * c >> less) - im
        if digit == "1":
            (a, b), c, d = odd, ((c + d) * (c - d) >> less) - one, c * d >> less - 1
        else:
            a, b, (c, d) = ((a + b) * (a - b) >> less) - one, a * b >> less - 1, odd
    return a, b


@lru_cache(maxsize=16)
def _chebyshev_coefficients(degree: int) -> tuple[list[int], int]:
    """The absolute coefficients of T(1 − 2t), highest first, and their sum."""
    coefficients = [MPZ(1)]
    for j in range(degree):
        coefficients.append(coefficients[-1] * 2 * (degree + j) * (degree - j) // ((2 * j + 1) * (j + 1)))
    return coefficients[::-1], sum(coefficients)


def _window(sums: tuple[list[int], list[int]], start: int, stop: int, bits: int) -> tuple[int, int, int]:
    """A bell-shaped mean, which removes every component that turns by more than 2β/length a term.

    Such components come from kinks and narrow peaks away from x, wherever they are.
    """
    weights = _bell(stop - start, round_up(bits, 8))
    whole = sum(weights)
    re, im = (sum(map(mul, weights, part[start:stop])) // whole for part in sums)
    return re, im, 1


@lru_cache(maxsize=8)
def _bell(length: int, bits: int) -> list[int]:
    """exp(β(√(1 − ξ²) − 1)), whose transform is e^(−β) past its main lobe."""
    beta, working = int(min(bits * LN2, length * _SHARPEST)) + 1, bits + 32
    half = []
    for j in range((length + 1) // 2):
        root = libmp.isqrt(MPZ((2 * j + 1) * (2 * length - 2 * j - 1)) << (2 * working)) // length
        exponent = libmp.from_man_exp(beta * (root - (1 << working)), -working)
        half.append(libmp.to_fixed(libmp.mpf_exp(exponent, working), working))
    return half + half[: length // 2][::-1]
