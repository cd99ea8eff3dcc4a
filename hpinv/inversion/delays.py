"""The factors of each delay in exp(Σ factor_b·e⁻ᵇˢ), by the recursion lag·c(lag) = Σ b·factor_b·c(lag − b)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from ..numerics.context import Complex, Real, ctx, real

T = TypeVar("T")

MAX_DELAYS = 600
MAX_LISTED = 4 * MAX_DELAYS  # with those past x


def sums_of(places: Sequence[Fraction], end: Fraction, most: int = MAX_DELAYS) -> list[Fraction]:
    """Of any number of places, up to `end`. A list of over `most` may have been cut short."""
    found, newest = {Fraction(0)}, {Fraction(0)}
    while newest and len(found) <= most:
        newest = {lag + b for lag in newest for b in places if lag + b <= end} - found
        found |= newest
    return sorted(found)


class Recursion:
    """For some ascending lags, at the working precision."""

    def __init__(self, places: Sequence[Fraction], wanted: Sequence[Fraction]) -> None:
        sums = set(sums_of(places, wanted[-1], MAX_LISTED))
        lags = sorted(lag for lag in sums if any(end - lag in sums for end in wanted))
        index = {lag: place for place, lag in enumerate(lags)}
        self._rows = [
            [(real(b / lag), i, index[lag - b]) for i, b in enumerate(places) if lag - b in index] for lag in lags[1:]
        ]
        self._wanted = [index[lag] for lag in wanted]

    def run(self, factors: Sequence[T], base: T, weighted: Callable[[list[tuple[Real, T, T]]], T]) -> list[T]:
        """`weighted` adds up products of a number, a factor and an earlier result. `base` is that of lag 0."""
        done = [base]
        for row in self._rows:
            done.append(weighted([(weight, factors[i], done[earlier]) for weight, i, earlier in row]))
        return [done[place] for place in self._wanted]

    def of_numbers(self, factors: Sequence[Complex], base: Complex) -> list[Complex]:
        return self.run(factors, base, lambda row: ctx.fdot((weight * factor, c) for weight, factor, c in row))
