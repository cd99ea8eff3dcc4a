"""Judging one value against its reference."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from ..laws.parameters import Number, Rounder, number, parameter, spelt_out
from ..numerics.containers import MASKED, is_container, listed, unwrapped
from ..numerics.context import Real, ctx, exclusive, mag, octave, precision, real, two_to
from ..numerics.errors import InputError, Unreachable, shown
from ..numerics.exact import MAX_DIGITS, decimal, is_sympy, plain_number
from ..numerics.value import Value
from .formats import DOUBLE, UNBOUNDED, Format, exceeds_doubles, own_format

Setting = tuple[tuple[str, float], ...]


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
    _setting: Setting = ()

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each free parameter of the law."""
        return dict(self._setting)

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    def __repr__(self) -> str:
        fields = [f"{name}={spelt_out(value)}" for name, value in vars(self).items() if name != "_setting"]
        return f"Verdict({', '.join(fields + [f'parameters={self.parameters}'] * bool(self._setting))})"


@dataclass(frozen=True)
class Tolerance:
    relative: Fraction
    absolute: Fraction

    @classmethod
    def checked(cls, rtol: Number, atol: Number) -> Tolerance:
        return cls(*(Rounder(64)(parameter(number(v, k), k, closed=True)) for v, k in ((rtol, "rtol"), (atol, "atol"))))

    @property
    def least_digits(self) -> int:
        """With fewer, a reference could not decide."""
        return 2 + (math.ceil(-octave(self.relative) * math.log10(2)) if self.relative else 17)

    @property
    def usual_digits(self) -> int:
        return min(MAX_DIGITS, max(20, self.least_digits + 4))


def formats_of(values: Sequence[Any], tolerance: Tolerance, is_text: bool = False) -> list[Format]:
    """A value with no type of its own counts as a double, unless the tolerance or another value rules doubles out."""
    singles = [_single(value) for value in values]
    own = [None if is_text else own_format(value) for value in singles]
    is_wider = None in own and (
        0 < tolerance.relative < Fraction(1, 2 ** (DOUBLE.bits + 1))
        or any(found and (not found.bits or found.bits > DOUBLE.bits) for found in own)
        or any(exceeds_doubles(value) for value, found in zip(singles, own) if not found)
    )
    return [found or (UNBOUNDED if is_wider else DOUBLE) for found in own]


def judge(
    x: float, candidate: Any, reference: Value, tolerance: Tolerance, setting: Setting = (), kind: Format | None = None
) -> Verdict:
    """`candidate` may be an exception that the code under test raised. `kind` is its format, if that is known."""
    kind = kind or formats_of([candidate], tolerance)[0]
    if isinstance(candidate, Value) and not candidate.digits:
        candidate = math.nan
    with exclusive(), precision(4 * reference.precision + 128):
        got, truth = as_real(candidate), ctx.convert(reference)

        def verdict(status: Any, relative: Any, ulps: Any, note: str = "") -> Verdict:
            relative = float(relative)
            digits = min(reference.digits, max(0.0, -math.log10(relative))) if relative > 0 else reference.digits
            digits = math.nan if status == "undecided" else float(digits)
            return Verdict(x, candidate, reference, status, relative, float(ulps), digits, note, setting)

        if isinstance(got, str):
            return verdict("fail", math.inf, math.inf, got)
        if not reference.converged:
            return verdict("undecided", math.nan, math.nan, "the reference did not converge")
        if ctx.isinf(got) or ctx.isinf(truth):
            if got * truth > 0 and ctx.isinf(got) and (ctx.isinf(truth) or (kind.bits and mag(truth) > kind.largest)):
                return verdict("pass", 0, 0, "" if ctx.isinf(truth) else f"the truth overflows {kind.name}")
            return verdict("fail", math.inf, math.inf, "infinite" if ctx.isinf(got) else "the truth is infinite")
        miss = abs(got - truth)
        relative = miss / abs(truth) if truth else math.inf if miss else 0
        ulps = miss / two_to(max(mag(truth) - DOUBLE.bits, DOUBLE.smallest))
        if got * truth < 0:
            return verdict("fail", relative, ulps, "wrong sign")
        if miss <= real(tolerance.relative) * abs(truth) + real(tolerance.absolute):
            return verdict("pass", relative, ulps)
        if kind.bits and mag(truth) < kind.smallest + kind.bits:
            step = two_to(kind.smallest)
            if miss < step and (not got or 2 * abs(got) > step):
                return verdict("pass", 0, ulps, f"the truth underflows {kind.name}")
        return verdict("fail", relative, ulps)


def as_real(candidate: Any) -> Real | str:
    """The number, or why there is none."""
    if isinstance(candidate, BaseException):
        return f"raised {shown(candidate, 60)}"
    candidate = _single(candidate)
    if hasattr(candidate, "_mpi_") and candidate._mpi_[0] != candidate._mpi_[1]:
        return "an interval, not a number"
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


def _single(candidate: Any) -> Any:
    """The one entry of a container, or None if it has more."""
    if not is_container(candidate):
        return unwrapped(candidate)
    entries = listed(candidate, "the candidate's value")
    return entries[0] if len(entries) == 1 else None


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


def rank(row: Verdict) -> tuple[int, float]:
    """The worst sorts first."""
    return ("fail", "undecided", "pass").index(row.status), 0 if row.status == "undecided" else -row.relative_error
