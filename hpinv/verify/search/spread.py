"""Where the points of one law lie. A share from 0 to 1 leads through its left tail, its bulk and its right tail."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

from ...bridges.atoms import is_discrete, lattice_of, places
from ...laws.law import Law
from ...laws.request import chosen_limit, limited_to
from ...numerics.errors import ConvergenceError, Unreachable
from ..grids import label
from .ranges import LARGEST, Range

_BULK = Fraction(1, 20)  # the mass in each tail
_FAR = Fraction(1, 10**300)  # near the least double of full precision
_FAR_FOR_LOGARITHMS = Fraction(1, 10**3000)  # which exist to go on where the value underflows
_REACH = 1e100  # of a tail that falls like a power; plain code may still cube such a point
_PAST_THE_BULK = 1e20  # a tail gets this much room, even beyond that reach
_CROWDING = 1.5  # points thin out along a tail by this power, since its first decades are used the most
_DIGITS = 8
_SECONDS = 20.0  # for one quantile, which only guides the search
_GUESS = 1e3  # the ratio of the ends of a zone, where a quantile was not found


class Spread:
    """A range of x that the user gave, and what all spreads have."""

    #: Whether an end of a tail had to be guessed.
    has_guessed = False

    def __init__(self, law: Law, function: str, given: Range) -> None:
        self._law, self._function, self._given = law, function, given
        self._is_count = False
        with suppress(Unreachable):  # then its references will be undecided too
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
            with suppress(ConvergenceError, Unreachable):
                edge, span = lattice_of(self._law)
                place = label(next(places(self._law, x - float(span or 0) / 2), edge))
                return place if self.covers(place) else x
        return x


class Tails(Spread):
    """Four quantiles bound the three zones. Within one, the distance from the lower end is spaced logarithmically."""

    def __init__(self, law: Law, function: str) -> None:
        super().__init__(law, function, Range(-LARGEST, LARGEST))
        self._edge = self._step = 0.0
        with suppress(Unreachable):
            edge, span = lattice_of(law)
            self._edge, self._step = label(edge), float(span or 0) * self._is_count
        self._knots: dict[int, float] = {}

    def at(self, share: float) -> float:
        zone = min(int(3 * share), 2)
        part = 3 * share - zone
        part = (1 - (1 - part) ** _CROWDING, part, part**_CROWDING)[zone]
        return self.on_atom(self._edge + (self._zone_range(zone).at(part) - self._step))

    def share(self, x: float) -> float:
        distance = x - self._edge + self._step
        zone = 0 if distance < self._knot(1) else 2 if distance > self._knot(2) else 1
        part = self._zone_range(zone).share(distance)
        return (zone + (1 - (1 - part) ** (1 / _CROWDING), part, part ** (1 / _CROWDING))[zone]) / 3

    def zone(self, share: float) -> str:
        return ("left tail", "bulk", "right tail")[min(int(3 * share), 2)]

    def covers(self, x: float) -> bool:
        return (x > self._edge or self._is_count or self._function.endswith("pmf")) and self._edge <= x <= LARGEST

    def _zone_range(self, zone: int) -> Range:
        return Range(*sorted((self._knot(zone), self._knot(zone + 1))))

    def _knot(self, index: int) -> float:
        """The distance of a quantile from the lower end, and one step more for a count, whose first atom is there."""
        if index not in self._knots:
            least = self._step or max(1 / LARGEST, math.ulp(self._edge))
            self._knots[index] = min(max(self._distance(index) + self._step, least), LARGEST)
        return self._knots[index]

    def _distance(self, index: int) -> float:
        law, is_left = self._law, index < 2
        try:
            with limited_to(chosen_limit() or _SECONDS):
                if index in (1, 2):
                    distance = float((law.ppf if is_left else law.isf)(_BULK, digits=_DIGITS)) - self._edge
                    # Where the lower end holds nearly all the mass, x of ordinary size matters too.
                    return distance if distance > 1 / _REACH or self._is_count else self._within_reach(distance, index)
                is_deep = self._function.startswith("log") and self._function != ("logsf" if is_left else "logcdf")
                level = _FAR_FOR_LOGARITHMS if is_deep else _FAR
                if not is_left:
                    reach = max(_REACH, self._knot(2) * _PAST_THE_BULK)
                    return min(float(law.isf(level, digits=_DIGITS)) - self._edge, reach)
                reach = max(min(1 / _REACH, self._knot(1) / _PAST_THE_BULK), 1 / LARGEST)
                return max(float(law.ppf(level, digits=_DIGITS)) - self._edge, reach)
        except ConvergenceError:
            self.has_guessed = True
            return 1 / _GUESS if index == 1 else self._knot(1) / _GUESS if is_left else self._knot(index - 1) * _GUESS

    def _within_reach(self, distance: float, index: int) -> float:
        """The law's own scale is that of its far right tail."""
        scale = float(self._law.isf(_BULK**10, digits=_DIGITS)) - self._edge
        return max(distance, min(scale, 1.0) / (_PAST_THE_BULK if index == 1 else _GUESS))


class Levels(Spread):
    """The probabilities of a quantile function, spaced by their log odds."""

    _ODDS = (float(_FAR), float(_BULK), float(1 / _BULK), 2.0**52)

    def __init__(self, law: Law, function: str, given: Range | None) -> None:
        super().__init__(law, function, given or Range(float(_FAR), math.nextafter(1, 0)))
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
