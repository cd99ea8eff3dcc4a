"""Bromwich inversion by the trapezoid rule, on a vertical line just right of the saddle point.

With step h = 2π/P the rule gives Σ e^(−cmP) g(x + mP) over all whole m, and the saddle bounds the terms with
m ≠ 0. The line never leaves the half-plane of convergence, so nothing need be known about φ beyond it.
The slow decay along the line, which bending would cure, is left to the filters.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mpmath import libmp

from ...numerics import fast
from ...numerics.context import LN2, MPZ, Real, check_time, ctx, fixed, mag, precision, real, round_up
from ...numerics.elementary import exp
from ...numerics.errors import Unreachable
from ...numerics.estimate import Estimate, better, failure
from ..images import Image
from ..saddle import FEWEST_BITS, Saddle
from . import filters

NAME = "contour"
MAX_TERMS = 30_000
_GRID = 7.3125  # c·P is an odd multiple of half this: lines are shared, and miss 0 and other simple points
_TOO_ROUGH = (
    "the series on the contour did not converge in {} terms; "
    "the law probably has a kink, an atom or a very narrow peak close to x"
)
_TOO_FINE = "the law has ripples near x that {} terms on the contour cannot resolve"
_DEPTH_MARGIN = 7  # bits, for the saddle-point guess being high, and for the other parts of the error
_TERMS_PER_BIT = 5 / 8  # a filter gains about 2.3 bits a term, and the terms start depth/2 bits above the answer
_MOST_LINES = 4  # each is deeper than the last by what that one lacked
_RESOLVED = 2 / 3  # of the last frequency; above it the filters weigh terms too little to see a ripple


class Line(NamedTuple):
    """Re s = (place + 1/2)·_GRID/P with P = 2^period, evaluated at `bits` bits."""

    image: Image
    power: int
    period: int
    place: int
    bits: int

    @property
    def c(self) -> Real:
        return ctx.make_mpf(libmp.from_man_exp((2 * self.place + 1) * int(16 * _GRID), -self.period - 5))

    @property
    def h(self) -> Real:
        return ctx.ldexp(ctx.pi, 1 - self.period)


def depth_for(saddle: Saddle, tolerance: Real) -> int:
    """The bits by which the images of the trapezoid rule must be damped."""
    wanted = max(FEWEST_BITS, mag(saddle.size) - mag(tolerance))
    spread = wanted.bit_length() + 2  # the filtered sum resolves detail this many octaves finer than the width
    depth = wanted + _DEPTH_MARGIN + spread + saddle.power * spread
    return rounded_depth(saddle.image, depth)


def rounded_depth(image: Image, depth: int) -> int:
    return round_up(depth, 8 * _coarseness(image, depth))


def _coarseness(image: Image, depth: int) -> int:
    """Costly lines, as deep ones are, come from a coarser list and are shared more."""
    return 1 << min(max(2 * image.shares_costly_lines, depth.bit_length() - 8), 3)


def _summed_bits(depth: int) -> int:
    """The terms exceed the answer by half of the depth."""
    return depth * 3 // 2


def first_count(depth: int) -> int:
    return int(depth * _TERMS_PER_BIT) + 1


def invert(saddle: Saddle, tolerance: Real, ripple: Real, max_terms: int = MAX_TERMS) -> Estimate:
    """No sum counts until it has passed the frequency `ripple`."""
    depth, best = depth_for(saddle, tolerance), failure(_TOO_ROUGH.format(max_terms), NAME)
    for _ in range(_MOST_LINES):
        try:
            estimate, missing = _on_line(saddle, tolerance, depth, ripple, max(max_terms, 4 * depth))
        except Unreachable as stop:
            if best.error == ctx.inf:
                raise
            return replace(best, cause=str(stop))
        best = better(best, estimate)
        if not missing:
            break
        depth = round_up(depth + missing + 8, 8)
    return best


def choose_line(saddle: Saddle, depth: int) -> Line:
    """Moving right by L/P damps the image at x + P by e^(−L). The one at x − P vanishes if P > x.

    A shorter P will do while E rises by less than 2L over 4L/P: that damps the left image by e^(−L) too,
    and keeps the terms within e^(L/2) of the answer.
    """
    nats, period, stride = depth * LN2, saddle.scale + 1, _coarseness(saddle.image, depth)
    while saddle.rise(int(4 * nats) << (saddle.scale - period + 1)) < 2 * nats - 2 * stride * _GRID:  # E′ tends to x
        period -= 1
    reach = ctx.ldexp(8 * depth, -period)
    guard = round_up(saddle.guard_bits(reach), 8)
    with precision(guard + 32):
        place = round_up(int(ctx.floor((ctx.ldexp(saddle.s, period) + nats) / _GRID + 0.5)), stride)
    return Line(saddle.image, saddle.power, period, place, _summed_bits(depth) + guard)


def _on_line(saddle: Saddle, tolerance: Real, depth: int, ripple: Real, max_terms: int) -> tuple[Estimate, int]:
    """The best sum on one line, and the bits by which the line itself falls short, if it does."""
    line = choose_line(saddle, depth)
    best = failure(_TOO_ROUGH.format(max_terms), NAME)
    re: list[int] = []
    im: list[int] = []
    with precision(line.bits):
        c, h, count = line.c, line.h, first_count(depth)
        shift = _shift(line, count, line.bits - _summed_bits(depth))
        unit = ctx.ldexp(exp(c * real(saddle.x)), 1 - line.period - shift)
        rotation = Rotation(saddle.x / Fraction(2) ** line.period, line.bits)
        if ripple > max_terms * h * _RESOLVED:
            return failure(_TOO_FINE.format(max_terms), NAME), 0
        while count <= max_terms:
            try:
                rotation.extend(re, im, *_terms(line, len(re), count, shift))
            except Unreachable as stop:
                if best.error == ctx.inf:
                    raise
                return replace(best, cause=str(stop)), 0
            if count * h * _RESOLVED >= ripple:
                top = (abs(c) + count * h) ** saddle.power
                images = ctx.ldexp(saddle.height * top * count, 4 - line.period - depth)
                # Exponents are right to `line.bits` less the bits before their point.
                slack = 1 << (
                    saddle.guard_bits(count * h) + 4 + saddle.power * (count // first_count(depth)).bit_length()
                )
                for value, error, noise in filters.estimates(re, im, max(16, mag(unit / tolerance) + line.bits + 8)):
                    rounding = unit * (noise * slack)
                    found = Estimate(unit * value, unit * error + rounding + images, NAME, None, line.bits)
                    if found.error <= tolerance:
                        return found, 0
                    if found.error < best.error:
                        best = replace(found, cause=best.cause)
                    if unit * error <= max(tolerance / 2, rounding) and noise < count << (depth // 3):
                        return best, mag((rounding + images) / tolerance) + 2
            count += count // (4 if len(re) == first_count(depth) else 2)  # a first miss is usually a near one
    return best, 0


def _shift(line: Line, count: int, guard: int) -> int:
    """The shift that gives fixed-point terms of `line.bits` bits. `guard` covers the size of φ."""

    def compute() -> int:
        with precision(guard + 7):
            bound = line.image.rough_bound(line.c)
            if isinstance(bound, float) and not line.power:
                return line.bits - math.floor(bound / LN2) - 1
            return line.bits - mag(exp(ctx.convert(bound)) * (abs(line.c) + count * line.h) ** line.power)

    return line.image.exponent.cache.get((line, count, guard), compute, 400)


def _terms(line: Line, start: int, stop: int, shift: int) -> tuple[list[int], list[int]]:
    """G(sₖ)·sₖ^power in fixed point. They do not depend on x, so neighbouring points share them."""

    def compute() -> tuple[list[int], list[int]]:
        re, im = fixed_terms(line, line.h, range(start, stop), shift)
        if not start:
            re[0], im[0] = re[0] >> 1, im[0] >> 1
        return re, im

    return line.image.exponent.cache.get((line, shift, start, stop), compute, (stop - start) * (100 + line.bits // 4))


def fixed_terms(line: Line, h: Real, ks: range, shift: int) -> tuple[list[int], list[int]]:
    """With any step h, in balls where they serve."""
    c, seam = line.c, fast.balls()

    def compute() -> list[fast.Ball] | None:
        values = line.image.ball_line(c, h, ks.start, ks.stop)
        if values and line.power:
            values = [value * s**line.power for value, s in zip(values, seam.line(c, h, ks))]
        return values

    if seam and (balls := seam.sharpened(compute, lambda found: seam.missing_places(found, shift), line.bits)):
        return seam.fixed_parts(balls, shift)
    values = line.image.line(c, h, ks.start, ks.stop)
    if line.power:
        values = [value * ctx.mpc(c, k * h) ** line.power for k, value in zip(ks, values)]
    return [fixed(value.real, shift) for value in values], [fixed(value.imag, shift) for value in values]


class Rotation:
    """Multiplies successive terms by the powers of e^(2πi·turn), from the power `start` on."""

    def __init__(self, turn: Fraction, bits: int, start: int = 0) -> None:
        self._bits = bits = bits + 48  # the three-term recurrence loses k² ulps
        a, b = _turned(turn, bits)
        cos, sin = _turned(turn * start, bits) if start else (MPZ(1) << bits, MPZ(0))
        self._step, self._state = a, (cos, sin, cos * a + sin * b >> bits, sin * a - cos * b >> bits)

    def extend(self, re: list[int], im: list[int], more_re: list[int], more_im: list[int]) -> None:
        check_time()
        (cos, sin, last_cos, last_sin), a, bits, less = self._state, self._step, self._bits, self._bits - 1
        for x, y in zip(more_re, more_im):
            re.append(x * cos - y * sin >> bits)
            im.append(x * sin + y * cos >> bits)
            cos, last_cos = (a * cos >> less) - last_cos, cos
            sin, last_sin = (a * sin >> less) - last_sin, sin
        self._state = cos, sin, last_cos, last_sin


def _turned(turn: Fraction, bits: int) -> tuple[int, int]:
    top, bottom = turn.numerator, turn.denominator
    cos, sin = libmp.mpf_cos_sin_pi(libmp.from_rational(2 * (top % bottom), bottom, bits + 4), bits + 4)
    return libmp.to_fixed(cos, bits), libmp.to_fixed(sin, bits)
