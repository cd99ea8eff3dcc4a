"""Rows of cells to exact numbers: whether each row fits the header, and which decimal mark they use."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from ...numerics.errors import InputError
from . import cells
from .columns import chosen_columns, renamed
from .entries import Entry, Results, Wanted
from .sheets import Line, Sheet


def from_sheet(sheet: Sheet, wanted: Wanted) -> Results:
    rows = sheet.rows
    if not rows:
        raise InputError("the file has a header but no rows")
    is_bare = not (sheet.header or wanted.columns or wanted.parameters or wanted.function) and wanted.x_column is None
    if is_bare and len(rows) == 1:  # points along one line
        rows = [rows[0]._replace(cells=[cell]) for cell in rows[0].cells if cell]
    chosen = _columns(sheet._replace(rows=rows), wanted)
    inputs = ["the point", *(f"the parameter {name} =" for name in wanted.parameters)]
    for row in rows:
        for i in chosen:
            if not cells.is_number(_cell(row, i)) and (_cell(row, i) or i in chosen[: len(inputs)]):
                raise InputError(
                    f"line {row.number}: {_cell(row, i)[:40]!r} in column {i + 1} is not a number. "
                    "Correct it, or start the line with # to leave it out"
                )
    given = wanted.decimal
    marks = [given] * len(chosen) if given else _decimal_marks([[(row, _cell(row, i)) for row in rows] for i in chosen])
    entries = []
    for row in rows:
        try:
            numbers = [cells.value(_cell(row, i), mark) for i, mark in zip(chosen, marks)]
            for name, i, number in zip(inputs, chosen, numbers):
                if not isinstance(number, Fraction) and math.isnan(number):
                    raise InputError(f"{name} {_cell(row, i)!r} is not a number")
        except InputError as error:
            raise InputError(f"line {row.number}: {error}") from None
        value = numbers[-1] if wanted.function else None
        entries.append(Entry(f"line {row.number}", numbers[0], value, tuple(numbers[1 : len(inputs)])))
    notes = [f"line {line.number} was read as a title: {line.text[:60]!r}" for line in sheet.title]
    return Results(entries, None, notes)


def _columns(sheet: Sheet, wanted: Wanted) -> list[int]:
    rows, where = sheet.rows, f"line {(sheet.header or sheet.rows[0]).number}"
    names, has_header = renamed(_names(sheet), wanted, where), bool(sheet.header or wanted.columns)
    numeric = [i for i in range(len(names)) if 2 * sum(cells.is_number(_cell(row, i)) for row in rows) >= len(rows)]
    given = {str(column) for column in (wanted.x_column, wanted.value_column) if column is not None}
    is_wide = not has_header and len([i for i in numeric if str(i + 1) not in given]) == 3
    if is_wide and all(re.match(r'\s*"[^"]*"[^"]*$', row.text) for row in rows):
        numeric = numeric[1:]  # R's row names
    return chosen_columns(names, wanted, where, numeric, has_header)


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
