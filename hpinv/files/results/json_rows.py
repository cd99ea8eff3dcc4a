"""JSON and JSON Lines."""

from __future__ import annotations

import json
import re
from typing import Any

from ...laws.parameters import number
from ...laws.request import FUNCTIONS
from ...numerics.errors import InputError, shown
from ...numerics.exact import MAX_DIGITS, whole_number
from ..decoding import json_object
from ..table.reading import stored_value
from ..table.writing import CONVERGED, NOT_CONVERGED
from .cells import is_number
from .columns import is_known
from .entries import Entry, Results, Wanted
from .lines import from_sheet
from .remarks import commented_out
from .sheets import Sheet
from .splitting import Line

Records = list[tuple[int, Any]]  # each with the number of its line

# Numbers stay text, so that no digit is lost.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=json_object)
_BETWEEN = re.compile(r"(?:\s+|(?:#|//|```).*)*")
_START = re.compile(r'\{\s*"|\[\s*[\[{]|\[[-+.,\w\s"]*\]\s*\[')
_OWN_KEYS = {"function", "x", "value", "error", "digits", "converged", "method"}
_SHAPES = "JSON must be a list of rows or of objects, an object of equal lists, or one row or object a line"


def is_json(text: str) -> bool:
    return bool(_START.match(text, _next_start(text, 0)))


def from_json(text: str, wanted: Wanted) -> Results:
    records = _documents(text)
    found = _from_records(_rows_of(records[0], wanted) if len(records) == 1 else records, wanted)
    left_out = [i for i, line in enumerate(text.split("\n"), 1) if re.match(r"\s*(?:#+|//)\s*[{\[]", line)]
    return found._replace(notes=found.notes + commented_out(left_out))


def _from_records(records: Records, wanted: Wanted) -> Results:
    if records and all(isinstance(row, list) for _, row in records):
        return from_sheet(Sheet(None, [_line(place, row) for place, row in records]), wanted)
    if not records or not all(isinstance(row, dict) for _, row in records):
        where = next((f"; see line {place}" for place, row in records if type(row) is not type(records[0][1])), "")
        raise InputError(_SHAPES + where)
    is_own = all(row.keys() >= _OWN_KEYS for _, row in records)
    notes = []
    if is_own and wanted.function:
        for place, row in records:
            if row["function"] not in FUNCTIONS:
                raise InputError(f"line {place}: {shown(row['function'])} is no function that hpinv knows")
        kept = [(place, row) for place, row in records if row["function"] == wanted.function]
        others = ", ".join(sorted({str(row["function"]) for _, row in records} - {wanted.function}))
        if not kept:
            raise InputError(f"it has {others}, but no {wanted.function}")
        notes += [f"{len(records) - len(kept)} lines with {others} were passed over"] * bool(others)
        records = kept
    if is_own and (wanted.x_column, wanted.value_column, wanted.parameters, wanted.columns) == (None, None, (), ()):
        return Results([_own_entry(place, row) for place, row in records], None, notes, is_exact=True)
    flat = [(place, _flattened(row)) for place, row in records]
    names = list(dict.fromkeys(name for _, row in flat for name in row))
    lines = [_line(place, [row.get(name, "") for name in names]) for place, row in flat]
    return from_sheet(Sheet(Line(lines[0].number, "", names), lines), wanted)._replace(notes=notes)


def _next_start(text: str, place: int) -> int:
    """Past blank lines and comments."""
    gap = _BETWEEN.match(text, place)
    return gap.end() if gap else place


def _documents(text: str) -> Records:
    found, line, start, end = [], 1, 0, 0
    while (following := _next_start(text, end)) < len(text):
        line, start = line + text.count("\n", start, following), following
        try:
            content, end = _DECODER.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {line} starts JSON that cannot be read ({error})") from None
        found.append((line, content))
    return found


def _rows_of(document: tuple[int, Any], wanted: Wanted) -> Records:
    """The rows of a file that is one list or object. Beside lists, a single number holds for every row."""
    content = document[1]
    if isinstance(content, dict):
        content = _from_pandas(content, wanted)
    if isinstance(content, list):
        return list(enumerate(content, 1))
    content = _flattened(content)
    lengths = {len(column) for column in content.values() if isinstance(column, list)}
    if len(lengths) > 1:
        raise InputError(f"{_SHAPES}; these lists have from {min(lengths)} to {max(lengths)} entries")
    if not lengths:
        return [document]
    return [
        (i + 1, {name: column[i] if isinstance(column, list) else column for name, column in content.items()})
        for i in range(lengths.pop())
    ]


def _from_pandas(content: dict[str, Any], wanted: Wanted) -> Any:
    """A list of rows for each layout of `to_json` that is an object. Any other object is returned as it is."""
    if content.keys() == {"schema", "data"} and isinstance(content["schema"], dict) and "fields" in content["schema"]:
        return content["data"] if isinstance(content["data"], list) else content
    names, rows = content.get("columns"), content.get("data")
    if isinstance(names, list) and isinstance(rows, list) and content.keys() <= {"columns", "index", "data"}:
        for place, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) != len(names):
                raise InputError(f"row {place} of the data is no list of {len(names)} cells, one for each column")
        return [json_object(list(zip(map(str, names), row))) for row in rows]
    inner = [part for part in content.values() if isinstance(part, dict)]
    if content and not inner and all(map(is_number, content)):  # a Series, with the points as its index
        return [list(item) for item in content.items()]
    if len(inner) < len(content) or any(isinstance(cell, list | dict) for part in inner for cell in part.values()):
        return content
    keys = list(dict.fromkeys(key for part in inner for key in part))
    if len(keys) == sum(map(len, inner)) and not all(map(is_number, keys)):  # groups of one row's cells
        return content
    outside, inside = (sum(is_known(name, wanted) for name in own) for own in (content, keys))
    if inside > outside or (inside == outside and all(map(is_number, content))):
        return inner
    return [{name: column.get(key, "") for name, column in content.items()} for key in keys]


def _flattened(row: dict[str, Any]) -> dict[str, Any]:
    """The keys of an inner object, as of {"parameters": {"a": 2}}, are columns too. A name met twice keeps its path."""
    flat = {name: cell for name, cell in row.items() if not isinstance(cell, dict)}
    inner = [(outer, *item) for outer, cell in row.items() if isinstance(cell, dict) for item in cell.items()]
    names = [*flat, *(name for _, name, _ in inner)]
    return flat | {name if names.count(name) == 1 else f"{outer}.{name}": cell for outer, name, cell in inner}


def _line(place: int, row: list[Any]) -> Line:
    return Line(place, str(row), [str(cell) for cell in row])


def _own_entry(place: int, row: dict[str, Any]) -> Entry:
    """A line of `hpinv pdf --json`, whose point may be any exact text."""
    try:
        digits = whole_number(int(row["digits"]), "digits", 0, MAX_DIGITS)
        value = stored_value(row | {"status": CONVERGED if row["converged"] else NOT_CONVERGED}, max(digits, 1))
        return Entry(f"line {place}", number(row["x"], "x"), value)
    except (ValueError, TypeError) as error:
        raise InputError(f"line {place}: {error}") from None
