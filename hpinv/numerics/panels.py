"""Panels: the pieces into which the distance δ from an end of an interval is cut.

All panels come from one tree, so bounds and samples of a density are reused between kernels.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from mpmath import libmp

from .context import Real, ctx, extra, mag, octave, real, two_to, unfixed

End: TypeAlias = Fraction | float  # a float only for ±inf

_FARTHEST = 1 << 13  # octaves
_BLUR = 48  # bits


class Rounded(Fraction):
    """An end that is right to `bits` bits. A singularity that belongs at it may lie just inside the interval."""

    bits: int

    @classmethod
    def of(cls, value: Fraction, bits: int) -> Rounded:
        marked = cls(value)
        marked.bits = bits
        return marked


class Panel(NamedTuple):
    """One of: `linear`, a·2^b ≤ δ ≤ (a+1)·2^b; `log`, 2^a ≤ δ ≤ 2^b; `low`, δ ≤ 2^a; `high`, δ ≥ 2^a."""

    kind: Literal["linear", "log", "low", "high"]
    a: int
    b: int = 0

    @property
    def is_open(self) -> bool:
        return self.kind in ("low", "high")

    @property
    def depth(self) -> int:
        """The bits of δ that only say which panel this is."""
        return max(abs(self.a), abs(self.b) * (self.kind == "log")).bit_length()

    def ends(self) -> tuple[Real, Real]:
        """The least and greatest δ, exactly."""
        kind, a, b = self
        if kind == "linear":
            return ctx.make_mpf(libmp.from_man_exp(a, b)), ctx.make_mpf(libmp.from_man_exp(a + 1, b))
        if kind == "log":
            return two_to(a), two_to(b)
        return (ctx.zero, two_to(a)) if kind == "low" else (two_to(a), ctx.inf)

    def split(self) -> tuple[Panel, Panel]:
        """Two halves. An open panel gives up twice the octaves of its last split, so ends are reached fast."""
        kind, a, b = self
        if kind == "linear":
            return Panel(kind, 2 * a, b - 1), Panel(kind, 2 * a + 1, b - 1)
        if kind == "log":
            return _octaves(a, (a + b) // 2), _octaves((a + b) // 2, b)
        if kind == "low":
            return Panel(kind, min(2 * a, -1)), _octaves(min(2 * a, -1), a)
        return _octaves(a, max(2 * a, 1)), Panel(kind, max(2 * a, 1))

    def position(self, xi: int, bits: int) -> tuple[Real, Real]:
        """δ and dδ/dξ at ξ = xi / 2^bits in [−1, 1]. A `low` panel maps linearly."""
        kind, a, b = self
        along = xi + (1 << bits)
        if kind == "log":
            whole, part = divmod((b - a) * along, 2 << bits)
            delta = ctx.ldexp(ctx.exp(unfixed(part, bits + 1) * ctx.ln2), a + int(whole))
            return delta, self.jacobian(delta)
        if kind == "low":
            a, b = 0, a
        return unfixed((a << (bits + 1)) + along, bits + 1 - b), two_to(b - 1)

    def jacobian(self, delta: Real) -> Real:
        """dδ/dξ at a point of a closed panel."""
        return delta * ctx.ln2 * (self.b - self.a) / 2 if self.kind == "log" else two_to(self.b - 1)

    def locate(self, delta: Real, bits: int) -> int | None:
        """The ξ·2^bits of a point inside a closed panel, or None if it is outside."""
        kind, a, b = self
        along = (ctx.ln(delta) / ctx.ln2 - a) / (b - a) if kind == "log" else ctx.ldexp(delta, -b) - a
        return int(ctx.ldexp(2 * along - 1, bits)) if 0 < along < 1 else None


class Side(NamedTuple):
    """The points anchor + stride·δ, for 0 < δ ≤ 1, or for all δ > 0 if `unbounded`."""

    anchor: Fraction
    stride: Fraction
    unbounded: bool

    def roots(self) -> list[Panel]:
        return [Panel("low", 0), Panel("high", 0)] if self.unbounded else [Panel("low", 0)]

    @property
    def floor(self) -> float:
        """log₂ of the δ below which the rounding of the anchor shows."""
        if not (isinstance(self.anchor, Rounded) and self.anchor):
            return -math.inf
        return octave(self.anchor) - octave(self.stride) - self.anchor.bits + _BLUR

    def is_last(self, panel: Panel, octaves: int) -> bool:
        """Whether it is too far out or too narrow to split, for a formula with scales within 2^±octaves."""
        if panel.is_open:
            return abs(panel.a) >= max(_FARTHEST, 2 * octaves) or (panel.kind == "low" and 2 * panel.a < self.floor)
        return panel.kind == "linear" and panel.a.bit_length() > 2 * octaves + 64

    def point(self, delta: Real) -> Real:
        """With every bit of the distance from the anchor, since a density may be singular there."""
        offset = delta if self.stride == 1 else delta * real(self.stride)
        if not self.anchor:
            return offset
        with extra(min(octave(self.anchor) - mag(offset), 1 << 18)):
            return offset + real(self.anchor)

    def scales(self, octaves: int) -> tuple[int, int]:
        """The octaves of δ between which lie the scales of a formula, if those are within 2^±octaves."""
        return -octaves - max(0, octave(self.stride)), octaves + max(0, octave(self.anchor))


def sides(low: End, high: End) -> list[Side]:
    """Each finite end gets a side of its own, to resolve a singularity there. They ascend."""
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        return [Side(low, (high - low) / 2, False), Side(high, (low - high) / 2, False)]
    anchor = low if isinstance(low, Fraction) else high if isinstance(high, Fraction) else Fraction(0)
    return [Side(anchor, Fraction(way), True) for way, end in ((-1, low), (1, high)) if isinstance(end, float)]


def _octaves(a: int, b: int) -> Panel:
    return Panel("linear", 1, a) if b - a == 1 else Panel("log", a, b)
