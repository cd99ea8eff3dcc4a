"""Laws of stochastic integrals of a fixed kernel."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

import sympy

from ...exponents.mapped import MappedMeasure
from ...exponents.measure import Measure
from ...exponents.mixture import Mixture
from ...exponents.model import Model
from ...exponents.truncated import Truncated
from ...numerics.calls import whole_call
from ...numerics.errors import InputError, TooIntricate, Unreachable, shown
from ...numerics.memo import cached
from ...quadrature.segment import Piece
from ...symbolic.facts.pieces import Part, split
from ...symbolic.forms.derive import derived
from ...symbolic.symbols import Expr, replaced, s, to_sympy, u
from ..definition import FIRST_SHARPNESS
from ..families.gamma import Gamma
from ..families.ou_gamma import OUGamma
from ..families.ou_poisson import OUPoisson
from ..law import Law
from ..parameters import Rounder, free_names, interval
from .from_levy import from_levy
from .integral.branches import rays_of
from .integral.heights import heights, of_stand_ins
from .integral.kernels import Stretch, T, changed_variable, first_stretches, inverse_of, may_invert, total, uncut
from .integral.stationary import scale_and_eta, stationary_density
from .measure.agreement import agrees, where_it_agrees
from .measure.densities import check_integrable
from .variables import in_variable

_CONDITION = "a stochastic integral needs ∫ φ(kernel)·control dt < ∞"
_CONSTANT = "where the kernel is constant, ∫ control dt"


@whole_call("poisson_integral(...)")
def poisson_integral(kernel: Any, variable: Any = None, *, control: Any = 1, domain: Any = (0, math.inf)) -> Law:
    """The law of ∫ kernel dN, for a Poisson random measure N with density `control` on `domain`.

    The kernel must not be negative, and need not be monotone.

    >>> poisson_integral("exp(-t/2)")
    OUPoisson(2)
    """
    g, weight, ends = _read(kernel, variable, control, domain)
    if found := scale_and_eta(g, weight, ends):
        return found[0] * OUPoisson(found[1])
    return _checked(Integral(kernel=g, variable=T, control=weight, domain=ends))


@whole_call("levy_integral(...)")
def levy_integral(
    kernel: Any, driver: Law, variable: Any = None, *, control: Any = 1, domain: Any = (0, math.inf)
) -> Law:
    """The law of ∫ kernel dL, where L has the law `driver` on a set of control measure 1.

    >>> levy_integral("exp(-t/2)", Gamma(3))
    OUGamma(2, 3)
    """
    if not isinstance(driver, Law):
        raise InputError(f"driver must be a law, such as Gamma(1), not {shown(driver)}")
    g, weight, ends = _read(kernel, variable, control, domain)
    if isinstance(driver, Gamma) and (found := scale_and_eta(g, weight, ends)):
        return found[0] * OUGamma(found[1], *driver._parameters.values())
    return _checked(Integral(kernel=g, driver=driver, variable=T, control=weight, domain=ends))


def _read(kernel: Any, variable: Any, control: Any, domain: Any) -> tuple[Expr, Expr, Any]:
    ends = interval(domain, "domain", None)
    g, weight = in_variable({"kernel": kernel, "control": control}, variable, T, free_names(ends))
    return g, weight, ends


def _checked(law: Law) -> Law:
    law._check()
    return law


class Integral(Law):
    """Without a driver, the integral is against a Poisson measure."""

    @property
    def _constructor(self) -> Callable[..., Any]:
        return levy_integral if "driver" in self._parameters else poisson_integral

    @property
    def _bound_names(self) -> set[str]:
        return {"t"}

    def _is_implied(self, name: str) -> bool:
        exprs = sympy.Tuple(self._parameters["kernel"], self._parameters["control"])
        return name == "variable" and (exprs.has(T) or not exprs.free_symbols)

    @property
    def derivatives(self) -> str:
        if self._free_names or "driver" in self._parameters:
            return "quadrature"
        with whole_call("the analysis of the law"):
            if self._stretches is None:
                return "quadrature"
            laws = [self._inverted(stretch) for stretch in self._stretches if stretch.kernel.has(T)]
            return "symbolic" if all(law and law.derivatives == "symbolic" for law in laws) else "quadrature"

    @cached
    def _laws(self) -> dict[Stretch, Law | None]:
        return {}

    @cached
    def _stationary(self) -> Law | None:
        """The same law by its Lévy density, where an exponential kernel and the driver allow it."""
        kernel, driver, _, control, domain = self._parameters.values()
        found = None if self._free_names else scale_and_eta(kernel, control, domain)
        density = stationary_density(driver.levy_density, found[1]) if found else None
        return found[0] * from_levy(density, u) if found and density is not None else None

    def _first_stretches(self, bits: int) -> tuple[list[Stretch], list[Part]]:
        low, high = map(to_sympy, self._parameters["domain"])
        return first_stretches(self._parameters["kernel"], self._parameters["control"], low, high, bits)

    @cached
    def _stretches(self) -> list[Stretch] | None:
        """None if there are too many to list."""
        try:
            found, rests = self._first_stretches(FIRST_SHARPNESS)
        except TooIntricate:
            return None
        return None if rests else found

    def _inverted(self, stretch: Stretch) -> Law | None:
        """The Poisson integral over one stretch as a law of its own, if the kernel is readily inverted."""
        if stretch not in self._laws:
            found = None if stretch.levels_off() else changed_variable(stretch, inverse_of(stretch))
            self._laws[stretch] = from_levy(found[0], u, support=found[1:]) if found else None
        return self._laws[stretch]

    def _build(self, rounded: Rounder) -> Model:
        law = self._parameters.get("driver")
        driver = law._model(rounded) if law else Model(atoms={Fraction(1): Fraction(1)})
        # The mixture below would not know the kinks that a driver with edges passes on.
        if (
            len(driver.parts) == 1
            and isinstance(driver.continuous, Truncated)
            and not driver.shift
            and self._stationary
        ):
            return self._stationary._model(rounded)
        found, rests = self._first_stretches(rounded.bits)
        models = []
        for stretch in found:
            if stretch.kernel.has(T):
                models += self._varying(stretch, [stretch.piece(rounded)], driver, rounded)
            else:
                models.append(driver.rescaled(rounded(stretch.kernel), _measure_of(stretch, rounded)))
        for level, pieces in (item for rest in rests for item in uncut(rest, rounded).items()):
            if level is None:
                models += self._varying(None, pieces, driver, rounded)
            else:
                models.append(driver.rescaled(rounded(level), total(pieces, 0, rounded, _CONSTANT)))
        return Model.sum(models)

    def _varying(self, stretch: Stretch | None, pieces: list[Piece], driver: Model, rounded: Rounder) -> list[Model]:
        """Where the kernel is not constant. With no stretch, the pieces stand in for switches that are not cut yet."""
        models, found = [], cache(lambda: heights(stretch) if stretch else of_stand_ins(pieces))
        if driver.atoms:
            check_integrable(pieces, lambda u: u / (1 + u), _CONDITION.replace("φ(kernel)", "min(1, kernel)"), "t")
            if stretch is None:
                poisson = Model(Measure(pieces, features=()))
            elif inverted := self._inverted(stretch):
                poisson = inverted._model(rounded)
            else:
                rays = partial(rays_of, stretch, rounded.bits)
                poisson = Model(MappedMeasure(pieces[0], found().edges, stretch.edges(rounded), rays))
            models += [poisson.rescaled(jump, rate) for jump, rate in driver.atoms.items()]
        if driver.continuous:
            is_sharp = found().top is not None and driver.continuous.facts.moments.value > 1
            check_integrable(pieces, driver.continuous.value, _CONDITION, "t", is_sharp=is_sharp)
            models.append(Model(Mixture(pieces, driver.continuous, *found())))
        if driver.shift:
            models.append(Model(shift=driver.shift * total(pieces, 1, rounded, "∫ kernel·control dt")))
        return models

    def _exponent_at_hand(self) -> None:
        return None

    def _formula(self, name: str) -> Expr | None:
        driver = self._parameters.get("driver")
        if driver:
            return self._driven_formula(driver, name)
        if self._free_names or self._stretches is None:
            return None
        laws = (law for stretch in self._stretches for law in self._as_laws(stretch))
        found = [law and law._known(name) for law in laws]
        return None if any(formula is None for formula in found) else sympy.Add(*found)

    def _as_laws(self, stretch: Stretch) -> list[Law | None]:
        """The Poisson integral over one stretch as a sum, with sympy's help if need be."""
        if not stretch.kernel.has(T):
            rate = stretch.control * (stretch.high - stretch.low)
            return [None if stretch.control.has(T) else from_levy(0, atoms={stretch.kernel: rate})]
        if law := self._inverted(stretch):
            return [law]
        try:
            runs = split(sympy.sign(stretch.kernel.diff(T)), T, stretch.low, stretch.high, FIRST_SHARPNESS)
            return [_solved(stretch._replace(low=low, high=high)) for _, low, high in runs]
        except (InputError, Unreachable):
            return [None]

    def _driven_formula(self, driver: Law, name: str) -> Expr | None:
        if self._stationary and not driver._model(Rounder(FIRST_SHARPNESS)).shift:
            return self._stationary._known(name)
        own = None if name == "derivative" else driver._known(name)
        if own is None:
            return None
        kernel, control = self._parameters["kernel"], self._parameters["control"]
        low, high = map(to_sympy, self._parameters["domain"])
        t = sympy.Symbol("t", positive=True) if low.is_nonnegative else T
        integrand = replaced(own, {s: s * kernel}) if name == "exponent" else replaced(own, {u: u / kernel}) / kernel
        found = (expr for _, expr in derived("integral", replaced(integrand * control, {T: t}), t, low, high))
        return next((own for expr in found if (own := where_it_agrees(self, name, expr)) is not None), None)


def _solved(run: Stretch) -> Law | None:
    """Where the kernel is monotone, by sympy's inverse of it. A turn that is only a float gives no formula."""
    if sympy.Tuple(run.low, run.high).has(sympy.Float):
        return None
    candidates = (expr for _, expr in derived("inverse", run.kernel, T))
    found = changed_variable(run, next((expr for expr in candidates if may_invert(run, expr)), None))
    if not found:
        return None
    law = from_levy(found[0], u, support=found[1:])
    whole = poisson_integral(run.kernel, T, control=run.control, domain=(run.low, run.high))
    return law if agrees(whole, "levy_density", law.levy_density) else None


def _measure_of(stretch: Stretch, rounded: Rounder) -> Fraction:
    if stretch.control.has(T) or (stretch.high - stretch.low).is_infinite:
        return total([stretch.piece(rounded)], 0, rounded, _CONSTANT)
    return rounded(stretch.control * (stretch.high - stretch.low))
