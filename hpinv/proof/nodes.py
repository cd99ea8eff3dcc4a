"""An exponent as a tree whose facts follow from its structure."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from .balls import INFINITY, Ball, Exact, Unprovable, ball, plain, sign


class Sector(NamedTuple):
    """All s with Im s ≥ height > 0 and δ ≤ lean·Im s, where δ = max(0, centre − Re s)."""

    centre: Ball
    height: Ball
    lean: Ball

    def moved(self, base: Ball, stretch: Ball) -> Sector:
        return Sector(base + stretch * self.centre, stretch * self.height, self.lean)

    def angle(self) -> Ball:
        """At least arg s."""
        return arb.pi() / 2 + (self.lean + (-self.centre).max(0) / self.height).atan()


class Far(NamedTuple):
    """In a sector, φ is analytic and Re φ(s) ≥ level + power·log(Im s/height) − slope·δ."""

    level: Ball
    power: Ball = 0
    slope: Ball = 0

    def plus(self, other: Far) -> Far:
        return Far(self.level + other.level, self.power + other.power, self.slope + other.slope)


class Edge(NamedTuple):
    """A term −e^(−place·s)·factor(s) of φ. `size(y)` is at least |factor| for Im s ≥ y, and y·size(y) falls."""

    place: Exact
    factor: Callable[[Ball], Ball]
    size: Callable[[Ball], Ball]


class Node(ABC):
    #: Whether it maps the upper half-plane into itself.
    is_complete = False
    #: Whether a value takes an integral, and so wants a narrow ball.
    is_costly = False
    #: Of a count: jumps whose sums are all its values.
    steps: tuple[Exact, ...] = ()
    #: Whether it is a Poisson count at a time that is complete.
    is_simple = False
    #: Whether a formula may hide a drift, or a random time an atom that is not at 0.
    may_drift = False
    #: Whether it is made of a formula, which may have no jumps at all.
    may_be_flat = False
    #: Of the total of a random number of shifted claims: the count, and the law of a claim.
    claims: tuple[Node, Structure] | None = None
    edges: tuple[Edge, ...] = ()
    #: The least and the largest jump, if they are neither 0 nor infinite.
    jumps: tuple[Exact, Exact | None] = (0, None)

    @abstractmethod
    def value(self, s: Ball) -> Ball:
        """Right of the abscissa, and in any sector for which a bound holds."""

    @abstractmethod
    def real(self, c: Ball) -> Ball | None:
        """None unless c is shown to be right of the abscissa."""

    def floor(self, sector: Sector) -> Far | None:
        """A bound with no slope (Lemma 4)."""
        return None

    def sloped(self, sector: Sector) -> Far | None:
        """A bound for what is neither complete nor has a floor (Lemma 6)."""
        return None

    def limit(self) -> Ball | None:
        """φ(∞), if it is known: a finite ball, or the very object INFINITY."""
        return None

    @property
    def smooth(self) -> Node:
        """Without its edges."""
        return self


class Sum(Node):
    def __init__(self, parts: Iterable[Node], constant: Ball = 0, is_complete: bool = False) -> None:
        self.parts, self._constant = list(parts), constant
        self.is_complete = is_complete or all(part.is_complete for part in self.parts)
        self.is_costly = any(part.is_costly for part in self.parts)
        self.may_drift = any(part.may_drift for part in self.parts)
        self.may_be_flat = all(part.may_be_flat for part in self.parts)
        self.edges = tuple(edge for part in self.parts for edge in part.edges)
        if all(part.steps for part in self.parts):
            self.steps = tuple(dict.fromkeys(step for part in self.parts for step in part.steps))
            self.is_simple = len(self.steps) == 1 and all(part.is_simple for part in self.parts)

    def value(self, s: Ball) -> Ball:
        total = self._constant
        for part in self.parts:
            total = part.value(s) + total
        return total

    def real(self, c: Ball) -> Ball | None:
        return self._total([part.real(c) for part in self.parts])

    def floor(self, sector: Sector) -> Far | None:
        total = Far(arb(self._constant))
        for part in self.parts:
            if (own := part.floor(sector)) is None:
                return None
            total = total.plus(own)
        return total

    def limit(self) -> Ball | None:
        limits = [part.limit() for part in self.parts]
        total = self._total(limits)
        return INFINITY if total is not None and any(limit is INFINITY for limit in limits) else total

    def _total(self, values: Sequence[Ball]) -> Ball | None:
        return None if any(value is None for value in values) else sum(values, arb(self._constant))


def from_zero(node: Node) -> Node:
    """Less its value at 0."""
    return Sum([node], -node.value(acb(0)).real)


class Scaled(Node):
    """time·φ(scale·s)."""

    def __init__(self, node: Node, scale: Exact, time: Exact) -> None:
        self._node, self._exact, self._scale, self._time = node, (scale, time), ball(scale), ball(time)
        self.is_complete, self.is_costly, self.is_simple = node.is_complete, node.is_costly, node.is_simple
        self.may_drift, self.may_be_flat = node.may_drift, node.may_be_flat
        self.steps = tuple(plain(step * scale) for step in node.steps)
        self.jumps = node.jumps[0] * scale, node.jumps[1] and node.jumps[1] * scale
        self.edges = tuple(map(self._edge, node.edges))
        self.claims = node.claims and (Scaled(node.claims[0], 1, time), node.claims[1].rescaled(scale, 1))

    def value(self, s: Ball) -> Ball:
        return self._node.value(s * self._scale) * self._time

    def real(self, c: Ball) -> Ball | None:
        own = self._node.real(c * self._scale)
        return None if own is None else own * self._time

    def floor(self, sector: Sector) -> Far | None:
        return self._far(self._node.floor(sector.moved(0, self._scale)))

    def sloped(self, sector: Sector) -> Far | None:
        return self._far(self._node.sloped(sector.moved(0, self._scale)))

    def limit(self) -> Ball | None:
        own = self._node.limit()
        return own if own is None or own is INFINITY else own * self._time

    @property
    def smooth(self) -> Node:
        return Scaled(self._node.smooth, *self._exact) if self.edges else self

    def _far(self, own: Far | None) -> Far | None:
        return own and Far(own.level * self._time, own.power * self._time, own.slope * self._time * self._scale)

    def _edge(self, own: Edge) -> Edge:
        scale, time = self._scale, self._time
        place = plain(own.place * self._exact[0])
        return Edge(place, lambda s: own.factor(s * scale) * time, lambda y: own.size(y * scale) * time)


class Composed(Node):
    """outer(inner(s)), as Lemma 5 treats it."""

    def __init__(self, outer: Node, inner: Node, claim: Structure | None = None) -> None:
        self._outer, self._inner, self.claims = outer, inner, claim and (outer, claim)
        self.is_complete, self.is_costly = outer.is_complete and inner.is_complete, outer.is_costly or inner.is_costly
        self.may_drift = outer.may_drift or inner.may_drift or bool(outer.claims)
        self.may_be_flat = outer.may_be_flat or inner.may_be_flat
        self.steps, self.is_simple = inner.steps, outer.is_complete and inner.is_simple

    def value(self, s: Ball) -> Ball:
        return self._outer.value(self._inner.value(s))

    def real(self, c: Ball) -> Ball | None:
        own = self._inner.real(c)
        return None if own is None else self._outer.real(own)

    def floor(self, sector: Sector) -> Far | None:
        own = self._inner.floor(sector)
        level = None if own is None or not own.level.is_finite() else self._outer.real(own.level.lower())
        return None if level is None else Far(level)

    def limit(self) -> Ball | None:
        own = self._inner.limit()
        if own is INFINITY:
            return self._outer.limit()
        found = None if own is None else self._outer.real(own)
        return found if found is not None and found.is_finite() else None


class Jump(Node):
    """A Poisson count of jumps of one size."""

    is_simple = True

    def __init__(self, size: Exact, rate: Exact) -> None:
        self.steps, self._size, self._rate = (plain(size),), -ball(size), ball(rate)

    def value(self, s: Ball) -> Ball:
        return -(s * self._size).expm1() * self._rate

    def real(self, c: Ball) -> Ball | None:
        return self.value(c)

    def limit(self) -> Ball | None:
        return self._rate


class Drift(Node):
    is_complete = True

    def __init__(self, rate: Exact) -> None:
        self._rate = ball(rate)

    def value(self, s: Ball) -> Ball:
        return s * self._rate

    def real(self, c: Ball) -> Ball | None:
        return self.value(c)

    def limit(self) -> Ball | None:
        return INFINITY


class Structure(NamedTuple):
    """A law: its shift, and independent parts with none."""

    parts: tuple[Node, ...] = ()
    shift: Exact = Fraction(0)

    def plus(self, other: Structure) -> Structure:
        return Structure(self.parts + other.parts, plain(self.shift + other.shift))

    def rescaled(self, scale: Exact, time: Exact) -> Structure:
        if not (sign(scale) and sign(time)):
            return Structure()
        parts = self.parts if scale == time == 1 else tuple(Scaled(part, scale, time) for part in self.parts)
        return Structure(parts, plain(self.shift * scale * time))

    def at_time(self, time: Structure) -> Structure:
        """The shift of the time is a fixed time."""
        fixed = self.rescaled(1, time.shift)
        if not self.parts:
            return fixed.plus(Structure(time.parts).rescaled(self.shift, 1))
        inner = Sum([*self.parts, *[Drift(self.shift)] * (self.shift != 0)])
        has_atoms = not inner.steps and any(part.steps or part.claims for part in self.parts)
        parts = []
        for part in time.parts:
            is_finite_sum = self.shift != 0 and part.steps
            if not is_finite_sum and (has_atoms or inner.edges):
                raise Unprovable("at a random time, a law with edges, or a count plus another law, has no bound")
            parts.append(Composed(part, inner, self if is_finite_sum else None))
        return fixed.plus(Structure(tuple(parts)))


def of(*parts: Node) -> Structure:
    return Structure(parts)


def of_jumps(rates: dict[Exact, Exact]) -> Structure:
    return Structure(tuple(Jump(size, rate) for size, rate in rates.items() if sign(rate)))
