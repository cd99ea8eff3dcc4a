"""Checking another implementation against hpinv."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from ..files.results.reader import Column, Entry, Results, chosen_columns, read_results
from ..files.table.reading import read_table
from ..files.table.rows import Table
from ..laws.law import Law
from ..laws.parameters import Exact, Number, Rounder, number, parameter
from ..laws.parse import as_law
from ..laws.request import OF_A_LEVEL, checked_function, checked_route, probability, serves
from ..numerics.containers import MASKED, is_container, listed, paired
from ..numerics.context import octave
from ..numerics.errors import InputError, shown
from ..numerics.exact import MAX_DIGITS, whole_number
from ..numerics.value import Value
from .report import Report, judge
from .tables import exact_points, table, to_double


def check(
    law: Law | str,
    function: str,
    candidate: Any,
    points: Any = None,
    *,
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
) -> Report:
    """Compare a candidate with reference values. A point passes if its error is within atol + rtol·|truth|.

    Args:
        candidate: a function of one number; its values at `points`; a dict {x: value}; or a file or data frame
            of points and values.
        doubles: take each point as the nearest double, which is what the candidate saw. If False, points are
            exact, and a callable gets Fractions. The points of an hpinv table are always exact.
        digits: the digits of the references; by default six more than `rtol` needs, and at least 20.
        reference: a stored table of this law. Its values are used wherever its points match, and its method serves.
        method, jobs, executor: as for `table`.
        x_column, value_column, decimal: settle an ambiguous file. A column is a name, or a number from 1.

    >>> import math
    >>> check("Gamma(1)", "sf", lambda x: math.exp(-x), [0.1, 1, 700]).passed
    True
    """
    law, function = as_law(law), checked_function(function)
    relative, absolute = (
        Rounder(64)(parameter(number(v, k), k, closed=True)) for v, k in ((rtol, "rtol"), (atol, "atol"))
    )
    needed = math.ceil(-octave(relative) * math.log10(2)) if relative else 17
    digits = (
        min(MAX_DIGITS, max(20, needed + 6))
        if digits is None
        else whole_number(digits, "digits", needed + 2, MAX_DIGITS)
    )
    stored, method = _stored(law, reference), checked_route(method)
    if isinstance(candidate, str | os.PathLike):
        if points is not None:
            raise InputError("a file has its own points; leave `points` out")
        results = read_results(candidate, function, x_column, value_column, decimal)
    else:
        has_points = points is not None or isinstance(candidate, Mapping) or len(getattr(candidate, "columns", ())) > 1
        given = stored.points if stored and not has_points else points
        results = Results(_in_memory(candidate, given, function, x_column, value_column), None, [])
    xs = [_point(entry, function, doubles and results.law is None) for entry in results.entries]
    known = {
        x: values[function]
        for x, values in stored or ()
        if function in values and values[function].digits >= needed + 2 and serves(values[function], method)
    }
    missing = [x for x in xs if x not in known]
    if missing:
        known |= zip(
            missing, table(law, function, missing, digits=digits, method=method, jobs=jobs, executor=executor)[function]
        )
    rows = []
    for x, entry in zip(xs, results.entries):
        value = _called(candidate, float(x) if doubles else x) if callable(candidate) else entry.value
        if isinstance(value, Value) and not value.digits:
            value = math.nan
        rows.append(judge(_label(x), value, known[x], relative, absolute))
    notes = [f"the file is a table of {results.law}"] * (results.law not in (None, repr(law)))
    return Report(repr(law), function, float(relative), tuple(rows), (*results.notes, *notes), law._title)


def assert_close(
    law: Law | str, function: str, candidate: Any, points: Any = None, *, rtol: Number = 1e-12, **options: Any
) -> None:
    """Raise `AssertionError`, with the worst points, unless `check` passes. `options` are those of `check`."""
    __tracebackhide__ = True  # pytest shows the caller's line
    report = check(law, function, candidate, points, rtol=rtol, **options)
    if not report.passed:
        raise AssertionError(report.summary())


def _stored(law: Law, reference: Any) -> Table | None:
    stored = reference if reference is None or isinstance(reference, Table) else read_table(reference)
    if stored is not None and stored.law != repr(law):
        raise InputError(f"the reference is a table of {shown(stored.law)}, not of {shown(law)}")
    return stored


def _entries(candidate: Any, points: Any) -> list[Entry]:
    """Masked points are left out. A masked value is a missing one, and fails."""
    if points is None:
        raise InputError("points are needed, unless the candidate is a file, a dict {x: value} or a data frame of both")
    if callable(candidate):
        given = values = listed(points, "points")
    else:
        given, values = paired(points, candidate, "points", "the candidate")
    if len(values) != len(given):
        raise InputError(f"the candidate has {len(values)} values for {len(given)} points")
    kept = [(i, value) for i, (x, value) in enumerate(zip(given, values), 1) if x is not MASKED]
    return [Entry(f"point {i}", x, value) for x, (i, value) in zip(exact_points(given), kept)]


def _in_memory(candidate: Any, points: Any, function: str, x_column: Column, value_column: Column) -> list[Entry]:
    """A data frame or a dict may hold its own points."""
    if hasattr(candidate, "columns") or isinstance(candidate, Mapping):
        columns = {key: candidate[key] for key in getattr(candidate, "columns", candidate)}
        if not all(map(is_container, columns.values())):
            return _entries(candidate, candidate if points is None else points)
        if points is None and len(columns) > 1:
            x, value = chosen_columns([str(key) for key in columns], function, x_column, value_column)
            return _entries(list(columns.values())[value], list(columns.values())[x])
    return _entries(candidate, points)


def _point(entry: Entry, function: str, doubles: bool) -> Exact:
    try:
        x = to_double(entry.x) if doubles else entry.x
        if function in OF_A_LEVEL:
            probability(x, Rounder(128))
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    return x


def _called(candidate: Callable[[Any], Any], x: Exact) -> Any:
    try:
        return candidate(x)
    except Exception as error:  # whatever the code under test raises is its result
        return error


def _label(x: Exact) -> float:
    near = Rounder(64)(x)
    return (
        math.copysign(math.inf, near > 0 or -1) if isinstance(near, Fraction) and octave(near) > 1023 else float(near)
    )
