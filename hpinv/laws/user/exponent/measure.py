"""The law of an exponent by its Lévy measure, where the table has its terms."""

from __future__ import annotations

import sympy

from ....numerics.context import exclusive
from ....numerics.errors import InputError
from ....symbolic.symbols import Expr, s, u
from ....symbolic.transforms import tidy
from ....symbolic.transforms.inverse import levy_measure
from ...law import Law
from ..from_levy import LevyLaw, from_levy
from ..measure.agreement import OF_TABLE, agrees


def measure_of(phi: Expr, drift: Expr | None = None) -> Law | None:
    """Its exponent by quadrature has been checked against φ. The table does not show the drift."""
    with exclusive():
        found = levy_measure(phi)
        if found is None:
            return None
        density, atoms = found

        def law(rate: Expr, derivatives: str = "auto") -> Law:
            made = from_levy(density, u, atoms=atoms, drift=rate, derivatives=derivatives)
            assert isinstance(made, LevyLaw)
            return made._from_table_alone()

        try:
            if drift is None:
                drift = sympy.expand(_slope(phi) - _slope(law(sympy.S.Zero).exponent or sympy.S.Zero))
            return law(drift) if agrees(law(drift, "quadrature"), "exponent", phi, OF_TABLE) else None
        except InputError:
            return None


def _slope(phi: Expr) -> Expr:
    """The factor of the term s, as it is written."""
    general = phi.args[-1].expr if isinstance(phi, sympy.Piecewise) else phi
    return sympy.Add(*(term / s for term in tidy.opened(general) if not (term / s).has(s)))
