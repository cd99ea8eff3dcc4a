"""Cheap bounds that tell which terms of a sum over a count can be left out."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ...exponents.model import Model
from ...numerics.context import Real, check_time, ctx, mag, octave, precision, real, two_to
from ...numerics.elementary import exp
from ...numerics.memo import cached

_DENSITY_BITS = 64  # by which a density may exceed what its scales suggest
_MOST_RUNGS = 1 << 14


class Chernoff:
    """Bounds on the tails of `rest` + `law` at time t, from values of the two exponents that every t shares.

    A bound need not be lower than `enough`. Steps of an octave in s lose at most a ninth of its logarithm.
    """

    def __init__(self, rest: Model, law: Model, x: Fraction, enough: Real) -> None:
        self._rest, self._law, self._first = rest, law, -octave(x or Fraction(1)) - 1
        self._enough = ctx.ln(enough / 4) if enough else ctx.ninf
        self._bits = 64 + max(0, abs(self._first) + rest.jumps.octaves + law.jumps.octaves)
        self._values: dict[Real, tuple[Real, Real]] = {}

    def below(self, x: Fraction, time: Fraction) -> Real:
        """On P(X ≤ x)."""
        x -= self._rest.shift + self._law.shift * time
        rungs = (two_to(self._first + k) for k in range(_MOST_RUNGS if x > 0 else 64 + self._bits))
        return self._least(rungs, x, time) if x >= 0 else ctx.zero

    def above(self, x: Fraction, time: Fraction) -> Real:
        """On P(X ≥ x)."""
        x -= self._rest.shift + self._law.shift * time
        if x > 0 and not (self._rest.has_jumps or (time and self._law.has_jumps)):
            return ctx.zero
        return self._least(self._leftwards(), x, time) if x > 0 else ctx.one

    def slowest_rate(self) -> Real:
        """Every bound from above falls at least so fast with x, unless it is 1."""
        return -next(self._leftwards(), ctx.zero)

    @cached
    def _floor(self) -> Real:
        return max(model.jumps.floor(two_to(self._first)) for model in (self._rest, self._law))

    def _leftwards(self) -> Iterator[Real]:
        """The distance from 0 doubles, and then that from the abscissa halves."""
        floor, unit = self._floor, two_to(self._first)
        yield from (-two_to(k) for k in range(self._first, min(mag(floor) - 2, self._first + _MOST_RUNGS)) if floor)
        for k in range(1, max(3, mag(floor / unit)) if floor and ctx.isfinite(floor) else 0):
            yield ctx.fsub(floor, ctx.ldexp(floor, -k), exact=True)

    def _least(self, rungs: Iterator[Real], x: Fraction, time: Fraction) -> Real:
        least = ctx.zero
        with precision(self._bits):
            point, weight = real(x), real(time)
            for s in rungs:
                check_time()
                if s not in self._values:
                    self._values[s] = self._rest.jumps.value(s), self._law.jumps.value(s)
                rest, law = self._values[s]
                energy = s * point - rest - weight * law
                if energy >= least or least < self._enough:
                    break
                least = energy
            return min(ctx.one, 2 * exp(least))


def headroom(rest: Model, distance: Fraction, derivative: int) -> int:
    """log₂ of a bound on a density at a distance from its lower end. Each derivative can bring a factor 1/distance."""
    own = 2 * rest.jumps.octaves + max(0, 1 - octave(distance)) + derivative.bit_length()
    return _DENSITY_BITS + (derivative + 1) * own
