"""The commands that read and write files."""

from __future__ import annotations

import logging
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..bridges.optional import require
from ..files.decoding import writing_to
from ..files.results.reader import column_names, read_results
from ..files.table.rows import Case
from ..laws.law import Law
from ..laws.parse import parse
from ..numerics.errors import InputError, shown
from ..verify import checks, tables
from ..verify.grids import grid
from ..verify.settings import checked_grid, crossed, double_case, free_parameters, require_in_range
from ..verify.workers.job import in_a_line
from . import status

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2
_STANDARD = "-"


def table(arguments: Namespace) -> int:
    law = parse(arguments.law)
    names, cases = _cases(law, arguments)
    output = None if arguments.output == _STANDARD else arguments.output
    try:
        with _cluster(arguments.scheduler) as client:
            result = tables.tabulate(
                law,
                arguments.functions,
                names,
                cases,
                digits=arguments.digits,
                method=arguments.method,
                jobs=arguments.jobs,
                executor=client,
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


def _cases(law: Law, arguments: Namespace) -> tuple[tuple[str, ...], list[Case]]:
    """The rows of a table: those of a file or a range, with each combination of the values that were set."""
    values, ends = checked_grid(law, _settings(arguments.settings)), (arguments.start, arguments.stop)
    unset: tuple[str, ...] = ()
    places: list[str] = []
    if arguments.input and ends == (None, None):
        unset = tuple(name for name in free_parameters(law) if name not in values)
        options = {"parameters": unset, "already_set": tuple(values), "columns": column_names(arguments.columns)}
        found = read_results(arguments.input, None, arguments.x_column, None, arguments.decimal, **options)
        rows, places = [(entry.x, *entry.setting) for entry in found.entries], [entry.place for entry in found.entries]
        for note in found.notes:
            status.tell(f"note: {note}")
    elif not arguments.input and None not in ends:
        rows = [(x,) for x in grid(*ends, arguments.points, bool(arguments.log))]
    else:
        raise InputError("give the points either as --from X --to X, or as --input FILE")
    names, cases = (*unset, *values), crossed(values, rows)
    if arguments.doubles:
        cases = [double_case(case, names) for case in cases]
    require_in_range(law, names, cases, places * (len(cases) // len(rows)) if unset else ())
    return names, cases


def _settings(options: list[str]) -> dict[str, list[str]]:
    """A comma inside brackets, as in a=Max(1,2), parts no values."""
    settings: dict[str, list[str]] = {}
    for option in options:
        name, _, text = (part.strip() for part in option.partition("="))
        values, depth = [""], 0
        for piece in re.split(r"([(),])", text):
            depth += (piece == "(") - (piece == ")")
            values[-1:] = [values[-1], ""] if piece == "," and not depth else [values[-1] + piece]
        if not name or not all(map(str.strip, values)):
            raise InputError(f"--set takes a name and its values, as in a=1,2,7/2, not {shown(option)}")
        if name in settings:
            raise InputError(f"--set gives {name} twice; join its values by commas")
        settings[name] = values
    return settings


def check(arguments: Namespace) -> int:
    law = parse(arguments.law)
    axes = _axes(arguments.plot) if arguments.plot else None
    with _cluster(arguments.scheduler) as client:
        report = checks.check(
            law,
            arguments.function,
            arguments.file,
            parameters=_settings(arguments.settings),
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
            columns=arguments.columns,
        )
    print(report.summary(None) if arguments.all else report)
    if axes:
        _save(report._draw(axes, has_panels=True).figure, arguments.plot)
    return status.SUCCESS if report.passed else status.DIFFERENCES if report.failed else status.NOT_REACHED


def plot(arguments: Namespace) -> int:
    is_piped = arguments.output == _STANDARD
    law, axes = parse(arguments.law), _axes(None if is_piped else arguments.output)
    law.plot(arguments.function, arguments.start, arguments.stop, points=arguments.points, log=arguments.log, ax=axes)
    if is_piped:
        with writing_to("standard output"):
            axes.figure.savefig(sys.stdout.buffer, dpi=150, format="png")
    else:
        _save(axes.figure, arguments.output)
    return status.NOT_REACHED if any(y != y for y in axes.lines[0].get_ydata()) else status.SUCCESS


def _save(figure: Any, path: str) -> None:
    with writing_to(path):
        figure.savefig(path, dpi=150)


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
