"""The exponent of a Lévy measure, by quadrature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..numerics.context import (
    LN2,
    Complex,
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
from ..numerics.errors import InputError, Unknown, Unreachable
from ..numerics.expansion import Expansion
from ..numerics.fast.arithmetic import PLAIN, Arithmetic
from ..numerics.limits import limit
from ..numerics.memo import Memo
from ..numerics.series import Series
from ..quadrature import trapezoid
from ..quadrature.oscillation import highest_frequency
from ..quadrature.rays import Fan, Ray, straight
from ..quadrature.rule import Divergent, Kernel, Rule, build_rule, integrate
from ..quadrature.segment import End, Function, Piece, Segment
from ..quadrature.trapezoid import Factor, Family
from .base import Costs, Exponent, Unfolded
from .facts import Facts
from .piece_facts import of_pieces
from .sums import Sums, at_heights, farthest, poisson_weights

_FARTHEST = 1 << 16  # the octave up to which φ is evaluated for a limit
_LOW_MOMENTS = 8  # higher ones make a narrow bump
_TAME_OCTAVES = (*range(12), 16, 24, 32)


class Continuation(NamedTuple):
    """A piece's density past its upper end, where it may be negative. It is analytic up to `reach`."""

    density: Function
    reach: End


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
        self._pieces, self._continuations, self._compensated = pieces, continuations, compensated
        self._segments = [segment for piece in pieces for segment in piece.segments()]
        self._kinks: Memo[Exponent] = Memo(64 + 8 * len(pieces))
        self._masses: Memo[Real] = Memo(8)
        self.octaves = max(piece.octaves for piece in pieces)
        self._features = features
        points = [point for piece in pieces for point in (piece.low, piece.high, *piece.landmarks)]
        places = [point for point in points if isinstance(point, Fraction)] if features is None else features
        self.octaves += max((abs(octave(place)) for place in places if place), default=0)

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
        return highest_frequency(build_rule(suspects, kernel), x / ctx.prec, 1.5 * x, must_show=not is_known)

    def moment(self, n: int, s: Real) -> Real:
        if not (s and n) and any(piece.ends and piece.ends.divergent_end(n, n) for piece in self._pieces):
            return ctx.inf
        try:
            with extra(n.bit_length()):
                octaves = _octaves(s) + 2 * n.bit_length()
                if n <= _LOW_MOMENTS:
                    return self._integral(_tilted(s, n), s, octaves)
                return integrate(self._for_smooth_kernels(), _tilted(s, n)(PLAIN), octaves)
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
        """Watson's lemma: a term uᵃ of the density at 0 is a term −Γ(a + 1)/s^(a+1) of φ."""
        first, scale = self._pieces[0], at.scale
        is_linear = [monomial for monomial, _ in at.terms] == [scale.x]
        if not (first.ends and is_linear) or first.jump or self.facts.index in (None, math.inf):
            return None
        x, unseen = Expansion.variable(scale), scale.x ** -(4 * scale.length)
        density = x.like(0) if first.low else first.ends.density_at(x**-1)
        assert density is not None
        total = Expansion(scale, [], max(unseen, density.rest or unseen) * scale.x**-1)
        for monomial, coefficient in density.terms:
            a = -monomial.power_of(0)
            if monomial is scale.x:
                total += at.log() * coefficient
            elif unseen < monomial:
                if a <= -1 or scale.x < monomial:
                    raise Unknown("the small jumps are too near the border of a finite rate")
                slow = Expansion(scale, [(monomial * scale.x**a, coefficient)])
                term = at ** (-a - 1) * slow * -ctx.gamma(real(a + 1))
                total += term + (term * x.log() ** Fraction(-1, 8)).bound() if slow.lead[0].growth else term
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
        far = 1 << (64 + self.octaves + 2 * max(0, -mag(unit))).bit_length()
        ends = [(segment, way) for segment in self._segments for way in ((1, -1) if segment.unbounded else (-1,))]
        # Without a map, only an infinite end has large jumps.
        rates = [_decay_rate(segment, way * far) for segment, way in ends if way > 0 or segment.piece.jump]
        with precision(far):
            return -min(rates, default=ctx.inf)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        # The kernels of inversion at x are below the rounding by 8x, so continuations may end there.
        end = Fraction(2) ** (octave(x) + 4)
        if not self._continuations:
            return {}
        reach = min(continuation.reach for continuation in self._continuations)
        if isinstance(reach, Fraction) and reach <= end:
            if reach < x * Fraction(9, 8):
                return {}
            end = (reach + x) / 2
        return self._expand(end, reach)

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
        return integrate(self._for_smooth_kernels(), factor(PLAIN), octaves) if found is None else found

    def _scales(self, s: Real) -> list[int]:
        """The octaves of u at which e⁻ˢᵘ turns, alone and with the density. Empty if the trapezoid rule will not do."""
        if len(self._pieces) > 1 or not trapezoid.suits(self._pieces[0]):
            return []
        if s >= 0:
            return [-mag(s) if s else 0]
        decay = self.facts.decay.value
        rest = decay + fraction(s) if isinstance(decay, Fraction) and mag(s) > -(1 << 16) else 0
        return [-mag(s), 8 - octave(Fraction(rest))] if rest > 0 else []

    def _for_smooth_kernels(self) -> list[Segment]:
        return self._segments

    def _expand(self, end: Fraction, reach: End) -> dict[Fraction, Exponent]:
        """At each edge b, the transform of (density to the right) − (density to the left, continued)."""
        changes: dict[Fraction, list[tuple[int, Function]]] = {}
        for piece, continuation in zip(self._pieces, self._continuations):
            for sign, edge in ((1, piece.low), (-1, piece.high)):
                if isinstance(edge, Fraction) and 0 < edge < end:
                    changes.setdefault(edge, []).append((sign, continuation.density))
        return {edge: self._kink(edge, sides, end, reach) for edge, sides in changes.items()}

    def _kink(self, edge: Fraction, sides: list[tuple[int, Function]], end: End, reach: End) -> Exponent:
        """A continuation that stays small needs no end, and so serves every x."""
        density = _difference(edge, sides)
        if reach == math.inf and self.cache.get(("tame", edge), lambda: _is_tame(density, edge), 400):
            end = math.inf

        def make() -> Exponent:
            marks = sorted({mark - edge for piece in self._pieces for mark in piece.landmarks if edge < mark < end})
            length = end - edge if isinstance(end, Fraction) else end
            return Measure([Piece(density, Fraction(0), length, marks, self.octaves)], compensated=False)

        return self._kinks.get((edge, end), make)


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


