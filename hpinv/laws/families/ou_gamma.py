"""The gamma-driven Ornstein-Uhlenbeck law."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.base import Costs, Exponent
from ...exponents.combine import rescaled
from ...exponents.facts import Facts, of_density
from ...exponents.model import Model
from ...numerics.context import Complex, Real, ctx, extra, mag
from ...numerics.elementary import dilog, log1p
from ...numerics.fast import Ball, balls
from ...numerics.series import Series, growth_bits
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class OUGamma(Law):
    """∫ e^(−t/eta) dL(t) for a gamma process of shape kappa and scale theta: φ(s) = −eta·kappa·Li₂(−theta·s)."""

    def __init__(self, eta: Number, kappa: Number, theta: Number = 1) -> None:
        super().__init__(eta=parameter(eta, "eta"), kappa=parameter(kappa, "kappa"), theta=parameter(theta, "theta"))

    def _build(self, rounded: Rounder) -> Model:
        eta, kappa, theta = map(rounded, self._parameters.values())
        return Model(rescaled(_Dilogarithm(), theta, eta * kappa))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        eta, kappa, theta = map(ball, self._parameters.values())
        return nodes.of(curves.Dilogarithm(eta * kappa, 0, theta))

    def _formulas(self) -> Formulas:
        from sympy import expint, factorial, hyper, polylog

        from ...symbolic.forms.blocks import SIGN, n, s, u

        eta, kappa, theta = self._symbols()
        derivative = SIGN * theta**n * factorial(n - 1) / n * hyper([n, n], [n + 1], -theta * s)
        return Formulas(*(eta * kappa * f for f in (expint(1, u / theta) / u, -polylog(2, -theta * s), derivative)))


class _Dilogarithm(Exponent):
    """−Li₂(−s), whose derivative is log(1 + s)/s."""

    costs = Costs(90, 150, 1)

    def _facts(self) -> Facts:
        return of_density(decay=Fraction(1), index=math.inf)

    def value(self, s: Complex) -> Complex:
        return -dilog(-s)

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        return [-balls().special("polylog", (2, -s)) for s in points]

    def series(self, s: Real, r: Real, count: int) -> Series:
        if not s:
            return Series.of([r**j / j for j in range(1, count + 1)])
        # Dividing by s − rz cancels the zero of the logarithm, so it is paid for in bits.
        with extra(16 + 2 * count.bit_length() + growth_bits(s, r, count) + max(0, -mag(s))):
            ratio, power, terms = r / (1 + s), ctx.one, [log1p(s)]
            for j in range(1, count):
                power *= ratio
                terms.append(-power / j)
            return Series.of(terms[:count]).over_linear(s, r).scaled(r)
