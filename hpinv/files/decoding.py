"""Paths, and bytes to text, however the file was saved."""

from __future__ import annotations

import codecs
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..numerics.errors import InputError, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a workbook or archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "compressed",
    b"MATLAB 5": "a MAT-file",
    b"\x93NUMPY": "a numpy array",
}


def require_path(path: Any, name: str) -> None:
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{name} must be the path of a file, not {shown(path)}")


@contextmanager
def writing_to(path: str | os.PathLike[str]) -> Iterator[None]:
    """The system's own error for a full disk names no file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{os.fspath(path)} cannot be written: {error.strerror or error}") from None


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A hook for `json`, which by itself drops all but the last entry under a key."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise InputError(f"an object has the key {shown(Counter(key for key, _ in pairs).most_common(1)[0][0])} twice")
    return found


def read_text(path: str | os.PathLike[str]) -> str:
    return decoded(read_bytes(path), "standard input" if path == "-" else os.fspath(path))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for "-"."""
    require_path(path, "what is to be read")
    try:
        if path == "-":
            return sys.stdin.buffer.read()
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{os.fspath(path)} cannot be read: {error.strerror}") from None


def decoded(data: bytes, source: str) -> str:
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"{source} is {kind}; save it as CSV or plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    head = data[:4096]
    if encoding == "utf-8-sig" and head.count(0) > len(head) // 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError(f"{source} is damaged {encoding} at byte {error.start}") from None
        # Numbers are ASCII in every legacy code page, so a wrong guess can garble only titles.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
