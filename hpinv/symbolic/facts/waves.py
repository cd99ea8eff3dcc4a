"""Densities that oscillate for ever, such as (1 − cos u)/u^(5/2). Their tails are integrated by their mean."""

from __future__ import annotations

import math

import sympy

from ..symbols import Expr
from ..terms import MOST_TERMS, OtherShape, collected, linear

_WAVES = {"sin", "cos", "tan", "cot", "sec", "csc", "sinc", "Si", "Ci", "besselj", "bessely", "fresnels", "fresnelc"}
_SOMETIMES_WAVES = {"airyai", "airybi", "airyaiprime", "airybiprime", "hyper", "meijerg", "gamma", "zeta"}
Spectrum = dict[Expr, Expr]  # ω → the coefficient of e^(iωu)


def may_oscillate(expr: Expr, variable: Expr) -> bool | None:
    """None where it depends on the parameters of a function."""
    calls = {type(call).__name__ for call in expr.atoms(sympy.Function) if call.has(variable)}
    return True if calls & _WAVES or expr.has(sympy.I) else None if calls & _SOMETIMES_WAVES else False


def period_of(expr: Expr, variable: Expr) -> Expr | None:
    """Of a function of nothing but sines and cosines of straight lines."""
    lines = {wave: linear(wave.args[0], variable) for wave in expr.atoms(sympy.sin, sympy.cos) if wave.has(variable)}
    rates = [line[1] for line in lines.values() if line]
    if not rates or len(rates) < len(lines) or expr.xreplace({wave: sympy.Dummy() for wave in lines}).has(variable):
        return None
    ratios = [rate / rates[0] for rate in rates]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return 2 * sympy.pi * math.lcm(*(ratio.q for ratio in ratios)) / abs(rates[0])


def mean_and_waves(expr: Expr, variable: Expr) -> tuple[Expr, Spectrum] | None:
    """The part that does not oscillate, and the amplitude of each positive frequency.

    None unless the expression is a polynomial in sines and cosines of straight lines.
    """
    try:
        spectrum = _spectrum(expr, variable)
    except OtherShape:
        return None
    waves = {omega: amplitude for omega, amplitude in spectrum.items() if omega.is_positive}
    return (spectrum.get(sympy.S.Zero, sympy.S.Zero), waves) if waves else None


def _spectrum(expr: Expr, variable: Expr) -> Spectrum:
    waves = expr.atoms(sympy.sin, sympy.cos, sympy.sinc)
    if not any(wave.has(variable) and linear(wave.args[0], variable) for wave in waves):
        return {sympy.S.Zero: expr}
    if isinstance(expr, sympy.sinc):
        return _spectrum(sympy.sin(expr.args[0]) / expr.args[0], variable)
    if expr in waves and (line := linear(expr.args[0], variable)):
        half = sympy.S.Half if isinstance(expr, sympy.cos) else -sympy.I / 2
        return {
            line[1]: half * sympy.exp(sympy.I * line[0]),
            -line[1]: half.conjugate() * sympy.exp(-sympy.I * line[0]),
        }
    if expr.is_Add:
        return collected([item for term in expr.args for item in _spectrum(term, variable).items()])
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < MOST_TERMS):
        spectrum = {sympy.S.Zero: sympy.S.One}
        for factor in expr.args if expr.is_Mul else [expr.base] * int(expr.exp):
            other = _spectrum(factor, variable)
            spectrum = collected([(a + b, c * d) for a, c in spectrum.items() for b, d in other.items()])
        return spectrum
    raise OtherShape
