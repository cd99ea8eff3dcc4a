"""All that inversion needs from a law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from ..numerics.cancellation import lost_bits, settled
from ..numerics.context import Complex, Real, check_time, ctx, extra, mag, octave, real, two_to
from ..numerics.errors import Unknown
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball
from ..numerics.memo import Memo, cached
from ..numerics.series import MAX_EXTRA_BITS, Series
from ..numerics.strip import Roughness, Strip
from .facts import Facts

Unfolded: TypeAlias = Callable[[Complex], tuple[Complex, dict[Fraction, Complex]]]

#: Within so many octaves of 1, products of a few numbers neither overflow nor underflow in doubles.
OCTAVES_OF_DOUBLES = 150


class Costs(NamedTuple):
    """Rough microseconds at ordinary precision: a point on a line, a series, and each of its terms."""

    point: float
    series: float
    term: float

    @property
    def is_high(self) -> bool:
        """As that of quadrature is."""
        return self.point > 1000


class Exponent(ABC):
    """A Laplace exponent φ. Results are right to the working precision, relative to the size of φ."""

    #: Beyond 2^±octaves, φ has no scale of its own.
    octaves: int = 0
    costs: Costs = Costs(20, 30, 0.3)
    #: Whether `survey` leaves waves and combs of a Lévy density to be searched for.
    needs_a_scan: bool = False

    @property
    def may_wave(self) -> bool:
        """False if the Lévy density is known to have no wave."""
        return not self.facts.is_complete

    @property
    def is_symbolic(self) -> bool:
        """Whether `series` comes from closed forms. Only what `from_levy` builds is asked."""
        return True

    @cached
    def facts(self) -> Facts:
        return self._facts()

    def _facts(self) -> Facts:
        return Facts()

    @cached
    def cache(self) -> Memo[Any]:
        """Work that neighbouring points share. Weights are about bytes."""
        return Memo(16_000_000)

    @abstractmethod
    def value(self, s: Complex) -> Complex:
        """φ(s), for real s. An exponent that keeps the default `line` must take complex s too."""

    @abstractmethod
    def series(self, s: Real, r: Real, count: int) -> Series:
        """r·φ′(s − rz), whose term j − 1 is wⱼ = rʲ/(j−1)! ∫ uʲ e⁻ˢᵘ Π(du). Needs s − r ≥ the abscissa."""

    def floor(self, unit: Real) -> Real:
        """A point at or right of the abscissa of convergence, within `unit` of it if possible. May be −inf."""
        decay = self.facts.decay.value
        if not isinstance(decay, Fraction):
            return ctx.ninf
        with extra(octave(decay) - mag(unit) if decay else 0):
            return -real(decay)

    def mass(self) -> Real:
        """φ(∞), the rate of all jumps."""
        if self.facts.has_atom is not False:
            raise Unknown("the rate of all jumps is not known")
        return ctx.inf

    def parts(self) -> list[Exponent]:
        """Exponents that add up to this one, each known only up to a constant."""
        return [self]

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """φ(c + ikh) for start ≤ k < stop."""
        values = []
        for k in range(start, stop):
            check_time()
            values.append(self.value(ctx.mpc(c, k * h)))
        return values

    def shared_line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """`line`, for a caller that asks for hundreds of multiples of one."""
        return self.line(c, h, start, stop) if h else [self.value(c)] * (stop - start)

    def in_doubles(self, s: float) -> float | None:
        """φ(s) to 30 bits or more, for an s that doubles hold with room to spare; or None."""
        return None

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        """φ at complex balls right of the abscissa, at the precision of `numerics.fast`; or None."""
        return None

    def transform_in_balls(self, points: list[Ball]) -> list[Ball] | None:
        """exp(−φ) likewise, where it is quicker than by φ, and has no branch that would need a check."""
        return None

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        """φ at any points right of the abscissa."""
        values = [self.line(s.real, abs(s.imag), 1, 2)[0] if s.imag else self.value(s.real) for s in points]
        return [ctx.conj(value) if s.imag < 0 else value for s, value in zip(points, values)]

    def rescaled(self, scale: Fraction, time: Fraction) -> Exponent | None:
        """time·φ(scale·s), from an exponent whose structure a wrapper would hide."""
        return None

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        """The real parts of a line."""
        return [value.real for value in self.line(c, h, 0, count)]

    def level(self, c: Real, t: Real) -> Real:
        """Re φ(c + it) − φ(c), to the working precision of φ(c)."""
        foot, top = self.levels(c, t, 2)
        return top - foot

    def highest_wave(self, s: Real, x: Real) -> Real:
        """A bound on the frequency of any wave in the Lévy density that shows near x, when tilted by s; or 0."""
        return ctx.zero

    def survey(self, strip: Strip) -> Roughness:
        """The detail that `facts` does not list. It is asked for where `facts.ripples` is "bounded"."""
        return Roughness()

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        """φ(at) for an `at` that rises with x. Its constant term needs only `bits` bits. None if φ has no formula."""
        return None

    def magnitude(self, s: Real) -> Real:
        """|φ(s)|, or for a signed measure the same with its total variation."""
        return abs(self.value(s))

    def excess(self) -> Exponent:
        """φ − φ(∞) for a finite mass, to relative accuracy."""
        return _Excess(self)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        """Functions V_b, such that φ − Σ e⁻ᵇˢ V_b(s) belongs to a measure with no kink up to x or near it."""
        return {}

    def unfolded(self, height: Real) -> Unfolded:
        """φ₀ up to a constant, and each V_b, for Im s ≥ height, also left of the abscissa. The caller must check it."""
        raise Unknown("φ is not known left of its abscissa")

    def constant(self) -> Real:
        """Of one of `kinks`: its limit at infinity, which is minus the rate of jumps of just that size."""
        return ctx.zero

    def step(self) -> Real:
        """Of one of `kinks`: the step of the Lévy density there. It may be infinite."""
        raise Unknown("the step of the Lévy density is not known")

    def fixed_jumps(self, x: Fraction) -> dict[Fraction, Real]:
        """The rate of each jump of a fixed size up to x."""
        if self.facts.steps != ():
            raise Unknown("the jumps of fixed sizes, and so the atoms of the law, are not established")
        return {}

    def moment(self, n: int, s: Real) -> Real:
        """∫ uⁿ e⁻ˢᵘ Π(du) = |φ⁽ⁿ⁾(s)| for n ≥ 1 and s ≥ 0, to relative accuracy. It may be inf at 0."""
        decay, moments = self.facts.decay.value, self.facts.moments
        if s or decay:
            return self._by_series(
                n, s, s + min(real(decay) if isinstance(decay, Fraction) else ctx.inf, two_to(self.octaves))
            )
        if moments.status == "established" and n > moments.value:
            return ctx.inf
        raise Unknown(f"it is not known whether moment {n} is finite")

    def _by_series(self, n: int, s: Real, radius: Real) -> Real:
        def compute() -> tuple[Real, int]:
            series = self.series(s, radius, n)
            term = series.at(n - 1)
            lost = lost_bits(mag(series.error_at(n - 1)) + ctx.prec + 1, term)
            return term * ctx.factorial(n - 1) / radius**n, lost

        return settled(compute, 16, MAX_EXTRA_BITS, f"derivative {n} of the exponent is too small beside the first")[0]


class _Excess(Exponent):
    """The subtraction, at the precision that it takes."""

    def __init__(self, whole: Exponent) -> None:
        self._whole = whole

    def value(self, s: Real) -> Real:
        return self._difference(s)[0]

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        with extra(self._difference(c)[1]):
            mass = self._whole.mass()
            return [value - mass for value in self._whole.line(c, h, start, stop)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        return self._whole.series(s, r, count)

    def floor(self, unit: Real) -> Real:
        return self._whole.floor(unit)

    def _difference(self, s: Real) -> tuple[Real, int]:
        """With the extra bits that it took."""

        def compute() -> tuple[Real, int]:
            mass = self._whole.mass()
            difference = self._whole.value(s) - mass
            return difference, lost_bits(mag(mass) + 1, difference)

        return settled(compute, 16, 1 << 14, "beside the atom, the continuous part is too small to resolve here")
