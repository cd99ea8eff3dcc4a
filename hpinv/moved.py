"""Where names have gone that pickles of earlier releases hold, or that their manuals showed."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

#: By the old module: the present one, and the names.
MOVED = {
    "inversion.post_widder": ("inversion.routes.post_widder", ("PostWidder",)),
    "laws.combination": ("laws.law", ("combined",)),
    "laws.densities": ("laws.user.measure.callables", ("Wrapped",)),
    "laws.exponent": ("laws.user.from_exponent", ("from_exponent",)),
    "laws.formulas": ("symbolic.forms.blocks", ("of_power",)),
    "laws.integrals": ("laws.user.integrals", ("levy_integral", "poisson_integral")),
    "laws.levy": ("laws.user.from_levy", ("from_levy",)),
    "verify.rows": ("files.table.rows", ("Row", "Table")),
}


class _Signpost(ModuleType):
    def __getattr__(self, name: str) -> Any:
        present, names = MOVED[self.__name__.partition(".")[2]]
        if name not in names:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{present}", __package__), name)


def put_up_signposts() -> None:
    """An import looks in `sys.modules` again once it has loaded the packages above, and so finds these."""
    for old in MOVED:
        sys.modules.setdefault(f"{__package__}.{old}", _Signpost(f"{__package__}.{old}"))
