"""MAT-files: up to version 7 by scipy, and version 7.3, which is HDF5, by h5py."""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from ...bridges.optional import require
from .arrays import from_arrays
from .entries import Results, Wanted
from .packing import read_as, require_small

Variables = Iterator[tuple[str, Any]]  # None stands for what is no array of numbers

_HEADER = 128  # bytes
_HDF5 = (b"\0\2IM", b"\2\0MI")  # its last four: version 2, in either byte order
_COMPRESSED = 15  # the type of a data element
_OBJECT = 17  # the class of a string, a table or a datetime
_CHUNK = 1 << 14  # bytes that are inflated at a time, to at most a thousand times as many
_DEEPEST = 8  # structs within structs


def is_mat(data: bytes, source: str) -> bool:
    """Version 4 has no signature, and starts with a small integer. `save -ascii` writes text under the same suffix."""
    is_fourth = source.lower().endswith(".mat") and data[:4].count(0) >= 2 and data[:20].count(0) > 10
    return is_fourth or (data.startswith(b"MATLAB") and data[_HEADER - 2 : _HEADER] in (b"IM", b"MI"))


def from_mat(data: bytes, wanted: Wanted) -> Results:
    if data[_HEADER - 4 : _HEADER] in _HDF5:
        variables = _by_h5py(require("h5py", "mat", "reading a .mat file of version 7.3"), data)
    else:
        variables = _by_scipy(require("scipy.io", "mat", "reading a .mat file"), data)
    with read_as("a MAT-file"):
        found = dict(variables)
    others = ", ".join(repr(name) for name, array in found.items() if array is None)
    unread = [f"what is no array of numbers: {others} (save a table with writetable)"] * bool(others)
    return from_arrays({name: array for name, array in found.items() if array is not None}, wanted, unread)


def _by_scipy(scipy_io: Any, data: bytes) -> Variables:
    if data.startswith(b"MATLAB"):
        data, objects = _without_objects(data)
        yield from dict.fromkeys(objects).items()
    # A cell or struct array has room reserved for its declared shape, whatever follows.
    shapes = [shape for _, shape, kind in scipy_io.whosmat(io.BytesIO(data)) if kind in ("cell", "struct")]
    require_small(8 * sum(map(math.prod, shapes)))
    for name, value in scipy_io.loadmat(io.BytesIO(data)).items():
        if not name.startswith("__"):
            yield from _leaves(name, value, 0)


def _without_objects(data: bytes) -> tuple[bytes, list[str]]:
    """The file less its objects, which have no shape for scipy to list, and their names.

    The rest is measured here: each variable is deflated by itself, and does not declare its size.
    """
    order, place, total = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">", _HEADER, 0
    kept, names = [data[:_HEADER]], []
    while place + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        element, place = data[place : place + 8 + size], place + 8 + size
        inflater, head = zlib.decompressobj(), b"" if kind == _COMPRESSED else element[:_HEADER]
        for start in range(8, len(element), _CHUNK):
            chunk = element[start : start + _CHUNK]
            chunk = inflater.decompress(chunk) if kind == _COMPRESSED else chunk
            head, total = head or chunk[:_HEADER], total + len(chunk)
            require_small(total)
        if len(head) < 32 or struct.unpack_from(f"{order}I", head, 16)[0] & 0xFF != _OBJECT:
            kept.append(element)
            continue
        tag, length = struct.unpack_from(f"{order}II", head, 24)  # a name of up to four bytes shares its tag
        names.append((head[28 : 28 + (tag >> 16)] if tag >> 16 else head[32 : 32 + length]).decode("latin-1"))
    return b"".join([*kept, data[place:]]), names


def _leaves(name: str, value: Any, depth: int) -> Variables:
    """A struct gives its fields, and an array of structs a column for each."""
    numpy = require("numpy", "mat", "reading a .mat file")
    if type(value) is not numpy.ndarray or depth > _DEEPEST:
        yield name, None
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _leaves(f"{name}.{field}", value[field], depth + 1)
    elif value.dtype.hasobject and value.size == 1:
        yield from _leaves(name, value.item(), depth + 1)
    elif value.dtype.hasobject and all(_is_numeric(cell) and cell.shape == (1, 1) for cell in value.flat):
        yield name, numpy.array([cell.item() for cell in value.flat]).reshape(value.shape)
    else:
        yield name, value if _is_numeric(value) else None


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "flat") and value.dtype.kind in "fiuc"


def _by_h5py(h5py: Any, data: bytes) -> Variables:
    with h5py.File(io.BytesIO(data), "r") as file:
        paths: list[str] = []
        file.visit(paths.append)  # follows no link to another file
        sets = {path: file[path] for path in paths if path[0] != "#" and isinstance(file[path], h5py.Dataset)}
        require_small(
            sum(max(own.size or 0, math.prod(own.chunks or ())) * own.dtype.itemsize for own in sets.values())
        )
        for path, own in sets.items():
            is_plain = own.dtype.kind in "fiu" and own.size and not (own.external or own.is_virtual)
            is_other = own.attrs.get("MATLAB_class") in (b"char", "char") or "MATLAB_sparse" in own.parent.attrs
            is_other |= any(mark in own.attrs for mark in ("MATLAB_empty", "MATLAB_object_decode"))
            yield path.replace("/", "."), own[...].T if is_plain and not is_other else None  # MATLAB's order of axes
