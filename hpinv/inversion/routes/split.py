"""The contour near the kinks of a Lévy density that ends in a singularity, and so has no real continuation.

Above the real axis, φ = φ₀ + Σ e⁻ᵇˢV_b with φ₀ and V_b from the lower half of the u-plane. The line goes up to a
height at which that is seen to hold, and ψ is split there by delay. Terms with a delay below x go off to the left,
those with a longer one to the right, and one that is delayed by x itself goes straight on.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import count

from ...exponents.base import Exponent, Unfolded
from ...numerics.context import LN2, Complex, Real, check_time, ctx, extra, mag, precision, real, round_up, unfixed
from ...numerics.elementary import exp
from ...numerics.errors import Unreachable
from ...numerics.estimate import Estimate, failure
from ...quadrature.gauss import gauss
from ..delays import MAX_DELAYS, MAX_LISTED, Recursion, sums_of
from ..guards.ripples import demand
from ..saddle import Saddle
from .contour import NAME

NEAR = 4  # over x: the least distance of the line from the pole at 0
_HIGHEST = 1024  # over x, for the height of the split
_SPARE = 16  # bits
_PANEL = 16  # radians of e^(sx) in a panel of the line
_MOST_PANELS, _MOST_NODES, _MOST_HALVINGS, _MOST_PRECISIONS = 400, 20_000, 3, 4
_LEAST_DECAY = 0.02  # the power of s by which the term that goes straight on must converge
_STEADY = 2.0**-12  # the change over 32 octaves of what is taken for a constant, until the integral confirms it
_NO_SPLIT = "the Lévy density could not be continued below the real axis, as the kink near x calls for"
DIVERGES = "at this kink the density, or the derivative asked for, is infinite or all but so on one side"

Sum = tuple[Complex, Real, Real]  # an integral, its error, and the size of what cancels in it


class _TooLow(Unreachable):
    """Too many delays past x count at the foot. They are smaller higher up."""


def invert(saddle: Saddle, power: int, is_upper: bool, tolerance: Real) -> Estimate:
    """The inverse of ψ·s^power. `saddle` is that of ψ, and the line is left of 0 only if `is_upper`."""
    exponent, unit = saddle.image.exponent, saddle.unit
    c = saddle.s + 2 * unit if is_upper else max(saddle.s, NEAR * unit)
    # The combs of edges are in the delayed terms, and that of a bump fails the check of the split.
    ripple, bits, _ = demand(saddle, tolerance, with_combs=False)
    tolerance, first = ctx.ldexp(tolerance, -bits), min(8 / real(min(exponent.facts.edges)), 64 * unit)
    height = ctx.ldexp(1, mag(max(abs(c), first, 2 * ripple) * 0.99))
    with precision(64 + saddle.guard_bits(height)):
        size = exp(c * real(saddle.x) - exponent.value(c)) * height * max(abs(c) ** power, (2 * height) ** power)
    working, best = max(32, mag(size / tolerance)) + _SPARE + saddle.guard_bits(height), failure(_NO_SPLIT, NAME)
    for _ in range(_MOST_PRECISIONS):
        with precision(round_up(working, 16)):
            highest = max(_HIGHEST * unit, 4 * abs(c))
            while not (split := height <= highest and _checked(exponent, c, height)):
                if height > highest:
                    return best
                height *= 4
            try:
                value, error, size = _Paths(exponent, split, ctx.mpc(c, height), saddle.x, power, tolerance / 8).total()
            except _TooLow:
                if 4 * height > highest:
                    raise
                height *= 4
                continue
            rounding = ctx.ldexp(size, _SPARE - 4 + saddle.guard_bits(height) - ctx.prec)
            best = Estimate(value.imag / ctx.pi, ctx.ldexp(error + rounding, bits), NAME, None, ctx.prec)
            if rounding <= tolerance / 2 or mag(rounding / tolerance) > 4 * working:
                break
            working = ctx.prec + mag(rounding / tolerance) + 4
    return best


def _checked(exponent: Exponent, c: Real, height: Real) -> Unfolded | None:
    """The split, with its constant from the foot, if it gives φ at other points too.

    A pole or bump between the rays would add a term that fades with the height, so it shows most where they start.
    """

    def compute() -> Unfolded | None:
        foot = ctx.mpc(c, height)
        points = [foot + height * step for step in (0, 0.375j, 0.875j, 0.25 + 0.25j)]
        unfolded = exponent.unfolded(height)
        try:
            pieces = [unfolded(s) for s in points]
        except Unreachable:
            check_time()
            return None
        terms = [[base, *(exp(-real(b) * s) * v for b, v in kinks.items())] for s, (base, kinks) in zip(points, pieces)]
        truths = exponent.at(points[:3]) + exponent.at(points[3:])
        constant, *others = (truth - ctx.fsum(row) for truth, row in zip(truths, terms))
        allowed = ctx.ldexp(max(1, abs(truths[0])), _SPARE - 8 - ctx.prec)
        if max(abs(other - constant) for other in others) > allowed or mag(constant) > mag(allowed) + ctx.prec:
            return None
        known: dict[Complex, tuple[Complex, dict[Fraction, Complex]]] = {}

        def split(s: Complex) -> tuple[Complex, dict[Fraction, Complex]]:
            if s not in known:
                if len(known) > _MOST_NODES:
                    known.clear()
                base, kinks = unfolded(s)
                known[s] = base + constant, kinks
            return known[s]

        return split

    return exponent.cache.get(("split", c, height, ctx.prec), compute, 4_000_000)


class _Paths:
    def __init__(self, exponent: Exponent, split: Unfolded, foot: Complex, x: Fraction, power: int, allowed: Real):
        self._exponent, self._split, self._foot = exponent, split, foot
        self._x, self._power, self._allowed = x, power, allowed
        self._places = tuple(sorted(split(foot)[1]))
        self._lags = sums_of(self._places, x + x / 2**ctx.prec)
        if len(self._lags) > MAX_DELAYS:
            raise Unreachable("too many kinks lie below x")

    def total(self) -> Sum:
        """A delay that differs from x by no more than rounding goes straight on too, and never starts to turn."""
        x, lags = self._x, self._lags
        own = [lag for lag in lags if abs(x - lag) < x / 2 ** (8 * ctx.prec)]
        left = [lag for lag in lags if lag < x and lag not in own]
        later = [self._rightwards(left + own)] if self._places else []  # first, since it may ask for another foot
        parts = [self._line(), self._ray(ctx.expjpi(0.75), x - left[-1], self._terms(left))]
        if own:
            parts.append(self._upwards(self._terms(own)))
        return tuple(map(ctx.fsum, zip(*parts, *later)))

    def _terms(self, lags: list[Fraction]) -> Callable[[Complex], list[Complex]]:
        recursion, gaps = Recursion(self._places, lags), [real(self._x - lag) for lag in lags]

        def terms(s: Complex) -> list[Complex]:
            base, kinks = self._split(s)
            found = recursion.of_numbers([-kinks[b] for b in self._places], exp(-base) * s**self._power)
            return [term * exp(s * gap) for term, gap in zip(found, gaps)]

        return terms

    def _rightwards(self, done: list[Fraction]) -> Sum:
        """All later delays, as far as they count at the foot. They fade faster along the ray."""
        foot, end = self._foot, self._x + self._places[0]
        for _ in range(ctx.prec):
            sums = sums_of(self._places, end, MAX_LISTED)
            if len(sums) > MAX_LISTED:  # the list has been cut short, so its last terms show nothing
                break
            lags = sorted(set(sums) - set(done))
            terms = self._terms(lags)
            late = [term for lag, term in zip(lags, terms(foot)) if lag > end - self._places[-1]]
            if end > self._x + self._places[-1] and ctx.fsum(late, absolute=True) * abs(foot) < self._allowed / 64:
                return self._ray(ctx.expjpi(0.25), lags[0] - self._x, terms)
            end += max(self._places[-1], (end - self._x) / 2)
        raise _TooLow("too many kinks lie near x")

    def _line(self) -> Sum:
        """Up to the foot, by Gauss rules of two orders on panels that grow from the real axis."""
        c, height, x = self._foot.real, self._foot.imag, real(self._x)
        order, ends = round_up(ctx.prec // 5 + 6, 4), [ctx.zero, min(height, ctx.ldexp(NEAR / 2, -mag(x)))]
        while ends[-1] < height:
            ends.append(min(height, ends[-1] + min(ends[-1], ctx.ldexp(_PANEL, -mag(x)))))
        waiting, total = list(zip(ends, ends[1:])), [ctx.zero] * 3
        for _ in range(_MOST_PANELS):
            if not waiting:
                return tuple(total)
            low, high = waiting.pop()
            coarse, fine = (self._panel(c, low, high, n) for n in (order, order + round_up(order // 4, 2)))
            miss, size = abs(ctx.fsum(coarse) - ctx.fsum(fine)), ctx.fsum(fine, absolute=True)
            if miss > max(self._allowed / len(ends), ctx.ldexp(size, _SPARE - ctx.prec)):
                waiting += [(low, (low + high) / 2), ((low + high) / 2, high)]
            else:
                total = [total[0] + ctx.fsum(fine), total[1] + miss, total[2] + size]
        raise Unreachable("the integral up the line did not converge")

    def _panel(self, c: Real, low: Real, high: Real, order: int) -> list[Complex]:
        rule, half, exponent = gauss(order, ctx.prec), (high - low) / 2, self._exponent
        points = [ctx.mpc(c, low + half * (1 + unfixed(xi, rule.bits))) for xi in rule.nodes]
        values = exponent.cache.get(("panel", c, low, high, order, ctx.prec), lambda: exponent.at(points), 500 * order)
        x = real(self._x)
        return [ctx.j * half * w * exp(s * x - phi) * s**self._power for s, phi, w in zip(points, values, rule.weights)]

    def _ray(self, direction: Complex, gap: Fraction, terms: Callable[[Complex], list[Complex]]) -> Sum:
        """The map is doubly exponential at the foot, and even in log |s| up to where e^(s·gap) ends the integrand."""
        scale = min(self._foot.imag, ctx.ldexp(1, -mag(real(self._x))) * _PANEL)
        end = ctx.ln(8 / real(gap) / scale)

        def place(t: Real) -> tuple[Complex, Complex]:
            distance = direction * scale * ctx.exp(t - ctx.exp(-t))
            return self._foot + distance, distance * (1 + ctx.exp(-t))

        return self._trapezoid(place, terms, end)

    def _upwards(self, terms: Callable[[Complex], list[Complex]]) -> Sum:
        """The integrand falls only like a power, so the map is doubly exponential at both ends.

        One that falls like a real multiple of 1/s makes a jump. Its real part gives the mean of the two sides.
        """
        height, highest = self._foot.imag, [self._foot]

        def place(t: Real) -> tuple[Complex, Complex]:
            distance = ctx.j * height * ctx.exp(ctx.sinh(t))
            highest[0] = max(highest[0], self._foot + distance, key=abs)
            return self._foot + distance, distance * ctx.cosh(t)

        def residue(t: Real) -> Complex:
            return ctx.fsum(terms(ctx.mpc(0, t))) * ctx.j * t

        near, far = (residue(ctx.ldexp(height, k)) for k in (32, 64))
        if abs(far) <= abs(near) * 2 ** (-32 * _LEAST_DECAY):
            return self._trapezoid(place, terms, 3)
        if max(abs(far - near), abs(far.imag)) > abs(far) * _STEADY:
            raise Unreachable(DIVERGES)
        value, error, size = self._trapezoid(place, lambda s: [ctx.fsum(terms(s)).real], 3)
        near, far = residue(highest[0].imag), residue(highest[0].imag ** 2 / height)
        return value + ctx.j * ctx.pi / 2 * far.real, error + 2 * abs(far - near), size + abs(far) * ctx.prec

    def _trapezoid(self, place: Callable[[Real], Complex], terms: Callable[[Complex], list[Complex]], end: Real) -> Sum:
        """The step is halved until two sums agree. Before `end`, a small term does not stop a sum."""
        # A strip of 45° about the path gives 4.9/step nats.
        step, faint = ctx.mpf(4) / round_up(int((ctx.prec - _SPARE) * LN2), 4), self._allowed / 256
        total = size = ctx.zero
        for halving in range(_MOST_HALVINGS + 1):
            last, total = total, total / 2
            for way in (1, -1):
                quiet = 0
                for k in count(int(way < 0 or halving > 0), 2 if halving else 1):
                    check_time()
                    with extra(8):
                        s, slope = place(way * k * step)
                    found = terms(+s)
                    magnitude = ctx.fsum(found, absolute=True) * abs(slope)
                    total, size = total + ctx.fsum(found) * slope * step, size + magnitude * step
                    is_spent = magnitude < faint and (way < 0 or k * step > end or magnitude < faint * 2**-32)
                    quiet = quiet + 1 if is_spent else 0
                    if quiet > 2:
                        break
                    if k > _MOST_NODES or mag(magnitude) > mag(faint) + 8 * ctx.prec:
                        raise Unreachable("the integral along a ray did not converge")
            if halving and abs(total - last) <= max(self._allowed, ctx.ldexp(size, _SPARE - ctx.prec)):
                break
            step /= 2
        return total, abs(total - last) + 64 * faint, size
