"""Completely monotone densities by their structure, with a power that bounds each at either end (Lemma 11)."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import sympy
from flint import acb, arb

from ..numerics.errors import shown
from ..symbolic.symbols import Expr, u
from ..symbolic.terms import linear, recognised, summands
from .balls import Ball, Exact, Unprovable, afford, ball, by_size, plain, sign
from .pick import Reader, at_origin

_SLOW = Fraction(1, 32)  # the power that stands for a logarithm
_FAST = 8  # and for an exponential


class Line(NamedTuple):
    """size·u^power, which bounds a function for u ≤ 1, or for u ≥ 1."""

    size: Ball
    power: Exact = 0

    def to(self, k: Exact) -> Line:
        return Line(self.size ** ball(k), self.power * k)

    def times(self, other: Line) -> Line:
        return Line(self.size * other.size, self.power + other.power)


class Function(NamedTuple):
    """For Re u > 0. The lines are for u ≤ 1 and u ≥ 1. Only a Bernstein function has those below it."""

    at: Callable[[Ball], Ball]
    above: tuple[Line, Line]
    below: tuple[Line, ...] = ()


def _product(factors: list[Function]) -> Function:
    above = [Line(arb(1)), Line(arb(1))]
    for factor in factors:
        above = [line.times(own) for line, own in zip(above, factor.above)]
    return Function(lambda z: math.prod((factor.at(z) for factor in factors), start=acb(1)), (above[0], above[1]))


def _total(terms: list[Function]) -> Function:
    def line(end: int, side: str) -> Line:
        lines = [getattr(term, side)[end] for term in terms]
        power = lines[0].power
        for own in lines:
            power = own.power if sign(own.power - power) == 2 * end - 1 else power
        return Line(sum(own.size for own in lines if side == "above" or own.power == power), power)

    below = (line(0, "below"), line(1, "below")) if all(term.below for term in terms) else ()
    return Function(lambda z: sum(term.at(z) for term in terms), (line(0, "above"), line(1, "above")), below)


def _power(weight: Exact, k: Exact) -> Function:
    factor, exponent = ball(weight), ball(k)
    lines = (Line(factor, plain(k)),) * 2
    return Function(lambda z: z**exponent * factor, (lines[0], lines[1]), lines)


def _outside(expr: Expr) -> Unprovable:
    return Unprovable(f"{shown(expr)} is not completely monotone by its structure")


def tempered(term: Expr) -> tuple[Exact, Function]:
    """A rate that is not negative, and the completely monotone function that e^(−rate·u) multiplies."""
    rate, factors, rising = sympy.S.Zero, [], []
    weight, shape = sympy.Mul(*map(_factored, sympy.Mul.make_args(term))).as_independent(u, as_Add=False)
    power = sympy.S.Zero
    for factor in sympy.Mul.make_args(shape):
        base, k = factor.as_base_exp()
        if base == u and not k.has(u):
            power += k
        elif isinstance(factor, sympy.exp):
            slope = sympy.Add(*(own / u for own in summands(k, u) if not (own / u).has(u)))
            constant, rest = sympy.Add(*summands(k, u), -slope * u).as_independent(u, as_Add=True)
            rate, weight = rate - slope, weight * sympy.exp(constant)
            factors += [_falling(bernstein(-rest))] if rest != 0 else []
        elif found := _scaled(factor):
            rate, power, factors = rate + found[0], power + found[1], [*factors, found[2]]
        elif factor.is_Pow and not k.has(u) and sign(k) < 0:
            factors.append(_reciprocal(bernstein(base), -k))
        elif factor.is_Pow and k.is_Integer and k < _FAST:
            factors += [monotone(base)] * int(k)
        elif isinstance(factor, sympy.expint | sympy.besselk) and not factor.args[0].has(u):
            factors.append(_of_bernstein(factor))
        elif factor.has(u):
            try:
                rising.append(bernstein(factor))
            except Unprovable:
                factors.append(monotone(factor) if factor.is_Add else _stieltjes(factor))
    # A Bernstein function over u is the transform of the tail of its measure.
    if sign(weight) <= 0 or sign(rate) < 0 or sign(power + len(rising)) > 0:
        if shape.is_Mul and (rest := shape.as_independent(sympy.exp, as_Add=False)[0]).has(u) and rest != shape:
            own_rate, own = tempered(term / rest)
            return own_rate, _product([own, _stieltjes(rest)])
        return 0, _product([_power(weight, 0), _stieltjes(shape)]) if sign(weight) > 0 else _stieltjes(term)
    return rate, _product([_power(weight, power), *factors, *rising])


def _factored(factor: Expr) -> Expr:
    """A power of a polynomial by its factors, and of two exponentials with the slower taken out."""
    base, k = factor.as_base_exp()
    shapes = recognised(base, u) if base.has(u) and k.is_Integer else None
    if not shapes or len(shapes) < 2:
        return factor
    if base.is_polynomial(u) and sympy.degree(base, u) <= _FAST:
        return sympy.factor(base) ** k
    if len(shapes) > 2 or any(a for a, _ in shapes):
        return factor
    (slow, first), (fast, second) = sorted(((b, c) for (_, b), c in shapes.items()), key=lambda pair: by_size(pair[0]))
    return sympy.exp(-k * slow * u) * (first + second * sympy.exp((slow - fast) * u)) ** k


def monotone(expr: Expr) -> Function:
    terms = [tempered(term) for term in summands(expr, u)]
    return _total([_product([own, _falling(_power(rate, 1))]) if rate != 0 else own for rate, own in terms])


def bernstein(expr: Expr) -> Function:
    """A positive one."""
    weight, shape = expr.as_independent(u, as_Add=False)
    base, k = shape.as_base_exp() if expr.has(u) else (u, sympy.S.Zero)
    terms = summands(expr, u)
    constant, varying = sympy.Add(*terms).as_independent(u, as_Add=True)
    try:
        if len(terms) > 1 and (dip := -varying).as_independent(u, as_Add=False)[1].func == sympy.exp:
            return _saturating(constant, *dip.as_independent(u, as_Add=False))
        if len(terms) > 1:
            return _total([bernstein(term) for term in terms])
        if sign(weight) > 0 and not k.has(u) and sign(k) >= 0 >= sign(k - 1) and (base == u or k != 1):
            return _power(weight, k) if base == u else _root(bernstein(base), k, ball(weight))
        if sign(weight) > 0 and isinstance(shape, sympy.log):
            inner = bernstein(shape.args[0] - 1)
            return _concave(
                lambda z: inner.at(z).log1p() * ball(weight),
                inner.above[0].times(Line(ball(weight))),
                inner,
                ball(weight),
            )
    except Unprovable:
        pass
    low, high, node = Reader(u).positive(expr)
    if low != 0 or high is None or sign(high - 1) > 0:
        raise _outside(expr)
    return _concave(node.value)


def _concave(
    at: Callable[[Ball], Ball], start: Line | None = None, inner: Function | None = None, weight: Ball = 1
) -> Function:
    """It rises, and over u it falls. With `inner`, it is weight·log(1 + inner), and log(1 + y) ≤ y^k/k."""
    one = at(acb(1)).real
    end = Line(one, 1) if inner is None else inner.above[1].to(_SLOW).times(Line(weight / ball(_SLOW)))
    least = Line(one, 1)
    if inner is not None:
        least = Line(weight * inner.below[0].size.log1p(), inner.below[0].power)
    return Function(at, (start or Line(one), end), (least, Line(one)))


def _root(inner: Function, k: Exact, weight: Ball) -> Function:
    first, second, *below = (line.to(k).times(Line(weight)) for line in (*inner.above, *inner.below))
    exponent = ball(k)
    return Function(lambda z: inner.at(z) ** exponent * weight, (first, second), tuple(below))


def _saturating(constant: Expr, weight: Expr, fall: Expr) -> Function:
    """constant − weight·e^(−inner)."""
    if sign(weight) <= 0 or sign(constant - weight) < 0:
        raise _outside(fall)
    inner, size = bernstein(-fall.args[0]), ball(weight)
    own = _concave(lambda z: -(-inner.at(z)).expm1() * size, inner.above[0].times(Line(size)))
    own = own._replace(above=(own.above[0], Line(size)))
    return own if constant == weight else _total([own, _power(constant - weight, 0)])


def _reciprocal(inner: Function, k: Exact) -> Function:
    exponent = -ball(k)
    return Function(lambda z: inner.at(z) ** exponent, (inner.below[0].to(-k), inner.below[1].to(-k)))


def _falling(inner: Function) -> Function:
    """e^−y ≤ (k/(ey))ᵏ."""
    k = _FAST if inner.below[1].power == 0 else math.ceil(_FAST / float(inner.below[1].power))
    end = inner.below[1].to(-k).times(Line((k / arb.const_e()) ** k))
    return Function(lambda z: (-inner.at(z)).exp(), (Line(arb(1)), end))


def _of_bernstein(call: Expr) -> Function:
    """Eᵥ(y) ≤ Γ(k)/yᵏ for k ≥ 1 − v, and Kᵥ(y) ≤ 2ᵏ⁻¹Γ(k)/yᵏ for k ≥ |v|."""
    inner, order, is_bessel = bernstein(call.args[1]), ball(call.args[0]), isinstance(call, sympy.besselk)
    least = abs(call.args[0]) if is_bessel else 1 - call.args[0]
    least = least if sign(least - _SLOW) > 0 else _SLOW
    afford(type(call).__name__)
    first, second = (
        line.to(-k).times(Line(ball(k).gamma() * (2 ** ball(k - 1) if is_bessel else 1)))
        for line, k in zip(inner.below, (least, least + 4 * _FAST))
    )
    return Function(lambda z: inner.at(z).bessel_k(order) if is_bessel else inner.at(z).expint(order), (first, second))


def _scaled(call: Expr) -> tuple[Expr, Expr, Function] | None:
    """A function of y = rate·u, as e^(∓y) and a power of u times one that is completely monotone."""
    name, order = type(call).__name__, call.args[0] if len(call.args) == 2 else sympy.S.Half
    if name not in ("erfc", "expint", "besselk", "besseli") or order.has(u):
        return None
    line = linear(call.args[0] ** 2 if name == "erfc" else call.args[1], u)
    if not line or line[0] != 0 or sign(line[1]) <= 0 or (name == "erfc" and not call.args[0].is_positive):
        return None
    afford("hyperu" if name in ("erfc", "expint") else name)
    rate, v, zero = ball(line[1]), ball(order), sympy.S.Zero
    if name == "erfc":
        root = arb.pi().sqrt()
        above = Line(arb(1)), Line(1 / (root * rate.sqrt()), Fraction(-1, 2))
        return line[1], zero, Function(lambda z: (z * rate).hypgeom_u(0.5, 0.5) / root, above)
    if name == "besseli":
        if sign(order) and sign(2 * order - 1) < 0:
            return None
        first = (rate / 2) ** v / (v + 1).gamma()
        above = Line(first), Line((arb.pi() / 8 / rate).sqrt(), -order - Fraction(1, 2))
        return -line[1], order, Function(lambda z: (z * rate).bessel_i(v, scaled=True) / z**v, above)
    if name == "expint" and sign(order) < 0:
        return None

    def at(z: Ball) -> Ball:
        return (z * rate).bessel_k(v, scaled=True) if name == "besselk" else (z * rate).hypgeom_u(1, 2 - v)

    end = Line(1 / rate, -1) if name == "expint" else Line(at(acb(1)).real)
    return line[1], zero, Function(at, (_of_bernstein(call).above[0].times(Line(rate.exp())), end))


def _stieltjes(expr: Expr) -> Function:
    """It falls, and times u it rises. Powers of u and of straight lines give it better bounds."""
    low, high, node = Reader(u).positive(expr)
    if high != 0 or low is None or sign(low + 1) < 0:
        raise _outside(expr)
    start, one = at_origin(expr, u), node.value(acb(1)).real
    return Function(node.value, (Line(one, -1) if start is None else Line(ball(start)), Line(one)))
