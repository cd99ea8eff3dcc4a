"""Pictures of a report, by matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from .optional import require
from .plots import axes, literal

_LOOKS = (("pass", "o", "tab:blue"), ("fail", "x", "tab:red"), ("undecided", "s", "tab:gray"))
_WIDE = 100  # the ratio of its ends from which an axis is logarithmic
_PANEL_INCHES = 3.2
_MARGIN = 0.04
_TICKS = 5


def plot_report(rows: Sequence[Any], rtol: float, title: str, names: Sequence[str], ax: Any, has_panels: bool) -> Any:
    """`names` are those of the parameters, and then of the point. `has_panels` allows more axes in the figure."""
    ax, rows = axes(ax), [row for row in rows if math.isfinite(row.x)]
    inputs = {name: [row.parameters[name] for row in rows] for name in names[:-1]}
    inputs = {name: column for name, column in inputs.items() if len(set(column)) > 1}
    inputs[names[-1]] = [row.x for row in rows]
    if len(inputs) == 1:
        _errors(ax, rows, rtol, names[-1], inputs[names[-1]])
        ax.set_title(literal(title))
        ax.legend()
        return ax
    if has_panels:
        figure = ax.figure
        figure.set_size_inches(max(6.4, _PANEL_INCHES * len(inputs)), 2.2 * _PANEL_INCHES)
        above, below = figure.add_gridspec(2, 1, height_ratios=(4, 3))
        ax.set_subplotspec(above)
        panels = below.subgridspec(1, len(inputs)).subplots(sharey=True)
        for panel, (name, column) in zip(panels, inputs.items()):
            _errors(panel, rows, rtol, name, column)
        for panel in panels[1:]:
            panel.set_ylabel("")
    first, second = list(inputs)[:2]
    _map(ax, rows, rtol, {name: inputs[name] for name in ((second, first) if len(inputs) == 2 else (first, second))})
    ax.set_title(literal(title))
    return ax


def _heights(rows: Sequence[Any], rtol: float) -> tuple[list[float], float, float]:
    """The errors, and the ends of their axis. Exact points lie at the bottom, and those with no finite error on top."""
    sizes = [row.relative_error for row in rows if 0 < row.relative_error < math.inf] + [rtol or 1e-16]
    least = 1e-300 if not rows or not rows[0].parameters else (rtol or 1e-16) * 1e-6  # 1 − 1e-300 is nearly exact
    bottom, top = max(min(*sizes, 1e-16) / 10, least), min(max(sizes) * 100, 1e100)
    errors = [top if math.isnan(row.relative_error) else min(max(row.relative_error, bottom), top) for row in rows]
    return errors, bottom, top


def _errors(ax: Any, rows: Sequence[Any], rtol: float, name: str, column: list[float]) -> None:
    heights, bottom, top = _heights(rows, rtol)
    for status, marker, colour in _LOOKS:
        chosen = [(at, height) for row, at, height in zip(rows, column, heights) if row.status == status]
        if chosen:
            ax.plot(*zip(*chosen), marker, color=colour, markersize=5, clip_on=False, label=status)
    if rtol:
        ax.axhline(rtol, color="black", linestyle="--", linewidth=1, label=f"rtol = {rtol:g}")
    _scale(ax, "x", column)
    ax.set(yscale="log", ylim=(bottom, top), xlabel=literal(name), ylabel="relative error")


def _map(ax: Any, rows: Sequence[Any], rtol: float, inputs: dict[str, list[float]]) -> None:
    """Two inputs, with the error as colour. The larger errors are drawn over the smaller."""
    heights, bottom, top = _heights(rows, rtol)
    shades = require("matplotlib.colors", "plot", "plotting").LogNorm(bottom, max(min(top / 100, 1), 100 * bottom))
    points = sorted(zip(heights, *inputs.values(), (row.status for row in rows)))
    for status, marker, colour in _LOOKS:
        if chosen := [point[:3] for point in points if point[3] == status]:
            errors, *places = zip(*chosen)
            look = {"color": colour} if status == "undecided" else {"c": errors, "norm": shades, "cmap": "turbo"}
            ax.scatter(*places, marker=marker, s=24, **look)
            ax.plot([], [], marker, color="gray", label=status)  # the legend shows a shape, and no size of error
    (x_name, across), (y_name, up) = inputs.items()
    _scale(ax, "x", across)
    _scale(ax, "y", up)
    ax.set(xlabel=literal(x_name), ylabel=literal(y_name))
    colours = require("matplotlib.cm", "plot", "plotting").ScalarMappable(shades, "turbo")
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label="relative error")
    ax.legend()


def _scale(ax: Any, axis: str, column: Sequence[float]) -> None:
    """A wide axis is logarithmic, with a place for 0. Near 1e300, matplotlib's own margins and ticks overflow."""
    positive = [at for at in column if at > 0] or [1]
    if max(positive) <= _WIDE * min(positive) or min(column) < 0:
        return
    low, high = math.log10(min(positive)), math.log10(max(positive))
    margin, step = _MARGIN * (high - low), math.ceil((high - low) / _TICKS)
    step = step if step < 5 else 5 * math.ceil(step / 5)
    ticks = [10.0**decade for decade in range(math.ceil(low / step) * step, math.floor(high) + 1, step)]
    ends = [10.0 ** max(low - margin, -323), 10.0 ** min(high + margin, 308)]
    scale: dict[str, Any] = {"value": "log"}
    if min(column) == 0:
        scale = {"value": "symlog", "linthresh": 10**low, "linscale": step}
        ends[0], ticks = -(10**low) / 4, [0, *ticks]
    getattr(ax, f"set_{axis}lim")(ends)
    getattr(ax, f"set_{axis}scale")(**scale)
    getattr(ax, f"set_{axis}ticks")(ticks)
    if step > 1:
        getattr(ax, f"set_{axis}ticks")([], minor=True)
