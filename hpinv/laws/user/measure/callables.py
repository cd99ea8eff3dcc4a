"""From a density that is a Python function to a checked piece for quadrature."""

from __future__ import annotations

import hashlib
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath

from ....numerics.clock import SECONDS, chosen_limit, own_clock
from ....numerics.context import Real, check_time, ctx, exclusive, mag, precision
from ....numerics.errors import InputError, Unreachable, shown
from ....numerics.memo import cached
from ....quadrature.segment import End, Function, Piece
from ....symbolic.evaluation.program import Undefined
from .densities import real_valued
from .search import grid, peaks

_CALLABLE_OCTAVES = 24


@dataclass(frozen=True)
class Wrapped:
    """A user's function of one mpf. It runs in mpmath's global context, at the precision that is needed."""

    function: Callable[[Any], Any]

    def __call__(self, u: Real) -> Real:
        # Nothing tracks cancellation in here, so allow for as much as u² has against 1.
        bits = max(ctx.prec, u._mpf_[3]) + 32 + 2 * min(abs(mag(u)), 1 << 14)
        with mpmath.workprec(bits):
            try:
                value = self.function(mpmath.mp.make_mpf(u._mpf_))
                if isinstance(value, float) and value not in self._constants:
                    raise InputError("the density returns Python floats, which have 16 digits; use mpmath's functions")
                value = mpmath.mpmathify(value)
            except (OverflowError, ZeroDivisionError, mpmath.libmp.NoConvergence) as error:
                raise Undefined(f"the density raised {error!r} at u = {ctx.nstr(u, 8)}") from None
            except (InputError, Unreachable):
                raise
            except Exception as error:
                raise InputError(f"the density raised {error!r} at u = {ctx.nstr(u, 8)}") from error
        if not mpmath.isfinite(value):
            raise Undefined(f"the density is {value} at u = {ctx.nstr(u, 8)}")
        return ctx.convert(value)

    @cached
    def _constants(self) -> set[float]:
        """Floats that stand in the function's code, and so mean just what they are."""
        return {
            0.0,
            *(v for v in getattr(getattr(self.function, "__code__", None), "co_consts", ()) if isinstance(v, float)),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """The function alone, which the law's constructor wraps again."""
        return operator.getitem, ((self.function,), 0)

    def __repr__(self) -> str:
        """The digest of a few values tells two callables apart in a table file."""
        digest = hashlib.sha256()
        # A function that needs this long for a few values gives no value of the law either.
        with exclusive(), suppress(Unreachable), own_clock(max(0.5, (chosen_limit() or SECONDS) / 10)):
            for point in grid(Fraction(0), float("inf"), 12, 1)[9:-9]:
                try:
                    digest.update(ctx.nstr(self(point), 15).encode())
                except (InputError, Unreachable):
                    digest.update(b"none")
        return (
            f"<callable {getattr(self.function, '__name__', type(self.function).__name__)} {digest.hexdigest()[:10]}>"
        )


def callable_piece(function: Wrapped, low: End, high: End, what: str) -> Piece:
    """Its sign, its digits and its bumps are read from a grid."""
    density = real_valued(function, what, "u")
    points = [point for point in grid(low, high, _CALLABLE_OCTAVES, 6) if abs(mag(point)) < 70]
    _check_values(density, points, what)
    _check_digits(density, points)
    bumps = peaks(lambda u: density(u) * u, points)
    return Piece(density, low, high, octaves=_CALLABLE_OCTAVES, oscillates=None, peaks=bumps)


def _check_digits(density: Function, points: list[Real]) -> None:
    """A step through Python floats shows as a slope that changes once the increment is below their spacing."""
    with precision(128):
        for u in sorted(points, key=lambda point: abs(mag(point)))[:12:4]:
            try:
                value = density(u)
                coarse, fine = (ctx.ldexp(density(u + ctx.ldexp(u, -bits)) - value, bits) for bits in (36, 72))
            except Undefined:
                continue
            if abs(coarse - fine) > (abs(coarse) + value) / 1000:
                raise InputError(
                    "the density passes through Python floats, which have 16 digits; use mpmath's functions"
                )


def _check_values(density: Function, points: list[Real], what: str) -> None:
    """Points well inside come first, so that a message names one that is easy to try."""
    first_failure, failures = "", 0
    with precision(53):
        for point in points[len(points) // 2 :] + points[: len(points) // 2]:
            check_time()
            try:
                density(point)
            except Undefined as undefined:
                first_failure, failures = first_failure or str(undefined), failures + 1
    if failures > len(points) // 2:
        raise InputError(f"{what} cannot be evaluated: {shown(first_failure, 300)[1:-1]}")
