"""The uniform mixture of stable laws."""

from __future__ import annotations

from fractions import Fraction

from ...exponents.base import Costs, Exponent
from ...exponents.model import Model
from ...exponents.stable_indices import StableIndices
from ...numerics.context import Complex, ctx, extra
from ...quadrature.segment import Piece
from ..definition import Formulas
from ..law import Law
from ..parameters import Rounder


class UniformMixture(Law):
    """φ(s) = ∫₀¹ s^α dα = (s − 1)/log s. It has no finite moment of any positive order."""

    def __init__(self) -> None:
        super().__init__()

    def _build(self, rounded: Rounder) -> Model:
        return Model(_Uniform([Piece(lambda alpha: ctx.one, Fraction(0), Fraction(1))]))

    def _formulas(self) -> Formulas:
        from sympy import log

        from ..formulas import s

        return Formulas(exponent=(s - 1) / log(s))


class _Uniform(StableIndices):
    """The derivatives stay a mixture, in which nothing cancels at or near s = 1."""

    costs = Costs(25, 5000, 40)

    def value(self, s: Complex) -> Complex:
        with extra(8):
            return (s - 1) / ctx.ln(s) if s != 1 else ctx.one

    line = Exponent.line
