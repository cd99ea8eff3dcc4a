"""The closed forms of a law. This file alone in its package does not load sympy."""

from __future__ import annotations

from typing import Any, NamedTuple


class Formulas(NamedTuple):
    """sympy expressions in `hpinv.u`, `hpinv.s` and `hpinv.n`. None stands for no closed form."""

    levy_density: Any = None
    exponent: Any = None
    derivative: Any = None
