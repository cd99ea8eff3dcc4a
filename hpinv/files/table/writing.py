"""Writing table files, format 1. docs/verification.md defines it, and every later release must read it."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...laws.parameters import Exact, Rounder, text_of
from ...numerics import numerals
from ...numerics.context import ctx, exclusive, precision, real
from ...numerics.errors import InputError
from ...numerics.exact import rational_text
from ...numerics.value import Value

VERSION = 1
MAGIC = "hpinv table"
FIELDS = ("error", "digits", "method", "status")
CONVERGED, NOT_CONVERGED = "ok", "not converged"

Rows = Iterable[tuple[Exact, Mapping[str, Value]]]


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


def as_csv(law: str, digits: int, functions: Sequence[str], rows: Rows) -> str:
    listed = [(point_texts(x, digits), values) for x, values in rows]
    has_exact = any(exact for (_, exact), _ in listed)
    stream = io.StringIO()
    stream.write(f"# {MAGIC}\n# format: {VERSION}\n# law: {law}\n# digits: {digits}\n")
    writer = csv.writer(stream, lineterminator="\n")
    notes = [f"{function}_{field}" for function in functions for field in FIELDS]
    writer.writerow(["x", *functions, *notes, *["x_exact"] * has_exact])
    for (x, exact), values in listed:
        records = [record(values[function]) for function in functions]
        # The apostrophe keeps a spreadsheet from reading 1/3 as a date, or -pi as a formula.
        cells = [x, *(r["value"] for r in records), *(r[field] for r in records for field in FIELDS)]
        writer.writerow(cells + [exact and f"'{exact}"] * has_exact)
    return stream.getvalue()


def json_row(x: Exact, values: Mapping[str, Value], digits: int) -> dict[str, Any]:
    near, exact = point_texts(x, digits)
    return {
        "x": near,
        **({"x_exact": exact} if exact else {}),
        **{name: record(value) for name, value in values.items()},
    }


def json_head(law: str, digits: int, functions: Sequence[str]) -> dict[str, Any]:
    return {"type": MAGIC, "format": VERSION, "law": law, "digits": digits, "functions": list(functions)}


def as_json(law: str, digits: int, functions: Sequence[str], rows: Rows) -> str:
    body = ",\n".join(json.dumps(json_row(x, values, digits)) for x, values in rows)
    return f'{json.dumps(json_head(law, digits, functions))[:-1]}, "rows": [\n{body}\n]}}\n'


def replace_file(path: str | os.PathLike[str], text: str) -> None:
    """The file holds the old text or the new, whenever the process dies."""
    target = Path(path).resolve()
    scratch = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        with open(scratch, "w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"{os.fspath(path)} cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
