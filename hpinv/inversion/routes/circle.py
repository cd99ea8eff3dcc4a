"""The contour for a count on the multiples of a span b, where the line closes into a circle in z = e^(−bs).

On N points the trapezoid rule gives a coefficient and its images N places away, which the saddle bounds. There is no
tail to sum, and no ripple to miss. For every law, the root of ℓ(t) = log |ψ(c)/ψ(c + it)| is subadditive. So where
|ψ| is far below what counts, it cannot recover for a known distance, and a narrow law needs few of its points.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial

from ...numerics.context import LN2, Real, check_time, ctx, mag, precision, real, round_up, unfixed
from ...numerics.elementary import exp
from ...numerics.errors import Unreachable
from ...numerics.estimate import Estimate
from ..images import mean_of
from ..saddle import Saddle
from .contour import NAME, Line, Rotation, choose_line, fixed_terms, rounded_depth

MAX_POINTS = 1 << 18  # that are evaluated, or skipped from
_IMAGE_BITS = 4  # for the images on both sides, and for the slack of the saddle point
_ROUNDING_BITS = 8  # that a term loses, besides those before the point of its exponent
_BLOCK = 16  # points between two looks at the level, at first
_TOO_BROAD = f"the count is too broad and too rough here for {MAX_POINTS} points on a circle"

Arc = tuple[int, list[int], list[int]]  # the first index, and the terms in fixed point


class Circle:
    """The rule for one point of the lattice and one tolerance."""

    def __init__(self, saddle: Saddle, tolerance: Real) -> None:
        self._saddle, self._tolerance, self._span = saddle, tolerance, saddle.image.span
        self._ceiling = ctx.ldexp(saddle.height / real(self._span), _IMAGE_BITS)
        self._depth = rounded_depth(saddle.image, max(0, mag(self._ceiling / tolerance)) + 2 * _ROUNDING_BITS)
        line = choose_line(saddle, self._depth)
        self.count = math.ceil(Fraction(2) ** line.period / self._span)
        lost = saddle.guard_bits(abs(line.c - saddle.s) + 4 / real(self._span)) + self.count.bit_length()
        self._lost = lost + _ROUNDING_BITS
        self._line: Line = line._replace(bits=round_up(line.bits + self._lost, 8))

    def invert(self) -> Estimate:
        line, place = self._line, self._saddle.x // self._span
        with precision(line.bits):
            size = exp(line.image.log_bound(line.c))  # of the first term, which is the largest
            unit = exp(line.c * real(place * self._span)) / real(self._span)
            shift, faint = line.bits - mag(size), self._faint(unit)
            arcs = line.image.exponent.cache.get((line, shift, faint), partial(self._arcs, shift, faint), self._weight)
            total, turn = 0, Fraction(place, self.count)
            for start, *terms in arcs:
                re: list[int] = []
                Rotation(turn, line.bits, start).extend(re, [], *terms)
                total += sum(re)
            error = ctx.ldexp(unit * size, self._lost - line.bits) + ctx.ldexp(self._ceiling, -self._depth)
            skipped = self._tolerance / 4 if faint < math.inf else 0
            return Estimate(unit * unfixed(total, shift) / self.count, error + skipped, NAME, None, line.bits)

    @property
    def _weight(self) -> int:
        return min(self.count // 2, 1 << 14) * (100 + self._line.bits // 4)

    def _faint(self, unit: Real) -> float:
        """The level ℓ from which all terms together are negligible. An upper tail has a part that never falls."""
        image, c = self._line.image, self._line.c
        allowed = self._tolerance / 8 / unit * abs(image.divisor(c)) ** image.integrations
        if image.is_upper and allowed < 1 + (
            2 * mean_of(image.exponent) / real(self._span) if image.integrations > 1 else 0
        ):
            return math.inf
        return round_up(max(1, int(-image.exponent.value(c) - ctx.ln(allowed)) + 1), 8)

    def _arcs(self, shift: int, faint: float) -> list[Arc]:
        """The upper half of the circle, with each point weighted for its mirror image. Neighbours share it."""
        image, c, h = self._line.image, self._line.c, 2 * ctx.pi / real(self.count * self._span)
        end, k, work, block, arcs = self.count // 2 + 1, 0, 0, _BLOCK, []
        if end > MAX_POINTS and faint == math.inf:
            raise Unreachable(_TOO_BROAD)

        def root_of_level(k: int) -> Real:
            with precision(round_up(32 + self._lost + int(faint / LN2).bit_length(), 8)):
                return ctx.sqrt(max(0, image.exponent.level(c, k * h)))

        may_skip = faint < math.inf and end > 4 * _BLOCK
        slope = root_of_level(1) * 1.01 if may_skip else 0
        while k < end:
            check_time()
            room = root_of_level(k) - math.sqrt(faint) if slope and k else 0
            hop = int(room / slope) + 1 if room > 0 else 0
            if hop > 2:
                k, work, block = k + hop, work + _BLOCK, _BLOCK
            else:
                stop = min(end, k + block) if may_skip else end
                parts = fixed_terms(self._line, h, range(k, stop), shift)
                re, im = ([v * (2 if 2 * j % self.count else 1) for j, v in enumerate(part, k)] for part in parts)
                arcs.append((k, re, im))
                k, work, block = stop, work + stop - k, block + block // 2
            if work > MAX_POINTS:
                raise Unreachable(_TOO_BROAD)
        return arcs
