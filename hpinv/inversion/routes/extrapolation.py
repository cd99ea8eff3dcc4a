"""Extrapolation to k = ∞ of values at orders k, in the variable h = 1/k."""

from __future__ import annotations

from typing import Any

from ...numerics.context import Real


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


def amplification_bits(orders: list[int]) -> int:
    """log₂ Σ|cᵢ|, the bits that polynomial extrapolation loses. The signs of the cᵢ alternate."""
    scheme, total = Polynomial(), 0
    for j, order in enumerate(orders):
        total = scheme.add(order, (-1) ** j << 16)
    return max(0, abs(total).bit_length() - 16)


def bulirsch_stoer_factor(first: int, last: int) -> float:
    """1 + α: the last two extrapolants, times this, bracket the limit once N is large."""
    return 2 + 2 / (last / first - 1)
