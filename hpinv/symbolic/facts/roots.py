"""The real roots of an expression, isolated by enclosures.

A panel has no root if the enclosure on its disc excludes 0, and at most one if the enclosure is monotone.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

import sympy

from ...numerics.context import Real, check_time, ctx, fraction, mag, octave, precision, real, two_to
from ...numerics.errors import InputError, OutOfTime, TooIntricate, Unknown, Unreachable, shown
from ...numerics.panels import End, Panel, Rounded, Side, sides
from ..evaluation.on_discs import Look, OnDiscs
from ..evaluation.program import Program, constant
from ..symbols import Expr, is_heavy, to_sympy
from .limits import Approach, read_off
from .scales import octaves_of

#: Of a positive argument.
_POSITIVE = (sympy.besseli, sympy.besselk, sympy.expint, sympy.uppergamma, sympy.gamma, sympy.erf, sympy.airyai)
_STRIDE = 2000  # panels with no root, after which the search reports how far it has come
_PATIENCE = 6  # halvings of a tame panel, after which a root that only touches is looked for through the slope
_MOST_SLOPES = 12
_SIGN_BITS = 32
_TURN_BITS = 192
_COSTLY_OCTAVES = 256
_NO_LOGARITHMS = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.erf, sympy.erfc)
_MOST_TURNS = 4096  # in one panel


class EndlessStart(TooIntricate):
    """Roots may crowd towards the end from which they were to be listed."""


class Purpose(Enum):
    """Only for a switch are waves followed past the scales of the formula when they have made no root so far."""

    SWITCH = "switch"
    SINGULARITY = "singularity"
    TURN = "turn"
    SIGN = "sign"  # a wave that reaches 0 within its rounding, as 1 + cos u does, has no root


class Mark(NamedTuple):
    """A root, or a point up to which all roots have been listed. A root that was found numerically is a sympy Float."""

    place: Fraction
    point: Expr
    is_root: bool = True


@lru_cache(maxsize=256)
def on_discs(expr: Expr, variable: Expr) -> OnDiscs:
    return OnDiscs(Program(expr, variable), octaves_of(expr))


def end_of(end: Expr, bits: int) -> End:
    if end.is_infinite:
        return float(end)
    return constant(end, bits) if end.is_Rational else Rounded.of(constant(end, bits), bits)


def factors_of(expr: Expr, variable: Expr, low: Expr) -> list[Expr]:
    """The factors that can be zero or infinite, each without its power."""
    found = []
    for factor in sympy.Mul.make_args(sympy.factor_terms(expr) if expr.is_Add and not is_heavy(expr) else expr):
        if factor.is_Pow:
            found += factors_of(factor.base, variable, low)
        elif factor.has(variable) and not isinstance(factor, sympy.exp) and not is_positive(factor, variable, low):
            found.append(factor)
    return found


def is_positive(expr: Expr, variable: Expr, low: Expr, may_vanish: bool = False) -> bool:
    """Whether its form shows that it is, for all values of the variable above `low`."""

    def holds(part: Expr, may_vanish: bool = False) -> bool:
        return is_positive(part, variable, low, may_vanish)

    if variable.is_positive and not low.is_extended_nonnegative:
        return False
    if expr == variable:
        return bool(low.is_extended_nonnegative)
    if expr.is_Add:
        if all(holds(term, True) for term in expr.args) and (may_vanish or any(map(holds, expr.args))):
            return True
    elif expr.is_Mul:
        if all(holds(factor, may_vanish) for factor in expr.args):
            return True
    elif expr.is_Pow and expr.exp.is_real and holds(expr.base, may_vanish):
        return True
    elif isinstance(expr, _POSITIVE) and all(order.is_real for order in expr.args[:-1]) and holds(expr.args[-1]):
        return not isinstance(expr, sympy.besseli) or bool((expr.args[0] + 1).is_nonnegative)
    elif isinstance(expr, sympy.erfc):
        return bool(expr.args[0].is_real)
    return not is_heavy(expr) and bool(expr.is_nonnegative if may_vanish else expr.is_positive)


def is_simple(expr: Expr, variable: Expr) -> bool:
    """Whether it is a line or a quadratic, whose roots are exact."""
    powers = [e.exp for e in expr.atoms(sympy.Pow) if e.has(variable)]
    return expr.is_polynomial(variable) and all(abs(p) <= 2 for p in powers) and sympy.degree(expr, variable) <= 2


def marks(expr: Expr, variable: Expr, low: Expr, high: Expr, bits: int, way: int, purpose: Purpose) -> Iterator[Mark]:
    """The roots inside (low, high), from below if `way` is 1 and from above if it is −1. There may be no last one."""
    a, b = end_of(low, bits), end_of(high, bits)
    if is_simple(expr, variable):
        exact = sorted((constant(root, bits), root) for root in _exact_roots(expr, variable))
        yield from (Mark(*root) for root in exact[::way] if _is_between(a, root[0], b, bits))
        return
    search, last = _Search(expr, variable, bits, purpose), None
    for place, is_root in search.over(a, b, way):
        if _is_between(a, place, b, bits) and (last is None or not is_same(last, place, bits)):
            last = place
            yield _mark(place, bits) if is_root else Mark(place, to_sympy(place), False)


def turns(expr: Expr, variable: Expr, side: Side, panel: Panel) -> list[Real]:
    """The δ in one panel at which the slope is 0. None are found if the slope cannot be evaluated."""
    try:
        searches = [_Search(factor, variable, _TURN_BITS, Purpose.TURN) for factor in _of_slope(expr, variable)]
    except InputError:
        return []
    found = (mark for search in searches for mark in islice(search._within(side, panel, 1), _MOST_TURNS))
    with precision(_TURN_BITS):
        return sorted(real((place - side.anchor) / side.stride) for place, is_root in found if is_root)


@lru_cache(maxsize=256)
def _of_slope(expr: Expr, variable: Expr) -> list[Expr]:
    return factors_of(expr.diff(variable), variable, -sympy.oo)


@lru_cache(maxsize=1024)
def _exact_roots(expr: Expr, variable: Expr) -> list[Expr]:
    return [root for root in sympy.roots(expr, variable) if root.is_real]


def is_same(a: End, b: End, bits: int) -> bool:
    """Whether two points that are each rounded to `bits` bits may be one."""
    return a == b or (isinstance(a, Fraction) and isinstance(b, Fraction) and octave(a - b) < octave(a) + 24 - bits)


def _is_between(low: End, point: Fraction, high: End, bits: int) -> bool:
    return low < point < high and not (is_same(low, point, bits) or is_same(high, point, bits))


def _mark(place: Fraction, bits: int) -> Mark:
    simple = place.limit_denominator(1 << min(40, bits // 8))
    if simple == place or (simple and is_same(simple, place, bits + 20)):
        return Mark(simple, to_sympy(simple))
    return Mark(place, sympy.Float(to_sympy(place), precision=bits))


class _Search:
    def __init__(self, expr: Expr, variable: Expr, bits: int, purpose: Purpose, order: int = 0) -> None:
        self._formula, self._bits, self._order = on_discs(expr, variable), bits, order
        self._program, self._purpose, self._is_patient = (
            self._formula.program,
            purpose,
            purpose in (Purpose.SWITCH, Purpose.TURN),
        )

    def _may_reach(self, octaves: int, look: Look | None) -> bool:
        """Whether to compare signs so far past the constants. Only a logarithm, or its like, puts a root there."""
        steps = (step for step in self._program.steps if not isinstance(step.expr, _NO_LOGARITHMS))
        is_costly = abs(octaves) > _COSTLY_OCTAVES and (look is None or look.is_saturated)
        return (
            self._purpose is Purpose.SWITCH and not is_costly and any(step.kind in ("log", "special") for step in steps)
        )

    def over(self, low: End, high: End, way: int) -> Iterator[tuple[Fraction, bool]]:
        for number, side in enumerate(sides(low, high)[::way]):
            outwards = way if side.stride > 0 else -way
            if not number:
                self._check_start(side, outwards)
            elif side.unbounded and not self._sign(ctx.zero):  # the two sides of the whole line meet at 0
                yield Fraction(0), True
            for panel in side.roots()[::outwards]:
                yield from self._within(side, panel, outwards)

    def _check_start(self, side: Side, outwards: int) -> None:
        if outwards > 0 or side.unbounded:
            depth = -outwards * (2 * self._formula.octaves + 64)
            look = self._formula.look(side, Panel("linear", 1, depth), freezes=False)
            if look and look.waves and not self._excludes_zero(look):
                raise EndlessStart(f"the roots of {shown(self._program.expr)} have no first one")

    def _within(self, side: Side, top: Panel, outwards: int) -> Iterator[tuple[Fraction, bool]]:
        """It ends with the ladder of octaves, and each stride without a root yields a point, so its caller can stop."""
        waiting, idle = [(top, 0)], 0
        low, high = side.scales(self._formula.octaves)
        while waiting:
            check_time()
            panel, tame = waiting.pop()
            look = None if panel.kind == "high" else self._formula.look(side, panel, freezes=False)
            is_far = panel.kind == "log" and (panel.b <= low or panel.a >= high)
            found = self._roots(side, panel, look, tame, is_far)
            idle += 1
            if found is None:
                tame = tame + 1 if look and not look.is_loose and panel.kind == "linear" else 0
                waiting += [(half, tame) for half in panel.split()[::-outwards]]
            elif found:
                self._is_patient, idle = True, 0
                yield from ((fraction(point), True) for point in found[::outwards])
            elif idle > _STRIDE and panel.kind == "linear":
                idle = 0
                with precision(self._bits):
                    point = side.point(panel.ends()[outwards > 0])
                yield fraction(point), False

    def _roots(self, side: Side, panel: Panel, look: Look | None, tame: int, is_far: bool) -> list[Real] | None:
        """Those of a panel, by δ. None if it must be halved."""
        if look and self._excludes_zero(look):
            return []
        if side.is_last(panel, self._formula.octaves):
            return self._beyond(side, panel) if panel.is_open else self._crossings(side, panel, [])
        if look is None or (look.waves and look.is_loose):
            return [] if look and is_far and not self._is_patient else None
        if look.is_loose:  # a step is past all scales, or has cancelled to nothing
            if panel.kind == "linear":
                return self._crossings(side, panel, [])
            return [] if is_far and not self._changes_sign(side, panel, look) else None
        assert look.disc
        if look.disc.is_monotone:
            return self._crossings(side, panel, [])
        if tame < _PATIENCE or self._order >= _MOST_SLOPES:
            return None
        try:
            slope = self._program.expr.diff(self._program.variable)
            search = _Search(slope, self._program.variable, self._bits, Purpose.SWITCH, self._order + 1)
        except InputError:  # the slope has a function that cannot be evaluated
            self._order = _MOST_SLOPES
            return None
        turns = [point for point, _ in search._within(side, panel, 1)]
        with precision(self._bits + 16):
            return self._crossings(side, panel, list(map(real, turns)))

    def _changes_sign(self, side: Side, panel: Panel, look: Look) -> bool:
        if not self._may_reach(panel.b, look):
            return False
        with precision(self._bits):
            near, far = map(side.point, panel.ends())
        return self._sign(near) * self._sign(far) < 0

    def _beyond(self, side: Side, panel: Panel) -> list[Real]:
        """Past the last panel."""
        last = self._formula.look(side, Panel("log", panel.a - 1, panel.a + 1), freezes=False)
        if (panel.kind == "high" or not side.anchor) and self._may_reach(panel.a, last):
            way = 1 if side.stride > 0 else -1
            approach = Approach(way * sympy.oo, -way) if panel.kind == "high" else Approach(sympy.S.Zero, way)
            try:
                limit = read_off(self._program, approach, lambda expansion: expansion.lead[1]).real
            except Unknown:
                return []
            if limit * self._sign(side.point(two_to(panel.a))) < 0:
                raise TooIntricate(f"{shown(self._program.expr)} has a root beyond 2^{panel.a}")
        return []

    def _excludes_zero(self, look: Look) -> bool:
        room = 2.0**-40 if self._purpose is Purpose.SIGN and look.waves else 0
        return look.disc is not None and look.disc.play < 1 + room

    def _crossings(self, side: Side, panel: Panel, turns: list[Real]) -> list[Real]:
        """The expression is monotone between the ends of the panel and its `turns`."""
        near, far = panel.ends()
        if not near:  # a root at the anchor itself is not inside
            near = two_to(octave(side.anchor or side.stride) - octave(side.stride) + 16 - self._bits)
            near = near if side.anchor else two_to(-4 * self._formula.octaves - 64) * far
        with precision(self._bits + 16):
            points = [side.point(near), *turns, side.point(far)]
        signs = [self._sign(point) for point in points]
        with precision(self._bits + 16):
            # A turn is rounded, so a root there leaves a trace: one that is far below the value just beside it.
            for k, turn in enumerate(turns, 1):
                beside = self._value(turn + ctx.ldexp(points[-1] - points[0], -self._bits // 2))
                signs[k] = signs[k] if mag(self._value(turn)) > mag(beside) - 8 else 0
        found = [points[0]] if signs[0] == 0 and panel.kind != "low" and any(signs) else []
        for (a, at_a), (b, at_b) in pairwise(zip(points, signs)):
            if at_b == 0 and any(signs):
                found.append(b)
            elif at_a and at_b and at_a != at_b:
                found.append(self._root(a, b, at_a))
        return found

    def _value(self, point: Real) -> Real:
        try:
            with precision(_SIGN_BITS):
                return self._program.roughly(point, 4 * self._bits).real
        except OutOfTime:
            raise
        except Unreachable:  # a pole, or a zero that only cancels; a cut there does no harm
            return ctx.zero

    def _sign(self, point: Real) -> int:
        return int(ctx.sign(self._value(point)))

    def _root(self, a: Real, b: Real, sign: int) -> Real:
        """The secant inside the bracket, and bisection whenever that does not gain. `sign` is the one at `a`."""
        bits = self._bits
        with precision(bits + 16):
            if a * b < 0 and not self._value(ctx.zero):
                return ctx.zero
            last: list[tuple[Real, Real]] = []
            for _ in range(4 * bits + 2000):
                point = ctx.sqrt(a * b) * ctx.sign(a) if a * b > 0 and abs(mag(a) - mag(b)) > 8 else (a + b) / 2
                if len(last) == 3 and last[1][1] != last[2][1]:
                    (o, _), (p, at_p), (q, at_q) = last
                    secant = q - at_q * (q - p) / (at_q - at_p)
                    if min(a, b) <= secant <= max(a, b) and 2 * abs(secant - q) < abs(p - o):
                        point = secant
                scale = mag(point) - bits - 4
                if mag(b - a) < scale:
                    break
                if last and mag(point - last[-1][0]) < scale:  # a step past the root closes the bracket
                    point += ctx.ldexp(ctx.sign((a + b) / 2 - point), scale - 2)
                try:
                    height = self._program(point).real
                except OutOfTime:
                    raise
                except Unreachable:  # a pole, which is cut at like a root
                    break
                if not height:
                    break
                a, b = (point, b) if (height > 0) == (sign > 0) else (a, point)
                last = [*last[-2:], (point, height)]
            return point
