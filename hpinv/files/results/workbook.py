"""Excel's .xlsx workbooks, by openpyxl. A sheet becomes text, with a line for each row, and is read as text is."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from fractions import Fraction
from typing import Any

from ...bridges.optional import require
from ...numerics.errors import InputError
from .cells import is_number
from .columns import names_points_and_values, names_the_values
from .entries import Results, Wanted
from .lines import from_sheet
from .packing import read_as, require_few, require_small
from .sheets import Sheet, read_sheet

_CELL_BYTES = 8  # what an empty cell counts towards the limit, since a row is padded up to its last cell
# Strict Open XML differs from the usual form in its namespaces, and openpyxl knows only the usual ones.
_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/rel": b"schemas.openxmlformats.org/officeDocument/2006/rel",
}


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return "[Content_Types].xml" in members and any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in members)


def from_workbook(members: Mapping[str, bytes], wanted: Wanted) -> Results:
    """Of several sheets with numbers, all those are read whose header names the values."""
    texts = _texts(members)
    sheets = _chosen(texts, wanted)
    entries = []
    notes = [f"the sheet {title!r} was passed over" for title in texts if title not in sheets and texts[title].strip()]
    notes += [f"the sheets {', '.join(map(repr, sheets))} were all read"] * (len(sheets) > 1)
    for title, sheet in sheets.items():
        try:
            found = from_sheet(sheet, wanted)
        except InputError as error:
            raise InputError(f"sheet {title!r}, {error}") from None
        entries += [entry._replace(place=f"sheet {title!r}, {entry.place}") for entry in found.entries]
        notes += [f"sheet {title!r}, {note}" for note in found.notes]
    return Results(entries, None, notes, is_text=True)


def _chosen(texts: dict[str, str], wanted: Wanted) -> dict[str, Sheet]:
    """A sheet that could hold results is read, or it stops the check."""
    sheets, faults = {}, {}
    for title, text in texts.items():
        try:
            sheets[title] = _sheet(text, wanted)
        except InputError as error:
            faults[title] = InputError(f"sheet {title!r}, {error}")
    if not sheets:  # the longest says why
        longest = max(faults, key=lambda title: len(texts[title].split()), default=None)
        raise InputError("it has no sheet") if longest is None else faults[longest]
    headers = [sheet.header.cells for sheet in sheets.values() if sheet.header]
    for title, fault in faults.items():
        for line in texts[title].split("\n"):
            names = line.split("\t") if "\t" in line else re.split("[,;]", line)
            if names_points_and_values(names, wanted) or names in headers:
                raise fault
    if len(sheets) == 1:
        return sheets
    named = {title: s for title, s in sheets.items() if s.header and names_the_values(s.header.cells, wanted)}
    if not named:
        titles = ", ".join(map(repr, sheets))
        raise InputError(
            f"the sheets {titles} all have numbers; put a header with {wanted.function or 'x'} on those to be read"
        )
    shapes = [list(map(is_number, row.cells)) for sheet in named.values() for row in sheet.rows[:1]]
    for title, sheet in sheets.items():
        for row in () if sheet.header else sheet.rows:
            if list(map(is_number, row.cells)) in shapes:
                raise InputError(
                    f"sheet {title!r}, line {row.number} could be a row of the results, but has no header; "
                    "put one above it, with other names if the sheet holds something else"
                )
    return named


def _sheet(text: str, wanted: Wanted) -> Sheet:
    """With one column only, each cell may hold a whole line of CSV."""
    return read_sheet(text, wanted, "\t" * ("\t" in text))


def _texts(members: Mapping[str, bytes]) -> dict[str, str]:
    openpyxl = require("openpyxl", "xlsx", "reading an .xlsx file")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:  # packed anew, so that openpyxl meets only what was measured
        for name, data in members.items():
            for strict, usual in _NAMESPACES.items():
                data = data.replace(strict, usual)
            archive.writestr(name, data)

    def cells(data_only: bool) -> dict[str, list[list[Any]]]:
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)) as book:
            return dict(_grids(book))

    with read_as("an .xlsx workbook"):
        grids = cells(data_only=True)
        # Only a spreadsheet computes formulas. One that a program wrote must not pass for a blank, or for 0.
        no_results = (None, 0) if _was_never_computed(members) else (None,)
        formula = rb"</(?:\w+:)?f>" + rb"(?!<(?:\w+:)?v>[^<])" * (0 not in no_results)
        if any(re.search(formula, data) for data in members.values()):
            for title, grid in cells(data_only=False).items():
                for row, column, text in _formulas(grid, openpyxl):
                    if grids[title][row][column] in no_results:
                        grids[title][row][column] = text
    return {title: _as_text(grid) for title, grid in grids.items()}


def _was_never_computed(members: Mapping[str, bytes]) -> bool:
    """XlsxWriter stores 0 as each result. It asks for a recalculation, or else signs as Excel 2007 with no chain."""
    book = b"".join(data for name, data in members.items() if re.fullmatch(r"xl/workbook\d*\.xml", name))
    is_unchained = b'calcId="124519"' in book and "xl/calcChain.xml" not in members
    return is_unchained or bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", book))


def _formulas(grid: list[list[Any]], openpyxl: Any) -> Iterator[tuple[int, int, str]]:
    """The row, the column and the text of each. An array formula is written in the first cell of its range only."""
    covered = 0
    for row, cells in enumerate(grid):
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell.startswith("="):
                yield row, column, cell
            elif hasattr(cell, "ref"):
                _, _, right, bottom = openpyxl.utils.range_boundaries(cell.ref)
                for i in range(row, min(bottom, len(grid))):
                    columns = range(column, min(right, len(grid[i])))
                    covered += len(columns) + 1
                    require_small(_CELL_BYTES * covered)
                    yield from ((i, j, getattr(cell, "text", None) or "=TABLE()") for j in columns)


def _grids(book: Any) -> Iterator[tuple[str, list[list[Any]]]]:
    count = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare them wrongly
        grid: list[list[Any]] = []
        for place, row in enumerate(sheet.iter_rows(), 1):
            count += len(row) + 1
            require_small(_CELL_BYTES * count)
            grid.append(["" if cell.value is None and cell.data_type == "str" else cell.value for cell in row])
            if any(grid[-1]):
                require_few(place)
        yield sheet.title, grid


def _as_text(grid: list[list[Any]]) -> str:
    rows = [list(map(_cell_text, row)) for row in grid]
    first = min((next(i for i, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)
    return "\n".join("\t".join(row[first:]).rstrip("\t") for row in rows)


def _cell_text(cell: Any) -> str:
    """A number becomes a fraction, which no decimal mark can change. A date stays one, and is refused as a point."""
    if isinstance(cell, float) and math.isfinite(cell):
        return str(Fraction(repr(cell)))
    return "" if cell is None else " ".join(str(cell).replace('"', "'").split())
