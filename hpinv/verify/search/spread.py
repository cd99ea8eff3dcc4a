"""Where the points of one law lie. A share from 0 to 1 leads through its left tail, its bulk and its right tail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from ...bridges.atoms import is_discrete, lattice_of, places
from ...laws.law import Law
from ...numerics.errors import ConvergenceError
from ..grids import label
from .knots import BULK, FAR, Atlas, Knots
from .ranges import LARGEST, Range

_CROWDING = 1.5  # points thin out along a tail by this power, since its first decades are used the most


class Spread:
    """A range of x that the user gave, and what all spreads have."""

    def __init__(self, law: Law, function: str, given: Range) -> None:
        self._law, self._function, self._given = law, function, given
        self._is_count = False
        with suppress(ConvergenceError):  # then its references will be undecided too
            self._is_count = is_discrete(law)

    def at(self, share: float) -> float:
        return self.on_atom(self._given.at(share))

    def share(self, x: float) -> float:
        return self._given.share(x)

    def zone(self, share: float) -> str:
        return ""

    def covers(self, x: float) -> bool:
        return self._given.low <= x <= self._given.high

    def on_atom(self, x: float) -> float:
        """Code for a count is asked at its atoms, and a mass is 0 everywhere else."""
        if self._is_count or self._function.endswith("pmf"):
            with suppress(ConvergenceError):
                edge, span = lattice_of(self._law)
                place = label(next(places(self._law, x - float(span or 0) / 2), edge))
                return place if self.covers(place) else x
        return x


class Tails(Spread):
    """Within each of the three zones, the distance from the lower end is spaced logarithmically."""

    def __init__(self, law: Law, function: str, atlas: Atlas, shares: Sequence[float]) -> None:
        super().__init__(law, function, Range(-LARGEST, LARGEST))
        self._edge = self._step = 0.0
        with suppress(ConvergenceError):
            edge, span = lattice_of(law)
            self._edge, self._step = label(edge), float(span or 0) * self._is_count
        self.knots = Knots(law, function, self._edge, self._step, atlas, shares)

    def at(self, share: float) -> float:
        zone = min(int(3 * share), 2)
        part = 3 * share - zone
        part = (1 - (1 - part) ** _CROWDING, part, part**_CROWDING)[zone]
        return self.on_atom(self._edge + (self._zone_range(zone).at(part) - self._step))

    def share(self, x: float) -> float:
        distance = x - self._edge + self._step
        zone = 0 if distance < self.knots[1] else 2 if distance > self.knots[2] else 1
        part = self._zone_range(zone).share(distance)
        return (zone + (1 - (1 - part) ** (1 / _CROWDING), part, part ** (1 / _CROWDING))[zone]) / 3

    def zone(self, share: float) -> str:
        return ("left tail", "bulk", "right tail")[min(int(3 * share), 2)]

    def covers(self, x: float) -> bool:
        return (x > self._edge or self._is_count or self._function.endswith("pmf")) and self._edge <= x <= LARGEST

    def _zone_range(self, zone: int) -> Range:
        return Range(*sorted((self.knots[zone], self.knots[zone + 1])))


class Levels(Spread):
    """The probabilities of a quantile function, spaced by their log odds."""

    _ODDS = (float(FAR), float(BULK), float(1 / BULK), 2.0**52)

    def __init__(self, law: Law, function: str, given: Range | None) -> None:
        super().__init__(law, function, given or Range(float(FAR), math.nextafter(1, 0)))
        self._is_given = given is not None

    def at(self, share: float) -> float:
        if self._is_given:
            return self._given.at(share)
        zone = min(int(3 * share), 2)
        part = 3 * share - zone
        odds = Range(*self._ODDS[zone : zone + 2]).at(part if zone else 1 - (1 - part) ** (2 * _CROWDING))
        return odds / (1 + odds)

    def share(self, x: float) -> float:
        if self._is_given:
            return self._given.share(x)
        odds = x / (1 - x)
        zone = (odds > self._ODDS[1]) + (odds > self._ODDS[2])
        part = Range(*self._ODDS[zone : zone + 2]).share(odds)
        return (zone + (part if zone else 1 - (1 - part) ** (1 / (2 * _CROWDING)))) / 3

    def on_atom(self, x: float) -> float:
        return x
