"""Four rough quantiles of a law, which bound its left tail, its bulk and its right tail."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ...laws.law import Law
from ...numerics.clock import chosen_limit, limited_to
from ...numerics.errors import ConvergenceError
from .ranges import LARGEST

BULK = Fraction(1, 20)  # the mass in each tail
FAR = Fraction(1, 10**300)  # near the least double of full precision
_FAR_FOR_LOGARITHMS = Fraction(1, 10**3000)  # which exist to go on where the value underflows
_REACH = 1e100  # of a tail that falls like a power; plain code may still cube such a point
_PAST_THE_BULK = 1e20  # a tail gets this much room, even beyond that reach
_DIGITS = 8
_SECONDS = 20.0  # for one quantile, which only guides the search
_GUESS = 1e3  # the ratio of the ends of a zone, where a quantile was not found
_CORRECTIONS = 4  # values that are spent on a neighbour's knot; a quantile costs about fifteen
_HOPELESS = math.log(1000)  # a miss of the depth from which a neighbour's knot is no guide
_SHORT = (0.1, 0.5)  # by how much of its logarithm the depth of a far knot, and of an inner one, may fall short
_NEIGHBOURS = 1000  # laws whose knots are kept
_LEAST_PATIENCE = 0.5  # seconds


class Atlas:
    """The knots of the laws so far, from which those of the next are guessed."""

    def __init__(self) -> None:
        self.laws: deque[tuple[Sequence[float], dict[int, float]]] = deque(maxlen=_NEIGHBOURS)
        self.durations: deque[float] = deque([0], maxlen=_NEIGHBOURS)

    def nearest(self, shares: Sequence[float], index: int) -> tuple[float, float] | None:
        """That knot of the most similar law, and the other knot of the same tail."""
        fitting = [(math.dist(shares, other), found) for other, found in self.laws if {index, index ^ 1} <= {*found}]
        found = min(fitting, key=lambda pair: pair[0])[1] if fitting else None
        return (found[index], found[index ^ 1]) if found else None

    @property
    def patience(self) -> float:
        """Seconds for a guess. One that takes longer than several whole quantiles lies far out, and is of no use."""
        return max(_LEAST_PATIENCE, 3 * sum(self.durations) / len(self.durations))


class Knots:
    """`knots[i]` is a distance from the law's lower end, with one step more for a count, whose first atom is there."""

    def __init__(
        self, law: Law, function: str, edge: float, step: float, atlas: Atlas, shares: Sequence[float]
    ) -> None:
        self._law, self._function, self._edge, self._step = law, function, edge, step
        self._atlas, self._shares = atlas, shares
        self._found: dict[int, float] = {}
        atlas.laws.append((shares, self._found))
        self.has_guessed = False

    def __getitem__(self, index: int) -> float:
        if index not in self._found:
            low, high = self._bounds(index)
            try:
                with limited_to(chosen_limit() or _SECONDS):
                    distance = self._borrowed(index, low, high) or self._by_quantile(index)
            except ConvergenceError:
                self.has_guessed = True
                distance = self[1] / _GUESS if not index else self[index - 1] * _GUESS if index > 1 else 1 / _GUESS
            self._found[index] = min(max(distance, low), high)
        return self._found[index]

    def _bounds(self, index: int) -> tuple[float, float]:
        least = self._step or max(1 / LARGEST, math.ulp(self._edge))
        if index == 0:
            return max(least, min(1 / _REACH, self[1] / _PAST_THE_BULK)), self[1]
        if index == 3:
            return self[2], min(LARGEST, max(_REACH, self[2] * _PAST_THE_BULK))
        return least, LARGEST

    def _level(self, index: int) -> Fraction:
        if index in (1, 2):
            return BULK
        is_deep = self._function.startswith("log") and self._function != ("logcdf" if index else "logsf")
        return _FAR_FOR_LOGARITHMS if is_deep else FAR

    def _by_quantile(self, index: int) -> float:
        quantile, start = self._law.ppf if index < 2 else self._law.isf, time.monotonic()
        distance = float(quantile(self._level(index), digits=_DIGITS)) - self._edge + self._step
        self._atlas.durations.append(time.monotonic() - start)
        if index in (1, 2) and distance < 1 / _REACH:
            # The lower end holds nearly all the mass. Points on the scale of the right tail must not be crowded out.
            scale = min(float(self._law.isf(BULK**10, digits=_DIGITS)) - self._edge, 1.0)
            return max(distance, scale / (_PAST_THE_BULK if index == 1 else _GUESS))
        return distance

    def _borrowed(self, index: int, low: float, high: float) -> float | None:
        """A neighbour's knot, corrected by secants on log(−log P) against the logarithm of the distance."""
        near = self._atlas.nearest(self._shares, index)
        if not near or near[0] == near[1]:
            return None
        aim, other = (math.log(math.log(self._level(i).denominator)) for i in (index, index ^ 1))
        slope, short = (aim - other) / (math.log(near[0]) - math.log(near[1])), _SHORT[index in (1, 2)]
        distance, last = min(max(near[0], low), high), None
        with (
            suppress(ArithmeticError),
            limited_to(self._atlas.patience),
        ):  # a ConvergenceError, or a secant that overflows
            for _ in range(_CORRECTIONS):
                miss = self._log_depth(index, distance) - aim + short / 2
                is_held = index in (0, 3) and distance == (high if index else low) and miss < 0
                if abs(miss) <= short / 2 or is_held:
                    return distance if index in (0, 3) or distance > 1 / _REACH else None
                if abs(miss) > _HOPELESS or (last and (miss == last[1] or distance == last[0])):
                    return None
                slope = (miss - last[1]) / math.log(distance / last[0]) if last else slope
                distance, last = min(max(distance * math.exp(-miss / slope), low), high), (distance, miss)
        return None

    def _log_depth(self, index: int, distance: float) -> float:
        tail = self._law.logcdf if index < 2 else self._law.logsf
        depth = -float(tail(self._edge + (distance - self._step), digits=2))
        return math.log(depth) if depth > 0 else -math.inf
