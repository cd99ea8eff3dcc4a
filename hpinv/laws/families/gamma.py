"""The gamma law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class Gamma(Law):
    """The gamma law: φ(s) = shape·log(1 + scale·s).

    >>> Gamma(3, scale="1/2").cdf(1, digits=20)
    0.32332358381693654053
    """

    def __init__(self, shape: Number, scale: Number = 1) -> None:
        super().__init__(shape=parameter(shape, "shape"), scale=parameter(scale, "scale"))

    def _build(self, rounded: Rounder) -> Model:
        shape, scale = map(rounded, self._parameters.values())
        return Model(Logarithms([(shape, Fraction(0), scale)]))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        shape, scale = map(ball, self._parameters.values())
        return nodes.of(curves.Logarithm(shape, 1, scale))

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_logarithm

        return of_logarithm(*self._symbols())
