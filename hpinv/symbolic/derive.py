"""sympy's integrators and solver, in a separate interpreter that can be stopped on every platform.

A subprocess needs no fork, no signals and no importable `__main__`, so it works in notebooks and in workers.
"""

from __future__ import annotations

import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy

from ..numerics.context import exclusive, own_clock
from .symbols import Expr, n, s, u

SECONDS = 10.0


@lru_cache(maxsize=256)
def derived(job: str, *arguments: Expr) -> tuple[tuple[str, Expr], ...]:
    """The labelled candidates that a job finds within the time limit. None of them has been checked."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONHASHSEED": "0"}
    command = [sys.executable, "-P" if sys.version_info >= (3, 11) else "-s", "-m", __name__]
    try:
        request = pickle.dumps((job, arguments))
        with exclusive(), own_clock(SECONDS):
            run = subprocess.run(command, input=request, capture_output=True, timeout=SECONDS, env=environment)
        output = run.stdout
    except subprocess.TimeoutExpired as late:
        output = late.stdout or b""
    except (OSError, pickle.PicklingError):
        return ()
    stream, found = io.BytesIO(output), []
    while stream.tell() < len(output):
        try:
            found.append(pickle.load(stream))
        except (EOFError, pickle.UnpicklingError):  # cut off by the time limit
            break
    return tuple(found)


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


def _integral(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    meijer = True if (low, high) == (0, sympy.oo) else None  # the other algorithms rarely end on the half-line
    try:
        result = sympy.integrate(integrand, (variable, low, high), conds="none", meijerg=meijer)
    except Exception:  # sympy's integrators raise every kind of error on inputs that they cannot do
        return sympy.nan
    return sympy.unpolarify(result).replace(sympy.exp_polar, sympy.exp)


def _is_closed(expr: Expr) -> bool:
    return not expr.has(sympy.Integral, sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)


def _serve() -> None:
    job, arguments = pickle.load(sys.stdin.buffer)
    jobs: dict[str, Callable[..., Iterator[tuple[str, Expr]]]] = {
        "exponent": _exponent,
        "inverse": _inverse,
        "integral": _definite,
        "drift": _slope_at_infinity,
    }
    for label, expr in jobs[job](*arguments):
        if _is_closed(expr):
            sys.stdout.buffer.write(pickle.dumps((label, expr)))
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
