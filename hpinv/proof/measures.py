"""A user's Lévy density as parts that can be proved."""

from __future__ import annotations

from itertools import pairwise

import sympy

from ..numerics.errors import shown
from ..symbolic.symbols import Expr, u
from ..symbolic.terms import linear, recognised, summands
from .balls import Unprovable, by_size, sign
from .integrals import Monotone
from .monotone import tempered
from .nodes import Structure
from .terms import Term, of_terms


def of_density(density: Expr, low: Expr, high: Expr) -> Structure:
    pieces = _pieces(density, low, high)
    found = [(recognised(expr, u), start, None if stop == sympy.oo else stop) for expr, start, stop in pieces]
    terms = [Term(c, a, b, *ends) for own, *ends in found for (a, b), c in (own or {}).items()]
    if all(own is not None for own, _, _ in found) and all(term.is_integrable for term in terms):
        return of_terms(terms)
    law = Structure()
    for expr, start, stop in pieces:
        for own in summands(expr, u):
            shapes = recognised(own, u) or {}
            terms = [Term(c, a, b, start, None if stop == sympy.oo else stop) for (a, b), c in shapes.items()]
            if terms and all(term.is_integrable and sign(term.weight) > 0 for term in terms):
                law = law.plus(of_terms(terms))
            elif (start, stop) == (0, sympy.oo):
                law = law.plus(Structure((Monotone(*tempered(own)),)))
            else:
                raise Unprovable(f"{shown(own)} has an edge, and is no sum of terms c·uᵃ·e⁻ᵇᵘ")
    return law


def _pieces(density: Expr, low: Expr, high: Expr) -> list[tuple[Expr, Expr, Expr]]:
    """Split where a straight line changes sign."""
    steps, tests = density.atoms(sympy.Heaviside), density.atoms(sympy.core.relational.Relational)
    lines = {own: linear(own.args[0] - (own.args[1] if own in tests else 0), u) for own in steps | tests}
    if None in lines.values():
        raise Unprovable(f"{shown(density)} changes its formula where no straight line changes sign")
    roots = {-line[0] / line[1] for line in lines.values() if line and line[1] != 0}
    inside = [root for root in roots if sign(root - low) > 0 and (high == sympy.oo or sign(high - root) > 0)]
    found = []
    for start, stop in pairwise([low, *sorted(inside, key=by_size), high]):
        middle = start + 1 if stop == sympy.oo else (start + stop) / 2
        signs = {own: sympy.S(sign(line[0] + line[1] * middle)) for own, line in lines.items() if line}
        changes = {
            own: own.func(way, 0) if own in tests else own.func(way, *own.args[1:]) for own, way in signs.items()
        }
        found.append((density.xreplace(changes), start, stop))
    return [piece for piece in found if piece[0] != 0]
