"""The functions that the engine computes, and what each is where nothing need be inverted."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Literal, TypeAlias

from ..exponents.base import Exponent
from ..exponents.model import Model
from ..numerics.context import Real, ctx, extra, mag, precision
from ..numerics.elementary import expm1
from ..numerics.estimate import Task, exactly
from .images import mean_of

Kind: TypeAlias = Literal["pdf", "pmf", "cdf", "sf", "stop_loss"]
#: The function being computed, of another model at another point.
Function: TypeAlias = Callable[[Model, Kind, Fraction], Task]


def atom(exponent: Exponent, kind: Kind = "cdf") -> Task:
    """The chance of no jump, or for "sf" of at least one."""
    with precision(32):
        mass = exponent.mass()
    if ctx.isinf(mass) or not mass:
        return Task.known(exactly(int((kind == "sf") == bool(mass))))

    def value() -> Real:
        with extra(mag(mass) + 8):
            return -expm1(-exponent.mass()) if kind == "sf" else ctx.exp(-exponent.mass())

    return Task.direct(value)


def mean_less(exponent: Exponent, x: Fraction) -> Task:
    """E X − x, for a finite mean. The subtraction may cancel."""
    return Task.sum([(Fraction(1), Task.direct(lambda: mean_of(exponent))), (-x, Task.known(exactly(1)))])
