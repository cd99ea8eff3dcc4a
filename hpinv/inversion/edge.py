"""The limit of a density, or of one of its derivatives, at the lower end of its support."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from ..exponents.base import Exponent
from ..numerics.context import Real, check_time, ctx, extra, mag, precision, real, two_to
from ..numerics.errors import Unreachable
from ..numerics.estimate import Estimate, Task, exactly, rational, rounded
from ..numerics.expansion import Expansion, established
from ..numerics.limits import limit, tends_to_zero
from ..numerics.monomials import Scale
from .images import Image
from .kinks import DelayedTerm
from .routes.choice import inversion

_FIRST_BITS = 160  # a power of y very close to zero looks like a finite limit, so the first look is a sharp one
_FAR = 512  # octaves past twice the law's own, where a power as slow as s^(1/200) shows


def density_at_zero(image: Image, power: int) -> Task:
    """f^(power)(0+). A density that is known to behave like y^(index − 1) settles most cases at once."""
    facts = image.exponent.facts
    index, coefficient = facts.index, facts.leading
    if index and index > power + 1:
        return Task.known(exactly(0))
    if index is not None and (index % 1 or (not index and facts.has_atom is False)):
        return Task.known(exactly((-1) ** (power + 1 - max(1, math.ceil(index))) * ctx.inf))
    if index == power + 1 and coefficient:
        return Task(real(coefficient), lambda tolerance: rational(coefficient, mag(real(coefficient) / tolerance)))
    first = _from_expansion(image.exponent, power, 32)
    if first is None:
        return searched_limit(image, power)
    return _limit_task(first, 32, lambda bits: _from_expansion(image.exponent, power, bits))


def _from_expansion(exponent: Exponent, power: int, bits: int) -> Real | None:
    """A term s⁻ᵃ of ψ at infinity is a term y^(a−1)/Γ(a) of the density. None if φ has no expansion."""

    def read(scale: Scale) -> Real | None:
        phi = exponent.at_infinity(Expansion.variable(scale), bits + 16)
        if phi is None:
            return None
        transform, wanted = (-phi).exp(), scale.x ** -(power + 1)
        for monomial, coefficient in transform.terms:
            a = -monomial.power_of(0)
            slow = (monomial * scale.x**a).growth
            if wanted < monomial and (slow or a.denominator > 1):
                # A slowly varying factor acts like a small change of the power.
                below = math.ceil(power - a) if a.denominator > 1 else int(power - a) + (slow > 0)
                return ctx.inf * ctx.sign(coefficient.real) * (-1) ** max(0, below)
        return transform.coefficient(wanted).real

    with precision(bits + 8):
        return established(read, exponent.facts.detail, power + 3)


def start_of_term(term: DelayedTerm, power: int) -> Task:
    """The same for one delayed term, beside any atom that it has."""
    if not power and term.exponent.costs.is_high and (task := _of_steps(term)):
        return task
    with precision(32):
        has_atom = term.exponent.facts.has_atom and term.exponent.facts.steps != () and term.atom()
    return searched_limit(term, power, term.atom if has_atom else None)


def _of_steps(term: DelayedTerm) -> Task | None:
    """Where all steps of the Lévy density are finite, only one jump of just that size makes a step."""
    kinks = {place: kink for place, kink in zip(term.places, term.kinks) if place <= term.lag}

    def compute() -> Real:
        with extra(mag(term.exponent.mass()) + 8):
            return kinks[term.lag].step() * ctx.exp(-term.exponent.mass())

    try:
        with precision(_FIRST_BITS):
            if not all(ctx.isfinite(kink.step()) for kink in kinks.values()):
                return None
        with precision(32):
            is_level = term.lag not in kinks or ctx.isinf(term.exponent.mass())
        return Task.known(exactly(0)) if is_level else Task.direct(compute)
    except Unreachable:
        check_time()
        return None


def searched_limit(image: Image, power: int, atom: Callable[[], Real] | None = None) -> Task:
    """g^(power)(0+), read from values of G at ever larger s. It serves where there is no formula to expand."""
    start = 2 * image.exponent.octaves + _FAR

    def scaled_bound(far: int) -> Real:
        with precision(64):
            return ctx.ldexp(ctx.exp(max(image.log_bound(two_to(far)), -(far**2))), far * (power + 1))

    def scaled_transform(far: int, bits: int) -> Real:
        with extra(far if atom else 0):
            rest = image.line(two_to(far), two_to(far), 0, 1)[0].real - (atom() if atom else 0)
            return ctx.ldexp(rest, far * (power + 1)) if not atom or mag(rest) > bits + 16 - ctx.prec else ctx.zero

    def nearby_value(far: int, bits: int) -> Real:
        estimate = inversion(image, Fraction(1, 1 << far), power, "contour").solve(bits + 4, (power + 1) * far)
        if not estimate.has_bits(bits + 4) and estimate.value:
            raise Unreachable(estimate.cause)
        return estimate.value

    def search(at_octave: Callable[[int, int], Real]) -> Task:
        def to_bits(bits: int) -> Real:
            with precision(bits + 48):
                return limit(lambda far: at_octave(far, bits), start + bits, bits, "the limit at an edge")

        return _limit_task(to_bits(_FIRST_BITS), _FIRST_BITS, to_bits)

    if atom:
        return search(nearby_value if power or image.exponent.costs.is_high else scaled_transform)
    if tends_to_zero(scaled_bound, start):
        return Task.known(exactly(0))
    # s^(power+1)·G(s) has the same limit, unless lower powers of y make it infinite.
    task = search(scaled_transform)
    return search(nearby_value) if power and ctx.isinf(task.guess) else task


def _limit_task(first: Real, first_bits: int, to_bits: Callable[[int], Real]) -> Task:
    if not first or ctx.isinf(first):
        return Task(abs(first), lambda tolerance: exactly(first))

    def attempt(tolerance: Real) -> Estimate:
        bits = max(first_bits, mag(first) - mag(tolerance) + 6)
        with precision(bits):
            return rounded(first if bits == first_bits else to_bits(bits), 2)

    return Task(abs(first), attempt)
