"""The exponent of a Lévy measure, by quadrature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import partial

from ..numerics.context import (
    LN2,
    Complex,
    Real,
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
from ..numerics.errors import Unknown
from ..numerics.expansion import Expansion
from ..numerics.fast.arithmetic import PLAIN, Arithmetic
from ..numerics.limits import limit
from ..numerics.memo import Memo
from ..numerics.series import Series
from ..quadrature import trapezoid
from ..quadrature.oscillation import highest_frequency
from ..quadrature.rays import Fan, Ray, straight
from ..quadrature.rule import LOW_POWER, Divergent, Kernel, Rule, build_rule, integrate
from ..quadrature.segment import Function, Piece, Segment
from ..quadrature.trapezoid import Factor, Family
from .base import Costs, Exponent, Unfolded
from .facts import Facts
from .piece_ends import sampled_floor, varying_part
from .piece_facts import of_pieces
from .piece_kinks import Continuation, Kinks
from .sums import Sums, at_heights, farthest, poisson_weights

_FARTHEST = 1 << 16  # the octave up to which φ is evaluated for a limit
_FEW_SEGMENTS = 12  # more of them come from a periodic switch


class Measure(Exponent):
    """∫ (1 − e⁻ˢᵘ) Π(du), or −∫ e⁻ˢᵘ Π(du) if not `compensated`."""

    costs = Costs(1500, 40_000, 100)

    def __init__(
        self,
        pieces: Sequence[Piece],
        continuations: Sequence[Continuation] = (),
        features: Sequence[Fraction] | None = None,
        compensated: bool = True,
    ) -> None:
        """`pieces` ascend. `features` must be given for pieces with a `jump` map."""
        self._pieces, self._compensated = pieces, compensated
        self._segments = [segment for piece in pieces for segment in piece.segments]
        self._masses: Memo[Real] = Memo(8)
        self._features = features
        points = [point for piece in pieces for point in (piece.low, piece.high, *(place for place, _ in piece.bumps))]
        places = [point for point in points if isinstance(point, Fraction)] if features is None else features
        self.octaves = max(piece.octaves for piece in pieces)
        self.octaves += max((abs(octave(place)) for place in places if place), default=0)
        self._kinks = Kinks(pieces, continuations, self.octaves, partial(Measure, compensated=False))

    @property
    def is_symbolic(self) -> bool:
        return False

    @property
    def may_wave(self) -> bool:
        return any(piece.oscillates is not False for piece in self._pieces)

    def _facts(self) -> Facts:
        return of_pieces(self._pieces, self._features)

    def value(self, s: Real) -> Real:
        if not s and self._compensated:
            return s

        def factor(ops: Arithmetic) -> Function:
            kernel, rate = ops.expm1 if self._compensated else ops.exp, ops.exact(ctx.fneg(s, exact=True))
            return lambda u: kernel(rate * u)

        return -self._integral(factor, s, _octaves(s))

    def magnitude(self, s: Real) -> Real:
        if self._compensated:
            return super().magnitude(s)
        rule = build_rule(self._segments, Kernel(lambda u: exp(-s * u), _octaves(s)))
        return ctx.fsum((weight for block in rule.blocks for weight in block.weights), absolute=True)

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        origin = self.value(c)
        if (start, stop) == (0, 1):
            return [origin]
        sums = Sums(self._rule_for_a_line(c, h * stop), h * stop)
        return [origin + change for change in sums.line(ctx.zero, h, start, stop)]

    def shared_line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """One rule serves half an octave of lines. If the tail is light, one serves all that lie near 0."""
        if not (self.costs.is_high and self._compensated and c > 0):
            return super().shared_line(c, h, start, stop)
        bits, reach = round_up(ctx.prec + 4, 16), c / 2 + h * stop

        def around(foot: Real, top: Real) -> tuple[Real, Sums]:
            return self.value(foot), Sums(self._rule_for_a_line(foot, top), top)

        with precision(bits):
            top, sums = self.cache.get(("near 0", bits), self._near_zero, 20_000)
            if sums and c + h * stop <= top:
                return sums.line(c, h, start, stop)
            foot, top = _half_octave(c), _half_octave(reach) * 1.5
            origin, sums = self.cache.get(("around", foot, top, bits), lambda: around(foot, top), 200_000)
            return [origin + change for change in sums.line(c - foot, h, start, stop)]

    def _near_zero(self) -> tuple[Real, Sums | None]:
        decay = self.facts.decay.value
        if not decay:
            return ctx.zero, None
        top = two_to(octave(decay) - 4 if isinstance(decay, Fraction) else -self.octaves)
        rule = self._rule_for_a_line(ctx.zero, top)
        return top, Sums(rule, top, is_short=True) if top * farthest(rule) < ctx.prec / 4 else None

    def at(self, points: Sequence[Complex]) -> list[Complex]:
        """Points on one line share a rule."""
        c, top = points[0].real, two_to(max(mag(s.imag) for s in points))
        if len(points) == 1 or any(s.real != c or not s.imag for s in points):
            return super().at(points)
        key = "rule", c, top, ctx.prec
        origin, rule = self.cache.get(key, lambda: (self.value(c), self._rule_for_a_line(c, top)), 500_000)
        return [origin + change for change in at_heights(rule, top, [s.imag for s in points])]

    def unfolded(self, height: Real) -> Unfolded:
        return Fan(self._rays(), height)

    def _rays(self) -> list[Ray]:
        rays = []
        for piece in self._pieces:
            if piece.continued is None:
                raise Unknown("the density is not known off the real axis")
            ends = ((1, piece.low), (-1, piece.high))
            rays += [straight(end, sign, piece.continued) for sign, end in ends if isinstance(end, Fraction)]
        return rays

    def _rule_for_a_line(self, c: Real, top: Real) -> Rule:
        size, factor = mag(top), _tilted(c)

        def bound(u: Real) -> int:
            return min(size, 2 - mag(u))

        scales = self._scales(c)
        found = scales and trapezoid.rule_for_waves(self._segments[0], Family(factor, [*scales, -size], bound), top)
        kernel = Kernel(factor(PLAIN), max(_octaves(c), _octaves(top)), bound, lambda u, bits: top)
        return found or build_rule(self._segments, kernel)

    def series(self, s: Real, r: Real, count: int) -> Series:
        tilt, last = ctx.fsub(r, s, exact=True), max(1, count - 1)

        def size(u: Real) -> int:
            v = r * u
            return mag(r) + (0 if v <= last else int((last * ctx.ln(v / last) + last - v) / LN2))

        def frequency(u: Real, bits: int) -> Real:
            # A Poisson weight is a Gaussian of width √v, which needs fewer nodes than e⁻ᵛ once v is large.
            spread = max(bits, 20) * LN2 / 2
            return r if r * u <= spread else r * ctx.sqrt(spread / (r * u))

        factor, apply = _tilted(ctx.fneg(tilt, exact=True)), partial(poisson_weights, r=r, count=count)
        if count and (scales := self._scales(s)):
            family = Family(factor, [*scales, -mag(r), count.bit_length() - mag(r)], size)
            if found := trapezoid.for_poisson_weights(self._segments[0], family, r, apply):
                return found
        kernel = Kernel(factor(PLAIN), _octaves(r) + count.bit_length(), size, frequency)
        return apply(build_rule(self._segments, kernel))

    def highest_wave(self, s: Real, x: Real) -> Real:
        suspects = [segment for segment in self._segments if segment.piece.oscillates is not False]
        if not suspects:
            return ctx.zero
        # Jumps past x do not count. It takes too many below x/bits to add up to x with their waves intact.
        kernel = Kernel(lambda u: u * exp(-(s + 2 / x) * u), _octaves(x), size=lambda u: -int(min(u / x, 1e6) ** 4))
        is_known = any(segment.piece.oscillates for segment in suspects)
        rule, is_cut = build_rule(suspects, kernel), len(suspects) > _FEW_SEGMENTS
        return highest_frequency(rule, x / ctx.prec, 1.5 * x, must_show=not is_known, is_cut=is_cut)

    def moment(self, n: int, s: Real) -> Real:
        if not (s and n) and any(piece.ends and piece.ends.divergent_end(n, n) for piece in self._pieces):
            return ctx.inf
        try:
            with extra(n.bit_length()):
                octaves = _octaves(s) + 2 * n.bit_length()
                if n <= LOW_POWER:
                    return self._integral(_tilted(s, n), s, octaves)
                return integrate(self._for_smooth_kernels(n if s else 0), _tilted(s, n)(PLAIN), octaves)
        except Divergent:
            if s:
                raise
            return ctx.inf

    def mass(self) -> Real:
        with precision(round_up(ctx.prec, 32)):
            return self._masses.get(ctx.prec, lambda: self.moment(0, ctx.zero))

    def excess(self) -> Exponent:
        twin = copy(self)  # with the same segments, by which samples are cached
        twin._compensated = False
        vars(twin).pop("cache", None)
        return twin

    def at_infinity(self, at: Expansion, bits: int) -> Expansion | None:
        first = self._pieces[0]
        is_linear = [monomial for monomial, _ in at.terms] == [at.scale.x]
        if not (first.ends and is_linear) or first.jump or self.facts.index in (None, math.inf):
            return None
        total = varying_part(first, at)
        return total + self._constant(total, bits)

    def _constant(self, varying: Expansion, bits: int) -> Real:
        """The limit of φ(s) − index·log s, from an s at which the next term is below the rounding."""
        index = self.facts.index
        following = [monomial for monomial, _ in varying.terms if monomial.growth < 0] + [varying.rest]
        gap = -max(filter(None, following)).power_of(0) if index else 1
        if gap * _FARTHEST < bits + 2 * self.octaves:
            raise Unknown("the limit at the edge of the support converges too slowly to be found")
        far = round_up(int((bits + 2 * self.octaves) / gap), 64)

        def compute() -> Real:
            with precision(bits + self.octaves + 2 * far.bit_length()):
                return self.value(two_to(far)) - real(Fraction(index)) * far * ctx.ln2 if index else self.mass()

        return self.cache.get(("constant", bits, far), compute, 400)

    def floor(self, unit: Real) -> Real:
        if all(piece.ends for piece in self._pieces):
            return super().floor(unit)
        return sampled_floor(self._segments, self.octaves, unit)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        return self._kinks.up_to(x)

    def step(self) -> Real:
        (piece,) = self._pieces
        if piece.jump:
            return super().step()
        start = 2 * self.octaves + 4 * ctx.prec
        with extra(8):
            return limit(lambda far: piece.density(two_to(-far)), start, ctx.prec - 8, "the step at an edge")

    def _integral(self, factor: Factor, s: Real, octaves: int) -> Real:
        """Of a kernel with no scale but that of e⁻ˢᵘ."""
        scales = self._scales(s)
        found = trapezoid.integral(self._segments[0], Family(factor, scales)) if scales else None
        return integrate(self._for_smooth_kernels(), factor(PLAIN), octaves, not s) if found is None else found

    def _scales(self, s: Real) -> list[int]:
        """The octaves of u at which e⁻ˢᵘ turns, alone and with the density. Empty if the trapezoid rule will not do."""
        if len(self._pieces) > 1 or not trapezoid.suits(self._pieces[0]):
            return []
        if s >= 0:
            return [-mag(s) if s else 0]
        decay = self.facts.decay.value
        rest = decay + fraction(s) if isinstance(decay, Fraction) and mag(s) > -(1 << 16) else 0
        return [-mag(s), 8 - octave(Fraction(rest))] if rest > 0 else []

    def _for_smooth_kernels(self, power: int = 0) -> list[Segment]:
        """For kernels no narrower than u^power·e⁻ˢᵘ."""
        return self._segments


def _tilted(s: Real, power: int = 1) -> Factor:
    """u^power·e⁻ˢᵘ."""

    def factor(ops: Arithmetic) -> Function:
        rate = ops.exact(ctx.fneg(s, exact=True))
        return lambda u: (u if power == 1 else u**power) * ops.exp(rate * u)

    return factor


def _half_octave(size: Real) -> Real:
    """The nearest of 1, 1.5, 2, 3, 4, … that is not above it."""
    places = mag(size) - 2
    return ctx.ldexp(int(ctx.ldexp(size, -places)), places)


def _octaves(s: Real) -> int:
    return abs(mag(s)) if s else 0
