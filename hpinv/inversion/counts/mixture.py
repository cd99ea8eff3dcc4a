"""A law as a sum over the values of a count: Σ P(N = t)·g_t(x), where g_t belongs to rest + (law at time t).

For a count plus another law, `law` is the constant 1. No term has the comb that the count makes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import islice

from ...exponents.model import Model
from ...numerics.context import Real, ctx, precision, real
from ...numerics.errors import Unreachable
from ...numerics.estimate import Estimate, Task, exactly, total
from ..images import mean_of
from ..kinds import Function, Kind, mean_less
from .bounds import Chernoff, headroom

MAX_TERMS = 50_000
_LEFT_OUT_BITS = 16  # below the tolerance, for each stretch of terms that is left out
_FARTHEST = 1 << 14  # octaves of a count
_SHORT = 16  # a stretch this many times below √k shares one bound, as the masses hardly change over it
_ONE = Fraction(1)


class Mixture:
    def __init__(
        self, count: Model, law: Model, rest: Model, kind: Kind, x: Fraction, derivative: int, function: Function
    ) -> None:
        assert count.span
        self._count, self._span, self._law, self._rest = count, count.span, law, rest
        self._kind, self._x, self._function = kind, x, function
        stride = law.shift * self._span
        distance = (x % stride or stride) if stride else x
        self._headroom = max(headroom(model, distance, derivative) for model in (law, rest)) if kind == "pdf" else 0
        self._term, self._plan = cache(self._new_term), cache(self._new_plan)

    def is_short(self, tolerance: Real, most: int) -> bool:
        return len(list(islice(self._plan(tolerance).terms(), most + 1))) <= most

    def attempt(self, tolerance: Real) -> Estimate:
        plan = self._plan(tolerance)
        terms = list(islice(plan.terms(), MAX_TERMS + 1))
        if len(terms) > MAX_TERMS:
            raise Unreachable(f"more than {MAX_TERMS} values of the count contribute here")
        share = ctx.ldexp(tolerance, -len(terms).bit_length() - 3)
        parts = [self._outside(plan).attempt(tolerance / 4), Estimate(ctx.zero, plan.left_out, "direct")]
        for k, ceiling in terms:
            mass = self._function(self._count, "pmf", k * self._span)
            parts += [self._product(mass, ceiling, self._term(k), share)] if mass.guess else []
        return total(parts, tolerance)

    def _new_term(self, k: int) -> Task:
        return self._function(Model.sum([self._rest, self._law.rescaled(_ONE, k * self._span)]), self._kind, self._x)

    def _product(self, mass: Task, ceiling: Real, term: Task, share: Real) -> Estimate:
        factor = term.attempt(share / ceiling)
        size = abs(factor.value) + factor.error
        if not ctx.isfinite(factor.value):
            is_certain = ctx.isnan(factor.value) or mass.solve(8, 4096).has_bits(8)
            return (
                factor if is_certain else Estimate(ctx.nan, ctx.inf, cause="a density is infinite at a doubtful atom")
            )
        if size * ceiling <= share:
            return Estimate(ctx.zero, size * ceiling, "direct", is_settled=factor.is_settled, cause=factor.cause)
        return mass.attempt(share / size).multiplied(factor)

    def _outside(self, plan: _Plan) -> Task:
        """The terms past the plan's, in which g is 1, or a straight line in the count."""
        count, last = self._count, (plan.stop - 1) * self._span
        if self._kind == "cdf":
            return self._function(count, "cdf", (plan.start - 1) * self._span)
        if self._kind == "sf":
            return self._function(count, "sf", last)
        if self._kind != "stop_loss":
            return Task.known(exactly(0))
        at_last = Model.sum([self._rest, self._law.rescaled(_ONE, last)])
        level = mean_less(at_last.jumps, self._x - at_last.shift).product(self._function(count, "sf", last))
        rise = mean_less(self._law.jumps, -self._law.shift).product(self._function(count, "stop_loss", last))
        return Task.sum([(_ONE, level), (_ONE, rise)])

    def _new_plan(self, tolerance: Real) -> _Plan:
        negligible = ctx.ldexp(tolerance, -_LEFT_OUT_BITS - self._headroom)
        return _Plan(self._count, self._law, self._rest, self._kind, self._x, negligible, self._headroom)


