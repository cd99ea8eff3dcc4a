"""Bounds on e^(xs − φ(s)) around one point c of the real axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import arb

from .balls import INFINITY, Ball, coarse
from .nodes import Far, Node, Sector, Sum

Key = tuple[int, int]


class Bounds:
    """Values of φ are taken on a coarse grid of distances from c, and kept."""

    def __init__(self, parts: Sequence[Node], c: Ball, width: Ball) -> None:
        """φ must be analytic from c − width on."""
        self.whole, self.c, self._width = Sum(parts), c, width
        self._values: dict[Any, Ball | None] = {}
        self._fars: dict[tuple[Key, Key], Far | None] = {}
        self._smooth = [part.smooth for part in parts]

    def beside(self, distance: Ball, way: int) -> tuple[Ball, Ball | None]:
        """A point at least so far from c, and φ there."""
        key = coarse(distance, upwards=True)
        return self.c + way * arb(key), self._value(self.whole, key, way)

    def far(self, height: Ball, lean: Ball) -> Far | None:
        """For φ without its edges, in a sector that holds the one asked for."""
        if not (height > 0 and lean < 1):
            return None
        keys = coarse(height), coarse(lean.max(1 / 1024), upwards=True)
        if keys not in self._fars:
            self._fars[keys] = self._far(Sector(self.c, arb(keys[0]), arb(keys[1])))
        return self._fars[keys]

    def _far(self, sector: Sector) -> Far | None:
        """Beside edges, the rays decay too slowly for any slope, so a floor comes first."""
        if self.whole.is_complete or self.whole.is_simple:
            return self._by_secant(self.whole, sector)
        total = Far(arb(0))
        for part in self._smooth:
            own = part.floor(sector) if self.whole.edges or not part.is_complete else None
            own = own or (self._by_secant(part, sector) if part.is_complete else part.sloped(sector))
            if own is None or not own.level.is_finite():
                return None
            total = total.plus(own)
        return total

    def _by_secant(self, node: Node, sector: Sector) -> Far | None:
        """Lemma 2, and Lemma 8 for a count. φ′ at a point is at most the slope of a secant that ends there."""
        lean = sector.lean
        if not lean < 1:
            return None
        kappa = (1 - lean**2) / (2 * lean * (1 + lean**2).sqrt())
        mantissa, exponent = coarse(kappa * (sector.height.min(1.5).sin() if node.is_simple else sector.height))
        ends = [self._value(node, key, 1) for key in ((mantissa, exponent - 1), (mantissa, exponent), (0, 0))]
        if ends[0] is None or ends[1] is None or ends[2] is None:
            return None
        slope = (ends[1] - ends[0]) / arb((mantissa, exponent - 1))
        return Far(ends[2], 0, (slope * arb((mantissa, exponent)).exp() if node.is_simple else slope).upper())

    def _value(self, node: Node, key: Key, way: int) -> Ball | None:
        if (node, key, way) not in self._values:
            value = node.real(self.c + way * arb(key))
            self._values[node, key, way] = value if value is not None and value.is_finite() else None
        return self._values[node, key, way]

    def on_the_axis(self, x: Ball, box: Ball) -> Ball:
        """At least Re(xs − φ(s)) in a box right of the abscissa, by Lemma 1 and convexity. Otherwise infinite."""
        most = x * self.c - self._value(self.whole, (0, 0), 1)
        for way, distance in ((1, box.real.upper() - self.c), (-1, self.c - box.real.lower())):
            if not distance <= 0:
                point, value = self.beside(distance.max(self._width / 4), way)
                if value is None:
                    return INFINITY
                most = most.max(x * point - value)
        return most
