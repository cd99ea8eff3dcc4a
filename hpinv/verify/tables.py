"""Making tables of reference values."""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from ..files.table.journal import Journal
from ..files.table.lock import locked
from ..files.table.rows import Case, Table
from ..laws.law import Law
from ..laws.parameters import Rounder
from ..laws.parse import as_law
from ..laws.request import OF_A_LEVEL, checked_function, checked_route, probability, serves
from ..numerics.clock import chosen_limit
from ..numerics.containers import listed
from ..numerics.context import exclusive
from ..numerics.errors import InputError, shown
from ..numerics.exact import checked_digits, whole_number
from .grids import exact_points
from .progress import progress_bar
from .settings import checked_grid, crossed, double_case, require_in_range
from .workers.executors import on_executor
from .workers.job import Job, in_this_process
from .workers.processes import in_processes

MAX_JOBS = 512


def table(
    law: Law | str,
    functions: Any,
    points: Any,
    *,
    parameters: Mapping[Any, Any] | None = None,
    digits: int | None = None,
    method: Any = "auto",
    jobs: int = 1,
    executor: Executor | None = None,
    doubles: bool = False,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Table:
    """Reference values. A value that does not converge is marked, and the rest go on.

    Args:
        functions: a name such as "pdf", a list of names, or names joined by commas.
        parameters: values for each free parameter of the law, as in {"a": [1, 3]}. Every combination is taken at every
            point. The points change fastest, and the first parameter slowest.
        method: as for a law's functions. Each value records the route that gave it.
        jobs: the number of local processes.
        executor: any `concurrent.futures.Executor`, or a Dask client. The result does not depend on where it ran.
        doubles: round the points and the parameters to doubles first.
        output: a .csv or .json file. Finished points are kept beside it, and the same call resumes.
        overwrite: replace an `output` that holds something else.
        progress: show a bar on long work. By default, in terminals and notebooks.

    >>> table("Gamma(2)", "pdf,cdf", [1, 2], digits=10)["cdf"]
    [0.2642411177, 0.5939941503]
    >>> table("Gamma(a)", "sf", [1], parameters={"a": [1, 2]}, digits=10)["sf"]
    [0.3678794412, 0.7357588823]
    """
    law = as_law(law)
    grid = checked_grid(law, parameters)
    cases = crossed(grid, [(x,) for x in exact_points(points)])
    if doubles:
        cases = [double_case(case, tuple(grid)) for case in cases]
    require_in_range(law, tuple(grid), cases)
    return tabulate(
        law,
        functions,
        tuple(grid),
        cases,
        digits=digits,
        method=method,
        jobs=jobs,
        executor=executor,
        output=output,
        overwrite=overwrite,
        progress=progress,
    )


def tabulate(
    law: Law,
    functions: Any,
    parameters: tuple[str, ...],
    cases: list[Case],
    *,
    digits: int | None,
    method: Any,
    jobs: int,
    executor: Executor | None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Table:
    """`table` for any list of cases, whose parameters are known to be in range."""
    count = whole_number(jobs, "jobs", 1, MAX_JOBS)
    wanted = functions.split(",") if isinstance(functions, str) else listed(functions, "functions")
    names = tuple(dict.fromkeys(map(checked_function, wanted))) or (checked_function(""),)
    for case in cases if set(OF_A_LEVEL) & set(names) else ():
        probability(case[0], Rounder(128))
    pool = _executor(executor, count)
    with exclusive():
        plan = Table(repr(law), checked_digits(digits), names, (), parameters)
        job = Job(law, names, plan.digits, chosen_limit(), checked_route(method), parameters)
        if not parameters:
            law.cdf(float("-inf"))  # refuses a law that cannot be built before any file is touched
    with ExitStack() as stack:
        journal = None
        if output is not None:
            stack.enter_context(locked(output))
            journal = stack.enter_context(closing(Journal(output, plan, cases, overwrite)))
        kept = journal.finished.items() if journal else ()
        done = {case: row for case, row in kept if all(serves(value, method) for value in row.values.values())}
        missing = _by_law([case for case in dict.fromkeys(cases) if case not in done])
        if pool:
            batches = on_executor(job, missing, pool)
        elif count > 1 and len(missing) > 1:
            batches = in_processes(job, missing, count)
        else:
            batches = in_this_process(job, missing)
        stack.callback(batches.close)
        advance = stack.enter_context(progress_bar(len(done), len(done) + len(missing), progress))
        for rows in batches:
            done.update((row._case(parameters), row) for row in rows)
            if journal:
                journal.add(rows)
            advance(len(rows))
        result = replace(plan, rows=tuple(done[case] for case in cases))
        if journal:
            journal.finish(result)
    return result


def _by_law(cases: list[Case]) -> list[Case]:
    """The points of one law side by side, so that it is built once and they share its contours."""
    groups: dict[Case, list[Case]] = {}
    for case in cases:
        groups.setdefault(case[1:], []).append(case)
    return [case for group in groups.values() for case in group]


def _executor(executor: Any, jobs: int) -> Executor | None:
    if executor is None:
        return None
    if jobs > 1:
        raise InputError("give jobs or an executor, not both")
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor or a Dask client, not {shown(executor)}")
    return executor
