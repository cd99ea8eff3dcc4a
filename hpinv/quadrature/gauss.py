"""Gauss-Legendre nodes and interpolation weights, in fixed point."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from ..numerics.context import MPZ, Real, check_time, precision, round_up, unfixed

# A function with a singularity one panel width away gains 2.54 bits for each node that interpolates it.
BITS_PER_NODE = 2.5


class Gauss(NamedTuple):
    """A rule on (−1, 1). The integers have `bits` fractional bits."""

    bits: int
    nodes: list[int]
    weights: list[Real]
    barycentric: list[int]

    def interpolation(self, point: int) -> list[int]:
        """Weights that give the interpolating polynomial at `point`."""
        raw = [(weight << self.bits) // (point - node or 1) for weight, node in zip(self.barycentric, self.nodes)]
        whole = sum(raw)
        return [(weight << self.bits) // whole for weight in raw]


def order_for(bits: int) -> int:
    """An even number of nodes that interpolates to `bits` bits, from a short list so that samples are reused."""
    wanted = int(bits / BITS_PER_NODE) + 2
    return round_up(wanted, 1 << max(3, wanted.bit_length() - 4))


@lru_cache(maxsize=64)
def gauss(order: int, least_bits: int = 0) -> Gauss:
    bits = max(least_bits, int(order * BITS_PER_NODE)) + 22 + 2 * max(0, order.bit_length() - 5)
    one = MPZ(1) << bits
    nodes, weights, barycentric = [], [], []
    for i in range(order // 2):
        check_time()
        angle = math.pi * (i + 0.75) / (order + 0.5)
        x = MPZ(int(math.cos(angle) * (1 - 1 / (8 * order**2)) * 2**53)) << bits >> 53
        for _ in range(bits.bit_length() + 4):
            value, previous = _legendre(order, x, bits)
            rest = one - (x * x >> bits)
            slope = order * (previous - (x * value >> bits))  # (1 − x²) Pₙ'(x)
            step = value * rest // slope
            if abs(step) < 16:
                break
            x -= step
        nodes.append(x)
        with precision(bits):
            weights.append(unfixed((rest << (2 * bits + 1)) // (slope * slope), bits))
        barycentric.append((rest << bits) // slope)
    return Gauss(
        bits,
        [-x for x in nodes] + nodes[::-1],
        weights + weights[::-1],
        [-b for b in barycentric] + barycentric[::-1],
    )


@lru_cache(maxsize=256)
def interpolation(order: int, point: int) -> list[int]:
    return gauss(order).interpolation(point)


def _legendre(order: int, x: int, bits: int) -> tuple[int, int]:
    """Pₙ(x) and Pₙ₋₁(x)."""
    previous, value = MPZ(1) << bits, x
    for n in range(1, order):
        previous, value = value, ((2 * n + 1) * (x * value >> bits) - n * previous) // (n + 1)
    return value, previous
