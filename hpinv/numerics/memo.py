"""A bounded cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """Keeps the most recently used entries up to a total weight.

    A key holds everything that its entry depends on, so results never depend on what ran before.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: dict[Hashable, tuple[T, int]] = {}
        self._weight = 0

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: Hashable, compute: Callable[[], T], weight: int = 1) -> T:
        entry = self._entries.pop(key, None)
        if entry is None:
            entry = compute(), weight
            self._weight += weight
        self._entries[key] = entry
        while self._weight > self._capacity and self._entries:
            self._weight -= self._entries.pop(next(iter(self._entries)))[1]
        return entry[0]
