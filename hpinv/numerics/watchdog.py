"""A thread that interrupts work which has run past its limit, as Ctrl-C would.

hpinv's own loops look at the clock, but those of mpmath, sympy and a user's callable do not. A signal would reach only
the main thread, and belongs to the program. One call into C cannot be interrupted, so its size is limited beforehand.
"""

from __future__ import annotations

import mmap
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import NamedTuple

TICK = 0.05  # seconds between looks
_PACKAGE = __name__.partition(".")[0]
#: An exception in one of these would leave a lock held, or a precision or a limit in force.
_DELICATE_MODULES = {"contextlib", "threading", *(f"{__package__}.{name}" for name in ("clock", "context", "memo"))}
_DELICATE_FUNCTIONS = {"__enter__", "__exit__", "__del__", "_set_prec", "_set_dps"}


class Interruption(BaseException):
    """Internal: no `except Exception` may take it for a failure of one method, and go on to the next."""


class Sight(NamedTuple):
    """What a thread was doing, from its innermost frame out to the call of hpinv."""

    thread: int
    frames: list[FrameType]

    def is_in(self, package: str) -> bool:
        return any(_module(frame).partition(".")[0] == package for frame in self.frames)

    @property
    def is_importing(self) -> bool:
        return any(frame.f_code.co_filename.startswith("<frozen importlib") for frame in self.frames)

    @property
    def is_delicate(self) -> bool:
        if not self.frames or _module(self.frames[0]) in _DELICATE_MODULES:
            return True
        return self.is_importing or any(frame.f_code.co_name in _DELICATE_FUNCTIONS for frame in self.frames)

    def interrupt(self, is_still_due: Callable[[], bool]) -> None:
        """The thread waits for the interpreter's lock meanwhile, so the exception arrives where it was seen."""
        with suppress(ImportError, AttributeError):  # only CPython has this
            import ctypes

            send, arguments = ctypes.pythonapi.PyThreadState_SetAsyncExc, (ctypes.c_ulong(self.thread),)
            exception = ctypes.py_object(Interruption)
            if not self.is_delicate and sys._current_frames().get(self.thread) is self.frames[0] and is_still_due():
                send(*arguments, exception)


def look_at(thread: int) -> Sight:
    frames, frame = [], sys._current_frames().get(thread)
    while frame is not None:
        frames.append(frame)
        frame = frame.f_back
    own = [place for place, frame in enumerate(frames) if _module(frame).startswith(f"{_PACKAGE}.")]
    return Sight(thread, frames[: own[-1] + 1] if own else frames)


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def resident_bytes() -> int:
    """The memory of this process, or 0 where the system does not tell."""
    try:
        with open("/proc/self/statm", "rb") as figures:
            return int(figures.read().split()[1]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return 0


class Watchdog:
    """Calls `look` at every tick with the seconds since the last, for as long as `is_needed`."""

    _thread: threading.Thread | None

    def __init__(self, is_needed: Callable[[], bool], look: Callable[[float], None]) -> None:
        self._is_needed, self._look = is_needed, look
        self._reset()
        if hasattr(os, "register_at_fork"):  # Python warns of a fork while another thread runs
            os.register_at_fork(before=self._stop, after_in_parent=self._resume, after_in_child=self._reset)

    def start(self) -> None:
        """Call it after `is_needed` has become true."""
        with self._mutex:
            if self._thread is None:
                thread = threading.Thread(target=self._run, name="hpinv time limit", daemon=True)
                with suppress(RuntimeError):  # no more threads can be started, and only the loops look at the clock
                    thread.start()
                    self._thread = thread

    def _run(self) -> None:
        last = time.monotonic()
        while True:  # until the first tick at which no limit is in force
            is_stopped = self._stopped.wait(TICK)
            with self._mutex:
                if is_stopped or not self._is_needed():
                    self._thread = None
                    return
            now = time.monotonic()
            self._look(now - last)
            last = now

    def _reset(self) -> None:
        self._mutex, self._stopped = threading.Lock(), threading.Event()
        self._thread = None

    def _stop(self) -> None:
        self._stopped.set()
        if thread := self._thread:
            thread.join(1)

    def _resume(self) -> None:
        self._stopped.clear()
        if self._is_needed():
            self.start()
