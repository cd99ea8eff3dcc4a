"""A measure on an interval, sampled on panels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from ..numerics.context import Real, ctx, mag, octave, precision, real, two_to
from ..numerics.errors import Unreachable
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball
from ..numerics.memo import Memo, cached
from ..numerics.panels import End, Panel, Side, sides
from .cover import Cover, Shape
from .gauss import gauss, order_for

Function = Callable[[Real], Real]


class Ends(Protocol):
    """What the formula of a piece establishes about its two ends. Any method may raise `Unknown`."""

    @property
    def is_exact(self) -> bool:
        """False if an end was found numerically, and so may just miss a singularity."""

    @property
    def detail(self) -> int: ...
    def divergent_end(self, small: int, large: int) -> str | None: ...
    def moments(self) -> End: ...
    def decay(self) -> End: ...
    def index(self) -> End: ...
    def has_bounded_jumps(self) -> bool: ...
    def density_at(self, u: Expansion) -> Expansion | None: ...


@dataclass(frozen=True)
class Piece:
    """`density` on (low, high), analytic inside. With `jump`, the measure is its image under that map.

    A formula has a `shape`, which bounds it between samples. A callable has only the `peaks` that a search found, as
    places and widths. Beyond 2^±octaves from the ends, its constants put no scale.

    A piece with a `rest` stands in for switches that have not been cut yet, and is one of the branches that they
    choose from. It is never integrated: once it matters, `rest` gives the pieces that replace all those branches.
    """

    density: Function
    low: End
    high: End
    shape: Shape | None = None
    octaves: int = 0
    jump: Function | None = None
    oscillates: bool | None = False  # None if only samples can tell
    ends: Ends | None = None  # None if only samples can tell
    peaks: Sequence[tuple[Fraction, Fraction]] = ()
    is_monotone: bool = False  # completely so, on the half-line
    continued: Function | None = None  # the density at complex points
    in_balls: Callable[[list[Ball]], list[Ball] | None] | None = None  # the density at real balls
    rest: Callable[[], Sequence[Piece]] | None = None

    @cached
    def segments(self) -> list[Segment]:
        return [Segment(self, side) for side in sides(self.low, self.high)]

    @cached
    def bumps(self) -> list[tuple[Fraction, Fraction]]:
        """The place and width of each feature."""
        found = [(part.side, bump) for part in self.segments if part.cover for bump in part.cover.bumps()]
        own = [(anchor + stride * delta, abs(stride) * width) for (anchor, stride, _), (delta, width) in found]
        return sorted([*own, *self.peaks])


class Sample(NamedTuple):
    """A jump size, and the density there times the Jacobian of the panel."""

    u: Real
    mass: Real


class Samples(NamedTuple):
    """Gauss nodes, and other points (by their ξ) at which to test the interpolant."""

    nodes: list[Sample]
    probes: list[tuple[int, Sample]]


_SURVEY_BITS = 40
_MARGIN = 24  # octaves
_NEARBY = (0, 0.13, 0.29, 0.47, 0.71, 0.97)  # steps, in 64ths of δ, to samples that stand in for a bound on a wave
_samples: Memo[Samples] = Memo(40_000_000)  # about bytes, for all laws together


class Segment:
    """The part of a piece that is one side of its interval."""

    def __init__(self, piece: Piece, side: Side) -> None:
        self.piece, self.side, self._floor = piece, side, side.floor
        offsets = [(place - side.anchor) / side.stride for place, _ in piece.peaks]
        self._peaks = [delta for delta in offsets if delta > 0 and (side.unbounded or delta < 1)]

    @cached
    def cover(self) -> Cover | None:
        return self.piece.shape.cover(self.side) if self.piece.shape else None

    @cached
    def extent(self) -> tuple[int, int]:
        """The octaves of δ between which lie all scales of the density."""
        low, high = self.cover.extent() if self.cover else (0, 0)
        own = self.side.scales(self.piece.octaves)
        marks = [octave(delta) + way for delta in self._peaks for way in (-2, 2)]
        return min(low, 0 if self.side.anchor else own[0], *marks), max(high, self.piece.octaves, *marks)

    def is_plain(self, panel: Panel) -> bool:
        """Whether an open panel lies past every scale of the density."""
        return panel.a <= self.extent[0] if panel.kind == "low" else panel.a >= self.extent[1]

    def is_resolved(self, panel: Panel, bits: int) -> bool:
        """Whether the samples for so many bits can miss nothing. Of a callable, that has to be assumed."""
        if self.cover and panel.kind == "low" and self.cover.resolves(panel, bits, 2):
            return not self.cover.turns(panel, bits)
        halvings = max(2, order_for(bits).bit_length() - 3) if self.waves(panel) else 2
        return self.cover is None or self.cover.resolves(panel, bits, halvings)

    def waves(self, panel: Panel) -> bool:
        return self.cover is not None and not panel.is_open and self.cover.waves(panel)

    def marks(self, panel: Panel) -> list[Real]:
        """The δ between which the density hides nothing. Those of a callable may lie outside the panel."""
        return self.cover.cuts(*panel.ends()) if self.cover else [real(delta) for delta in self._peaks]

    def end_of(self, panel: Panel) -> str:
        """The end that an open panel reaches, for messages."""
        if panel.kind == "high":
            return "infinity" if self.side.stride > 0 else "minus infinity"
        return str(ctx.nstr(real(self.side.anchor), 8)).removesuffix(".0")

    def rung(self, exponent: int) -> Sample:
        """A rough sample at δ = 2^exponent, with the mass of one octave."""
        return self.at(two_to(exponent))

    def at(self, delta: Real) -> Sample:
        def compute() -> Samples:
            with precision(max(60, delta._mpf_[3] + 16)):
                return Samples([self._sample(delta, delta)], [])

        return _samples.get((self, delta), compute, 500).nodes[0]

    def crests(self, exponent: int) -> list[Sample]:
        """The same as a rung, but with any wave at its crest."""
        delta = two_to(exponent)
        if not (self.cover and self.cover.waves_at(delta)):
            return [self.at(delta)]
        return self._crests(delta, delta)

    def survey(self, panel: Panel, bits: int = 0) -> list[Sample]:
        """Rough samples at the ends, the middle and the marks of a closed panel. `bits` are those it is resolved to."""

        def compute() -> Samples:
            own = [self._at(panel, xi, _SURVEY_BITS) for xi in _ends_and_middle(panel, _SURVEY_BITS)]
            low, high = panel.ends()
            return Samples(own + [self._inside(panel, delta) for delta in self.marks(panel) if low < delta < high], [])

        turns = self.cover.turns(panel, bits) if self.cover else []
        return _samples.get((self, panel), compute, 1500).nodes + [self._inside(panel, delta) for delta in turns]

    def _inside(self, panel: Panel, delta: Real) -> Sample:
        """With all the bits of its place, which may be the top of a very narrow peak."""
        u, mass = self.at(delta)
        return Sample(u, mass / delta * panel.jacobian(delta))

    def envelope(self, panel: Panel) -> list[Sample]:
        """The same with any wave at its crest, since every sample may have met a trough."""
        survey = self.survey(panel)
        if not self.waves(panel):
            return survey

        def compute() -> Samples:
            with precision(_SURVEY_BITS + panel.depth):
                places = [panel.position(xi, _SURVEY_BITS) for xi in _ends_and_middle(panel, _SURVEY_BITS)]
                places += [(delta, panel.jacobian(delta)) for delta in self.marks(panel)]
            return Samples([sample for place in places for sample in self._crests(*place)], [])

        return survey + _samples.get((self, "envelope", panel), compute, 1500).nodes

    def samples(self, panel: Panel, order: int, bits: int) -> Samples:
        def compute() -> Samples:
            if mag(panel.ends()[1]) < self._floor:
                raise Unreachable("too much of the measure lies within the rounding of an irrational end")
            rule = gauss(order)
            return Samples([self._at(panel, xi, rule.bits) for xi in rule.nodes], self._probes(panel, order, turns))

        turns = self.cover.turns(panel, bits) if self.cover else []
        return _samples.get((self, panel, order, len(turns)), compute, order * (500 + order))

    def _probes(self, panel: Panel, order: int, turns: Sequence[Real]) -> list[tuple[int, Sample]]:
        bits = gauss(order).bits
        places = _ends_and_middle(panel, bits)
        if not panel.is_open:
            with precision(bits + panel.depth):
                located = (panel.locate(delta, bits) for delta in (*self.marks(panel), *turns))
                places += [xi for xi in located if xi is not None and abs(xi) > 1 << bits - 20]
        return [(xi, self._at(panel, xi, bits)) for xi in places]

    def _at(self, panel: Panel, xi: int, bits: int) -> Sample:
        with precision(bits + panel.depth):
            return self._sample(*panel.position(xi, bits))

    def _sample(self, delta: Real, jacobian: Real) -> Sample:
        if mag(delta) < self._floor - _MARGIN:  # the point could lie outside the true interval
            delta = two_to(int(self._floor) - _MARGIN)
        point, jump = self.side.point(delta), self.piece.jump
        return Sample(jump(point) if jump else point, self.piece.density(point) * self._scaled(jacobian))

    def _scaled(self, jacobian: Real) -> Real:
        return jacobian if self.side.stride == 1 else jacobian * abs(real(self.side.stride))

    def _crests(self, delta: Real, jacobian: Real) -> list[Sample]:
        def compute() -> Samples:
            assert self.cover
            with precision(max(60, delta._mpf_[3] + 16)):
                point = self.side.point(delta)
                density, jumps = self.cover.extremes(point)
                is_unbounded = density is None or (jumps is None and self.piece.jump)
                nearby = [self._sample(delta * (1 - step / 64), ctx.one) for step in _NEARBY if is_unbounded]
                mass = max(abs(sample.mass) for sample in nearby) if density is None else self._scaled(density)
                if is_unbounded and not self.piece.rest:  # between the samples there may be spikes
                    mass = ctx.ldexp(mass, 64 + 4 * self.piece.octaves)
                sizes = [u for u, _ in nearby] or [point] if jumps is None else [max(u, ctx.zero) for u in jumps]
                return Samples([Sample(u, mass) for u in sorted(set(sizes))], [])

        return [Sample(u, mass * jacobian) for u, mass in _samples.get((self, "crest", delta), compute, 1000).nodes]


def _ends_and_middle(panel: Panel, bits: int) -> list[int]:
    one = 1 << bits
    return [-one + (one >> 24 if panel.kind == "low" else 0), 0, one]
