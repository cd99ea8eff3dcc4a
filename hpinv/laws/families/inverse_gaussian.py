"""The inverse Gaussian law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.model import Model
from ...exponents.power import Power
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class InverseGaussian(Law):
    """The Wald law: φ(s) = (shape/mean)·(√(1 + 2·mean²·s/shape) − 1)."""

    def __init__(self, mean: Number, shape: Number) -> None:
        super().__init__(mean=parameter(mean, "mean"), shape=parameter(shape, "shape"))

    def _build(self, rounded: Rounder) -> Model:
        mean, shape = map(rounded, self._parameters.values())
        return Model(Power(shape / mean, Fraction(1, 2), Fraction(1), 2 * mean**2 / shape))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        mean, shape = map(ball, self._parameters.values())
        return nodes.of(nodes.from_zero(curves.Power(Fraction(1, 2), shape / mean, 1, 2 * mean**2 / shape)))

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_power

        mean, shape = self._symbols()
        return of_power(shape / mean, Fraction(1, 2), 1, 2 * mean**2 / shape)
