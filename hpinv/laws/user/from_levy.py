"""Laws defined by a Lévy measure."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy

from ...exponents.formula import Derived
from ...exponents.model import Model
from ...numerics.calls import whole_call
from ...numerics.clock import firm_seconds_left
from ...numerics.context import exclusive
from ...numerics.errors import InputError, OutOfTime, TooIntricate, Unreachable, shown
from ...numerics.exact import is_sympy
from ...numerics.memo import Memo, cached
from ...symbolic.facts.pieces import SWITCHES, Part, first_parts, unswitched
from ...symbolic.facts.waves import may_oscillate
from ...symbolic.forms.blocks import of_atoms, of_drift, of_term, restricted, summed
from ...symbolic.special import Slope, spelt_out
from ...symbolic.spelling import respelt
from ...symbolic.symbols import Expr, s, to_sympy, u
from ..definition import FIRST_SHARPNESS
from ..law import Law
from ..parameters import Exact, Number, Rounder, free_names, interval, pairs, parameter
from .measure import to_exponent
from .measure.agreement import holds_to
from .measure.callables import Wrapped
from .measure.closed_forms import by_sign, closed_form, unsigned_scale
from .variables import in_variable

if TYPE_CHECKING:
    from ...proof.nodes import Structure

_ROUTES = ("auto", "symbolic", "quadrature")
_QUADRATURE_BITS = 1024  # past about 110 digits, waiting for sympy is cheaper than quadrature
_UNUSED_BITS = 96  # of half the sharpness, which still leaves 32 past those of any request


@whole_call("from_levy(...)")
def from_levy(
    density: Any = 0,
    variable: Any = None,
    *,
    support: Any = (0, math.inf),
    atoms: Any = None,
    drift: Number = 0,
    derivatives: str = "auto",
) -> Law:
    """The law with φ(s) = drift·s + ∫ (1 − e⁻ˢᵘ) Π(du).

    Args:
        density: the density of Π, as a sympy expression, text, or a function of one mpf that uses mpmath.
        variable: the density's variable, if it is neither `u` nor the only symbol.
        support: the interval outside which the density is zero.
        atoms: jumps of fixed sizes, as {jump: rate}.
        drift: the lower end of the law's support.
        derivatives: "symbolic" insists on a closed form, and "quadrature" never looks for one. "auto" uses
            the table of transforms, and otherwise quadrature, so that no value waits for sympy.

    >>> from_levy("exp(-u)/(u^(3/2)*(1 + log(1 + u)))").pdf(1, digits=20)
    0.77156606223703409810
    """
    if derivatives not in _ROUTES:
        raise InputError(f"derivatives must be 'auto', 'symbolic' or 'quadrature', not {shown(derivatives)}")
    rates: dict[Exact, Exact] = {}
    for jump, rate in pairs({} if atoms is None else atoms, "atoms", "{jump: rate}"):
        size = parameter(jump, "an atom's jump")
        rates[size] = rates.get(size, 0) + parameter(rate, "an atom's rate", closed=True)
    ends, shift = interval(support, "support", 0), parameter(drift, "drift", closed=True)
    if callable(density) and not is_sympy(density) and not isinstance(density, Law):
        density = density if isinstance(density, Wrapped) else Wrapped(density)
    else:
        (density,) = in_variable({"density": density}, variable, u, free_names((ends, rates, shift)))
    law = LevyLaw(density=density, variable=u, support=ends, atoms=rates or None, drift=shift, derivatives=derivatives)
    law._check()
    return law


class LevyLaw(Law):
    #: Off for a law that only serves another's formula, and so is not worth sympy's time.
    _asks_sympy = True

    @property
    def _constructor(self) -> Callable[..., Any]:
        return from_levy

    @property
    def _bound_names(self) -> set[str]:
        return {"u"}

    def _is_implied(self, name: str) -> bool:
        density = self._parameters["density"]
        return name == "variable" and (isinstance(density, Wrapped) or density.has(u) or density.is_number)

    @property
    def levy_density(self) -> Any:
        density, _, support, atoms, _, _ = self._symbols()
        if isinstance(density, Wrapped):
            return None
        with whole_call("the search for a formula"):
            return restricted(density, *support) + of_atoms(atoms or {}).levy_density

    @property
    def derivatives(self) -> str:
        with whole_call("the analysis of the law"):
            if self._parameters["derivatives"] == "quadrature" or self._parts is None:
                return "quadrature"
            if not self._free_names:
                return "symbolic" if all(part.is_symbolic for part in self._usual_model().parts) else "quadrature"
            insists = self._parameters["derivatives"] == "symbolic"
            is_closed = self._terms is not None or to_exponent.for_the_engine(self._parts, "auto")
            return "symbolic" if insists or is_closed else "quadrature"

    @cached
    def _parts(self) -> list[Part] | None:
        """None for a callable, for switches without end, and where a free parameter decides which branch is active."""
        density, _, (low, high), *_ = self._symbols()
        if isinstance(density, Wrapped):
            return None
        if not self._free_names:
            try:
                parts, rests = first_parts(density, u, low, high, FIRST_SHARPNESS)
            except TooIntricate:
                return None
            return None if rests else [part for part in parts if part.expr != 0]
        if not density.has(*SWITCHES):
            return [Part(density, low, high)]
        try:
            return [part for part in unswitched(density, u, low, high, FIRST_SHARPNESS) if part.expr != 0]
        except (InputError, OutOfTime, TooIntricate, TypeError):
            return None

    @cached
    def _terms(self) -> list[tuple[Expr, ...]] | None:
        return None if self._parts is None else to_exponent.terms_of(self._parts)

    @cached
    def _bare(self) -> Law:
        """The density alone, by quadrature."""
        density, _, support, *_ = self._parameters.values()
        return LevyLaw(density=density, variable=u, support=support, atoms=None, drift=0, derivatives="quadrature")

    @cached
    def _checked(self) -> dict[str, Expr | None]:
        return {}

    def _of_density(self, name: str) -> Expr | None:
        """φ or φ⁽ⁿ⁾ of the density alone."""
        if self._terms is not None:
            return getattr(summed(of_term(*term) for term in self._terms), name)
        if self._parts is None or self._parameters["derivatives"] == "quadrature":
            return None
        if name not in self._checked:
            self._checked[name] = self._closed_form(self._parts, name)
        return self._checked[name]

    def _closed_form(self, parts: list[Part], name: str) -> Expr | None:
        scale = unsigned_scale(parts) if self._free_names else None
        if scale is None:
            return closed_form(self._bare, parts, name, self._asks_sympy)

        def formula_at(values: dict[str, Expr]) -> Expr | None:
            try:
                return self._substituted(values)._from_table_alone()._of_density(name)
            except InputError:
                return None

        if (found := by_sign(scale, formula_at)) is not None:
            return found
        found = closed_form(self._bare, parts, name, self._asks_sympy)
        return None if found is None else sympy.Piecewise((found, scale >= 0))

    def _at_special_value(self, values: dict[str, Expr]) -> Law:
        law = super()._at_special_value(values)
        is_tabulated = to_exponent.from_table(self._parts or [], with_origin=False) is not None
        return law._from_table_alone() if is_tabulated or not self._asks_sympy else law

    def _from_table_alone(self) -> Law:
        vars(self)["_asks_sympy"] = False
        return self

    def _formula(self, name: str) -> Expr | None:
        if name == "levy_density":
            return self.levy_density
        _, _, _, atoms, drift, _ = self._symbols()
        own = self._of_density(name)
        return None if own is None else own + getattr(summed([of_atoms(atoms or {}), of_drift(drift)]), name)

    def _exponent_at_hand(self) -> Expr | None:
        return None if self._terms is None else super()._exponent_at_hand()

    def _usable_exponent(self) -> Expr | None:
        """A φ that should replace quadrature. Kinks and waves need the measure; Meijer's G is slower."""
        exponent = self._of_density("exponent")
        if exponent is None or exponent.has(Slope):
            return None
        if self._parameters["derivatives"] == "symbolic":
            return exponent
        assert self._parts
        smooth = [(part.low, part.high) for part in self._parts] == [(0, sympy.oo)]
        smooth = smooth and may_oscillate(self._parts[0].expr, u) is False
        return exponent if smooth and not exponent.has(sympy.meijerg, sympy.hyper) else None

    def _model(self, rounded: Rounder) -> Model:
        model, route = super()._model(rounded), self._parameters["derivatives"]
        is_wanted = route == "symbolic" or (route == "auto" and rounded.bits > _QUADRATURE_BITS)
        if not is_wanted or self._terms is not None:
            return model
        with exclusive():
            if all(part.is_symbolic for part in model.parts):
                return model
            try:  # unless the user insists on a formula, quadrature keeps half of the time
                with exclusive(firm_seconds_left() / 2 if route == "auto" else math.inf, is_firm=True):
                    formula = self._usable_exponent()
                    if formula is not None and not self._serves(formula, model, rounded.bits):
                        formula = None
            except OutOfTime:
                if route == "symbolic":
                    raise
                formula, model = None, super()._model(rounded)  # an interruption has discarded the first
        if formula is None and route == "symbolic":
            raise InputError(
                f"no closed form was found for the exponent of {shown(self)} that agrees with quadrature; "
                "use derivatives='auto'"
            )
        if formula is None:
            return model
        return self._models.get((rounded.bits, formula), lambda: (_with_formula(model, formula), rounded))[0]

    @cached
    def _verdicts(self) -> Memo[bool]:
        return Memo(8)

    def _serves(self, formula: Expr, model: Model, sharpness: int) -> bool:
        """A request rounds parameters to over twice the bits that it works for."""
        measure = model.continuous
        assert measure is not None
        return self._verdicts.get(sharpness, lambda: holds_to(sharpness // 2 - _UNUSED_BITS, measure, formula))

    def _provable(self) -> Structure:
        from ...proof.measures import of_density
        from ...proof.nodes import Structure, of_jumps

        density, _, support, atoms, drift, _ = self._symbols()
        if isinstance(density, Wrapped):
            raise Unreachable("a density that is a callable has no structure to prove anything from")
        return of_density(density, *support).plus(of_jumps(atoms or {})).plus(Structure((), drift))

    def _build(self, rounded: Rounder) -> Model:
        density, _, (low, high), atoms, drift, route = self._parameters.values()
        if isinstance(density, Wrapped):
            exponents = [to_exponent.of_callable(density, rounded(low), rounded.end(high))]
        else:
            parts, rests = first_parts(density, u, to_sympy(low), to_sympy(high), rounded.bits)
            found = to_exponent.of_parts([part for part in parts if part.expr != 0], rounded, route, rests)
            exponents = [found] if found else []
        rates = {rounded(jump): rounded(rate) for jump, rate in (atoms or {}).items()}
        return Model(*exponents, atoms=rates, shift=rounded(drift))


def _with_formula(model: Model, expr: Expr) -> Model:
    measure = model.continuous
    assert measure is not None
    return Model(Derived(respelt(spelt_out(expr, 0), s), s, measure), atoms=model.atoms, shift=model.shift)
