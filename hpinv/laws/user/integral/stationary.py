"""Integrals of an exponential kernel: the stationary laws of Ornstein-Uhlenbeck processes."""

from __future__ import annotations

import math
from typing import Any

import sympy

from ....numerics.context import exclusive
from ....symbolic.facts.pieces import split
from ....symbolic.forms.blocks import power_integral
from ....symbolic.symbols import Expr, to_sympy, u
from ....symbolic.terms import recognised
from ...definition import FIRST_SHARPNESS
from ..measure.to_exponent import terms_of
from .kernels import T


def scale_and_eta(kernel: Expr, control: Expr, ends: Any) -> tuple[Expr, Expr] | None:
    """For the kernel scale·e^(−t/eta) on (0, ∞), or one that a shift and a constant control density make it."""
    with exclusive():
        terms = recognised(kernel, T)
        if not terms or len(terms) > 1 or control.has(T) or ends[1] != math.inf or ends[0] == -math.inf:
            return None
        (((a, b), c),) = terms.items()
        if a != 0 or any(v.is_number and not v.is_positive for v in (b, c, control)):
            return None
        return c * sympy.exp(-b * to_sympy(ends[0])), control / b


def stationary_density(driver_density: Expr | None, eta: Expr) -> Expr | None:
    """eta·Π(u, ∞)/u, if the driver's Lévy density is a sum of recognised terms."""
    if driver_density is None or driver_density.has(sympy.DiracDelta):
        return None
    terms = terms_of(split(driver_density, u, sympy.S.Zero, sympy.oo, FIRST_SHARPNESS))
    if terms is None:
        return None
    tails = []
    for c, a, b, low, high in terms:
        cases = [(power_integral(a + 1, b, low, high), u < low)] if low != 0 else []
        tails.append(c * sympy.Piecewise(*cases, (power_integral(a + 1, b, u, high), u < high), (0, True)))
    return eta * sympy.Add(*tails) / u
