"""Closed forms for the building blocks: terms c·uᵃ·e⁻ᵇᵘ, atoms and drift. Importing this loads sympy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy
from sympy import exp, gamma, log, oo

from ..special import lowergamma
from ..symbols import Expr, n, power, s, to_sympy, u
from .record import Formulas

SIGN = (-1) ** (n + 1)


def summed(parts: Iterable[Formulas]) -> Formulas:
    """A sum has a closed form where every part has."""
    columns = list(zip(Formulas(0, 0, 0), *parts))
    return Formulas(*(None if any(f is None for f in column) else sympy.Add(*column) for column in columns))


def of_drift(rate: Expr) -> Formulas:
    return Formulas(0, rate * s, rate * sympy.KroneckerDelta(n, 1))


def of_atoms(rates: Mapping[Expr, Expr]) -> Formulas:
    return summed(
        Formulas(rate * sympy.DiracDelta(u - b), rate * (1 - exp(-b * s)), SIGN * rate * b**n * exp(-b * s))
        for b, rate in rates.items()
    )


def of_power(weight: Expr, alpha: Expr, base: Expr = 0, stretch: Expr = 1) -> Formulas:
    """φ = weight·((base + stretch·s)^α − base^α)."""
    weight, alpha, base, stretch = map(to_sympy, (weight, alpha, base, stretch))
    rate, factor = base / stretch, weight * power(stretch, alpha) * alpha / gamma(1 - alpha)
    # At a whole α both gamma functions have poles, and only their quotient has a value.
    ratio = gamma(n - alpha) if alpha.is_number else gamma(1 - alpha) * sympy.RisingFactorial(1 - alpha, n - 1)
    return Formulas(
        factor * u ** (-1 - alpha) * exp(-rate * u),
        weight * (power(base + stretch * s, alpha) - (power(base, alpha) if base != 0 else 0)),
        SIGN * factor * ratio * (s + rate) ** (alpha - n),
    )


def of_logarithm(shape: Expr, scale: Expr) -> Formulas:
    """φ = shape·log(1 + scale·s)."""
    derivative = SIGN * shape * sympy.factorial(n - 1) * (s + 1 / scale) ** -n
    return Formulas(shape * exp(-u / scale) / u, shape * log(1 + scale * s), derivative)


def of_term(c: Expr, a: Expr, b: Expr, low: Expr, high: Expr) -> Formulas:
    """The Lévy density c·uᵃ·e⁻ᵇᵘ on (low, high)."""
    c, a, b, low, high = map(to_sympy, (c, a, b, low, high))
    derivative = SIGN * c * power_integral(a + n + 1, s + b, low, high)
    if low != 0:
        exponent = power_integral(a + 1, b, low, high) - power_integral(a + 1, s + b, low, high)
    elif a == -1:
        exponent = _logarithmic(b, high)
    elif a.is_number or (b == 0 and high == oo):
        exponent = _by_parts(a, b, high)
    else:
        exponent = sympy.Piecewise((_logarithmic(b, high), sympy.Eq(a, -1)), (_by_parts(a, b, high), True))
    return Formulas(restricted(c * u**a * exp(-b * u), low, high), c * exponent, derivative)


def restricted(density: Expr, low: Expr, high: Expr) -> Expr:
    """The density on (low, high), and zero elsewhere."""
    inside = sympy.And(u > low if low != 0 else True, u < high if high != oo else True)
    return sympy.Piecewise((density, inside), (0, True))


def power_integral(p: Expr, z: Expr, low: Expr, high: Expr) -> Expr:
    """∫ u^(p−1) e⁻ᶻᵘ du over (low, high)."""
    if z == 0:
        return log(high / low) if p == 0 else ((power(high, p) if high != oo else 0) - power(low, p)) / p
    if low == 0:
        return (gamma(p) if high == oo else lowergamma(p, z * high)) / power(z, p)
    return (sympy.uppergamma(p, z * low) - (sympy.uppergamma(p, z * high) if high != oo else 0)) / power(z, p)


def _logarithmic(b: Expr, high: Expr) -> Expr:
    def ein(z: Expr) -> Expr:
        return sympy.EulerGamma + log(z) + sympy.expint(1, z) if z != 0 else z

    return log(1 + s / b) if high == oo else ein((s + b) * high) - ein(b * high)


def _by_parts(a: Expr, b: Expr, high: Expr) -> Expr:
    """∫ uᵃ (e⁻ᵇᵘ − e^(−(s+b)u)) du from 0, in a form that holds down to a > −2."""
    if high == oo:
        return gamma(a + 1) * ((power(b, -a - 1) if b != 0 else 0) - power(s + b, -a - 1))
    edge = power(high, a + 1) * (exp(-b * high) - exp(-(s + b) * high))
    inner = (b * power_integral(a + 2, b, 0, high) if b != 0 else 0) - (s + b) * power_integral(a + 2, s + b, 0, high)
    return (edge + inner) / (a + 1)
