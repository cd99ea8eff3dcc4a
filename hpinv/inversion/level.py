"""A level of probability, and on which side of it a point lies."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from ..exponents.base import Exponent
from ..exponents.facts import detail_of
from ..exponents.model import Model
from ..numerics.context import Real, check_time, ctx, fraction, mag, octave, precision, real, two_to
from ..numerics.elementary import log1p
from ..numerics.errors import Unknown, Unreachable
from ..numerics.estimate import Estimate, Task, failure
from ..numerics.exact import MAX_OCTAVES
from .counts.bounds import Chernoff
from .functions import task_for, value
from .kinds import Kind
from .routes.choice import Method

Bracket: TypeAlias = tuple[Fraction, Fraction]  # the quantile is above the first, unless they are equal

ROUGH_BITS = 26  # the fewest at which the error estimates are sound
OUT_OF_RANGE = "the quantile lies outside 1e-1000000 to 1e1000000"
_MAX_STEPS, _HALVINGS = 400, 12
_PAST_SCALES = 32  # octaves, after which a finite part of the measure has all but reached its mass
_LEVEL = 16  # φ counts as level where it gains less than this fraction of itself in an octave
_SIMPLE = 512  # bits in the level and the constants of a law; a rounded irrational number has more


@dataclass
class Level:
    """P(x) = p ≤ 1/2, where P is the smaller tail of a model with no shift. `bits` is the most that a test took."""

    model: Model
    kind: Kind
    p: Fraction
    method: Method
    bits: int = 0
    #: log(P/p), roughly, at each point tested.
    misses: dict[Fraction, Real] = field(default_factory=dict)
    #: The nearest points at which the tail was computed to fall short of the level, and to reach it.
    low: Fraction = Fraction(0)
    high: Fraction | float = math.inf
    _found: dict[tuple[Kind, Fraction], Estimate] = field(default_factory=dict)

    def estimate(self, kind: Kind, x: Fraction, bits: int) -> Estimate:
        if not self._found.get((kind, x), failure("")).has_bits(bits):
            found = self._found[kind, x] = value(self.model, kind, x, 0, self.method, bits)
            if kind == self.kind and found.has_bits(ROUGH_BITS - 8):
                with precision(max(bits, 64) + 32):
                    gap = found.value - real(self.p)
                    if abs(gap) > found.error + 2 * ctx.eps * real(self.p):
                        self._note(x, (gap > 0) == (kind == "cdf"))
        return self._found[kind, x]

    def at(self, kind: Kind, x: Fraction, bits: int) -> Estimate:
        found = self.estimate(kind, x, bits)
        if not found.has_bits(bits - 8):
            raise Unreachable(found.cause)
        return found

    def is_reached(self, x: Fraction, bits: int, before: bool = False) -> bool:
        """Whether F has come up to the level at x, or just before it.

        A count can meet a level exactly, as a geometric one meets 3/4. That is taken to be so where they agree far
        past the length of all constants, at a jump that is nowhere near so small.
        """
        task, sign = task_for(self.model, self.kind, x, 0, self.method), 1 if self.kind == "cdf" else -1
        if before:
            task = Task.sum([(Fraction(1), task), (Fraction(-sign), task_for(self.model, "pmf", x, 0, self.method))])
        detail = self.model.jumps.facts.detail + detail_of([self.p])
        may_tie = bool(self.model.span) and detail < _SIMPLE
        passes = [ROUGH_BITS, bits + 16, 4 * bits + 256 + 4 * detail * may_tie]
        above = mag(task.guess) - octave(self.p)  # a far tail is not worked for at a point in the bulk
        for more in [ROUGH_BITS - above] * (above > ROUGH_BITS) + passes:
            self.bits = max(self.bits, more)
            tolerance = ctx.ldexp(real(self.p), -more)
            found = task.attempt(tolerance)
            if not (found.is_settled and found.error <= 256 * tolerance):
                raise Unreachable(found.cause)
            with precision(max(more, 0) + 32):
                gap = found.value - real(self.p)
                self.misses[x] = ctx.ln((abs(found.value) + found.error) / real(self.p))
            if abs(gap) > found.error + tolerance / 256:
                return gap * sign > 0 if before else self._note(x, gap * sign > 0)
        if may_tie and self.at("pmf", x, ROUGH_BITS).value > ctx.ldexp(real(self.p), -64 - detail):
            return True
        raise Unreachable("the probability cannot be told from a value that the distribution function jumps to")

    def _note(self, x: Fraction, is_reached: bool) -> bool:
        self.low, self.high = (self.low, min(self.high, x)) if is_reached else (max(self.low, x), self.high)
        return is_reached

    def short_of_the_tail(self, start: Fraction, x: Fraction) -> Fraction:
        """x, or a point on the way from `start` if Chernoff's bound puts x past the level. Far tails are costly."""
        is_outward = (x > start) == (self.kind == "sf")
        if not (is_outward and self.model.jumps.costs.is_high and self.model.jumps.facts.edges):
            return x
        bounds = Chernoff(Model(), self.model, start, real(self.p))
        bound = bounds.above if self.kind == "sf" else bounds.below
        if bound(x, Fraction(1)) > real(self.p):
            return x
        for _ in range(_HALVINGS):
            middle = (start + x) / 2
            start, x = (middle, x) if bound(middle, Fraction(1)) > real(self.p) else (start, middle)
        return x

    def secant(self) -> Fraction | None:
        """Where the two tests that came nearest put the level. A Gaussian tail is straight in √(−log P)."""
        usable = [(x, miss) for x, miss in self.misses.items() if ctx.isfinite(miss)]
        if len(usable) < 2:
            return None
        with precision(64):
            depth = -ctx.ln(real(self.p))
            scores = [(x, ctx.sqrt(max(0, depth - miss)) - ctx.sqrt(depth)) for x, miss in usable]
            (a, first), (b, second) = sorted(scores, key=lambda pair: abs(pair[1]))[:2]
            return a + (b - a) * fraction(first / (first - second)) if first != second else None

    def bracket(self, start: Fraction, bits: int, span: Fraction = Fraction(0)) -> Bracket:
        """On the multiples of `span`, if there is one. The level must not be reached at 0."""
        way, point, factor = -1 if self.is_reached(start, bits) else 1, start, Fraction(2)
        while abs(octave(point)) < MAX_OCTAVES:
            check_time()
            last, point = point, point * factor**way
            point = point // span * span if span else point
            if not point or self.is_reached(point, bits) == (way > 0):
                return min(last, point), max(last, point)
            factor *= 2 ** (octave(factor) // 2 + 1)
        raise Unreachable(OUT_OF_RANGE)


def central_point(search: Level) -> Real:
    """A central point: where φ(1/x) = 1, which is the mean of a narrow law.

    Where φ is nearly level, the law is spread over many octaves, and φ(1/x) is itself close to −log F(x).
    """
    exponent = search.model.jumps
    with precision(48):
        try:
            level = min(ctx.one, exponent.mass() / 2)
        except Unknown:
            level = ctx.one
        wanted = -log1p(-real(search.p)) if search.kind == "sf" else level
        # A weak term may take a million octaves to lift φ to 1, though the quantile lies among the other jumps.
        own = wanted if search.kind == "sf" else -ctx.ln(real(search.p))
        if own < level and own < exponent.value(two_to(exponent.octaves + _PAST_SCALES)) < level:
            level = own
        for _ in range(_MAX_STEPS):
            s = _crossing(exponent, level)
            height = exponent.value(s)
            if level <= wanted or exponent.value(2 * s) - height > height / _LEVEL:
                break
            level = max(wanted, min(level, height) / _LEVEL)
        for _ in range(2):
            s *= max(0.5, min(2, level / exponent.value(s)))
        return 1 / s


def _crossing(exponent: Exponent, level: Real) -> Real:
    """The power of two at which φ is just below a level, within the range of quantiles."""
    low, high, most = -1, 1, MAX_OCTAVES * 63 // 64
    while exponent.value(two_to(low)) > level and low > -most:
        low, high = max(2 * low, -most), low
    while exponent.value(two_to(high)) < level and high < most:
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if exponent.value(two_to(middle)) > level else (middle, high)
    return two_to(low)
