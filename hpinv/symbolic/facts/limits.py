"""An expression's behaviour at a point or at infinity, read from its expansion there."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeVar

import sympy

from ...numerics.context import Complex, ctx, mag, precision
from ...numerics.errors import Unknown, shown
from ...numerics.expansion import Expansion, established
from ...numerics.monomials import Scale
from ..evaluation import functions
from ..evaluation.program import Program
from ..evaluation.steps import Step
from ..symbols import Expr
from . import hypergeometric
from .asymptotics import RULES, fixed, is_constant, taylor

T = TypeVar("T")

_MOST_DETAIL = 1 << 14
_CROWD = 1024  # bits; what a great many constants count for together


class Approach(NamedTuple):
    """The variable tends to `point` from above if `way` is 1, and from below if it is −1. The distance is 1/x."""

    point: Expr
    way: int = 1

    def expansion(self, scale: Scale) -> Expansion:
        x = Expansion.variable(scale)
        if self.point.is_infinite:
            return x if self.point > 0 else -x
        return x**-1 * self.way + Program(self.point)()


ORIGIN, INFINITY = Approach(sympy.S.Zero), Approach(sympy.oo, -1)


def expanded(program: Program, at: Expansion) -> list[Expansion]:
    """The expansion of every step."""
    done: list[Expansion] = []
    for step in program.steps:
        inputs = [done[i] for i in step.inputs]
        if step.kind in ("variable", "constant"):
            done.append(at if step.kind == "variable" else at.like(step.detail()))
        else:
            done.append(_apply(step, inputs))
    return done


def read_steps(program: Program, approach: Approach, read: Callable[[list[Expansion]], T], length: int = 3) -> T:
    """What `read` concludes from the expansions of all steps. Raises `Unknown` if nothing can be concluded."""
    bits = detail(program.expr) + (detail(approach.point) if approach.point.is_finite else 0)
    try:
        return established(lambda scale: read(expanded(program, approach.expansion(scale))), bits, length)
    except Unknown as unknown:
        where = f"{program.variable} → {approach.point}"
        raise Unknown(f"how {shown(program.expr)} behaves as {where} is not established: {unknown}") from None


def read_off(program: Program, approach: Approach, read: Callable[[Expansion], T], length: int = 3) -> T:
    return read_steps(program, approach, lambda steps: read(steps[program.result]), length)


def limit(program: Program, approach: Approach) -> Complex:
    return read_off(program, approach, Expansion.limit)


@lru_cache(maxsize=1024)
def starts_positive(expr: Expr, variable: Expr, approach: Approach) -> bool:
    """Whether the expression is known to be positive close to a point."""
    try:
        with precision(16):
            first = read_off(Program(expr, variable), approach, lambda found: found.lead[1])
    except Unknown:
        return False
    return bool(not first.imag and first > 0)


def derivative_at_origin(program: Program, n: int) -> Complex:
    """The n-th derivative at 0+, or ±inf if a term of lower order is no whole power."""

    def read(found: Expansion) -> Complex:
        wanted = found.scale.x**-n
        for monomial, coefficient in found.terms:
            if wanted < monomial and not is_whole_power(monomial.pure_power(), at_most=0):
                return ctx.inf * ctx.sign(coefficient.real)
        return found.coefficient(wanted) * ctx.factorial(n)

    try:
        return read_off(program, ORIGIN, read)
    except Unknown:
        if n < 8:
            raise
    return read_off(program, ORIGIN, read, n + 3)


def is_whole_power(power: Fraction | None, at_most: int) -> bool:
    return power is not None and power.denominator == 1 and power <= at_most


def _is_monomial(expr: Expr) -> bool:
    """A product of roots of rationals."""
    parts = [part for factor in sympy.Mul.make_args(expr) for part in factor.as_base_exp()]
    return all(part.is_Rational for part in parts) and all(abs(power) < 2 for power in parts[1::2])


def _calls(expr: Expr) -> set[Expr]:
    """The calls and powers in it. A Bessel K under a logarithm of its own hides nothing, however small it is."""
    if isinstance(expr, sympy.log):
        factors = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(expr.args[0]))
        if all(f.is_Rational or (isinstance(f, sympy.besselk) and all(map(_is_monomial, f.args))) for f in factors):
            return {expr, *(call for power in expr.atoms(sympy.Pow) for call in _calls(power.exp))}
    own = {expr} if isinstance(expr, sympy.Function | sympy.Pow) else set()
    return own.union(*map(_calls, expr.args))


@lru_cache(maxsize=1024)
def detail(expr: Expr) -> int:
    """The bits by which the constants of an expression can hide one term below another."""
    sizes = [max(abs(int(v.p)), int(v.q)).bit_length() for v in expr.atoms(sympy.Rational)]
    sizes += [v._prec for v in expr.atoms(sympy.Float)]
    with precision(24):
        computed = (e for e in _calls(expr) if e.is_number and isinstance(e, sympy.Expr))
        sizes += [abs(mag(Program(e)() or ctx.one)) for e in computed]
    if max(sizes, default=0) > _MOST_DETAIL:
        raise Unknown(f"{shown(expr)} has constants that are too long or too extreme to expand it")
    return max(sizes, default=0) + min(sum(sizes), _CROWD) // 2


def _apply(step: Step, inputs: list[Expansion]) -> Expansion:
    first, *others = inputs
    if step.kind == "add":
        rests = [part.rest for part in inputs if part.rest]
        return Expansion(first.scale, (term for part in inputs for term in part.terms), max(rests, default=None))
    if step.kind == "multiply":
        for factor in others:
            first *= factor
        return first
    if step.kind == "special":
        return _special(step, inputs)
    if step.kind in ("exp", "log"):
        return first.exp() if step.kind == "exp" else first.log()
    return first ** (step.detail if step.kind == "whole power" else fixed(others[0]))


def _special(step: Step, inputs: list[Expansion]) -> Expansion:
    name, z = type(step.expr).__name__, inputs[-1]
    if name == "hyper":
        found = _hyper(len(step.expr.ap), inputs)
    elif name == "meijerg":
        found = _meijerg(step.expr, inputs)
    else:
        found = RULES[name](*inputs) if name in RULES and (name != "elliptic_e" or len(inputs) == 1) else None
    if found is not None:
        return found
    varying = [place for place, value in enumerate(inputs) if not is_constant(value)]
    ends = [value.limit() for value in inputs]
    if not varying:
        return z.like(step.detail.evaluate(*ends))
    clearances = [functions.clearance(step.expr, ends, place) for place in varying]
    if not all(map(ctx.isfinite, ends)) or min(clearances) < ctx.ldexp(1, -ctx.prec // 2):
        raise Unknown(f"the expansion of {name} at this point is not known")
    if len(varying) > 1:  # only the value, and the order of what follows
        return sum(((inputs[j] - ends[j]).bound() for j in varying), z.like(step.detail.evaluate(*ends)))
    (place,) = varying
    if place == step.detail.argument % len(ends) and step.detail.cut and functions.is_on_cut(step.detail, ends):
        raise Unknown(f"the argument of {name} tends to its branch cut")
    reach = min(clearances[0], 1 / (1 + abs(ends[place])))
    return taylor(lambda w: step.detail.evaluate(*ends[:place], w, *ends[place + 1 :]), inputs[place], reach)


def _hyper(p: int, inputs: list[Expansion]) -> Expansion | None:
    *parameters, z = inputs
    if all(map(is_constant, parameters)):
        exact = list(map(fixed, parameters))
        return hypergeometric.hyper(exact[:p], exact[p:], z)
    if all(ctx.isfinite(value.limit()) for value in inputs) and z.limit():
        return None
    return hypergeometric.by_terms(parameters[:p], parameters[p:], z)


def _meijerg(call: Expr, inputs: list[Expansion]) -> Expansion | None:
    rest, z = map(fixed, inputs[:-1]), inputs[-1]
    an, ap, bm, bq = ([next(rest) for _ in group] for group in (call.an, call.aother, call.bm, call.bother))
    if ctx.isinf(z.limit()):
        (an, ap, bm, bq), z = ([1 - v for v in group] for group in (bm, bq, an, ap)), z**-1
    if z.limit():
        return None
    # The residues give the whole expansion if they converge, or if the integral does.
    converges = len(an) + len(ap) <= len(bm) + len(bq) or len(an) + len(bm) > len(ap) + len(bq)
    if not converges or not z.lead[1].real > 0:
        raise Unknown("the expansion of meijerg at this point is not known")
    return hypergeometric.meijer(an, ap, bm, bq, z)
