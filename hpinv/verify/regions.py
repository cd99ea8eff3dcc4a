"""Grouping failures into regions: boxes that stretches of passing points keep apart."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .verdict import Verdict, rank

Position = Sequence[float]
Box = tuple[list[int], list[int]]  # the failures of a region and the passes among them, by index

_MOST_REGIONS = 6
_SURPRISE = math.log(100)  # a gap parts two regions if scattered failures would leave it once in a hundred times


@dataclass(frozen=True)
class Region:
    """Failures that lie together. `ranges` has (low, high) for each input, and `count` is of all points among them."""

    ranges: dict[str, tuple[float, float]]
    failed: tuple[Verdict, ...]
    count: int
    #: From a search: which of the left tail, the bulk and the right tail it reaches.
    zones: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return hash(self.failed)

    def __repr__(self) -> str:
        worst, zones = min(self.failed, key=rank), f" ({', '.join(self.zones)})" * bool(self.zones)
        harm = worst.note or f"rel. error {worst.relative_error:.2g}"
        return f"{spans(self.ranges)}{zones}: {len(self.failed)} of {self.count} points there failed; worst: {harm}"


def inputs(row: Verdict) -> Position:
    return *row.parameters.values(), row.x


def extent(names: Sequence[str], rows: Sequence[Verdict]) -> dict[str, tuple[float, float]]:
    return {name: (min(column), max(column)) for name, column in zip(names, zip(*map(inputs, rows)))}


def spans(ranges: Mapping[str, tuple[float, float]]) -> str:
    def span(name: str, low: float, high: float) -> str:
        if low == high:
            return f"{name} = {repr(low).removesuffix('.0')}"
        # Enough figures to tell the ends apart, and from 1, which a probability may be close to.
        texts = ([f"{end:.{figures}g}" for end in (low, high)] for figures in range(4, 18))
        ends = next(ends for ends in texts if ends[0] != ends[1] and ("1" not in ends or 1 in (low, high)))
        return f"{name} from {ends[0]} to {ends[1]}"

    return ", ".join(span(name, *ends) for name, ends in ranges.items())


def regions_of(names: Sequence[str], rows: Sequence[Verdict]) -> tuple[Region, ...]:
    return tuple(region(names, rows, box) for box in boxes(rows, list(map(inputs, rows))))


def region(names: Sequence[str], rows: Sequence[Verdict], box: Box, zones: tuple[str, ...] = ()) -> Region:
    failed = tuple(rows[i] for i in box[0])
    return Region(extent(names, failed), failed, sum(map(len, box)), zones)


def boxes(rows: Sequence[Verdict], positions: Sequence[Position], least_gap: float = 0) -> list[Box]:
    """The worst is first. `positions` are coordinates in which neighbours behave alike."""
    failed, passed = ([i for i, row in enumerate(rows) if row.status == status] for status in ("fail", "pass"))
    found = [(failed, _within(failed, passed, positions))] if failed else []
    while 0 < len(found) < _MOST_REGIONS:
        (surprise, axis, edge), place = max((_widest_gap(box, positions, least_gap), i) for i, box in enumerate(found))
        if surprise < _SURPRISE:
            break
        failed, passed = found.pop(place)
        for is_below in (True, False):
            side = [i for i in failed if (positions[i][axis] <= edge) == is_below]
            found.append((side, _within(side, passed, positions)))
    return sorted(found, key=lambda box: (min(rank(rows[i]) for i in box[0]), -len(box[0])))


def _within(failed: list[int], passed: list[int], positions: Sequence[Position]) -> list[int]:
    ends = [(min(column), max(column)) for column in zip(*(positions[i] for i in failed))]
    return [i for i in passed if all(low <= at <= high for at, (low, high) in zip(positions[i], ends))]


def _widest_gap(box: Box, positions: Sequence[Position], least_gap: float) -> tuple[float, int, float]:
    """The slab with the most passes and no failure: how unlikely it is by chance, its axis, and its lower edge."""
    (failed, passed), best = box, (0, 0, 0.0)
    for axis in range(len(positions[0])):
        passes = sorted(positions[i][axis] for i in passed)
        for low, high in pairwise(sorted({positions[i][axis] for i in failed})):
            if high - low > least_gap:
                best = max(best, (bisect_left(passes, high) - bisect_right(passes, low), axis, low))
    run, axis, edge = best
    passing = (len(passed) - run + 1) / (len(passed) - run + len(failed) + 1)  # the share of passes outside the slab
    return -run * math.log(passing) - math.log(len(failed)), axis, edge
