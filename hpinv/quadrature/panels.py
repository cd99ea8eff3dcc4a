"""Panels: the pieces into which the distance δ from an end of an interval is cut.

All panels of all integrals come from one tree, so samples of a density are reused between kernels.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from ..numerics.context import Real, ctx, two_to, unfixed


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
            return delta, delta * ctx.ln2 * (b - a) / 2
        if kind == "low":
            a, b = 0, a
        return unfixed((a << (bits + 1)) + along, bits + 1 - b), two_to(b - 1)

    def locate(self, delta: Real, bits: int) -> int | None:
        """The ξ·2^bits of a point inside a closed panel, or None if it is outside."""
        kind, a, b = self
        along = (ctx.ln(delta) / ctx.ln2 - a) / (b - a) if kind == "log" else ctx.ldexp(delta, -b) - a
        return int(ctx.ldexp(2 * along - 1, bits)) if 0 < along < 1 else None


def _octaves(a: int, b: int) -> Panel:
    return Panel("linear", 1, a) if b - a == 1 else Panel("log", a, b)
