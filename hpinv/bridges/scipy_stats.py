"""A law as a frozen scipy.stats distribution. Importing this loads scipy."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy
from scipy import stats

from ..numerics.calls import whole_call
from ..numerics.context import ctx, exclusive, precision
from ..numerics.errors import ConvergenceError
from ..numerics.estimate import NEAR_ZERO
from .atoms import is_discrete, lattice_of, meant_by, over_atoms
from .interpolant import interpolated
from .variates import discrete_variates, variates

_DIGITS = 17


def frozen(law: Any) -> Any:
    end = law.ppf(0, digits=_DIGITS)
    try:
        has_atom = bool(law.atom(digits=1))
    except ConvergenceError:
        has_atom = True
    shift, span = lattice_of(law)
    if is_discrete(law) and span and shift.denominator == span.denominator == 1 and abs(shift) < 2**53:
        return _Count(law=law, a=int(shift), name="hpinv")()
    return _Distribution(law=law, has_atom=has_atom, a=_not_below(end) if has_atom else float(end), name="hpinv")()


def _value(function: Callable[..., Any], argument: Any) -> Any:
    """A double cannot show the difference between 0 and what cannot be told from it."""
    try:
        return function(argument, digits=_DIGITS)
    except ConvergenceError as miss:
        if NEAR_ZERO not in str(miss):
            raise
        return miss.best


def _doubles(function: str) -> Any:
    def evaluate(self: _Distribution, points: Any) -> Any:
        method, array = getattr(self.law, function), numpy.asarray(points)
        result = numpy.full(array.size, numpy.nan)
        if array.dtype == float and array.size > 1 and _is_smooth(self.law):
            result = interpolated(method, array.ravel(), float(self.a))
        left = numpy.isnan(result)
        distinct, places = numpy.unique(array.ravel()[left], return_inverse=True)
        result[left] = _each(lambda x: float(_value(method, x)), distinct)[places]
        return result.reshape(array.shape)

    return evaluate


def _is_smooth(law: Any) -> bool:
    """Whether it is established that no atom, spike or wave can hide between the nodes of an interpolant."""
    with whole_call("the analysis of the law"):
        model = law._usual_model()
        facts = model.jumps.facts
        if facts.is_complete:
            return model.has_jumps
        is_broad = all(4 * width >= place for place, width in facts.bumps)
        return facts.ripples == "established" and is_broad and not (facts.edges or model.jumps.may_wave)


def _each(function: Callable[[float], float], points: Any) -> Any:
    array = numpy.asarray(points)
    return numpy.array([function(point) for point in array.flat], dtype=float).reshape(array.shape)


def _not_below(value: Any) -> float:
    """The least double at or above a jump, where the distribution function has made it."""
    near = float(value)
    with exclusive(), precision(256):
        return math.nextafter(near, math.inf) if near < ctx.convert(value) + ctx.convert(value.error) else near


class _Distribution(stats.rv_continuous):
    has_atom = True  # for a pickle that does not say

    def __init__(self, law: Any = None, has_atom: bool = True, **options: Any) -> None:
        super().__init__(**options)
        self.law, self.has_atom = law, has_atom

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law, "has_atom": self.has_atom}

    def _shape_info(self) -> list[Any]:
        return []

    def _open_support_mask(self, x: Any, *shapes: Any) -> Any:
        """scipy takes the distribution function to be 0 at the lower end, where there may be an atom."""
        return super()._open_support_mask(x, *shapes) | ((x == self.a) & self.has_atom)

    _pdf, _cdf, _sf = _doubles("pdf"), _doubles("cdf"), _doubles("sf")
    _logpdf, _logcdf, _logsf = _doubles("logpdf"), _doubles("logcdf"), _doubles("logsf")

    def freeze(self, *arguments: Any, **options: Any) -> Any:
        frozen = super().freeze(*arguments, **options)
        loc, scale = self._parse_args(*arguments, **options)[1:]
        frozen.pmf, frozen.logpmf = (partial(f, loc=loc, scale=scale) for f in (frozen.dist.pmf, frozen.dist.logpmf))
        return frozen

    def pmf(self, x: Any, loc: Any = 0, scale: Any = 1) -> Any:
        return self._at_atoms(self.law.pmf, (numpy.asarray(x) - loc) / scale)

    def logpmf(self, x: Any, loc: Any = 0, scale: Any = 1) -> Any:
        return self._at_atoms(self.law.logpmf, (numpy.asarray(x) - loc) / scale)

    def _at_atoms(self, function: Callable[..., Any], points: Any) -> Any:
        return _each(lambda x: x if math.isnan(x) else float(_value(function, meant_by(self.law, float(x)))), points)[
            ()
        ]

    def _ppf(self, levels: Any) -> Any:
        return _each(lambda p: self._quantile(self.law.ppf, p, 0), levels)

    def _isf(self, levels: Any) -> Any:
        return _each(lambda p: self._quantile(self.law.isf, p, 1), levels)

    def _quantile(self, function: Callable[..., Any], level: float, easier: float) -> float:
        """A level may be the rounded height of a jump, and then belongs to that jump."""
        if self.has_atom:
            found = function((Fraction(level) + Fraction(math.nextafter(level, easier))) / 2, digits=_DIGITS)
            if found.method == "exact":
                return _not_below(found)
        return float(function(level, digits=_DIGITS))

    def ppf(self, q: Any, *arguments: Any, **options: Any) -> Any:
        return self._placed(super().ppf(q), arguments, options)

    def isf(self, q: Any, *arguments: Any, **options: Any) -> Any:
        return self._placed(super().isf(q), arguments, options)

    def _placed(self, standard: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        """loc + scale·x, moved up by its rounding where `cdf` would otherwise land left of a jump."""
        loc, scale = map(numpy.asarray, self._parse_args(*arguments, **options)[1:])
        with numpy.errstate(all="ignore"):
            x = numpy.where(scale > 0, standard * scale + loc, numpy.nan)
            for _ in range(4 * self.has_atom):
                x = numpy.where((x - loc) / scale < standard, numpy.nextafter(x, numpy.inf), x)
        return x[()]

    def _munp(self, n: Any) -> float:
        return float(_value(self.law.moment, int(n)))

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        """The ratios are taken before rounding, since powers of a variance overflow."""
        wanted = max(("mvsk".index(letter) + 1 for letter in moments if letter in "mvsk"), default=1)
        values = [_value(self.law.cumulant, n) for n in range(1, wanted + 1)]
        with exclusive(), precision(96):
            k = list(map(ctx.convert, values))
            shapes = [v / k[1] ** (n / 2) if 0 < k[1] < ctx.inf else math.nan for n, v in enumerate(k[2:], 3)]
            return (*map(float, (*k[:2], *shapes)), None, None, None)[:4]

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> Any:
        """scipy's integral over the density, and the sum over the atoms from `lb` to `ub`, both included."""

        def integral(function: Any, is_conditional: bool = False) -> Any:
            return super(_Distribution, self).expect(function, args, loc, scale, lb, ub, is_conditional, **options)

        def total(function: Callable[[float], float]) -> Any:
            ends = [(end - loc) / scale if end is not None else way * math.inf for end, way in ((lb, -1), (ub, 1))]
            atoms = over_atoms(self.law, lambda x: function(loc + scale * x), *ends)
            return atoms + (0 if is_discrete(self.law) else integral(function))

        if not self.has_atom:
            return integral(func, conditional)
        found = total(func or (lambda x: x))
        return found / total(lambda x: 1.0) if conditional else found

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        levels = numpy.asarray(random_state.uniform(size=size))
        drawn, flat = numpy.full(levels.size, self.a), levels.ravel()
        above = numpy.flatnonzero(flat > (self._cdf(self.a) if self.has_atom else 0))
        if self.has_atom and is_discrete(self.law):
            drawn[above] = discrete_variates(flat[above], self._ppf, self._cdf)
        else:
            drawn[above] = variates(flat[above], self.a, self._ppf, lambda x: self._logcdf(x) - self._logsf(x))
        return drawn.reshape(levels.shape)


