"""One value by every route."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from ..laws.law import Law
from ..laws.parameters import Number, number
from ..laws.parse import as_law
from ..laws.request import checked_function
from ..numerics.context import ctx, exclusive, precision
from ..numerics.errors import ConvergenceError
from ..numerics.value import Value


@dataclass(frozen=True)
class CrossCheck:
    """`values` has each route's best value, converged or not. `agreed_digits` counts only digits that all earned."""

    values: dict[str, Value]
    agreed_digits: int

    def __repr__(self) -> str:
        lines = [
            f"{name:12}{value}{'' if value.converged else '  (not converged)'}" for name, value in self.values.items()
        ]
        return "\n".join([*lines, f"{self.agreed_digits} digits agree"])


def cross_check(law: Law | str, function: str, x: Number, *, digits: int | None = None) -> CrossCheck:
    """The value by Post-Widder, from derivatives on the real axis, by the contour, from complex values, and proved.

    The proof is left out without python-flint, and where there is none.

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
    with suppress(ImportError, ConvergenceError):
        values["proof"] = evaluate(point, digits=digits, method="proof")
    agreed = min(value.digits for value in values.values())
    with exclusive(), precision(4 * agreed + 64):
        for a, b in combinations(map(ctx.convert, values.values()), 2):
            if agreed and a != b:
                gap = abs(a - b) / max(abs(a), abs(b))
                agreed = min(agreed, int(-ctx.log10(gap))) if gap < 1 else 0
    return CrossCheck(values, agreed)
