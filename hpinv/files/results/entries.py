"""What is asked of a file, and what it gives."""

from __future__ import annotations

from numbers import Integral
from typing import Any, NamedTuple

from ...laws.parameters import Exact
from ...numerics.errors import InputError, shown

Column = str | int | None


class Wanted(NamedTuple):
    """Without a `function`, only the points and their parameters are read."""

    function: str | None
    x_column: Column = None
    value_column: Column = None
    decimal: str | None = None
    #: Free parameters that need a column, and those that were set in another way and must have none.
    parameters: tuple[str, ...] = ()
    already_set: tuple[str, ...] = ()
    #: Names for the columns, in place of any header.
    columns: tuple[str, ...] = ()

    def checked(self) -> Wanted:
        if not isinstance(self.decimal, str | None) or self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(self.decimal)}")
        for name, column in (("x_column", self.x_column), ("value_column", self.value_column)):
            if not isinstance(column, str | Integral | None):
                raise InputError(f"{name} must be a name or a number from 1, not {shown(column)}")
        return self

    @property
    def least_numbers(self) -> int:
        """How many a line must have, to be taken for the first row."""
        return 2 if self.function or self.parameters else 1


class Entry(NamedTuple):
    """`place` names the line or row, for messages. `setting` has a value for each parameter that was wanted."""

    place: str
    x: Exact
    value: Any
    setting: tuple[Exact, ...] = ()


class Results(NamedTuple):
    """`notes` say what was passed over. What hpinv wrote itself `is_exact`, and a table names its `law`.

    Values that were read from numerals are Fractions, whatever type computed them: they are `is_text`.
    """

    entries: list[Entry]
    law: str | None
    notes: list[str]
    is_exact: bool = False
    is_text: bool = False
