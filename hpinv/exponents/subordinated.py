"""The exponent of a law at a random time."""

from __future__ import annotations

import math
from fractions import Fraction

from ..numerics.context import Complex, Real, check_time, ctx, extra, fraction, mag, precision, real, two_to
from ..numerics.exact import common_divisor
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball
from ..numerics.series import Series, accurate
from ..numerics.strip import Roughness, Strip
from .base import Costs, Exponent
from .facts import Bound, Extended, Facts, exactly, joined_steps, weakest
from .model import Model
from .roughness import Background, is_tolerable, of_count

_MOST_HALVINGS = 20_000
_SETTLED = 8  # the ratio of frequencies over which samples must show no ripples
_SHARP = 1 - Fraction(1, 1 << 40)  # keeps a rounded abscissa on its safe side


def at_random_time(law: Model, time: Model) -> Model:
    """Neither has a negative shift. A count in `time` stays apart, so that the result can be summed over it."""
    if not law.has_jumps:
        return time.rescaled(law.shift, Fraction(1))
    counts = [time.discrete] if time.discrete.span else time.discrete.summands
    clocks = [clock for clock in (*counts, time.spread) if clock.has_jumps]
    return Model.sum([law.rescaled(Fraction(1), time.shift), Model(*(Subordinated(law, clock) for clock in clocks))])


