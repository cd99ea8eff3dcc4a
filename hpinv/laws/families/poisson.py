"""The Poisson law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.model import Model
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class Poisson(Law):
    """The Poisson count: φ(s) = rate·(1 − e⁻ˢ).

    >>> Poisson(1000).pmf(1000, digits=12)
    0.0126146113487
    """

    def __init__(self, rate: Number) -> None:
        super().__init__(rate=parameter(rate, "rate", closed=True))

    def _build(self, rounded: Rounder) -> Model:
        return Model(atoms={Fraction(1): rounded(self._parameters["rate"])})

    def _provable(self) -> Structure:
        from ...proof.nodes import of_jumps

        return of_jumps({1: self._parameters["rate"]})

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_atoms

        return of_atoms({1: self._symbols()[0]})
