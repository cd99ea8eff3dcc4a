"""The ranges of a search. A place in one is a share from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any

from ...laws.law import Law
from ...laws.parameters import interval, number
from ...numerics.containers import is_container
from ...numerics.errors import InputError
from ..grids import label
from ..settings import by_name, described, fixed, free_parameters

LARGEST = 1e300
_MARGIN = 1e-3  # by which an end is moved that the law excludes, as Stable does alpha = 1
_PARTNERS = 8  # inner settings, and as many corners, with which an end is tried: its range may depend on the others


@dataclass(frozen=True)
class Range:
    """Shares are spaced logarithmically, and linearly around 0."""

    low: float
    high: float

    def at(self, share: float) -> float:
        if not 0 < share < 1 or self.low == self.high:
            return self.low if share <= 0 else self.high
        low, high = self._stretched(self.low), self._stretched(self.high)
        place = low + (high - low) * share
        return min(max(math.exp(place) if self.low > 0 else self._knee * math.sinh(place), self.low), self.high)

    def share(self, value: float) -> float:
        low, high, place = map(self._stretched, (self.low, self.high, min(max(value, self.low), self.high)))
        return (place - low) / (high - low) if high > low else 0.5

    def drawn(self, even: float, rng: Random) -> float:
        """Mostly the value at the share `even`. Code also goes wrong at the ends, beside them, and at round numbers."""
        kind = rng.random()
        if kind < 0.15:
            return rng.choice((self.low, self.high))
        if kind < 0.25:
            gap = 10 ** -rng.uniform(1, 6)
            return self.at(rng.choice((gap, 1 - gap)))
        if kind < 0.45:
            return min(self.low + (self.high - self.low) * even, self.high)
        value = self.at(even)
        plain = rng.choice((float(f"{value:.0e}"), round(2 * value) / 2))
        return plain if kind < 0.6 and self.low <= plain <= self.high else value

    @property
    def _knee(self) -> float:
        return min(1.0, self.high - self.low)

    def _stretched(self, value: float) -> float:
        return math.log(value) if self.low > 0 else math.asinh(value / self._knee) if self._knee else 0.0


def checked_range(given: Any, name: str) -> Range:
    """A pair, or one number that is to stay as it is."""
    pair = list(given) if isinstance(given, tuple | list) else []
    if len(pair) == 2 and number(pair[0], name) == number(pair[1], name):
        given = pair[0]
    is_pair = is_container(given) or getattr(given, "is_Interval", False)
    low, high = (label(number(end, name)) for end in (interval(given, name, None) if is_pair else (given, given)))
    if max(-low, high) > LARGEST:
        advice = "; leave it out for both tails of each law" * (name == "x")
        raise InputError(f"the range of {name} must be finite, and at most {LARGEST:g} in size{advice}")
    return Range(low, high)


def checked_ranges(law: Law, parameters: Any, rng: Random) -> tuple[dict[str, Range], list[str]]:
    """A range for each free parameter, and a note on each end that had to be moved."""
    given = by_name(law, parameters)
    if unset := [name for name in free_parameters(law) if name not in given]:
        raise InputError(
            f"the law has free parameters: {', '.join(unset)}. "
            f"Give their ranges, as in parameters={{'{unset[0]}': (1, 9)}}"
        )
    ranges, notes = {name: checked_range(pair, name) for name, pair in given.items()}, []
    partners = [{name: own.at(rng.uniform(0.01, 0.99)) for name, own in ranges.items()} for _ in range(_PARTNERS)]
    partners += [{name: own.at(rng.randrange(2)) for name, own in ranges.items()} for _ in range(_PARTNERS)]
    # Those that make a law with what was drawn come first, or else one bad range would be blamed on another.
    partners.sort(key=lambda setting: isinstance(law_at(law, setting), InputError))
    faults = []
    for name, own in ranges.items():
        for side, end, sign in (("low", own.low, 1), ("high", own.high, -1)):
            inside = float(f"{end + sign * _MARGIN * min(own.high - own.low, max(1.0, abs(end))):.15g}")
            if not _objection(law, name, end, partners):
                continue
            if _objection(law, name, inside, partners):
                faults.append(_objection(law, name, end, partners))
            else:
                ranges[name] = replace(ranges[name], **{side: inside})
                notes.append(f"the law excludes {name} = {end:g}, so the search went as far as {inside!r}")
    if faults:
        raise InputError(f"the ranges reach outside those of the law: {faults[0]}")
    return ranges, notes


def law_at(law: Law, setting: Mapping[str, float]) -> Law | InputError:
    exact = {name: Fraction(value) for name, value in setting.items()}
    try:
        return fixed(law, exact)
    except InputError as error:
        return InputError(f"at {described(exact)}: {error}")


def _objection(law: Law, name: str, value: float, partners: list[dict[str, float]]) -> InputError | None:
    found = []
    for setting in partners:
        if not isinstance(outcome := law_at(law, setting | {name: value}), InputError):
            return None
        found.append(outcome)
    return found[0]