class Subordinated(Exponent):
    """φ_time(φ_law(s)). The time has no shift, and the law has jumps."""

    def __init__(self, law: Model, time: Model) -> None:
        self.law, self.time = law, time
        self._inner, self._outer = inner, outer = law.whole, time.jumps
        self.octaves = inner.octaves + outer.octaves
        self.needs_a_scan = any(part.facts.span == 0 and not part.facts.is_complete for part in law.parts)
        point, series, term = map(sum, zip(inner.costs, outer.costs))
        self.costs = Costs(point + 2 * outer.costs.point, 2 * series + 200, term + 25)

    def _facts(self) -> Facts:
        inner, outer, drift = self.law.jumps.facts, self._outer.facts, self.law.shift
        is_complete = inner.is_complete and outer.is_complete
        has_atom = True if outer.has_atom else outer.has_atom if drift else _either(inner.has_atom, outer.has_atom)
        # A drift passes the time's own jumps and edges on, scaled.
        passed = outer.scaled(drift, Fraction(1)) if drift else Facts(span=inner.span, steps=())
        spans = [inner.span, passed.span]
        steps = () if inner.has_atom is False else joined_steps([inner.steps, passed.steps])
        return Facts(
            "complete" if is_complete else "unknown" if "unknown" in (inner.kind, outer.kind) else "bernstein",
            self._decay(),
            _moments(inner.moments, outer.moments),
            inner.starts_at_zero and outer.starts_at_zero,
            has_atom,
            Fraction(0) if has_atom else None,
            span=Fraction(0) if 0 in spans else None if None in spans else common_divisor(filter(None, spans)),
            steps=steps,
            has_one_peak=inner.has_one_peak and outer.is_complete and not drift,
            jump_range=(drift * outer.jump_range[0] if drift else inner.jump_range[0], math.inf),
            edges=tuple(sorted({*inner.edges, *passed.edges})),
            bumps=() if is_complete else tuple(sorted({*inner.bumps, *passed.bumps})),
            ripples="established" if is_complete else "bounded",
            detail=inner.detail + outer.detail,
        )

    def rescaled(self, scale: Fraction, time: Fraction) -> Exponent:
        return Subordinated(self.law.rescaled(scale, Fraction(1)), self.time.rescaled(Fraction(1), time))

    def value(self, s: Real) -> Real:
        if not s:
            return s
        with extra(self._guard(s)):
            return self._outer.value(self._inner.value(s))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        # |φ| grows at most in proportion along a line.
        with extra(self._guard(c) + max(0, mag(h * stop) - mag(c or h))):
            return self._outer.at(self._inner.line(c, h, start, stop))

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        inner = self._inner.in_balls(points)
        if inner is None:
            return None
        below = [z.imag < 0 for z in inner]  # a formula's branches are known in the upper half-plane
        values = self._outer.in_balls([z.conjugate() if flip else z for z, flip in zip(inner, below)])
        return values and [z.conjugate() if flip else z for z, flip in zip(values, below)]

    def series(self, s: Real, r: Real, count: int) -> Series:
        def compute() -> Series:
            slope = self._inner.series(s, r, count)
            fall = slope.integral(ctx.zero)
            reach = fall.unit * sum(fall.terms)  # no more than φ_law falls, so the time's series converges
            outer = self._outer.series(self._inner.value(s) if s else s, reach, count)
            return outer.after(fall._replace(terms=fall.terms[:count]).scaled(1 / reach)).times(slope).scaled(1 / reach)

        with extra(self._guard(s) if s else 0):
            return accurate(compute) if count else Series.of([])

    def floor(self, unit: Real) -> Real:
        return self.cache.get(("floor", unit), lambda: self._floor(unit), 400)

    def mass(self) -> Real:
        with extra(8):
            rate = self._inner.mass() if not self.law.shift else ctx.inf
            return self._outer.mass() if ctx.isinf(rate) else self._outer.value(rate)

    def moment(self, n: int, s: Real) -> Real:
        """By Faà di Bruno's formula where the tail is heavy. All its terms are positive."""
        if s or self.facts.decay.value:
            return super().moment(n, s)
        with extra(8 + 2 * n.bit_length()):
            if any(ctx.isinf(part.moment(n, s)) for part in (self._inner, self._outer)):
                return ctx.inf
            rises = [self._inner.moment(j, s) / ctx.factorial(j) for j in range(1, n + 1)]
            power, total = rises, ctx.zero
            for k in range(1, n + 1):
                check_time()
                total += self._outer.moment(k, s) / ctx.factorial(k) * power[-1]
                power = [ctx.fdot(power[: j + 1], rises[j::-1]) for j in range(len(power) - 1)]
            return total * ctx.factorial(n)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        inner = self._inner.at_infinity(at, bits + 8 + self._outer.octaves)
        return None if inner is None else self._outer.at_infinity(inner, bits)

    def highest_wave(self, s: Real, x: Real) -> Real:
        return self._inner.highest_wave(s, x)

    def survey(self, strip: Strip) -> Roughness:
        if self.facts.span:
            has_one_peak = self.law.jumps.facts.has_one_peak and not self.law.shift
            return of_count(self, strip, self._comb(strip) if has_one_peak else ctx.inf)
        found = Roughness(wave=self._comb(strip))
        rough = [part for part in self.law.jumps.parts() if not part.facts.is_complete]
        if rough:
            # Ripples of the law show as they would at the time that the tilted clock expects, or at a rare long one.
            origin = self._inner.value(strip.s)
            nudge = abs(origin) / 4096
            time = strip.time * max((self._outer.value(origin + nudge) - self._outer.value(origin)) / nudge, 1)
            for place, part in enumerate(rough):
                found |= part.survey(strip._replace(time=time)).labelled(place)
        return found

    def _comb(self, strip: Strip) -> Real:
        """The frequency above which the time makes no ripples, whatever its own law.

        There the law damps by more than it gains when the line moves left, so the time's transform stays as small as
        on the line itself. Below half its period, a count with one peak makes none either.
        """
        inner, outer, s = self._inner, self._outer, strip.s
        is_plain = inner.facts.is_complete or (self.law.jumps.facts.has_one_peak and not self.law.shift)
        if is_plain and outer.facts.is_complete:
            return ctx.zero
        origin, top = inner.value(s), ctx.zero
        bounds = Background(inner, s).at if inner.facts.is_complete else lambda t: _sampled(inner, s, t)
        for t, move, growth in strip.rungs():
            delay, damping = bounds(t)
            gain = min(move, t) * delay - damping
            if move > t or (gain > 0 and not is_tolerable(outer, origin, gain, growth / strip.time)):
                top = 2 * t
            elif t > _SETTLED * top and not is_plain:
                break
        if is_plain and outer.facts.has_one_peak:
            nudge = strip.lowest / 64
            if top * (inner.value(s + nudge) - origin) / nudge * real(outer.facts.span or 0) < 3:
                return ctx.zero
        return top if top <= strip.hopeless else ctx.inf

    def _guard(self, s: Real) -> int:
        """The bits by which φ_time amplifies the rounding of its argument. Right of 0 it is concave, and none are.

        A point is no nearer to the abscissa than its own last bit.
        """
        if s >= 0:
            return 4
        with precision(32 + s._mpf_[3]):
            return 8 + s._mpf_[3] + max(0, mag(self._inner.value(s)) + self._outer.octaves)

    def _floor(self, unit: Real) -> Real:
        """Where the law's exponent has come down to the time's abscissa, or else its own."""
        with precision(64):
            own = self._inner.floor(unit)
            if not own or not self._outer.facts.decay.value:
                return ctx.zero
            first = -min(unit, -own / 2, two_to(-self.octaves))
            level = self._outer.floor(self._inner.value(first) / first * min(unit, -own) / 4)
        if not level or ctx.isinf(level):
            return own if level else level
        low, high = own, ctx.zero
        for _ in range(_MOST_HALVINGS):
            check_time()
            if high - low <= min(unit, -high / 2) / 2:
                break
            with precision(64 + max(0, mag(high) - mag(unit))):
                probe = first if not high and low == own else _between(low, high)
                low, high = (low, probe) if self._inner.value(probe) > level * (1 - 8 * ctx.eps) else (probe, high)
        return high

    def _decay(self) -> Bound:
        inner, outer = self._inner.facts.decay, self._outer.facts.decay
        if exactly(0) in (inner, outer):
            return exactly(0)
        if outer.value == math.inf or not inner.value:
            return inner
        floor = self.floor(ctx.inf) if outer.value else 0
        return Bound(-fraction(floor) * _SHARP, "bounded") if floor else Bound()


def _between(low: Real, high: Real) -> Real:
    """A point between two that are not positive, which halves their ratio first, and then their distance."""
    if not high:
        return low / 16
    return 4 * high if low < 16 * high else (low + high) / 2


def _sampled(exponent: Exponent, s: Real, t: Real) -> tuple[Real, Real]:
    """The delay and the damping over an octave, from a few points, with a margin of two."""
    step = t / 4
    values = exponent.line(s, step, 4, 9)
    nudged = exponent.line(s + step / 4096, step, 4, 9)
    delay = max(abs(a - b) for a, b in zip(values, nudged)) * 4096 / step
    return 2 * delay, min(value.real for value in values) - exponent.value(s)


def _either(a: bool | None, b: bool | None) -> bool | None:
    return True if a or b else None if None in (a, b) else False


def _moments(inner: Bound, outer: Bound) -> Bound:
    """Orders below 1 multiply. Otherwise the heavier tail decides."""
    order: Extended = min(inner.value, outer.value)
    if max(inner.value, outer.value) < 1:
        order = inner.value * outer.value
    if order:
        return Bound(order, weakest([inner.status, outer.status]))
    return exactly(0) if exactly(0) in (inner, outer) else Bound()
