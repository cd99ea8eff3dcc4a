"""Tests that can show that a formula is no Laplace exponent. Passing them shows nothing."""

from __future__ import annotations

from itertools import pairwise

import sympy

from ....numerics.context import Real, ctx, precision
from ....numerics.errors import InputError, OutOfTime, Unknown, Unreachable
from ....symbolic.evaluation import taylor
from ....symbolic.evaluation.program import Program
from ....symbolic.facts import classes, limits
from ....symbolic.facts.scales import octaves_of
from ....symbolic.symbols import Expr
from ....symbolic.symbols import bare_s as s
from ....symbolic.terms import varying_part
from .residue import is_a_double

_FINENESS = 8  # octaves from a point down to the step of its differences
_BITS_PER_ORDER = _FINENESS + 1
_FLOAT_BITS = 45  # that are left of a double after a few operations


def check_origin(expr: Expr) -> None:
    program = Program(expr, s)
    with precision(64):
        _check_real(program, ctx.mpf(0.7))
        try:
            origin = limits.limit(program, limits.ORIGIN)
        except Unknown:
            return
    if origin:
        hint = "; if a constant was rounded, write it exactly" if abs(origin) < 1e-10 else ""
        raise InputError(
            f"a Laplace exponent has φ(0+) = 0, but this one has {ctx.nstr(origin, 8)}. "
            f"Give φ = −log E exp(−sX), not the transform itself{hint}"
        )


def check_signs(expr: Expr) -> None:
    """φ′, −φ″, φ‴, … must all be positive. Unless the structure shows it, they are tested at several scales."""
    if classes.is_bernstein(expr, s):
        return
    program = Program(varying_part(expr, s), s)
    count, steps = (40, 4) if taylor.is_elementary(program) else (14, 1)
    stride = max(2, octaves_of(expr) // (steps + 1))
    for step in sorted(range(-steps, steps + 1), key=abs):
        point = ctx.ldexp(0.703125, step * stride)
        try:
            with precision(48):
                _check_real(Program(expr, s), point)
            order = _first_wrong_difference(program, point, count)
        except OutOfTime:
            raise
        except Unreachable:
            continue
        if order:
            raise InputError(
                "the derivatives of a Laplace exponent alternate in sign, starting with φ′ > 0, "
                f"but derivative {order} has the wrong sign near s = {ctx.nstr(point, 4)}"
            )


def _first_wrong_difference(program: Program, point: Real, count: int) -> int | None:
    """A difference is a mean of its derivative, and needs no branch to be followed off the axis.

    Where floats keep a branch point from cancelling, what is left of it outgrows φ's own derivatives. It is allowed
    for as a function of relative size 2⁻⁴⁵ that is analytic for Re s > 0, by Cauchy's bound.
    """
    has_floats = any(map(is_a_double, program.expr.atoms(sympy.Rational)))
    with precision(_BITS_PER_ORDER * count + 64):
        column = [program(point + ctx.ldexp(point * k, -_FINENESS)).real for k in range(count + 1)]
        noise = ctx.ldexp(max(map(abs, column)), 8 - ctx.prec)
        rounding = ctx.ldexp(max(map(abs, column)), -_FLOAT_BITS) * has_floats
        for order in range(1, count + 1):
            rounding *= ctx.ldexp(order, -_FINENESS)
            column, noise = [a - b for a, b in pairwise(column)], 2 * noise
            if column[0] > noise + rounding:
                return order
    return None


def _check_real(program: Program, point: Real) -> None:
    value = program(point)
    if not program.is_real(value):
        raise InputError(f"phi must be real for s > 0, but at s = {ctx.nstr(point, 8)} it is {ctx.nstr(value, 8)}")
