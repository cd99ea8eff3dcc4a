"""The exponent of a Lévy density whose tail oscillates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..numerics.context import LN2, Real, ctx, fraction, real, round_up
from ..numerics.memo import Memo
from ..quadrature.cover import Shape
from ..quadrature.segment import Piece, Segment
from .measure import Measure
from .piece_kinks import Continuation

_MOST_RADIANS = 1 << 18  # quadrature never gets farther


class WavyMeasure(Measure):
    """Against a kernel that does not oscillate, the waves are faded out, and only their mean goes on to infinity.

    A fade by erfc of width w changes the integral of a wave of frequency ω by exp(−(ωw)²/4), if its amplitude is tame
    up to the height ωw²/2 above the axis. So the fade starts only where the cover of the amplitudes shows that.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        continuations: Sequence[Continuation],
        mean: Piece,
        amplitudes: Shape,
        frequency: Fraction,
    ) -> None:
        """`frequency` is the lowest."""
        super().__init__(pieces, continuations)
        self._mean, self._amplitudes, self._frequency = mean, amplitudes, frequency
        self._faded: Memo[list[Segment]] = Memo(16)

    def _for_smooth_kernels(self, power: int = 0) -> list[Segment]:
        bits = round_up(max(ctx.prec + 24, 2 * power), 16)
        return self._faded.get(bits, lambda: self._fade(bits))

    def _fade(self, bits: int) -> list[Segment]:
        last, spread = self._pieces[-1], Fraction(math.ceil(math.sqrt(bits * LN2)))
        width = 2 * spread / self._frequency
        tame = self._amplitudes.cover(last.segments[0].side).tame_from(real(spread * width / 4))
        if tame * real(self._frequency) > _MOST_RADIANS:
            return self._segments
        middle = Fraction(last.low) + fraction(tame) + (1 + spread) * width
        stop = middle + (1 + spread) * width

        def density(u: Real) -> Real:
            place = (u - real(middle)) / real(width)
            if place < -int(spread):  # the mean alone need not be integrable at 0
                return last.density(u)
            mean = self._mean.density(u)
            return mean + (last.density(u) - mean) * ctx.erfc(place) / 2

        faded = replace(last, density=density, high=stop, in_balls=None), replace(self._mean, low=stop)
        return [segment for piece in (*self._pieces[:-1], *faded) for segment in piece.segments]
