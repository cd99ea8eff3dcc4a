"""Sums, scalings, shifts and time changes of laws."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsIndex

from ..exponents.model import Model
from ..numerics.memo import cached
from ..numerics.pickling import Call, portable
from ..symbolic.forms.record import Formulas
from .definition import Definition, latex_of
from .parameters import Exact, Rounder, arithmetic, text_of

if TYPE_CHECKING:
    from ..proof.nodes import Structure

Term = tuple[Any, Exact, Exact]  # law, scale, time
Parts = tuple[tuple[Term, ...], Exact]  # and a shift


class Terms(Definition):
    """Σ scale·law.at_time(time) + shift, with independent terms."""

    def __init__(self, terms: tuple[Term, ...], shift: Exact) -> None:
        super().__init__(terms=terms, shift=shift)

    @cached
    def _key(self) -> Any:
        return frozenset(Counter(self._parameters["terms"]).items()), self._parameters["shift"]

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """The public operations that make it."""
        terms, shift = portable(tuple(self._parameters.values()), int(protocol))
        timed = ((Call(Call(getattr, law, "at_time"), time), scale) for law, scale, time in terms)
        return sum, ([Call(operator.mul, law, scale) for law, scale in timed], shift)

    @property
    def derivatives(self) -> str:
        routes = {law.derivatives for law, _, _ in self._parameters["terms"]}
        return "quadrature" if "quadrature" in routes else "symbolic"

    def _build(self, rounded: Rounder) -> Model:
        terms, shift = self._parameters.values()
        models = [law._model(rounded).rescaled(rounded(scale), rounded(time)) for law, scale, time in terms]
        return Model.sum([*models, Model(shift=rounded(shift))])

    def _provable(self) -> Structure:
        from ..proof.nodes import Structure

        terms, shift = self._parameters.values()
        total = Structure((), shift)
        for law, scale, time in terms:
            total = total.plus(law._provable().rescaled(scale, time))
        return total

    def _exponent_at_hand(self) -> Any:
        is_ready = all(law._exponent_at_hand() is not None for law, _, _ in self._parameters["terms"])
        return super()._exponent_at_hand() if is_ready else None

    def _formula(self, name: str) -> Any:
        from ..symbolic.forms.blocks import of_drift
        from ..symbolic.symbols import n, replaced, s, to_sympy, u

        terms, shift = self._symbols()
        total = to_sympy(getattr(of_drift(shift), name))
        for law, scale, time in terms:
            if (formula := law._known(name)) is None:
                return None
            factor = getattr(Formulas(1 / scale, 1, scale**n), name)
            total += time * factor * replaced(formula, {u: u / scale, s: scale * s})
        return total

    def __repr__(self) -> str:
        def factor(value: Exact) -> str:
            text = text_of(value)
            return f"({text})" if any(mark in text[1:] for mark in " /") else text

        return self._spelt(repr, factor, "{}*{}", lambda text, time: f"{text}.at_time({text_of(time)})")

    def _latex(self) -> str:
        def factor(value: Exact) -> str:
            return rf"\left({latex_of(value)}\right)" if getattr(value, "is_Add", False) else latex_of(value)

        return self._spelt(latex_of, factor, r"{}\,{}", lambda text, time: f"{text}_{{t={latex_of(time)}}}")

    def _spelt(
        self,
        name: Callable[[Definition], str],
        factor: Callable[[Exact], str],
        product: str,
        timed: Callable[[str, Exact], str],
    ) -> str:
        terms, shift = self._parameters.values()
        texts = []
        for law, scale, time in terms:
            text = name(law) if time == 1 else timed(name(law), time)
            texts.append(text if scale == 1 else product.format(factor(scale), text))
        return " + ".join(texts + [factor(shift)] * (shift != 0))


def transformed(law: Definition, scale: Exact, time: Exact) -> Parts:
    terms, shift = _parts(law)
    scaled = tuple((inner, _times(a, scale), _times(t, time)) for inner, a, t in terms)
    return scaled, _times(_times(shift, scale), time)


def joined(*items: Definition | Exact) -> Parts:
    terms: list[Term] = []
    shift = Fraction(0)
    for item in items:
        more, offset = _parts(item) if isinstance(item, Definition) else ((), item)
        terms += more
        shift = arithmetic(operator.add, shift, offset)
    return tuple(terms), shift


def _times(a: Exact, b: Exact) -> Exact:
    return arithmetic(operator.mul, a, b)


def _parts(law: Definition) -> Parts:
    if isinstance(law, Terms):
        return law._parameters["terms"], law._parameters["shift"]
    return ((law, Fraction(1), Fraction(1)),), Fraction(0)
