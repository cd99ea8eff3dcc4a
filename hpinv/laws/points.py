"""Applying a function to one point or to an array of them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any


def over(points: Any, function: Callable[[Any], Any]) -> Any:
    """A list for a list, tuple or range, and an object array of the same shape for an array or a pandas Series."""
    if isinstance(points, list | tuple | range):
        return [over(point, function) for point in points]
    if "numpy" not in sys.modules or not hasattr(points, "__array__") or hasattr(points, "free_symbols"):
        return function(points)
    numpy = sys.modules["numpy"]
    array = numpy.asarray(points)
    if not array.ndim:
        return function(array[()])
    values = numpy.empty(array.shape, dtype=object)
    for index in numpy.ndindex(array.shape):
        values[index] = function(array[index])
    return values
