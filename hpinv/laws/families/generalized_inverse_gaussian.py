"""The generalised inverse Gaussian law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.analytic import Analytic
from ...exponents.base import Costs
from ...exponents.combine import rescaled
from ...exponents.model import Model
from ...numerics.bessel import log_besselk
from ...numerics.context import Complex, Real, ctx, octave, precision, real, round_up
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class GeneralizedInverseGaussian(Law):
    """The law of scale·Y, where Y has a density in proportion to y^(p−1)·exp(−b(y + 1/y)/2).

    >>> GeneralizedInverseGaussian(100, 1000).pdf(1, digits=12)
    0.0855805860677
    """

    def __init__(self, p: Number, b: Number, scale: Number = 1) -> None:
        super().__init__(p=parameter(p, "p", low=None), b=parameter(b, "b"), scale=parameter(scale, "scale"))

    def _build(self, rounded: Rounder) -> Model:
        p, b, scale = map(rounded, self._parameters.values())
        return Model(rescaled(_Bessel(p, b), 2 * scale / b, Fraction(1)))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball, sign

        p, b, scale = self._parameters.values()
        square, stretch = ball(b) ** 2, 2 * ball(b) * ball(scale)
        gamma = [curves.Logarithm(ball(p), square, stretch)] if sign(p) > 0 else []
        return nodes.of(nodes.from_zero(nodes.Sum([curves.LogBesselK(p, 1, square, stretch), *gamma])))

    def _formulas(self) -> Formulas:
        from sympy import besselk, log, sqrt

        from ...symbolic.forms.blocks import s

        p, b, scale = self._symbols()
        tilt = 1 + 2 * scale * s / b
        return Formulas(exponent=p / 2 * log(tilt) - log(besselk(p, b * sqrt(tilt)) / besselk(p, b)))


class _Bessel(Analytic):
    """p/2·log(1 + s) − log(Kₚ(b·√(1 + s))/Kₚ(b))."""

    def __init__(self, p: Fraction, b: Fraction) -> None:
        self._p, self._b = p, b
        self.octaves = 8 + 2 * (abs(octave(b)) + max(0, octave(p)))
        point = 1500 + 10 * min(int(abs(p)), 10**9)
        self.costs = Costs(point, 40 * point, 2 * point)

    def terms(self, s: Complex) -> list[Complex]:
        with precision(round_up(ctx.prec, 32)):
            origin = self.cache.get(("origin", ctx.prec), lambda: log_besselk(self._p, real(self._b)), 400)
        return [real(self._p) / 2 * ctx.ln(1 + s), origin, -log_besselk(self._p, real(self._b) * ctx.sqrt(1 + s))]

    def decay(self) -> Real:
        return ctx.one
