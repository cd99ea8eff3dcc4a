"""The seam to python-flint, which evaluates φ, densities and special functions where it is installed.

A ball carries its own error. So a caller takes a result only if its radius shows the bits that were asked for, and
otherwise computes in mpmath, as it does without python-flint.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

from ..context import Complex, ctx

#: Callers use its arithmetic, its parts, and its elementary functions, which are methods.
Ball: TypeAlias = Any

_MOST_BITS = 1 << 15  # one call cannot be interrupted


def balls() -> Any:
    """The module `arb`, or None if the work must be done in mpmath."""
    return _loaded() if ctx.prec <= _MOST_BITS else None


def special(name: str, plain: Callable[..., Complex]) -> Callable[..., Complex]:
    """The function that sympy knows by this name. `plain` is the same in mpmath."""

    def evaluate(*arguments: Complex) -> Complex:
        found = seam.special_value(name, arguments) if (seam := balls()) else None
        return plain(*arguments) if found is None else found

    return evaluate


@cache
def _loaded() -> Any:
    try:
        return import_module(".arb", __name__)
    except ImportError:
        return None
