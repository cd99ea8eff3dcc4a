"""The table. Each row gives M(p, z) = ∫ uᵖ⁻¹ e⁻ᶻᵘ kernel(u) du, for a scale c > 0 and a parameter v.

Numbers are those of the NIST Digital Library of Mathematical Functions. Each recurrence comes from integrating by parts
with the kernel's differential equation. A test checks every column of every row against quadrature.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy
from sympy import acos, atan, besseli, besselj, besselk, erf, erfc, exp, expint, gamma, hyper, log, oo, pi, sqrt

from ...numerics.recurrence import Growth
from ..special import hyperu, pcfd, zeta
from ..symbols import Expr, u

p, z, v = sympy.symbols("p z v", cls=sympy.Dummy)
c = sympy.Dummy("c", positive=True)
ZERO, HALF, ONE, EULER = sympy.S.Zero, sympy.S.Half, sympy.S.One, sympy.EulerGamma


@dataclass(frozen=True, eq=False)
class Row:
    """Only the first three columns are needed."""

    source: str
    kernel: Expr
    transform: Expr
    support: tuple[Expr, Expr] = (ZERO, oo)
    #: The integral converges, and principal branches give it, for p > onset and Re z > abscissa.
    onset: Expr = ZERO
    abscissa: Expr = ZERO
    #: M(p, 0), continued in p, where the transform has no value there.
    at_zero: Expr = None
    #: M in simpler functions, by p and v. At a pole in p, it is the constant term there.
    named: Mapping[tuple[Expr, Expr], Expr] = field(default_factory=dict)
    #: (A, B, C) with A·M(p) + B·M(p + step) + C·M(p + 2·step) = 0, and which of its solutions M is.
    recurrence: tuple[Expr, Expr, Expr] | None = None
    step: Expr = ONE
    growth: Growth = "dominant"


def _upper(p: Expr, a: Expr, c: Expr) -> Expr:
    """Of Γ(a, cu)."""
    return c**a * gamma(p + a) / p * (z + c) ** (-p - a) * hyper([1, p + a], [p + 1], z / (z + c))


def _lower(a: Expr, c: Expr) -> Expr:
    """Of γ(a, cu)."""
    return c**a * gamma(p + a) / a * (z + c) ** (-p - a) * hyper([1, p + a], [a + 1], c / (z + c))


def _incomplete_recurrence(p: Expr, a: Expr, c: Expr) -> tuple[Expr, Expr, Expr]:
    return p * (p + a), -(z + c) * (p + 1) - (p + a) * z, z * (z + c)


def _bessel(square: Expr) -> Expr:
    """Of Iᵥ(cu) for c², and of Jᵥ(cu) for −c²."""
    series = hyper([(p + v) / 2, (p + v + 1) / 2], [v + 1], square / z**2)
    return (c / 2) ** v * gamma(p + v) / gamma(v + 1) * z ** (-p - v) * series


def _named_bessels(square: Expr) -> dict[tuple[Expr, Expr], Expr]:
    root = sqrt(z**2 - square)
    return {
        (ZERO, ZERO): log(2) - EULER - log(z + root),
        (ZERO, v): c**v * (z + root) ** -v / v,
        (ONE, v): c**v * (z + root) ** -v / root,
        (v + 1, v): (2 * c) ** v * gamma(v + HALF) / sqrt(pi) * root ** (-2 * v - 1),
    }


def _bessel_recurrence(square: Expr) -> tuple[Expr, Expr, Expr]:
    return p**2 - v**2, -(2 * p + 1) * z, z**2 - square


def _of_zetas(source: str, kernel: Expr, transform: Expr, onset: int) -> Row:
    """At z = 0 the term z⁻ᵖ of ζ is left out, as that of the first row is."""
    at_zero = transform.xreplace({z: ZERO}).replace(zeta, lambda order, shift: zeta(order, shift or 1))
    return Row(source, kernel, transform, onset=sympy.S(onset), at_zero=at_zero)


def _alternating(order: Expr) -> Expr:
    return zeta(order, z / (2 * c)) - zeta(order, z / (2 * c) + HALF)


PLAIN = Row("5.9.1", ONE, gamma(p) * z**-p, at_zero=ZERO, recurrence=(ZERO, p + 1, -z))

ROWS = (
    PLAIN,
    Row(
        "13.4.4",
        (u + c) ** v,
        gamma(p) * c ** (p + v) * hyperu(p, p + v + 1, c * z),
        at_zero=c ** (p + v) * gamma(p) * gamma(-p - v) / gamma(-v),
        recurrence=(p * c, p + v + 1 - c * z, -z),
    ),
    Row(
        "13.4.4",
        (u - c) ** v,
        gamma(v + 1) * c ** (p + v) * exp(-c * z) * hyperu(v + 1, p + v + 1, c * z),
        support=(c, oo),
        onset=-oo,
        at_zero=c ** (p + v) * gamma(v + 1) * gamma(-p - v) / gamma(1 - p),
        recurrence=(-p * c, p + v + 1 + c * z, -z),
    ),
    Row(
        "13.4.1",
        (c - u) ** v,
        c ** (p + v) * gamma(p) * gamma(v + 1) / gamma(p + v + 1) * hyper([p], [p + v + 1], -c * z),
        support=(ZERO, c),
        abscissa=-oo,
        named={
            (ZERO, v): c**v * (log(c) - EULER - sympy.digamma(v + 1))
            - c ** (v + 1) * z / (v + 1) * hyper([1, 1], [2, v + 2], -c * z)
        },
        recurrence=(p * c, -(p + v + 1 + c * z), z),
        growth="minimal",
    ),
    Row(
        "12.5.1",
        exp(-c * u**2),
        gamma(p) * (2 * c) ** (-p / 2) * exp(z**2 / (8 * c)) * pcfd(-p, z / sqrt(2 * c)),
        abscissa=-oo,
        at_zero=gamma(p / 2) * c ** (-p / 2) / 2,
        recurrence=(p, -z, -2 * c),
    ),
    Row(
        "12.5.1, in √u",
        exp(-c * sqrt(u)),
        2 ** (1 - p) * gamma(2 * p) * z**-p * exp(c**2 / (8 * z)) * pcfd(-2 * p, c / sqrt(2 * z)),
        at_zero=2 * gamma(2 * p) * c ** (-2 * p),
        named={(ONE, v): 1 / z - sqrt(pi) * c / 2 * z ** (-1 - HALF) * exp(c**2 / (4 * z)) * erfc(c / (2 * sqrt(z)))},
        recurrence=(p, -c / 2, -z),
        step=HALF,
    ),
    Row(
        "10.32.10",
        exp(-c / u),
        2 * c ** (p / 2) * z ** (-p / 2) * besselk(p, 2 * sqrt(c) * sqrt(z)),
        onset=-oo,
        at_zero=c**p * gamma(-p),
        named={
            (-HALF, v): sqrt(pi / c) * exp(-2 * sqrt(c) * sqrt(z)),
            (HALF, v): sqrt(pi) / sqrt(z) * exp(-2 * sqrt(c) * sqrt(z)),
        },
        recurrence=(c, p + 1, -z),
    ),
    Row(
        "10.22.49, at an imaginary scale",
        besseli(v, c * u),
        _bessel(c**2),
        onset=-v,
        abscissa=c,
        named=_named_bessels(c**2),
        recurrence=_bessel_recurrence(c**2),
    ),
    Row(
        "10.22.49",
        besselj(v, c * u),
        _bessel(-(c**2)),
        onset=-v,
        at_zero=(2 / c) ** p / 2 * gamma((v + p) / 2) / gamma((v - p) / 2 + 1),
        named=_named_bessels(-(c**2)),
        recurrence=_bessel_recurrence(-(c**2)),
        growth="signed",
    ),
    Row(
        "10.43.22, with 14.3.1",
        besselk(v, c * u),
        (sqrt(pi) * (2 * c) ** v * (z + c) ** (-p - v) * gamma(p + v) * gamma(p - v) / gamma(p + HALF))
        * hyper([p + v, v + HALF], [p + HALF], (z - c) / (z + c)),
        onset=abs(v),
        abscissa=-c,
        at_zero=(2 / c) ** p / 4 * gamma((p + v) / 2) * gamma((p - v) / 2),
        named={
            (ZERO, ZERO): acos(z / c) ** 2 / 2 + (log(2 / c) - EULER) ** 2 / 2 - pi**2 / 12,
            (ZERO, v): -pi * sympy.cos(v * acos(z / c)) / (v * sympy.sin(pi * v)),
        },
        recurrence=_bessel_recurrence(c**2),
        growth="minimal",
    ),
    Row(
        "8.14.6, with 8.4.6",
        erfc(c * sqrt(u)),
        _upper(p, HALF, c**2) / sqrt(pi),
        abscissa=-(c**2),
        named={
            (-HALF, v): 2 / sqrt(pi) * (c * (log(z + c**2) + EULER - 2) - 2 * sqrt(z) * atan(sqrt(z) / c)),
            (ZERO, v): -2 * log(c + sqrt(z + c**2)) - EULER,
            (HALF, v): 2 / sqrt(pi) * atan(sqrt(z) / c) / sqrt(z),
            (ONE, v): 1 / (z + c**2 + c * sqrt(z + c**2)),
        },
        recurrence=_incomplete_recurrence(p, HALF, c**2),
        growth="minimal",
    ),
    Row(
        "8.14.5, with 8.4.1",
        erf(c * sqrt(u)),
        _lower(HALF, c**2) / sqrt(pi),
        onset=-HALF,
        at_zero=-gamma(p + HALF) / (sqrt(pi) * p * c ** (2 * p)),
        named={
            (-HALF, v): -2 / sqrt(pi) * (c * (log(z + c**2) + EULER - 2) + 2 * sqrt(z) * sympy.acot(sqrt(z) / c)),
            (ZERO, v): 2 * sympy.asinh(c / sqrt(z)),
            (HALF, v): 2 / sqrt(pi) * sympy.acot(sqrt(z) / c) / sqrt(z),
            (ONE, v): c / (z * sqrt(z + c**2)),
        },
        recurrence=_incomplete_recurrence(p, HALF, c**2),
    ),
    Row(
        "8.14.6, with 8.19.1",
        expint(v, c * u),
        c ** (v - 1) * _upper(p + v - 1, 1 - v, c),
        onset=sympy.Max(0, 1 - sympy.re(v)),
        abscissa=-c,
        named={
            (ZERO, ONE): sympy.polylog(2, -z / c) + (EULER + log(c)) ** 2 / 2 + pi**2 / 12,
            (ONE, ONE): log(1 + z / c) / z,
        },
        recurrence=_incomplete_recurrence(p + v - 1, 1 - v, c),
        growth="minimal",
    ),
    Row(
        "8.14.5",
        sympy.lowergamma(v, c * u),
        _lower(v, c),
        onset=-v,
        at_zero=-gamma(p + v) / (p * c**p),
        named={(ONE, v): gamma(v) * c**v * (z + c) ** -v / z},
        recurrence=_incomplete_recurrence(p, v, c),
    ),
    replace(
        _of_zetas("25.11.25", 1 / (1 - exp(-c * u)), gamma(p) * c**-p * zeta(p, z / c), onset=1),
        named={
            (ZERO, v): sympy.loggamma(z / c) - log(2 * pi) / 2 + (EULER + log(c)) * (z / c - HALF),
            (ONE, v): -(sympy.digamma(z / c) + EULER + log(c)) / c,
        },
    ),
    _of_zetas("25.11.35", 1 / (1 + exp(-c * u)), gamma(p) * (2 * c) ** -p * _alternating(p), onset=0),
    _of_zetas(
        "25.11.25",
        (1 - exp(-c * u)) ** -2,
        gamma(p) * c**-p * (zeta(p - 1, z / c) + (1 - z / c) * zeta(p, z / c)),
        onset=2,
    ),
    _of_zetas(
        "25.11.35",
        (1 + exp(-c * u)) ** -2,
        gamma(p) * (2 * c) ** -p * (2 * _alternating(p - 1) + (1 - z / c) * _alternating(p)),
        onset=0,
    ),
)
