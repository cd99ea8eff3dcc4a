"""The law of an exponent by its Lévy measure, where the table has its terms.

The table's inverse is exact but for a polynomial in s. That is settled by algebra or by limits, since values at points
cannot show a small drift. They serve only to refute.
"""

from __future__ import annotations

import sympy

from ....numerics.context import exclusive, precision
from ....numerics.errors import InputError, Unknown
from ....symbolic.evaluation.program import Program
from ....symbolic.facts import limits
from ....symbolic.forms.blocks import of_drift
from ....symbolic.special import Slope, spelt_out
from ....symbolic.symbols import Expr, bare_s, n, replaced, s, substituted, u
from ....symbolic.terms import summands
from ....symbolic.transforms import tidy
from ....symbolic.transforms.inverse import levy_measure
from ...law import Law
from ..from_levy import LevyLaw, from_levy
from ..measure.agreement import OF_TABLE, agrees, where_it_agrees
from .parts import exact_drift


def measure_of(phi: Expr) -> Law | None:
    """The same law. Free parameters must be declared positive."""
    with exclusive():
        try:
            if (found := levy_measure(phi)) is None:
                return None
            drift, bits = _written_drift(phi, _law(*found)), OF_TABLE.bits
            if drift is None and phi.free_symbols == {s}:
                drift, bits = _limiting_drift(phi), _bits_for_origin(phi)
            if drift is None:
                return None
            is_same = agrees(_law(*found, drift, "quadrature"), "exponent", phi, OF_TABLE._replace(bits=bits))
            return _law(*found, drift) if is_same else None
        except (InputError, Unknown):
            return None


def from_the_table(law: Law, phi: Expr, name: str) -> Expr | None:
    """The Lévy density or φ⁽ⁿ⁾ of the law whose exponent is `phi`."""
    named = {symbol.name: symbol for symbol in phi.free_symbols - {s}}
    signed = substituted(phi, {own: sympy.Symbol(own, positive=True) for own in named})
    try:
        jumps = _law(*found) if (found := levy_measure(signed)) else None
        if jumps is None or (formula := jumps._known(name)) is None:
            return None
        if name == "derivative":
            drift = _written_drift(signed, jumps)
            drift = _limiting_drift(phi) if drift is None and not named else drift
            if drift is None and phi.has(Slope):
                return None
            first = [(phi.diff(s), sympy.Eq(n, 1))] if drift is None else []
            formula = sympy.Piecewise(*first, (formula + of_drift(drift or 0).derivative, True))
    except InputError:
        return None
    return where_it_agrees(law, name, substituted(sympy.S(formula), named), OF_TABLE)


def _law(density: Expr, atoms: dict[Expr, Expr], drift: Expr = 0, derivatives: str = "auto") -> Law:
    made = from_levy(density, u, atoms=atoms, drift=drift, derivatives=derivatives)
    assert isinstance(made, LevyLaw)
    return made._from_table_alone()


def _written_drift(phi: Expr, jumps: Law) -> Expr | None:
    """b, if φ is term for term b·s plus the table's own formula for the jumps."""
    if jumps.exponent is None:
        return None
    ours, theirs = (e.args[-1].expr if isinstance(e, sympy.Piecewise) else e for e in (phi, sympy.S(jumps.exponent)))
    terms = (tidy.in_one_product(own) for term in tidy.opened(ours - theirs) for own in summands(term, s))
    slope = sympy.Add(*(term / s for term in sympy.Add.make_args(sympy.Add(*terms))))
    return None if slope.has(s) else slope


def _limiting_drift(phi: Expr) -> Expr | None:
    """A derivative in a parameter grows as the function does at the parameters on its two sides."""
    return exact_drift(replaced(spelt_out(phi, 0), {s: bare_s}))


def _bits_for_origin(phi: Expr) -> int:
    """What is left is a constant. Where no expansion shows it, it must cancel far below the formula's constants."""
    try:
        if not phi.has(Slope):
            with precision(64):
                if limits.limit(Program(replaced(spelt_out(phi, 0), {s: bare_s}), bare_s), limits.ORIGIN):
                    raise InputError("φ(0+) is not 0")
            return OF_TABLE.bits
    except Unknown:
        pass
    return 2 * OF_TABLE.bits + limits.detail(sympy.Tuple(*phi.atoms(sympy.Rational), *phi.atoms(sympy.exp)))
