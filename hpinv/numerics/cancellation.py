"""Raising the precision until a sum stops cancelling."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from .context import Real, check_time, ctx, extra, mag
from .errors import Unreachable

T = TypeVar("T")

_MARGIN = 16  # bits added to a measured loss, which may itself be noise


class Cancels(Unreachable):
    """Internal: the loss is beyond the limit. `more` extra bits were the last to be tried."""

    def __init__(self, message: str, more: int) -> None:
        super().__init__(message)
        self.more = more


def settled(compute: Callable[[], tuple[T, int]], first: int, most: int, failure: str) -> tuple[T, int]:
    """The first result that loses no more than the extra bits that it ran with, and those bits.

    `compute` gives a result and the bits that it has lost. The extra bits at least double from `first` to `most`.
    """
    more = tried = first
    while more <= most:
        with extra(more):
            result, lost = compute()
        if lost <= more:
            return result, more
        check_time()
        tried, more = more, max(lost + _MARGIN, 2 * more)
    raise Cancels(failure, tried)


def summed(terms: Sequence[Real]) -> tuple[Real, int]:
    """The real part of a sum, and the bits that it has lost."""
    total = ctx.fsum(terms).real
    return total, lost_bits(max(map(mag, terms)), total)


def lost_bits(size: int, value: Real) -> int:
    """By a value that is the sum of terms near 2^size."""
    return size - mag(value) if value else ctx.prec
