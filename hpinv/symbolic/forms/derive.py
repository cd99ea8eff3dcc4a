"""sympy's integrators, limits and solver, each under a time limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy

from ...numerics.context import exclusive, own_clock
from ..symbols import Expr, n, replaced, s, u
from .interpreter import results

SECONDS = 10.0


@lru_cache(maxsize=256)
def derived(job: str, *arguments: Expr) -> tuple[tuple[str, Expr], ...]:
    """The labelled candidates that a job finds within the time limit. None of them has been checked."""
    with exclusive(), own_clock(SECONDS):
        return tuple(results(_candidates, (job, *arguments), SECONDS))


def is_flat_at_origin(exponent: Expr) -> bool:
    """Whether φ′(0+) is shown to be 0."""
    slope = sympy.diff(exponent, s)
    return replaced(slope, {s: sympy.S.Zero}) == 0 or ("origin", 0) in derived("origin", slope)


def _exponent(*parts: Expr) -> Iterator[tuple[str, Expr]]:
    """φ⁽ⁿ⁾ and φ, from (density, low, high) triples."""

    def over_parts(kernel: Expr) -> Expr:
        return sympy.Add(*(_integral(kernel * density, u, low, high) for density, low, high in parts))

    general = (-1) ** (n + 1) * over_parts(u**n * sympy.exp(-s * u))
    if _is_closed(general):
        yield "derivative", general
    slope = general.subs(n, 1) if _is_closed(general) else sympy.nan
    slope = sympy.hyperexpand(slope if _is_closed(slope) else over_parts(u * sympy.exp(-s * u)))
    if _is_closed(slope):
        # Integrating φ′ avoids the two divergent halves of ∫ (1 − e⁻ˢᵘ) Π(du), which sympy gets wrong.
        t = sympy.Dummy(positive=True)
        yield "exponent", _integral(sympy.simplify(slope).subs(s, t), t, 0, s)
    yield "exponent", over_parts(1 - sympy.exp(-s * u))


def _inverse(kernel: Expr, variable: Expr) -> Iterator[tuple[str, Expr]]:
    for solution in sympy.solve(kernel - u, variable, check=False):
        yield "inverse", solution


def _definite(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Iterator[tuple[str, Expr]]:
    yield "integral", _integral(integrand, variable, low, high)


def _slope_at_infinity(expr: Expr) -> Iterator[tuple[str, Expr]]:
    yield "drift", sympy.limit(expr / s, s, sympy.oo)


def _at_origin(expr: Expr) -> Iterator[tuple[str, Expr]]:
    value = sympy.limit(expr, s, 0)
    yield "origin", value
    yield "origin", sympy.simplify(value)


def _integral(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    meijer = True if (low, high) == (0, sympy.oo) else None  # the other algorithms rarely end on the half-line
    try:
        result = sympy.integrate(integrand, (variable, low, high), conds="none", meijerg=meijer)
    except Exception:  # sympy's integrators raise every kind of error on inputs that they cannot do
        return sympy.nan
    return sympy.unpolarify(result).replace(sympy.exp_polar, sympy.exp)


def _is_closed(expr: Expr) -> bool:
    return not expr.has(sympy.Integral, sympy.Limit, sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)


def _candidates(job: str, *arguments: Expr) -> Iterator[tuple[str, Expr]]:
    jobs: dict[str, Callable[..., Iterator[tuple[str, Expr]]]] = {
        "exponent": _exponent,
        "inverse": _inverse,
        "integral": _definite,
        "drift": _slope_at_infinity,
        "origin": _at_origin,
    }
    return (found for found in jobs[job](*arguments) if _is_closed(found[1]))
