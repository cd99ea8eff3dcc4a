"""Weighted sums of central and noncentral chi-squared variables."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import TYPE_CHECKING, Any

from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...numerics.containers import is_container, listed
from ...numerics.errors import InputError
from ...symbolic.forms.record import Formulas
from ..law import Law
from ..parameters import Exact, Rounder, parameter

if TYPE_CHECKING:
    from ...proof.nodes import Structure


class ChiSquared(Law):
    """Σ weightsᵢ·χ²(dfᵢ, noncentralityᵢ). Each argument is a number or a list, and they broadcast.

    A weight may be 0, as eigenvalues often are. So may df, where the noncentrality is not.

    >>> ChiSquared(1, weights=[2, 3]).sf(900, digits=10)
    5.725187986e-67
    """

    def __init__(self, df: Any = 1, weights: Any = 1, noncentrality: Any = 0) -> None:
        given = {"df": df, "weights": weights, "noncentrality": noncentrality}
        super().__init__(**{name: _column(value, name) for name, value in given.items()})
        lengths = {name: len(value) for name, value in self._parameters.items() if isinstance(value, tuple)}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"the lists must have the same length, but {listed}")
        rows = _rows(list(self._parameters.values()))
        if not rows:
            raise InputError("weights must be in the range weights >= 0, and at least one must be above 0")
        if any(freedom == 0 and shift == 0 for freedom, _, shift in rows):
            raise InputError("df must be in the range df > 0, not 0, unless the noncentrality is above 0")

    def _build(self, rounded: Rounder) -> Model:
        rows = _rows(list(self._parameters.values()))
        return Model(Logarithms((rounded(df) / 2, rounded(nc) / 2, 2 * rounded(w)) for df, w, nc in rows))

    def _provable(self) -> Structure:
        from ...proof import curves, nodes
        from ...proof.balls import ball

        parts: list[nodes.Node] = []
        for df, weight, noncentrality in _rows(list(self._parameters.values())):
            scale = 2 * ball(weight)
            parts += [curves.Logarithm(ball(df) / 2, 1, scale)] if df != 0 else []
            parts += (
                [nodes.from_zero(curves.Power(-1, -ball(noncentrality) / 2, 1, scale))] if noncentrality != 0 else []
            )
        return nodes.of(*parts)

    def _formulas(self) -> Formulas:
        from ...symbolic.forms.blocks import of_logarithm, of_power, summed

        rows = _rows(self._symbols())
        poles = [of_power(-nc / 2, -1, 1, 2 * w) for _, w, nc in rows if nc != 0]
        return summed([of_logarithm(df / 2, 2 * w) for df, w, _ in rows] + poles)


def _column(value: Any, name: str) -> Exact:
    if isinstance(value, Mapping | Set):
        raise InputError(f"{name} must be a number or a list of numbers, not a {type(value).__name__}")
    if not is_container(value):
        return _entry(value, name)
    column = tuple(_entry(item, name) for item in listed(value, name))
    if not column:
        raise InputError(f"{name} must be a number or a list of numbers, not an empty list")
    return column if len(column) > 1 else column[0]


def _entry(value: Any, name: str) -> Exact:
    given = parameter(value, name, low=None) if name == "weights" else value
    try:
        return parameter(given, name, closed=True)
    except InputError as error:
        if name != "weights":
            raise
        raise InputError(
            f"{error}: with a negative weight the law has no lower end, and hpinv handles only laws that have one. "
            "If it is an eigenvalue that rounding has put below 0, replace it by 0, as numpy.maximum(weights, 0) does"
        ) from None


def _rows(columns: list[Any]) -> list[tuple[Exact, ...]]:
    length = max(len(column) if isinstance(column, tuple) else 1 for column in columns)
    rows = zip(*(column if isinstance(column, tuple) else (column,) * length for column in columns))
    return [row for row in rows if row[1] != 0]
