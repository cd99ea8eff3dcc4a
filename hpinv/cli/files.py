"""The commands that read and write files."""

from __future__ import annotations

import logging
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..bridges.optional import require
from ..files.results.reader import read_results
from ..laws.parse import parse
from ..numerics.errors import InputError
from ..verify import checks, tables
from ..verify.grids import grid
from ..verify.workers.job import in_a_line
from . import status

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2
_STANDARD = "-"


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
    output = None if arguments.output == _STANDARD else arguments.output
    try:
        with _cluster(arguments.scheduler) as client:
            result = tables.table(
                law,
                arguments.functions,
                points,
                digits=arguments.digits,
                method=arguments.method,
                jobs=arguments.jobs,
                executor=client,
                doubles=arguments.doubles,
                output=output,
                overwrite=arguments.overwrite,
            )
    except (KeyboardInterrupt, ChildProcessError, ConnectionError) as stop:
        if not (output and Path(f"{output}.partial").exists()):
            raise
        kept = f"finished points are kept in {output}.partial; run the same command to resume"
        if isinstance(stop, OSError):
            raise ChildProcessError(f"{stop}; {kept}") from None
        status.tell(kept)
        raise
    if not output:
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
            method=arguments.method,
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
    is_piped = arguments.output == _STANDARD
    law, axes = parse(arguments.law), _axes(None if is_piped else arguments.output)
    law.plot(arguments.function, arguments.start, arguments.stop, points=arguments.points, log=arguments.log, ax=axes)
    if is_piped:
        axes.figure.savefig(sys.stdout.buffer, dpi=150, format="png")
    else:
        axes.figure.savefig(arguments.output, dpi=150)
    return status.NOT_REACHED if any(y != y for y in axes.lines[0].get_ydata()) else status.SUCCESS


def _axes(path: str | None) -> Any:
    """Axes that need no screen. The file's name is checked before the work, and not after it."""
    figure = require("matplotlib.figure", "plot", "plotting").Figure(layout="constrained")
    if path is not None and Path(path).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path} must end in .png, .pdf, .svg or another of matplotlib's formats")
    if path is not None and not Path(path).resolve().parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist")
    return figure.subplots()


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if not address:
        yield None
        return
    distributed = require("distributed", "dask", "--scheduler")
    with ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()  # Dask repeats each failure with a traceback
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except Exception as error:  # of many kinds, by the address's scheme
            hint = "; set the certificates in Dask's configuration" * address.startswith(("tls:", "wss:"))
            raise InputError(f"no Dask scheduler answers at {address}: {in_a_line(error)}{hint}") from None
        try:
            yield client
        finally:
            with suppress(Exception):  # the rows are in, or the failure is already on its way
                client.close(timeout=_CLOSE_SECONDS)
