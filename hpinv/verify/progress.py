"""The progress bar."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR_DELAY = 1  # seconds; quick work shows no bar


@contextmanager
def progress_bar(done: int, total: int, wanted: bool | None) -> Iterator[Callable[..., None]]:
    """Gives a function that takes the count of new points, and perhaps a remark to show beside the bar."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if not wanted:
        yield lambda count, remark="": None
        return
    from tqdm import tqdm  # the text bar, which needs no widgets in a notebook

    with tqdm(total=total, initial=done, unit="point", delay=_BAR_DELAY, leave=False, file=sys.stderr) as bar:

        def advance(count: int, remark: str = "") -> None:
            bar.set_postfix_str(remark, refresh=False)
            bar.update(count)

        yield advance
