"""Making tables of reference values."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..files.table.journal import Journal
from ..files.table.lock import locked
from ..files.table.rows import Row, Table
from ..laws.law import Law
from ..laws.parameters import Exact, Rounder, number, text_of
from ..laws.parse import as_law
from ..laws.request import OF_A_LEVEL, checked_function, checked_route, chosen_limit, probability, serves
from ..numerics.containers import MASKED, listed
from ..numerics.context import exclusive
from ..numerics.errors import InputError, shown
from ..numerics.exact import checked_digits, whole_number
from .workers.executors import on_executor
from .workers.job import Job, in_this_process
from .workers.processes import in_processes

MAX_JOBS = 512
_BAR_DELAY = 1  # seconds; quick work shows no bar


def table(
    law: Law | str,
    functions: Any,
    points: Any,
    *,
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
        method: as for a law's functions. Each value records the route that gave it.
        jobs: the number of local processes.
        executor: any `concurrent.futures.Executor`, or a Dask client. The result does not depend on where it ran.
        doubles: round the points to doubles first.
        output: a .csv or .json file. Finished points are kept beside it, and the same call resumes.
        overwrite: replace an `output` that holds something else.
        progress: show a bar on long work. By default, in terminals and notebooks.

    >>> table("Gamma(2)", "pdf,cdf", [1, 2], digits=10)["cdf"]
    [0.2642411177, 0.5939941503]
    """
    law, count = as_law(law), whole_number(jobs, "jobs", 1, MAX_JOBS)
    wanted = functions.split(",") if isinstance(functions, str) else listed(functions, "functions")
    names = tuple(dict.fromkeys(map(checked_function, wanted))) or (checked_function(""),)
    xs = [to_double(x) if doubles else x for x in exact_points(points)]
    for x in xs if set(OF_A_LEVEL) & set(names) else ():
        probability(x, Rounder(128))
    pool = _executor(executor, count)
    with exclusive():
        plan = Table(repr(law), checked_digits(digits), names, ())
        job = Job(law, names, plan.digits, chosen_limit(), checked_route(method))
        job.law.cdf(float("-inf"))  # refuses a law with free parameters before any file is touched
    with ExitStack() as stack:
        journal = None
        if output is not None:
            stack.enter_context(locked(output))
            journal = stack.enter_context(closing(Journal(output, plan, xs, overwrite)))
        kept = journal.finished.items() if journal else ()
        done = {x: row for x, row in kept if all(serves(value, method) for value in row.values.values())}
        missing = [x for x in dict.fromkeys(xs) if x not in done]
        if pool:
            batches = on_executor(job, missing, pool)
        elif count > 1 and len(missing) > 1:
            batches = in_processes(job, missing, count)
        else:
            batches = in_this_process(job, missing)
        stack.callback(batches.close)
        for rows in _with_progress(batches, len(done), len(done) + len(missing), progress):
            done.update((row.x, row) for row in rows)
            if journal:
                journal.add(rows)
        result = replace(plan, rows=tuple(done[x] for x in xs))
        if journal:
            journal.finish(result)
    return result


def exact_points(points: Any) -> list[Exact]:
    xs = [number(point, "each point") for point in listed(points, "points") if point is not MASKED]
    if not xs:
        raise InputError("points is empty")
    return xs


def to_double(x: Exact) -> Exact:
    """The nearest double, as an exact number."""
    try:
        return x if isinstance(x, float) else Fraction(float(Rounder(256)(x)))
    except OverflowError:
        raise InputError(f"the point {text_of(x)[:40]} is too large for a double") from None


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


def _with_progress(batches: Iterator[list[Row]], done: int, total: int, wanted: bool | None) -> Iterator[list[Row]]:
    if wanted is None:
        wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if not wanted:
        yield from batches
        return
    from tqdm import tqdm  # the text bar, which needs no widgets in a notebook

    with tqdm(total=total, initial=done, unit="point", delay=_BAR_DELAY, leave=False, file=sys.stderr) as bar:
        for rows in batches:
            yield rows
            bar.update(len(rows))
