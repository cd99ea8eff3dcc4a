"""Pictures of a law, by matplotlib."""

from __future__ import annotations

import math
import warnings
from fractions import Fraction
from functools import partial
from itertools import islice, takewhile
from typing import Any

from ..numerics.errors import ConvergenceError, ConvergenceWarning, InputError
from .atoms import is_discrete, places
from .optional import require

_DIGITS = 4
_LABELS = {
    "pdf": "density",
    "pmf": "P(X = x)",
    "logpmf": "log P(X = x)",
    "stop_loss": "E max(X − x, 0)",
    "expected_shortfall": "mean of the quantiles above p",
    "cdf": "P(X ≤ x)",
    "sf": "P(X > x)",
    "logpdf": "log density",
    "logcdf": "log P(X ≤ x)",
    "logsf": "log P(X > x)",
    "ppf": "x with P(X ≤ x) = p",
    "isf": "x with P(X > x) = p",
}


def axes(ax: Any = None) -> Any:
    return ax or require("matplotlib.pyplot", "plot", "plotting").subplots(layout="constrained")[1]


def literal(text: str) -> str:
    """A name as matplotlib shows it letter for letter. Between dollar signs it would be read as TeX."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def plot_law(
    law: Any,
    function: str,
    start: Fraction | float | None,
    stop: Fraction | float | None,
    count: int,
    log: bool | None,
    ax: Any,
    style: dict[str, Any],
) -> Any:
    require("matplotlib", "plot", "plotting")
    from matplotlib import cbook, lines

    normalize_kwargs = partial(cbook.normalize_kwargs, alias_mapping=lines.Line2D)
    is_quantile, is_count = function in ("ppf", "isf", "expected_shortfall"), is_discrete(law)
    function = function.replace("pdf", "pmf") if is_count else function
    has_stems, has_steps = function.endswith("pmf"), is_count and function.endswith(("cdf", "sf")) and not is_quantile
    low, high, wide = (0.01, 0.99, False) if is_quantile else _range(law, start, stop, bool(log) if is_count else log)
    low, high = (default if given is None else float(given) for default, given in ((low, start), (high, stop)))
    log = (wide and not is_count) if log is None else log
    if not -math.inf < low < high < math.inf or (log and low <= 0):
        raise InputError(f"the range must be finite and rising, and above 0 on a log axis, not from {low} to {high}")
    shares = [i / (count - 1) for i in range(count)]
    grid = [low ** (1 - t) * high**t if log else low + (high - low) * t for t in shares]
    exact = _atoms(law, grid) if has_stems else sorted({low, high, *_atoms(law, grid)}) if has_steps else grid
    points, heights = list(map(float, exact)), [_height(law, function, point) for point in exact]
    missing = sum(map(math.isnan, heights))
    if missing:
        warnings.warn(
            f"{missing} of {len(points)} points did not converge, and are left out", ConvergenceWarning, stacklevel=3
        )
    ax = axes(ax)
    title = literal(law._title if len(law._title) <= 60 else law._title[:57] + "...")
    is_first = not ax.lines
    look = {"marker": "o", "markersize": 4, "linestyle": ""} if has_stems else {}
    look = normalize_kwargs({"drawstyle": "steps-post"} if has_steps else look) | normalize_kwargs(style)
    (line,) = ax.plot(points, heights, **{"label": title, **look})
    if has_stems:
        foot = 0 if function == "pmf" else min(filter(math.isfinite, heights), default=0) - 1
        ax.vlines(points, foot, heights, color=line.get_color(), linewidth=1)
    ax.set(xlabel="p" if is_quantile else "x", ylabel=_LABELS[function])
    if log:
        ax.set_xscale("log")
    if is_first:
        ax.set_title(title)
    else:
        ax.set_title("" if ax.get_title() == ax.lines[0].get_label() or "label" in style else ax.get_title())
        ax.legend()
    return ax


def _range(law: Any, start: Any, stop: Any, log: bool | None) -> tuple[float, float, bool]:
    """The bulk of the law, and whether it spans too many decades for a linear axis."""
    if start is not None and stop is not None:
        return 0, 0, False
    edge, first, middle, last = (float(q) for q in law.ppf([0, "0.001", "0.5", "0.995"], digits=_DIGITS))
    wide = edge >= 0 and last - edge > 50 * (middle - edge) > 0 and (start is None or start > 0)
    if wide if log is None else log:
        first, last = (float(q) for q in law.ppf(["0.002", "0.98"], digits=_DIGITS))
        return max(first or last / 1e4, 1e-300), min(last, 1e300), True
    margin = (last - first) / 10 or 1
    if is_discrete(law):  # whose quantiles are exact
        first, last = (float(q) for q in law.ppf(["0.001", "0.98" if wide else "0.995"], digits=15))
        margin = (last - first) / 10 or 1
        return first - margin, last + margin, False
    return max(first - margin, edge + margin / 50), last + margin / 2, False


def _atoms(law: Any, grid: list[float]) -> list[Any]:
    """Every place of an atom in the range, or if there are more than points, the first from each point on."""
    found = list(islice(takewhile(lambda place: place <= grid[-1], places(law, grid[0])), len(grid) + 1))
    if len(found) <= len(grid):
        return found
    return sorted({place for point in grid if (place := next(places(law, point))) <= grid[-1]})


def _height(law: Any, function: str, point: float) -> float:
    try:
        return float(getattr(law, function)(point, digits=_DIGITS))
    except ConvergenceError:
        return math.nan
