"""Points and values from a file: which columns they are in, and which decimal mark they use."""

from __future__ import annotations

import json
import math
import os
import re
from fractions import Fraction
from typing import Any, NamedTuple

from ...laws.parameters import Exact
from ...laws.request import FUNCTIONS, OF_A_LEVEL
from ...numerics.errors import InputError, shown
from ..decoding import read_text
from ..table.reading import parse_table
from . import cells
from .sheets import Line, Sheet, read_sheet

Column = str | int | None

_POINT_NAMES = ("x", "point", "points", "input", "arg", "argument", "t", "z")
_OWN_POINT_NAMES = {"pmf": ("k", "count"), "logpmf": ("k", "count"), "stop_loss": ("d", "deductible", "retention")}
_LEVEL_NAMES = ("p", "prob", "probability", "level")
_VALUE_NAMES = ("value", "values", "result", "y", "candidate", "computed", "output", "f")
_SYNONYMS: dict[str, tuple[str, ...]]
_SYNONYMS = {"pdf": ("density", "dens"), "sf": ("survival", "ccdf", "pvalue"), "ppf": ("quantile", "icdf")}
_SYNONYMS |= {"pmf": ("mass",), "stop_loss": ("stoploss",), "expected_shortfall": ("expectedshortfall", "tvar", "cvar")}
_ROW_NAMES = ("", "index", "id", "row", "i", "n", "no", "unnamed0")


class Entry(NamedTuple):
    """`place` names the line or row, for messages."""

    place: str
    x: Exact
    value: Any


class Results(NamedTuple):
    """`law` is given if the file is an hpinv table, whose points are exact. `notes` say what was passed over."""

    entries: list[Entry]
    law: str | None
    notes: list[str]


