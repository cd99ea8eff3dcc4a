"""All that inversion needs from a law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, precision, two_to
from ..numerics.errors import Unreachable
from ..numerics.limits import limit
from ..numerics.memo import Memo
from ..numerics.series import MAX_EXTRA_BITS, Series
from ..numerics.tables import pascal


class Costs(NamedTuple):
    """Rough microseconds at ordinary precision: a point on a line, a series, and each of its terms."""

    point: float
    series: float
    term: float


class Exponent(ABC):
    """A Laplace exponent φ. Results are right to the working precision, relative to the size of φ."""

    #: Whether |exp(−φ)| falls along every vertical line, as for a completely monotone Lévy density.
    monotone: bool = False
    #: Jump sizes at which the Lévy measure has an edge or a bump.
    features: tuple[Fraction, ...] = ()
    #: Beyond 2^±octaves, φ has no scale of its own.
    octaves: int = 0
    #: The limit of φ(s)/log s, where it is known exactly. Near 0 the density behaves like x^(index − 1).
    index: Fraction | float | None = None
    #: The limit of s^index·exp(−φ), where it is known to be rational.
    leading: Fraction | None = None
    #: The smallest and largest jumps.
    jump_range: tuple[Fraction, Fraction | float] = (Fraction(0), float("inf"))
    costs: Costs = Costs(20, 30, 0.3)

    @cached_property
    def cache(self) -> Memo[Any]:
        """Work that neighbouring points share. Weights are about bytes."""
        return Memo(16_000_000)

    @abstractmethod
    def value(self, s: Complex) -> Complex:
        """φ(s), for real s. An exponent that keeps the default `line` must take complex s too."""

    @abstractmethod
    def series(self, s: Real, r: Real, count: int) -> Series:
        """r·φ′(s − rz), whose term j − 1 is wⱼ = rʲ/(j−1)! ∫ uʲ e⁻ˢᵘ Π(du). Needs s − r ≥ the abscissa."""

    @abstractmethod
    def floor(self, unit: Real) -> Real:
        """A point at or right of the abscissa of convergence, within `unit` of it if possible. May be −inf."""

    def mass(self) -> Real:
        """φ(∞), the rate of all jumps."""
        return ctx.inf

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """φ(c + ikh) for start ≤ k < stop."""
        values = []
        for k in range(start, stop):
            check_time()
            values.append(self.value(ctx.mpc(c, k * h)))
        return values

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        """The real parts of a line."""
        return [value.real for value in self.line(c, h, 0, count)]

    def highest_wave(self, s: Real, x: Real, reach: Real) -> Real:
        """A bound on the frequency of any wave in the Lévy measure that shows near x, when tilted by s; or 0.

        Singularities further than `reach` left of s may be left out, and so may waves of a few periods in x.
        """
        return ctx.zero

    def magnitude(self, s: Real) -> Real:
        """|φ(s)|, or for a signed measure the same with its total variation."""
        return abs(self.value(s))

    def excess(self) -> Exponent:
        """φ − φ(∞) for a finite mass, to relative accuracy."""
        return _Excess(self)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        """Functions V_b, such that φ − Σ e⁻ᵇˢ V_b(s) belongs to a measure with no kink up to x or near it."""
        return {}

    def moment(self, n: int, s: Real) -> Real:
        """∫ uⁿ e⁻ˢᵘ Π(du) = |φ⁽ⁿ⁾(s)| for n ≥ 1 and s ≥ 0, to relative accuracy. It may be inf at 0."""
        radius = min(s - self.floor(two_to(-self.octaves - 8)), s + two_to(self.octaves))
        if not radius:
            return limit(lambda far: self._difference_quotient(n, far), self.far, ctx.prec - 8, "a cumulant")
        wanted, more = ctx.prec, 16
        while more < MAX_EXTRA_BITS:
            with extra(more):
                series = self.series(s, radius, n)
                term, error = series.at(n - 1), series.error_at(n - 1)
                if error < ctx.ldexp(abs(term), -wanted):
                    return term * ctx.factorial(n - 1) / radius**n
            more += wanted + more
        raise Unreachable(f"derivative {n} of the exponent is too small beside the first")

    @property
    def far(self) -> int:
        """The octave from which limits at 0 and ∞ can be read. A power as slow as s^(1/200) shows there."""
        return 2 * self.octaves + 512

    def _difference_quotient(self, n: int, far: int) -> Real:
        """∫ ((1 − e^(−εu))/ε)ⁿ Π(du) with ε = 2^-far, which rises to the n-th cumulant."""
        with extra(n * (far + self.octaves + 1)):
            terms = (c * (-1) ** (k + 1) * self.value(ctx.ldexp(k, -far)) for k, c in enumerate(pascal(n)) if k)
            return ctx.ldexp(ctx.fsum(terms), n * far)


class _Excess(Exponent):
    """The subtraction, at the precision that it takes."""

    def __init__(self, whole: Exponent) -> None:
        self._whole = whole

    def value(self, s: Real) -> Real:
        return self._difference(s)[0]

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with precision(self._difference(c)[1]):
            mass = self._whole.mass()
            return [value - mass for value in self._whole.line(c, h, start, stop)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._whole.series(s, r, count)

    def floor(self, unit: Real) -> Real:
        return self._whole.floor(unit)

    def _difference(self, s: Real) -> tuple[Real, int]:
        more = 16
        while more < 1 << 14:
            with extra(more):
                mass = self._whole.mass()
                difference = self._whole.value(s) - mass
                if difference and mag(mass) - mag(difference) < more:
                    return difference, ctx.prec
            more *= 4
        raise Unreachable("beside the atom, the continuous part is too small to resolve here")
