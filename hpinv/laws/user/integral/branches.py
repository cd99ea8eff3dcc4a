"""The Lévy density of a kernel below the real axis, from the branches of the kernel's inverse."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import sympy

from ....numerics.context import Complex, Real, check_time, ctx, extra, fraction, mag, precision, real
from ....numerics.errors import InputError, TooIntricate, Unknown, Unreachable
from ....quadrature.rays import Ray, Sampler, node
from ....symbolic.evaluation.program import Program
from ....symbolic.facts.limits import Approach, limit
from ....symbolic.facts.pieces import inside, roots
from ....symbolic.facts.roots import end_of
from ....symbolic.symbols import Expr, replaced, to_sympy
from .kernels import Stretch, T

_HISTORY = 8  # earlier nodes from which the next is extrapolated
_STRIDE = 0.25  # of a step in the logarithm of the kernel's rise
_MOST_STEPS = 60  # of Newton's method
_LOST = "the inverse of the kernel could not be followed below the real axis"


def rays_of(stretch: Stretch, bits: int) -> list[Ray]:
    """Two for each interval on which the kernel is monotone, except at a pole."""
    slope = stretch.kernel.diff(T)
    try:
        turns = roots([slope], T, stretch.low, stretch.high, bits)
        kernel = Program(stretch.kernel, T)
        programs = Program(slope, T), Program(stretch.control, T)
    except (InputError, TooIntricate) as error:
        raise Unknown(str(error)) from None
    rays = []
    for low, high in pairwise([stretch.low, *(sympy.Rational(t) if t.is_Float else t for t in turns), stretch.high]):
        middle = inside(end_of(low, bits), end_of(high, bits))
        for end, way in ((low, 1), (high, -1)):
            if (height := _height(stretch.kernel, end, way, bits)) is not None:
                with precision(bits - 32):
                    place, sign = fraction(Program(height)().real), int(ctx.sign(programs[0](real(middle)).real)) * way
                    # A zero of the kernel at a turn that was found numerically comes out as a trace.
                    place *= abs(place) > fraction(ctx.eps * abs(kernel(real(middle)))) or end in (
                        stretch.low,
                        stretch.high,
                    )
                branch = _Branch(Program(sign * (stretch.kernel - height), T), *programs, end, way, sign, middle)
                rays.append(Ray(place, sign, branch.sampler))
    return rays


def _height(kernel: Expr, end: Expr, way: int, bits: int) -> Expr | None:
    if end.is_finite and (found := replaced(kernel, {T: end})).is_finite:
        return found
    with precision(bits):
        value = limit(Program(kernel, T), Approach(end, way)).real
    return to_sympy(fraction(value)) if ctx.isfinite(value) else None


class _Branch:
    """`rise` is the kernel's distance from its value at `end`. Its log is close to straight in y = log |t − end|."""

    def __init__(
        self, rise: Program, slope: Program, control: Program, end: Expr, way: int, sign: int, start: Fraction
    ):
        self._rise, self._slope, self._control, self._way, self._sign = rise, slope, control, way, sign
        self._end, self._start = Program(end) if end.is_finite else None, start

    def sampler(self, steps: int) -> Sampler:
        found: dict[int, Complex] = {}
        weights = [(-1) ** j * math.comb(_HISTORY, j + 1) for j in range(_HISTORY)]

        def sample(k: int) -> Complex:
            target = ctx.mpc(0, -self._sign * node(k, steps))
            if k + _HISTORY in found:
                guess = ctx.fdot(weights, [found[k + 1 + j] for j in range(_HISTORY)])
            else:
                guess = found[k + 1] if k + 1 in found else self._walked(target)
            found[k] = self._solved(guess, target)
            t = self._point(found[k])[0]
            return self._control(t) / self._slope(t) * self._sign * self._way

        return sample

    def _point(self, y: Complex) -> tuple[Complex, Complex]:
        """t and dt/dy. From an infinite end, t runs away from a point one unit past the start."""
        if self._end is None:
            offset = -self._way * ctx.exp(y)
            return real(self._start + self._way) + offset, offset
        offset = self._way * ctx.exp(y)
        with extra(-mag(offset) + 16):
            return self._end() + offset, offset

    def _walked(self, target: Complex) -> Complex:
        """From the real axis: towards the end until other places are far, round to the ray, and along it."""
        y = ctx.ln(abs(real(self._start) - self._end().real)) if self._end else ctx.zero
        here = ctx.ln(self._rise(self._point(y)[0]).real)
        near, goal = min(here - 4, ctx.ln(abs(target))), ctx.ln(target)
        for stop in (near, ctx.mpc(near, goal.imag), goal):
            count = int(abs(stop - here) / _STRIDE) + 1
            for k in range(1, count + 1):
                with precision(48):
                    y = self._solved(y, ctx.exp(here + (stop - here) * k / count))
            here = stop
        return y

    def _solved(self, y: Complex, target: Complex) -> Complex:
        for _ in range(_MOST_STEPS):
            check_time()
            t, speed = self._point(y)
            rise = self._rise(t)
            miss: Real = ctx.ln(target / rise)
            step = miss * rise / (self._slope(t) * speed * self._sign)
            y += step / max(1, abs(step))
            if 2 * mag(miss) < -ctx.prec:
                return y
        raise Unreachable(_LOST)
