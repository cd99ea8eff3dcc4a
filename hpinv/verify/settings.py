"""Values for the free parameters of a law. A setting gives one to each."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

from ..files.table.rows import Case
from ..files.table.writing import FIELDS
from ..laws.law import Law
from ..laws.parameters import Exact, number, text_of
from ..laws.request import FUNCTIONS
from ..numerics.containers import MASKED, listed
from ..numerics.errors import ConvergenceError, InputError, shown
from .grids import MAX_POINTS, to_double

Grid = dict[str, list[Exact]]

_COLUMNS = {"x", *FUNCTIONS, *(f"{function}_{field}" for function in FUNCTIONS for field in FIELDS)}
_LAWS_KEPT = 8  # each holds its contours and nodes
_FAULTS_SHOWN = 5


def free_parameters(law: Law) -> tuple[str, ...]:
    """In the order in which the law's text has them."""
    for name in sorted(law._free_names):
        if name in _COLUMNS or name.endswith("_exact") or name.split() != [name]:
            raise InputError(f"a free parameter cannot be called {name!r} in a table or a check; give it another name")
    words = re.findall(r"\w+\b(?![=(])", repr(law)) if law._free_names else []
    return tuple(sorted(law._free_names, key=lambda name: (words.index(name) if name in words else len(words), name)))


def by_name(law: Law, parameters: Any) -> dict[str, Any]:
    """What the user gave for each free parameter. A key is a name or a sympy symbol."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters must be a dict with an entry for each free parameter, not {shown(parameters)}")
    free, named = free_parameters(law), {}
    for key, given in (parameters or {}).items():
        name = getattr(key, "name", key)
        if name not in free:
            those = ", ".join(free) or "none"
            raise InputError(f"{shown(name)} is not a free parameter of {shown(law)}; those are: {those}")
        if name in named:
            raise InputError(f"the parameter {name} is given twice")
        named[name] = given
    return named


def checked_grid(law: Law, parameters: Any) -> Grid:
    grid = {}
    for name, given in by_name(law, parameters).items():
        values = [number(value, f"each value of {name}") for value in listed(given, name) if value is not MASKED]
        if not values:
            raise InputError(f"the parameter {name} has no values")
        grid[name] = values
    return grid


def crossed(grid: Grid, cases: Sequence[Case]) -> list[Case]:
    """Each case with each combination added to it. The cases change fastest."""
    count = math.prod(map(len, grid.values())) * len(cases)
    if count > MAX_POINTS:
        raise InputError(f"the parameters and points make {count} rows, and the limit is {MAX_POINTS}")
    return [(*case, *values) for values in product(*grid.values()) for case in cases]


def double_case(case: Case, names: Sequence[str]) -> Case:
    return tuple(map(to_double, case, ["the point", *(f"{name} =" for name in names)]))


def require_all(law: Law, names: Sequence[str]) -> None:
    if unset := [name for name in free_parameters(law) if name not in names]:
        raise InputError(
            f"{shown(law)} has free parameters: {', '.join(unset)}. Give their values, "
            f"as in --set {unset[0]}=1,2 (parameters={{'{unset[0]}': [1, 2]}})"
        )


def require_in_range(law: Law, names: Sequence[str], cases: Sequence[Case], places: Sequence[str] = ()) -> None:
    """Refuses bad settings before any work is done. `places` say where each case was written."""
    require_all(law, names)
    causes: dict[Case, str] = {}
    faults: list[str] = []
    for i, case in enumerate(cases if names else ()):
        is_new = case[1:] not in causes
        if is_new:
            causes[case[1:]] = _objection(law, dict(zip(names, case[1:])))
        if causes[case[1:]] and (places or is_new):
            faults.append(f"{places[i]}: {causes[case[1:]]}" if places else causes[case[1:]])
    if faults:
        more = [f"... and {len(faults) - _FAULTS_SHOWN} more"] * (len(faults) > _FAULTS_SHOWN)
        raise InputError("\n".join(faults[:_FAULTS_SHOWN] + more))


def _objection(law: Law, setting: Mapping[str, Exact]) -> str:
    try:
        fixed(law, setting)
    except InputError as error:
        return f"at {described(setting)}: {error}"
    except ConvergenceError:  # its rows will be marked as misses
        pass
    return ""


def fixed(law: Law, setting: Mapping[str, Exact]) -> Law:
    return _fixed(law, tuple(setting.items())) if setting else law


@lru_cache(maxsize=_LAWS_KEPT)
def _fixed(law: Law, setting: tuple[tuple[str, Exact], ...]) -> Law:
    return law.subs(dict(setting))


def described(setting: Mapping[str, Exact]) -> str:
    texts = (re.sub(r"^float\((.*)\)$", r"\1", text_of(value))[:40] for value in setting.values())
    return ", ".join(f"{name} = {text}" for name, text in zip(setting, texts))
