"""Checking sympy's formulas against quadrature. It returns wrong integrals on exactly these inputs."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import product

import sympy

from ....exponents.base import Exponent
from ....numerics.context import Real, ctx, mag, own_clock, precision, real
from ....numerics.errors import InputError, Unreachable
from ....symbolic.evaluation.program import Program
from ....symbolic.facts.pieces import split
from ....symbolic.symbols import Expr, n, s, substituted, u
from ...definition import FIRST_SHARPNESS, Definition
from ...parameters import Rounder
from .to_exponent import of_parts

_BITS = 64
_SECONDS = 30
_POINTS = (Fraction(3, 107), Fraction(5, 7), Fraction(17, 9), Fraction(211, 3))  # both sides of 1, where cuts end
_ORDERS = (1, 2, 7)
_TRIAL_VALUES = (Fraction(3, 7), Fraction(11, 7), Fraction(19, 7))


def exponent_agrees(law: Definition, formula: Expr) -> bool:
    def agrees(exponent: Exponent, expr: Expr) -> bool:
        program = Program(expr, s)
        return all(_close(program(real(point)), exponent.value(real(point))) for point in _POINTS)

    return _holds(law, formula, agrees)


def derivative_agrees(law: Definition, formula: Expr) -> bool:
    def agrees(exponent: Exponent, expr: Expr) -> bool:
        for order, point in product(_ORDERS, _POINTS):
            value = Program(expr.subs(n, order), s)(real(point))
            if not _close(value, (-1) ** (order + 1) * exponent.moment(order, real(point))):
                return False
        return True

    return _holds(law, formula, agrees)


def density_agrees(law: Definition, formula: Expr) -> bool:
    def agrees(exponent: Exponent, expr: Expr) -> bool:
        rounded = Rounder(FIRST_SHARPNESS)
        measure = of_parts(split(expr, u, sympy.S.Zero, sympy.oo, rounded.bits), rounded, recognise=True)
        return all(_close(measure.moment(2, real(point)), exponent.moment(2, real(point))) for point in _POINTS)

    return _holds(law, formula, agrees)


def _holds(law: Definition, formula: Expr, agrees: Callable[[Exponent, Expr], bool]) -> bool:
    """Free parameters get trial values. The formula must hold for each set that gives a law, and there must be one."""
    free, verdicts = sorted(law._free_names), []
    for trial in _TRIAL_VALUES if free else _TRIAL_VALUES[:1]:
        values = {name: trial + Fraction(place, 53) for place, name in enumerate(free)}
        try:
            with own_clock(_SECONDS):
                model = law._substituted(values)._model(Rounder(FIRST_SHARPNESS))
        except (InputError, Unreachable):
            continue
        try:
            with own_clock(_SECONDS), precision(_BITS + 24):
                verdicts.append(agrees(model.whole, substituted(formula, values)))
        except (InputError, Unreachable):
            return False
    return bool(verdicts) and all(verdicts)


def _close(a: Real, b: Real) -> bool:
    return bool(ctx.isfinite(b) and mag(a - b) < mag(b) - _BITS)
