"""Reading table files."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...laws.parameters import Exact, Rounder, number
from ...laws.request import FUNCTIONS
from ...numerics.context import exclusive, precision
from ...numerics.errors import InputError, shown
from ...numerics.exact import MAX_DIGITS, decimal, rational_text, whole_number
from ...numerics.numerals import from_text
from ...numerics.value import Value, restore
from ..decoding import json_object, read_text
from .escapes import header_cell, unescaped
from .rows import Row, Table
from .writing import CONVERGED, FIELDS, MAGIC

FORMATS = (1, 2)
_NUMBER = re.compile(r"[+-]?(?:inf|nan|[0-9]+\.?[0-9]*(?:e[+-]?[0-9]{1,20000})?)", re.IGNORECASE)


class Contradiction(InputError):
    """Two cells of a row disagree, so neither may be trusted."""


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
        content = _from_csv(text) if is_csv else json.loads(text, object_pairs_hook=json_object)
        return assembled(content, content["rows"])
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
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
            x, *setting = (_input(row, name) for name in ("x", *names))
            values = {name: stored_value(row[name], digits) for name in functions}
            found.append(Row(x, values, dict(zip(names, setting))))
        except InputError as error:
            raise type(error)(f"row {place}: {error}") from None
    return Table(str(head["law"]), digits, functions, tuple(found), names)


def _input(row: dict[str, Any], name: str) -> Exact:
    """The point or a parameter. Its decimal may have been rounded by a spreadsheet, but not changed."""
    near = number(row[name], name)
    if not (text := row.get(f"{name}_exact")):
        return near
    exact = number(text, name)
    figures = len(re.sub(r"[eE].*|\D", "", str(row[name])).strip("0"))
    truth = Rounder(4 * figures + 128)(exact)
    if near != truth and not (isinstance(near, Fraction) and isinstance(truth, Fraction) and _is_rounded(truth, near)):
        raise Contradiction(f"{name} is {shown(row[name], 40)}, but {name}_exact is {shown(text, 40)}; correct one")
    return exact


def _is_rounded(exact: Fraction, near: Fraction) -> bool:
    """Whether `near` has the leading figures of `exact`, at least four, or those of its double."""
    figures = re.sub(r"e.*|\D", "", rational_text(near, prefer_decimal=True)).strip("0")
    if not figures:
        return False
    miss, unit = abs(near - exact), abs(near) / (decimal(figures) or 1)
    is_double = len(figures) <= 17 and miss <= abs(exact) / 10**14  # Excel cuts to 15 figures, and does not round
    return is_double or miss <= min(unit * Fraction(501, 1000), abs(exact) / 10**4)


def _from_csv(text: str) -> dict[str, Any]:
    lines = list(enumerate(text.splitlines(), 1))
    notes = dict(line[2:].rstrip(",; \t").partition(": ")[::2] for _, line in lines if line.startswith("# "))
    body = [(place, next(csv.reader([line]))) for place, line in lines if line.strip(", \t") and line[:2] != "# "]
    head: dict[str, Any] = {"format": int(notes["format"]), "law": unescaped(notes["law"])}
    head |= {"digits": int(notes["digits"]), "parameters": []}
    if head["format"] == 2:
        head["parameters"] = [unescaped(name) for name in notes["parameters"].split()]
    names = {header_cell(name + end): name + end for name in head["parameters"] for end in ("", "_exact")}
    header, rows = [names.get(cell, cell) for cell in body[0][1]], []
    functions = [name for name in header if name in FUNCTIONS]
    for place, cells in body[1:]:
        if len(cells) != len(header):
            raise InputError(f"line {place} has {len(cells)} fields, but the header has {len(header)}")
        row: dict[str, Any] = dict(zip(header, cells))
        for name in functions:
            row[name] = {"value": row[name], **{field: row[f"{name}_{field}"] for field in FIELDS}}
        rows.append(row | {name: row[name].lstrip("'") for name in header if name.endswith("_exact")})
    return head | {"functions": functions, "rows": rows}


def stored_value(record: dict[str, Any], digits: int) -> Value:
    texts = record["value"], record["error"]
    if not all(_NUMBER.fullmatch(text) for text in texts):
        raise InputError(f"{texts[0][:40]!r} with error {texts[1][:40]!r} is not a pair of numbers")
    earned = whole_number(int(record["digits"]), "the digits of a value", 0, digits)
    with exclusive(), precision(4 * digits + 128):
        value, error = (from_text(text)._mpf_ for text in texts)
    return restore(value, error, earned, record["status"] == CONVERGED, str(record["method"]), None, digits)
