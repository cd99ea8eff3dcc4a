"""The exponent of a kernel integrated against a Lévy process."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeVar

from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, precision, real, two_to
from ..numerics.memo import cached
from ..numerics.series import Series
from ..numerics.strip import Roughness, Strip
from ..quadrature.rule import LOW_POWER, SPARE_BITS, Kernel, Rule, build_rule, integrate
from ..quadrature.segment import Function, Piece
from .base import Costs, Exponent
from .facts import Bound, Bump, Facts, least
from .piece_facts import of_pieces

T = TypeVar("T")
_STRAIGHT = 1 << 14  # octaves
_NODES = 400  # about how many a rule over the kernel has


class Mixture(Exponent):
    """∫ φ(s·kernel(t))·control(t) dt. Every term is positive, so no order of derivative loses digits."""

    def __init__(
        self, pieces: Sequence[Piece], driver: Exponent, edges: Sequence[Fraction], top: Fraction | None
    ) -> None:
        """`edges` are the kernel's values at its turns and ends, and `top` is a bound on it."""
        self._pieces, self._driver, self._turns, self._top = pieces, driver, edges, top
        self._segments = [segment for piece in pieces for segment in piece.segments]
        self.octaves = max(piece.octaves for piece in pieces) + driver.octaves
        self.costs = Costs(_NODES * driver.costs.point, 10 * _NODES * driver.costs.series, _NODES * driver.costs.term)

    @cached
    def _own(self) -> Facts:
        return of_pieces(self._pieces, self._turns)

    @cached
    def _edges(self) -> list[Fraction]:
        """The values of the kernel on which the control measure piles up."""
        return [*self._turns, *(place for place, _ in self._own.bumps)]

    def _facts(self) -> Facts:
        driver, own = self._driver.facts, self._own
        decay = driver.decay.value / self._top if self._top and driver.decay.value < math.inf else driver.decay.value
        return Facts(
            driver.kind,
            Bound(decay, "bounded") if self._top and decay else Bound(),
            least([driver.moments, own.moments]) if own.has_atom else Bound(),
            driver.starts_at_zero,
            False if False in (driver.has_atom, own.has_atom) else driver.has_atom and own.has_atom,
            span=Fraction(0),
            steps=(),
            edges=tuple(edge * size for edge in self._edges for size in driver.edges),
            bumps=tuple(Bump(edge * place, edge * width) for edge in self._edges for place, width in driver.bumps),
            ripples=driver.ripples,
        )

    def value(self, s: Real) -> Real:
        return self._rule(lambda g: self._component(g).value(s), s, s > 0).total() if s else s

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        top = h * stop
        ends: list[Function] = [lambda g: self._component(g).line(c, h, stop - 1, stop)[0]]
        if c < 0:  # near the abscissa, the first point is the hardest
            ends.append(lambda g: self._component(g).value(c))
        totals = [ctx.zero] * (stop - start)
        for g, weight, bits in self._nodes(abs(c) + top, ends, c > 0):
            with precision(bits):
                values = self._component(g).line(c, h, start, stop)
            check_time()
            totals = [total + weight * value for total, value in zip(totals, values)]
        return totals

    def series(self, s: Real, r: Real, count: int) -> Series:
        with extra(8 + count.bit_length()):
            of = _remembered(lambda g: self._component(g).series(s, r, count))
            witnesses = [_term(of, j) for j in {0, count // 4, count - 1}]
            parts = []
            for g, weight, bits in self._nodes(r, witnesses, s > 0):
                with precision(bits):
                    part = of(g)
                parts.append(part.scaled(weight))
            return reduce(Series.plus, parts)

    def floor(self, unit: Real) -> Real:
        return self._driver.floor(unit * real(self._top)) / real(self._top) if self._top else ctx.zero

    def highest_wave(self, s: Real, x: Real) -> Real:
        """The integral averages the driver's waves away, except where the kernel stands still."""
        return max((self._driver.highest_wave(s * g, x / g) / g for g in map(real, self._edges)), default=ctx.zero)

    def survey(self, strip: Strip) -> Roughness:
        found = Roughness()
        for scale in map(real, self._edges):
            for place, part in enumerate(self._driver.parts()):
                if not part.facts.is_complete:
                    found |= part.survey(strip.scaled(scale, ctx.one)).scaled(scale).labelled((scale, place))
        return found

    def mass(self) -> Real:
        return self._total(lambda g: self._component(g).mass(), 0)

    def moment(self, n: int, s: Real) -> Real:
        return self._total(lambda g: self._component(g).moment(n, s), None if s else n, self._octaves(s))

    def _total(self, of: Function, power: int | None, octaves: int = 0) -> Real:
        """The integral of a function that is a multiple of kernel^power, if a power is given."""
        if ctx.isinf(of(self._segments[0].rung(-1).u)) or (
            power is not None and any(piece.ends and piece.ends.divergent_end(power, power) for piece in self._pieces)
        ):
            return ctx.inf
        return integrate(self._segments, of, octaves, power is not None and power <= LOW_POWER)

    def _nodes(self, s: Real, witnesses: list[Function], is_untilted: bool) -> list[tuple[Real, Real, int]]:
        """Each node, its weight and the bits that it needs. φ damps a control that is not integrable alone."""
        damping = _remembered(lambda g: self._component(g).value(s))
        rule = self._rule(damping, s, is_untilted, witnesses)
        # At the precision of the witnesses, a driver by quadrature shares their rules.
        nodes, spare = [], SPARE_BITS - 1 if self._driver.costs.is_high else 8
        for block in rule.blocks:
            with precision(block.bits + spare if is_untilted else ctx.prec):
                nodes += [
                    (g, weight / damping(g), ctx.prec) for g, weight in zip(block.points, block.weights) if weight
                ]
        return nodes

    def _rule(self, factor: Function, s: Real, is_untilted: bool, witnesses: Sequence[Function] = ()) -> Rule:
        # Near the abscissa, a component needs its bits whatever its panel's size.
        return build_rule(self._segments, Kernel(factor, self._octaves(s), witnesses=witnesses, is_costly=is_untilted))

    def _component(self, g: Real) -> Exponent:
        """The exponent where the kernel is g. A bound on the crest of a wave may pass the top."""
        return _Stretched(self._driver, min(g, real(self._top)) if self._top else g)

    def _octaves(self, s: Real) -> int:
        return self.octaves + (abs(mag(s)) if s else 0)


class _Stretched(Exponent):
    """φ(factor·s), for a factor that may be too small to hold as a Fraction."""

    def __init__(self, inner: Exponent, factor: Real) -> None:
        self._inner, self._factor = inner, factor

    def value(self, s: Real) -> Real:
        return self.line(s, ctx.zero, 0, 1)[0].real if self._factor else ctx.zero

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        # So near 0, a φ with a variance is a straight line. Its own formula would cancel by millions of bits.
        lift = max(0, -mag(self._factor * (abs(c) + h * stop) or ctx.one) - _STRAIGHT - 2 * ctx.prec)
        lift *= bool(lift) and self._inner.facts.moments.value > 2
        factor = ctx.ldexp(self._factor, lift)
        values = self._inner.shared_line(factor * c, factor * h, start, stop)
        return [value * two_to(-lift) for value in values] if lift else values

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._inner.series(self._factor * s, self._factor * r, count)

    def floor(self, unit: Real) -> Real:
        return self._inner.floor(self._factor * unit) / self._factor

    def mass(self) -> Real:
        return self._inner.mass()

    def moment(self, n: int, s: Real) -> Real:
        return self._factor**n * self._inner.moment(n, self._factor * s)


def _remembered(function: Callable[[Real], T]) -> Callable[[Real], T]:
    """A result serves again wherever it has enough bits."""
    known: dict[Real, tuple[int, T]] = {}

    def remembered(t: Real) -> T:
        if t not in known or known[t][0] < ctx.prec:
            check_time()
            known[t] = ctx.prec, function(t)
        return known[t][1]

    return remembered


def _term(of: Callable[[Real], Series], j: int) -> Function:
    return lambda t: of(t).at(j)
