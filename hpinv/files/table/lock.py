"""One run at a time on an output. The lock is the operating system's, so it ends with its process."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...numerics.errors import InputError
from ..decoding import require_path, writing_to

_TRIES = 20
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

# A POSIX record lock does not pass to forked workers, but neither does it keep out other threads.
_holders: dict[tuple[int, Path], object] = {}


@contextmanager
def locked(output: str | os.PathLike[str]) -> Iterator[None]:
    require_path(output, "output")
    with writing_to(output):
        target, token = Path(output).resolve(), object()
        if target.exists() and not target.is_file():
            raise InputError(f"{os.fspath(output)} is not a file")
    busy = InputError(f"another run is writing {os.fspath(output)}; wait for it, or choose another name")
    key, path = (os.getpid(), target), target.with_name(target.name + ".partial.lock")
    if _holders.setdefault(key, token) is not token:
        raise busy
    try:
        with writing_to(output):
            descriptor = _acquired(path)
        if descriptor is None:
            raise busy
        try:
            yield
        finally:
            _release(path, descriptor)
    finally:
        del _holders[key]


def _acquired(path: Path) -> int | None:
    for _ in range(_TRIES):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        is_ours = _lock(descriptor)
        with suppress(FileNotFoundError):  # the last holder may have removed the file since it was opened
            if is_ours and os.path.samestat(os.fstat(descriptor), os.stat(path)):
                return descriptor
        os.close(descriptor)
        if not is_ours:
            break
    return None


def _lock(descriptor: int) -> bool:
    """False if it is taken. On a file system with no locks, the run goes ahead."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _TAKEN
    return True


def _release(path: Path, descriptor: int) -> None:
    """Windows removes no file that is open. Elsewhere it must go while it is still held."""
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
