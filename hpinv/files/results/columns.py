"""Which columns hold the points, the values and the parameters."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...laws.request import FUNCTIONS, OF_A_LEVEL
from ...numerics.errors import InputError, shown
from .entries import Wanted

_POINT_NAMES = ("x", "point", "points", "input", "arg", "argument", "t", "z")
_OWN_POINT_NAMES = {"pmf": ("k", "count"), "logpmf": ("k", "count"), "stop_loss": ("d", "deductible", "retention")}
_LEVEL_NAMES = ("p", "prob", "probability", "level")
_VALUE_NAMES = ("value", "values", "result", "y", "candidate", "computed", "output", "f")
_SYNONYMS: dict[str, tuple[str, ...]]
_SYNONYMS = {"pdf": ("density", "dens"), "sf": ("survival", "ccdf", "pvalue"), "ppf": ("quantile", "icdf")}
_SYNONYMS |= {"pmf": ("mass",), "stop_loss": ("stoploss",), "expected_shortfall": ("expectedshortfall", "tvar", "cvar")}
_ROW_NAMES = ("", "index", "id", "row", "i", "n", "no", "unnamed0")


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"\(.{0,40}\)|\[.{0,40}\]", "", name[:200].casefold()))


def is_known(name: str, wanted: Wanted) -> bool:
    """Whether a cell with this text shows that its line is a header."""
    synonyms = (word for words in _SYNONYMS.values() for word in words)
    usual = (*FUNCTIONS, *_POINT_NAMES, *_LEVEL_NAMES, *_VALUE_NAMES, *synonyms)
    return _key(name) in (*usual, *filter(None, map(_key, wanted.parameters)))


def names_the_values(names: Sequence[str], wanted: Wanted) -> bool:
    """Whether a header has a name for what is to be read."""
    given = wanted.value_column if wanted.function else wanted.x_column
    usual = _value_names(wanted.function) if wanted.function else _point_names(None)
    return not {*map(_key, names)}.isdisjoint([*usual, _key(given)] if isinstance(given, str) else usual)


def names_points_and_values(names: Sequence[str], wanted: Wanted) -> bool:
    given = [_key(wanted.x_column)] if isinstance(wanted.x_column, str) else []
    has_points = not {*map(_key, names)}.isdisjoint([*_point_names(wanted.function), *given])
    return has_points and names_the_values(names, wanted)


def surely_names_columns(words: Sequence[str], wanted: Wanted) -> bool:
    """Whether these words are names, as "sf x" are, and no phrase, as "Test points" and "Density values" are."""
    letters = [name for name in _point_names(wanted.function) if len(name) == 1]
    return any(word.strip() in letters for word in words) or names_points_and_values(words, wanted)


def _point_names(function: str | None) -> tuple[str, ...]:
    if function in OF_A_LEVEL:
        return *_LEVEL_NAMES, "q", *_POINT_NAMES
    return *_POINT_NAMES, "q", *(_OWN_POINT_NAMES.get(function, ()) if function else _LEVEL_NAMES)


def _value_names(function: str) -> tuple[str, ...]:
    return _key(function), *_SYNONYMS.get(function, ()), *_VALUE_NAMES


def chosen_columns(
    names: Sequence[str], wanted: Wanted, where: str, numeric: Sequence[int] | None = None, has_header: bool = True
) -> list[int]:
    """The columns of the points, of each parameter, and last of the values if they are wanted.

    `where` names the header in messages, and `numeric` lists the columns that hold numbers.
    """
    function = wanted.function
    x = None if wanted.x_column is None else _given(wanted.x_column, names)
    y = None if wanted.value_column is None or not function else _given(wanted.value_column, names)
    setting = _of_parameters(["" if i in (x, y) else name for i, name in enumerate(names)], wanted, where)
    keys = ["" if i in setting else _key(name) for i, name in enumerate(names)]
    numeric = [i for i in (range(len(names)) if numeric is None else numeric) if i not in setting]
    if x is None:
        x = _named(keys, _point_names(function), where)
    if function and y is None:
        y = _named(keys, _value_names(function), where)
    for name in wanted.already_set:
        if _matches(name, ["" if i in (x, y, *setting) else other for i, other in enumerate(names)], wanted):
            raise InputError(f"{where} has a column for {name}, so it cannot be set by --set (parameters=) too")
    free = [i for i in numeric if i not in (x, y) and not (has_header and keys[i] in _ROW_NAMES and len(numeric) > 2)]
    lacking = (x is None) + (bool(function) and y is None)
    if lacking and (len(free) < lacking or (function and len(free) > lacking)):
        found = _listing(names) if has_header else f"{len(numeric)} columns of numbers and no header"
        taken = f", of which the law takes {', '.join(wanted.parameters)}" * bool(setting)
        raise InputError(
            f"{where} has {found}{taken}; say which columns to use with "
            "--x-column and --value-column (x_column=, value_column=), by name or by number"
        )
    x = free.pop(0) if x is None else x
    if not function:
        return [x, *setting]
    if y is None:
        y = free[0]
        if any(keys[y] in (_key(other), *_SYNONYMS.get(other, ())) for other in FUNCTIONS):
            raise InputError(
                f"the column {names[y]!r} is not {function}; give --function, or --value-column to use it anyway"
            )
    if x == y:
        raise InputError("the points and the values cannot be the same column")
    return [x, *setting, y]


def renamed(names: Sequence[str], wanted: Wanted, where: str) -> list[str]:
    """The names that the user gave for the columns, if any."""
    if wanted.columns and len(wanted.columns) != len(names):
        raise InputError(f"--columns (columns=) has {len(wanted.columns)} names, but {where} has {len(names)} columns")
    return list(wanted.columns or names)


def _of_parameters(names: Sequence[str], wanted: Wanted, where: str) -> list[int]:
    found = {name: _matches(name, names, wanted) for name in wanted.parameters}
    if lacking := [name for name, places in found.items() if not places]:
        has = f"it has {_listing([name for name in names if name])}" if any(names) else "its columns have no names"
        raise InputError(
            f"{where} has no column for the free parameter{'s' * (len(lacking) > 1)} {', '.join(lacking)}; {has}. "
            f"Name all the columns in order with --columns (columns=), or give one value with --set {lacking[0]}=... "
            "(parameters=)"
        )
    for name, places in found.items():
        if len(places) > 1:
            raise InputError(f"{where} has two columns called {name}; name them all anew with --columns (columns=)")
    return [places[0] for places in found.values()]


def _matches(parameter: str, names: Sequence[str], wanted: Wanted) -> list[int]:
    """Letter case and units count for nothing, unless they alone tell two parameters or two columns apart."""
    same = [i for i, name in enumerate(names) if name.strip() == parameter]
    key, others = _key(parameter), [*map(_key, wanted.parameters + wanted.already_set), "x"]
    return same if same or not key or others.count(key) > 1 else [i for i, n in enumerate(names) if _key(n) == key]


def _listing(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:20]) for name in names[:12])


def _named(keys: list[str], usual: tuple[str, ...], where: str) -> int | None:
    for name in usual:
        if keys.count(name) > 1:
            raise InputError(f"{where} has two columns called {name}; choose one by its number")
        if name in keys:
            return keys.index(name)
    return None


def _given(column: str | int, names: Sequence[str]) -> int:
    folded = [name.casefold() for name in names]
    if isinstance(column, str) and folded.count(column.casefold()) == 1:
        return folded.index(column.casefold())
    if re.fullmatch("[0-9]{1,6}", str(column)) and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise InputError(
        f"there is no one column {shown(column)}; give a name from the header, or a number from 1 to {len(names)}"
    )
