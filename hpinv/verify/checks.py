"""Checking another implementation against hpinv."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from ..files.results.entries import Column, Entry, Wanted
from ..files.results.reader import column_names
from ..files.results.remarks import AS_TITLE
from ..files.table.reading import read_table
from ..files.table.rows import Case, Table
from ..laws.law import Law
from ..laws.parameters import Number, Rounder
from ..laws.parse import as_law
from ..laws.request import OF_A_LEVEL, checked_function, checked_route, probability, serves
from ..numerics.errors import InputError, shown
from ..numerics.exact import MAX_DIGITS, whole_number
from .calls import called, require_keywords, require_reached
from .candidates import gathered
from .grids import label
from .regions import regions_of
from .report import Report, input_names
from .settings import checked_grid, double_case, free_parameters, require_in_range
from .tables import tabulate
from .verdict import Tolerance, formats_of, judge


def check(
    law: Law | str,
    function: str,
    candidate: Any,
    points: Any = None,
    *,
    parameters: Mapping[Any, Any] | None = None,
    rtol: Number = 1e-12,
    atol: Number = 0,
    doubles: bool = True,
    digits: int | None = None,
    method: Any = "auto",
    reference: Table | str | os.PathLike[str] | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    x_column: Column = None,
    value_column: Column = None,
    decimal: str | None = None,
    columns: Any = None,
) -> Report:
    """Compare a candidate with reference values. A point passes if its error is within atol + rtol·|truth|.

    Args:
        candidate: a function of one number; its values at `points`; a dict {x: value}; or a file or data frame
            of points and values. There, a column named after a free parameter of the law sets it, row by row.
        parameters: values for the free parameters, as in {"a": [1, 3]}. Every combination is taken at every point,
            and a function is called as `candidate(x, a=...)`. Values are listed as `table` lists its rows.
        doubles: take each point and parameter as the nearest double, which is what the candidate saw. If False, they
            are exact, and a callable gets Fractions. Those of an hpinv table are always exact.
        digits: the digits of the references; by default six more than `rtol` needs, and at least 20.
        reference: a stored table of this law. Its values are used wherever its points match, and its method serves.
        method, jobs, executor: as for `table`.
        x_column, value_column, decimal: settle an ambiguous file. A column is a name, or a number from 1.
        columns: names for all the columns, in order, where a file has no header or other names.

    >>> import math
    >>> check("Gamma(1)", "sf", lambda x: math.exp(-x), [0.1, 1, 700]).passed
    True
    >>> check("Gamma(1, b)", "sf", lambda x, b: math.exp(-x * b), [1], parameters={"b": [1, 2]}).worst.parameters
    {'b': 2.0}
    """
    law, function, tolerance = as_law(law), checked_function(function), Tolerance.checked(rtol, atol)
    least = tolerance.least_digits
    digits = tolerance.usual_digits if digits is None else whole_number(digits, "digits", least, MAX_DIGITS)
    stored, method, grid = _stored(law, reference), checked_route(method), checked_grid(law, parameters)
    unset = tuple(name for name in free_parameters(law) if name not in grid)
    wanted = Wanted(function, x_column, value_column, decimal, unset, tuple(grid), column_names(columns)).checked()
    results, names = gathered(law, candidate, points, wanted, grid, stored), (*unset, *grid)
    cases = [_case(entry, names, function, doubles and not results.is_exact) for entry in results.entries]
    require_in_range(law, names, cases, [entry.place for entry in results.entries] if unset else ())
    values = [entry.value for entry in results.entries]
    if callable(candidate):
        require_keywords(candidate, names)
        values = [called(candidate, names, [*map(float, case)] if doubles else case) for case in cases]
        require_reached(candidate, names, values)
    known = {
        row._case(names): value
        for row in stored or ()
        if (value := row.values.get(function)) is not None and value.digits >= least and serves(value, method)
    }
    if missing := [case for case in cases if case not in known]:
        made = tabulate(law, function, names, missing, digits=digits, method=method, jobs=jobs, executor=executor)
        known |= zip(missing, made[function])
    rows = [
        judge(label(case[0]), value, known[case], tolerance, tuple(zip(names, map(label, case[1:]))), kind)
        for case, value, kind in zip(cases, values, formats_of(values, tolerance, results.is_text))
    ]
    notes = [*results.notes, *[f"the file is a table of {results.law}"] * (results.law not in (None, repr(law)))]
    regions = regions_of(input_names(function, list(names)), rows) if names else ()
    return Report(repr(law), function, float(tolerance.relative), tuple(rows), tuple(notes), law._title, regions)


def assert_close(
    law: Law | str, function: str, candidate: Any, points: Any = None, *, rtol: Number = 1e-12, **options: Any
) -> None:
    """Raise `AssertionError`, with the worst points, unless `check` passes. `options` are those of `check`.

    What was passed over, such as a row that is commented out or a sheet, is told to the logger "hpinv".
    """
    __tracebackhide__ = True  # pytest shows the caller's line
    report = check(law, function, candidate, points, rtol=rtol, **options)
    if not report.passed:
        raise AssertionError(report.summary())
    for note in report.notes:  # not by `warnings`, which a test suite may turn into errors
        logging.getLogger("hpinv").log(logging.INFO if AS_TITLE in note else logging.WARNING, "%s", note)


def _stored(law: Law, reference: Any) -> Table | None:
    if not isinstance(reference, Table | str | os.PathLike | None):
        raise InputError(f"reference must be a table of hpinv's or the path of one, not {shown(reference)}")
    stored = reference if reference is None or isinstance(reference, Table) else read_table(reference)
    if stored is not None and stored.law != repr(law):
        raise InputError(f"the reference is a table of {shown(stored.law)}, not of {shown(law)}")
    return stored


def _case(entry: Entry, names: tuple[str, ...], function: str, doubles: bool) -> Case:
    try:
        case = entry.x, *entry.setting
        if doubles:
            case = double_case(case, names)
        if function in OF_A_LEVEL:
            probability(case[0], Rounder(128))
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    return case
