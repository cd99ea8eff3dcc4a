"""A number with its error, and the loop that turns absolute tolerances into relative accuracy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from .context import Real, check_time, ctx, fraction, mag, octave, precision, real
from .errors import InputError, Unreachable

_MAX_ROUNDS = 24
SPARE_BITS = 10  # that are worked for beyond the digits asked for
NEAR_ZERO = "the value cannot be told from zero, and zero has no relative accuracy; `best.error` bounds its size"


@dataclass(frozen=True)
class Estimate:
    """`error` is absolute. `cause` says what stopped the work short of its tolerance.

    The error of a run that did not converge is only a guess. Such an estimate is not settled, and is never delivered.
    """

    value: Real
    error: Real
    method: str = "exact"
    order: int | None = None
    bits: int = 0
    cause: str = ""
    is_settled: bool = True

    def has_bits(self, bits: int) -> bool:
        return self.is_settled and bool(not self.error or self.error <= ctx.ldexp(abs(self.value), -bits))

    def times(self, factor: Real) -> Estimate:
        """Exact multiplication."""
        return replace(self, value=ctx.fmul(self.value, factor, exact=True), error=self.error * abs(factor))

    def multiplied(self, other: Estimate) -> Estimate:
        """The exact product. It reports the method of `other`, unless that inverted nothing."""
        error = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return replace(
            self if other.method in ("exact", "direct") and self.method != "exact" else other,
            value=ctx.fmul(self.value, other.value, exact=True),
            error=error if ctx.isfinite(error) else ctx.inf,
            bits=max(self.bits, other.bits),
            cause=self.cause or other.cause,
            is_settled=self.is_settled and other.is_settled,
        )

    def complement(self, tolerance: Real) -> Estimate:
        """One minus this, with rounding well inside `tolerance`."""
        return total([exactly(1), self.times(-1)], tolerance)


def exactly(value: Real | float) -> Estimate:
    return Estimate(ctx.convert(value), ctx.zero)


def rounded(value: Real, lost: int = 4, method: str = "direct") -> Estimate:
    """A value that is right to the working precision less `lost` bits."""
    error = ctx.ldexp(abs(value), lost - ctx.prec) if ctx.isfinite(value) else ctx.zero
    return Estimate(value, error, method, bits=ctx.prec)


def rational(value: Fraction, bits: int) -> Estimate:
    """A number that is known exactly, to more than `bits` bits. A short binary fraction has no error at all."""
    with precision(max(bits, 0) + 40):
        return exactly(real(value)) if fraction(real(value)) == value else rounded(real(value), method="exact")


def failure(cause: str, method: str = "none") -> Estimate:
    return Estimate(ctx.nan, ctx.inf, method, cause=cause)


def total(parts: Iterable[Estimate], tolerance: Real) -> Estimate:
    """A sum whose own rounding lies well inside `tolerance`. It reports the method of the largest part."""
    parts = list(parts)
    for part in parts:
        if not ctx.isfinite(part.value):
            return part
    size = max((mag(part.value) for part in parts if part.value), default=0)
    is_rounded = sum(bool(part.value) for part in parts) > 1 or any(part.error for part in parts)
    bits = max(64, size - mag(tolerance) + 24)
    with precision(bits):
        value = ctx.fsum(part.value for part in parts) if is_rounded else max((p.value for p in parts), key=abs)
    error = ctx.fsum(part.error for part in parts) + ctx.ldexp(len(parts) * is_rounded, size - bits)
    computed = [part for part in parts if part.method != "exact"] or parts
    computed = [part for part in computed if part.method != "direct"] or computed
    return Estimate(
        value,
        error,
        max(computed, key=lambda part: abs(part.value)).method,
        max((part.order for part in parts if part.order), default=None),
        max(part.bits for part in parts),
        next((part.cause for part in parts if part.cause), ""),
        all(part.is_settled for part in parts),
    )


def better(a: Estimate, b: Estimate) -> Estimate:
    """The one with the smaller error, carrying the later cause."""
    return replace(a, cause=b.cause) if a.error < b.error else b


def first_to_succeed(routes: Iterable[Callable[[Real], Estimate]], tolerance: Real) -> Estimate:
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


@dataclass(frozen=True)
class Task:
    """`attempt` works to an absolute tolerance. `guess` is the size that the value is expected to have."""

    guess: Real
    attempt: Callable[[Real], Estimate]

    @staticmethod
    def known(estimate: Estimate) -> Task:
        return Task(abs(estimate.value) if ctx.isfinite(estimate.value) else ctx.one, lambda tolerance: estimate)

    @staticmethod
    def direct(compute: Callable[[], Real]) -> Task:
        """For a number that `compute` gives to the working precision."""
        with precision(32):
            guess = abs(compute())
        if not guess:
            return Task.known(exactly(0))

        def attempt(tolerance: Real) -> Estimate:
            with precision(max(32, mag(guess) - mag(tolerance) + 8)):
                return rounded(compute())

        return Task(guess / 2, attempt)

    @staticmethod
    def by_bits(make: Callable[[int], Task]) -> Task:
        """For a task whose inputs are rounded, so that its value has only the relative accuracy that it is made for."""
        guess = make(32).guess

        def attempt(tolerance: Real) -> Estimate:
            bits = max(32, mag(guess or tolerance) - mag(tolerance) + 24)
            found = make(bits).attempt(tolerance / 2)
            return replace(found, error=found.error + ctx.ldexp(abs(found.value), -bits))

        return Task(guess, attempt)

    @staticmethod
    def sum(terms: Sequence[tuple[Fraction, Task]]) -> Task:
        """Σ weight·task."""
        kept = [(weight, task) for weight, task in terms if weight]

        def term(weight: Fraction, task: Task, share: Real) -> Estimate:
            found = task.attempt(share / abs(real(weight)))
            size = mag(found.value) + octave(weight) if ctx.isfinite(found.value) else 0
            return found if weight == 1 else rational(weight, size - mag(share)).multiplied(found)

        def attempt(tolerance: Real) -> Estimate:
            return total([exactly(0), *(term(*pair, tolerance / 2 / len(kept)) for pair in kept)], tolerance)

        return Task(max((abs(real(weight)) * task.guess for weight, task in kept), default=ctx.zero), attempt)

    def product(self, other: Task) -> Task:
        def attempt(tolerance: Real) -> Estimate:
            own = self.attempt(self.guess or tolerance)
            size = abs(own.value) + own.error
            if not size or not ctx.isfinite(size):
                return own
            found = other.attempt(tolerance / 4 / size)
            size = abs(found.value) + found.error
            return self.attempt(tolerance / 4 / size).multiplied(found) if 0 < size < ctx.inf else found

        return Task(self.guess * other.guess, attempt)

    def complement(self, guess: Real) -> Task:
        return Task(guess, lambda tolerance: self.attempt(tolerance / 2).complement(tolerance))

    def solve(self, bits: int, deepest: int) -> Estimate:
        """Relative accuracy 2^-bits, looking for the value at most `deepest` bits below the guess."""
        best = failure("the error estimate did not settle")
        guess = self.guess if 0 < self.guess < ctx.inf else ctx.one
        tolerance, plunge = ctx.ldexp(guess, -bits), bits
        for _ in range(_MAX_ROUNDS):
            try:
                estimate = self.attempt(tolerance)
                if not estimate.is_settled:
                    estimate = self._settled(estimate, tolerance, bits)
            except Unreachable as stop:
                return replace(best, cause=str(stop))
            if estimate.has_bits(bits):
                return replace(estimate, cause="")
            best = better(best, estimate)
            if not (estimate.is_settled and estimate.error <= tolerance):
                break
            if abs(estimate.value) > 4 * estimate.error:
                tolerance = ctx.ldexp(abs(estimate.value), -bits - 1)
            elif mag(guess) - mag(estimate.error) > bits + deepest:
                return replace(estimate, value=ctx.zero, error=estimate.error + abs(estimate.value), cause=NEAR_ZERO)
            else:
                tolerance = ctx.ldexp(estimate.error, -plunge)
                plunge += plunge // 2
        return best

    def _settled(self, estimate: Estimate, tolerance: Real, bits: int) -> Estimate:
        """A run that missed its tolerance but may have the digits asked for is done again for just those."""
        looser = ctx.ldexp(abs(estimate.value), SPARE_BITS - 1 - bits)
        if not (tolerance < looser and estimate.error <= looser):
            return estimate
        again = self.attempt(max(min(looser, estimate.error), tolerance * 2))
        return replace(again, cause=estimate.cause) if again.is_settled else estimate
