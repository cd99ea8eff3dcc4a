"""What hpinv raises."""

from __future__ import annotations

from typing import Any


class InputError(ValueError):
    """An argument is not allowed. The message names it, its value and what is allowed."""


class ConvergenceError(ArithmeticError):
    """The accuracy asked for was not reached. `best` is the best value found, with its error."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.best)


class ConvergenceWarning(UserWarning):
    """What `strict=False` gives in place of a `ConvergenceError`."""


class Unreachable(Exception):
    """Internal: a computation met one of its limits. The public layer makes it a `ConvergenceError`."""


class OutOfTime(Unreachable):
    """Internal: the time limit has passed, so no other route should be tried."""


class TooIntricate(Unreachable):
    """Internal: a formula has more switches or detail than can be followed, which does not make it invalid."""


class Unknown(Unreachable):
    """Internal: a fact could not be established. The caller takes the safe path, or gives up."""


def shown(value: object, limit: int = 80) -> str:
    """A repr short enough for a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print very long integers
        return "a very long number"
    return text if len(text) <= limit else text[: limit - 3] + "..."
