"""An exponent that is an integral of other exponents over a parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce

from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, precision
from ..numerics.series import Series
from ..quadrature.rule import Divergent, Kernel, build_rule, integrate
from ..quadrature.segment import Function, Piece
from .base import Costs, Exponent


class Mixture(Exponent):
    """∫ φ_t(s) p(t) dt. Every term is positive, so no order of derivative loses digits."""

    costs = Costs(5000, 20_000, 100)

    def __init__(
        self, pieces: Sequence[Piece], component: Callable[[Real], Exponent], floor: Callable[[Real], Real]
    ) -> None:
        self._segments = [segment for piece in pieces for segment in piece.segments()]
        self._component, self._floor = component, floor
        self.octaves = max(piece.octaves for piece in pieces)

    def value(self, s: Real) -> Real:
        return integrate(self._segments, lambda t: self._component(t).value(s), self._octaves(s)) if s else s

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        top = h * stop
        ends: list[Function] = [
            lambda t: self._component(t).value(c),
            lambda t: self._component(t).line(c, top, 1, 2)[0],
        ]
        totals = [ctx.zero] * (stop - start)
        for t, weight, bits in self._nodes(abs(c) + top, ends):
            with precision(bits):
                values = self._component(t).line(c, h, start, stop)
            totals = [total + weight * value for total, value in zip(totals, values)]
        return totals

    def series(self, s: Real, r: Real, count: int) -> Series:
        with extra(8 + count.bit_length()):
            of = cache(lambda t: self._component(t).series(s, r, count))
            witnesses = [_term(of, j) for j in {0, count // 4, count - 1}]
            return reduce(Series.plus, (of(t).scaled(weight) for t, weight, _ in self._nodes(r, witnesses)))

    def floor(self, unit: Real) -> Real:
        return self._floor(unit)

    def mass(self) -> Real:
        return self._total(lambda t: self._component(t).mass())

    def moment(self, n: int, s: Real) -> Real:
        return self._total(lambda t: self._component(t).moment(n, s), self._octaves(s))

    def _total(self, of: Function, octaves: int = 0) -> Real:
        if ctx.isinf(of(self._segments[0].rung(-1).u)):
            return ctx.inf
        try:
            return integrate(self._segments, of, octaves)
        except Divergent:
            return ctx.inf

    def _nodes(self, s: Real, witnesses: list[Function]) -> list[tuple[Real, Real, int]]:
        """Each node, its weight and the bits that it needs. φ_t(s) damps a p that is not integrable alone."""
        damping = cache(lambda t: self._component(t).value(s))
        rule = build_rule(self._segments, Kernel(damping, self._octaves(s), witnesses=witnesses))
        nodes = []
        for block in rule.blocks:
            check_time()
            nodes += [
                (t, weight / damping(t), block.bits + 8) for t, weight in zip(block.points, block.weights) if weight
            ]
        return nodes

    def _octaves(self, s: Real) -> int:
        return self.octaves + (abs(mag(s)) if s else 0)


class Stretched(Exponent):
    """φ(factor·s), for a factor that may be too small to hold as a Fraction."""

    def __init__(self, inner: Exponent, factor: Real) -> None:
        self._inner, self._factor = inner, factor

    def value(self, s: Real) -> Real:
        return self._inner.value(self._factor * s) if self._factor else ctx.zero

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        return self._inner.line(self._factor * c, self._factor * h, start, stop)

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._inner.series(self._factor * s, self._factor * r, count)

    def floor(self, unit: Real) -> Real:
        return self._inner.floor(self._factor * unit) / self._factor

    def mass(self) -> Real:
        return self._inner.mass()

    def moment(self, n: int, s: Real) -> Real:
        return self._factor**n * self._inner.moment(n, self._factor * s)


def _term(of: Callable[[Real], Series], j: int) -> Function:
    return lambda t: of(t).at(j)
