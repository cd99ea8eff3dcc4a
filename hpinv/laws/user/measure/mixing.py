"""The mixing density of a continuous `StableMixture`. Importing this loads sympy."""

from __future__ import annotations

from typing import Any

import sympy

from ....numerics.context import ctx
from ....numerics.errors import InputError
from ....quadrature.segment import Piece
from ....symbolic.facts.pieces import split
from ....symbolic.facts.signs import nonnegative
from ....symbolic.forms.derive import derived
from ....symbolic.forms.record import Formulas
from ....symbolic.symbols import Expr, s
from ...definition import Definition
from ...parameters import Rounder
from ..variables import in_variable
from .agreement import agrees
from .densities import check_integrable, expression_piece

ALPHA = sympy.Symbol("alpha", positive=True)


def checked(p: Any) -> Expr:
    return in_variable({"p": p}, None, ALPHA)[0]


def pieces(p: Expr, rounded: Rounder) -> list[Piece]:
    cut = split(p, ALPHA, sympy.S.Zero, sympy.S.One, rounded.bits)
    parts = [part for each in cut if (part := nonnegative(each, ALPHA, rounded.bits, "the density p"))]
    if not parts:
        raise InputError("p must be a density on (0, 1) that is not zero everywhere")
    found = [expression_piece(part, ALPHA, rounded, "the density p") for part in parts]
    check_integrable(found, lambda alpha: ctx.one, "p must have a finite integral over (0, 1)", "alpha", small=0)
    return found


def formulas(law: Definition, p: Expr) -> Formulas:
    z = sympy.Dummy("z", positive=True)
    found = derived("integral", p * sympy.exp(ALPHA * z), ALPHA, sympy.S.Zero, sympy.S.One)
    candidates = (sympy.simplify(expr.subs(z, sympy.log(s))) for _, expr in found)
    return Formulas(exponent=next((expr for expr in candidates if agrees(law, "exponent", expr)), None))
