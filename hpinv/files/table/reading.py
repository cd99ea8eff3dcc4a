"""Reading table files."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Sequence
from typing import Any

from ...laws.parameters import number
from ...laws.request import FUNCTIONS
from ...numerics.context import exclusive, precision
from ...numerics.errors import InputError
from ...numerics.exact import MAX_DIGITS, whole_number
from ...numerics.numerals import from_text
from ...numerics.value import Value, restore
from ..decoding import read_text
from .rows import Row, Table
from .writing import CONVERGED, FIELDS, MAGIC

FORMATS = (1, 2)
_NUMBER = re.compile(r"[+-]?(?:inf|nan|[0-9]+\.?[0-9]*(?:e[+-]?[0-9]{1,20000})?)", re.IGNORECASE)


def read_table(path: str | os.PathLike[str]) -> Table:
    """A table that `table` or `hpinv table` wrote, as CSV or JSON."""
    found = parse_table(read_text(path), os.fspath(path))
    if found is None:
        raise InputError(f"{os.fspath(path)} is not an hpinv table")
    return found


def parse_table(text: str, source: str) -> Table | None:
    """None if the text does not claim to be a table."""
    text = text.lstrip()
    is_csv = text.startswith(f"# {MAGIC}")
    if not is_csv and not (text.startswith("{") and f'"{MAGIC}"' in text):
        return None
    try:
        content = _from_csv(text) if is_csv else json.loads(text)
        return assembled(content, content["rows"])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        OverflowError,
        RecursionError,
        csv.Error,
    ) as error:
        raise InputError(f"{source} is a damaged hpinv table: {type(error).__name__}: {error}") from None


def assembled(head: dict[str, Any], rows: Sequence[dict[str, Any]]) -> Table:
    """A table from the JSON form of its head and rows."""
    if head["format"] not in FORMATS:
        raise InputError(f"the table has format {head['format']}, and this hpinv reads formats 1 and 2; upgrade hpinv")
    names = tuple(head["parameters"]) if head["format"] == 2 else ()
    digits, functions = whole_number(head["digits"], "digits", 1, MAX_DIGITS), tuple(head["functions"])
    if not functions or not set(functions) <= set(FUNCTIONS):
        raise InputError("the table names no function that hpinv knows")
    found = []
    for place, row in enumerate(rows, 1):
        try:
            x, *setting = (number(row.get(f"{name}_exact") or row[name], name) for name in ("x", *names))
            values = {name: stored_value(row[name], digits) for name in functions}
            found.append(Row(x, values, dict(zip(names, setting))))
        except InputError as error:
            raise InputError(f"row {place}: {error}") from None
    return Table(str(head["law"]), digits, functions, tuple(found), names)


def _from_csv(text: str) -> dict[str, Any]:
    lines = list(enumerate(text.splitlines(), 1))
    notes = dict(line[2:].rstrip(",; \t").partition(": ")[::2] for _, line in lines if line.startswith("# "))
    body = [(place, next(csv.reader([line]))) for place, line in lines if line.strip(", \t") and line[:2] != "# "]
    header, rows = body[0][1], []
    functions = [name for name in header if name in FUNCTIONS]
    for place, cells in body[1:]:
        if len(cells) != len(header):
            raise InputError(f"line {place} has {len(cells)} fields, but the header has {len(header)}")
        row: dict[str, Any] = dict(zip(header, cells))
        for name in functions:
            row[name] = {"value": row[name], **{field: row[f"{name}_{field}"] for field in FIELDS}}
        rows.append(row | {name: row[name].lstrip("'") for name in header if name.endswith("_exact")})
    head = {"format": int(notes["format"]), "law": notes["law"], "digits": int(notes["digits"])}
    if head["format"] == 2:
        head["parameters"] = notes["parameters"].split()
    return head | {"functions": functions, "rows": rows}


def stored_value(record: dict[str, Any], digits: int) -> Value:
    texts = record["value"], record["error"]
    if not all(_NUMBER.fullmatch(text) for text in texts):
        raise InputError(f"{texts[0][:40]!r} with error {texts[1][:40]!r} is not a pair of numbers")
    earned = whole_number(int(record["digits"]), "the digits of a value", 0, digits)
    with exclusive(), precision(4 * digits + 128):
        value, error = (from_text(text)._mpf_ for text in texts)
    return restore(value, error, earned, record["status"] == CONVERGED, str(record["method"]), None, digits)
