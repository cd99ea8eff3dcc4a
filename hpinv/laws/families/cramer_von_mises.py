"""The limit law of the Cramér-von Mises statistic."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.analytic import Analytic
from ...exponents.model import Model
from ...numerics.context import Complex, Real, ctx
from ...numerics.elementary import expm1
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Rounder

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class CramerVonMises(Law):
    """The limit of nω² for a fully specified law: Σ χ²ⱼ/(πj)² over j ≥ 1.

    >>> CramerVonMises().sf(5, digits=12)
    3.05392903310e-12
    """

    def __init__(self) -> None:
        super().__init__()

    def _build(self, rounded: Rounder) -> Model:
        return Model(_Product())

    def _provable(self) -> Structure:
        from ...proof import curves, nodes

        return nodes.of(curves.LogBesselI(Fraction(1, 2), 0.5, 0, 2))

    def _formulas(self) -> Formulas:
        from sympy import log, sinh, sqrt

        from ...symbolic.forms.blocks import s

        return Formulas(exponent=log(sinh(sqrt(2 * s)) / sqrt(2 * s)) / 2)


class _Product(Analytic):
    def terms(self, s: Complex) -> list[Complex]:
        w = ctx.sqrt(2 * s)
        return [w / 2, ctx.ln(-expm1(-2 * w)) / 2, -ctx.ln(2 * w) / 2]

    def decay(self) -> Real:
        return ctx.pi**2 / 2
