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

_PHASE_BITS = 28  # the angle only tunes the weights, and a short one keeps their products cheap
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
    a, b = (MPZ(round(-f(-phase) * 2**_PHASE_BITS)) for f in (math.cos, math.sin))
    start = stop - degree - 1
    base_re, base_im = sums[0][stop - 1], sums[1][stop - 1]
    coefficients = _chebyshev_coefficients(degree)
    # The denominator needs as many bits as the differences of partial sums have.
    spare = max(abs(sums[0][start] - base_re), abs(sums[1][start] - base_im)).bit_length() + 32
    re = im = unit_re = unit_im = MPZ(0)
    for weight, sum_re, sum_im in zip(coefficients, sums[0][stop - 1 :: -1], sums[1][stop - 1 :: -1]):
        re, im = (
            ((re * a - im * b) >> _PHASE_BITS) + weight * (sum_re - base_re),
            ((re * b + im * a) >> _PHASE_BITS) + weight * (sum_im - base_im),
        )
        unit_re, unit_im = (
            ((unit_re * a - unit_im * b) >> _PHASE_BITS) + (weight << spare),
            (unit_re * b + unit_im * a) >> _PHASE_BITS,
        )
    norm = unit_re * unit_re + unit_im * unit_im
    noise = (sum(coefficients) << (spare + 1)) // (abs(unit_re) + abs(unit_im)) + 1
    return (
        base_re + ((re * unit_re + im * unit_im) << spare) // norm,
        base_im + ((im * unit_re - re * unit_im) << spare) // norm,
        noise,
    )


@lru_cache(maxsize=16)
def _chebyshev_coefficients(degree: int) -> list[int]:
    """The absolute coefficients of T(1 − 2t), highest first."""
    coefficients = [MPZ(1)]
    for j in range(degree):
        coefficients.append(coefficients[-1] * 2 * (degree + j) * (degree - j) // ((2 * j + 1) * (j + 1)))
    return coefficients[::-1]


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
