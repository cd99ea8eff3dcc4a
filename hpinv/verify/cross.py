"""One value by both routes."""

from __future__ import annotations

from dataclasses import dataclass

from ..laws.law import Law
from ..laws.parameters import Number, number
from ..laws.parse import as_law
from ..laws.request import checked_function
from ..numerics.context import ctx, exclusive, precision
from ..numerics.errors import ConvergenceError
from ..numerics.value import Value


@dataclass(frozen=True)
class CrossCheck:
    """`values` has each route's best value, converged or not. `agreed_digits` counts only digits that both earned."""

    values: dict[str, Value]
    agreed_digits: int

    def __repr__(self) -> str:
        lines = [
            f"{name:12}{value}{'' if value.converged else '  (not converged)'}" for name, value in self.values.items()
        ]
        return "\n".join([*lines, f"{self.agreed_digits} digits agree"])


def cross_check(law: Law | str, function: str, x: Number, *, digits: int | None = None) -> CrossCheck:
    """The value by Post-Widder, from derivatives on the real axis, and by the contour, from complex values.

    >>> cross_check("Stable(2/3)", "pdf", 1, digits=25).agreed_digits
    25
    """
    evaluate, point = getattr(as_law(law), checked_function(function)), number(x, "x")
    values: dict[str, Value] = {}
    for method in ("post-widder", "contour"):
        try:
            values[method] = evaluate(point, digits=digits, method=method)
        except ConvergenceError as error:
            values[method] = error.best
    agreed = min(value.digits for value in values.values())
    with exclusive(), precision(4 * agreed + 64):
        a, b = map(ctx.convert, values.values())
        if agreed and a != b:
            gap = abs(a - b) / max(abs(a), abs(b))
            agreed = min(agreed, int(-ctx.log10(gap))) if gap < 1 else 0
    return CrossCheck(values, agreed)
