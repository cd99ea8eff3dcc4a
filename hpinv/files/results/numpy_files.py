"""numpy's .npy and .npz files. An array of objects is a pickle, and is never loaded."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping

from ...bridges.optional import require
from .arrays import from_arrays
from .entries import Results, Wanted
from .packing import read_as, require_small

MAGIC = b"\x93NUMPY"


def from_npy(data: bytes, wanted: Wanted) -> Results:
    return from_npz({"array.npy": data}, wanted)


def from_npz(members: Mapping[str, bytes], wanted: Wanted) -> Results:
    npy = require("numpy.lib.format", "numpy", "reading .npy and .npz files")
    arrays, unread = {}, []
    for member, data in members.items():
        name, file = member.removesuffix(".npy"), io.BytesIO(data)
        with read_as("a numpy array"):
            header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, _, dtype = header(file)
            require_small(math.prod(shape) * max(1, dtype.itemsize))  # numpy would reserve it all before reading
            if dtype.hasobject:
                unread.append(f"{name!r}, which holds Python objects: they are a pickle, and hpinv opens none")
            else:
                arrays[name] = npy.read_array(io.BytesIO(data), allow_pickle=False)
    return from_arrays(arrays, wanted, unread)
