"""The uniform mixture of stable laws."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from ...exponents.base import Costs, Exponent
from ...exponents.facts import Facts, of_density
from ...exponents.model import Model
from ...numerics.context import Complex, Real, ctx, extra, mag
from ...numerics.convolution import quotient
from ...numerics.fast import Ball
from ...numerics.series import Series
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Rounder

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class UniformMixture(Law):
    """φ(s) = ∫₀¹ s^α dα = (s − 1)/log s. It has no finite moment of any positive order."""

    def __init__(self) -> None:
        super().__init__()

    def _build(self, rounded: Rounder) -> Model:
        return Model(_Uniform())

    def _provable(self) -> Structure:
        from ...proof import curves, nodes

        return nodes.of(curves.Uniform())

    def _formulas(self) -> Formulas:
        from sympy import Integral, Symbol, ff, log

        from ...symbolic.forms.blocks import n, s

        alpha = Symbol("alpha", positive=True)
        return Formulas(None, (s - 1) / log(s), Integral(ff(alpha, n) * s ** (alpha - n), (alpha, 0, 1)))


class _Uniform(Exponent):
    costs = Costs(25, 100, 8)

    def _facts(self) -> Facts:
        return of_density(decay=Fraction(0), index=math.inf, moments=Fraction(0))

    def value(self, s: Complex) -> Complex:
        with extra(8):
            return (s - 1) / ctx.ln(s) if s != 1 else ctx.one

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        return [(s - 1) / s.log() for s in points]

    def series(self, s: Real, r: Real, count: int) -> Series:
        """The reciprocal of g = log(s − rz)/(s − 1 − rz), whose terms are positive and make it stable."""
        gap, ratio = s - 1, r / s
        is_near_one = 2 * abs(gap) < r
        # (s − 1)·gⱼ − r·gⱼ₋₁ = −ratioʲ/j. Downwards an error halves at each step, and upwards it doubles at most.
        lost = (
            3 * count.bit_length() + 2 * abs(mag(s)).bit_length() + (count if abs(gap) < r and not is_near_one else 0)
        )
        with extra(24 + lost + max(0, -mag(ratio))):
            gap, ratio, bits = s - 1, r / s, ctx.prec
            g = [ctx.zero if is_near_one else ctx.ln(s) / gap]
            for j in range(count + bits, 0, -1) if is_near_one else range(1, count + 1):
                g.append((gap * g[-1] + ratio**j / j) / r if is_near_one else (r * g[-1] - ratio**j / j) / gap)
            terms, unit, _ = Series.of(g[: -count - 2 : -1] if is_near_one else g)
            inverse = quotient([1 << (2 * bits)], terms, count + 1)
            slopes = [-j * term for j, term in enumerate(inverse)][1:]
            return Series(slopes, ctx.ldexp(1 / unit, -2 * bits), 1 << (lost + 4))
