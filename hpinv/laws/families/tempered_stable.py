"""The exponentially tempered stable law."""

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


class TemperedStable(Law):
    """φ(s) = intensity·((s + rate)^alpha − rate^alpha), with 0 < alpha < 1 and rate ≥ 0."""

    def __init__(self, alpha: Number, rate: Number, intensity: Number = 1) -> None:
        super().__init__(
            alpha=parameter(alpha, "alpha", high=1),
            rate=parameter(rate, "rate", closed=True),
            intensity=parameter(intensity, "intensity"),
        )

    def _build(self, rounded: Rounder) -> Model:
        alpha, rate, intensity = map(rounded, self._parameters.values())
        return Model(Power(intensity, alpha, rate, Fraction(1)))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        alpha, rate, intensity = self._parameters.values()
        power = curves.Power(alpha, ball(intensity), ball(rate))
        return nodes.of(nodes.from_zero(power) if rate != 0 else power)

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_power

        alpha, rate, intensity = self._symbols()
        return of_power(intensity, alpha, rate)
