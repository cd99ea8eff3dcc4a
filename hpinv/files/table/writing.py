"""Writing table files, formats 1 and 2. docs/verification.md defines them, and every later release must read them."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import os
import shutil
from collections.abc import Iterable
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ...laws.parameters import Exact, Rounder, text_of
from ...numerics import numerals
from ...numerics.context import ctx, exclusive, precision, real
from ...numerics.exact import rational_text
from ...numerics.value import Value
from ..decoding import writing_to
from .escapes import escaped, header_cell

MAGIC = "hpinv table"
FIELDS = ("error", "digits", "method", "status")
CONVERGED, NOT_CONVERGED = "ok", "not converged"


class Head(NamedTuple):
    """All of a table but its rows."""

    law: str
    digits: int
    functions: tuple[str, ...]
    parameters: tuple[str, ...]

    @property
    def format(self) -> int:
        """The oldest that can hold the table, so that earlier releases read all they can."""
        return 2 if self.parameters else 1


def point_texts(x: Exact, digits: int) -> tuple[str, str]:
    """A decimal for x, and its exact text if the decimal is only close."""
    if isinstance(x, float):
        return str(x), ""
    if isinstance(x, Fraction) and "/" not in (text := rational_text(x, prefer_decimal=True)):
        return text, ""
    with exclusive(), precision(4 * digits + 64):
        return numerals.text(real(Rounder(ctx.prec)(x))._mpf_, digits + 5), text_of(x)


def record(value: Value) -> dict[str, Any]:
    """Only earned digits are written, and the error covers the rounding to them."""
    text, error = str(value) if value.digits else "nan", "inf"
    if value.digits:
        with exclusive(), precision(4 * value.digits + 128):
            number = ctx.convert(value)
            total = ctx.convert(value.error) + (abs(numerals.from_text(text) - number) if ctx.isfinite(number) else 0)
            if value.proved and total:  # a bound must outlast the roundings below, and those of reading
                total = total * (1 + 1e-6) + ctx.ldexp(abs(number), 16 - ctx.prec)
            figures, _, decade = numerals.text(total._mpf_, 8, min_fixed=1, max_fixed=0).partition("e")
        error = f"{Context(2, ROUND_UP).plus(Decimal(figures))}e{decade.lstrip('+') or 0}" if total else "0"
    status = CONVERGED if value.converged else NOT_CONVERGED
    return {"value": text, "error": error, "digits": value.digits, "method": value.method, "status": status}


def _inputs(head: Head, row: Any) -> dict[str, tuple[str, str]]:
    numbers = {name: row.parameters[name] for name in head.parameters} | {"x": row[0]}
    return {name: point_texts(number, head.digits) for name, number in numbers.items()}


def as_csv(head: Head, rows: Iterable[Any]) -> str:
    listed, names = [(_inputs(head, row), row[1]) for row in rows], [*head.parameters, "x"]
    inexact = [name for name in names if any(inputs[name][1] for inputs, _ in listed)]
    stream = io.StringIO()
    stream.write(f"# {MAGIC}\n# format: {head.format}\n# law: {escaped(head.law)}\n# digits: {head.digits}\n")
    if head.parameters:
        stream.write(f"# parameters: {' '.join(map(escaped, head.parameters))}\n")
    writer = csv.writer(stream, lineterminator="\n")
    notes = [f"{function}_{field}" for function in head.functions for field in FIELDS]
    writer.writerow(map(header_cell, [*names, *head.functions, *notes, *(f"{name}_exact" for name in inexact)]))
    for inputs, values in listed:
        records = [record(values[function]) for function in head.functions]
        cells = [near for near, _ in inputs.values()]
        cells += [*(r["value"] for r in records), *(r[field] for r in records for field in FIELDS)]
        # The apostrophe keeps a spreadsheet from reading 1/3 as a date, or -pi as a formula.
        writer.writerow(cells + [inputs[name][1] and f"'{inputs[name][1]}" for name in inexact])
    return stream.getvalue()


def json_row(head: Head, row: Any) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, (near, exact) in _inputs(head, row).items():
        content |= {name: near, f"{name}_exact": exact} if exact else {name: near}
    return content | {name: record(value) for name, value in row[1].items()}


def json_head(head: Head) -> dict[str, Any]:
    content = {"type": MAGIC, "format": head.format, "law": head.law, "digits": head.digits}
    content["functions"] = list(head.functions)
    return content | ({"parameters": list(head.parameters)} if head.parameters else {})


def as_json(head: Head, rows: Iterable[Any]) -> str:
    body = ",\n".join(json.dumps(json_row(head, row)) for row in rows)
    return f'{json.dumps(json_head(head))[:-1]}, "rows": [\n{body}\n]}}\n'


def replace_file(path: str | os.PathLike[str], text: str) -> None:
    """The file holds the old text or the new, whenever the process dies."""
    target = Path(path).resolve()
    scratch = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        with writing_to(path):
            with open(scratch, "w", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
