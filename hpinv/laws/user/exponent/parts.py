"""A user's exponent, taken apart into its drift, the terms that have closed forms, and the rest."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy

from ....numerics.context import ctx, fraction, mag, precision, real
from ....numerics.errors import InputError, Unknown
from ....symbolic.evaluation.program import Program, Undefined, constant
from ....symbolic.facts import classes, limits
from ....symbolic.forms.exact_limits import exact_limit
from ....symbolic.special import TABLES_OWN
from ....symbolic.spelling import distributed, respelt
from ....symbolic.symbols import Expr, replaced, to_sympy
from ....symbolic.symbols import bare_s as s
from ....symbolic.symbols import s as positive_s
from ....symbolic.terms import linear, summands
from .checks import check_origin, check_signs

_DRIFT_BITS = 256


class Parts(NamedTuple):
    """`logarithms` holds each (shape, scale), and `powers` each (weight, α, base, stretch)."""

    drift: Expr
    atoms: dict[Expr, Expr]
    logarithms: list[tuple[Expr, Expr]]
    powers: list[tuple[Expr, Expr, Expr, Expr]]
    rest: Expr


def taken_apart(phi: Expr) -> Parts:
    """The rest is written in `bare_s`."""
    expr = respelt(replaced(phi, {positive_s: s}), s)
    check_origin(expr)
    check_signs(expr)
    drift = exact_drift(expr) or sympy.S.Zero  # one that is not established stays in the formula, and that is safe
    if drift.is_negative:
        raise InputError(f"a Laplace exponent rises, but φ′ tends to {drift}; shift a law by subtracting a number")
    expr = sympy.Add(*summands(expr, s), -drift * s) if drift else expr
    parts = _split(drift, expr)
    return parts._replace(rest=sympy.S.Zero) if parts.rest != 0 and _vanishes(parts.rest) else parts


def _vanishes(rest: Expr) -> bool:
    """An exponent that is 0 at one point is 0 everywhere. That is a constant, which must cancel far below its parts."""
    point = ctx.mpf(0.703125)
    with suppress(Undefined), precision(32):
        if Program(rest, s)(point):
            return False
    with suppress(Undefined), precision(4 * limits.detail(rest) + _DRIFT_BITS):
        return bool(mag(Program(rest + 1, s)(point) - 1) < 8 - ctx.prec)
    return False


def _split(drift: Expr, expr: Expr) -> Parts:
    spellings = [summands(expr, s), distributed(expr, s, (s,))]
    for terms in spellings:
        parts = _recognised(drift, terms, only_atoms=False)
        if parts.rest == 0:
            return parts
    # The rest must be an exponent too. In e⁻ˢ·(1 − s/(1 + s)), the term e⁻ˢ belongs to a density.
    for terms in spellings:
        parts = _recognised(drift, terms, only_atoms=False)
        if any(parts[1:4]) and classes.is_bernstein(parts.rest, s):
            return parts
        parts = _recognised(drift, terms, only_atoms=True)
        if parts.atoms and _passes(parts.rest):
            return parts
    return Parts(drift, {}, [], [], expr)


def _passes(expr: Expr) -> bool:
    try:
        check_signs(expr)
    except InputError:
        return False
    return True


def _recognised(drift: Expr, terms: list[Expr], only_atoms: bool) -> Parts:
    """Each recognised term leaves its value at 0 behind, so that the rest still vanishes there."""
    parts, others = Parts(drift, {}, [], [], sympy.S.Zero), []
    for term in sympy.Add.make_args(sympy.Add(*terms)):
        weight, shape = term.as_independent(s, as_Add=False)
        line = linear(shape.args[0], s) if shape.args else (sympy.S.Zero, sympy.S.Zero)
        base, stretch = map(_sign, line) if line else (0, 0)
        if line and isinstance(shape, sympy.exp) and stretch < 0 and _sign(weight := weight * sympy.exp(line[0])) < 0:
            parts.atoms[-line[1]] = parts.atoms.get(-line[1], 0) - weight
        elif not line or only_atoms or stretch <= 0 or base < 0:
            others.append(term)
            continue
        elif isinstance(shape, sympy.log) and base > 0 and _sign(weight) > 0:
            parts.logarithms.append((weight, line[1] / line[0]))
        elif shape.is_Pow and _is_a_power_term(weight, shape.exp, has_base=base > 0):
            parts.powers.append((weight, shape.exp, *line))
        else:
            others.append(term)
            continue
        others.append(replaced(term, {s: sympy.S.Zero}))
    rest = sympy.Add(*others)
    return parts._replace(rest=rest if rest.has(s) else sympy.S.Zero)


def _is_a_power_term(weight: Expr, alpha: Expr, has_base: bool) -> bool:
    if alpha.has(s) or _sign(weight) * _sign(alpha) <= 0:
        return False
    return _sign(1 - alpha) > 0 and (has_base or _sign(alpha) > 0)


def _sign(number: Expr) -> int:
    """0 for a number that is not real."""
    try:
        value = constant(number, 24)
    except InputError:
        return 0
    return (value > 0) - (value < 0)


def exact_drift(expr: Expr) -> Expr | None:
    """The limit of φ(s)/s, if it is established. `expr` is written in `bare_s`."""

    def slope(candidate: Expr) -> Expr:
        program = Program(sympy.Add(*summands(expr, s), -candidate * s), s)
        return limits.read_off(program, limits.INFINITY, lambda found: (found / found.variable(found.scale)).limit())

    try:
        with precision(_DRIFT_BITS):
            if not (value := slope(sympy.S.Zero)):
                return sympy.S.Zero
            if value.imag or mag(value) > 1 << 32:
                raise InputError("a Laplace exponent grows no faster than s, but this one does")
            written = sympy.Add(*(term / s for term in summands(expr, s) if not (term / s).has(s)))
            candidates = [written]
            for known in (sympy.S.Zero, written):
                left = value - real(constant(known, _DRIFT_BITS))
                candidates.append(known + to_sympy(fraction(left).limit_denominator(1 << _DRIFT_BITS // 3)))
            for candidate in candidates:
                if not slope(candidate):
                    return candidate
            known = sympy.Add(*(term for term in summands(expr, s) if not term.has(*TABLES_OWN)))  # to sympy
            found = exact_limit(replaced(known, {s: positive_s}) / positive_s, sympy.oo)
            return found if found is not None and found.is_number and not slope(found) else None
    except Unknown:
        return None
