"""The candidate of a check, in whatever form it comes, as rows."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ..files.results.arrays import from_columns
from ..files.results.columns import chosen_columns, renamed
from ..files.results.entries import Entry, Results, Wanted
from ..files.results.reader import from_table, read_results
from ..files.table.rows import Case, Table
from ..laws.law import Law
from ..numerics.containers import MASKED, is_container, listed, paired
from ..numerics.errors import InputError
from .grids import exact_points
from .settings import Grid, crossed, require_all


def gathered(law: Law, candidate: Any, points: Any, wanted: Wanted, grid: Grid, stored: Table | None) -> Results:
    """The setting of each entry has the parameters that are wanted from columns, and then those of the grid."""
    columns = _columns_of(candidate)
    if isinstance(candidate, str | os.PathLike):
        if points is not None:
            raise InputError("a file has its own points; leave `points` out")
        found = read_results(candidate, **wanted._asdict())
    elif isinstance(candidate, Table) and points is None:
        found = from_table(candidate, wanted, "the table")
    elif points is None and len(columns) > 1:
        found = Results(_from_frame(columns, wanted), None, [])
    else:
        return Results(_at_points(law, candidate, points, wanted, grid, stored), None, [])
    for name, values in grid.items():
        if len(values) > 1:
            raise InputError(f"each row of the candidate has one value of {name}; give one, or a column called {name}")
    common = tuple(values[0] for values in grid.values())
    return found._replace(entries=[entry._replace(setting=entry.setting + common) for entry in found.entries])


def _columns_of(candidate: Any) -> dict[Any, Any]:
    """Those of a data frame, a record array or a dict of lists. Beside lists, one number may stand under a name."""
    names = getattr(getattr(candidate, "dtype", None), "names", None) or getattr(candidate, "columns", None)
    if names is not None:
        return {name: candidate[name] for name in names}
    if not isinstance(candidate, Mapping):
        return {}
    is_named = all(isinstance(key, str) for key in candidate) and sum(map(is_container, candidate.values())) > 1
    return dict(candidate) if is_named or all(map(is_container, candidate.values())) else {}


def _from_frame(columns: dict[Any, Any], wanted: Wanted) -> list[Entry]:
    names, contents = renamed([str(key) for key in columns], wanted, "the candidate"), list(columns.values())
    chosen = chosen_columns(names, wanted, "the candidate")
    if not wanted.parameters:
        return _listed(contents[chosen[1]], contents[chosen[0]], {})
    lists = [listed(contents[i], names[i]) for i in chosen]
    count = len(lists[-1])
    lists = [own if is_container(contents[i]) else own * count for i, own in zip(chosen, lists)]
    for i, own in zip(chosen, lists):
        if len(own) != count:
            raise InputError(f"the candidate has {count} values, but {len(own)} entries under {names[i]}")
    return from_columns(lists, wanted)


def _at_points(law: Law, candidate: Any, points: Any, wanted: Wanted, grid: Grid, stored: Table | None) -> list[Entry]:
    """A stored table lends its points where none are given, and its parameters where none are set."""
    if points is None and isinstance(candidate, Mapping) and not _columns_of(candidate):
        points = candidate
    if stored and wanted.parameters:
        cases = list(dict.fromkeys(row._case(wanted.parameters) for row in stored))
        if points is not None:
            settings = dict.fromkeys(case[1:] for case in cases)
            cases = [(x, *setting) for setting in settings for x in exact_points(points)]
        return _with_values(candidate, crossed(grid, cases))
    require_all(law, list(grid))
    if points is None and stored:
        points = list(dict.fromkeys(stored.points)) if grid else stored.points
    return _listed(candidate, points, grid)


def _listed(candidate: Any, points: Any, grid: Grid) -> list[Entry]:
    """Masked points are left out. A masked value is a missing one, and fails."""
    if points is None:
        raise InputError("points are needed, unless the candidate is a file, a dict {x: value} or a data frame of both")
    if callable(candidate):
        given = listed(points, "points")
    else:
        given, candidate = paired(points, candidate, "points", "the candidate")
    exact = iter(exact_points(given))
    cases = crossed(grid, [(x if x is MASKED else next(exact),) for x in given])
    return [entry for entry in _with_values(candidate, cases) if entry.x is not MASKED]


def _with_values(candidate: Any, cases: list[Case]) -> list[Entry]:
    values = [None] * len(cases) if callable(candidate) else listed(candidate, "the candidate")
    if len(values) != len(cases):
        counted = "points" if len(cases[0]) == 1 else "combinations of parameters and points"
        raise InputError(f"the candidate has {len(values)} values for {len(cases)} {counted}")
    return [Entry(f"point {i}", case[0], value, case[1:]) for i, (case, value) in enumerate(zip(cases, values), 1)]
