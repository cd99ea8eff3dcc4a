"""One kernel for both kinds of number: mpmath's, and balls where python-flint is installed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from operator import methodcaller
from typing import Any, NamedTuple, TypeAlias

from .. import elementary
from ..context import Real, ctx, fixed
from . import balls

Number: TypeAlias = Any  # an mpf or a real ball


class Arithmetic(NamedTuple):
    """What a kernel needs besides the operators. The precision is `ctx`'s, and inside `working` that of balls too."""

    seam: Any
    working: Callable[[int], AbstractContextManager[None]]
    exact: Callable[[Real], Number]
    number: Callable[[Number], Real]
    fixed: Callable[[Sequence[Number], int], list[int]]
    exp: Callable[[Number], Number]
    expm1: Callable[[Number], Number]
    log1p: Callable[[Number], Number]
    sin_cos: Callable[[Number], tuple[Number, Number]]


PLAIN = Arithmetic(
    None,
    lambda bits: nullcontext(),
    lambda value: value,
    lambda value: value,
    lambda values, shift: [fixed(value, shift) for value in values],
    elementary.exp,
    elementary.expm1,
    elementary.log1p,
    lambda angle: ctx.cos_sin(angle)[::-1],
)


def arithmetic() -> Arithmetic:
    """The fastest at hand."""
    return _of_balls(seam) if (seam := balls()) else PLAIN


@cache
def _of_balls(seam: Any) -> Arithmetic:
    functions = map(methodcaller, ("exp", "expm1", "log1p", "sin_cos"))
    return Arithmetic(seam, seam.working, seam.exact, seam.number, seam.fixed, *functions)
