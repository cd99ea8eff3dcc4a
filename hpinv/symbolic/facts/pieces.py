"""Cutting an expression into the intervals on which it is analytic."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy

from ...numerics.context import Real, ctx, extra, fraction, mag, precision, real
from ...numerics.errors import InputError, Unreachable, shown
from ..evaluation.program import Program, constant
from ..symbols import Expr, is_heavy, to_sympy
from .landmarks import End, grid, octaves_of, peaks

MAX_PIECES = 500
_SWITCHES = (sympy.Piecewise, sympy.Heaviside, sympy.Abs, sympy.sign, sympy.Max, sympy.Min)
_SIGN_BITS = 128


class Part(NamedTuple):
    """An end that had to be found numerically is a sympy Float."""

    expr: Expr
    low: Expr
    high: Expr


def split(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Part]:
    """The parts of (low, high) between switches and interior singularities. Parts that are zero are left out."""
    parts: list[Part] = []
    for part in unswitched(expr, variable, low, high, bits):
        ends = [part.low, *singular_points(part.expr, variable, part.low, part.high, bits), part.high]
        parts += [Part(part.expr, a, b) for a, b in pairwise(ends) if part.expr != 0]
    return parts


def unswitched(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Part]:
    """Each `Piecewise`, `Heaviside`, `Abs`, `sign`, `Max` and `Min` replaced by its active branch."""
    done: list[Part] = []
    waiting = [Part(expr, low, high)]
    while waiting:
        if len(done) + len(waiting) > MAX_PIECES:
            raise InputError(f"{shown(expr)} has more than {MAX_PIECES} pieces")
        part = waiting.pop()
        switch = next((e for e in sympy.postorder_traversal(part.expr) if isinstance(e, _SWITCHES)), None)
        if switch is None:
            if done and done[-1].expr == part.expr:
                part = Part(part.expr, done.pop().low, part.high)
            done.append(part)
            continue
        cuts = merged([r for test in _tests(switch) for r in roots(test, variable, part.low, part.high, bits)], bits)
        for a, b in reversed(list(pairwise([part.low, *cuts, part.high]))):
            branch = _branch(switch, variable, inside(end_of(a, bits), end_of(b, bits)))
            waiting.append(Part(part.expr.xreplace({switch: branch}), a, b))
    return done


def singular_points(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Expr]:
    """The zeros inside (low, high) of whatever stands under a root, a logarithm or a division."""
    bases = {e.base for e in expr.atoms(sympy.Pow) if not (e.exp.is_Integer and e.exp > 0)}
    bases |= {e.args[0] for e in expr.atoms(sympy.log)}
    factors = {f.base if f.is_Pow else f for base in bases for f in sympy.Mul.make_args(base)}
    return merged([r for factor in factors for r in roots(factor, variable, low, high, bits)], bits)


def roots(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Expr]:
    """The zeros inside (low, high): exact for lines and quadratics, else sign changes found numerically."""
    if not expr.has(variable) or (low >= 0) == sympy.true and not is_heavy(expr) and expr.is_positive:
        return []
    a, b = end_of(low, bits), end_of(high, bits)
    powers = [e.exp for e in expr.atoms(sympy.Pow)]
    if expr.is_polynomial(variable) and all(abs(p) <= 2 for p in powers) and sympy.degree(expr, variable) <= 2:
        exact = [root for root in sympy.roots(expr, variable) if root.is_real]
        return [root for root in exact if a < constant(root, bits) < b]
    program = Program(expr, variable)

    def value(point: Real) -> Real:
        try:
            return program(point).real
        except Unreachable:
            return ctx.nan

    points = grid(a, b, octaves_of(expr), 4)
    turns = peaks(lambda point: [program(point).real, -program(point).real], points)
    with precision(_SIGN_BITS):
        signed = [(point, height) for point in sorted(points + [real(t) for t in turns]) if (height := value(point))]
    crossings = [(p, q, at_p > 0) for (p, at_p), (q, at_q) in pairwise(signed) if at_p * at_q < 0]
    if len(crossings) > 32:
        raise InputError(f"{shown(expr)} changes sign too often for hpinv to find every point where it does")
    return [_root(program, *crossing, bits) for crossing in crossings]


def end_of(end: Expr, bits: int) -> End:
    return float(end) if end.is_infinite else constant(end, bits)


def _root(program: Program, a: Real, b: Real, falls: bool, bits: int) -> Expr:
    """Bisection until the secant is safe, then the secant, kept inside the bracket."""
    with precision(bits + 16):
        last: list[tuple[Real, Real]] = []
        point = a
        for step in range(2 * bits + 2000):
            guess = ctx.sqrt(a * b) * ctx.sign(a) if a * b > 0 and abs(mag(a) - mag(b)) > 1 else (a + b) / 2
            if 40 < step < 100 and last[-1][1] != last[-2][1]:
                (p, at_p), (q, at_q) = last[-2:]
                secant = q - at_q * (q - p) / (at_q - at_p)
                guess = secant if a <= secant <= b else guess
            if mag(guess - point) < mag(guess) - bits - 4:
                break
            point = guess
            with extra(8):
                height = program(point).real
            if not height:
                break
            a, b = (point, b) if (height > 0) == falls else (a, point)
            last = [*last[-1:], (point, height)]
        simple = fraction(point).limit_denominator(1 << 40)
        if mag(real(simple) - point) < mag(point) - bits:
            return to_sympy(simple)
    return sympy.Float(to_sympy(fraction(point)), precision=bits)


def merged(points: list[Expr], bits: int) -> list[Expr]:
    by_value = {constant(point, bits - 16): point for point in points}
    return [by_value[key] for key in sorted(by_value)]


def _tests(switch: Expr) -> list[Expr]:
    """Expressions whose signs decide the branch."""
    if isinstance(switch, sympy.Piecewise):
        relations = {r for pair in switch.args for r in pair.cond.atoms(sympy.core.relational.Relational)}
        return [r.lhs - r.rhs for r in relations if not r.has(sympy.oo, -sympy.oo)]
    if isinstance(switch, sympy.Max | sympy.Min):
        return [a - b for a, b in combinations(switch.args, 2)]
    return [switch.args[0]]


def inside(low: End, high: End) -> Fraction:
    """An interior point that is unlikely to be special."""
    share = Fraction(4142, 9973)
    if isinstance(low, Fraction):
        return low + share * (high - low if isinstance(high, Fraction) else 1 + abs(low))
    return high - share * (1 + abs(high)) if isinstance(high, Fraction) else share


def _branch(switch: Expr, variable: Expr, point: Fraction) -> Expr:
    def at(expr: Expr) -> Real:
        if expr.is_infinite:
            return ctx.mpf(float(expr))
        with precision(_SIGN_BITS + point.denominator.bit_length()):
            return Program(expr, variable)(real(point)).real

    if isinstance(switch, sympy.Piecewise):
        for value, condition in switch.args:
            relations = condition.atoms(sympy.core.relational.Relational)
            if condition.xreplace({r: r.func(int(ctx.sign(at(r.lhs - r.rhs))), 0) for r in relations}) == sympy.true:
                return value
        return sympy.S.Zero
    if isinstance(switch, sympy.Max | sympy.Min):
        return (max if isinstance(switch, sympy.Max) else min)(switch.args, key=at)
    sign = sympy.Integer(int(ctx.sign(at(switch.args[0]))))
    if isinstance(switch, sympy.Heaviside):
        return (sign + 1) / 2
    return sign * switch.args[0] if isinstance(switch, sympy.Abs) else sign
