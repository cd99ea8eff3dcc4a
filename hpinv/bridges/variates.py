"""Random variates by inversion. A density gets an interpolant of the log-odds in log x, good to about 1e-10."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy
from numpy.polynomial import Chebyshev
from scipy import special

from ..numerics.errors import ConvergenceError

_FEW = 12  # up to so many variates come straight from `ppf`
_DEGREE = 16
_ODDS_TOLERANCE = 1e-10
_MOST_SPLITS = 400


def variates(levels: Any, start: float, ppf: Callable[[Any], Any], log_odds: Callable[[Any], Any]) -> Any:
    """The quantiles at `levels` of a law that starts at `start`."""
    if len(levels) <= _FEW:
        return ppf(levels)
    found, odds = numpy.full(len(levels), numpy.nan), special.logit(levels)
    with numpy.errstate(divide="ignore"):
        ends = numpy.log(ppf(numpy.array([levels.min(), levels.max()])) - start)
    waiting = [(*ends, numpy.arange(len(levels)))] if numpy.isfinite(ends).all() and ends[0] < ends[1] else []
    for _ in range(_MOST_SPLITS):
        if not waiting:
            break
        low, high, inside = waiting.pop()
        if len(inside) <= 2 or high - low < 1e-12:
            continue
        try:
            curve = Chebyshev.interpolate(lambda logs: log_odds(start + numpy.exp(logs)), _DEGREE, (low, high))
            if abs(curve.coef[-3:]).max() < _ODDS_TOLERANCE:
                found[inside] = start + numpy.exp(_bisect(curve, odds[inside], low, high))
                continue
            middle = (low + high) / 2
            left = odds[inside] < log_odds(start + numpy.exp(middle))
        except ConvergenceError:
            continue
        waiting += [(low, middle, inside[left]), (middle, high, inside[~left])]
    rest = numpy.isnan(found)  # near kinks and jumps
    found[rest] = ppf(levels[rest])
    return found


def discrete_variates(levels: Any, ppf: Callable[[Any], Any], cdf: Callable[[Any], Any]) -> Any:
    """In ascending order, all levels up to the height of one jump share its quantile."""
    order, found, done = numpy.argsort(levels), numpy.empty(len(levels)), 0
    while done < len(levels):
        place = ppf(levels[order[done]])
        stop = max(done + 1, int(numpy.searchsorted(levels[order], cdf(place), side="right")))
        found[order[done:stop]], done = place, stop
    return found


def _bisect(curve: Any, targets: Any, low: float, high: float) -> Any:
    roots, width = numpy.full(len(targets), low), high - low
    for _ in range(56):
        width /= 2
        roots += width * (curve(roots + width) < targets)
    return roots
