"""A Lévy density that is a sum of terms weight·uᵃ·e^(−rate·u), on the half-line or on intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, arb

from .balls import INFINITY, Ball, Exact, afford, around_zero, ball, bits_in_use, by_size, plain, sign, steady
from .curves import Logarithm, Power
from .nodes import Edge, Far, Node, Sector, Structure, Sum


class Term(NamedTuple):
    """`high` is None for ∞."""

    weight: Exact
    power: Exact
    rate: Exact
    low: Exact = 0
    high: Exact | None = None

    @property
    def ends(self) -> list[tuple[int, Exact]]:
        """Those other than 0 and ∞, each with the sign of the step there."""
        return [(way, plain(end)) for way, end in ((1, self.low), (-1, self.high)) if end is not None and end != 0]

    @property
    def is_integrable(self) -> bool:
        falls = sign(self.rate) > 0 or (self.rate == 0 and sign(self.power + 1) < 0)
        return (self.low != 0 or sign(self.power + 2) > 0) and (self.high is not None or falls)

    def curves(self) -> Iterator[Logarithm | Power]:
        """Up to a constant, φ of the term continued over the half-line."""
        weight, p, rate = ball(self.weight), self.power + 1, ball(self.rate)
        if self.low == 0:
            if p != 0:
                afford("gamma")
            yield Logarithm(weight, rate) if p == 0 else Power(-p, -weight * ball(p).gamma(), rate)

    def edges(self) -> Iterator[Edge]:
        for way, end in self.ends:
            yield _edge(way * ball(self.weight), ball(self.power), ball(self.rate), end)

    def constant(self) -> Ball:
        """That which makes φ(0) = 0."""
        if self.rate != 0:
            zero = acb(0)
            return (sum(e.factor(zero) for e in self.edges()) - sum(c.value(zero) for c in self.curves())).real
        p = self.power + 1
        parts = [-way * (ball(end).log() if p == 0 else ball(end) ** ball(p) / ball(p)) for way, end in self.ends]
        return ball(self.weight) * sum(parts, arb.const_euler() * (p == 0 and self.low == 0))


def of_terms(terms: Sequence[Term]) -> Structure:
    """Each must be integrable. Those that are laws by themselves stand alone."""
    if any(sign(term.weight) < 0 for term in terms):
        return Structure((Terms(terms),))
    return Structure(tuple(Terms([term]) if term.ends else Sum(term.curves(), term.constant()) for term in terms))


def _edge(weight: Ball, a: Ball, rate: Ball, end: Exact) -> Edge:
    place = ball(end)
    scale = weight * (-rate * place).exp() * place**a

    def factor(s: Ball) -> Ball:
        return _tail(a + 1, (s + rate) * place) * scale * place

    def size(y: Ball) -> Ball:
        room = y - a.max(0) / place
        return abs(scale) / room if room > 0 else INFINITY

    return Edge(end, factor, size)


def _tail(p: Ball, z: Ball) -> Ball:
    """U(1, p + 1, z). Its series would amplify the width of z, which U′ = (1 − p/z)·U − 1/z bounds better."""
    afford("expint")
    middle, reach, least = z.mid(), abs(z - z.mid()).upper(), z.abs_lower()
    growth = 1 + abs(p) / least
    is_off_the_cut = z.real > 0 or z.imag > 0 or z.imag < 0 or z.imag.is_zero()
    if least > bits_in_use() + 2 * abs(p):
        return z.hypgeom_u(1, p + 1)
    if not (reach * growth < 0.5 and is_off_the_cut):
        return around_zero(INFINITY)
    value = steady(lambda: middle.expint(1 - p) * middle.exp(), 4 * bits_in_use())
    return value + around_zero(2 * reach * (growth * abs(value) + 1 / least))


class Terms(Node):
    """With edges or negative weights. It is an exponent because the user's density is not negative."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms, self.curves = terms, [curve for term in terms for curve in term.curves()]
        self.plain = Sum(self.curves, sum(term.constant() for term in terms))
        self.edges = tuple(edge for term in terms for edge in term.edges())
        self._places = [-ball(edge.place) for edge in self.edges]
        self._rates = [ball(term.rate) for term in terms if term.high is None]
        highs = [term.high for term in terms]
        self.jumps = min((t.low for t in terms), key=by_size), None if None in highs else max(highs, key=by_size)

    def value(self, s: Ball) -> Ball:
        return self.plain.value(s) - sum((s * at).exp() * edge.factor(s) for at, edge in zip(self._places, self.edges))

    def real(self, c: Ball) -> Ball | None:
        """Left of a cut, the parts have imaginary parts that cancel."""
        return self.value(acb(c)).real if all(c + rate > 0 for rate in self._rates) else None

    def sloped(self, sector: Sector) -> Far | None:
        """Of `plain`."""
        level, y = self.real(sector.centre), sector.height
        if level is None:
            return None
        level -= sum((sector.centre * at).exp() * edge.size(y) for at, edge in zip(self._places, self.edges))
        return Far(level, 0, sum(curve.steepness(y) for curve in self.curves))

    def limit(self) -> Ball | None:
        return self.plain.limit()

    @property
    def smooth(self) -> Node:
        return _Smooth(self)


class _Smooth(Sum):
    def __init__(self, whole: Terms) -> None:
        super().__init__([whole.plain])
        self._whole, self.is_complete, self.steps = whole, False, ()

    def sloped(self, sector: Sector) -> Far | None:
        return self._whole.sloped(sector)
