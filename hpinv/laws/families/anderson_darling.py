"""The limit law of the Anderson-Darling statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...exponents.analytic import Analytic, log_cosh
from ...exponents.model import Model
from ...numerics.context import Complex, Real, ctx
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Rounder

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class AndersonDarling(Law):
    """The limit of A² for a fully specified law: Σ χ²ⱼ/(j(j + 1)) over j ≥ 1.

    >>> AndersonDarling().ppf("0.95", digits=12)
    2.49236716005
    """

    def __init__(self) -> None:
        super().__init__()

    def _build(self, rounded: Rounder) -> Model:
        return Model(_Product())

    def _provable(self) -> Structure:
        from ...proof import curves, nodes

        return nodes.of(curves.AndersonDarling(0.5, 0, 2))

    def _formulas(self) -> Formulas:
        from sympy import cos, log, pi, sqrt

        from ...symbolic.forms.blocks import s

        return Formulas(exponent=log(cos(pi * sqrt(1 - 8 * s) / 2) / (2 * pi * s)) / 2)


class _Product(Analytic):
    def terms(self, s: Complex) -> list[Complex]:
        # Near 0 the cosh is as small as s, and the last term says how far its own have cancelled.
        terms = [*log_cosh(ctx.pi * ctx.sqrt(8 * s - 1) / 2), -ctx.ln(2 * ctx.pi * s)]
        return [*(term / 2 for term in terms), 1 / s, -1 / s]

    def decay(self) -> Real:
        return ctx.one
