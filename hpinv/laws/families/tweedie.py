"""The Tweedie laws with a power of 1 or more."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...exponents.power import Power
from ...exponents.subordinated import at_random_time
from ...numerics.context import ctx, fraction, mag, precision, real
from ...numerics.errors import InputError
from ...numerics.exact import MAX_OCTAVES
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Number, Rounder, arithmetic, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure

_NARROW = 64  # the shape of claims that make a deep comb, and are better summed by their number


class Tweedie(Law):
    """The law with variance dispersion·mean^power.

    It is a multiple of a Poisson count at power 1, a Poisson number of gamma claims below 2, gamma at 2, and tempered
    stable above.

    >>> Tweedie(50, "0.02", "1.5").pdf(50, digits=12)
    0.149986566823
    """

    def __init__(self, mean: Number, dispersion: Number, power: Number) -> None:
        super().__init__(
            mean=parameter(mean, "mean"),
            dispersion=parameter(dispersion, "dispersion"),
            power=parameter(power, "power", low=1, closed=True),
        )

    def _build(self, rounded: Rounder) -> Model:
        """φ = weight·((1 + scale·s)^α − 1), with α = (power − 2)/(power − 1)."""
        mean, dispersion, _ = map(rounded, self._parameters.values())
        over_one, over_two = (rounded(arithmetic(operator.sub, self._parameters["power"], Fraction(k))) for k in (1, 2))
        if not over_one:
            return Model(atoms={dispersion: mean / dispersion})
        scale = dispersion * over_one * _raised(mean, over_one, rounded)
        if not over_two:
            return Model(Logarithms([(1 / dispersion, Fraction(0), scale)]))
        alpha = over_two / over_one
        weight = mean / (alpha * scale)
        if alpha > -_NARROW:
            return Model(Power(weight, alpha, Fraction(1), scale))
        return at_random_time(Model(Logarithms([(-alpha, Fraction(0), scale)])), Model(atoms={Fraction(1): -weight}))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        mean, dispersion, power = self._parameters.values()
        if power == 1:
            return nodes.of_jumps({dispersion: mean / dispersion})
        scale = ball(dispersion * (power - 1)) * ball(mean) ** ball(power - 1)
        if power == 2:
            return nodes.of(curves.Logarithm(1 / ball(dispersion), 1, scale))
        alpha = (power - 2) / (power - 1)
        return nodes.of(nodes.from_zero(curves.Power(alpha, ball(mean / alpha) / scale, 1, scale)))

    def _formulas(self) -> Formulas:
        from sympy import Eq, Piecewise, piecewise_fold

        from ...symbolic.forms.blocks import of_atoms, of_logarithm, of_power, power

        mean, dispersion, p = self._symbols()
        special = {1: of_atoms({dispersion: mean / dispersion}), 2: of_logarithm(1 / dispersion, dispersion * mean)}
        if p in special:
            return special[p]
        weight, scale = power(mean, 2 - p) / (dispersion * (p - 2)), dispersion * (p - 1) * power(mean, p - 1)
        general = of_power(weight, (p - 2) / (p - 1), 1, scale)
        if p.is_number:
            return general
        rows = zip(special[1], special[2], general)
        cases = (Piecewise((one, Eq(p, 1)), (two, Eq(p, 2)), (other, True)) for one, two, other in rows)
        return Formulas(*map(piecewise_fold, cases))


def _raised(base: Fraction, exponent: Fraction, rounded: Rounder) -> Fraction:
    with precision(rounded.bits + 64):
        value = ctx.exp(real(exponent) * ctx.ln(real(base)))
    if abs(mag(value)) > MAX_OCTAVES:
        raise InputError("mean^power is too large or too small to work with")
    if exponent.denominator == 1 and exponent < _NARROW:
        return base**exponent.numerator
    rounded.has_rounded |= base != 1
    return fraction(value)
