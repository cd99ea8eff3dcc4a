"""Reading a user's expression, and deciding which symbol is its variable."""

from __future__ import annotations

from typing import Any

import sympy

from ...numerics.context import exclusive
from ...numerics.errors import InputError, shown
from ...symbolic.symbols import Expr, names, replaced, to_sympy
from ..parameters import exact


def expression(value: Any, name: str) -> Expr:
    """A sympy expression with no floats, from text, a number or an expression."""
    try:
        return to_sympy(exact(value, name))
    except InputError as error:
        if "must be a number, not" not in str(error):
            raise
        raise InputError(f"{name} must be a sympy expression or text, not {shown(value)}") from None


def in_variable(given: dict[str, Any], variable: Any, standard: Expr, others: Any = ()) -> list[Expr]:
    """The expressions, written in `standard`.

    Without `variable`, it is the symbol with the standard name, or else the only one that `others` do not use.
    """
    exprs = [expression(value, name) for name, value in given.items()]
    present = set().union(*map(names, exprs))
    if variable is None:
        candidates = sorted(present - set(others) or present)
        if standard.name not in present and len(candidates) > 1:
            raise InputError(
                f"{shown(exprs[0])} has the symbols {', '.join(candidates)}; call its variable {standard.name}, "
                f"or name it, as in variable='{candidates[-1]}'"
            )
        chosen = candidates[0] if candidates and standard.name not in present else standard.name
    elif isinstance(variable, str | sympy.Symbol):
        chosen = str(getattr(variable, "name", variable))
        if chosen != standard.name and standard.name in present:
            raise InputError(f"with the variable {chosen}, no parameter may be called {standard.name}; rename it")
    else:
        raise InputError(f"variable must be a sympy symbol or its name, not {shown(variable)}")
    with exclusive():
        return [replaced(e, {v: standard for v in e.free_symbols if v.name == chosen}) for e in exprs]
