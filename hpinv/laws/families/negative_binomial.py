"""The negative binomial law."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...exponents.subordinated import at_random_time
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, arithmetic, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class NegativeBinomial(Law):
    """The failures before success number r, each with chance p: φ(s) = r·log((1 − (1 − p)·e⁻ˢ)/p).

    >>> NegativeBinomial("2.5", "0.2").pmf(7, digits=12)
    0.0667961088406
    """

    def __init__(self, r: Number, p: Number) -> None:
        super().__init__(r=parameter(r, "r"), p=parameter(p, "p", high=1, reaches_high=True))

    def _build(self, rounded: Rounder) -> Model:
        """A Poisson count at a gamma time."""
        r, p = self._parameters.values()
        odds, one = rounded(arithmetic(operator.sub, Fraction(1), p)) / rounded(p), Fraction(1)
        clock = Model(Logarithms([(rounded(r), Fraction(0), odds)])) if odds else Model()
        return at_random_time(Model(atoms={one: one}), clock)

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        r, p = self._parameters.values()
        clock = nodes.of(curves.Logarithm(ball(r), 1, ball((1 - p) / p))) if p != 1 else nodes.of()
        return nodes.of_jumps({1: 1}).at_time(clock)

    def _formulas(self) -> Formulas:
        from sympy import exp, log, polylog

        from ...symbolic.forms.blocks import SIGN, n, s

        r, p = self._symbols()
        return Formulas(None, r * log((1 - (1 - p) * exp(-s)) / p), SIGN * r * polylog(1 - n, (1 - p) * exp(-s)))