class _Plan:
    """The terms that count, from `start` to before `stop`. A tail of g_t is monotone in t, since law ≥ 0."""

    def __init__(self, count: Model, law: Model, rest: Model, kind: Kind, x: Fraction, negligible: Real, bits: int):
        self._span, self._kind, self._x, self._law, self._rest = count.span or _ONE, kind, x, law, rest
        self._negligible, self._bits = negligible, bits
        # A stop-loss is at most x times a lower tail away from its straight line.
        self._reach = max(ctx.one, real(x)) if kind == "stop_loss" else ctx.one
        self._tails = Chernoff(rest, law, x, negligible / self._reach)
        self._masses = cache(
            lambda octaves: Chernoff(Model(), count, self._span * 2**octaves, negligible / self._reach)
        )
        self._below, self._above = cache(self._new_below), cache(self._new_above)
        self.stop = 1 + _last(lambda k: self._from(k) * self._below(k) * self._reach > negligible)
        self.start = 0
        if kind == "cdf":
            self.start = _last(lambda k: k < self.stop and self._up_to(k - 1) * self._above(k - 1) <= negligible)
        self._ends = self._from(self.stop) * self._below(self.stop) * self._reach
        self._ends += self._up_to(self.start - 1) * self._above(self.start - 1) if self.start else 0
        self.left_out = ctx.zero

    def terms(self) -> Iterator[tuple[int, Real]]:
        """Each index, with a bound on its mass. At their end, `left_out` bounds all others."""
        waiting, left_out = [(self.start, self.stop - 1)], self._ends
        while waiting:  # every bound checks the time
            low, high = waiting.pop()
            mass = min(self._up_to(high), self._from(low))
            bound = mass * self._largest(low, high)
            if bound <= self._negligible and not self._holds_an_edge(low, high):
                left_out += bound
            elif (high - low) ** 2 * _SHORT**2 <= low:
                yield from ((k, mass) for k in range(low, high + 1))
            else:
                waiting += [((low + high) // 2 + 1, high), (low, (low + high) // 2)]
        self.left_out = ctx.ldexp(left_out, self._bits)

    def _holds_an_edge(self, low: int, high: int) -> bool:
        """Whether x is the lower end of a term, where its density may be infinite."""
        stride = self._law.shift * self._span
        return self._kind == "pdf" and bool(stride) and not self._x % stride and low <= self._x / stride <= high

    def _largest(self, low: int, high: int) -> Real:
        if self._kind == "stop_loss":
            if (above := self._above(high)) < 1:
                return above / self._tails.slowest_rate() if above else above
            with precision(32):
                return 2 * (mean_of(self._rest.whole) + real(high * self._span) * mean_of(self._law.whole))
        return min(self._above(high) if self._kind != "cdf" else 1, self._below(low) if self._kind != "sf" else 1)

    def _new_below(self, k: int) -> Real:
        return self._tails.below(self._x, k * self._span)

    def _new_above(self, k: int) -> Real:
        return self._tails.above(self._x, k * self._span)

    def _up_to(self, k: int) -> Real:
        return self._masses(k.bit_length()).below(k * self._span, _ONE)

    def _from(self, k: int) -> Real:
        return self._masses(k.bit_length()).above(k * self._span, _ONE)


def _last(holds: Callable[[int], bool]) -> int:
    """An index after which a condition fails. It is taken to hold at 0."""
    low, high = 0, 1
    while holds(high):
        low, high = high, 4 * high
        if high.bit_length() > _FARTHEST:
            raise Unreachable("the values of the count that contribute here have no end")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
