"""The Mittag-Leffler law."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...exponents.power import Power
from ...exponents.subordinated import at_random_time
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class MittagLeffler(Law):
    """φ(s) = log(1 + (scale·s)^alpha), with 0 < alpha ≤ 1. Its survival function is E_alpha(−(x/scale)^alpha).

    >>> MittagLeffler("0.9", scale=2).sf(50, digits=12)
    0.00641159122878
    """

    def __init__(self, alpha: Number, scale: Number = 1) -> None:
        super().__init__(alpha=parameter(alpha, "alpha", high=1, reaches_high=True), scale=parameter(scale, "scale"))

    def _build(self, rounded: Rounder) -> Model:
        """A stable law at an exponential time."""
        (alpha, scale), zero, one = map(rounded, self._parameters.values()), Fraction(0), Fraction(1)
        stable = Model(shift=scale) if alpha == 1 else Model(Power(one, alpha, zero, scale))
        return at_random_time(stable, Model(Logarithms([(one, zero, one)])))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        alpha, scale = self._parameters.values()
        stable = nodes.Structure((), scale) if alpha == 1 else nodes.of(curves.Power(alpha, 1, 0, ball(scale)))
        return stable.at_time(nodes.of(curves.Logarithm(1, 1)))

    def _formulas(self) -> Formulas:
        from sympy import log

        from ...symbolic.forms.blocks import of_logarithm, power, s

        alpha, scale = self._symbols()
        return of_logarithm(1, scale) if alpha == 1 else Formulas(exponent=log(1 + power(scale * s, alpha)))
