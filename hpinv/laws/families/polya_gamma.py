"""The Pólya-gamma law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.analytic import Analytic, log_cosh
from ...exponents.combine import rescaled
from ...exponents.model import Model
from ...numerics.context import Complex, Real, ctx, octave, real
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class PolyaGamma(Law):
    """PG(h, z): φ(s) = h·log(cosh √(z²/4 + s/2) / cosh(z/2)).

    >>> PolyaGamma("2.7", "1.3").pdf(1, digits=12)
    0.380385446700
    """

    def __init__(self, h: Number, z: Number = 0) -> None:
        super().__init__(h=parameter(h, "h"), z=parameter(z, "z", low=None))

    def _build(self, rounded: Rounder) -> Model:
        h, z = map(rounded, self._parameters.values())
        return Model(rescaled(_Tilted(abs(z) / 2), Fraction(1), h))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        h, z = map(ball, self._parameters.values())
        return nodes.of(nodes.from_zero(curves.LogBesselI(Fraction(-1, 2), h, z * z / 4, 0.5)))

    def _formulas(self) -> Formulas:
        from sympy import cosh, log, sqrt

        from ...symbolic.forms.blocks import s

        h, z = self._symbols()
        return Formulas(exponent=h * log(cosh(sqrt(z**2 / 4 + s / 2)) / cosh(z / 2)))


class _Tilted(Analytic):
    def __init__(self, half: Fraction) -> None:
        self._half, self.octaves = half, 8 + 2 * max(0, octave(half))

    def terms(self, s: Complex) -> list[Complex]:
        return [*log_cosh(ctx.sqrt(real(self._half**2) + s / 2)), *(-term for term in log_cosh(real(self._half)))]

    def decay(self) -> Real:
        return ctx.pi**2 / 2 + real(2 * self._half**2)
