"""Pascal's triangle in exact integers, and what is built on it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from .context import Real, ctx


@lru_cache(maxsize=256)
def pascal(n: int) -> tuple[int, ...]:
    """Row n of Pascal's triangle."""
    row = [1]
    for k in range(n):
        row.append(row[-1] * (n - k) // (k + 1))
    return tuple(row)


def complete_bell(arguments: Sequence[Real]) -> Real:
    """Bₙ(x₁, …, xₙ) by Leibniz's rule: a moment from cumulants, or ψ⁽ⁿ⁾/ψ from the −φ⁽ʲ⁾."""
    values = [ctx.one]
    for n in range(len(arguments)):
        values.append(ctx.fdot((c * x, b) for c, x, b in zip(pascal(n), arguments, reversed(values))))
    return values[-1]
