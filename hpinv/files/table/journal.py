"""Keeping finished points on disk, so that an interrupted table resumes."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TextIO

from ...numerics.errors import InputError, shown
from ..decoding import read_text, writing_to
from .reading import assembled, parse_table
from .rows import Case, Row, Table
from .writing import json_head, json_row, replace_file

_ADVICE = "choose another name, or replace it with --overwrite (overwrite=True)"


class Journal:
    """Rows are appended to OUTPUT.partial. The output itself is only ever replaced whole."""

    def __init__(self, output: str | os.PathLike[str], plan: Table, cases: list[Case], overwrite: bool) -> None:
        """`plan` is the table to be made, without rows. `finished` gets the rows that need not be computed again."""
        self._output, self._plan = Path(output), plan
        self._path = self._output.with_name(self._output.name + ".partial")
        self.finished: dict[Case, Row] = {}
        for path in (self._output, self._path):
            try:
                self._recover(path, set(cases))
            except InputError as error:
                if not overwrite:
                    raise InputError(f"{error}; {_ADVICE}") from None
        lines = [json_head(plan._head), *(json_row(plan._head, row) for row in self.finished.values())]
        replace_file(self._path, "".join(json.dumps(line) + "\n" for line in lines))
        with writing_to(self._path):
            self._file: TextIO = open(self._path, "a", encoding="utf-8")  # noqa: SIM115 (open until `close`)

    def add(self, rows: list[Row]) -> None:
        with writing_to(self._path):
            self._file.writelines(json.dumps(json_row(self._plan._head, row)) + "\n" for row in rows)
            self._file.flush()

    def close(self) -> None:
        with writing_to(self._path):
            self._file.close()

    def finish(self, table: Table) -> None:
        self.close()
        table.write(self._output)
        self._path.unlink(missing_ok=True)

    def _recover(self, path: Path, cases: set[Case]) -> None:
        text = read_text(path) if path.exists() else ""
        if not text.strip():
            return
        found = _parse_journal(text) if path == self._path else parse_table(text, str(path))
        plan = self._plan
        if found is None:
            raise InputError(f"{path} exists and is not an hpinv table")
        if (found.law, found.digits) != (plan.law, plan.digits):
            raise InputError(
                f"{path} holds {shown(found.law)} at {found.digits} digits, not {shown(plan.law)} at {plan.digits}"
            )
        if set(found.parameters) != set(plan.parameters):
            raise InputError(f"{path} has other columns of parameters than this table")
        rows = {row._case(plan.parameters): row for row in found}
        if not set(found.functions) <= set(plan.functions) or not set(rows) <= cases:
            kinds = "points, parameters or functions" if plan.parameters else "points or functions"
            raise InputError(f"{path} holds {kinds} that this table would drop")
        if set(found.functions) == set(plan.functions):
            for case, (x, values) in rows.items():
                if all(value.converged for value in values.values()):
                    ordered = {name: values[name] for name in plan.functions}
                    self.finished[case] = Row(x, ordered, dict(zip(plan.parameters, case[1:])))


def _parse_journal(text: str) -> Table | None:
    try:
        head, *rows = map(json.loads, text.split("\n")[:-1])  # a last line without its end was cut short
        return assembled(head, rows)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        return None
