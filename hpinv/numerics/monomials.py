"""Orders of growth as x → ∞: products of powers of x, of its repeated logarithms, and of exponentials of such."""

from __future__ import annotations

from fractions import Fraction
from functools import cmp_to_key
from typing import TypeAlias

from .context import Real, ctx, fraction, mag, octave
from .errors import Unknown

#: A whole number k stands for the k-fold logarithm of x, and a monomial m for exp(m).
Generator: TypeAlias = "int | Monomial"


class Monomial:
    """Equal monomials of one `Scale` are one object. `factors` has the fastest generator first."""

    def __init__(self, scale: Scale, factors: tuple[tuple[Generator, Fraction], ...]) -> None:
        self.scale, self.factors = scale, factors
        #: 1 if it tends to infinity, −1 if to zero, and 0 for the monomial 1.
        self.growth = 0 if not factors else 1 if factors[0][1] > 0 else -1
        self._products: dict[Monomial, Monomial] = {}
        self._orders: dict[Monomial, int] = {self: 0}

    def __mul__(self, other: Monomial) -> Monomial:
        if other not in self._products:
            powers = dict(self.factors)
            for generator, power in other.factors:
                powers[generator] = powers.get(generator, 0) + power
            self._products[other] = self.scale.monomial(powers)
        return self._products[other]

    def __pow__(self, power: Fraction | int) -> Monomial:
        return self.scale.monomial({generator: own * power for generator, own in self.factors})

    def __lt__(self, other: Monomial) -> bool:
        return self.compare(other) < 0

    def compare(self, other: Monomial) -> int:
        if other not in self._orders:
            self._orders[other] = (self * other**-1).growth
        return self._orders[other]

    def power_of(self, generator: Generator) -> Fraction:
        return dict(self.factors).get(generator, Fraction(0))

    def pure_power(self, generator: Generator = 0) -> Fraction | None:
        """p, if this is the generator to the power p and nothing else."""
        return self.power_of(generator) if all(own == generator for own, _ in self.factors) else None

    def is_integrable(self) -> bool:
        """Whether ∫ monomial dx converges. The border is 1/(x·log x·log log x·…), at any length."""
        depth = max((generator for generator, _ in self.factors if isinstance(generator, int)), default=0)
        return (self * self.scale.monomial(dict.fromkeys(range(depth + 2), Fraction(1)))).growth < 0


class Scale:
    """The monomials of one calculation, which keeps `length` terms of each expansion.

    `angle` stands for the phase of whatever oscillates. A conclusion must hold for two different angles.
    """

    def __init__(self, length: int, angle: float) -> None:
        self.length, self.angle = length, angle
        self._monomials: dict[frozenset[tuple[Generator, Fraction]], Monomial] = {}
        self._irrationals: dict[int, Fraction] = {}
        self._bits = ctx.prec
        self.one, self.x = self.monomial({}), self.monomial({0: Fraction(1)})

    def monomial(self, powers: dict[Generator, Fraction]) -> Monomial:
        key = frozenset((generator, exact) for generator, power in powers.items() if (exact := self._snapped(power)))
        if key not in self._monomials:
            fastest_first = cmp_to_key(lambda a, b: self._compare(b[0], a[0]))  # type: ignore[index]
            self._monomials[key] = Monomial(self, tuple(sorted(key, key=fastest_first)))
        return self._monomials[key]

    def logarithm(self, generator: Generator) -> Monomial:
        return self.monomial({generator + 1: Fraction(1)}) if isinstance(generator, int) else generator

    def exponential(self, monomial: Monomial) -> Generator:
        (generator, power), *rest = monomial.factors
        return generator - 1 if isinstance(generator, int) and generator and power == 1 and not rest else monomial

    def exact(self, number: Real) -> Fraction:
        """A computed power as a rational, so that equal powers compare equal."""
        if number.imag or (number and abs(mag(number)) > self._bits // 2):
            raise Unknown("a power is complex, or too large or too small to compare")
        return self._snapped(fraction(number.real))

    def _snapped(self, power: Fraction) -> Fraction:
        if power.denominator.bit_length() <= self._bits // 4:
            return power
        simple = power.limit_denominator(1 << (self._bits // 4))
        if simple == power or octave(simple - power) < max(0, octave(power)) - self._bits * 3 // 4:
            return simple
        return self._irrationals.setdefault(round(power * (1 << (self._bits * 3 // 4))), power)

    def _compare(self, a: Generator, b: Generator) -> int:
        if isinstance(a, int) and isinstance(b, int):
            return b - a
        return self.logarithm(a).compare(self.logarithm(b))
