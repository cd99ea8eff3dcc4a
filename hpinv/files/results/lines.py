"""Rows of cells to exact numbers: whether each row fits the header, and which decimal mark they use."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from ...numerics.errors import InputError
from . import cells
from .columns import chosen_columns, renamed
from .entries import Entry, Results, Wanted
from .remarks import accounted
from .sheets import Sheet
from .splitting import Line


def from_sheet(sheet: Sheet, wanted: Wanted) -> Results:
    rows = sheet.rows
    if not rows:
        raise InputError("the file has a header but no rows")
    is_bare = not (sheet.header or wanted.columns or wanted.parameters or wanted.function) and wanted.x_column is None
    if is_bare and len(rows) == 1:  # points along one line
        rows = [rows[0]._replace(cells=[cell]) for cell in rows[0].cells if cell]
    sheet = sheet._replace(rows=rows)
    names = _names(sheet)
    _require_fit(rows, len(names), sheet)
    chosen = _columns(sheet, names, wanted)
    marked, notes = accounted(sheet, wanted, len(names), chosen)
    _require_fit(marked, len(names), sheet)
    rows = sorted([*rows, *marked], key=lambda row: row.number)
    inputs = ["the point", *(f"the parameter {name} =" for name in wanted.parameters)]
    for row in rows:
        for i in chosen:
            if not cells.is_number(row.cell(i)) and (row.cell(i) or i in chosen[: len(inputs)]):
                cause = "is not a number. Correct it, or delete the line"
                if row.cell(i).startswith("="):
                    cause = "is a formula with no result. Recalculate the file in a spreadsheet, and save it"
                raise InputError(f"line {row.number}: {row.cell(i)[:40]!r} in column {i + 1} {cause}")
    given = wanted.decimal
    marks = [given] * len(chosen) if given else _decimal_marks([[(row, row.cell(i)) for row in rows] for i in chosen])
    entries = []
    for row in rows:
        try:
            numbers = [cells.value(row.cell(i), mark) for i, mark in zip(chosen, marks)]
            for name, i, number in zip(inputs, chosen, numbers):
                if not isinstance(number, Fraction) and math.isnan(number):
                    raise InputError(f"{name} {row.cell(i)!r} is not a number")
        except InputError as error:
            raise InputError(f"line {row.number}: {error}") from None
        value = numbers[-1] if wanted.function else None
        entries.append(Entry(f"line {row.number}", numbers[0], value, tuple(numbers[1 : len(inputs)])))
    return Results(entries, None, notes, is_text=True)


def _columns(sheet: Sheet, names: list[str], wanted: Wanted) -> list[int]:
    rows, where = sheet.rows, f"line {(sheet.header or sheet.rows[0]).number}"
    names, has_header = renamed(names, wanted, where), bool(sheet.header or wanted.columns)
    numeric = [i for i in range(len(names)) if 2 * sum(cells.is_number(row.cell(i)) for row in rows) >= len(rows)]
    given = {str(column) for column in (wanted.x_column, wanted.value_column) if column is not None}
    is_wide = not has_header and len([i for i in numeric if str(i + 1) not in given]) == 3
    if is_wide and all(re.match(r'\s*"[^"]*"[^"]*$', row.text) for row in rows):
        numeric = numeric[1:]  # R's row names
    return chosen_columns(names, wanted, where, numeric, has_header)


def _width(row: Line) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _names(sheet: Sheet) -> list[str]:
    """A name for each column."""
    header, rows = sheet.header, sheet.rows
    if not header:
        return [""] * _width(rows[0])
    names, widest = header.cells[: _width(header)], max(map(_width, rows))
    is_shifted = widest == len(names) + 1 and all(len(row.cells) == len(header.cells) + 1 for row in rows)
    if is_shifted and 2 * sum(_width(row) == widest for row in rows) > len(rows) and _has_row_names(sheet):
        return ["", *names]  # R leaves the column of row names without a header
    return header.cells[: max(len(names), widest)]


def _require_fit(rows: list[Line], width: int, sheet: Sheet) -> None:
    for row in rows:
        # Between spaces an empty cell leaves no trace, so a short row could be read in the wrong columns.
        if _width(row) > width or (sheet.delimiter == " " and len(row.cells) < width):
            other = "the header" if sheet.header else f"line {sheet.rows[0].number}"
            hint = "; decimal commas need semicolons or quotes" * (sheet.delimiter == "," and _width(row) > width)
            raise InputError(f"line {row.number} has {_width(row)} fields, but {other} has {width}{hint}")


def _has_row_names(sheet: Sheet) -> bool:
    """R's are words or distinct whole numbers, with gaps in a subset. A row that was taken twice is 3 and 3.1."""
    rows = sheet.rows
    firsts = {row.cells[0] for row in rows}
    if all(row.text.lstrip().startswith('"') for row in rows) or not any(map(cells.is_number, firsts)):
        return True
    stems = {first.partition(".")[0] for first in firsts if cells.is_number(first)}
    are_names = len(firsts) == len(rows) and stems <= firsts and all(map(str.isdigit, stems))
    # Between commas, the extra field may be half of a number with a decimal comma.
    return are_names and (sheet.delimiter != "," or any("." in cell for row in rows for cell in row.cells[1:]))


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
