"""A table of reference values in memory."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, SupportsIndex

from ...laws.parameters import Exact, spelt_out
from ...numerics.pickling import portable, public
from ...numerics.value import Value
from . import writing


class Row(NamedTuple):
    """`x` is exact: a Fraction, an infinity or a sympy number. `values` has one Value for each function."""

    x: Exact
    values: dict[str, Value]

    def __repr__(self) -> str:
        return f"Row(x={spelt_out(self.x)}, values={self.values})"

    def __copy__(self) -> Row:
        return Row(*self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return Row, (portable(self.x, int(protocol)), self.values)


@dataclass(frozen=True)
class Table:
    """Reference values. `table["pdf"]` is a column, `table[0]` a row, and `law` the text of the law."""

    law: str
    digits: int
    functions: tuple[str, ...]
    rows: tuple[Row, ...]

    @property
    def points(self) -> list[Exact]:
        return [row.x for row in self.rows]

    @property
    def converged(self) -> bool:
        """Whether every value has all its digits."""
        return all(value.converged for row in self.rows for value in row.values.values())

    def __copy__(self) -> Table:
        return replace(self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        rows = portable(tuple(map(tuple, self.rows)), int(protocol))
        return public(Table), (self.law, self.digits, self.functions, ()), {"rows": rows}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, rows=tuple(Row(*row) for row in state["rows"]))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.rows[key]
        return self.points if key == "x" else [row.values[key] for row in self.rows]

    def to_csv(self) -> str:
        return writing.as_csv(self.law, self.digits, self.functions, self.rows)

    def to_json(self) -> str:
        return writing.as_json(self.law, self.digits, self.functions, self.rows)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Replace the file in one step: as JSON if its name ends in .json, else as CSV."""
        writing.replace_file(path, self.to_json() if os.fspath(path).lower().endswith(".json") else self.to_csv())

    def _preview(self) -> list[list[str]]:
        def cells(row: Row) -> list[str]:
            texts = (f"{value}{'' if value.converged else ' (not converged)'}" for value in row.values.values())
            return [writing.point_texts(row.x, 17)[0][:24], *texts]

        body = [cells(row) for row in self.rows[:10]] + [["..."]] * (len(self) > 15)
        return [["x", *self.functions], *body, *map(cells, self.rows[max(10, len(self) - 5) :])]

    def __repr__(self) -> str:
        lines = (
            "  ".join([row[0].ljust(12), *(cell.ljust(self.digits + 7) for cell in row[1:])]) for row in self._preview()
        )
        return "\n".join([f"{self.law}, {self.digits} digits", *(line.rstrip() for line in lines)])

    def _repr_html_(self) -> str:
        body = "".join("<tr>" + "".join(f"<td>{html.escape(c)}</td>" for c in row) + "</tr>" for row in self._preview())
        return f"<table><caption>{html.escape(self.law)}, {self.digits} digits</caption>{body}</table>"
