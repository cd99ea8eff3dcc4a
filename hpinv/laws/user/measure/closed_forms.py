"""φ and φ⁽ⁿ⁾ of a density: from the table, or as a last resort from sympy, and checked either way."""

from __future__ import annotations

import sympy

from ....symbolic.facts.pieces import Part
from ....symbolic.forms.blocks import of_term
from ....symbolic.forms.derive import derived
from ....symbolic.symbols import Expr
from ....symbolic.transforms import rules
from ...definition import Definition
from .agreement import OF_TABLE, agrees
from .to_exponent import from_table, terms_of


def closed_form(bare: Definition, parts: list[Part], name: str, may_ask_sympy: bool) -> Expr | None:
    """`bare` is the law of the density by quadrature."""
    own = [_from_table(part, name) for part in parts]
    if None not in own and agrees(bare, name, total := sympy.Add(*own), OF_TABLE):
        return total
    for label, formula in derived("exponent", *map(tuple, parts)) if may_ask_sympy else ():
        if label == name and agrees(bare, name, formula):
            return sympy.powsimp(formula) if name == "derivative" else formula
    return None


def _from_table(part: Part, name: str) -> Expr | None:
    if (recognised := terms_of([part])) is not None:
        return sympy.Add(*(getattr(of_term(*term), name) for term in recognised))
    terms = from_table([part], with_origin=name == "exponent")
    return None if terms is None else rules.exponent(terms) if name == "exponent" else rules.derivative(terms)
