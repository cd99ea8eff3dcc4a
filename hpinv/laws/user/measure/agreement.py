"""Trying to refute a derived formula by quadrature. sympy returns wrong integrals on exactly these inputs."""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from typing import NamedTuple

import sympy

from ....exponents.base import Exponent
from ....numerics.clock import own_clock
from ....numerics.context import Real, ctx, mag, precision, real, two_to
from ....numerics.errors import InputError, Unreachable
from ....symbolic.evaluation.program import Program
from ....symbolic.facts.pieces import split
from ....symbolic.facts.scales import octaves_of
from ....symbolic.forms.record import Formulas
from ....symbolic.special import spelt_out
from ....symbolic.symbols import Expr, n, replaced, s, substituted, u
from ...definition import FIRST_SHARPNESS, Definition
from ...parameters import Rounder, leaves
from .to_exponent import of_parts

_SECONDS = 30
_POINTS = (Fraction(3, 107), Fraction(5, 7), Fraction(17, 9), Fraction(211, 3))  # both sides of 1, where cuts end
_TRIAL_VALUES = (Fraction(3, 7), Fraction(11, 7), Fraction(19, 7))
_MOST_SIGNS = 3  # free parameters, up to which every combination of their signs is tried
_MOST_OCTAVES = 512


class Scrutiny(NamedTuple):
    """The bits that must agree, the orders and points for φ⁽ⁿ⁾, and how many sets of free parameters are tried."""

    bits: int
    places: tuple[tuple[int, Fraction], ...]
    trials: int
    #: Whether the bits and the points reach as far as the constants do, so that a weak term is compared too.
    follows_constants: bool = False


OF_SYMPY = Scrutiny(64, tuple(product((1, 2, 7), _POINTS)), 3, True)
#: Its rows have tests of their own, so this guards only the rules that combine them.
OF_TABLE = Scrutiny(34, tuple(zip((1, 2, 1, 7), _POINTS)), 1)


def _exponent_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    program, points = Program(spelt_out(expr, ctx.prec), s), list(map(real, _POINTS))
    if scrutiny.follows_constants:
        points += [points[1] * two_to(way * (exponent.octaves // 2 + 2)) for way in (1, -1)]
    return all(_close(program(point), exponent.value(point), scrutiny) for point in points)


def _derivative_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    for order, point in scrutiny.places:
        value = Program(spelt_out(replaced(expr, {n: sympy.S(order)}), ctx.prec), s)(real(point))
        if not _close(value, (-1) ** (order + 1) * exponent.moment(order, real(point)), scrutiny):
            return False
    return True


def _density_agrees(exponent: Exponent, expr: Expr, scrutiny: Scrutiny) -> bool:
    rounded, spikes = Rounder(FIRST_SHARPNESS), expr.atoms(sympy.DiracDelta)
    parts = split(expr.xreplace(dict.fromkeys(spikes, sympy.S.Zero)), u, sympy.S.Zero, sympy.oo, rounded.bits)
    measure = of_parts(parts, rounded, "quadrature")
    places = {spike: u - spike.args[0] for spike in spikes}
    atoms = Program(sympy.Add(*(expr.coeff(spike) * b**2 * sympy.exp(-b * s) for spike, b in places.items())), s)
    return all(
        _close((measure.moment(2, point) if measure else 0) + atoms(point), exponent.moment(2, point), scrutiny)
        for point in map(real, _POINTS)
    )


_CHECKS = Formulas(_density_agrees, _exponent_agrees, _derivative_agrees)


def agrees(law: Definition, name: str, formula: Expr, scrutiny: Scrutiny = OF_SYMPY) -> bool:
    """Whether it needs no conditions."""
    return where_it_agrees(law, name, formula, scrutiny) is formula


def where_it_agrees(law: Definition, name: str, formula: Expr, scrutiny: Scrutiny = OF_SYMPY) -> Expr | None:
    """The formula, under a condition if it fails for some signs of the free parameters. None if it holds for none."""
    stated = {v.name: v for v in _symbols_in(law) | formula.free_symbols if v.name in law._free_names}
    unsigned = [symbol for _, symbol in sorted(stated.items()) if not symbol.is_nonnegative]
    count, verdicts = len(unsigned), {}
    some = [tuple(int(j != k) for j in range(count)) for k in range(-1, count)]
    for signs in product((1, 0), repeat=count) if count <= _MOST_SIGNS else some:
        negative = {symbol.name for symbol, is_positive in zip(unsigned, signs) if not is_positive}
        verdicts[signs] = _verdict(law, name, formula, scrutiny, negative)
    if True not in verdicts.values():
        return None
    if False not in verdicts.values():
        return formula
    marks = sympy.symbols(f"x:{count}", cls=sympy.Dummy)
    holds, lawless = ([list(signs) for signs, own in verdicts.items() if own is kind] for kind in (True, None))
    condition = sympy.SOPform(marks, holds, lawless).xreplace({x: v >= 0 for x, v in zip(marks, unsigned)})
    return sympy.Piecewise((formula, condition))


def holds_to(bits: int, exponent: Exponent, formula: Expr) -> bool:
    """For a φ from sympy that is to give values: it is trusted to no more bits than it is compared at."""
    with precision(bits + 16):
        point = real(_POINTS[2])  # one, since a value by quadrature may cost as much as an inversion by the formula
        return _close(Program(spelt_out(formula, bits), s)(point), exponent.value(point), OF_SYMPY._replace(bits=bits))


def _symbols_in(law: Definition) -> set[Expr]:
    found = (
        _symbols_in(leaf) if isinstance(leaf, Definition) else getattr(leaf, "free_symbols", ())
        for leaf in leaves(law._parameters)
    )
    return set().union(*found)


def _verdict(law: Definition, name: str, formula: Expr, scrutiny: Scrutiny, negative: set[str]) -> bool | None:
    """At trial values with these signs. None if they give no law, or none of which the formula claims anything."""
    free, passed = sorted(law._free_names), 0
    for trial in _TRIAL_VALUES if free else _TRIAL_VALUES[:1]:
        values = {own: (trial + Fraction(j, 53)) * (-1 if own in negative else 1) for j, own in enumerate(free)}
        try:
            with own_clock(_SECONDS):
                whole = law._substituted(values)._model(Rounder(FIRST_SHARPNESS)).whole
        except (InputError, Unreachable):
            continue
        if (expr := substituted(formula, values)) is sympy.nan and formula.has(sympy.Piecewise):
            continue
        try:
            more = min(max(whole.octaves, octaves_of(sympy.Tuple(expr))), _MOST_OCTAVES) * scrutiny.follows_constants
            with own_clock(_SECONDS), precision(scrutiny.bits * 4 // 3 + more):
                if not getattr(_CHECKS, name)(whole, expr, scrutiny._replace(bits=scrutiny.bits + more)):
                    return False
        except (InputError, Unreachable):
            return False
        if (passed := passed + 1) == scrutiny.trials:
            break
    return True if passed else None


def _close(a: Real, b: Real, scrutiny: Scrutiny) -> bool:
    return bool(ctx.isfinite(b) and mag(a - b) < mag(b) - scrutiny.bits)
