"""Bounds on the ripples of exponents whose structure is known, for `Exponent.survey`."""

from __future__ import annotations

from ..numerics.context import Real, ctx, mag, real, two_to
from ..numerics.strip import Roughness, Strip
from .base import Exponent


class Background:
    """Bounds for a complete Bernstein function on the line through s, from its values on the real axis.

    It is a mixture of terms t/(a + t) in the distance t from s, and each bound holds for every such term.
    """

    def __init__(self, exponent: Exponent, s: Real) -> None:
        self._exponent, self._s = exponent, s
        self._values: dict[Real, Real] = {}

    def at(self, t: Real) -> tuple[Real, Real]:
        """The most that it delays frequencies from t up, and the least that it damps them."""
        t = two_to(mag(t) - 1)
        origin, half, one, two = (self._value(distance) for distance in (ctx.zero, t / 2, t, 2 * t))
        return 5 * (one - half) / t, (2 * one - two - origin) / 2

    def _value(self, distance: Real) -> Real:
        if distance not in self._values:
            self._values[distance] = self._exponent.value(self._s + distance)
        return self._values[distance]


def is_tolerable(exponent: Exponent, s: Real, move: Real, growth: Real) -> bool:
    """Whether the line through s can move left so far, while |ψ| grows by at most so many nats."""
    return bool(s - 2 * move > exponent.floor(move) and exponent.value(s) - exponent.value(s - move) <= growth)


def of_count(count: Exponent, strip: Strip, waves: Real = ctx.inf) -> Roughness:
    """A count has teeth wherever it can reach x. In the first half period, its other waves end at `waves`."""
    span = real(count.facts.span or 0)
    rough = [2 * t for t, move, growth in strip.rungs() if not is_tolerable(count, strip.s, move, growth / strip.time)]
    top = min(max(rough, default=ctx.zero), strip.highest)
    if top <= strip.hopeless and top * span < 4:  # a little past π, where the next peak is still far
        return Roughness(wave=ctx.zero if count.facts.has_one_peak else min(top, waves))
    return Roughness(top=top if top <= strip.hopeless else ctx.inf, delays={"span": span})
