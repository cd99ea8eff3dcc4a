"""Laws from text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any

from ..numerics.context import exclusive
from ..numerics.errors import InputError, Unreachable, shown
from ..text.meaning import evaluate
from .law import Law

#: Each constructor and its module. They load on first use, since some of them bring sympy.
CONSTRUCTORS = {
    "Gamma": "families.gamma",
    "ChiSquared": "families.chi_squared",
    "Stable": "families.stable",
    "Stable.from_scipy": "families.stable",
    "StableMixture": "families.stable_mixture",
    "UniformMixture": "families.uniform_mixture",
    "TemperedStable": "families.tempered_stable",
    "InverseGaussian": "families.inverse_gaussian",
    "OUPoisson": "families.ou_poisson",
    "OUGamma": "families.ou_gamma",
    "from_levy": "levy",
    "from_exponent": "exponent",
    "poisson_integral": "integrals",
    "levy_integral": "integrals",
}


class _Constructors(Mapping[str, Callable[..., Any]]):
    def __getitem__(self, name: str) -> Callable[..., Any]:
        found: Any = import_module(f".{CONSTRUCTORS[name]}", __package__)
        for part in name.split("."):
            found = getattr(found, part)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(CONSTRUCTORS)

    def __len__(self) -> int:
        return len(CONSTRUCTORS)


def parse(text: str) -> Law:
    """A law from text, which is read through an allow-list and never executed. Decimals are exact.

    >>> parse("2*Stable(1/3) + Gamma(0.5).at_time(3)")
    2*Stable(1/3) + Gamma(1/2).at_time(3)
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes text, not {shown(text)}")
    try:
        with exclusive():
            law = evaluate(text, _Constructors(), Law)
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
