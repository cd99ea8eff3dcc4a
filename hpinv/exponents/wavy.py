"""The exponent of a Lévy density whose tail oscillates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..numerics.context import LN2, Real, ctx, real, round_up
from ..numerics.memo import Memo
from ..quadrature.segment import Function, Piece, Segment
from .measure import Measure
from .piece_kinks import Continuation


class WavyMeasure(Measure):
    """Against a kernel that does not oscillate, the waves are faded out, and only their mean goes on to infinity.

    A fade by erfc of width w changes the integral of a wave of frequency ω by exp(−(ωw)²/4).
    """

    def __init__(
        self, pieces: Sequence[Piece], continuations: Sequence[Continuation], mean: Function, frequency: Fraction
    ) -> None:
        super().__init__(pieces, continuations)
        self._mean, self._frequency = mean, frequency
        self._faded: Memo[list[Segment]] = Memo(16)

    def _for_smooth_kernels(self) -> list[Segment]:
        bits = round_up(ctx.prec + 24, 16)
        return self._faded.get(bits, lambda: self._fade(bits))

    def _fade(self, bits: int) -> list[Segment]:
        last, spread = self._pieces[-1], Fraction(math.ceil(math.sqrt(bits * LN2)))
        width = 2 * spread / self._frequency
        # Bumps of the envelope end at the last landmark, and it must be smooth across the fade.
        start = max((Fraction(last.low), *last.landmarks)) + width
        middle = start + spread * width

        def density(u: Real) -> Real:
            place = (u - real(middle)) / real(width)
            if place < -int(spread):  # the mean alone need not be integrable at 0
                return last.density(u)
            mean = self._mean(u)
            return mean if place > 2 * int(spread) else mean + (last.density(u) - mean) * ctx.erfc(place) / 2

        faded = replace(last, density=density, in_balls=None, landmarks=[*last.landmarks, middle])
        return [segment for piece in (*self._pieces[:-1], faded) for segment in piece.segments()]
