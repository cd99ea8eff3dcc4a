"""How a search spends its points. Each move goes on until the limit of its trials, or until it has no more to try."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from random import Random

from .trials import Trial, Trials

_PER_LAW = 4  # points; fewer would spend the time on locating tails, and more would meet fewer laws
_TRIES = 20  # draws for each point that is left, since some repeat an earlier point or make no law
_CLIMBS = 4
_APART = 0.2  # the least distance of two starts, in shares
_FIRST_STEP, _LAST_STEP = 0.1, 1e-4
_SHRINKING = 3
_HALVINGS = 4


def even_shares(dimensions: int, rng: Random) -> Iterator[list[float]]:
    """An additive recurrence by the powers of a generalised golden ratio. Any first few of its points fill the cube."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    starts = [rng.random() for _ in range(dimensions)]
    return ([(start + i * ratio ** -(k + 1)) % 1 for k, start in enumerate(starts)] for i in count())


def corners(trials: Trials, rng: Random) -> None:
    """The ends of all ranges at once, where faults add up."""
    varied = [own.low < own.high for own in trials.ranges]
    for _ in range(min(2 ** sum(varied), trials.left)):
        seen = {trial.values for trial in trials.all} | trials.refused.keys()
        draws = (tuple(rng.choice((own.low, own.high)) for own in trials.ranges) for _ in range(_TRIES * 5))
        values = next((values for values in draws if values not in seen), None)
        for share in (0.0, 1.0, *(rng.uniform(k, k + 1) / 3 for k in range(3))) if values is not None else ():
            trials.at_share(values or (), share)


def explore(
    trials: Trials, shares: Iterator[list[float]], rng: Random, is_enough: Callable[[], bool] = lambda: False
) -> None:
    """Laws from all over the ranges, each at points through its bulk and both tails."""
    for even in islice(shares, _TRIES * max(trials.left, 0) // _PER_LAW + 1):
        if trials.left <= 0 or is_enough():
            return
        values = tuple(own.drawn(share, rng) for own, share in zip(trials.ranges, even))
        for k in rng.sample(range(_PER_LAW), _PER_LAW):
            share = (k + even[-1]) / _PER_LAW
            if trials.x and rng.random() < 0.5:
                trials.at_x(values, trials.x.drawn(share, rng))
            else:
                trials.at_share(values, round(share) if k in (0, _PER_LAW - 1) and rng.random() < 0.15 else share)


def close_in(trials: Trials, rng: Random) -> None:
    """Short climbs from the largest errors that lie apart, and then the rest of the points for the highest."""
    starts: list[Trial] = []
    for trial in sorted(trials.all, key=lambda trial: -trial.excess):
        is_apart = all(math.dist(trial.position, other.position) > _APART for other in starts)
        if len(starts) < _CLIMBS and 0 < trial.excess < math.inf and is_apart:
            starts.append(trial)
    climbs, each = [_Climb(trials, start) for start in starts], trials.left // (3 * _CLIMBS)
    for climb in climbs:
        climb.go(each, rng)
    for climb in sorted(climbs, key=lambda climb: -climb.best.excess):
        climb.go(trials.left, rng)


class _Climb:
    """A search along one axis at a time. Each axis has its own step, which shrinks where neither side is higher."""

    def __init__(self, trials: Trials, start: Trial) -> None:
        self._trials, self.best = trials, start
        varied = [i for i, own in enumerate(trials.ranges) if own.low < own.high]
        self._steps = dict.fromkeys([*varied, len(trials.ranges)], _FIRST_STEP)

    def go(self, points: int, rng: Random) -> None:
        trials, steps, floor = self._trials, self._steps, self._trials.left - points
        for _ in range(_TRIES * points):
            if trials.left <= floor or not steps or self.best.excess == math.inf:
                return
            axis = max(steps, key=lambda i: (abs(steps[i]), i))
            for step in (steps[axis], -steps[axis]):
                trial = _moved(trials, self.best, axis, self.best.position[axis] + step * rng.uniform(0.7, 1))
                if trial and trial.excess > self.best.excess:
                    self.best, steps[axis] = trial, step
                    break
            else:
                steps[axis] /= _SHRINKING
            if abs(steps[axis]) < _LAST_STEP:
                del steps[axis]


def outline(trials: Trials) -> None:
    """From the outermost failures of each region, bisects towards the ends of the ranges to see where it stops."""
    tried = trials.all
    for failed, _ in trials.boxes():
        for axis in reversed(range(len(trials.ranges) + 1)):
            for end in (0.0, 1.0):
                inner = min((tried[i] for i in failed), key=lambda trial: abs(trial.position[axis] - end))
                gap = end - inner.position[axis]
                _bisect(trials, inner, axis, math.copysign(min(abs(gap), _FIRST_STEP), gap))


def _bisect(trials: Trials, inner: Trial, axis: int, step: float) -> None:
    """Steps of one length while they fail, so as not to leap into another region, and then ever shorter ones."""
    halvings = 0
    for _ in range(round(1 / _FIRST_STEP) + _HALVINGS):
        trial = _moved(trials, inner, axis, inner.position[axis] + step)
        has_failed = trial is not None and trial.has_failed and trial is not inner
        inner = trial if trial and has_failed else inner
        if halvings or not has_failed:
            step, halvings = step / 2, halvings + 1
        if halvings > _HALVINGS:
            return


def _moved(trials: Trials, start: Trial, axis: int, share: float) -> Trial | None:
    position = [min(max(share, 0.0), 1.0) if i == axis else own for i, own in enumerate(start.position)]
    return start if tuple(position) == start.position else trials.at_position(position, start)
