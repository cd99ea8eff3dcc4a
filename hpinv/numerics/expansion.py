"""Asymptotic expansions as x → ∞, with exact orders, numerical coefficients and a bound on what is left out.

Limits are read from these and not from samples: a term shows by its order, however weak or slow it is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import count, islice
from typing import Any, TypeAlias, TypeVar

from . import elementary
from .context import Complex, check_time, ctx, mag, precision, real, round_up
from .errors import Unknown
from .monomials import Generator, Monomial, Scale

T = TypeVar("T")
Term: TypeAlias = tuple[Monomial, Complex]
Operand: TypeAlias = "Expansion | Complex | Fraction"

_SHORTEST, _MOST_DOUBLINGS = 3, 4
_ANGLES = (0.8317, 2.0713)


class TooShort(Unknown):
    """The terms that were kept have cancelled. More of them may settle it."""

    def __init__(self) -> None:
        super().__init__("the leading terms of the expansion cancel")


class Expansion:
    """Σ coefficient·monomial + O(`rest`), largest term first. It is exact if `rest` is None."""

    def __init__(self, scale: Scale, terms: Iterable[Term], rest: Monomial | None = None) -> None:
        groups: dict[Monomial, list[Complex]] = {}
        for monomial, coefficient in terms:
            if rest is None or rest < monomial:
                groups.setdefault(monomial, []).append(coefficient)
        kept = [(m, total) for m in sorted(groups, reverse=True) if (total := _total(groups[m]))]
        self.scale, self.terms = scale, kept[: scale.length]
        self.rest = kept[scale.length][0] if len(kept) > scale.length else rest

    @staticmethod
    def variable(scale: Scale) -> Expansion:
        return Expansion(scale, [(scale.x, ctx.one)])

    def like(self, value: Operand) -> Expansion:
        if isinstance(value, Expansion):
            return value
        return Expansion(self.scale, [(self.scale.one, _number(value))])

    @property
    def lead(self) -> Term:
        if not self.terms:
            raise TooShort if self.rest else Unknown("an expression is identically zero")
        return self.terms[0]

    @property
    def size(self) -> Monomial | None:
        """The whole is O of this. None for an exact zero."""
        return self.terms[0][0] if self.terms else self.rest

    def bound(self) -> Expansion:
        """O(self)."""
        return Expansion(self.scale, [], self.size)

    def coefficient(self, monomial: Monomial) -> Complex:
        if self.rest and not self.rest < monomial:
            raise TooShort
        return dict(self.terms).get(monomial, ctx.zero)

    def limit(self) -> Complex:
        """A number, or ±inf."""
        if self.terms and self.terms[0][0].growth > 0:
            return ctx.inf * ctx.sign(self.terms[0][1].real or 1)
        return self.coefficient(self.scale.one)

    def __add__(self, other: Operand) -> Expansion:
        addend = self.like(other)
        return Expansion(self.scale, self.terms + addend.terms, _larger(self.rest, addend.rest))

    __radd__ = __add__

    def __neg__(self) -> Expansion:
        return self * -1

    def __sub__(self, other: Operand) -> Expansion:
        return self + -self.like(other)

    def __rsub__(self, other: Operand) -> Expansion:
        return -self + other

    def __mul__(self, other: Operand) -> Expansion:
        return self._times(self.like(other), None)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expansion:
        return self * self.like(other) ** -1

    def __pow__(self, power: Complex | Fraction) -> Expansion:
        exact = Fraction(power) if isinstance(power, int | Fraction) else self.scale.exact(power)
        if exact.denominator == 1 and 0 <= exact <= 2:
            return self.like(1) if not exact else self if exact == 1 else self * self
        if not self.terms and exact > 0:
            return Expansion(self.scale, [], self.rest and self.rest**exact)
        p, (monomial, coefficient) = real(exact), self._principal_lead(exact.denominator > 1)
        head = Expansion(self.scale, [(monomial**exact, coefficient**p)])
        return head * self._relative().series(running(lambda k: (p - k) / (k + 1)))

    def log(self) -> Expansion:
        scale, (monomial, coefficient) = self.scale, self._principal_lead(True)
        terms = [(scale.logarithm(generator), real(power)) for generator, power in monomial.factors]
        constant = ctx.ln(coefficient) if _total([coefficient, -ctx.one]) else ctx.zero
        small = self._relative().series(ctx.mpf(k and (-1) ** (k + 1)) / (k or 1) for k in count())
        return Expansion(scale, [*terms, (scale.one, constant)]) + small

    def exp(self) -> Expansion:
        scale, constant = self.scale, self.coefficient(self.scale.one)
        powers: dict[Generator, Fraction] = {}
        for monomial, coefficient in self.terms:
            if monomial.growth > 0:
                powers[scale.exponential(monomial)] = scale.exact(coefficient.real)
                if coefficient.imag:
                    constant += ctx.j * coefficient.imag * scale.angle
        head = Expansion(scale, [(scale.monomial(powers), elementary.exp(constant))])
        small = Expansion(scale, [term for term in self.terms if term[0].growth < 0], self.rest)
        return head * small.series(running(lambda k: ctx.one / (k + 1)))

    def series(self, coefficients: Iterable[Complex]) -> Expansion:
        """Σ cₖ·selfᵏ, for an expansion that tends to zero. The sum need only be asymptotic."""
        if self.size and self.size.growth >= 0:
            raise TooShort
        total, power = self.like(0), self.like(1)
        for coefficient in islice(coefficients, self.scale.length + 1):
            total += power * coefficient
            power = power._times(self, total.rest)
            if not power.terms:
                break
        return total + power.bound()

    def _times(self, other: Expansion, rest: Monomial | None) -> Expansion:
        check_time()
        if self.size is None or other.size is None:
            return self.like(0)
        rest = _larger(rest, _larger(self.rest and self.rest * other.size, other.rest and other.rest * self.size))
        terms = []
        for a, x in self.terms:
            for b, y in other.terms:
                if rest and not rest < a * b:
                    break
                terms.append((a * b, x * y))
        return Expansion(self.scale, terms, rest)

    def _relative(self) -> Expansion:
        """self/lead − 1."""
        inverse, first = self.lead[0] ** -1, self.lead[1]
        return Expansion(
            self.scale, [(m * inverse, c / first) for m, c in self.terms[1:]], self.rest and self.rest * inverse
        )

    def _principal_lead(self, has_cut: bool) -> Term:
        first = self.lead[1]
        if has_cut and not first.imag and first < 0 and any(c.imag for _, c in self.terms):
            raise Unknown("an argument tends to a branch cut from one side")
        return self.lead


def running(ratio: Callable[[int], Complex]) -> Iterator[Complex]:
    """c₀ = 1 and cₖ₊₁ = cₖ·ratio(k)."""
    value = ctx.one
    for k in count():
        yield value
        value *= ratio(k)


def established(read: Callable[[Scale], T], detail: int, length: int = _SHORTEST) -> T:
    """What `read` concludes from expansions, to the working precision, once two precisions and phases agree on it.

    `detail` is the bits that the constants can hide a term in. A sum counts as zero only far below that.
    """
    wanted, failure = ctx.prec, Unknown("the expansion depends on rounding or on a phase")
    for _ in range(_MOST_DOUBLINGS + 1):
        bits = round_up(2 * wanted + 4 * detail + 16 * length + 64, 64)
        try:
            results = []
            for angle, working in zip(_ANGLES, (bits, bits + bits // 4)):
                with precision(working):
                    results.append(read(Scale(length, angle)))
            if _agree(*results):
                return results[-1]
        except TooShort as short:
            failure = short
        except (OverflowError, ZeroDivisionError, ValueError) as error:
            raise Unknown(f"a coefficient of the expansion has no value ({error})") from None
        length += min(length, 24)
    raise Unknown(str(failure))


def _agree(a: Any, b: Any) -> bool:
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(_agree, a, b))
    if a == b or a is None or b is None or isinstance(a, bool):
        return bool(a == b)
    a, b = _number(a), _number(b)
    return bool(ctx.isfinite(a - b) and mag(a - b) < mag(b) - ctx.prec + 2)


def _number(value: Complex | Fraction) -> Complex:
    return real(value) if isinstance(value, Fraction) else ctx.convert(value)


def _larger(a: Monomial | None, b: Monomial | None) -> Monomial | None:
    return max(a, b) if a and b else a or b


def _total(numbers: list[Complex]) -> Complex:
    """A part that has cancelled by half of the working precision is zero."""
    total = numbers[0] if len(numbers) == 1 else ctx.fsum(numbers)
    if len(numbers) == 1 and hasattr(total, "_mpf_"):
        return total
    noise = max(map(mag, numbers)) - ctx.prec // 2
    re, im = (part if mag(part) > noise else ctx.zero for part in (total.real, total.imag))
    return ctx.mpc(re, im) if im else re
