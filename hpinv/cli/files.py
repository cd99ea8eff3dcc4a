"""The commands that read and write files."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..bridges.optional import require
from ..laws.parse import parse
from ..numerics.errors import InputError
from ..verify import checks, tables
from ..verify.grids import grid
from ..verify.reader import read_results
from . import status

_CONNECT_SECONDS = 10


def table(arguments: Namespace) -> int:
    law, ends = parse(arguments.law), (arguments.start, arguments.stop)
    if arguments.input and ends == (None, None):
        found = read_results(arguments.input, None, arguments.x_column, None, arguments.decimal)
        points = [entry.x for entry in found.entries]
        for note in found.notes:
            status.tell(f"note: {note}")
    elif not arguments.input and None not in ends:
        points = grid(*ends, arguments.points, bool(arguments.log))
    else:
        raise InputError("give the points either as --from X --to X, or as --input FILE")
    try:
        with _cluster(arguments.scheduler) as client:
            result = tables.table(
                law,
                arguments.functions,
                points,
                digits=arguments.digits,
                jobs=arguments.jobs,
                executor=client,
                doubles=arguments.doubles,
                output=arguments.output,
                overwrite=arguments.overwrite,
            )
    except KeyboardInterrupt:
        if arguments.output:
            status.tell(f"finished points are kept in {arguments.output}.partial; run the same command to resume")
        raise
    if not arguments.output:
        sys.stdout.write(result.to_json() if arguments.json else result.to_csv())
    short = sum(not value.converged for row in result for value in row.values.values())
    if short:
        status.tell(f"{short} of the values did not reach {result.digits} digits; they are marked 'not converged'")
    return status.NOT_REACHED if short else status.SUCCESS


def check(arguments: Namespace) -> int:
    law = parse(arguments.law)
    axes = _axes(arguments.plot) if arguments.plot else None
    with _cluster(arguments.scheduler) as client:
        report = checks.check(
            law,
            arguments.function,
            arguments.file,
            rtol=arguments.rtol,
            atol=arguments.atol,
            doubles=not arguments.exact,
            digits=arguments.digits,
            reference=arguments.reference,
            jobs=arguments.jobs,
            executor=client,
            x_column=arguments.x_column,
            value_column=arguments.value_column,
            decimal=arguments.decimal,
        )
    print(report.summary(None) if arguments.all else report)
    if axes:
        report.plot(axes).figure.savefig(arguments.plot, dpi=150)
    return status.SUCCESS if report.passed else status.DIFFERENCES if report.failed else status.NOT_REACHED


def plot(arguments: Namespace) -> int:
    law, axes = parse(arguments.law), _axes(arguments.output)
    law.plot(arguments.function, arguments.start, arguments.stop, points=arguments.points, log=arguments.log, ax=axes)
    axes.figure.savefig(arguments.output, dpi=150)
    return status.NOT_REACHED if any(y != y for y in axes.lines[0].get_ydata()) else status.SUCCESS


def _axes(path: str) -> Any:
    """Axes that need no screen. The file's name is checked before the work, and not after it."""
    figure = require("matplotlib.figure", "plot", "plotting").Figure(layout="constrained")
    if Path(path).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path} must end in .png, .pdf, .svg or another of matplotlib's formats")
    if not Path(path).resolve().parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist")
    return figure.subplots()


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if not address:
        yield None
        return
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
