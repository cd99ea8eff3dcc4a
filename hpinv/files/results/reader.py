"""Points, parameters and values from a file. Its kind is told from its content."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ...numerics.containers import listed
from ...numerics.errors import InputError
from ..decoding import decoded, read_bytes
from ..table.reading import Contradiction, parse_table
from ..table.rows import Table
from . import matlab, numpy_files, workbook
from .entries import Column, Entry, Results, Wanted
from .json_rows import from_json, is_json
from .lines import from_sheet
from .packing import unpacked_zip
from .remarks import commented_out
from .sheets import read_sheet


def read_results(
    path: str | os.PathLike[str],
    function: str | None,
    x_column: Column = None,
    value_column: Column = None,
    decimal: str | None = None,
    **more: Any,
) -> Results:
    """The points of a file and, if `function` is given, its values of that function. The arguments are of `Wanted`."""
    wanted = Wanted(function, x_column, value_column, decimal, **more).checked()
    data, source = read_bytes(path), os.fspath(path)
    if read := _binary_reader(data, source):
        return _named_in_errors(source, partial(read, data, wanted))
    text = decoded(data, "standard input" if path == "-" else source)
    try:
        stored = parse_table(text, source) if (x_column, value_column, wanted.columns) == (None, None, ()) else None
    except InputError as error:
        if (
            isinstance(error, Contradiction)
            or text.lstrip().startswith("{")
            or not re.search(r"# format: [12]\b", text)
        ):
            raise
        stored = None  # a spreadsheet has saved it in its own way
    if stored:
        left_out = [i for i, line in enumerate(text.splitlines(), 1) if re.match(r"# .*,(?:ok|not converged)\b", line)]
        return from_table(stored, wanted, source)._replace(notes=commented_out(left_out))
    return _named_in_errors(source, partial(_from_text, text, wanted))


def column_names(columns: Any) -> tuple[str, ...]:
    """Names as a list, or joined by commas."""
    names = [] if columns is None else columns.split(",") if isinstance(columns, str) else listed(columns, "columns")
    return tuple(str(name).strip() for name in names)


def from_table(stored: Table, wanted: Wanted, source: str) -> Results:
    function = wanted.function
    if function and function not in stored.functions:
        raise InputError(f"{source} has {', '.join(stored.functions)}, but no {function}")
    if not set(wanted.parameters) <= set(stored.parameters) or (
        function and set(wanted.parameters) != set(stored.parameters)
    ):
        has, needs = (", ".join(names) or "none" for names in (stored.parameters, wanted.parameters))
        raise InputError(f"{source} has the parameters {has}, but those that the law leaves free are {needs}")
    entries = [
        Entry(f"row {i}", row.x, function and row.values[function], row._case(wanted.parameters)[1:])
        for i, row in enumerate(stored, 1)
    ]
    if set(wanted.parameters) != set(stored.parameters):  # without the others, its points repeat
        entries = list({(entry.x, entry.setting): entry for entry in entries}.values())
    return Results(entries, stored.law, [], is_exact=True)


def _named_in_errors(source: str, read: Callable[[], Results]) -> Results:
    try:
        return read()
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _binary_reader(data: bytes, source: str) -> Callable[[bytes, Wanted], Results] | None:
    if data.startswith(b"PK\x03\x04"):
        return _from_zip
    if data.startswith(numpy_files.MAGIC):
        return numpy_files.from_npy
    if re.match(rb"\x80[\x02-\x05]", data):
        raise InputError(f"{source} is a pickle, which hpinv never opens; save it as CSV or with numpy.savez")
    return matlab.from_mat if matlab.is_mat(data, source) else None


def _from_zip(data: bytes, wanted: Wanted) -> Results:
    members = unpacked_zip(data)
    if workbook.is_workbook(members):
        return workbook.from_workbook(members, wanted)
    if members and all(name.endswith(".npy") for name in members):
        return numpy_files.from_npz(members, wanted)
    raise InputError("the archive is neither an .xlsx workbook nor an .npz file; save it as CSV or plain text")


def _from_text(text: str, wanted: Wanted) -> Results:
    if is_json(text):
        return from_json(text, wanted)
    if len(re.findall(r"^# name: \w+\n# type: ", text, re.MULTILINE)) > 1:
        raise InputError("it has several variables in Octave's text format; save them with `save -v7`")
    return from_sheet(read_sheet(text, wanted), wanted)
