"""Delays deep inside a formula. With each e⁻ᵇˢ as a second variable, φ is a series Σ e^(−lag·s)·V(s)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import count

import sympy

from ...numerics.context import Real, check_time, ctx, mag, precision, two_to
from ...numerics.enclosure import Box, TooWide
from ...numerics.errors import Unknown
from ..evaluation.boxes import Enclosure
from ..evaluation.program import Program, constant
from ..symbols import Expr, power, to_sympy
from ..terms import linear
from .delays import delay_of

Echoes = dict[Fraction, Expr]  # by lag

_MOST_LAGS, _MOST_PRODUCTS = 80, 4000
_MOST_BOXES, _FINEST = 1500, 5  # a box is halved at most so many times before the floor moves past it
_ZERO = Fraction(0)


def echoes(expr: Expr, variable: Expr, end: Fraction) -> Echoes:
    """Each V with a lag up to `end`. Raises `Unknown` if there is no such series, or if it is too long."""
    rising = [delay_of(call, variable)[0] for call in expr.atoms(sympy.exp)]
    reach = end - 2 * sum(constant(delay, 0) for delay in rising if delay.is_Rational and delay < 0)
    found = {lag: v for lag, v in _Expander(variable, reach).of(expr).items() if lag <= end}
    if min(found, default=0) < 0 or any(
        v.has(sympy.nan, sympy.zoo, sympy.oo, sympy.Derivative) for v in found.values()
    ):
        raise Unknown("the formula has no series in its delays")
    return found


class _Expander:
    def __init__(self, variable: Expr, end: Fraction) -> None:
        self._variable, self._end, self._budget = variable, end, _MOST_PRODUCTS

    def of(self, expr: Expr) -> Echoes:
        check_time()
        if not expr.has(self._variable) or not expr.has(sympy.exp, sympy.expint):
            return {_ZERO: expr}
        if isinstance(expr, sympy.exp | sympy.expint) and (delay := delay_of(expr, self._variable))[0] != 0:
            if not delay[0].is_Rational:
                raise Unknown("a delay is irrational")
            lag = constant(delay[0], 0)
            inner = self.of(delay[1]) if isinstance(expr, sympy.exp) else {_ZERO: delay[1]}
            return {own + lag: v for own, v in inner.items()}
        parts = [self.of(argument) if isinstance(argument, sympy.Expr) else {_ZERO: argument} for argument in expr.args]
        delayed = [place for place, part in enumerate(parts) if set(part) != {_ZERO}]
        if not delayed:
            return {_ZERO: expr}
        if expr.is_Add:
            return _collected([item for part in parts for item in part.items()])
        if expr.is_Mul:
            product = parts[0]
            for part in parts[1:]:
                product = self._times(product, part)
            return product
        if len(delayed) > 1 or not parts[delayed[0]]:
            raise Unknown("a function has delays in two arguments")
        return self._function(expr, delayed[0], parts[delayed[0]])

    def _function(self, expr: Expr, place: int, argument: Echoes) -> Echoes:
        first = min(argument)
        lead = argument[first]
        ratio = {lag - first: v / lead for lag, v in argument.items() if lag != first}
        if isinstance(expr, sympy.log):
            start = sympy.log(lead) - to_sympy(first) * self._variable
            return self._series(lambda k: sympy.Rational((-1) ** (k + 1), k) if k else start, ratio)
        if expr.is_Pow and not place and not expr.exp.has(self._variable) and (not first or expr.exp.is_Rational):
            found = self._series(lambda k: sympy.ff(expr.exp, k) / sympy.factorial(k) * power(lead, expr.exp), ratio)
            return {lag + (first and first * constant(expr.exp, 0)): v for lag, v in found.items()}
        if first < 0:
            raise Unknown("the argument of a function grows with a delay")
        blank = sympy.Dummy()
        slopes = [expr.func(*expr.args[:place], blank, *expr.args[place + 1 :])]

        def coefficient(k: int) -> Expr:
            slopes.append(slopes[-1].diff(blank) / (k + 1))
            self._spend(sympy.count_ops(slopes[-1]))
            return slopes[k].xreplace({blank: argument.get(_ZERO, sympy.S.Zero)})

        return self._series(coefficient, {lag: v for lag, v in argument.items() if lag})

    def _series(self, coefficient: Callable[[int], Expr], small: Echoes) -> Echoes:
        items: list[tuple[Fraction, Expr]] = []
        raised: Echoes = {_ZERO: sympy.S.One}
        for k in count():  # each power has a longer lag, and products are counted
            if not raised:
                break
            factor = coefficient(k)
            items += [(lag, factor * term) for lag, v in raised.items() for term in sympy.Add.make_args(v)]
            raised = self._times(raised, small, is_spread=True)
        return _collected(items)

    def _times(self, left: Echoes, right: Echoes, is_spread: bool = False) -> Echoes:
        """Spread over the terms on the left, equal products of a power can be collected."""
        pairs = [(a + b, v, w) for a, v in left.items() for b, w in right.items() if a + b <= self._end]
        triples = [(lag, term, w) for lag, v, w in pairs for term in (sympy.Add.make_args(v) if is_spread else [v])]
        self._spend(len(triples))
        return _collected([(lag, v * w) for lag, v, w in triples])

    def _spend(self, products: int) -> None:
        check_time()
        self._budget -= products
        if self._budget < 0:
            raise Unknown("the series of the formula in its delays is too long")


def _collected(items: list[tuple[Fraction, Expr]]) -> Echoes:
    groups = defaultdict(list)
    for lag, term in items:
        groups[lag].append(term)
    if len(groups) > _MOST_LAGS:
        raise Unknown("the formula has too many delays")
    return {lag: total for lag, terms in groups.items() if (total := sympy.Add(*terms)) != 0}


def analytic_from(expr: Expr, variable: Expr, least: Real, octaves: int) -> Real:
    """A line right of which an expression is analytic, out to 2^octaves. Its terms may have poles that φ has not.

    Boxes cover the upper half of that region. One that fails, however small, moves the line past itself.
    """
    program = Program(expr, variable)
    if not any(step.kind != "constant" and not linear(step.expr, variable) for step in program.steps):
        return least
    with precision(64):
        floor, waiting = least, []
        for octave in range(mag(least) - 1, octaves):
            side = two_to(octave)
            waiting += [(side, 0, side, 0), (side, side, side, 0), (0, side, side, 0)]
        for _ in range(_MOST_BOXES + len(waiting)):
            if not waiting:
                return floor
            left, bottom, side, depth = waiting.pop()
            if left + side <= floor:
                continue
            corner = ctx.mpc(max(left, floor), bottom)
            try:
                box = Box.around([corner, ctx.mpc(left + side, bottom + side)])
                Enclosure(program, box, range(len(program.steps)), corner, {})
            except TooWide:
                if depth == _FINEST:
                    floor = left + side
                else:
                    half = side / 2
                    waiting += [(left + a, bottom + b, half, depth + 1) for a in (0, half) for b in (0, half)]
    raise Unknown("the poles of the delayed terms could not be bounded")
