"""Maps of a half-line on which the trapezoid rule converges geometrically, and a density's samples on them."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..numerics.context import LN2, Real, check_time, ctx, extra, mag, octave, real
from ..numerics.fast.arithmetic import Arithmetic, Number
from ..numerics.memo import Memo
from .segment import Segment

RUN = 12  # nodes that are sampled and cached together
_FARTHEST = 60_000  # nats, in the logarithm of a node
_samples: Memo[tuple[list[Number], list[Number]]] = Memo(20_000_000)  # about bytes, for all laws together


class Grid(NamedTuple):
    """The distance δ from the end of the half-line, at t = k·step for whole k.

    With w = t − e^(low − t), δ is doubly exponential below `low`, for a singularity at the end. If `power` is 0,
    δ = exp(w + e^(t − high)), which is so above `high` too. Otherwise δ = scale·log(1 + eʷ)^power, whose nodes
    become even in δ, for a wave, or in √δ, for Poisson weights.
    """

    step: float
    low: int
    high: int = 0
    power: int = 0
    scale: Real = 1

    def reaches(self, run: int) -> bool:
        t = abs(run + 0.5) * RUN * self.step + RUN * self.step
        beyond = self.low + t if run < 0 else 0 if self.power else t - self.high
        return beyond < math.log(_FARTHEST)

    def nodes(self, run: int, ops: Arithmetic) -> tuple[list[Number], list[Number]]:
        """δ, which is exact, and step·dδ/dt."""
        key = self[:4], run, ctx.prec, bool(ops.seam)
        deltas, widths = _samples.get(key, lambda: self._unscaled(run, ops), _weight())
        if self.power:
            scale = ops.exact(self.scale)
            deltas, widths = [delta * scale for delta in deltas], [width * scale for width in widths]
        return [delta.mid() for delta in deltas] if ops.seam else deltas, widths

    def _unscaled(self, run: int, ops: Arithmetic) -> tuple[list[Number], list[Number]]:
        step, deltas, widths = ops.exact(ctx.mpf(self.step)), [], []
        for k in range(run * RUN, (run + 1) * RUN):
            t = step * k
            fall = ops.exp(self.low - t)
            if self.power:
                rising = ops.exp(t - fall)
                soft = ops.log1p(rising)
                delta, slope = soft**self.power, (1 + fall) * rising * self.power / ((1 + rising) * soft)
            else:
                rise = ops.exp(t - self.high)
                delta, slope = ops.exp(t - fall + rise), 1 + fall + rise
            deltas.append(delta)
            widths.append(delta * slope * step)
        return deltas, widths


def _weight() -> int:
    return RUN * (500 + ctx.prec // 4)


def samples(segment: Segment, grid: Grid, run: int, bits: int, ops: Arithmetic) -> tuple[list[Number], list[Number]]:
    """The jump sizes of one run and their masses, to `bits` bits. The working precisions must be higher."""
    seam, piece, anchor = ops.seam, segment.piece, segment.side.anchor

    def alone(delta: Real) -> Real:
        with extra(min(octave(anchor) - mag(delta), int(2 * _FARTHEST / LN2)) if anchor else 0):
            point = delta + real(anchor) if anchor else delta
        return piece.density(point)

    def compute() -> tuple[list[Number], list[Number]]:
        check_time()
        deltas, widths = grid.nodes(run, ops)
        points = [delta + (seam.exact(anchor) if seam else real(anchor)) for delta in deltas] if anchor else deltas
        found = seam and piece.in_balls and piece.in_balls(points)
        sharp = [seam.positive(value, bits) for value in found] if found else [None] * RUN
        values = [ops.exact(alone(ops.number(d))) if value is None else value for value, d in zip(sharp, deltas)]
        return points, [value * width for value, width in zip(values, widths)]

    return _samples.get((segment, grid, run, bits, bool(seam)), compute, _weight())
