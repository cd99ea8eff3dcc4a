"""From an expression or a callable to checked pieces for quadrature."""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath

from ....numerics.context import Real, check_time, ctx, exclusive, mag, precision, real
from ....numerics.errors import InputError, OutOfTime, Unknown, Unreachable, shown
from ....numerics.memo import cached
from ....quadrature.rule import Divergent, check_ends
from ....quadrature.segment import End, Function, Piece
from ....symbolic.evaluation.program import Program, Undefined
from ....symbolic.facts.classes import is_completely_monotone
from ....symbolic.facts.ends import ExpressionEnds
from ....symbolic.facts.landmarks import grid, octaves_of, peaks, program_peaks
from ....symbolic.facts.waves import may_oscillate
from ....symbolic.symbols import Expr
from ...parameters import Rounder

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
        with exclusive():
            for point in grid(Fraction(0), float("inf"), 12, 1)[9:-9]:
                try:
                    digest.update(ctx.nstr(self(point), 15).encode())
                except (InputError, Unreachable):
                    digest.update(b"none")
        return (
            f"<callable {getattr(self.function, '__name__', type(self.function).__name__)} {digest.hexdigest()[:10]}>"
        )


def real_valued(function: Function, what: str, variable: str, signed: bool = False) -> Function:
    """The function, refusing a complex value, and a negative one unless `signed`."""

    def checked(point: Real) -> Real:
        value = function(point)
        if hasattr(value, "_mpc_"):
            if value.imag and mag(value.imag) > mag(value.real) - ctx.prec + 8:
                raise InputError(f"{what} is complex at {variable} = {ctx.nstr(point, 8)}: {ctx.nstr(value, 8)}")
            value = value.real
        if value._mpf_[0] and not signed:
            raise InputError(f"{what} is negative at {variable} = {ctx.nstr(point, 8)}: {ctx.nstr(value, 8)}")
        return value

    return checked


def expression_piece(program: Program, low: Expr, high: Expr, rounded: Rounder, what: str) -> Piece:
    octaves, start, stop = octaves_of(program.expr), rounded.end(low), rounded.end(high)
    points = grid(start, stop, octaves)
    density = real_valued(program, what, str(program.variable))
    _check_values(density, points, what)
    bumps = program_peaks(program, points)
    _check_values(density, [real(mark) for mark in bumps], what, must_have_values=False)
    return Piece(
        density,
        start,
        stop,
        list(bumps),
        octaves,
        oscillates=may_oscillate(program.expr, program.variable),
        ends=ExpressionEnds(program, low, high),
        widths=list(bumps.items()),
        is_monotone=(start, stop) == (0, math.inf) and is_completely_monotone(program.expr, program.variable),
        continued=program,
        in_balls=program.in_balls,
    )


def callable_piece(function: Wrapped, low: End, high: End, what: str) -> Piece:
    """With no subexpressions to look at, the grid is finer."""
    density = real_valued(function, what, "u")
    points = [point for point in grid(low, high, _CALLABLE_OCTAVES, 6) if abs(mag(point)) < 70]
    _check_values(density, points, what)
    _check_digits(density, points)
    bumps = peaks(lambda u: [density(u) * u], points)
    return Piece(density, low, high, list(bumps), _CALLABLE_OCTAVES, oscillates=None, widths=list(bumps.items()))


def check_integrable(
    pieces: Sequence[Piece], weight: Function, condition: str, variable: str, small: int = 1, is_sharp: bool = True
) -> None:
    """`weight` is at least of the order of min(1, u^small), and if `is_sharp` no more."""
    doubtful = []
    for piece in pieces:
        try:
            end = piece.ends.divergent_end(small, 0) if piece.ends else None
            if end:
                raise InputError(f"{condition}, but the integral diverges at {variable} = {end}")
            doubtful += [] if piece.ends and is_sharp and piece.ends.is_exact else [piece]
        except Unknown:
            doubtful.append(piece)
    try:
        with precision(32):
            check_ends((segment for piece in doubtful for segment in piece.segments()), weight)
    except Divergent as divergent:
        raise InputError(
            f"{condition}, but as far as samples show, the integral diverges at {variable} = {divergent.end}"
        ) from None
    except OutOfTime:
        raise
    except Unreachable as stop:
        raise InputError(f"{condition}, which could not be confirmed: {stop}") from None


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


def _check_values(density: Function, points: list[Real], what: str, must_have_values: bool = True) -> None:
    """Points well inside come first, so that a message names one that is easy to try."""
    first_failure, failures = "", 0
    with precision(53):
        for point in points[len(points) // 2 :] + points[: len(points) // 2]:
            check_time()
            try:
                density(point)
            except Undefined as undefined:
                first_failure, failures = first_failure or str(undefined), failures + 1
    if must_have_values and failures > len(points) // 2:
        raise InputError(f"{what} cannot be evaluated: {shown(first_failure, 300)[1:-1]}")
