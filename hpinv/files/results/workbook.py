"""Excel's .xlsx workbooks, by openpyxl. A sheet becomes text, with a line for each row, and is read as text is."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from fractions import Fraction
from functools import partial
from typing import Any

from ...bridges.optional import require
from ...numerics.errors import InputError
from .columns import is_known, names_the_values
from .entries import Results, Wanted
from .lines import from_sheet
from .packing import read_as, require_few, require_small
from .sheets import Sheet, read_sheet

_CELL_BYTES = 8  # what an empty cell counts towards the limit, since a row is padded up to its last cell


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return "[Content_Types].xml" in members and any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in members)


def from_workbook(members: Mapping[str, bytes], wanted: Wanted) -> Results:
    """Of several sheets with numbers, all those are read whose header names the values."""
    texts, sheets = _texts(members), {}
    for title, text in texts.items():
        with suppress(InputError):
            sheets[title] = _sheet(text, wanted)
    if not sheets:  # the longest says why
        title = max(texts, key=lambda title: len(texts[title].split()), default="")
        sheets[title] = _sheet(texts.get(title, ""), wanted)
    if len(sheets) > 1:
        titles = ", ".join(map(repr, sheets))
        sheets = {title: s for title, s in sheets.items() if s.header and names_the_values(s.header.cells, wanted)}
        if not sheets:
            raise InputError(
                f"the sheets {titles} all have numbers; put a header with {wanted.function or 'x'} on those to be read"
            )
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
    return Results(entries, None, notes)


def _sheet(text: str, wanted: Wanted) -> Sheet:
    """With one column only, each cell may hold a whole line of CSV."""
    return read_sheet(text, wanted.least_numbers, partial(is_known, wanted=wanted), "\t" * ("\t" in text))


def _texts(members: Mapping[str, bytes]) -> dict[str, str]:
    openpyxl = require("openpyxl", "xlsx", "reading an .xlsx file")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:  # packed anew, so that openpyxl meets only what was measured
        for name, data in members.items():
            archive.writestr(name, data)

    def cells(data_only: bool) -> dict[str, list[list[Any]]]:
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)) as book:
            return dict(_grids(book))

    with read_as("an .xlsx workbook"):
        grids = cells(data_only=True)
        # Only a spreadsheet computes formulas. One that a program wrote has no result, and must not pass for a blank.
        if any(re.search(rb"</(?:\w+:)?f>(?!<(?:\w+:)?v>[^<])", data) for data in members.values()):
            for title, grid in cells(data_only=False).items():
                for known, written in zip(grids[title], grid):
                    known[:] = [formula if cell is None else cell for cell, formula in zip(known, written)]
    return {title: _as_text(grid) for title, grid in grids.items()}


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
