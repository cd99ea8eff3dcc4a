"""Judging one value against its reference, and the report on many."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from ..bridges.plots import plot_errors
from ..laws.parameters import number, spelt_out
from ..laws.request import OF_A_LEVEL
from ..numerics import numerals
from ..numerics.containers import MASKED, is_container, listed, unwrapped
from ..numerics.context import Real, ctx, exclusive, mag, precision, real, two_to
from ..numerics.errors import InputError, Unreachable, shown
from ..numerics.exact import decimal, is_sympy, plain_number
from ..numerics.value import Value

_SHOWN = 10
_SMALLEST = -1074  # the exponent of the least positive double


@dataclass(frozen=True)
class Verdict:
    """One point. Where there is no finite error, `relative_error` and `ulps` are inf, or NaN if undecided."""

    x: float
    candidate: Any
    reference: Value
    status: Literal["pass", "fail", "undecided"]
    relative_error: float
    ulps: float
    correct_digits: float
    note: str = ""

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    def __repr__(self) -> str:
        return f"Verdict({', '.join(f'{name}={spelt_out(value)}' for name, value in vars(self).items())})"


@dataclass(frozen=True)
class Report:
    """The result of `check`. It is true if every point passed, and prints as a summary with the worst points first."""

    law: str
    function: str
    rtol: float
    rows: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()
    #: The law as the title shows it, where its exact text is hard to read.
    name: str = ""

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
        return min(self.rows, key=_rank)

    def __bool__(self) -> bool:
        return self.passed

    def summary(self, limit: int | None = _SHOWN) -> str:
        """The verdict, and the `limit` worst points."""
        outcome = "PASSED" if self.passed else "FAILED" if self.failed else "UNDECIDED"
        counts = f"{sum(row.passed for row in self.rows)} of {len(self.rows)} points within rtol = {self.rtol:g}"
        counts += f", {len(self.failed)} failed" * bool(self.failed)
        counts += f", {len(self.undecided)} undecided" * bool(self.undecided)
        rows = sorted(self.rows, key=_rank)[:limit]
        grid = [[self._variable, "candidate", "reference", "rel. error", "ulps", "digits", ""], *map(_cells, rows)]
        widths = [max(map(len, column)) for column in zip(*grid)]
        lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in grid]
        more = [f"... and {len(self.rows) - len(rows)} better points"] * (len(rows) < len(self.rows))
        return "\n".join(
            [f"{outcome}: {self._title}: {counts}", *lines, *more, *(f"note: {note}" for note in self.notes)]
        )

    def __repr__(self) -> str:
        return self.summary()

    def plot(self, ax: Any = None) -> Any:
        """Relative error against x, on matplotlib axes."""
        return plot_errors(self.rows, self.rtol, self._title, self._variable, ax)

    @property
    def _title(self) -> str:
        law = self.name or self.law
        return f"{self.function} of {law if len(law) <= 60 else law[:57] + '...'}"

    @property
    def _variable(self) -> str:
        return "p" if self.function in OF_A_LEVEL else "x"


def judge(x: float, candidate: Any, reference: Value, rtol: Fraction, atol: Fraction) -> Verdict:
    """`candidate` may be an exception that the code under test raised."""
    with exclusive(), precision(4 * reference.precision + 128):
        got, truth = _as_real(candidate), ctx.convert(reference)

        def verdict(status: Any, relative: Any, ulps: Any, note: str = "") -> Verdict:
            relative = float(relative)
            digits = min(reference.digits, max(0.0, -math.log10(relative))) if relative > 0 else reference.digits
            digits = math.nan if status == "undecided" else float(digits)
            return Verdict(x, candidate, reference, status, relative, float(ulps), digits, note)

        if isinstance(got, str):
            return verdict("fail", math.inf, math.inf, got)
        if not reference.converged:
            return verdict("undecided", math.nan, math.nan, "the reference did not converge")
        if ctx.isinf(got) or ctx.isinf(truth):
            if got * truth > 0 and ctx.isinf(got) and mag(truth) > 1024:
                return verdict("pass", 0, 0, "" if ctx.isinf(truth) else "the truth overflows a double")
            return verdict("fail", math.inf, math.inf, "infinite" if ctx.isinf(got) else "the truth is infinite")
        miss = abs(got - truth)
        relative = miss / abs(truth) if truth else math.inf if miss else 0
        ulps = miss / two_to(max(mag(truth) - 53, _SMALLEST))
        if got * truth < 0:
            return verdict("fail", relative, ulps, "wrong sign")
        if miss <= real(rtol) * abs(truth) + real(atol):
            return verdict("pass", relative, ulps)
        if ulps < 1 and mag(truth) < _SMALLEST + 53 and (not got or float(got)):
            return verdict("pass", 0, ulps, "the truth underflows a double")
        return verdict("fail", relative, ulps)


def _as_real(candidate: Any) -> Real | str:
    """The number, or why there is none."""
    if isinstance(candidate, BaseException):
        return f"raised {shown(candidate, 60)}"
    if is_container(candidate):
        entries = listed(candidate, "the candidate's value")
        candidate = entries[0] if len(entries) == 1 else None
    candidate = unwrapped(candidate)
    if isinstance(candidate, numbers.Complex) and not isinstance(candidate, numbers.Real) and not candidate.imag:
        candidate = candidate.real
    if candidate is MASKED or type(candidate).__name__ == "NAType":
        return "missing"
    if hasattr(candidate, "_mpf_") and candidate == candidate and candidate not in (0, math.inf, -math.inf):
        return ctx.convert(candidate)
    try:
        if is_sympy(candidate):
            return _of_sympy(candidate)
        if isinstance(candidate, str):
            candidate = decimal(candidate.strip()) or float(candidate)
        plain = plain_number(candidate, "the candidate")
    except (InputError, ValueError):
        return "NaN"
    if plain is None:
        return "not a real number"
    return real(plain) if isinstance(plain, Fraction) else ctx.mpf(plain)


def _of_sympy(candidate: Any) -> Real | str:
    """An exact expression may be far smaller than any Fraction, as exp(-10**9) is."""
    from ..symbolic.evaluation.program import Program

    if not getattr(candidate, "is_number", False):
        return "not a real number"
    if not is_sympy(found := number(candidate, "the candidate")):
        return real(found) if isinstance(found, Fraction) else ctx.mpf(found)
    try:
        value = Program(found)()
    except (InputError, Unreachable):  # a function that only sympy knows
        approximate = found.evalf(ctx.dps + 10)
        return ctx.convert(approximate) if approximate.is_Float else "not a real number"
    return value.real if not value.imag or mag(value.imag) < mag(value.real) - ctx.prec + 2 else "not a real number"


def _rank(row: Verdict) -> tuple[int, float]:
    return ("fail", "undecided", "pass").index(row.status), 0 if row.status == "undecided" else -row.relative_error


def _cells(row: Verdict) -> list[str]:
    with exclusive(), precision(128):
        got = _as_real(row.candidate)
        texts = ["-" if isinstance(v, str) else numerals.text(v._mpf_, 17) for v in (got, ctx.convert(row.reference))]
    errors = [f"{row.relative_error:.2g}", f"{row.ulps:.3g}", f"{row.correct_digits:.1f}"]
    if not row.reference.converged:
        texts[1] = "-"
    return [
        repr(row.x),
        *texts,
        *(["-"] * 3 if row.status == "undecided" else errors),
        f"{row.status}: {row.note}".rstrip(": "),
    ]
