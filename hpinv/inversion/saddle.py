"""The saddle point of e^(sx)·G(s) on the real axis. It gives the size of the answer, and steers both routes."""

from __future__ import annotations

import math
from fractions import Fraction

from mpmath import libmp

from ..exponents.base import OCTAVES_OF_DOUBLES
from ..numerics.context import (
    Real,
    check_time,
    ctx,
    extra,
    fraction,
    mag,
    octave,
    precision,
    real,
    round_up,
    two_to,
)
from ..numerics.elementary import exp
from ..numerics.errors import Unreachable
from ..numerics.memo import cached
from .images import Image

_MAX_STEPS = 20_000
_KEPT_BOUNDS = 128  # for each image and octave of x
_BITS_IN_DOUBLES = 24  # before the point
_HOPELESS = 1 << 12  # bits by which log G exceeds sx: such a point is nowhere near the saddle
FEWEST_BITS = 8  # that a route works for, however loose its tolerance
_LEAST_RISE, _MOST_RISE = 1.5, 50  # nats; above the slack of the search, and where E is still a parabola
_LOW = 32  # √(2π) of it belongs to the approximation, and the rest to skewed laws
_FLAT = 0.01  # nats over two units; so slow a rise leaves nothing to gain left of 0


class Saddle:
    """Minimises the convex E(s) = sx + log G(s), to within 1, for the `power`-th derivative of g at x.

    The search visits s = (m + 1/2)·unit for whole m, with unit near 1/x. As E′ ≤ x, nothing is gained
    on a finer grid or nearer to the abscissa, and neighbouring points share the values of G.
    """

    def __init__(self, image: Image, x: Fraction, power: int = 0) -> None:
        self.image, self.x, self.power = image, x, power
        self.scale = octave(x)
        top, bottom = x.numerator << max(0, -self.scale), x.denominator << max(0, self.scale)
        is_above = top >= bottom
        self.scale += is_above  # 2^scale is in (x, 2x]
        self._x_in_units = top / (bottom << is_above)
        self.unit = two_to(-self.scale)
        self._energies: dict[int, Real | float] = {}
        self._bounds: dict[int, Real | float] = image.exponent.cache.get((image, self.scale), dict, 150 * _KEPT_BOUNDS)
        self._place, self._stride = self._minimise()
        self.s = self.point(self._place)
        self.energy = ctx.convert(self._energy(self._place))

    def point(self, m: int) -> Real:
        return ctx.make_mpf(libmp.from_man_exp(2 * m + 1, -self.scale - 1))

    def rise(self, steps: int) -> float:
        """E, `steps` units to the right of the saddle, less E at it."""
        return float(self._energy(self._place + steps) - self._energies[self._place])

    def guard_bits(self, reach: Real) -> int:
        """The bits that s·x and φ take up before their fractional parts, for s within `reach` of the saddle."""
        return max(0, mag(abs(self.s) + reach) + self.scale + 1, mag(self.energy))

    @cached
    def floor(self) -> Real:
        return self.image.floor(self.unit)

    @cached
    def width(self) -> Real:
        """The distance in s over which E rises by 1/2: one over the tilted law's standard deviation."""
        steps = self._stride
        for _ in range(_MAX_STEPS):
            rise = self.rise(steps)
            if rise >= _LEAST_RISE and (rise < _MOST_RISE or steps < 4):
                return steps * self.unit / math.sqrt(2 * rise)
            steps = steps * 2 if rise < _LEAST_RISE else steps // 3
        raise Unreachable("the law is too narrow here to resolve")

    @cached
    def narrowness(self) -> float:
        """x over the tilted standard deviation."""
        return float(self.width * real(self.x))

    @cached
    def height(self) -> Real:
        """e^E, which bounds the mass of g near x."""
        return exp(self.energy)

    @cached
    def size(self) -> Real:
        """The saddle-point approximation, taken low so that one pass is usually enough."""
        return self.height * self.width * max(self.width, abs(self.s)) ** self.power / _LOW

    @cached
    def ceiling(self) -> Real:
        """Chernoff's bound on a probability, with room for the rounding of E. A density has none."""
        weight = 0 if self.power else self.image.least_weight(self.s, real(self.x))
        return 2 * self.height / weight if weight else ctx.inf

    def _energy(self, m: int) -> Real | float:
        """A double where its fractional part is safe in one."""
        if m not in self._energies:
            check_time()
            if m not in self._bounds:
                if len(self._bounds) >= _KEPT_BOUNDS:
                    self._bounds.clear()
                self._bounds[m] = self._log_bound(m)
            bound = self._bounds[m]
            if isinstance(bound, float):
                self._energies[m] = bound + (m + 0.5) * self._x_in_units
            else:
                bits = _bits_at(m)
                with precision(bits + 16 + min(max(0, mag(bound)), bits + _HOPELESS)):
                    self._energies[m] = bound + self.point(m) * real(self.x)
        return self._energies[m]

    def _log_bound(self, m: int) -> Real | float:
        is_near = abs(m) < 1 << _BITS_IN_DOUBLES
        if is_near and abs(self.scale) < OCTAVES_OF_DOUBLES:
            found = self.image.bound_in_doubles(math.ldexp(m + 0.5, -self.scale))
            if found is not None:
                return found
        s, bits = self.point(m), _bits_at(m)
        with precision(bits):
            value = self.image.log_bound(s)
            if bits - 8 < mag(value) < bits + _HOPELESS:
                with extra(round_up(mag(value), 8)):
                    value = self.image.log_bound(s)
        if hasattr(value, "_mpc_") or not ctx.isfinite(value):
            raise Unreachable("the Laplace transform could not be evaluated on the real axis")
        return float(value) if is_near and mag(value) < _BITS_IN_DOUBLES else value

    def _minimise(self) -> tuple[int, int]:
        """The best m, and a first guess of the width in units."""
        energy = self._energy
        wall: int | None
        growth = self.image.growth(self.unit)
        first = math.ceil(fraction(growth) * Fraction(2) ** self.scale) if growth else 0
        if energy(first + 2) < energy(first):
            low, best, high, wall = first, first + 2, first + 8, first - 1
            while energy(high) < energy(best):  # ends since E′ tends to x; `_energy` checks the time
                low, best, high = best, high, first + (high - first) * 4
        elif first or energy(2) - energy(0) < _FLAT:
            return first, 4
        else:
            edge = ctx.ldexp(self.floor, self.scale)
            with extra(mag(edge) if ctx.isfinite(edge) else 0):
                wall = int(ctx.ceil(edge)) - 1 if ctx.isfinite(edge) else None
            low, best, high = 0, 0, 2
            while wall is None or best > wall + 1:
                low = 2 * best - 2 if wall is None else max(2 * best - 2, wall + 1)
                if energy(low) >= energy(best):
                    break
                best, high = low, best
        return self._narrow(low, best, high, wall)

    def _narrow(self, low: int, best: int, high: int, wall: int | None) -> tuple[int, int]:
        energy = self._energy
        for _ in range(_MAX_STEPS):
            # By convexity, the slope on one side limits what the other side can gain.
            left, right = best - low, high - best
            gain_left = (energy(high) - energy(best)) * left / right if left > 1 else 0
            gain_right = 0 if right < 3 else (energy(low) - energy(best)) * right / left if left else ctx.inf
            if max(gain_left, gain_right) <= 1:
                return best, max(4, 1 << (right.bit_length() - 1))
            end = low if gain_left > gain_right else high
            near, far = sorted((end, best))
            probe = (near + far) // 2
            if wall is not None and far - wall > 8 * (near - wall):
                probe = wall + math.isqrt((near - wall) * (far - wall))
            if energy(probe) < energy(best):
                low, best, high = (low, probe, best) if probe < best else (best, probe, high)
            elif probe < best:
                low = probe
            else:
                high = probe
        raise Unreachable("the saddle point was not found")


def _bits_at(m: int) -> int:
    return round_up(11 + abs(m).bit_length(), 8) - 1
