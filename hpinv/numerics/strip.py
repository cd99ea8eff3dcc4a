"""The question that inversion asks about high frequencies on a line, and its answer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .context import Real, ctx

DAMPED = 2 / 3  # of e^(−Dx), the share that the growth of |ψ| must leave over when a line moves left by D


class Strip(NamedTuple):
    """The line through `s`, for the law with exponent time·φ near x, at frequencies from `lowest` up.

    `at(t)` gives what is left of x for this part of the law to span, the nats by which frequency t must be damped,
    and the nats that the other parts supply. A wave above `hopeless` cannot be resolved, and
    a count has no frequency above `highest`.
    """

    s: Real
    x: Real
    lowest: Real
    hopeless: Real
    at: Callable[[Real], tuple[Real, Real, Real]]
    time: Real = ctx.one
    highest: Real = ctx.inf

    def width(self, t: Real) -> Real:
        x, need, _ = self.at(t)
        return need / x

    def scaled(self, scale: Real, time: Real) -> Strip:
        """The same for φ, where the law's exponent is time·φ(scale·s)."""

        def at(t: Real) -> tuple[Real, Real, Real]:
            x, need, damping = self.at(t / scale)
            return x / scale, need, damping

        ends = self.lowest * scale, self.hopeless * scale
        return Strip(self.s * scale, self.x / scale, *ends, at, self.time * time, self.highest * scale)

    def rungs(self) -> Iterator[tuple[Real, Real, Real]]:
        """Each octave t that the other parts do not damp, how far left to move there, and the growth that may cost."""
        t = self.lowest
        while t < self.highest and t < 2 * self.hopeless:
            x, need, damping = self.at(t)
            if damping > need:
                return
            yield t, need / DAMPED / x, need / DAMPED - need + damping
            t *= 2


class Roughness(NamedTuple):
    """Singularities off the axis reach up to the frequency `wave`, and teeth up to `top`.

    `delays` has the distance between the teeth that each term makes.
    """

    wave: Real = ctx.zero
    top: Real = ctx.zero
    delays: Mapping[Any, Real] = MappingProxyType({})

    def __or__(self, other: Roughness) -> Roughness:
        return Roughness(max(self.wave, other.wave), max(self.top, other.top), {**other.delays, **self.delays})

    def labelled(self, label: Hashable) -> Roughness:
        """So that the terms of two formulas stay apart."""
        return self._replace(delays={(label, term): delay for term, delay in self.delays.items()})

    def scaled(self, scale: Real) -> Roughness:
        """Of the law times `scale`."""
        return Roughness(self.wave / scale, self.top / scale, {k: delay * scale for k, delay in self.delays.items()})
