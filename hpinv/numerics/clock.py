"""The time limit. Only the thread that owns the context sets a limit, so one is in force at a time."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NoReturn

from .errors import InputError, OutOfTime, Unreachable
from .watchdog import TICK, Interruption, Watchdog, look_at, resident_bytes

SECONDS = 45.0
GRACE = 0.25  # seconds for a loop to end by itself, which keeps its best value
MOST_GROWTH = 1 << 30  # bytes that sympy may take; it writes out a polynomial of any degree
_MORE_TIME = "set the environment variable HPINV_TIME_LIMIT to more seconds"
_LATE = f"the time limit was reached; {_MORE_TIME}"


@dataclass
class _Limit:
    """`deadline` and `firm` are times of `_now`, and `effort` is one of the processor. `firm` cannot be put off."""

    deadline: float = math.inf
    firm: float = math.inf
    effort: float = math.inf
    earliest: float = -math.inf  # at which the effort can be spent; other threads add to the processor's time
    outer: _Limit | None = None  # whose clock runs along with this one's
    thread: int = 0
    memory: int = 0  # at the first look
    cause: str = ""  # of an interruption

    def overrun(self) -> float:
        late = _now() - self.deadline
        if self.effort == math.inf:
            return late
        return max(late, min(time.process_time() - self.effort, _now() - self.earliest))

    def put_off(self, seconds: float, effort: float) -> None:
        self.deadline = min(self.firm, self.deadline + seconds)
        self.effort, self.earliest = self.effort + effort, self.earliest + seconds
        if self.outer:
            self.outer.put_off(seconds, effort)


_NO_LIMIT = _limit = _Limit()
_importing = 0.0  # seconds, which do not count: a first call is to succeed wherever a second would
_callers_limit: ContextVar[float | None] = ContextVar("time limit", default=None)
#: How often work was cut off at an arbitrary place. What it was filling may be half done, so each `Memo` starts anew.
interruptions = 0


def _now() -> float:
    return time.monotonic() - _importing


def chosen_limit() -> float | None:
    """The seconds for one call, if the user has set them."""
    setting = os.environ.get("HPINV_TIME_LIMIT")
    if _callers_limit.get() or not setting:
        return _callers_limit.get()
    with suppress(ValueError):
        if float(setting) > 0:
            return float(setting)
    raise InputError(f"HPINV_TIME_LIMIT must be a positive number of seconds, not {setting!r}")


@contextmanager
def limited_to(seconds: float | None) -> Iterator[None]:
    """In a worker, the limit of the process that asked."""
    token = _callers_limit.set(seconds)
    try:
        yield
    finally:
        _callers_limit.reset(token)


def is_running() -> bool:
    return _limit is not _NO_LIMIT


def is_late() -> bool:
    return _limit.overrun() > 0


def seconds_left() -> float:
    return -_limit.overrun()


def firm_seconds_left() -> float:
    return _limit.firm - _now()


def check_time() -> None:
    """Stop a long loop once the time limit has passed."""
    if _limit.overrun() > 0:
        raise OutOfTime(_LATE)


def would_outlast(what: str) -> NoReturn:
    raise OutOfTime(f"{what} would outlast the time limit; {_MORE_TIME}")


@contextmanager
def limit(seconds: float, is_firm: bool = False) -> Iterator[None]:
    """Raise `OutOfTime` if the block takes longer, and `Unreachable` at a limit of Python's. Needs `exclusive`."""
    outer, end = _limit, _now() + seconds
    firm = min(outer.firm, end) if is_firm else outer.firm
    with _under(_Limit(min(outer.deadline, end), firm, outer.effort, outer.earliest, outer)):
        yield


@contextmanager
def own_clock(seconds: float) -> Iterator[None]:
    """For work whose outcome is kept even if it runs out of time, and so must not depend on the machine's load.

    The seconds are the processor's. The running clock stops, unless it is firm. If that one runs out there is no
    outcome, and the block that set the nearest limit ends. Needs `exclusive`.
    """
    firm, start, spent = _limit.firm, _now(), time.process_time()
    try:
        with _under(_Limit(firm, firm, spent + seconds, start + seconds)):
            yield
    finally:
        _limit.put_off(_now() - start, time.process_time() - spent)
        if _now() > firm:
            raise Interruption


@contextmanager
def _under(own: _Limit) -> Iterator[None]:
    global _limit, interruptions
    outer, own.thread = _limit, threading.get_ident()
    try:
        _limit = own
        if outer is _NO_LIMIT:
            _watchdog.start()
        yield
    except Interruption:
        raise OutOfTime(own.cause or _LATE) from None
    except (MemoryError, OverflowError, RecursionError) as error:
        raise Unreachable(f"a number or a formula grew too large ({type(error).__name__})") from error
    finally:
        _limit = outer
        if own.cause:  # also where a bare `except` has swallowed the interruption, and then no result is trusted
            interruptions += 1
            raise OutOfTime(own.cause) from None


def _look(elapsed: float) -> None:
    global _importing
    memory = resident_bytes()  # first, since the other thread runs on while a file is read
    own = _limit
    if own is _NO_LIMIT:
        return
    sight = look_at(own.thread)
    own.memory = own.memory or memory
    if sight.is_importing:
        _importing += min(elapsed, 10 * TICK)
        return
    is_greedy = memory - own.memory > MOST_GROWTH and sight.is_in("sympy")

    def is_still_due() -> bool:
        if _limit is own:
            own.cause = "sympy took more than a gigabyte of memory" if is_greedy else _LATE
        return _limit is own

    if is_greedy or own.overrun() > GRACE:
        sight.interrupt(is_still_due)


def _reset_after_fork() -> None:
    global _limit
    _limit = _NO_LIMIT


_watchdog = Watchdog(is_running, _look)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_after_fork)
