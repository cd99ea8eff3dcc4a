"""Laws from text."""

from __future__ import annotations

from ..numerics.calls import whole_call
from ..numerics.errors import InputError, OutOfTime, Unreachable, shown
from ..text.meaning import evaluate
from .catalogue import Constructors
from .law import Law


def parse(text: str) -> Law:
    """A law from text, which is read through an allow-list and never executed. Decimals are exact.

    >>> parse("2*Stable(1/3) + Gamma(0.5).at_time(3)")
    2*Stable(1/3) + Gamma(1/2).at_time(3)
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes text, not {shown(text)}")
    with whole_call(f"the reading of {shown(text)}"):
        try:
            law = evaluate(text, Constructors(), Law)
        except OutOfTime:
            raise
        except Unreachable as stop:
            raise InputError(f"{shown(text)} could not be read: {stop}") from None
    if not isinstance(law, Law):
        hint = "did you mean Gamma(...)? " if text.lstrip().startswith("gamma(") else ""
        raise InputError(
            f"{shown(text)} is not a law; {hint}"
            "write one such as Gamma(2), from_levy(exp(-u)/u) or from_exponent(sqrt(s))"
        )
    return law


def as_law(law: object) -> Law:
    """A law, or text for one."""
    if isinstance(law, str):
        return parse(law)
    if not isinstance(law, Law):
        raise InputError(f"law must be a law, such as Gamma(2), or text for one, not {shown(law)}")
    return law
