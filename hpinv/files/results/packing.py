"""The limits on what a binary file may unpack to."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from ...numerics.errors import InputError

MAX_BYTES = 100_000_000
MAX_ROWS = 1_000_000  # their references take hours


def require_small(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_BYTES // 10**6} MB; save only what is needed")


def require_few(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows; save it in parts")


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    """Around a library's reader, which meets a damaged file with errors of any kind."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that are not read
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        raise InputError(f"it cannot be read as {kind} ({cause}); save it again, or save it as CSV") from None


def unpacked_zip(data: bytes) -> dict[str, bytes]:
    """The content of each member. None is unpacked past the size that it declares."""
    with read_as("an archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        require_small(sum(member.file_size for member in members))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("it is packed by a method whose output cannot be limited; save it again, or as CSV")
        found = {}
        for member in members:
            with archive.open(member) as file:
                found[member.filename] = file.read(member.file_size + 1)
        return found
