"""Limits as exact constants, where an expansion has given only a number. Values need them, so no subprocess is used."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import sympy

from ...numerics.clock import own_clock
from ...numerics.context import exclusive
from ..symbols import Expr, replaced, s
from .derive import SECONDS, is_closed


@lru_cache(maxsize=256)
def exact_limit(expr: Expr, point: Expr) -> Expr | None:
    """sympy's limit as s tends to 0+ or to oo, which has not been checked."""
    return _closed(lambda: sympy.limit(expr, s, point))


def at_origin(expr: Expr) -> Expr | None:
    """The value at s = 0, or else the limit there."""
    value = replaced(expr, {s: sympy.S.Zero})
    return value if is_closed(value) else exact_limit(expr, sympy.S.Zero)


def is_flat_at_origin(exponent: Expr) -> bool:
    """Whether φ′(0+) is shown to be 0."""
    slope = sympy.diff(exponent, s)
    if replaced(slope, {s: sympy.S.Zero}) == 0:
        return True
    value = exact_limit(slope, sympy.S.Zero)
    return value is not None and (value == 0 or _closed(lambda: sympy.simplify(value)) == 0)


def _closed(work: Callable[[], Expr]) -> Expr | None:
    # sympy raises every kind of error on what it cannot do.
    with exclusive(), suppress(Exception), own_clock(SECONDS):
        return found if is_closed(found := work()) else None
    return None
