"""The exponent of a Lévy density whose terms are in the table of transforms."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ..numerics.cancellation import lost_bits, settled
from ..numerics.context import Complex, Real, check_time, ctx, mag, precision, round_up
from ..numerics.errors import Unreachable
from ..numerics.memo import Memo, cached
from ..numerics.series import Series
from ..quadrature.segment import Segment
from ..symbolic.evaluation.program import Program
from ..symbolic.special import Slope, spelt_out
from ..symbolic.symbols import Expr, bare_s
from ..symbolic.transforms import rules
from ..symbolic.transforms.moments import Moments
from ..symbolic.transforms.shapes import Term
from .base import Costs, Exponent
from .measure import Measure

T = TypeVar("T")

_CHECKED_BITS = 32
_CHECKED_ORDERS = 8
_MOST_LOST = 1 << 12  # bits, past which quadrature is quicker
_DIFFERENCED_BITS = 640  # below which quadrature is quicker than a derivative in a parameter


class Tabulated(Measure):
    """Quadrature remains for the facts, and wherever a formula has no value or is slower."""

    def __init__(self, plain: Measure, terms: list[Term], split: list[Term]) -> None:
        """`split` has the pole at 0 in its partial fractions."""
        vars(self).update(vars(plain))
        self._plain, self._split = plain, split
        self._moments = [Moments(term) for term in terms]
        self._has_lines = all(term.holds_off_the_axis for term in split)
        self._programs: Memo[Program] = Memo(8)

    @cached
    def costs(self) -> Costs:
        """The terms at an edge are found by quadrature all the same."""
        point = self._plain.costs.point
        if self._formula is not None and self._has_lines and not (self._formula.has(Slope) or self.facts.edges):
            program = Program(self._formula, bare_s)
            point = 10 * len(program.steps) + 500 * sum(step.kind == "special" for step in program.steps)
        count = sum(own.term.logs + 1 for own in self._moments)
        return Costs(point, 15_000 * count, 60 * count)

    @cached
    def is_symbolic(self) -> bool:
        """Whether the recurrences agree with quadrature."""

        def agrees() -> bool:
            s = ctx.mpf(5) / 7
            ours, theirs = self._series(s, s, _CHECKED_ORDERS), self._plain.series(s, s, _CHECKED_ORDERS)
            pairs = [(ours.at(j), theirs.at(j)) for j in range(_CHECKED_ORDERS)]
            return max(mag(a - b) for a, b in pairs) < max(mag(b) for _, b in pairs) - _CHECKED_BITS

        return self._holds(agrees)

    def series(self, s: Real, r: Real, count: int) -> Series:
        found = self._tried(lambda: self._series(s, r, count)) if self._covers(s) and self.is_symbolic else None
        return found or super().series(s, r, count)

    def moment(self, n: int, s: Real) -> Real:
        found = self._tried(lambda: self._moment(n, s)) if n and self._covers(s) and self.is_symbolic else None
        return found or super().moment(n, s)

    def value(self, s: Real) -> Real:
        found = self._closed([s]) if s else None
        return found[0].real if found else super().value(s)

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        found = self._closed([ctx.mpc(c, k * h) for k in range(max(start, 1), stop)]) if c and self._has_lines else None
        return super().line(c, h, start, stop) if not found else found if start else [self.value(c), *found]

    def excess(self) -> Exponent:
        plain = self._plain.excess()
        assert isinstance(plain, Measure)
        return Tabulated(plain, [own.term for own in self._moments], self._split)

    def _for_smooth_kernels(self, power: int = 0) -> list[Segment]:
        return self._plain._for_smooth_kernels(power)

    def _covers(self, s: Real) -> bool:
        return all(own.converges(s) for own in self._moments)

    def _summed(self, s: Real, count: int) -> list[tuple[Real, Real]]:
        columns = zip(*(own.at(s, count) for own in self._moments))
        return [(ctx.fsum(value for value, _ in column), ctx.fsum(size for _, size in column)) for column in columns]

    def _moment(self, n: int, s: Real) -> Real:
        def compute() -> tuple[Real, int]:
            value, size = self._summed(s, n)[-1]
            return value, lost_bits(mag(size) + 4, value)

        return settled(compute, 16, _MOST_LOST, "the terms of the Lévy density cancel")[0]

    def _series(self, s: Real, r: Real, count: int) -> Series:
        def compute() -> tuple[list[Real], int]:
            factor, terms, largest = r, [], ctx.zero
            for j, (value, size) in enumerate(self._summed(s, count), 1):
                terms.append(factor * value)
                factor, largest = factor * r / j, max(largest, abs(factor) * size)
            return terms, lost_bits(mag(largest) + 4 + count.bit_length(), max(map(abs, terms)))

        return Series.of(settled(compute, 24, _MOST_LOST, "the terms of the Lévy density cancel")[0] if count else [])

    def _closed(self, points: list[Complex]) -> list[Complex] | None:
        if not (points and self._covers(points[0].real) and self._formula is not None):
            return None
        if self._formula.has(Slope) and ctx.prec < _DIFFERENCED_BITS:
            return None
        return self._tried(lambda: self._evaluated(points)) if self._has_exponent else None

    def _evaluated(self, points: list[Complex]) -> list[Complex]:
        bits = round_up(ctx.prec + 16, 64)
        program, values = self._programs.get(bits, lambda: Program(spelt_out(self._formula, bits), bare_s)), []
        for point in points:
            check_time()
            values.append(program(point))
        return values

    @cached
    def _formula(self) -> Expr | None:
        if self._compensated:
            return rules.exponent(self._split, bare_s)
        found = rules.transform(self._split, bare_s)
        return None if found is None else -found

    @cached
    def _has_exponent(self) -> bool:
        def agrees() -> bool:
            c, h = ctx.mpf(5) / 7, ctx.mpf(17) / 9
            pairs = zip(self._evaluated([c, ctx.mpc(c, h)][: 1 + self._has_lines]), self._plain.line(c, h, 0, 2))
            return all(mag(a - b) < mag(b) - _CHECKED_BITS for a, b in pairs)

        return self._holds(agrees)

    def _holds(self, agrees: Callable[[], bool]) -> bool:
        with precision(_CHECKED_BITS + 12):
            return bool(self._tried(agrees))

    @staticmethod
    def _tried(compute: Callable[[], T]) -> T | None:
        try:
            return compute()
        except (Unreachable, ZeroDivisionError):
            check_time()
            return None
