"""The points that a search has tried, and its budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...laws.law import Law
from ...laws.request import OF_A_LEVEL
from ...numerics.errors import InputError
from ...numerics.memo import Memo
from ..calls import called, require_reached
from ..regions import Box, boxes
from ..verdict import Tolerance, Verdict, judge
from ..workers.job import Job
from .knots import Atlas
from .ranges import Range, law_at
from .spread import Levels, Spread, Tails

Values = tuple[float, ...]  # one for each parameter

_LEAST_GAP = 0.05  # between regions, in shares; the search itself crowds points into narrower ones
_SPREADS_KEPT = 64
_REFUSED_CALLS = 8  # from the start, after which the candidate is taken to refuse all


class Trial(NamedTuple):
    """`position` has the share of each parameter and then of x. `excess` is the error over the error allowed."""

    verdict: Verdict
    position: tuple[float, ...]
    zone: str
    excess: float

    @property
    def values(self) -> Values:
        return tuple(self.verdict.parameters.values())

    @property
    def has_failed(self) -> bool:
        return self.verdict.status == "fail"


class Trials:
    """Each new point costs one reference. Once `limit` of them are spent, a new point gives None."""

    def __init__(
        self,
        job: Job,
        candidate: Callable[..., Any],
        tolerance: Tolerance,
        ranges: Sequence[Range],
        x: Range | None,
        advance: Callable[[int, str], None],
    ) -> None:
        self._job, self._candidate, self._tolerance, self._advance = job, candidate, tolerance, advance
        self.ranges, self.x, self.limit = ranges, x, 0
        self._tried: dict[tuple[float, Values], Trial] = {}
        self._spreads: Memo[Spread | None] = Memo(_SPREADS_KEPT)
        self._atlas = Atlas()
        self._worst = 0.0
        #: Settings that make no law, and those of which a tail was not located.
        self.refused: dict[Values, InputError] = {}
        self.guessed: set[Values] = set()

    @property
    def all(self) -> list[Trial]:
        return list(self._tried.values())

    @property
    def left(self) -> int:
        return self.limit - len(self._tried)

    def require_reached(self) -> None:
        require_reached(self._candidate, self._job.parameters, [trial.verdict.candidate for trial in self.all])

    def boxes(self) -> list[Box]:
        tried = self.all
        return boxes([trial.verdict for trial in tried], [trial.position for trial in tried], _LEAST_GAP)

    def at_position(self, position: Sequence[float], near: Trial) -> Trial | None:
        """A parameter whose share is that of `near` keeps its value to the last bit."""
        old = zip(self.ranges, position, near.position, near.values)
        values = tuple(value if share == before else own.at(share) for own, share, before, value in old)
        return self.at_share(values, position[-1])

    def at_share(self, values: Values, share: float) -> Trial | None:
        spread, share = self.spread(values), min(max(share, 0.0), 1.0)
        return self._at(values, spread, spread.at(share), share) if spread and self.left > 0 else None

    def at_x(self, values: Values, x: float) -> Trial | None:
        spread = self.spread(values)
        if not spread or not spread.covers(x) or self.left <= 0:
            return None
        x = spread.on_atom(x)
        return self._at(values, spread, x, spread.share(x))

    def spread(self, values: Values) -> Spread | None:
        return self._spreads.get(values, lambda: self._new_spread(values))

    def _new_spread(self, values: Values) -> Spread | None:
        law: Law | InputError = law_at(self._job.law, dict(zip(self._job.parameters, values)))
        function = self._job.functions[0]
        if isinstance(law, InputError):
            self.refused[values] = law
            return None
        if function in OF_A_LEVEL:
            return Levels(law, function, self.x)
        return Spread(law, function, self.x) if self.x else Tails(law, function, self._atlas, self._shares(values))

    def _shares(self, values: Values) -> Values:
        return tuple(own.share(value) for own, value in zip(self.ranges, values))

    def _at(self, values: Values, spread: Spread, x: float, share: float) -> Trial:
        if isinstance(spread, Tails) and spread.knots.has_guessed:
            self.guessed.add(values)
        if (x, values) not in self._tried:
            names, case = self._job.parameters, (x, *values)
            (reference,) = self._job.row(*map(Fraction, case)).values.values()
            value = called(self._candidate, names, case)
            verdict = judge(x, value, reference, self._tolerance, tuple(zip(names, values)))
            position = (*self._shares(values), share)
            self._tried[x, values] = Trial(verdict, position, spread.zone(share), self._excess(verdict))
            self._worst = max(self._worst, verdict.relative_error)
            self._advance(1, f"worst error {self._worst:.1g}")
            if len(self._tried) == _REFUSED_CALLS:
                self.require_reached()
        return self._tried[x, values]

    def _excess(self, verdict: Verdict) -> float:
        """Above 1 for a failure, and -1 where nothing is known."""
        if verdict.status == "undecided":
            return -1.0
        size, absolute = abs(float(verdict.reference)), float(self._tolerance.absolute)
        allowed = float(self._tolerance.relative) + (absolute / size if size else math.inf if absolute else 0)
        excess = verdict.relative_error / min(max(allowed, 1e-300), 1e300)
        return min(excess, 1.0) if verdict.passed else max(excess, math.nextafter(1, 2))
