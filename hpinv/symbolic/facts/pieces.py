"""Cutting an expression into the intervals on which it is analytic."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations, takewhile
from typing import NamedTuple

import sympy

from ...numerics.context import Real, check_time, ctx, precision, real
from ...numerics.errors import TooIntricate, shown
from ...numerics.panels import End
from ..evaluation.program import Cancelled
from ..symbols import Expr, to_sympy
from .roots import EndlessStart, Mark, Purpose, end_of, factors_of, is_same, is_simple, marks, on_discs
from .waves import may_oscillate

MAX_PIECES = 2000
SWITCHES = (sympy.Piecewise, sympy.Heaviside, sympy.Abs, sympy.sign, sympy.Max, sympy.Min)
_BATCH = 40  # numerical roots that are found at a time, where they may have no end
_STRIDE_COST = 40  # what a long search that found no root counts for, in pieces
_MOST_BRANCHES = 64
_SIGN_BITS = 32


class Part(NamedTuple):
    """An end that had to be found numerically is a sympy Float."""

    expr: Expr
    low: Expr
    high: Expr


def split(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Part]:
    """The parts of (low, high) between switches and interior singularities. Parts that are zero are left out."""
    return [part for part in _all(expr, variable, low, high, bits, True) if part.expr != 0]


def unswitched(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int) -> list[Part]:
    """Each `Piecewise`, `Heaviside`, `Abs`, `sign`, `Max` and `Min` replaced by its active branch."""
    return _all(expr, variable, low, high, bits, False)


def _all(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int, at_singularities: bool) -> list[Part]:
    parts, rests = first_parts(expr, variable, low, high, bits, at_singularities)
    if rests:
        raise TooIntricate(f"{shown(expr)} has too many switches for hpinv to list them all")
    return parts


@lru_cache(maxsize=64)
def first_parts(
    expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int, at_singularities: bool = True, is_lazy: bool = False
) -> tuple[list[Part], list[Part]]:
    """The parts, ascending, as far as it is worth finding them at once; and the intervals that are left uncut."""
    cutter = _Cutter(variable, bits, at_singularities)
    most = _BATCH if is_lazy or low.is_infinite or high.is_infinite else MAX_PIECES // 2
    try:
        return cutter.some(Part(expr, low, high), 1, most)
    except EndlessStart:
        pivot = to_sympy(inside(end_of(low, bits), end_of(high, bits)))
    below, first = cutter.some(Part(expr, low, pivot), -1, _BATCH)
    above, last = cutter.some(Part(expr, pivot, high), 1, most)
    if below and above and below[-1].expr == above[0].expr:
        above[0] = above[0]._replace(low=below.pop().low)
    return below + above, first + last


def branches(part: Part, variable: Expr, bits: int) -> list[Expr]:
    """Expressions with no switch, of which one is active at each point."""
    cutter = _Cutter(variable, bits, False)
    found, waiting = [], [part.expr]
    while waiting:
        expr = waiting.pop()
        switch = _first_switch(expr, variable)
        if switch is None:
            found.append(expr)
            continue
        try:
            is_cut = any(cutter.cuts(_tests(switch), part, 1, Purpose.SWITCH))
        except EndlessStart:
            is_cut = True
        choices = _choices(switch) if is_cut else [cutter.branch(switch, part)]
        waiting += [expr.xreplace({switch: choice}) for choice in choices]
        if len(found) + len(waiting) > _MOST_BRANCHES:
            raise TooIntricate(f"{shown(part.expr)} has too many switches that go on without end")
    return list(dict.fromkeys(found))


def first_roots(
    tests: list[Expr], variable: Expr, low: Expr, high: Expr, bits: int, most: int
) -> tuple[list[Expr], Expr]:
    """The lowest zeros inside (low, high) of any of the tests, and the point up to which they are all."""
    found: list[Expr] = []
    try:
        for mark in _Cutter(variable, bits, False).cuts(tests, Part(sympy.S.One, low, high), 1, Purpose.SWITCH):
            found += [mark.point] if mark.is_root else []
            most -= 1 if mark.is_root else _STRIDE_COST
            if most < 0:
                return found, mark.point
    except EndlessStart:
        return [], low
    return found, high


def roots(tests: list[Expr], variable: Expr, low: Expr, high: Expr, bits: int, most: int = _BATCH) -> list[Expr]:
    """All of them."""
    found, reached = first_roots(tests, variable, low, high, bits, most)
    if reached != high:
        raise TooIntricate(f"{shown(tests[0])} changes sign too often for hpinv to find every point where it does")
    return found


def first_singularity(expr: Expr, variable: Expr, low: Expr, bits: int) -> Expr | None:
    """The first point above `low` at which it is not known to be analytic."""
    cuts = _Cutter(variable, bits, True).cuts(_bases(expr), Part(expr, low, sympy.oo), 1, Purpose.SINGULARITY)
    return next((mark.point for mark in cuts), None)


def inside(low: End, high: End) -> Fraction:
    """An interior point that is unlikely to be special."""
    share = Fraction(4142, 9973)
    if isinstance(low, Fraction):
        return low + share * (high - low if isinstance(high, Fraction) else 1 + abs(low))
    return high - share * (1 + abs(high)) if isinstance(high, Fraction) else share


class _Cutter:
    def __init__(self, variable: Expr, bits: int, at_singularities: bool) -> None:
        self._variable, self._bits, self._at_singularities = variable, bits, at_singularities
        self._spent = 0

    def some(self, whole: Part, way: int, most: int) -> tuple[list[Part], list[Part]]:
        """From one end, until `most` roots have had to be found numerically."""
        done: list[Part] = []
        self._spent = 0
        for count, (part, is_apart) in enumerate(self._parts(whole, way)):
            check_time()
            if done and done[-1].expr == part.expr and not is_apart:
                part = part._replace(low=done.pop().low) if way > 0 else part._replace(high=done.pop().high)
            done.append(part)
            rest = whole._replace(low=part.high) if way > 0 else whole._replace(high=part.low)
            if rest.low != rest.high and (self._spent > most or count > MAX_PIECES):
                left = branches(rest, self._variable, self._bits)
                if len(left) > 1 or left[0] == whole.expr:
                    return done[::way], [rest]
                more, rests = self.some(rest._replace(expr=left[0]), way, most)
                return (done + more[::way])[::way], rests
        return done[::way], []

    def _parts(self, part: Part, way: int) -> Iterator[tuple[Part, bool]]:
        """Each with whether a singularity lies between it and the one before."""
        switch = _first_switch(part.expr, self._variable)
        if switch is None:
            bases = _bases(part.expr) if self._at_singularities else []
            # A singularity past a long stretch with none is left to the cover, which fails at it.
            cuts = takewhile(lambda mark: mark.is_root, self.cuts(bases, part, way, Purpose.SINGULARITY))
            yield from ((cut, bool(count)) for count, cut in enumerate(_between(part, cuts, way)))
            return
        for cut in _between(part, self.cuts(_tests(switch), part, way, Purpose.SWITCH), way):
            yield from self._parts(cut._replace(expr=_replaced(cut.expr, switch, self.branch(switch, cut))), way)

    def cuts(self, tests: Iterable[Expr], part: Part, way: int, purpose: Purpose) -> Iterator[Mark]:
        """The roots of all the tests, in order."""
        variable, bits, last = self._variable, self._bits, None
        factors = dict.fromkeys(factor for test in tests for factor in factors_of(test, variable, part.low))
        each = [marks(factor, variable, part.low, part.high, bits, way, purpose) for factor in factors]
        are_exact = all(is_simple(factor, variable) for factor in factors)
        for mark in heapq.merge(*each, key=lambda mark: way * mark.place):
            if last is None or not is_same(last, mark.place, bits):
                self._spent += 0 if are_exact else 1 if mark.is_root else _STRIDE_COST
                last = mark.place
                yield mark

    def branch(self, switch: Expr, part: Part) -> Expr:
        """The one that is active on a part in which no test has a root."""
        point = inside(end_of(part.low, self._bits), end_of(part.high, self._bits))

        def sign(expr: Expr) -> int:
            if expr.has(sympy.oo, -sympy.oo):
                return 1 if expr.has(sympy.oo) else -1
            with precision(self._bits + 32):
                at: Real = real(point)
            with precision(_SIGN_BITS), suppress(Cancelled):
                return int(ctx.sign(on_discs(expr, self._variable).program.roughly(at, 4 * self._bits).real))
            return 0

        if isinstance(switch, sympy.Piecewise):
            for value, condition in switch.args:
                if condition.xreplace({r: r.func(sign(r.lhs - r.rhs), 0) for r in _relations(condition)}) == sympy.true:
                    return value
            return sympy.S.Zero
        if isinstance(switch, sympy.Max | sympy.Min):
            best, way = switch.args[0], 1 if isinstance(switch, sympy.Max) else -1
            for other in switch.args[1:]:
                best = other if sign(other - best) == way else best
            return best
        own = sympy.Integer(sign(switch.args[0]))
        if isinstance(switch, sympy.Heaviside):
            return (own + 1) / 2
        return own * switch.args[0] if isinstance(switch, sympy.Abs) else own


def _between(part: Part, cuts: Iterable[Mark], way: int) -> Iterator[Part]:
    start, stop = (part.low, part.high)[::way]
    for point in chain((mark.point for mark in cuts), [stop]):
        yield Part(part.expr, *(start, point)[::way])
        start = point


@lru_cache(maxsize=1024)
def _replaced(expr: Expr, switch: Expr, branch: Expr) -> Expr:
    return expr.xreplace({switch: branch})


@lru_cache(maxsize=1024)
def _first_switch(expr: Expr, variable: Expr) -> Expr | None:
    """One whose tests hold no other. Waves come last, since another switch may confine them."""
    found = (e for e in sympy.preorder_traversal(expr) if isinstance(e, SWITCHES))
    ready = [e for e in found if not any(test.has(*SWITCHES) for test in _tests(e))]
    return min(ready, key=lambda e: may_oscillate(sympy.Tuple(*_tests(e)), variable) is True, default=None)


@lru_cache(maxsize=1024)
def _bases(expr: Expr) -> list[Expr]:
    """Whatever stands under a root, a logarithm or a division."""
    bases = {e.base for e in expr.atoms(sympy.Pow) if not (e.exp.is_Integer and e.exp > 0)}
    return sorted(bases | {e.args[0] for e in expr.atoms(sympy.log)}, key=sympy.default_sort_key)


def _relations(condition: Expr) -> set[Expr]:
    return condition.atoms(sympy.core.relational.Relational)


def _tests(switch: Expr) -> list[Expr]:
    """Expressions whose signs decide the branch."""
    if isinstance(switch, sympy.Piecewise):
        relations = sorted({r for pair in switch.args for r in _relations(pair.cond)}, key=sympy.default_sort_key)
        return [r.lhs - r.rhs for r in relations if not r.has(sympy.oo, -sympy.oo)]
    if isinstance(switch, sympy.Max | sympy.Min):
        return [a - b for a, b in combinations(switch.args, 2)]
    return [switch.args[0]]


def _choices(switch: Expr) -> list[Expr]:
    if isinstance(switch, sympy.Piecewise):
        return [value for value, _ in switch.args] + [sympy.S.Zero] * (switch.args[-1].cond != sympy.true)
    if isinstance(switch, sympy.Max | sympy.Min):
        return list(switch.args)
    if isinstance(switch, sympy.Abs):
        return [switch.args[0], -switch.args[0]]
    return [sympy.S.One, sympy.S.Zero if isinstance(switch, sympy.Heaviside) else sympy.S.NegativeOne]
