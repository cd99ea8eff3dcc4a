"""Extrapolation to k = ∞ of values at orders k, in the variable h = 1/k."""

from __future__ import annotations

import math
from random import Random
from typing import Any

from ...numerics.context import Real, ctx, fixed, mag, unfixed

_SIGNS = 8  # patterns in which the errors of the values are added to them


class Polynomial:
    """Neville's scheme on fixed-point integers. After each `add`, the value is P_N(0)."""

    def __init__(self) -> None:
        self._orders: list[int] = []
        self._row: list[int] = []

    def add(self, order: int, value: int) -> int:
        row = [value]
        for earlier, above in zip(reversed(self._orders), self._row):
            value += (value - above) * earlier // (order - earlier)
            row.append(value)
        self._orders.append(order)
        self._row = row
        return value


class Rational:
    """The Bulirsch-Stoer scheme on mpf numbers. After each `add`, the value is R_N(0)."""

    def __init__(self) -> None:
        self._orders: list[int] = []
        self._row: list[Real] = []

    def add(self, order: int, value: Real) -> Real:
        row = [value]
        before: list[Any] = [0, *self._row]
        for earlier, above, above_left in zip(reversed(self._orders), self._row, before):
            change, gap = value - above, value - above_left
            denominator = order * (gap - change) - earlier * gap
            if denominator:  # otherwise the values already agree, or the interpolant has a pole at 0
                value += change * gap * earlier / denominator
            row.append(value)
        self._orders.append(order)
        self._row = row
        return value


def by_polynomial(orders: list[int], values: list[Real], errors: list[Real]) -> tuple[Real, Real]:
    """P_N(0), and the most that the errors of the values can move it. The signs of their weights alternate."""

    def limit(numbers: list[Real]) -> Real:
        shift, scheme = ctx.prec - max((mag(number) for number in numbers if number), default=0), Polynomial()
        return unfixed([scheme.add(k, fixed(number, shift)) for k, number in zip(orders, numbers)][-1], shift)

    moved = abs(limit([(-1) ** j * error for j, error in enumerate(errors)]))
    return limit(values), moved if all(map(ctx.isfinite, errors)) else ctx.inf


def by_quotient(orders: list[int], values: list[Real], errors: list[Real]) -> tuple[Real, Real]:
    """R_N(0), and an estimate of the same. It is not linear, so the values are moved by their errors in full."""

    def limit(signs: list[int]) -> Real:
        scheme = Rational()
        return [scheme.add(k, v + sign * e if sign else v) for k, v, e, sign in zip(orders, values, errors, signs)][-1]

    found, count, chance = limit([0] * len(orders)), len(orders), Random(0)
    if not any(errors) or not all(map(ctx.isfinite, errors)):
        return found, ctx.fsum(errors)
    patterns = [[way**j for j in range(count)] for way in (1, -1)]
    patterns += [chance.choices((1, -1), k=count) for _ in range(_SIGNS - 2)]
    return found, 2 * math.sqrt(count) * max(abs(limit(signs) - found) for signs in patterns)


def amplification_bits(orders: list[int]) -> int:
    """log₂ Σ|cᵢ|, the bits that polynomial extrapolation loses. The signs of the cᵢ alternate."""
    scheme, total = Polynomial(), 0
    for j, order in enumerate(orders):
        total = scheme.add(order, (-1) ** j << 16)
    return max(0, abs(total).bit_length() - 16)


def bulirsch_stoer_factor(first: int, last: int) -> float:
    """1 + α: the last two extrapolants, times this, bracket the limit once N is large."""
    return 2 + 2 / (last / first - 1)
