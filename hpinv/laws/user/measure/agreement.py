"""Checking formulas against quadrature. sympy returns wrong integrals on exactly these inputs."""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from typing import NamedTuple

import sympy

from ....exponents.base import Exponent
from ....numerics.context import Real, ctx, mag, own_clock, precision, real
from ....numerics.errors import InputError, Unreachable
from ....symbolic.evaluation.program import Program
from ....symbolic.facts.pieces import split
from ....symbolic.forms.record import Formulas
from ....symbolic.special import spelt_out
from ....symbolic.symbols import Expr, n, replaced, s, substituted, u
from ...definition import FIRST_SHARPNESS, Definition
from ...parameters import Rounder
from .to_exponent import of_parts

_SECONDS = 30
_POINTS = (Fraction(3, 107), Fraction(5, 7), Fraction(17, 9), Fraction(211, 3))  # both sides of 1, where cuts end
_TRIAL_VALUES = (Fraction(3, 7), Fraction(11, 7), Fraction(19, 7))


class Scrutiny(NamedTuple):
    """The bits that must agree, the orders and points for φ⁽ⁿ⁾, and how many sets of free parameters are tried."""

    bits: int
    places: tuple[tuple[int, Fraction], ...]
    trials: int


OF_SYMPY = Scrutiny(64, tuple(product((1, 2, 7), _POINTS)), 3)
#: Its rows have tests of their own, so this guards only the rules that combine them.
OF_TABLE = Scrutiny(34, tuple(zip((1, 2, 1, 7), _POINTS)), 1)


def _exponent_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    program = Program(spelt_out(expr, ctx.prec), s)
    return all(_close(program(point), exponent.value(point), scrutiny) for point in map(real, _POINTS))


def _derivative_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    for order, point in scrutiny.places:
        value = Program(spelt_out(replaced(expr, {n: sympy.S(order)}), ctx.prec), s)(real(point))
        if not _close(value, (-1) ** (order + 1) * exponent.moment(order, real(point)), scrutiny):
            return False
    return True


def _density_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    rounded = Rounder(FIRST_SHARPNESS)
    measure = of_parts(split(expr, u, sympy.S.Zero, sympy.oo, rounded.bits), rounded, "quadrature")
    return measure is not None and all(
        _close(measure.moment(2, point), exponent.moment(2, point), scrutiny) for point in map(real, _POINTS)
    )


_CHECKS = Formulas(_density_agrees, _exponent_agrees, _derivative_agrees)


def agrees(law: Definition, name: str, formula: Expr, scrutiny: Scrutiny = OF_SYMPY) -> bool:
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
            with own_clock(_SECONDS), precision(scrutiny.bits * 4 // 3):
                verdicts.append(getattr(_CHECKS, name)(model.whole, substituted(formula, values), scrutiny))
        except (InputError, Unreachable):
            return False
        if len(verdicts) == scrutiny.trials:
            break
    return bool(verdicts) and all(verdicts)


def _close(a: Real, b: Real, scrutiny: Scrutiny) -> bool:
    return bool(ctx.isfinite(b) and mag(a - b) < mag(b) - scrutiny.bits)
