"""A law at a random time."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsIndex

from ..exponents.model import Model
from ..exponents.subordinated import at_random_time
from ..numerics.errors import InputError, shown
from ..numerics.pickling import Call, portable
from .algebra import Terms
from .definition import Definition, latex_of
from .parameters import Rounder

if TYPE_CHECKING:
    from ..proof.nodes import Structure


class TimeChange(Definition):
    """The exponent is φ_time(φ_law(s))."""

    def __init__(self, law: Any, time: Any) -> None:
        super().__init__(law=law, time=time)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        law, time = portable(tuple(self._parameters.values()), int(protocol))
        return Call(getattr, law, "at_time"), (time,)

    @property
    def derivatives(self) -> str:
        return "quadrature" if "quadrature" in {law.derivatives for law in self._parameters.values()} else "symbolic"

    def _build(self, rounded: Rounder) -> Model:
        law, time = (part._model(rounded) for part in self._parameters.values())
        for name, model in (("law", law), ("time", time)):
            if model.shift < 0:
                raise InputError(
                    "at_time with a random time needs two laws that are not negative, "
                    f"but {shown(self._parameters[name])} is shifted below 0"
                )
        built = at_random_time(law, time)
        # Only a formula shows the kinks that edges pass on to a time that is no count.
        has_kinks = any(part.facts.edges and not part.facts.span for part in built.parts)
        exponent = self._exponent_at_hand() if has_kinks and time.spread.has_jumps and not time.shift else None
        if exponent is None:
            return built
        from ..exponents.formula import Derived
        from ..symbolic.spelling import respelt
        from ..symbolic.symbols import bare_s, replaced, s

        return Model(Derived(respelt(replaced(exponent, {s: bare_s}), bare_s), bare_s, built.jumps))

    def _provable(self) -> Structure:
        law, time = (part._provable() for part in self._parameters.values())
        return law.at_time(time)

    def _exponent_at_hand(self) -> Any:
        return _composed(*(part._exponent_at_hand() for part in self._parameters.values()))

    def _formula(self, name: str) -> Any:
        return _composed(*(part.exponent for part in self._parameters.values())) if name == "exponent" else None

    def __repr__(self) -> str:
        law, time = self._parameters.values()
        return f"{f'({law!r})' if isinstance(law, Terms) else repr(law)}.at_time({time!r})"

    def _latex(self) -> str:
        law, time = self._parameters.values()
        return rf"\left({latex_of(law)}\right)_{{t={latex_of(time)}}}"


def _composed(inner: Any, outer: Any) -> Any:
    if inner is None or outer is None:
        return None
    from ..symbolic.symbols import replaced, s, to_sympy

    return replaced(to_sympy(outer or Fraction(0)), {s: to_sympy(inner or Fraction(0))})
