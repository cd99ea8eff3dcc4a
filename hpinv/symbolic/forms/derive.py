"""sympy's integrators and solver, each under a limit on its processor time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import sympy

from ...numerics.clock import firm_seconds_left, own_clock
from ...numerics.context import exclusive
from ...numerics.errors import Unreachable
from ..symbols import Expr, n, s, u
from .interpreter import results

SECONDS = 10.0


@lru_cache(maxsize=256)
def derived(job: str, *arguments: Expr) -> tuple[tuple[str, Expr], ...]:
    """The labelled candidates that a job finds in its time. None of them has been checked.

    An interpreter of its own fixes the order of sympy's sets, and so the spelling of a formula. It is not needed.
    """
    found: list[tuple[str, Expr]] = []
    with exclusive(), suppress(Unreachable), own_clock(SECONDS):
        if (elsewhere := results(_candidates, (job, *arguments), SECONDS, firm_seconds_left())) is not None:
            return tuple(elsewhere)
        with suppress(Exception):  # as it would have ended that interpreter
            found.extend(_candidates(job, *arguments))  # which keeps those before an error
    return tuple(found)


def _exponent(*parts: Expr) -> Iterator[tuple[str, Expr]]:
    """φ⁽ⁿ⁾ and φ, from (density, low, high) triples."""

    def over_parts(kernel: Expr) -> Expr:
        return sympy.Add(*(_integral(kernel * density, u, low, high) for density, low, high in parts))

    general = (-1) ** (n + 1) * over_parts(u**n * sympy.exp(-s * u))
    if is_closed(general):
        yield "derivative", general
    slope = general.subs(n, 1) if is_closed(general) else sympy.nan
    slope = sympy.hyperexpand(slope if is_closed(slope) else over_parts(u * sympy.exp(-s * u)))
    if is_closed(slope):
        # Integrating φ′ avoids the two divergent halves of ∫ (1 − e⁻ˢᵘ) Π(du), which sympy gets wrong.
        t = sympy.Dummy(positive=True)
        yield "exponent", _integral(sympy.simplify(slope).subs(s, t), t, 0, s)
    yield "exponent", over_parts(1 - sympy.exp(-s * u))


def _inverse(kernel: Expr, variable: Expr) -> Iterator[tuple[str, Expr]]:
    for solution in sympy.solve(kernel - u, variable, check=False):
        yield "inverse", solution


def _definite(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Iterator[tuple[str, Expr]]:
    yield "integral", _integral(integrand, variable, low, high)


def _integral(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    meijer = True if (low, high) == (0, sympy.oo) else None  # the other algorithms rarely end on the half-line
    try:
        result = sympy.integrate(integrand, (variable, low, high), conds="none", meijerg=meijer)
    except Exception:  # sympy's integrators raise every kind of error on inputs that they cannot do
        return sympy.nan
    return sympy.unpolarify(result).replace(sympy.exp_polar, sympy.exp)


def is_closed(expr: Expr) -> bool:
    return not expr.has(sympy.Integral, sympy.Limit, sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)


def _candidates(job: str, *arguments: Expr) -> Iterator[tuple[str, Expr]]:
    jobs: dict[str, Callable[..., Iterator[tuple[str, Expr]]]] = {
        "exponent": _exponent,
        "inverse": _inverse,
        "integral": _definite,
    }
    return (found for found in jobs[job](*arguments) if is_closed(found[1]))
