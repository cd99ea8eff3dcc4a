"""Laws defined by their Laplace exponent."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ..exponents.formula import Formula
from ..exponents.model import Model
from ..numerics.context import Real, check_time, ctx, exclusive, fraction, precision, two_to
from ..numerics.convolution import largest
from ..numerics.errors import InputError, OutOfTime, Unreachable, shown
from ..numerics.limits import limit, tends_to_zero
from ..symbolic import taylor
from ..symbolic.derive import derived
from ..symbolic.landmarks import far_octave, octaves_of
from ..symbolic.pieces import unswitched
from ..symbolic.program import Program
from ..symbolic.symbols import Expr, s, to_sympy
from ..symbolic.terms import linear, summands, varying_part
from .definition import FIRST_SHARPNESS, Formulas
from .expressions import in_variable
from .formulas import of_atoms, of_drift, of_logarithm, of_power, summed
from .law import Law
from .parameters import Rounder


def from_exponent(phi: Any, variable: Any = None) -> Law:
    """The law with E exp(−sX) = exp(−phi(s)). `phi` is a sympy expression or text.

    It must be a Bernstein function with φ(0+) = 0. Drift and atoms are found from it.

    >>> from_exponent("log(cosh(sqrt(2*s)))").cdf("0.5", digits=12)
    0.314554233110
    """
    (expr,) = in_variable({"phi": phi}, variable, s)
    if not expr.has(s):
        raise InputError(f"phi must depend on s, but it is {shown(expr)}")
    law = ExponentLaw(phi=expr, variable=None)
    law._check()
    return law


class _Parts(NamedTuple):
    drift: Expr
    atoms: dict[Expr, Expr]
    rest: Expr


class ExponentLaw(Law):
    @property
    def _constructor(self) -> Callable[..., Any]:
        return from_exponent

    @property
    def _bound_names(self) -> set[str]:
        return {"s"}

    @cached_property
    def _parts(self) -> _Parts:
        pieces = unswitched(self._parameters["phi"], s, sympy.S.Zero, sympy.oo, FIRST_SHARPNESS)
        if len(pieces) > 1:
            raise InputError(f"a Laplace exponent is analytic, but phi changes formula at s = {pieces[0].high}")
        expr = pieces[0].expr
        _check_origin(expr)
        _check_signs(expr)
        drift = _drift(expr)
        if drift.is_negative:
            raise InputError(f"a Laplace exponent rises, but φ′ tends to {drift}; shift a law by subtracting a number")
        atoms = _atoms(expr)
        rest = _without(expr, atoms) - drift * s
        try:
            if atoms and rest != 0:
                _check_signs(rest)
        except InputError:  # the term belongs to a density, as in e⁻ˢ·(1 − s/(1 + s))
            return _Parts(drift, {}, expr - drift * s)
        return _Parts(drift, atoms, rest)

    def _build(self, rounded: Rounder) -> Model:
        drift, atoms, rest = self._parts
        rates = {rounded(jump): rounded(rate) for jump, rate in atoms.items()}
        formulas = [Formula(rest, s, _exact_mass(rest))] if rest != 0 else []
        return Model(*formulas, atoms=rates, shift=rounded(drift))

    def _formulas(self) -> Formulas:
        """The Lévy density and φ⁽ⁿ⁾ are given where φ is a sum of the families' own terms."""
        phi = self._parameters["phi"]
        terms = [_known_term(term) for term in summands(phi, s) if term.has(s)]
        return summed(terms)._replace(exponent=phi)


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


def _atoms(expr: Expr) -> dict[Expr, Expr]:
    """Jumps of a fixed size b show as terms −rate·e⁻ᵇˢ."""
    rates: dict[Expr, Expr] = {}
    for term in summands(expr, s):
        weight, shape = term.as_independent(s, as_Add=False)
        line = linear(shape.args[0], s) if isinstance(shape, sympy.exp) else None
        if line and line[0] == 0 and line[1].is_negative and weight.is_negative:
            rates[-line[1]] = rates.get(-line[1], 0) - weight
    return rates


