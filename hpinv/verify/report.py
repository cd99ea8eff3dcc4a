"""The report on many points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..bridges import error_plots
from ..laws.request import OF_A_LEVEL
from ..numerics import numerals
from ..numerics.context import ctx, exclusive, precision
from .regions import Region, extent, spans
from .verdict import Verdict, as_real, rank  # pickles of earlier releases find Verdict here

_SHOWN = 10


@dataclass(frozen=True)
class Report:
    """The result of `check` or `find_worst`. It is true if every point passed, and prints the worst points first."""

    law: str
    function: str
    rtol: float
    rows: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()
    #: The law as the title shows it, where its exact text is hard to read.
    name: str = ""
    #: Where the failures lie, the worst first. A check of one fixed law has none.
    regions: tuple[Region, ...] = ()
    #: From a search that found a failure: a line for a test, which fails at a simple point.
    reproducer: str = ""

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)

    @property
    def failed(self) -> list[Verdict]:
        return [row for row in self.rows if row.status == "fail"]

    @property
    def undecided(self) -> list[Verdict]:
        """Points whose reference did not converge. They never count as passed."""
        return [row for row in self.rows if row.status == "undecided"]

    @property
    def worst(self) -> Verdict:
        return min(self.rows, key=rank)

    def __bool__(self) -> bool:
        return self.passed

    def summary(self, limit: int | None = _SHOWN) -> str:
        """The verdict, and the `limit` worst points."""
        outcome = "PASSED" if self.passed else "FAILED" if self.failed else "UNDECIDED"
        counts = f"{sum(row.passed for row in self.rows)} of {len(self.rows)} points within rtol = {self.rtol:g}"
        counts += f", {len(self.failed)} failed" * bool(self.failed)
        counts += f", {len(self.undecided)} undecided" * bool(self.undecided)
        rows = sorted(self.rows, key=rank)[:limit]
        grid = [[*self._inputs, "candidate", "reference", "rel. error", "ulps", "digits", ""], *map(_cells, rows)]
        widths = [max(map(len, column)) for column in zip(*grid)]
        lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in grid]
        more = [f"... and {len(self.rows) - len(rows)} better points"] * (len(rows) < len(self.rows))
        notes = (f"note: {note}" for note in self.notes)
        return "\n".join([f"{outcome}: {self._title}: {counts}", *lines, *more, *self._whereabouts(), *notes])

    def _whereabouts(self) -> list[str]:
        lines = [f"region {i}: {region}" for i, region in enumerate(self.regions, 1)]
        if len(self._inputs) > 1 or self.regions:
            for title, rows in (("undecided", self.undecided), ("looked at", self.rows)):
                lines += [f"{title}: {spans(extent(self._inputs, rows))}"] if rows else []
        return lines + [f"a test that fails:\n    {self.reproducer}"] * bool(self.reproducer)

    def __repr__(self) -> str:
        return self.summary()

    def plot(self, ax: Any = None) -> Any:
        """Relative error against x, on matplotlib axes.

        With parameters it is a map of the errors. Without `ax`, panels beside it show the error against each input.
        """
        return self._draw(ax, has_panels=ax is None)

    def _draw(self, ax: Any, has_panels: bool) -> Any:
        return error_plots.plot_report(self.rows, self.rtol, self._title, self._inputs, ax, has_panels)

    @property
    def _title(self) -> str:
        law = " ".join((self.name or self.law).splitlines())
        return f"{self.function} of {law if len(law) <= 60 else law[:57] + '...'}"

    @property
    def _inputs(self) -> list[str]:
        return input_names(self.function, list(self.rows[0].parameters) if self.rows else [])


def input_names(function: str, parameters: list[str]) -> list[str]:
    """The parameters, and then the point."""
    return [*parameters, "x" if function not in OF_A_LEVEL else "level" if "p" in parameters else "p"]


def _cells(row: Verdict) -> list[str]:
    with exclusive(), precision(128):
        got = as_real(row.candidate)
        texts = ["-" if isinstance(v, str) else numerals.text(v._mpf_, 17) for v in (got, ctx.convert(row.reference))]
    errors = [f"{row.relative_error:.2g}", f"{row.ulps:.3g}", f"{row.correct_digits:.1f}"]
    if not row.reference.converged:
        texts[1] = "-"
    return [
        *map(repr, row.parameters.values()),
        repr(row.x),
        *texts,
        *(["-"] * 3 if row.status == "undecided" else errors),
        f"{row.status}: {row.note}".rstrip(": "),
    ]
