"""The exponent of a Lévy measure that is the image of a control measure under a kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..numerics.context import Real, check_time, ctx, fraction, octave, precision, real
from ..numerics.errors import InputError, Unreachable
from ..numerics.memo import Memo
from ..quadrature.cover import Shape
from ..quadrature.rays import Ray
from ..quadrature.segment import Function, Piece
from .base import Exponent
from .combine import added
from .measure import Measure


class Edge(NamedTuple):
    """An end `start` of the domain, where the kernel is `place` > 0. Both functions hold past that end too."""

    place: Fraction
    start: Fraction
    inwards: int
    rise: Function  # the kernel less `place`
    control: Function
    shape: Shape  # of those two


class MappedMeasure(Measure):
    """The kink at an edge is taken out by following the kernel uphill from there, inside the domain or outside."""

    def __init__(
        self, piece: Piece, features: Sequence[Fraction], edges: Sequence[Edge], rays: Callable[[], list[Ray]]
    ) -> None:
        super().__init__([piece], (), features)
        self._edges, self._find_rays = edges, cache(rays)
        self._by_end: Memo[dict[Fraction, Exponent]] = Memo(8)

    def _rays(self) -> list[Ray]:
        return self._find_rays()

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        end = Fraction(2) ** (octave(x) + 4)
        return self._by_end.get(end, lambda: self._up_to(end))

    def _up_to(self, end: Fraction) -> dict[Fraction, Exponent]:
        found: dict[Fraction, list[Exponent]] = {}
        for edge in self._edges:
            with precision(64):
                piece = self._uphill(edge, real(end - edge.place)) if edge.place < end else None
            if piece:
                found.setdefault(edge.place, []).append(Measure([piece], (), (), compensated=False))
        return {place: added(kinks) for place, kinks in found.items()}

    def _uphill(self, edge: Edge, top: Real) -> Piece | None:
        """The stretch on which the kernel rises by `top`, or as far as it goes. None at a turn or a singularity."""
        first = ctx.ldexp(1, -self.octaves - 24)
        rises = {way: _rise_at(edge, way * first) for way in (1, -1)}
        way = 1 if rises[1] > 0 else -1
        if not rises[way] > 0 > rises[-way]:
            return None
        good, height, step = first, rises[way], first
        for _ in range(8 * self.octaves + 400):
            following = _rise_at(edge, way * (good + step))
            if following > height:
                good, height, step = good + step, following, min(2 * step, good / 4)
            else:
                step /= 4
            if height > top or step < ctx.ldexp(good, -40):
                break
        if height <= top:  # keep clear of whatever stopped it
            good *= 0.95
        sign = 1 if way == edge.inwards else -1
        low, high = sorted((edge.start, edge.start + way * fraction(good)))
        return Piece(lambda t: sign * edge.control(t), low, high, edge.shape, self.octaves, edge.rise)


def _rise_at(edge: Edge, offset: Real) -> Real:
    check_time()
    try:
        with precision(256):
            point = real(edge.start) + offset
        edge.control(point)
        return edge.rise(point)
    except (InputError, Unreachable):
        return ctx.nan