def _scalable(name: str) -> Any:
    """scipy's counts have no scale, and their `ppf(0)` lies below the support. The general class has both right."""

    def method(self: _Count, *arguments: Any, **options: Any) -> Any:
        return getattr(self.general, name)(*arguments, **options)

    return method


class _Count(stats.rv_discrete):
    """A law on the integers."""

    def __new__(cls, law: Any = None, **options: Any) -> Any:
        return super().__new__(cls)

    def __init__(self, law: Any = None, **options: Any) -> None:
        super().__init__(**options)
        self.law, self.general = law, _Distribution(law=law, a=float(self.a), name="hpinv")

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}

    def _shape_info(self) -> list[Any]:
        return []

    def freeze(self, *arguments: Any, **options: Any) -> Any:
        is_scaled = len(arguments) > 1 or "scale" in options
        return (self.general.freeze if is_scaled else super().freeze)(*arguments, **options)

    _pmf, _cdf, _sf = _doubles("pmf"), _doubles("cdf"), _doubles("sf")
    _logpmf, _logcdf, _logsf = _doubles("logpmf"), _doubles("logcdf"), _doubles("logsf")
    cdf, sf, logcdf, logsf, ppf, isf = map(_scalable, ("cdf", "sf", "logcdf", "logsf", "ppf", "isf"))
    stats, moment = _scalable("stats"), _scalable("moment")

    def _ppf(self, levels: Any) -> Any:
        return self.general._ppf(levels)

    def _isf(self, levels: Any) -> Any:
        return self.general._isf(levels)

    def _munp(self, n: Any) -> float:
        return self.general._munp(n)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self.general._rvs(size, random_state)

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> Any:
        return self.general.expect(func, args, loc, options.get("scale", 1), lb, ub, conditional)
