"""The density, distribution function and survival function of jumps that have a Lévy density."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Literal, TypeAlias

from ..exponents.base import Exponent
from ..numerics.context import Real, check_time, ctx, extra, mag, octave, precision, real, two_to
from ..numerics.elementary import expm1
from ..numerics.errors import InputError, Unknown, Unreachable
from ..numerics.estimate import Estimate, Task, better, exactly, failure, rounded, total
from .edge import density_at_zero, searched_limit
from .images import BesideAtom, Cumulative, Density, Image, Survival
from .kinks import DelayedTerm, delayed_terms
from .routes.choice import Method, inversion
from .routes.contour import MAX_TERMS

Kind: TypeAlias = Literal["pdf", "cdf", "sf"]
NO_LOWER_END = "the drift of φ, and so the lower end of the law, could not be established"
_TRIAL_TERMS, _TERMS_PER_DELAY = 1000, 100  # a plain inversion may cost about what the expanded one would
_MANY_JUMPS = 12  # and one more for every four bits
_FAR_RIGHT = 2.0**-12  # φ(1/x), below which the bulk would cost the density that many bits
_LOOKS = ((15, 3), (80, 2.0**-10))  # the bits of another look at φ(1/x), if it is so near 1; a narrow law needs both


def continuous(exponent: Exponent, kind: Kind, x: Fraction, derivative: int, method: Method) -> Task:
    """The function at x ≥ 0. At a jump of the density, its limit from the right."""
    gap = _gap_start(exponent, x)
    if not x and not exponent.facts.starts_at_zero:
        raise Unknown(NO_LOWER_END)
    if gap is not None and kind == "pdf":
        return Task.known(exactly(0))
    if kind != "pdf" and (not x or gap == 0):
        return atom(exponent, kind)
    if span := exponent.facts.span:  # the functions are level between the jumps, and smoothest halfway
        x = (x // span + Fraction(1, 2)) * span
    if not x:
        return density_at_zero(_density_image(exponent), derivative)
    terms = delayed_terms(exponent, x)
    if not terms:
        return _plain(exponent, kind, x, derivative, method, MAX_TERMS)
    plain = _plain(
        exponent, kind, x, derivative, method, min(_TRIAL_TERMS + _TERMS_PER_DELAY * len(terms), MAX_TERMS // 2)
    )

    def expanded(tolerance: Real) -> Estimate:
        if kind == "sf":
            return _expanded(terms, "cdf", x, 0, method, tolerance / 2).complement(tolerance)
        return _expanded(terms, kind, x, derivative, method, tolerance)

    def attempt(tolerance: Real) -> Estimate:
        # After many jumps the kinks are of high order, while the terms are many and cancel.
        bits = mag(plain.guess) - mag(tolerance)
        smooth = len(terms) > _MANY_JUMPS + bits // 4 or x < next(iter(terms.values())).places[0] / 4
        smooth = smooth or (kind == "sf" and mag(plain.guess) < -2 * bits)
        routes: list[Callable[[Real], Estimate]] = [plain.attempt, expanded] if smooth else [expanded]
        routes.append(lambda allowed: _plain(exponent, kind, x, derivative, method, MAX_TERMS).attempt(allowed))
        return _first_to_succeed(routes, tolerance)

    return Task(plain.guess, attempt)


def atom(exponent: Exponent, kind: Kind = "cdf") -> Task:
    """The chance of no jump, or for "sf" of at least one."""
    with precision(32):
        mass = exponent.mass()
    if ctx.isinf(mass) or not mass:
        return Task.known(exactly(int((kind == "cdf") == (not mass))))

    def value() -> Real:
        return ctx.exp(-exponent.mass()) if kind == "cdf" else -expm1(-exponent.mass())

    with precision(32 + max(0, mag(mass))):
        guess = value()

    def attempt(tolerance: Real) -> Estimate:
        with precision(max(32, mag(guess) - mag(tolerance) + 8)):
            with extra(mag(mass) + 8):
                result = value()
            return rounded(result)

    return Task(guess / 2, attempt)


def _gap_start(exponent: Exponent, x: Fraction) -> int | None:
    """If no number of jumps can add up to x, how many fall short of it."""
    smallest, largest = exponent.facts.jump_range
    smallest = max(smallest, exponent.facts.span or smallest)
    if not smallest:
        return None
    count = x // smallest
    return count if not count or (isinstance(largest, Fraction) and count * largest <= x) else None


def _plain(exponent: Exponent, kind: Kind, x: Fraction, derivative: int, method: Method, limit: int) -> Task:
    """Of the two probabilities, the smaller is inverted."""
    scale = octave(x)
    rough = exponent.cache.get(("side", scale), lambda: _roughly(exponent, scale), 400)
    if kind == "pdf":
        if x == exponent.facts.jump_range[0]:  # without the atom, nothing lies left of x to make a saddle
            return inversion(Density(exponent), x, derivative, method, limit)
        if rough > _FAR_RIGHT:
            return inversion(_density_image(exponent), x, derivative, method, limit)
        # Nearly all the mass lies far left of x, and it would swamp the density: differentiate the tail instead.
        tail = inversion(Survival(exponent), x, derivative + 1, method, limit)
        return Task(tail.guess, lambda tolerance: tail.attempt(tolerance).times(-1))
    for bits, doubt in _LOOKS:
        if abs(rough - 1) < doubt:
            with precision(bits):
                rough = exponent.value(real(1 / x))
    if rough < 1:
        task, side = inversion(Survival(exponent), x, 0, method, limit), "sf"
    else:
        task, side = inversion(Cumulative(exponent, Density(exponent)), x, 0, method, limit), "cdf"
    return task if side == kind else task.complement(ctx.mpf(0.25))


def _roughly(exponent: Exponent, scale: int) -> Real:
    """φ(1/x) to a factor of two. It is below 1 about where x is above the median."""
    with precision(15):
        return exponent.value(two_to(-scale))


def _density_image(exponent: Exponent) -> Image:
    def choose() -> Image:
        try:
            with precision(32):
                return Density(exponent) if ctx.isinf(exponent.mass()) else BesideAtom(exponent)
        except Unreachable:  # leaving an atom in costs digits of work, but no accuracy
            check_time()
            return Density(exponent)

    return exponent.cache.get("density", choose, 400)


def _expanded(
    terms: dict[Fraction, DelayedTerm], kind: Kind, x: Fraction, derivative: int, method: Method, tolerance: Real
) -> Estimate:
    share, parts = ctx.ldexp(tolerance, -len(terms).bit_length() - 1), []
    for lag, term in terms.items():
        if lag < x:
            image = term if kind == "pdf" else Cumulative(term.exponent, term)
            parts.append(inversion(image, x - lag, derivative, method).attempt(share))
        elif kind == "pdf":
            parts.append(searched_limit(term, derivative).attempt(share))
    return total(parts, tolerance)


def _first_to_succeed(routes: list[Callable[[Real], Estimate]], tolerance: Real) -> Estimate:
    best = failure("")
    for route in routes:
        try:
            found = route(tolerance)
            if found.is_settled and found.error <= tolerance:
                return found
            best = better(best, found)
        except (Unreachable, InputError) as stop:  # a density continued past its edge may be complex or singular
            check_time()
            best = better(best, failure(str(stop)))
    return best
