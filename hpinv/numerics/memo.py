"""Caches."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from . import clock

T = TypeVar("T")


class Memo(Generic[T]):
    """Keeps the most recently used entries up to a total weight.

    A key holds everything that its entry depends on, so results never depend on what ran before. For the same
    reason it keeps nothing that was found after the time had run out, when a search may have given up early.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: dict[Hashable, tuple[T, int]] = {}
        self._weight, self._interruptions = 0, clock.interruptions

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: Hashable, compute: Callable[[], T], weight: int = 1) -> T:
        if self._interruptions != clock.interruptions:
            self._entries, self._weight, self._interruptions = {}, 0, clock.interruptions
        entry = self._entries.pop(key, None)
        if entry is None:
            entry = compute(), weight
            if clock.is_late():
                return entry[0]
            self._weight += weight
        self._entries[key] = entry
        while self._weight > self._capacity and self._entries:
            self._weight -= self._entries.pop(next(iter(self._entries)))[1]
        return entry[0]


class cached(Generic[T]):
    """`functools.cached_property` without the lock that it holds before Python 3.12.

    That lock could cross with hpinv's own, and a forked child would inherit it held.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._name, self._compute(instance))
