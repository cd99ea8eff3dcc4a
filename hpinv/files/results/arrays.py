"""Rows from numpy arrays: one matrix of columns, or an array for each name."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ...laws.parameters import number
from ...numerics.containers import MASKED
from ...numerics.errors import InputError
from .columns import chosen_columns, renamed
from .entries import Entry, Results, Wanted
from .packing import require_few

_MOST_COLUMNS = 64  # a matrix that is wider has a row for each quantity


def from_arrays(arrays: Mapping[str, Any], wanted: Wanted, unread: Sequence[str] = ()) -> Results:
    """`unread` says what else the file holds, and why it is not among the arrays."""
    notes = [f"passed over {what}" for what in unread]
    try:
        named = _with_fields(arrays)
        if not named:
            raise InputError("it has no array of numbers")
        names, columns = list(named), list(named.values())
        larger = [name for name in names if named[name].size > 1]
        has_names = len(names) > 1 and not (len(larger) == 1 and named[larger[0]].squeeze().ndim == 2)
        if not has_names:
            matrix = (larger or names)[0]
            columns = _columns_of(named[matrix], wanted, notes)
            names = renamed([""] * len(columns), wanted, "the array")
            beside = {name: array for name, array in named.items() if name in wanted.parameters and name != matrix}
            names, columns = [*names, *beside], [*columns, *beside.values()]
        else:
            names = renamed(names, wanted, "it")
        numeric = [i for i, column in enumerate(columns) if column.size > 1 or not larger]
        where = "it" if has_names else "the array"
        chosen = chosen_columns(names, wanted, where, numeric, has_names or bool(wanted.columns))
        spread = _spread([names[i] or f"column {i + 1}" for i in chosen], [columns[i] for i in chosen], wanted)
    except InputError as error:
        raise InputError("; ".join([str(error), *(f"hpinv passed over {what}" for what in unread)])) from None
    return Results(from_columns(spread, wanted), None, notes)


def from_columns(columns: Sequence[Sequence[Any]], wanted: Wanted) -> list[Entry]:
    """Equal lists, in the order of `chosen_columns`. A row whose point is masked is left out."""
    entries, names = [], ["the point", *wanted.parameters]
    for i, row in enumerate(zip(*columns), 1):
        if row[0] is MASKED:
            continue
        try:
            x, *setting = (number(cell, name) for name, cell in zip(names, row))
        except InputError as error:
            raise InputError(f"row {i}: {error}") from None
        entries.append(Entry(f"row {i}", x, row[-1] if wanted.function else None, tuple(setting)))
    if not entries:
        raise InputError("it has no rows")
    return entries


def _with_fields(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Each field of a record array is an array. A name such as results.x is cut to x, unless two would then agree."""
    paths: dict[str, Any] = {}
    for name, array in arrays.items():
        paths |= {f"{name}.{field}": array[field] for field in array.dtype.names or ()} or {name: array}
    ends = [path.rpartition(".")[2] for path in paths]
    return {end if ends.count(end) == 1 else path: array for end, (path, array) in zip(ends, paths.items())}


def _columns_of(matrix: Any, wanted: Wanted, notes: list[str]) -> list[Any]:
    width = len(wanted.columns) or (2 if wanted.function else 1)
    if matrix.ndim > 2:
        raise InputError(f"its one array has the shape {matrix.shape}; save a column or an array for each quantity")
    if matrix.ndim < 2 or (width == 1 and 1 in matrix.shape):
        return [matrix.ravel()]
    is_chosen = (wanted.x_column, wanted.value_column) != (None, None) and not wanted.columns
    rows, columns = matrix.shape
    if (rows == width != columns and not is_chosen) or rows <= _MOST_COLUMNS < columns:
        notes.append(f"the array has the shape {matrix.shape}, so each of its rows was read as a column")
        return list(matrix)
    if columns > _MOST_COLUMNS:
        raise InputError(f"its one array has the shape {matrix.shape}; save a column or an array for each quantity")
    return list(matrix.T)


def _spread(names: list[str], arrays: list[Any], wanted: Wanted) -> list[list[Any]]:
    """Each array over the shape of the values. It may be one number, or run along one axis of a grid."""
    numpy = sys.modules["numpy"]
    whole = arrays[-1] if wanted.function else max(arrays, key=lambda array: array.size)
    shape = whole.squeeze().shape
    require_few(math.prod(shape))
    shapes = [_shape_within(array, whole) for array in arrays]
    inputs = [own for own in shapes[: len(wanted.parameters) + 1] if own is not None]
    if None in shapes or (len(shape) > 1 and numpy.broadcast_shapes(*inputs) != shape):
        found = ", ".join(f"{name} is {array.shape}" for name, array in zip(names, arrays))
        raise InputError(f"the shapes do not tell the point of each value: {found}; save arrays of one shape")
    spread = (numpy.broadcast_to(array.reshape(own), shape) for array, own in zip(arrays, shapes))
    return [list((array.astype(str) if array.dtype.kind == "S" else array).flat) for array in spread]


def _shape_within(array: Any, whole: Any) -> tuple[int, ...] | None:
    shape = whole.squeeze().shape
    if array.size == 1 or array.squeeze().shape == shape:
        return array.squeeze().shape
    axes = [i for i, length in enumerate(shape) if (length,) == array.squeeze().shape]
    if len(axes) == 1:
        return tuple(length if i in axes else 1 for i, length in enumerate(shape))
    if array.ndim == whole.ndim and all(own in (1, length) for own, length in zip(array.shape, whole.shape)):
        return tuple(own for own, length in zip(array.shape, whole.shape) if length > 1)
    return None