def _difference(edge: Fraction, sides: list[tuple[int, Function]]) -> Function:
    def density(v: Real) -> Real:
        # Where the two sides meet, they cancel to about v/edge.
        with extra(min(octave(edge) - mag(v), 1 << 18)):
            u = real(edge) + v
            with precision(ctx.prec if len(sides) == 1 else 2 * ctx.prec):
                return ctx.fsum(sign * side(u) for sign, side in sides)

    return density


def _is_tame(density: Function, edge: Fraction) -> bool:
    """Whether it is seen to fall. This decides only the cost."""
    try:
        with precision(32):
            sizes = [mag(density(real(edge * 2**k))) for k in _TAME_OCTAVES]
    except (Unreachable, InputError):
        check_time()
        return False
    return max(sizes) <= max(sizes[:3]) + 4 and sizes[-1] < sizes[0] - 2 * _TAME_OCTAVES[-1]


def _decay_rate(segment: Segment, exponent: int) -> Real:
    """The exponential rate at which the mass falls towards one end, from the safe side."""
    try:
        rungs = [segment.rung(exponent * step) for step in (1, 2, 4)]
    except Unreachable:
        check_time()
        return ctx.zero
    if rungs[2].u < 1.5 * rungs[1].u or not rungs[2].u:
        return ctx.inf
    if not all(rung.mass for rung in rungs):
        return ctx.zero
    with precision(abs(exponent)):
        early, late = ((ctx.ln(abs(a.mass / b.mass))) / (b.u - a.u) for a, b in pairwise(rungs))
        rate = early if early <= late else late - 2 * (early - late)
        return max(rate, ctx.zero)
