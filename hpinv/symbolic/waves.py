"""Densities that oscillate for ever, such as (1 − cos u)/u^(5/2). Their tails are integrated by their mean."""

from __future__ import annotations

from collections import defaultdict

import sympy

from .symbols import Expr
from .terms import linear

_MOST_WAVES = 64
_WAVES = {"sin", "cos", "tan", "cot", "sec", "csc", "sinc", "Si", "Ci", "besselj", "bessely", "fresnels", "fresnelc"}
_SOMETIMES_WAVES = {"airyai", "airybi", "airyaiprime", "airybiprime", "hyper", "meijerg", "gamma", "zeta"}
Spectrum = dict[Expr, Expr]  # ω → the coefficient of e^(iωu)


class _NotPolynomial(Exception):
    pass


def may_oscillate(expr: Expr, variable: Expr) -> bool | None:
    """None where it depends on the parameters of a function."""
    calls = {type(call).__name__ for call in expr.atoms(sympy.Function) if call.has(variable)}
    return True if calls & _WAVES or expr.has(sympy.I) else None if calls & _SOMETIMES_WAVES else False


def mean_and_frequency(expr: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """The part that does not oscillate, and the lowest frequency of the rest.

    None unless the expression is a polynomial in sines and cosines of straight lines.
    """
    try:
        spectrum = _spectrum(expr, variable)
    except _NotPolynomial:
        return None
    frequencies = [omega for omega in spectrum if omega.is_positive]
    return (spectrum.get(sympy.S.Zero, sympy.S.Zero), sympy.Min(*frequencies)) if frequencies else None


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
        return _collected([item for term in expr.args for item in _spectrum(term, variable).items()])
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < _MOST_WAVES):
        spectrum = {sympy.S.Zero: sympy.S.One}
        for factor in expr.args if expr.is_Mul else [expr.base] * int(expr.exp):
            other = _spectrum(factor, variable)
            spectrum = _collected([(a + b, c * d) for a, c in spectrum.items() for b, d in other.items()])
        return spectrum
    raise _NotPolynomial


def _collected(items: list[tuple[Expr, Expr]]) -> Spectrum:
    spectrum: Spectrum = defaultdict(lambda: sympy.S.Zero)
    for omega, coefficient in items:
        spectrum[omega] += coefficient
    if len(spectrum) > _MOST_WAVES:
        raise _NotPolynomial
    return dict(spectrum)
