"""The one-sided stable law."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.model import Model
from ...exponents.power import Power
from ...numerics.calls import whole_call
from ...numerics.errors import InputError, shown
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, parameter, text_of

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class Stable(Law):
    """The positive stable law: φ(s) = (scale·s)^alpha, with 0 < alpha < 1.

    >>> Stable("1/2").sf("1e100", digits=10)
    5.641895835e-51
    """

    def __init__(self, alpha: Number, scale: Number = 1) -> None:
        super().__init__(alpha=parameter(alpha, "alpha", high=1), scale=parameter(scale, "scale"))

    @staticmethod
    def from_scipy(alpha: Number, loc: Number = 0, scale: Number = 1, parameterization: str = "S1") -> Law:
        """The law of `scipy.stats.levy_stable(alpha, 1, loc, scale)`, in Nolan's S1 (scipy's default) or S0."""
        from sympy import cos, pi, tan

        from ...symbolic.symbols import power, to_sympy

        if parameterization not in ("S0", "S1", "s0", "s1"):
            raise InputError(f"parameterization must be 'S0' or 'S1', not {shown(parameterization)}")
        checked = parameter(alpha, "alpha", high=1), parameter(loc, "loc", low=None), parameter(scale, "scale")
        with whole_call("Stable.from_scipy(...)"):
            index, shift, width = map(to_sympy, checked)
            if parameterization.upper() == "S0":
                shift -= width * tan(pi * index / 2)
            law = Stable(index, width * power(cos(pi * index / 2), -1 / index)) + shift
        given = [re.sub(r"^float\((.*)\)$", r"\1", text_of(value)) for value in checked]
        named = [f"{name}={text}" for name, text, usual in zip(("loc", "scale"), given[1:], "01") if text != usual]
        named += ["parameterization='S0'"] * (parameterization.upper() == "S0")
        vars(law)["_given_title"] = f"Stable.from_scipy({', '.join([given[0], *named])})"
        return law

    def _build(self, rounded: Rounder) -> Model:
        alpha, scale = map(rounded, self._parameters.values())
        return Model(Power(Fraction(1), alpha, Fraction(0), scale))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        alpha, scale = self._parameters.values()
        return nodes.of(curves.Power(alpha, 1, 0, ball(scale)))

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_power

        alpha, scale = self._symbols()
        return of_power(1, alpha, 0, scale)
