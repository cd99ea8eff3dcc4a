"""The one reader of points and values, in whatever container they come."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from .errors import InputError
from .exact import is_sympy

MAX_ITEMS = 10_000_000
_DEEPEST = 32


class _Masked:
    def __repr__(self) -> str:
        return "masked"


#: Stands for a masked entry of an array, whose data must not be read.
MASKED = _Masked()


def is_container(value: object) -> bool:
    """False for one number, for text, and for an array with no dimension."""
    if isinstance(value, str | bytes | bytearray | type) or getattr(value, "ndim", None) == 0:
        return False
    if is_sympy(value):
        return isinstance(value, Iterable)
    return isinstance(value, Iterable) or _is_array(value) or getattr(value, "is_Matrix", False)


def unwrapped(value: Any) -> Any:
    """The entry of an array with no dimension, or else the value itself."""
    is_wrapped = getattr(value, "ndim", None) == 0 and _is_array(value) and hasattr(value, "__len__")
    return _entries(_as_array(value))[0] if is_wrapped else value


def listed(values: Any, name: str, depth: int = 0) -> list[Any]:
    """All entries, row by row. Of a data frame they are its cells, and of a dict its keys, or its named columns."""
    if not is_container(values):
        return [unwrapped(values)]
    if isinstance(values, Mapping) and values and all(map(is_container, values.values())):
        values = values.values()
    items = _entries(_as_array(values)) if _is_array(values) else _items(values, name, depth)
    return [entry for item in items for entry in listed(item, name, depth + 1)]


def paired(points: Any, values: Any, *names: str) -> tuple[list[Any], list[Any]]:
    """Two lists, of which the lengths may differ. A dict of values is looked up at the points."""
    keys = listed(points, names[0])
    if not isinstance(values, Mapping) or all(map(is_container, values.values())):
        return keys, listed(values, names[1])
    try:
        return keys, [key if key is MASKED else unwrapped(values[key]) for key in keys]
    except (KeyError, TypeError) as error:
        raise InputError(f"{names[1]} is a dict, and has no entry for {error}") from None


def over(points: Any, function: Callable[[Any], Any], depth: int = 0) -> Any:
    """An object array for an array, a Series or a data frame, with any mask; a dict for a dict; and else a list."""
    if not is_container(points):
        return function(unwrapped(points))
    if _is_array(points):
        numpy, array = sys.modules["numpy"], _as_array(points)
        values = numpy.empty(array.size, dtype=object)
        for place, point in enumerate(_entries(array)):
            values[place] = None if point is MASKED else function(point)
        values = values.reshape(array.shape)
        return numpy.ma.array(values, mask=array.mask, copy=True) if hasattr(array, "mask") else values
    items = _items(points, "the points", depth)
    if isinstance(points, Mapping):
        return {key: over(points[key] if is_container(points[key]) else key, function, depth + 1) for key in items}
    return [over(point, function, depth + 1) for point in items]


def _items(values: Any, name: str, depth: int) -> list[Any]:
    items = list(islice(values, MAX_ITEMS + 1))
    if len(items) > MAX_ITEMS or depth > _DEEPEST:
        raise InputError(f"{name} may have at most {MAX_ITEMS} entries, nested at most {_DEEPEST} deep")
    return items


def _is_array(value: object) -> bool:
    return "numpy" in sys.modules and hasattr(value, "__array__") and not hasattr(value, "free_symbols")


def _as_array(values: Any) -> Any:
    numpy = sys.modules["numpy"]
    if isinstance(values, numpy.ndarray):
        return values if hasattr(values, "mask") else numpy.asarray(values)
    # As objects, whole numbers stay exact beside floats and missing values. A column of floats keeps their type.
    is_float = isinstance(dtype := getattr(values, "dtype", None), numpy.dtype) and dtype.kind == "f"
    return values.to_numpy(dtype=object) if hasattr(values, "iloc") and not is_float else numpy.asarray(values)


def _entries(array: Any) -> list[Any]:
    if not hasattr(array, "mask"):
        return list(array.flat)
    hidden = sys.modules["numpy"].ma.getmaskarray(array).flat
    return [MASKED if is_hidden else entry for entry, is_hidden in zip(array.data.flat, hidden)]
