"""A function of a law as a ball: the cases that need no integral, and the sum over a count."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Literal, TypeAlias

from flint import arb

from ..inversion.counts.support import may_add_up
from ..numerics.context import check_time
from .balls import INFINITY, Ball, Exact, Unprovable, ball, floor, octave, plain, sign, two_to
from .contour import Contour, Goal
from .counts import Count, span_of
from .delays import Delayed
from .nodes import Node, Sector, Structure, Sum
from .path import crossing

Kind: TypeAlias = Literal["pdf", "pmf", "cdf", "sf"]

_MOST_TERMS = 20_000
_UNIT = Structure((), Fraction(1))


def enclosure(parts: Sequence[Node], kind: Kind, x: Exact, derivative: int, goal: Goal) -> Ball:
    """For a law with no shift."""
    x = plain(x)
    counts, others = [part for part in parts if part.steps], [part for part in parts if not part.steps]
    if sign(x) < 0 or not parts:
        return arb({"cdf": sign(x) >= 0, "sf": sign(x) < 0, "pmf": x == 0}.get(kind, False) * 1)
    for place, part in enumerate(parts):  # by place, since independent copies may be one object
        if part.claims:
            rest = [*parts[:place], *parts[place + 1 :]]
            return _Mixture([part.claims[0]], part.claims[1], rest, kind, x, derivative, goal).total()
    if kind == "pdf" and not others:
        return arb(0)
    if x == 0:
        return _at_zero(parts, kind, derivative)
    if kind == "pmf" and others:
        if any(part.may_drift for part in others):
            raise Unprovable("the places of the law's atoms do not follow from its structure")
        mass = enclosure(counts, kind, x, 0, goal)
        return mass if mass.is_zero() else mass * _at_zero(others, kind, 0)
    if counts and not others and (span := span_of(counts)):
        return _of_a_count(counts, span, kind, x, goal)
    if counts:
        first = counts if span_of(counts) else counts[:1]
        return _Mixture(first, _UNIT, counts[len(first) :] + others, kind, x, derivative, goal).total()
    if kind == "pdf" and _is_in_a_gap(parts, x):
        return arb(0)
    power = derivative if kind == "pdf" else -1
    has_edges = any(part.edges for part in parts)
    return _side(Delayed(parts, x, power, goal) if has_edges else Contour(parts, ball(x), power, goal), kind)


def _side(contour: Contour, kind: Kind) -> Ball:
    return 1 - contour.result() if kind in ("cdf", "sf") and contour.is_upper != (kind == "sf") else contour.result()


def _at_zero(parts: Sequence[Node], kind: Kind, derivative: int) -> Ball:
    """A transform that is integrable times s^derivative has a continuous function (Lemma 10)."""
    if kind == "pdf":
        floors = (part.smooth.floor(Sector(arb(1), two_to(256), arb(0))) for part in parts)
        if sum((far.power for far in floors if far), arb(0)) > derivative + 1:
            return arb(0)
        raise Unprovable("the density is not shown to be continuous at the lower end of a part of the law")
    limits: list[Ball] = [part.limit() for part in parts]
    if any(limit is INFINITY for limit in limits):
        return arb(int(kind == "sf"))
    if any(limit is None for limit in limits):
        raise Unprovable("the rate of all jumps, and so the atom, does not follow from the law's structure")
    rate: Ball = sum(limits, arb(0))
    return -(-rate).expm1() if kind == "sf" else (-rate).exp()


def _is_in_a_gap(parts: Sequence[Node], x: Exact) -> bool:
    """Whether no number of jumps adds up to x or to just above it."""
    lows, highs = zip(*(part.jumps for part in parts))
    if any(low == 0 for low in lows):
        return False
    most = max(floor(x / low) for low in lows)
    return not most or all(high is not None and sign(x - most * high) >= 0 for high in highs)


def _of_a_count(parts: Sequence[Node], span: Exact, kind: Kind, x: Exact, goal: Goal) -> Ball:
    k, steps = floor(x / span), [plain(step / span) for step in Sum(parts).steps]
    if kind == "pmf" and (sign(x - k * span) or not may_add_up(steps, Fraction(k))):
        return arb(0)
    if k < min(steps):
        return _at_zero(parts, kind, 0)
    return _side(Count(parts, span, k, 0 if kind == "pmf" else -1, goal), kind)


class _Mixture:
    """Σ P(N = t)·g_t(x), where g_t belongs to the rest plus a shifted claim at time t (Lemma 14).

    The largest stretch of terms comes first, until none counts.
    """

    def __init__(
        self, counts: list[Node], claim: Structure, rest: list[Node], kind: Kind, x: Exact, derivative: int, goal: Goal
    ) -> None:
        self._counts, self._claim, self._rest = counts, claim, rest
        self._span: Exact = span_of(counts)
        if self._span is None:
            raise Unprovable("the jumps of a count share no lattice")
        self._kind, self._x, self._derivative, self._goal = kind, x, derivative, goal

    def _law(self, k: int) -> tuple[list[Node], Exact]:
        """Its parts, and x less its shift."""
        own = self._claim.rescaled(1, k * self._span)
        return [*self._rest, *own.parts], self._x - own.shift

    def total(self) -> Ball:
        last = self._x / self._claim.shift
        total = enclosure(self._counts, "sf", last, 0, self._goal) if self._kind == "sf" else arb(0)
        waiting: list[tuple[int, int, int, Ball]] = []
        stretches = [(0, floor(last / self._span))]
        for terms in count():
            for low, high in stretches:
                size = self._size(low, high)
                if not size.is_zero():
                    heapq.heappush(waiting, (-octave(size) if size.is_finite() else -(1 << 50), low, high, size))
            slack = (abs(total) * two_to(-self._goal.bits)).max(self._goal.slack).mid()
            if not waiting or waiting[0][-1] * len(waiting) < slack:
                return total + arb(0, sum((size for *_, size in waiting), arb(0)).upper())
            if terms > 2 * _MOST_TERMS:
                break
            check_time()
            _, low, high, _ = heapq.heappop(waiting)
            stretches = [(low, (low + high) // 2), ((low + high) // 2 + 1, high)] if low < high else []
            total += self._term(low, slack) if low == high else 0
        raise Unprovable(f"more than {_MOST_TERMS} values of a count contribute here")

    def _term(self, k: int, slack: Ball) -> Ball:
        mass = enclosure(self._counts, "pmf", k * self._span, 0, Goal(self._goal.bits))
        if mass.is_zero():
            return mass
        goal = Goal(self._goal.bits, (slack / mass.abs_upper() / 16).mid())
        parts, x = self._law(k)
        return mass * enclosure(parts, self._kind, x, self._derivative, goal)

    def _size(self, low: int, high: int) -> Ball:
        """At least the sum of the terms from `low` to `high`."""
        first, last = ball(low * self._span), ball(high * self._span)
        mass = _chernoff(self._counts, last, 1).min(_chernoff(self._counts, first, -1))
        (most, near), (least, far) = ((parts, ball(x)) for parts, x in map(self._law, (high, low)))
        if self._kind != "pdf":
            below = _chernoff(least, far, 1) if self._kind != "sf" else 1
            return (mass * (_chernoff(most, near, -1).min(below) if self._kind != "cdf" else below)).upper()
        if self._claim.parts or not far < 2 * near or any(part.steps or part.edges or part.claims for part in most):
            return INFINITY
        try:
            size = Contour(self._rest, near.union(far), self._derivative, Goal(-(1 << 40))).result()
        except Unprovable:
            return INFINITY
        return (mass * size.abs_upper()).upper() if size.is_finite() else INFINITY


def _chernoff(parts: Sequence[Node], x: Ball, way: int) -> Ball:
    """At least P(X ≤ x), or for a negative `way` P(X ≥ x)."""
    node = Sum(parts)
    if not (x > 0 and parts):
        return arb(1)
    try:
        c = crossing(node, x.mid(), 0).c
    except Unprovable:
        return arb(1)
    value = node.real(c)
    return (x * c - value).exp().min(1).upper() if value is not None and c * way > 0 else arb(1)
