"""Laplace integrals along rays that leave the real axis downwards, for any s in the upper half-plane.

On u = place − iv, the kernel is e^(isv), which dies away. The trapezoid rule in log v serves every |s| with one set
of nodes: the kernel is squared from one octave to the next, and where |s|·v is small, moments stand for the nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from ..numerics.context import LN2, Complex, Real, check_time, ctx, extra, fixed, mag, octave, precision, real, unfixed
from ..numerics.errors import Unreachable

#: The density at place − iv, for v = 2^(k/steps). It is asked for at one k after another, downwards.
Sampler = Callable[[int], Complex]

_BITS_PER_STEP = 9  # a kernel that turns by 45° leaves a strip of 45°, which gives 10.2
_SMALL = 8  # octaves of |s|·v below 1, from which moments take over
_ANCHOR = 16  # octaves between the tails that are summed afresh
_DEEPEST = 1 << 14  # octaves


class Ray(NamedTuple):
    """`sign` is 1 at the lower end of a piece, and −1 at its upper end. `sampler` takes the steps in an octave."""

    place: Fraction
    sign: int
    sampler: Callable[[int], Sampler]


def straight(place: Fraction, sign: int, density: Callable[[Complex], Complex]) -> Ray:
    def sampler(steps: int) -> Sampler:
        def sample(k: int) -> Complex:
            v = node(k, steps)
            with extra(octave(place) - mag(v) if place else 0):  # the density may be singular at the place
                point = ctx.mpc(real(place), -v)
            return density(point)

        return sample

    return Ray(place, sign, sampler)


def node(k: int, steps: int) -> Real:
    return ctx.ldexp(ctx.exp(ctx.ln2 * (k % steps) / steps), k // steps)


class Fan:
    """Σ ∫ (1 − e⁻ˢᵘ) dΠ over the rays, up to a constant, as φ₀ and a factor V of e⁻ᵇˢ for each place b.

    It holds for Im s ≥ `height`, within 45° of the imaginary axis, to the precision at which it was made.
    """

    def __init__(self, rays: Sequence[Ray], height: Real) -> None:
        self._steps, self._nats = ctx.prec // _BITS_PER_STEP + 2, (ctx.prec + 16) * LN2
        self._bits, self._top = ctx.prec + 2 * _SMALL + 2 * ctx.prec.bit_length(), mag(self._nats / height)
        with precision(self._bits):
            self._nodes = [node(k, self._steps) for k in range(self._steps)]
        places = sorted({ray.place for ray in rays})
        groups = {place: [ray for ray in rays if ray.place == place] for place in places}
        self._lines = {place: _Line(own, self._nodes, self._top, ctx.prec + 8) for place, own in groups.items()}

    def __call__(self, s: Complex) -> tuple[Complex, dict[Fraction, Complex]]:
        bits, low = self._bits, -mag(s) - _SMALL
        high = min(self._top, mag(self._nats / s.imag))
        with precision(bits):
            turns = [ctx.expj(s * ctx.ldexp(v, low)) for v in self._nodes]
        re, im = [fixed(turn.real, bits) for turn in turns], [fixed(turn.imag, bits) for turn in turns]
        kernels = []
        for _ in range(low, high):
            kernels.append((re, im))
            re, im = [(a + b) * (a - b) >> bits for a, b in zip(re, im)], [a * b >> bits - 1 for a, b in zip(re, im)]
        with extra(_SMALL + 8):
            found = {place: line.integral(s, low, kernels, bits) for place, line in self._lines.items()}
        return found.pop(Fraction(0), ctx.zero), found


class _Octave(NamedTuple):
    """The weights in fixed point, their moments, and the sum of all weights from here up."""

    re: list[int]
    im: list[int]
    shift: int
    moments: list[Complex]
    above: Complex


class _Line:
    """The rays from one place."""

    def __init__(self, rays: Sequence[Ray], nodes: list[Real], top: int, bits: int) -> None:
        self._samplers = [(ray.sign, ray.sampler(len(nodes))) for ray in rays]
        self._nodes, self._top, self._bits, self._is_origin = nodes, top, bits, not rays[0].place
        self._octaves: list[_Octave] = []
        self._tails: dict[int, list[Complex]] = {}
        with precision(bits):
            orders = range(bits // _SMALL + 1)
            self._powers = [[fixed(v**m / ctx.factorial(m), bits) for v in nodes] for m in orders]

    def integral(self, s: Complex, low: int, kernels: list[tuple[list[int], list[int]]], bits: int) -> Complex:
        """−∫ e^(isv) dΠ, or from the origin ∫ (1 − e^(isv)) dΠ."""
        octaves = [self._octave(j) for j in range(low, low + len(kernels))]
        shift, re, im = min(found.shift for found in octaves) + bits, 0, 0
        for (cos, sin), (a, b, own, _, _) in zip(kernels, octaves):
            re += (sum(map(mul, a, cos)) - sum(map(mul, b, sin))) >> (own + bits - shift)
            im += (sum(map(mul, a, sin)) + sum(map(mul, b, cos))) >> (own + bits - shift)
        small, step = ctx.zero, ctx.j * s
        for moment in self._tail(low - 1)[:0:-1]:
            small = (small + moment) * step
        first = -octaves[0].above if self._is_origin else self._tail(low - 1)[0]
        return -(ctx.mpc(unfixed(re, shift), unfixed(im, shift)) + small + first)

    def _octave(self, j: int) -> _Octave:
        while len(self._octaves) < self._top - j:
            check_time()
            if len(self._octaves) > _DEEPEST:
                raise Unreachable("the singularity at an edge of the Lévy density is too strong to resolve")
            with precision(self._bits):
                self._octaves.append(self._sampled(self._top - 1 - len(self._octaves)))
        return self._octaves[self._top - 1 - j]

    def _sampled(self, j: int) -> _Octave:
        steps, bits = len(self._nodes), self._bits
        unit = ctx.mpc(0, -ctx.ldexp(ctx.ln2 / steps, j))
        densities = [ctx.fsum(sign * at(j * steps + k) for sign, at in self._samplers) for k in reversed(range(steps))]
        weights = [unit * v * density for v, density in zip(self._nodes, reversed(densities))]
        shift = bits - max((mag(weight) for weight in weights if weight), default=j - 8 * bits)
        re, im = [fixed(w.real, shift) for w in weights], [fixed(w.imag, shift) for w in weights]
        moments = [
            ctx.mpc(*(unfixed(sum(map(mul, part, powers)), shift + bits - j * m) for part in (re, im)))
            for m, powers in enumerate(self._powers)
        ]
        return _Octave(re, im, shift, moments, moments[0] + (self._octaves[-1].above if self._octaves else 0))

    def _tail(self, j: int) -> list[Complex]:
        """Σ weight·vᵐ/m! over the octaves from j down."""
        if j not in self._tails:
            with precision(self._bits):
                if j % _ANCHOR:
                    self._tails[j] = [a + b for a, b in zip(self._octave(j).moments, self._tail(j - 1))]
                else:
                    orders = range(self._is_origin, len(self._powers))
                    self._tails[j] = [ctx.zero] * self._is_origin + [self._summed(j, m) for m in orders]
        return self._tails[j]

    def _summed(self, j: int, m: int) -> Complex:
        """It ends as a geometric series, once the ratio is so steady that the rest of the series cannot tell."""
        total, before, ratio, calm = ctx.zero, ctx.zero, ctx.one, 0
        for k in range(j, j - 2 * _DEEPEST, -1):
            term = self._octave(k).moments[m]
            total += term
            ratio, last, before = term / before if before else ctx.one, ratio, term
            room = 1 - abs(ratio)
            doubt = abs(term * (ratio - last)) / room**3 if room > 0 else abs(term) * ctx.inf if term else 0
            calm = calm + 1 if mag(doubt + ctx.zero) <= mag(total) - self._bits + 8 + _SMALL * m else 0
            if calm > 2:
                break
        return total + (term * ratio / (1 - ratio) if term else 0)
