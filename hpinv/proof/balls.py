"""Exact numbers and expressions as balls."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, TypeAlias

import flint
from flint import acb, arb, fmpq

from ..numerics.clock import would_outlast
from ..numerics.errors import Unreachable, shown
from ..numerics.fast.costs import fits

Ball: TypeAlias = Any  # an arb or an acb. A comparison is True only if it holds for all their points
Exact: TypeAlias = Any  # a Fraction, an int, or a sympy number

INFINITY = arb("inf")
_MOST_BITS = 1 << 14
_CONSTANTS = {"Pi": arb.pi, "Exp1": arb.const_e, "EulerGamma": arb.const_euler, "Catalan": arb.const_catalan}
_MEROMORPHIC = {"exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "gamma", "erf", "erfc"}
_OF_CONSTANTS = {
    **{name: name for name in ("atan", "asin", "acos", "asinh", "acosh", "atanh", "polylog", "expint")},
    **{"loggamma": "lgamma", "besselk": "bessel_k", "besseli": "bessel_i", "uppergamma": "gamma_upper"},
    **{"LambertW": "lambertw", "zeta": "zeta", "polygamma": "polygamma"},
}


class Unprovable(Unreachable):
    """The law or the point is outside what can be proved."""


class Blurred(Exception):
    """Internal: the working precision is too low even to choose a path."""


@contextmanager
def working(bits: int) -> Iterator[None]:
    """flint's precision is global, and the user's."""
    before, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = before


def bits_in_use() -> int:
    return flint.ctx.prec


def afford(name: str) -> None:
    """Call it before a special function, which cannot be interrupted."""
    if not fits(name, flint.ctx.prec):
        would_outlast(f"a special function at {flint.ctx.prec} bits")


def plain(number: Exact) -> Exact:
    """A Fraction, if it is rational."""
    if isinstance(number, int):
        return Fraction(number)
    return Fraction(int(number.p), int(number.q)) if getattr(number, "is_Rational", False) else number


def ball(number: Exact) -> Ball:
    number = plain(number)
    if isinstance(number, Fraction):
        return arb(fmpq(number.numerator, number.denominator))
    value = steady(lambda: enclosed(number))
    if not value.is_finite() or not value.imag.is_zero():
        raise Unprovable(f"{shown(number)} is not shown to be a real number")
    return value.real


def sign(number: Exact) -> int:
    number = plain(number)
    if isinstance(number, Fraction):
        return (number > 0) - (number < 0)
    with working(64):
        value = ball(number)
    if not (value > 0 or value < 0):
        raise Unprovable(f"{shown(number)} cannot be told from 0")
    return 1 if value > 0 else -1


def _compared(a: Exact, b: Exact) -> int:
    return sign(a - b)


by_size: Any = cmp_to_key(_compared)


def floor(number: Exact) -> int:
    number = plain(number)
    if isinstance(number, Fraction):
        return math.floor(number)
    with working(64):
        size = max(0, octave(ball(number)))
    with working(64 + size):
        near = int((ball(number) + 0.5).mid().floor().unique_fmpz())
    return near if sign(number - near) >= 0 else near - 1


def enclosed(expr: Any, at: Ball = None, analytic: bool = False) -> Ball:
    """On principal branches, with `at` for the one symbol. If `analytic`, it is finite only where it is that."""
    name = type(expr).__name__
    if expr.is_Rational:
        return acb(ball(expr))
    if expr.is_Symbol and at is not None:
        return at
    if name in _CONSTANTS:
        return acb(_CONSTANTS[name]())
    is_known = expr.is_Add or expr.is_Mul or expr.is_Pow or name == "log" or name in _MEROMORPHIC
    if not (
        is_known or (name in _OF_CONSTANTS and not expr.free_symbols and len(expr.args) <= 1 + (name[0] in "bepu"))
    ):
        raise Unprovable(f"{shown(expr)} has no enclosure")
    first, *rest = (enclosed(argument, at, analytic) for argument in expr.args)
    if expr.is_Add or expr.is_Mul:
        return sum(rest, first) if expr.is_Add else math.prod(rest, start=first)
    if expr.is_Pow:
        return first ** int(expr.exp) if expr.exp.is_Integer else first.pow(rest[0], analytic=analytic)
    if name == "log":
        return first.log(analytic=analytic)
    afford(name)
    method = _OF_CONSTANTS.get(name, name)
    return getattr(rest[0], method)(first) if rest else getattr(first, method)()


def steady(compute: Callable[[], Ball], most: int = _MOST_BITS, more: int = 16) -> Ball:
    """A function of exact numbers, at the precision that it takes to be tight at the working one."""
    wanted = bits_in_use()
    while True:
        with working(wanted + more):
            value = compute()
        if value.rel_accuracy_bits() >= wanted or more > most:
            return value
        more = 2 * more + 32


def around_zero(radius: Ball) -> Ball:
    """A square that holds the disc."""
    side = arb(0, radius.abs_upper()) if radius.is_finite() else arb("nan")
    return acb(side, side)


def octave(number: Ball) -> int:
    """About log₂ of the size of its middle."""
    mantissa, exponent = abs(number).mid().man_exp()
    return int(exponent) + mantissa.bit_length() if mantissa else -(1 << 40)


def coarse(number: Ball, upwards: bool = False) -> tuple[int, int]:
    """A mantissa of three bits and an exponent, below or above a positive ball. It serves as the key of a cache."""
    mantissa, exponent = map(int, (number.upper() if upwards else number.lower()).man_exp())
    drop = mantissa.bit_length() - 3
    return (mantissa >> drop) + upwards if drop > 0 else mantissa << -drop, exponent + drop


def two_to(exponent: int) -> Ball:
    return arb((1, exponent))


def lesser(a: Ball, b: Ball) -> Ball:
    """Of two upper bounds, either of which may be missing."""
    return b if not a.is_finite() or (b.is_finite() and b.upper() < a.upper()) else a
