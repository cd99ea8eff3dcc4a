"""The constructors of laws, by name."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from . import families
from .law import Law

#: These load on first use, since they bring sympy.
USER_DEFINED = {
    "from_exponent": "from_exponent",
    "from_levy": "from_levy",
    "levy_integral": "integrals",
    "poisson_integral": "integrals",
}


@cache
def found_families() -> dict[str, Callable[..., Law]]:
    """Each public subclass of `Law` in the folder `families`, and its static methods, as in Stable.from_scipy."""
    found: dict[str, Callable[..., Law]] = {}
    for file in pkgutil.iter_modules(families.__path__, f"{families.__name__}."):
        for name, family in vars(import_module(file.name)).items():
            if isinstance(family, type) and issubclass(family, Law) and family.__module__ == file.name:
                others = [key for key, member in vars(family).items() if isinstance(member, staticmethod)]
                found |= {name: family, **{f"{name}.{key}": getattr(family, key) for key in others}}
    return {name: make for name, make in found.items() if not name.startswith("_") and "._" not in name}


class Constructors(Mapping[str, Callable[..., Any]]):
    def __getitem__(self, name: str) -> Callable[..., Any]:
        if name in USER_DEFINED:
            return getattr(import_module(f".user.{USER_DEFINED[name]}", __package__), name)
        return found_families()[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*found_families(), *USER_DEFINED])

    def __len__(self) -> int:
        return len(found_families()) + len(USER_DEFINED)
