"""Mixtures of stable laws over the index."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ...exponents.model import Model
from ...exponents.power import Power
from ...exponents.stable_indices import StableIndices
from ...numerics.errors import InputError
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class StableMixture(Law):
    """φ(s) = ∫ s^α p(dα). `p` is a dict {alpha: weight}, or a density on (0, 1) in one symbol.

    Beside free parameters, that symbol must be called `alpha`. The weights need not add up to 1.
    """

    def __init__(self, p: Any) -> None:
        if isinstance(p, Mapping):
            weights: dict[Any, Any] = {}
            for alpha, weight in p.items():
                key = parameter(alpha, "alpha", high=1)
                weights[key] = weights.get(key, 0) + parameter(weight, "weight", closed=True)
            if all(weight == 0 for weight in weights.values()):
                raise InputError("p must give at least one alpha a weight above 0")
            super().__init__(p=weights)
        else:
            from ..user.measure.mixing import checked

            super().__init__(p=checked(p))
            self._check()

    @property
    def _is_discrete(self) -> bool:
        return isinstance(self._parameters["p"], dict)

    @property
    def _bound_names(self) -> set[str]:
        return set() if self._is_discrete else {"alpha"}

    @property
    def derivatives(self) -> str:
        return "symbolic" if self._is_discrete else "quadrature"

    def _build(self, rounded: Rounder) -> Model:
        p = self._parameters["p"]
        if self._is_discrete:
            weights = ((rounded(weight), rounded(alpha)) for alpha, weight in p.items())
            return Model(*(Power(weight, alpha, Fraction(0), Fraction(1)) for weight, alpha in weights if weight))
        from ..user.measure.mixing import pieces

        return Model(StableIndices(pieces(p, rounded)))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        p = self._parameters["p"]
        if self._is_discrete:
            return nodes.of(*(curves.Power(alpha, ball(weight)) for alpha, weight in p.items() if weight != 0))
        from ...proof.integrals import StableIndices

        return nodes.of(StableIndices(p))

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_power, summed
        from ..user.measure.mixing import formulas

        (p,) = self._symbols()
        return (
            summed(of_power(weight, alpha) for alpha, weight in p.items()) if self._is_discrete else formulas(self, p)
        )
