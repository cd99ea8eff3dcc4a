"""Exponents whose values are integrals: of a completely monotone density (Lemma 12), and over stable indices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb, arb

from ..numerics.context import check_time
from ..numerics.memo import Memo
from . import gauss
from .balls import (
    INFINITY,
    Ball,
    Exact,
    Unprovable,
    around_zero,
    ball,
    bits_in_use,
    enclosed,
    octave,
    sign,
    steady,
    two_to,
    working,
)
from .monotone import Function
from .nodes import Node

_WIDEST = 14  # the angle, in units of π/32, within which u and (s + rate)·u stay
_SMALL = 4  # octaves of |s·u| below 1, from which on the nodes enter by their moments
_MOST_OCTAVES = 1 << 13


class Monotone(Node):
    """∫ (e^(−rate·u) − e^(−(s + rate)·u))·density du, by the trapezoid rule in log u, on a turned ray."""

    is_complete = is_costly = True

    def __init__(self, rate: Exact, density: Function) -> None:
        self._rate, self._density, self._is_tempered = ball(rate), density, sign(rate) > 0
        if sign(density.above[0].power + 2) <= 0 or not (self._is_tempered or sign(density.above[1].power + 1) < 0):
            raise Unprovable("no power of u that is integrable bounds the Lévy density at both its ends")
        self._cosine = (arb.pi() * _WIDEST / 32).cos()
        self._kept: Memo[Any] = Memo(400_000)

    def real(self, c: Ball) -> Ball | None:
        return self.value(acb(c)).real if c + self._rate > 0 else None

    def value(self, s: Ball) -> Ball:
        z, bits = s + self._rate, bits_in_use()
        angle = z.arg() * 32 / arb.pi()
        if not (angle.rad() < 0.25 and z.rel_accuracy_bits() > 8):
            return around_zero(INFINITY)
        turn = 2 * round(float(angle.mid()) / 4)
        room = _WIDEST - max(abs(turn), int(float(abs(angle - turn).upper())) + 1)
        if room < 2:
            return around_zero(INFINITY)
        room -= room % 2
        size, least = octave(s.abs_upper() + z.abs_lower() * two_to(-bits)), octave(z.abs_lower()) - 1
        ray = _Ray(self._kept, self._density.at, turn, room)
        key = ray.key, size, least
        moments, constant, nodes, error = self._kept.get(key, lambda: self._rule(ray, size, least), 1000)
        small, scaled = acb(0), s * two_to(-size)
        for j in range(len(moments), 0, -1):
            small = (moments[j - 1] - small) * scaled / j
        return small + constant - sum((z * u).exp() * weight for u, weight in nodes) + error

    def _rule(self, ray: _Ray, size: int, least: int) -> tuple[list[Ball], Ball, list[tuple[Ball, Ball]], Ball]:
        """For |s| ≤ 2^size and |s + rate| ≥ 2^least."""
        cut, rate = -size - _SMALL, two_to(least)
        slowest = rate.min(self._rate)
        middle = sum((self._octave(j, size, slowest) for j in range(cut, cut + 2 * _SMALL)), arb(0))
        allowed = (middle.max(self._below(min(cut, 0), size)) * two_to(-bits_in_use())).mid()
        first = _first(min(cut, 0), -1, lambda j: self._below(j, size) < allowed)
        last, swift = (_first(cut, 1, lambda j, r=own: self._above(j, r) < allowed) for own in (self._rate, rate))  # type: ignore[misc]
        whole = sum((self._octave(j, size, slowest) for j in range(first, max(last, swift))), arb(0))
        ends = self._below(first, size) + self._above(last, self._rate) + self._above(swift, rate)
        error = 2 * (whole + ends) / (2 * arb.pi() * ray.room / ray.step).expm1() + 2 * ends
        start, split = ray.index(first) - 1, ray.index(cut) - 1
        moments, remainder = [acb(0)] * (bits_in_use() // (_SMALL + 2) + 2), arb(0)
        for k in range(start, split):
            u, weight = ray.node(k)
            term, x = weight * (-self._rate * u).exp(), u * two_to(size)
            for j in range(len(moments) + 1):  # e^−w differs from its series by under twice the next term
                term *= x
                if j == len(moments) or (j and abs(term) < allowed * two_to(-16)):
                    remainder += 2 * abs(term) / arb.fac_ui(j + 1)
                    break
                moments[j] += term
        tempered = (ray.node(k) for k in range(split, ray.index(last) + 2))
        constant = sum((weight * (-self._rate * u).exp() for u, weight in tempered), acb(0))
        nodes = [(-u, weight) for u, weight in map(ray.node, range(split, ray.index(swift) + 2))]
        return moments, constant, nodes, around_zero(error + remainder)

    def _height(self, j: int) -> Ball:
        """At least the density, for |u| ≥ 2ʲ."""
        return self._kept.get(
            (j, bits_in_use()), lambda: steady(lambda: self._density.at(acb(self._cosine * two_to(j))), 256).real
        )

    def _octave(self, j: int, size: int, rate: Ball) -> Ball:
        """At least |u·integrand|, for |u| from 2ʲ to 2ʲ⁺¹."""
        return two_to(min(size + j + 1, 1) + j + 1) * (-rate * self._cosine * two_to(j)).exp() * self._height(j)

    def _below(self, j: int, size: int) -> Ball:
        """At least the sum of those bounds below 2ʲ ≤ 1."""
        line = self._density.above[0]
        power = ball(line.power).min(0)
        return line.size * self._cosine**power * two_to(size + 2) * two_to(j) ** (power + 2) / (2 ** (power + 2) - 1)

    def _above(self, j: int, rate: Ball) -> Ball:
        """At least the sum, over the octaves from 2ʲ on, of |u·e^(−rate·u)·density|."""
        reach, line = self._cosine * two_to(j), self._density.above[1]
        if rate > 0:
            return two_to(j + 2) * (-rate * reach).exp() * self._height(j) if rate * reach > 1.5 else INFINITY
        power = ball(line.power)
        return two_to(j + 1) * line.size * reach**power / (1 - 2 ** (power + 1)) if reach > 1 else INFINITY


def _first(start: int, way: int, holds: Callable[[int], bool]) -> int:
    for j in range(start, start + way * _MOST_OCTAVES, way):
        check_time()
        if holds(j):
            return j
    raise Unprovable("the Lévy density is too near to one that is not integrable")


class _Ray:
    """The nodes u = e^(k·step − i·angle). The integrand is analytic for `room` on either side."""

    def __init__(self, kept: Memo[Any], density: Callable[[Ball], Ball], turn: int, room: int) -> None:
        self._kept, self._density, self._turn = kept, density, turn
        self.key = turn, room, bits_in_use()
        self.room, self.step = arb.pi() * room / 32, arb(min(0.25, 0.89 * room / bits_in_use()))

    def index(self, octaves: int) -> int:
        """Within 1 of that of the node at 2^octaves, and not above it."""
        return int((arb.const_log2() * octaves / self.step).lower().floor().unique_fmpz())

    def node(self, k: int) -> tuple[Ball, Ball]:
        def point() -> Ball:
            return acb(self.step * k, -arb.pi() * self._turn / 32).exp()

        def compute() -> tuple[Ball, Ball]:
            check_time()
            return point(), steady(lambda: (u := point()) * self._density(u) * self.step, bits_in_use() + 256)

        return self._kept.get((self.key, k), compute)


class StableIndices(Node):
    """∫ s^α·density(α) dα over (0, 1)."""

    is_complete = is_costly = True

    def __init__(self, density: Any) -> None:
        self._density = density
        self._size = sum(abs(enclosed(density, acb(k) / 8 + 0.01)) for k in range(8))
        with working(32):
            self.value(acb(2))  # refuses a density that is not bounded

    def value(self, s: Ball) -> Ball:
        def integrand(alpha: Ball, analytic: bool = False) -> Ball:
            return (alpha * logarithm).exp() * enclosed(self._density, alpha, analytic)

        logarithm = s.log()
        if not logarithm.rad() < 1:
            return around_zero(INFINITY)
        tolerance = (self._size * (1 + abs(s)) * two_to(-bits_in_use())).mid()
        return gauss.integral(integrand, lambda *box: integrand(*box).abs_upper(), acb(0), acb(1), tolerance)

    def real(self, c: Ball) -> Ball | None:
        return self.value(acb(c)).real if c > 0 else None

    def limit(self) -> Ball:
        return INFINITY
