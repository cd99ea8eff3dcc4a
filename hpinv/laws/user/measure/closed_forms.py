"""φ and φ⁽ⁿ⁾ of a density: from the table, or as a last resort from sympy, and checked either way."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from ....symbolic.facts.pieces import Part
from ....symbolic.forms.blocks import of_term
from ....symbolic.forms.derive import derived
from ....symbolic.symbols import Expr, replaced
from ....symbolic.terms import linear
from ....symbolic.transforms import rules
from ...definition import Definition
from .agreement import OF_TABLE, where_it_agrees
from .to_exponent import from_table, terms_of


def closed_form(bare: Definition, parts: list[Part], name: str, may_ask_sympy: bool) -> Expr | None:
    """`bare` is the law of the density by quadrature."""
    own = [_from_table(part, name) for part in parts]
    if None not in own and (found := where_it_agrees(bare, name, sympy.Add(*own), OF_TABLE)) is not None:
        return found
    for label, formula in derived("exponent", *map(tuple, parts)) if may_ask_sympy else ():
        if label == name and (found := where_it_agrees(bare, name, formula)) is not None:
            return sympy.powsimp(found) if name == "derivative" else found
    return None


def unsigned_scale(parts: list[Part]) -> Expr | None:
    """A scale that the table takes for positive, though its free parameters may make it negative in a valid law."""
    for term in from_table(parts, with_origin=False) or ():
        if (scale := term.signed_scale) is not None:
            real = {v: sympy.Dummy(real=True) for v in scale.free_symbols if not v.is_real}
            factors = sympy.Mul.make_args(sympy.factor_terms(scale))
            unsigned = sympy.Mul(*(factor for factor in factors if not factor.xreplace(real).is_nonnegative))
            if not (unsigned.is_number or unsigned.xreplace(real).is_nonnegative):
                return unsigned
    return None


def by_sign(scale: Expr, formula_at: Callable[[dict[str, Expr]], Expr | None]) -> Expr | None:
    """A branch for each sign of the scale. For each, one parameter is written in terms of the size of the scale."""
    lines = ((v, linear(scale, v)) for v in sorted(scale.free_symbols, key=str, reverse=True) if not v.is_real)
    symbol, line = next(((v, line) for v, line in lines if line), (None, None))
    if symbol is None or line is None:
        return None
    size = sympy.Symbol(symbol.name, positive=True)
    up, down = (formula_at({symbol.name: (way * size - line[0]) / line[1]}) for way in (1, -1))
    sides = [(up, scale, scale >= 0), (down, -scale, scale < 0)]
    branches = [(replaced(own, {size: value}), condition) for own, value, condition in sides if own is not None]
    if len(branches) == 2 and branches[0][0] == branches[1][0]:
        return branches[0][0]
    if up is not None and up == down:
        return replaced(up, {size: abs(scale)})
    return sympy.Piecewise(*branches) if branches else None


def _from_table(part: Part, name: str) -> Expr | None:
    if (recognised := terms_of([part])) is not None:
        return sympy.Add(*(getattr(of_term(*term), name) for term in recognised))
    terms = from_table([part], with_origin=name == "exponent")
    return None if terms is None else rules.exponent(terms) if name == "exponent" else rules.derivative(terms)