def _without(expr: Expr, atoms: dict[Expr, Expr]) -> Expr:
    if not atoms:
        return expr
    return sympy.Add(*summands(expr, s), *(rate * sympy.exp(-b * s) for b, rate in atoms.items()), -sum(atoms.values()))


def _real(program: Program, point: Real) -> Real:
    value = program(point)
    if not program.is_real(value):
        raise InputError(f"phi must be real for s > 0, but at s = {ctx.nstr(point, 8)} it is {ctx.nstr(value, 8)}")
    return value.real


def _check_origin(expr: Expr) -> None:
    program = Program(expr, s)
    with precision(64):
        _real(program, ctx.mpf(0.7))
        origin = limit(lambda far: _real(program, two_to(-far)), far_octave(expr), 24, "φ(0+)")
    if origin:
        hint = "; a Python float such as 2**0.7 is rounded, so write phi as text" if abs(origin) < 1e-10 else ""
        raise InputError(
            f"a Laplace exponent has φ(0+) = 0, but this one has {ctx.nstr(origin, 8)}. "
            f"Give φ = −log E exp(−sX), not the transform itself{hint}"
        )


def _check_signs(expr: Expr) -> None:
    """φ′, −φ″, φ‴, … must all be positive. They are tested at several scales."""
    program = Program(varying_part(expr, s), s)
    count, steps = (40, 4) if taylor.is_elementary(program) else (14, 1)
    stride = max(2, octaves_of(expr) // (steps + 1))
    with precision(48):
        for step in sorted(range(-steps, steps + 1), key=abs):
            point = ctx.ldexp(0.7, step * stride)
            _real(Program(expr, s), point)
            try:
                terms = taylor.slope_series(program, point, point, count)
            except OutOfTime:
                raise
            except Unreachable:
                continue
            noise = largest(terms.terms) >> 36
            for order, term in enumerate(terms.terms, 1):
                if term * ctx.sign(terms.unit) < -noise:
                    raise InputError(
                        "the derivatives of a Laplace exponent alternate in sign, starting with φ′ > 0, "
                        f"but derivative {order} has the wrong sign at s = {ctx.nstr(point, 4)}"
                    )


def _drift(expr: Expr) -> Expr:
    """The exact limit of φ(s)/s. Each candidate is accepted once the rest is seen to grow more slowly than s."""
    start = far_octave(expr)

    def slope(candidate: Expr) -> Callable[[int], Real]:
        program = Program(expr - candidate * s, s)
        return lambda far: ctx.ldexp(program(two_to(far)).real, -far)

    with precision(200):
        written = sympy.Add(*(term / s for term in summands(expr, s) if not (term / s).has(s)))
        for candidate in (written, sympy.S.Zero):
            if tends_to_zero(slope(candidate), start):
                return candidate
        check_time()
        rational = to_sympy(fraction(slope(sympy.S.Zero)(4 * start)).limit_denominator(10**12))
        if tends_to_zero(slope(rational), start):
            return rational
        for _, candidate in derived("drift", expr):
            if candidate.is_number and tends_to_zero(slope(candidate), start):
                return candidate
    raise InputError("the drift of phi, the limit of φ(s)/s, could not be found; write it as a term of its own")


def _exact_mass(expr: Expr) -> Expr | None:
    """φ(∞), where substituting infinity settles it. Otherwise it is left to a numerical limit."""
    if any(call.has(s) for call in expr.atoms(sympy.Function) if not isinstance(call, sympy.exp | sympy.log)):
        return None
    with exclusive():
        mass = expr.subs(s, sympy.oo)
    if mass == sympy.oo:
        return mass
    if not (mass.is_finite and mass.is_positive) or mass.has(sympy.AccumBounds):
        return None
    # Substitution mistakes forms such as 0·∞ or 1^∞, so φ must be seen to come close.
    with precision(64):
        gap = 1 - Program(expr, s)(two_to(far_octave(expr))).real / Program(mass)().real
    return mass if abs(gap) < 1e-4 else None
