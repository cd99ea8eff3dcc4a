"""A simple failing point, as a line for a test."""

from __future__ import annotations

import inspect
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ...laws.law import Law
from ...laws.parse import parse
from ...numerics.errors import InputError
from ...numerics.exact import rational_text
from ..verdict import Tolerance, Verdict
from .trials import Trial, Trials

_FIGURES = (1, 2, 3, 5, 8, 12)
_PLAIN = 1e6  # the excess from which a failure is beyond doubt


def simplest_failure(trials: Trials) -> Trial:
    """Takes a clear failure of ordinary size from the worst region, and rounds each input while it stays clear."""
    tried = trials.all
    failures = [tried[i] for i in trials.boxes()[0][0]]
    worst = max(trial.excess for trial in failures)
    bar = min(math.sqrt(worst), _PLAIN)
    best = min((trial for trial in failures if trial.excess >= bar), key=lambda trial: _oddness(trial, worst))

    def is_clear(trial: Trial | None) -> bool:
        return trial is not None and trial.has_failed and trial.excess >= bar

    for i, own in enumerate(trials.ranges):
        settings = (
            (*best.values[:i], value, *best.values[i + 1 :])
            for value in _rounded(best.values[i])
            if own.low <= value <= own.high
        )
        # The same depth in the tail, since the same x may be far outside the new law.
        best = next(filter(is_clear, (trials.at_share(values, best.position[-1]) for values in settings)), None) or best
    return next(filter(is_clear, (trials.at_x(best.values, x) for x in _rounded(best.verdict.x))), None) or best


def _oddness(trial: Trial, worst: float) -> tuple[bool, float]:
    """Errors near the worst come first, up to where no digit is left."""
    is_grave = trial.excess >= worst / 100 or trial.verdict.relative_error >= 0.5
    return not is_grave, sum(abs(math.log(abs(value) or 1)) for value in (*trial.values, trial.verdict.x))


def _rounded(value: float) -> Iterator[float]:
    """Ever closer neighbours with few figures, on both sides, since a failure may lie at the edge of its region."""
    for figures in _FIGURES:
        near = float(f"{value:.{figures - 1}e}")
        if near == value:
            return
        yield near
        if figures <= 2:
            unit = 10.0 ** (math.floor(math.log10(abs(value))) - figures + 1)
            yield float(f"{near + math.copysign(unit, value - near):.{figures - 1}e}")


def as_test(law: Law, function: str, candidate: Any, point: Verdict, tolerance: Tolerance) -> str:
    name = candidate.__name__ if inspect.isfunction(candidate) and candidate.__name__.isidentifier() else "candidate"
    arguments = [_law_text(law), f'"{function}"', name, f"[{_short(point.x)}]"]
    if point.parameters:
        items = (f"{json.dumps(key)}: [{_short(value)}]" for key, value in point.parameters.items())
        arguments.append(f"parameters={{{', '.join(items)}}}")
    arguments.append(f"rtol={_literal(tolerance.relative)}")
    if tolerance.absolute:
        arguments.append(f"atol={_literal(tolerance.absolute)}")
    return f"hpinv.assert_close({', '.join(arguments)})"


def _law_text(law: Law) -> str:
    """A law that holds a callable has no text, so the test must name it."""
    for text in (law._title, repr(law)):
        with suppress(InputError):
            if repr(parse(text)) == repr(law):
                return json.dumps(text, ensure_ascii=False)
    return "law"


def _short(value: float) -> str:
    return f"{value:g}" if float(f"{value:g}") == value else repr(value)


def _literal(number: Fraction) -> str:
    return repr(float(number)) if float(number) or not number else f'"{rational_text(number)}"'
