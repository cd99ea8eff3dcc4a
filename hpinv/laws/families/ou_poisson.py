"""The Poisson-driven Ornstein-Uhlenbeck law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.model import Model
from ...exponents.truncated import Term, Truncated
from ...numerics.context import real
from ...quadrature.segment import Piece
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class OUPoisson(Law):
    """The generalised Dickman law ∫ e^(−t/eta) dN(t): φ(s) = eta·Ein(s), with Lévy density eta/u on (0, 1)."""

    def __init__(self, eta: Number) -> None:
        super().__init__(eta=parameter(eta, "eta"))

    def _build(self, rounded: Rounder) -> Model:
        eta, zero, one = rounded(self._parameters["eta"]), Fraction(0), Fraction(1)
        piece = Piece(lambda u: real(eta) / u, zero, one, continued=lambda u: real(eta) / u)
        return Model(Truncated([piece], [Term(eta, -one, zero, zero, one)]))

    def _provable(self) -> Structure:
        from ...proof import terms

        return terms.of_terms([terms.Term(self._parameters["eta"], -1, 0, 0, 1)])

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_term

        return of_term(self._symbols()[0], -1, 0, 0, 1)
