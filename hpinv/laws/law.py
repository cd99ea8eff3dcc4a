"""`Law`: what every law can do."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..bridges import plots
from ..bridges.optional import require
from ..exponents.model import Model
from ..inversion import transform
from ..inversion.kinds import atom
from ..numerics.calls import whole_call
from ..numerics.errors import InputError
from ..numerics.estimate import Estimate, exactly
from ..numerics.exact import whole_number
from ..numerics.value import Value
from .algebra import Term, Terms, joined, transformed
from .parameters import Exact, Number, Rounder, arithmetic, number, parameter
from .pointwise import Pointwise
from .request import checked_function, solve
from .time_change import TimeChange

MAX_MOMENT = 2000


class Law(Pointwise):
    """An infinitely divisible law on a half-line, with E exp(−sX) = exp(−φ(s)). Immutable, hashable and picklable.

    `pdf`, `pmf`, `cdf`, `sf`, their logarithms, `ppf`, `isf`, `stop_loss` and `expected_shortfall` take a point, or a
    list or array of points, and:

    - `digits`: the relative accuracy is 10^-digits. The default is `mpmath.mp.dps`.
    - `method`: "auto", "post-widder", "contour" or a `PostWidder(...)`; or "proof", for a rigorous error bound.
    - `strict`: a missed target raises `ConvergenceError`. If False it warns, and returns the best value.

    Numbers are exact: text means the decimal or fraction that it spells, and a float means its binary value.
    """

    __array_ufunc__ = None  # so that numpy numbers leave `c * X` to the law

    @property
    def levy_density(self) -> Any:
        """The Lévy density in `hpinv.u`, or None. Jumps of a fixed size show as `DiracDelta`."""
        return self._known("levy_density")

    @property
    def exponent(self) -> Any:
        """φ in `hpinv.s`, or None. For a density that is not in the table, sympy may take some seconds."""
        return self._known("exponent")

    @property
    def exponent_derivative(self) -> Any:
        """φ⁽ⁿ⁾ for n ≥ 1 in `hpinv.s` and `hpinv.n`, or None."""
        return self._known("derivative")

    @property
    def derivatives(self) -> str:
        """How φ⁽ⁿ⁾ is obtained: "symbolic" or "quadrature"."""
        return "symbolic"

    def cumulant(self, n: int, *, digits: int | None = None) -> Value:
        """The n-th cumulant, or inf."""
        order = whole_number(n, "n", 1, MAX_MOMENT)
        return self._at_zero("cumulant", transform.exponent_derivative, order, (-1) ** (order + 1), digits)

    def moment(self, n: int, *, digits: int | None = None) -> Value:
        """E Xⁿ, or inf."""
        order = whole_number(n, "n", 0, MAX_MOMENT)
        return self._at_zero("moment", transform.transform_derivative, order, (-1) ** order, digits)

    def mean(self, *, digits: int | None = None) -> Value:
        """E X, or inf."""
        return self.cumulant(1, digits=digits)

    def variance(self, *, digits: int | None = None) -> Value:
        """The variance, or inf."""
        return self.cumulant(2, digits=digits)

    def atom(self, *, digits: int | None = None) -> Value:
        """The mass at the lower end of the support."""
        return solve(self, lambda: "atom()", lambda model, _, bits: atom(model.jumps).solve(bits, 0), digits)

    def subs(self, values: Any = (), value: Number = None, /, **named: Number) -> Law:
        """The law with free parameters fixed: `subs({b: 2})`, `subs(b, 2)` or `subs(b=2)`. Names serve as symbols."""
        return self._subs(values if value is None else {values: value})._subs(named)

    def at_time(self, t: Law | Number) -> Law:
        """The law at time t of the Lévy process that has this law at time 1. Its exponent is t·φ.

        The time may be an independent law. With a count, the result is the total of that many claims of this law.

        >>> from hpinv import Gamma, Poisson
        >>> Gamma(2).at_time(Poisson(10)).stop_loss(25, digits=12)
        1.33884047578
        """
        return at_random_time(self, t) if isinstance(t, Law) else self._transformed(Fraction(1), parameter(t, "t"))

    def __mul__(self, factor: Number) -> Law:
        if isinstance(factor, Law):
            raise InputError("a law can be multiplied by a number, but not by another law")
        return self._transformed(parameter(factor, "a scale factor"), Fraction(1))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Law:
        return self._transformed(
            arithmetic(operator.truediv, Fraction(1), parameter(divisor, "a divisor")), Fraction(1)
        )

    def __add__(self, other: Law | Number) -> Law:
        return _simplest(*joined(self, other if isinstance(other, Law) else parameter(other, "a shift", low=None)))

    def __radd__(self, other: Number) -> Law:
        return self + other

    def __sub__(self, shift: Number) -> Law:
        if isinstance(shift, Law):
            return -shift
        return self + arithmetic(operator.sub, Fraction(0), parameter(shift, "a shift", low=None))

    def __neg__(self) -> Law:
        raise InputError("a law cannot be negated or subtracted: hpinv handles only laws that are bounded below")

    def __rsub__(self, other: Number) -> Law:
        return -self

    def __rtruediv__(self, other: Number) -> Law:
        raise InputError("nothing can be divided by a law; for an inverse gamma law, see from_exponent")

    def to_scipy(self) -> Any:
        """A frozen `scipy.stats` distribution in doubles."""
        require("scipy", "scipy", "to_scipy()")
        from ..bridges.scipy_stats import frozen

        return frozen(self)

    def plot(
        self,
        function: str = "pdf",
        start: Number = None,
        stop: Number = None,
        *,
        points: int = 200,
        log: bool | None = None,
        ax: Any = None,
        **style: Any,
    ) -> Any:
        """Draw a function with matplotlib, and return the axes.

        The range comes from quantiles unless given. `log` makes the x axis logarithmic; by default it is so
        where the range spans many decades. A discrete law gets stems for its density. Other keywords go to `Axes.plot`.
        """
        low, high = (None if end is None else Rounder(64).end(number(end, "the range")) for end in (start, stop))
        count = whole_number(points, "points", 2, 100_000)
        return plots.plot_law(self, checked_function(function), low, high, count, log, ax, style)

    def _transformed(self, scale: Exact, time: Exact) -> Law:
        return _simplest(*transformed(self, scale, time))

    def _at_zero(self, name: str, of: Callable[..., Estimate], n: int, sign: int, digits: Any) -> Value:
        def compute(model: Model, rounded: Rounder, bits: int) -> Estimate:
            is_zero = n == 1 and transform.seems_centred(model) and self._is_centred()
            return exactly(0) if is_zero else of(model, Fraction(0), n, bits).times(sign)

        return solve(self, lambda: f"{name}({n})", compute, digits)

    def _is_centred(self) -> bool:
        """Whether the closed form shows that the mean is exactly 0."""
        from ..symbolic.forms.exact_limits import is_flat_at_origin

        return self.exponent is not None and is_flat_at_origin(self.exponent)


class Combination(Terms, Law):
    """What the algebra of laws gives."""

    @property
    def _constructor(self) -> Callable[..., Any]:
        return combined


class AtRandomTime(TimeChange, Law):
    """What `at_time` gives for a law."""

    @property
    def _constructor(self) -> Callable[..., Any]:
        return at_random_time


@whole_call("at_time(...)")
def at_random_time(law: Law, time: Law) -> Law:
    found = AtRandomTime(law, time)
    found._check()
    return found


def combined(terms: tuple[Term, ...], shift: Exact) -> Law:
    """The checked and flattened law, for terms that come from a substitution or a pickle."""
    return _simplest(
        *joined(*(law.at_time(t) * scale for law, scale, t in terms), parameter(shift, "a shift", low=None))
    )


def _simplest(terms: tuple[Term, ...], shift: Exact) -> Law:
    return terms[0][0] if len(terms) == 1 and terms[0][1:] == (1, 1) and shift == 0 else Combination(terms, shift)
