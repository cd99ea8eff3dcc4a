"""A table of reference values in memory."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple, SupportsIndex

from ...laws.parameters import Exact, spelt_out
from ...numerics.pickling import portable, public
from ...numerics.value import Value
from ..decoding import require_path
from . import writing

#: A point, and then a value for each parameter.
Case = tuple[Exact, ...]


class _Pair(NamedTuple):
    x: Exact
    values: dict[str, Value]


class Row(_Pair):
    """`x` is exact: a Fraction, an infinity or a sympy number. `values` has one Value for each function.

    A row unpacks as that pair. `parameters` has the exact value of each free parameter of the law.
    """

    parameters: Mapping[str, Exact] = MappingProxyType({})

    def __new__(cls, x: Exact, values: dict[str, Value], parameters: Mapping[str, Exact] | None = None) -> Row:
        row = super().__new__(cls, x, values)
        if parameters:
            row.parameters = dict(parameters)
        return row

    def _case(self, names: Sequence[str]) -> Case:
        return self.x, *(self.parameters[name] for name in names)

    def _arguments(self) -> tuple[Any, ...]:
        return (*self, self.parameters) if self.parameters else tuple(self)

    def _replace(self, /, **changes: Any) -> Row:
        return Row(*_Pair(*self)._replace(**changes), self.parameters)

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.parameters == getattr(other, "parameters", self.parameters)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        setting = ", ".join(f"{name!r}: {spelt_out(value)}" for name, value in self.parameters.items())
        return f"Row(x={spelt_out(self.x)}, values={self.values}{setting and f', parameters={{{setting}}}'})"

    def __copy__(self) -> Row:
        return Row(*self._arguments())

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return Row, portable(self._arguments(), int(protocol))


@dataclass(frozen=True)
class Table:
    """Reference values. `table["pdf"]` is a column, `table[0]` a row, and `law` the text of the law.

    `parameters` names the law's free parameters. Each is a column too, as in `table["a"]`.
    """

    law: str
    digits: int
    functions: tuple[str, ...]
    rows: tuple[Row, ...]
    parameters: tuple[str, ...] = ()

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
        rows = portable(tuple(row._arguments() for row in self.rows), int(protocol))
        state = {"rows": rows, "parameters": self.parameters} if self.parameters else {"rows": rows}
        return public(Table), (self.law, self.digits, self.functions, ()), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, rows=tuple(Row(*row) for row in state["rows"]))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.rows[key]
        if key in self.parameters:
            return [row.parameters[key] for row in self.rows]
        return self.points if key == "x" else [row.values[key] for row in self.rows]

    def to_csv(self) -> str:
        return writing.as_csv(self._head, self.rows)

    def to_json(self) -> str:
        return writing.as_json(self._head, self.rows)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Replace the file in one step: as JSON if its name ends in .json, else as CSV."""
        require_path(path, "path")
        writing.replace_file(path, self.to_json() if os.fspath(path).lower().endswith(".json") else self.to_csv())

    @property
    def _head(self) -> writing.Head:
        return writing.Head(self.law, self.digits, self.functions, self.parameters)

    def _preview(self) -> list[list[str]]:
        def cells(row: Row) -> list[str]:
            texts = (f"{value}{'' if value.converged else ' (not converged)'}" for value in row.values.values())
            inputs = [*(row.parameters[name] for name in self.parameters), row.x]
            return [*(writing.point_texts(number, 17)[0][:24] for number in inputs), *texts]

        body = [cells(row) for row in self.rows[:10]] + [["..."]] * (len(self) > 15)
        return [[*self.parameters, "x", *self.functions], *body, *map(cells, self.rows[max(10, len(self) - 5) :])]

    def __repr__(self) -> str:
        grid = self._preview()
        widths = [max(len(row[i]) for row in grid if len(row) > i) for i in range(len(self.parameters))]
        widths += [12] + [self.digits + 7] * len(self.functions)
        lines = ("  ".join(map(str.ljust, row, widths)) for row in grid)
        return "\n".join([f"{self.law}, {self.digits} digits", *(line.rstrip() for line in lines)])

    def _repr_html_(self) -> str:
        body = "".join("<tr>" + "".join(f"<td>{html.escape(c)}</td>" for c in row) + "</tr>" for row in self._preview())
        return f"<table><caption>{html.escape(self.law)}, {self.digits} digits</caption>{body}</table>"