def read_results(
    path: str | os.PathLike[str],
    function: str | None,
    x_column: Column = None,
    value_column: Column = None,
    decimal: str | None = None,
) -> Results:
    """The points of a file and, if `function` is given, its values of that function."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {shown(decimal)}")
    text, source = read_text(path), os.fspath(path)
    try:
        stored = parse_table(text, source) if x_column is None and value_column is None else None
    except InputError:
        if text.lstrip().startswith("{") or "# format: 1" not in text:
            raise
        stored = None  # a spreadsheet has saved it in its own way
    if stored:
        if function and function not in stored.functions:
            raise InputError(f"{source} has {', '.join(stored.functions)}, but no {function}")
        entries = [Entry(f"row {i}", x, function and values[function]) for i, (x, values) in enumerate(stored, 1)]
        return Results(entries, stored.law, [])
    try:
        sheet = _json_sheet(text) if re.match(r'\s*(?:\{\s*"|\[\s*[\[{])', text) else None
        sheet = sheet or read_sheet(text, 2 if function else 1, _is_known)
        notes = [f"line {line.number} was read as a title: {line.text[:60]!r}" for line in sheet.title]
        return Results(_entries(sheet, function, x_column, value_column, decimal), None, notes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _json_sheet(text: str) -> Sheet:
    """A list of rows or of objects, or an object of columns."""
    try:
        content = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        names = list(content if isinstance(content, dict) else content[0] if isinstance(content[0], dict) else [])
        if isinstance(content, dict):
            rows: list[Any] = list(zip(*(content[name] + [] for name in names), strict=True))
        else:
            rows = [[row[name] for name in names] if names else row + [] for row in content]
        lines = [Line(i, str(row), [str(cell) for cell in row]) for i, row in enumerate(rows, 1)]
        return Sheet(Line(0, "", names) if names else None, [lines[0], *lines[1:]], [], ",")
    except (ValueError, TypeError, KeyError, IndexError, RecursionError) as error:
        raise InputError(f"JSON must be a list of rows or of objects, or an object of equal lists ({error})") from None


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"\(.{0,40}\)|\[.{0,40}\]", "", name[:200].casefold()))


def _is_known(name: str) -> bool:
    synonyms = (word for words in _SYNONYMS.values() for word in words)
    return _key(name) in (*FUNCTIONS, *_POINT_NAMES, *_LEVEL_NAMES, *_VALUE_NAMES, *synonyms)


def _entries(
    sheet: Sheet, function: str | None, x_column: Column, value_column: Column, mark: str | None
) -> list[Entry]:
    rows = sheet.rows
    if not rows:
        raise InputError("the file has a header but no rows")
    if not function and not sheet.header and len(rows) == 1 and x_column is None:  # points along one line
        rows = [rows[0]._replace(cells=[cell]) for cell in rows[0].cells if cell]
    names = _names(sheet._replace(rows=rows))
    numeric = [i for i in range(len(names)) if 2 * sum(cells.is_number(_cell(row, i)) for row in rows) >= len(rows)]
    chosen = _columns(names, numeric, sheet._replace(rows=rows), function, x_column, value_column)
    for row in rows:
        for i in chosen:
            if not cells.is_number(_cell(row, i)) and (_cell(row, i) or i == chosen[0]):
                raise InputError(
                    f"line {row.number}: {_cell(row, i)[:40]!r} in column {i + 1} is not a number. "
                    "Correct it, or start the line with # to leave it out"
                )
    marks = [mark] * len(chosen) if mark else _decimal_marks([[(row, _cell(row, i)) for row in rows] for i in chosen])
    entries = []
    for row in rows:
        try:
            x, *value = (cells.value(_cell(row, i), mark) for i, mark in zip(chosen, marks))
            if not isinstance(x, Fraction) and math.isnan(x):
                raise InputError(f"the point {_cell(row, chosen[0])!r} is not a number")
        except InputError as error:
            raise InputError(f"line {row.number}: {error}") from None
        entries.append(Entry(f"line {row.number}", x, value[0] if value else None))
    return entries


def _cell(row: Line, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _width(row: Line) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _names(sheet: Sheet) -> list[str]:
    """A name for each column, once every row is seen to fit."""
    rows = sheet.rows
    names = sheet.header.cells[: _width(sheet.header)] if sheet.header else [""] * _width(rows[0])
    shifted = sheet.header and (len(names) + 1, len(sheet.header.cells) + 1)
    if all((_width(row), len(row.cells)) == shifted for row in rows) and _has_row_names(rows):
        names = ["", *names]  # R leaves the column of row names without a header
    elif sheet.header:
        names = sheet.header.cells[: max(len(names), *map(_width, rows))]
    for row in rows:
        # Between spaces an empty cell leaves no trace, so a short row could be read in the wrong columns.
        if _width(row) > len(names) or (sheet.delimiter == " " and len(row.cells) < len(names)):
            other = "the header" if sheet.header else f"line {rows[0].number}"
            hint = (
                "; decimal commas need semicolons or quotes"
                if sheet.delimiter == "," and _width(row) > len(names)
                else ""
            )
            raise InputError(f"line {row.number} has {_width(row)} fields, but {other} has {len(names)}{hint}")
    return names


def _has_row_names(rows: list[Line]) -> bool:
    firsts = [row.cells[0] for row in rows]
    if all(row.text.lstrip().startswith('"') for row in rows) or not any(map(cells.is_number, firsts)):
        return True
    return any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1)) and any(
        "." in cell for row in rows for cell in row.cells
    )


def _columns(
    names: list[str], numeric: list[int], sheet: Sheet, function: str | None, x_column: Column, value_column: Column
) -> list[int]:
    keys = [_key(name) for name in names]
    is_quantile = function in OF_A_LEVEL
    x_names = (
        (*_LEVEL_NAMES, "q", *_POINT_NAMES)
        if is_quantile
        else (*_POINT_NAMES, "q", *_LEVEL_NAMES[: None if not function else 0])
    )
    x_names += _OWN_POINT_NAMES.get(function or "", ())
    x = _given(x_column, names) if x_column is not None else _named(keys, x_names, sheet)
    y = None
    if function:
        value_names = (function, *_SYNONYMS.get(function, ()), *_VALUE_NAMES)
        y = _given(value_column, names) if value_column is not None else _named(keys, value_names, sheet)
    free = [i for i in numeric if i not in (x, y) and not (sheet.header and keys[i] in _ROW_NAMES and len(numeric) > 2)]
    if not sheet.header and len(free) == 3 and all(re.match(r'\s*"[^"]*"[^"]*$', row.text) for row in sheet.rows):
        free = free[1:]  # R's row names
    wanted = (x is None) + (bool(function) and y is None)
    if wanted and (len(free) < wanted or (function and len(free) > wanted)):
        found = (
            ", ".join(repr(name[:20]) for name in names[:12])
            if sheet.header
            else f"{len(numeric)} columns of numbers and no header"
        )
        raise InputError(
            f"line {(sheet.header or sheet.rows[0]).number} has {found}; say which columns to use with "
            "--x-column and --value-column (x_column=, value_column=), by name or by number"
        )
    x = free.pop(0) if x is None else x
    if not function:
        return [x]
    if y is None:
        y = free[0]
        if any(keys[y] in (other, *_SYNONYMS.get(other, ())) for other in FUNCTIONS):
            raise InputError(
                f"the column {names[y]!r} is not {function}; give --function, or --value-column to use it anyway"
            )
    if x == y:
        raise InputError("the points and the values cannot be the same column")
    return [x, y]


def chosen_columns(names: list[str], function: str, x_column: Column, value_column: Column) -> list[int]:
    """The columns of points and of values in a data frame, by the rules for a file's header."""
    sheet = Sheet(Line(1, ",".join(names), names), [], [], ",")
    try:
        return _columns(names, list(range(len(names))), sheet, function, x_column, value_column)
    except InputError as error:
        raise InputError(str(error).replace("line 1", "the candidate")) from None


