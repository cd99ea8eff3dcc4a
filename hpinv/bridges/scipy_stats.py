"""A law as a frozen scipy.stats distribution. Importing this loads scipy."""

from __future__ import annotations

from typing import Any

import numpy
from numpy.polynomial import Chebyshev
from scipy import special, stats

from ..numerics.errors import ConvergenceError

_DIGITS = 17
_FEW = 12  # up to so many variates come straight from `ppf`
_DEGREE = 16
_ODDS_TOLERANCE = 1e-10
_MOST_SPLITS = 400


def frozen(law: Any) -> Any:
    return _Distribution(law=law, a=float(law.ppf(0, digits=_DIGITS)), name="hpinv")()


def _doubles(function: str) -> Any:
    def evaluate(self: _Distribution, points: Any) -> Any:
        return numpy.array(getattr(self.law, function)(numpy.asarray(points), digits=_DIGITS), dtype=float)

    return evaluate


class _Distribution(stats.rv_continuous):
    def __init__(self, law: Any = None, **options: Any) -> None:
        super().__init__(**options)
        self.law = law

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}

    _pdf, _cdf, _sf = _doubles("pdf"), _doubles("cdf"), _doubles("sf")
    _logpdf, _logcdf, _logsf = _doubles("logpdf"), _doubles("logcdf"), _doubles("logsf")
    _ppf, _isf = _doubles("ppf"), _doubles("isf")

    def cdf(self, x: Any, *shapes: Any, **options: Any) -> Any:
        return super().cdf(x, *shapes, **options) + self._atom_at(x, options)

    def sf(self, x: Any, *shapes: Any, **options: Any) -> Any:
        return super().sf(x, *shapes, **options) - self._atom_at(x, options)

    def _atom_at(self, x: Any, options: dict[str, Any]) -> Any:
        """scipy takes the distribution function to be 0 at the lower end, where there may be an atom."""
        at_edge = numpy.asarray(x) == options.get("loc", 0) + options.get("scale", 1) * self.a
        return at_edge * float(self.law.atom(digits=_DIGITS)) if at_edge.any() else 0.0

    def _munp(self, n: Any) -> float:
        return float(self.law.moment(int(n), digits=_DIGITS))

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        wanted = 4 if "k" in moments else 3 if "s" in moments else 2
        k = [float(self.law.cumulant(n, digits=_DIGITS)) for n in range(1, wanted + 1)]
        shapes = [v / k[1] ** (n / 2) if numpy.isfinite(k[1]) and k[1] else numpy.nan for n, v in enumerate(k[2:], 3)]
        return (*k[:2], *shapes, None, None)[:4]

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Inversion, through an interpolant of the log-odds in log x that is good to about 1e-10."""
        levels = numpy.asarray(random_state.uniform(size=size))
        variates = numpy.full(levels.size, self.a)
        flat = levels.ravel()
        above = numpy.flatnonzero(flat > float(self.law.atom(digits=_DIGITS)))
        variates[above] = self._invert(flat[above])
        return variates.reshape(levels.shape)

    def _invert(self, levels: Any) -> Any:
        if len(levels) <= _FEW:
            return self._ppf(levels)
        variates, odds = numpy.full(len(levels), numpy.nan), special.logit(levels)
        with numpy.errstate(divide="ignore"):
            ends = numpy.log(self._ppf(numpy.array([levels.min(), levels.max()])) - self.a)
        waiting = [(*ends, numpy.arange(len(levels)))] if numpy.isfinite(ends).all() and ends[0] < ends[1] else []
        for _ in range(_MOST_SPLITS):
            if not waiting:
                break
            low, high, inside = waiting.pop()
            if len(inside) <= 2 or high - low < 1e-12:
                continue
            try:
                curve = Chebyshev.interpolate(self._log_odds, _DEGREE, (low, high))
                if abs(curve.coef[-3:]).max() < _ODDS_TOLERANCE:
                    variates[inside] = self.a + numpy.exp(_bisect(curve, odds[inside], low, high))
                    continue
                middle = (low + high) / 2
                left = odds[inside] < self._log_odds([middle])[0]
            except ConvergenceError:
                continue
            waiting += [(low, middle, inside[left]), (middle, high, inside[~left])]
        rest = numpy.isnan(variates)  # near kinks and jumps
        variates[rest] = self._ppf(levels[rest])
        return variates

    def _log_odds(self, logs: Any) -> Any:
        points = self.a + numpy.exp(logs)
        return self._logcdf(points) - self._logsf(points)


def _bisect(curve: Any, targets: Any, low: float, high: float) -> Any:
    roots, width = numpy.full(len(targets), low), high - low
    for _ in range(56):
        width /= 2
        roots += width * (curve(roots + width) < targets)
    return roots
