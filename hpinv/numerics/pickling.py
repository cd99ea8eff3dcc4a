"""Pickles that name only hpinv's public surface, and that every protocol can write."""

from __future__ import annotations

import pickle
import pkgutil
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .exact import is_sympy

_LONG = 4096  # bits; protocols 0 and 1 write an integer as decimal text, which Python limits to 4300 digits


class Call:
    """Unpickles as the result of a call, and stands for that result where pickle wants a function."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._function, self._arguments

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._function(*self._arguments)(*arguments, **options)


def public(thing: Any) -> Any:
    """A class or function of hpinv by its public name, so that its file may move. Any other stays as it is."""
    name = f"hpinv:{thing.__qualname__}"
    try:
        return Call(pkgutil.resolve_name, name) if pkgutil.resolve_name(name) is thing else thing
    except (AttributeError, ValueError):
        return thing


def portable(value: Any, protocol: int) -> Any:
    """What unpickles as `value`. Tuples and dicts are gone through."""
    if type(value) is tuple:
        return tuple(portable(item, protocol) for item in value)
    if type(value) is dict:
        return {portable(key, protocol): portable(item, protocol) for key, item in value.items()}
    if type(value) is int and value.bit_length() > _LONG:
        return Call(int, hex(value), 16)
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator).bit_length() > _LONG:
        return Call(Fraction, *portable((value.numerator, value.denominator), protocol))
    if is_sympy(value) and protocol < 2:  # which sympy refuses
        return Call(pickle.loads, pickle.dumps(value, 2))
    return value
