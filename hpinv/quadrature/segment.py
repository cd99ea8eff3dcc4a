"""A measure on an interval, sampled on panels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from ..numerics.context import Real, ctx, extra, mag, octave, precision, real, two_to
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball
from ..numerics.memo import Memo
from .gauss import gauss
from .panels import Panel

Function = Callable[[Real], Real]
End = Fraction | float  # a float only for ±inf


class Ends(Protocol):
    """What the formula of a piece establishes about its two ends. Any method may raise `Unknown`."""

    is_exact: bool  # false if an end was found numerically, and so may just miss a singularity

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

    `landmarks` are the points where something in the density turns, so a narrow bump can hide only there.
    Beyond 2^±octaves from the ends, nothing new happens.
    """

    density: Function
    low: End
    high: End
    landmarks: Sequence[Fraction] = ()
    octaves: int = 0
    jump: Function | None = None
    oscillates: bool | None = False  # None if only samples can tell
    ends: Ends | None = None  # None if only samples can tell
    widths: Sequence[tuple[Fraction, Fraction]] = ()  # of the bumps at landmarks
    is_monotone: bool = False  # completely so, on the half-line
    continued: Function | None = None  # the density at complex points
    in_balls: Callable[[list[Ball]], list[Ball] | None] | None = None  # the density at real balls

    def segments(self) -> list[Segment]:
        """Each finite end gets a segment of its own, to resolve a singularity there."""
        low, high = self.low, self.high
        if isinstance(low, Fraction) and isinstance(high, Fraction):
            return [Segment(self, low, (high - low) / 2, False), Segment(self, high, (low - high) / 2, False)]
        anchor = low if isinstance(low, Fraction) else high if isinstance(high, Fraction) else Fraction(0)
        ways = [way for way, end in ((1, high), (-1, low)) if isinstance(end, float)]
        return [Segment(self, anchor, Fraction(way), True) for way in ways]


class Sample(NamedTuple):
    """A jump size, and the density there times the Jacobian of the panel."""

    u: Real
    mass: Real


class Samples(NamedTuple):
    """Gauss nodes, and other points (by their ξ) at which to test the interpolant."""

    nodes: list[Sample]
    probes: list[tuple[int, Sample]]


_SURVEY_ORDER = 8
_samples: Memo[Samples] = Memo(40_000_000)  # about bytes, for all laws together


class Segment:
    """The points anchor + stride·δ, for 0 < δ ≤ 1, or for all δ > 0 if `unbounded`."""

    def __init__(self, piece: Piece, anchor: Fraction, stride: Fraction, unbounded: bool) -> None:
        self.piece, self.anchor, self.stride, self.unbounded = piece, anchor, stride, unbounded
        offsets = [(point - anchor) / stride for point in piece.landmarks]
        self._landmarks = [delta for delta in offsets if delta > 0 and (unbounded or delta < 1)]
        # Near an anchor other than 0, the density has no scales of its own but the landmarks.
        self._octaves = {"high": piece.octaves, "low": 0 if anchor else piece.octaves + max(0, octave(stride))}
        for delta in self._landmarks:
            side = "high" if delta > 1 else "low"
            self._octaves[side] = max(self._octaves[side], abs(octave(delta)) + 2)

    def roots(self) -> list[Panel]:
        return [Panel("low", 0), Panel("high", 0)] if self.unbounded else [Panel("low", 0)]

    def is_plain(self, panel: Panel) -> bool:
        """Whether an open panel lies past every scale of the density."""
        return abs(panel.a) >= self._octaves[panel.kind]

    def end_of(self, panel: Panel) -> str:
        """The end that an open panel reaches, for messages."""
        if panel.kind == "high":
            return "infinity" if self.stride > 0 else "minus infinity"
        return str(ctx.nstr(real(self.anchor), 8)).removesuffix(".0")

    def rung(self, exponent: int) -> Sample:
        """A rough sample at δ = 2^exponent, with the mass of one octave."""

        def compute() -> Samples:
            with precision(60):
                return Samples([self._sample(two_to(exponent), two_to(exponent))], [])

        return _samples.get((self, exponent), compute, 500).nodes[0]

    def survey(self, panel: Panel) -> list[Sample]:
        """Rough samples at the ends, the middle and the landmarks of a closed panel."""
        found = _samples.get((self, panel), lambda: Samples([], self._probes(panel, _SURVEY_ORDER)), 1500)
        return [sample for _, sample in found.probes]

    def samples(self, panel: Panel, order: int) -> Samples:
        def compute() -> Samples:
            rule = gauss(order)
            return Samples([self._at(panel, xi, rule.bits) for xi in rule.nodes], self._probes(panel, order))

        return _samples.get((self, panel, order), compute, order * (500 + order))

    def _probes(self, panel: Panel, order: int) -> list[tuple[int, Sample]]:
        bits = gauss(order).bits
        one = 1 << bits
        points = [-one + (one >> 24 if panel.kind == "low" else 0), 0, one]
        if not panel.is_open:
            with precision(bits + panel.depth):
                located = (panel.locate(real(delta), bits) for delta in self._landmarks)
                points += [xi for xi in located if xi is not None]
        return [(xi, self._at(panel, xi, bits)) for xi in points]

    def _at(self, panel: Panel, xi: int, bits: int) -> Sample:
        with precision(bits + panel.depth):
            return self._sample(*panel.position(xi, bits))

    def _sample(self, delta: Real, jacobian: Real) -> Sample:
        point = delta
        if self.stride != 1:
            stride = real(self.stride)
            point, jacobian = delta * stride, jacobian * abs(stride)
        if self.anchor:
            # Keep every bit of the distance from the anchor: the density may be singular there.
            with extra(min(octave(self.anchor) - mag(point), 1 << 18)):
                point += real(self.anchor)
        jump = self.piece.jump
        return Sample(jump(point) if jump else point, self.piece.density(point) * jacobian)
