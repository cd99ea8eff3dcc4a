"""A law with edges: above some height, its transform is a sum of delayed terms that go left or right (Lemma 9)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

from flint import acb, arb

from ..numerics.context import check_time
from ..numerics.exact import common_divisor
from .balls import INFINITY, Ball, Exact, Unprovable, around_zero, ball, floor, plain
from .contour import Contour, Goal
from .nodes import Node, Sum

_MOST_DELAYS = 100_000
_FEW_DELAYS = 24  # past these, a higher corner is cheaper than the sum
_RIGHT = acb(1, 1)


class Delayed(Contour):
    def __init__(self, parts: Sequence[Node], x: Exact, power: int, goal: Goal) -> None:
        super().__init__(parts, ball(x), power, goal)
        self._edges, self._smooth = self.bounds.whole.edges, Sum(part.smooth for part in parts)
        ratios = [plain(edge.place / self._edges[0].place) for edge in self._edges]
        if not all(isinstance(ratio, Fraction) for ratio in ratios):
            raise Unprovable("the edges of the Lévy density share no lattice")
        unit = common_divisor(ratios)
        self._span, self._steps = unit * self._edges[0].place, [int(ratio / unit) for ratio in ratios]
        self._places = [ball(edge.place) for edge in self._edges]
        self._exact_x, self._waiting = x, [(0, 0)]
        self._fewest: dict[int, int] = {}  # edges that add up to each sum
        #: Each sum of edges, in spans, with x less that sum.
        self._delays: list[tuple[int, Ball]] = []
        first_late = -floor(-x / self._span)
        self._early = next(j for j in count() if self._delay(j)[0] >= first_late)

    @property
    def decay(self) -> Ball:
        return self._delay(self._early - 1)[1]

    def echoes(self, height: Ball, real: Ball) -> Ball:
        sizes = [edge.size(height) for edge in self._edges]
        if not all(size.is_finite() for size in sizes):
            return INFINITY
        return sum(size * (-place * real).exp() for size, place in zip(sizes, self._places))

    def integral(self) -> Ball:
        height, lean = self.corner()
        for _ in range(4 * (self._early > _FEW_DELAYS)):
            if (self.in_a_sector(acb(self.c, height), self.decay, self.c) - self.level).exp() * height < self.tolerance:
                break
            height *= 2
        late = self.outwards(acb(self.c, height), _RIGHT, self._late, self._bound, lambda t: self._rest(height, t))
        return self.upwards(height) + self.leftwards(height, lean, self._on_time) + late

    def _delay(self, j: int) -> tuple[int, Ball]:
        while len(self._delays) <= j:
            check_time()
            if len(self._delays) > _MOST_DELAYS:
                raise Unprovable(f"the edges of the Lévy density add up to over {_MOST_DELAYS} values below x")
            k, used = heapq.heappop(self._waiting)
            if k not in self._fewest:
                self._fewest[k] = used
                self._delays.append((k, ball(self._exact_x - k * self._span)))
                for step in set(self._steps):
                    heapq.heappush(self._waiting, (k + step, used + 1))
        return self._delays[j]

    def _weights(self, s: Ball) -> Iterator[tuple[Ball, Ball]]:
        """The terms of exp(Σ e^(−place·s)·factor), each with x less its delay."""
        factors, known = [(step, edge.factor(s) * step) for step, edge in zip(self._steps, self._edges)], {0: acb(1)}
        for j in count():  # `_delay` has a limit
            k, room = self._delay(j)
            if k:
                known[k] = sum(factor * known[k - step] for step, factor in factors if k - step in known) / k
            yield known[k], room

    def _common(self, s: Ball) -> Ball:
        return (-self.level - self._smooth.value(s)).exp() * self.kernel(s)

    def _on_time(self, s: Ball) -> Ball:
        terms = zip(range(self._early), self._weights(s))
        return self._common(s) * sum(weight * (s * room).exp() for _, (weight, room) in terms)

    def _late(self, s: Ball) -> Ball:
        common, total = self._common(s), acb(0)
        if not common.is_finite():
            return common
        allowed = self.tolerance / (256 * common.abs_upper() * abs(s))
        for j, (weight, room) in enumerate(self._weights(s)):
            if j >= self._early:
                if not (left := self._from(j, s)) > allowed:
                    break
                total += weight * (s * room).exp()
        return common * (total + around_zero(left))

    def _from(self, j: int, box: Ball, factors: int | None = None) -> Ball:
        """At least the sum of the terms from the j-th on that have so many factors or more, as by default all have."""
        (k, room), real = self._delay(j), box.real.lower().min(self.c)
        factors, size = factors or -(-k // max(self._steps)), self.echoes(box.imag.lower(), real)
        share = (size**factors / arb.fac_ui(factors)).min(1)
        return (self.x * real + room * (box.real.lower() - real) + size).exp() * share

    def _bound(self, box: Ball, analytic: bool) -> Ball:
        low, away = box.imag.lower(), (self.c - box.real.lower()).max(0)
        found = self.bounds.far(low, away / low) if low > 0 else None
        if found is None:
            return INFINITY
        smooth = (found.slope * away - found.level - self.level).exp()
        return smooth * self._from(self._early, box) * self.kernel(box).abs_upper()

    def _rest(self, height: Ball, length: Ball) -> Ball:
        """Past a point of the ray, a term falls like e^(room·t), and like (Im s)^−order. The first may have no room."""
        y, total = height + length, arb(0)
        found = self.bounds.far(y, arb(0))
        if found is None:
            return INFINITY
        kernel = (abs(self.c) + 2 * y) ** self.power if self.power >= 0 else 1 / y
        common = (-found.level - self.level).exp() * kernel * 1.5
        for j in (self._early, self._early + 1):
            k, room = self._delay(j)
            factors = self._fewest[k] if j == self._early else -(-k // max(self._steps))
            order = arb(found.power) + factors - self.power
            if room.is_zero() and not order > 1 and y > height * 2**64:
                raise Unprovable("x is at a kink where the function may jump, or be infinite")
            rate = ((order - 1) / y).max(order.min(0) / y - room)
            if not rate > 0:
                return INFINITY
            total += common * self._from(j, acb(self.c + length, y), factors) / rate
        return total
