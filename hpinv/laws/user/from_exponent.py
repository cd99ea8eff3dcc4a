"""Laws defined by their Laplace exponent."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy

from ...exponents.base import Exponent
from ...exponents.combine import rescaled
from ...exponents.logarithms import Logarithms
from ...exponents.model import Model
from ...exponents.power import Power
from ...numerics.calls import whole_call
from ...numerics.errors import InputError, shown
from ...numerics.memo import Memo, cached
from ...symbolic.facts.pieces import unswitched
from ...symbolic.forms.blocks import of_atoms, of_drift, of_logarithm, of_power, summed
from ...symbolic.forms.record import Formulas
from ...symbolic.special import TABLES_OWN, Slope, spelt_out
from ...symbolic.symbols import Expr, s
from ...symbolic.terms import linear, summands
from ..definition import FIRST_SHARPNESS
from ..law import Law
from ..parameters import Rounder
from .exponent.counts import counts_apart
from .exponent.measure import from_the_table, measure_of
from .exponent.parts import Parts, taken_apart
from .exponent.residue import without_residue
from .variables import in_variable

if TYPE_CHECKING:
    from ...proof.nodes import Structure


@whole_call("from_exponent(...)")
def from_exponent(phi: Any, variable: Any = None) -> Law:
    """The law with E exp(−sX) = exp(−phi(s)). `phi` is a sympy expression or text.

    It must be a Bernstein function with φ(0+) = 0. Drift and atoms are found from it.

    >>> from_exponent("log(cosh(sqrt(2*s)))").cdf("0.5", digits=12)
    0.314554233110
    """
    (expr,) = in_variable({"phi": phi}, variable, s)
    if not expr.has(s):
        raise InputError(f"phi must depend on s, but it is {shown(expr)}")
    free = expr.free_symbols - {s}
    may_be_replaced = expr.has(*TABLES_OWN) and all(symbol.is_positive for symbol in free)
    if may_be_replaced and (found := measure_of(expr if expr.has(Slope) else without_residue(expr, phi))):
        return found
    if free and expr.has(*TABLES_OWN):  # which law it is shows once the parameters are numbers
        return ExponentLaw(phi=expr, variable=None)
    if expr.has(Slope):
        raise InputError(f"{shown(expr)} has a derivative in a parameter; give its Lévy density to from_levy instead")
    law = ExponentLaw(phi=without_residue(spelt_out(expr, 0), phi), variable=None)
    law._check()
    return law


class ExponentLaw(Law):
    @property
    def _constructor(self) -> Callable[..., Any]:
        return from_exponent

    @property
    def _bound_names(self) -> set[str]:
        return {"s"}

    @cached
    def _parts(self) -> Parts:
        pieces = unswitched(self._parameters["phi"], s, sympy.S.Zero, sympy.oo, FIRST_SHARPNESS)
        if len(pieces) > 1:
            raise InputError(f"a Laplace exponent is analytic, but phi changes formula at s = {pieces[0].high}")
        return taken_apart(pieces[0].expr)

    @cached
    def _rests(self) -> Memo[list[tuple[Exponent, Expr]]]:
        return Memo(1)

    def _build(self, rounded: Rounder) -> Model:
        drift, atoms, logarithms, powers, rest = self._parts
        exponents: list[Exponent] = [Power(rounded(c), rounded(a), rounded(b), rounded(k)) for c, a, b, k in powers]
        if logarithms:
            exponents.append(Logarithms((rounded(shape), Fraction(0), rounded(scale)) for shape, scale in logarithms))
        exponents += self._written(rounded) if rest != 0 else []
        rates = {rounded(jump): rounded(rate) for jump, rate in atoms.items()}
        return Model(*exponents, atoms=rates, shift=rounded(drift))

    def _provable(self) -> Structure:
        from ...proof.pick import of_exponent

        return of_exponent(self._parameters["phi"], s)

    def _written(self, rounded: Rounder) -> list[Exponent]:
        rests = self._rests.get(None, lambda: counts_apart(self._parts.rest))
        return [rescaled(formula, rounded(unit), Fraction(1)) for formula, unit in rests]

    def _formula(self, name: str) -> Expr | None:
        """The Lévy density and φ⁽ⁿ⁾ are given where φ is a sum of the families' own terms, or of the table's."""
        phi = self._parameters["phi"]
        if name == "exponent":
            return phi
        own = getattr(summed(_known_term(term) for term in summands(phi, s) if term.has(s)), name)
        return own if own is not None else from_the_table(self, phi, name)


def _known_term(term: Expr) -> Formulas:
    weight, shape = term.as_independent(s, as_Add=False)
    if shape == s:
        return of_drift(weight)
    line = linear(shape.args[0], s) if shape.args else None
    if line and isinstance(shape, sympy.log) and line[0] != 0:
        return of_logarithm(weight, line[1] / line[0])
    if line and isinstance(shape, sympy.exp):
        return of_atoms({-line[1]: -weight * sympy.exp(line[0])})
    if line and shape.is_Pow and not shape.exp.has(s) and not (shape.exp - 1).is_nonnegative:
        return of_power(weight, shape.exp, *line)
    return Formulas()