def _named(keys: list[str], wanted: tuple[str, ...], sheet: Sheet) -> int | None:
    for name in wanted:
        if keys.count(name) > 1 and sheet.header:
            raise InputError(f"line {sheet.header.number} has two columns called {name}; choose one by its number")
        if name in keys:
            return keys.index(name)
    return None


def _given(column: str | int, names: list[str]) -> int:
    folded = [name.casefold() for name in names]
    if isinstance(column, str) and folded.count(column.casefold()) == 1:
        return folded.index(column.casefold())
    if re.fullmatch("[0-9]{1,6}", str(column)) and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise InputError(
        f"there is no one column {shown(column)}; give a name from the header, or a number from 1 to {len(names)}"
    )


def _decimal_marks(columns: list[list[tuple[Line, str]]]) -> list[str]:
    """One mark for the file, or else one for each column: the values may have been pasted in as text."""
    try:
        return [_decimal_mark([cell for column in columns for cell in column])] * len(columns)
    except InputError:
        return [_decimal_mark(column) for column in columns]


def _decimal_mark(found: list[tuple[Line, str]]) -> str:
    """The mark that some number proves. A separator of thousands is believed only if some number proves that too."""
    possible, witness = {".", ","}, found[0]
    for row, cell in found:
        own = cells.marks(cell)
        if not possible & own:
            raise InputError(
                f"line {row.number}: {cell[:40]!r} does not fit the decimal mark "
                f"of {witness[1][:40]!r} on line {witness[0].number}"
            )
        if possible - own:
            possible, witness = possible & own, (row, cell)
    mark = "." if "." in possible else ","
    other = "," if mark == "." else "."
    doubtful = [(row, cell) for row, cell in found if other in cell]
    if doubtful and not any(len(cells.marks(cell)) == 1 for _, cell in doubtful):
        row, cell = doubtful[0]
        raise InputError(
            f"line {row.number}: in {cell[:40]!r}, {other!r} could mark decimals or thousands; "
            "give the decimal mark with --decimal (decimal=)"
        )
    return mark
