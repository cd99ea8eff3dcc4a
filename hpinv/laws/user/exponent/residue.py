"""What the rounding of floats leaves of φ(0+)."""

from __future__ import annotations

from typing import Any

import sympy

from ....numerics.context import Real, ctx, precision
from ....numerics.errors import OutOfTime, Unreachable
from ....symbolic.evaluation.program import Program
from ....symbolic.facts import limits
from ....symbolic.forms.exact_limits import at_origin
from ....symbolic.special import spelt_out
from ....symbolic.symbols import Expr, bare_s, replaced, s

_DOUBLE = 53
_ROUNDINGS = 8  # that each float may have been through
_FULL = 30  # bits of mantissa, which show that a binary fraction was a double


def without_residue(phi: Expr, given: Any) -> Expr:
    """φ − φ(0+), if `given` holds floats and their rounding explains it. Otherwise φ, which is checked later."""
    floats = given.atoms(sympy.Float) if isinstance(given, sympy.Expr) else set()
    bits = {number: _DOUBLE for number in phi.atoms(sympy.Rational) if is_a_double(number)}
    bits |= {sympy.Rational(number): number._prec for number in floats}
    if not bits or phi.free_symbols != {s}:
        return phi
    try:
        with precision(64):
            bare = replaced(spelt_out(phi, 0), {s: bare_s})
            residue = _at_origin(bare)
            effects = (_effect(bare, residue, *item) for item in bits.items())
            if not residue or not abs(residue) <= _ROUNDINGS * ctx.fsum(effects):
                return phi
            return phi - (at_origin(phi) or 0)
    except OutOfTime:
        raise
    except Unreachable:
        return phi


def is_a_double(number: Expr) -> bool:
    """As in text with float(...), or after `subs`. A decimal has as many fives below as twos."""
    twos = sympy.multiplicity(2, number.q) - sympy.multiplicity(5, number.q)
    return bool(twos >= _FULL and abs(number.p).bit_length() >= _FULL)


def _effect(phi: Expr, residue: Real, number: Expr, bits: int) -> Real:
    """Of one rounding of a number on φ(0+). Where the limit needs that number exact, it has none."""
    try:
        change = _at_origin(_nudged(phi, number, number * (1 + sympy.Rational(1, 1 << bits)))) - residue
    except OutOfTime:
        raise
    except Unreachable:
        return ctx.zero
    return abs(change) if abs(change) < 2.0**-16 else ctx.zero


def _nudged(expr: Expr, old: Expr, new: Expr) -> Expr:
    """Left unevaluated: sympy would take a power of (2⁵³ + 1)/2⁵⁴ for a polynomial of that degree."""
    if expr == old or not expr.has(old):
        return new if expr == old else expr
    arguments = [_nudged(argument, old, new) for argument in expr.args]
    is_call = isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.Function)
    return expr.func(*arguments, evaluate=False) if is_call else expr.func(*arguments)


def _at_origin(phi: Expr) -> Real:
    return limits.limit(Program(phi, bare_s), limits.ORIGIN)
