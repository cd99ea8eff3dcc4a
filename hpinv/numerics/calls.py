"""The time limit of a public call that gives no value: a constructor, a formula, or the reading of a text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from . import clock
from .context import exclusive
from .errors import ConvergenceError, Unreachable

_LEAST_SECONDS = 1.0  # a shorter limit is meant for values, and must not keep a law from being written down


@contextmanager
def whole_call(what: str) -> Iterator[None]:
    """Own the context, under the limit. Inside another call, that one sets the limit and reports a miss."""
    with exclusive():
        if clock.is_running():
            yield
            return
        chosen = clock.chosen_limit()
        try:
            with clock.limit(max(chosen, _LEAST_SECONDS) if chosen else clock.SECONDS, is_firm=bool(chosen)):
                yield
        except Unreachable as stop:
            raise ConvergenceError(f"{what} was not finished: {stop}") from None
