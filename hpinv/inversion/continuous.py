"""The functions of jumps that have a Lévy density."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from ..exponents.base import OCTAVES_OF_DOUBLES, Exponent
from ..numerics.context import Real, check_time, ctx, mag, octave, precision, real, two_to
from ..numerics.errors import Unknown, Unreachable
from ..numerics.estimate import Estimate, Task, exactly, first_to_succeed, total
from .edge import density_at_zero, start_of_term
from .images import BesideAtom, Density, Image, StopLoss, Survival, integrated, mean_of
from .kinds import Kind, atom, mean_less
from .kinks import DelayedTerm, delayed_terms
from .routes import split
from .routes.choice import Method, inversion
from .routes.contour import MAX_TERMS
from .routes.post_widder import PostWidder
from .saddle import Saddle

NO_LOWER_END = "the drift of φ, and so the lower end of the law, could not be established"
_TRIAL_TERMS, _TERMS_PER_DELAY = 1000, 100
_SHORT_LINE = 1024  # radians over x
_REACH = Fraction(9, 8)  # of x; the filters cope with a kink beyond it
_MANY_JUMPS = 12  # and one more for every four bits
_FAR_RIGHT = 2.0**-12  # φ(1/x), below which the bulk would cost the density that many bits
_LOOKS = ((15, 3), (80, 2.0**-10))  # the bits of another look at φ(1/x), if it is so near 1; a narrow law needs both


def continuous(exponent: Exponent, kind: Kind, x: Fraction, derivative: int, method: Method) -> Task:
    """The function at x ≥ 0. At a jump of the density, its limit from the right."""
    gap = gap_start(exponent, x)
    if not x and not exponent.facts.starts_at_zero:
        raise Unknown(NO_LOWER_END)
    if gap is not None and kind == "pdf":
        return Task.known(exactly(0))
    if kind in ("cdf", "sf") and (not x or gap == 0):
        return atom(exponent, kind)
    if kind == "stop_loss" and gap == 0:
        return Task.sum([(Fraction(1), mean_less(exponent, Fraction(0))), (-x, atom(exponent, "sf"))])
    if not x:
        return density_at_zero(_density_image(exponent), derivative)
    terms, edges = delayed_terms(exponent, x), exponent.facts.edges
    taken_out = next(iter(terms.values())).places if terms else ()
    left_in = [b for b in edges if b < x * _REACH and not any(abs(b - place) < b / 2**32 for place in taken_out)]
    may_split = bool(left_in) and exponent.facts.span == 0 and not isinstance(method, PostWidder)
    if not terms and not may_split:
        return plain(exponent, kind, x, derivative, method, MAX_TERMS)
    trial = plain(exponent, kind, x, derivative, method, trial_terms(exponent, len(terms)))
    by_delay: list[Callable[[Real], Estimate]] = [partial(_split, exponent, kind, x, derivative)] * may_split
    if terms:
        expanded = _from_below(exponent, kind, x, lambda times: _expanded(terms, times, x, derivative, method))
        by_delay.append(expanded.attempt)

    def attempt(tolerance: Real) -> Estimate:
        # After many jumps the kinks are of high order, while the terms are many and cancel.
        bits = mag(trial.guess) - mag(tolerance)
        if may_split:
            smooth = x > left_in[0] * (_MANY_JUMPS + bits // 4) / 2 or exponent.facts.index == math.inf
        else:
            smooth = len(terms) > _MANY_JUMPS + bits // 4 or x < taken_out[0] / 4
            smooth = smooth or (kind in ("sf", "stop_loss") and mag(trial.guess) < -2 * bits)
        routes = [trial.attempt, *by_delay] if smooth or is_damped(exponent, x, bits) else by_delay
        found = first_to_succeed(routes, tolerance)
        if found.is_settled and found.error <= tolerance or found.cause == split.DIVERGES:
            return found
        longest = plain(exponent, kind, x, derivative, method, MAX_TERMS)
        return first_to_succeed([lambda _: found, longest.attempt], tolerance)

    return Task(trial.guess, attempt)


def trial_terms(exponent: Exponent, others: int) -> int:
    """For a plain inversion that may cost about what so many others would. By quadrature the cost is a square."""
    terms = min(_TRIAL_TERMS + _TERMS_PER_DELAY * others, MAX_TERMS // 2)
    return math.isqrt(terms * _TERMS_PER_DELAY) if exponent.costs.is_high else terms


def is_damped(exponent: Exponent, x: Fraction, bits: int) -> bool:
    """Whether there are so many small jumps that a short line may end below all kinks and atoms."""
    with precision(15):
        near = two_to(-octave(x))
        return bool(exponent.value(near * _SHORT_LINE) - exponent.value(near) > bits / 2)


def _split(exponent: Exponent, kind: Kind, x: Fraction, derivative: int, tolerance: Real) -> Estimate:
    """Left of 0, the transform of an integral from 0 gives the one from infinity."""
    saddle = Saddle(Density(exponent), x, derivative)
    if kind != "cdf" and saddle.s < -2 * split.NEAR * saddle.unit:
        power = {"sf": -1, "stop_loss": -2}.get(kind, derivative)
        return split.invert(saddle, power, True, tolerance).times(-1 if kind == "sf" else 1)

    def integral(times: int) -> Task:
        return Task(ctx.one, partial(split.invert, saddle, derivative - times, False))

    return _from_below(exponent, kind, x, integral).attempt(tolerance)


def _from_below(exponent: Exponent, kind: Kind, x: Fraction, integral: Callable[[int], Task]) -> Task:
    """A function from the density, integrated from 0 so many times."""
    if kind == "stop_loss":
        return Task.sum([(Fraction(1), mean_less(exponent, x)), (Fraction(1), integral(2))])
    return integral(1).complement(ctx.mpf(0.25)) if kind == "sf" else integral(int(kind == "cdf"))


def gap_start(exponent: Exponent, x: Fraction) -> int | None:
    """If no number of jumps can add up to x, how many fall short of it."""
    smallest, largest = exponent.facts.jump_range
    if not smallest:
        return None
    count = x // smallest
    return count if not count or (isinstance(largest, Fraction) and count * largest <= x) else None


def plain(exponent: Exponent, kind: Kind, x: Fraction, derivative: int, method: Method, limit: int) -> Task:
    """Of the two probabilities, the smaller is inverted."""
    if kind == "stop_loss":
        with precision(48):
            if real(x) > mean_of(exponent):
                return inversion(StopLoss(exponent), x, 0, method, limit)
        return _from_below(
            exponent, kind, x, lambda n: inversion(integrated(Density(exponent), n), x, 0, method, limit)
        )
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
        task, side = inversion(integrated(Density(exponent), 1), x, 0, method, limit), "cdf"
    return task if side == kind else task.complement(ctx.mpf(0.25))


def _roughly(exponent: Exponent, scale: int) -> Real:
    """φ(1/x) to a factor of two. It is below 1 about where x is above the median."""
    found = exponent.in_doubles(math.ldexp(1, -scale)) if abs(scale) < OCTAVES_OF_DOUBLES else None
    with precision(15):
        return found or exponent.value(two_to(-scale))


def _density_image(exponent: Exponent) -> Image:
    def choose() -> Image:
        try:
            with precision(32):
                return Density(exponent) if ctx.isinf(exponent.mass()) else BesideAtom(exponent)
        except Unreachable:  # leaving an atom in costs digits of work, but no accuracy
            check_time()
            return Density(exponent)

    return exponent.cache.get("density", choose, 400)


def _expanded(terms: dict[Fraction, DelayedTerm], integrations: int, x: Fraction, power: int, method: Method) -> Task:
    def attempt(tolerance: Real) -> Estimate:
        share, parts = ctx.ldexp(tolerance, -len(terms).bit_length() - 1), []
        for lag, term in terms.items():
            if lag < x:
                parts.append(inversion(integrated(term, integrations), x - lag, power, method).attempt(share))
            elif not integrations:
                parts.append(start_of_term(term, power).attempt(share))
            elif integrations == 1 and term.exponent.facts.has_atom is not False and term.exponent.facts.steps != ():
                parts.append(Task.direct(term.atom).attempt(share))
        return total(parts, tolerance)

    return Task(ctx.one, attempt)
