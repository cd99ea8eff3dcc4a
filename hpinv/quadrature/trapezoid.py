"""The trapezoid rule, for a density on a half-line that has no wave and no narrow bump.

It takes a fifth of the nodes of the panels. Every result is compared with the one on the nodes halfway between, and
where the two do not agree to all bits, the caller is left to the panels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from operator import mul
from typing import NamedTuple, TypeVar

from ..numerics.context import LN2, NO_SIZE, Real, check_time, ctx, mag, precision, real, round_up, two_to
from ..numerics.errors import Unreachable
from ..numerics.fast.arithmetic import PLAIN, Arithmetic, Number, arithmetic
from ..numerics.series import Series
from .grids import RUN, Grid, samples
from .rule import Block, Rule
from .segment import Piece, Segment

T = TypeVar("T")
#: Makes a function of the jump size in an arithmetic, so that its constants are converted once.
Factor = Callable[[Arithmetic], Callable[[Number], Number]]

_STRIP = 1.25  # radians about the axis of log u, in which most densities and kernels stay tame
_EVEN_SHARE = 0.7  # of the nodes in a unit of t, those for the kernel over those for the density
_BOTH_ENDS = 1.3  # times the nodes, where both ends are doubly exponential and narrow that strip
_FEWEST_BITS = 32  # so that the nodes are close enough for any bump that is let through
_MARGIN = 4  # bits, for two sums that agree by luck
_GUARD = 32
_WIDEST = 200  # octaves of scales; beyond that, the panels stride faster
_MOST_RUNS = 6000
_TRIES = 3
_BLOCK = 16  # nodes


class Family(NamedTuple):
    """The kernels factor(u)·k(u), where `size(u)` is log₂ of a bound on the k. `scales` are their octaves in u."""

    factor: Factor
    scales: Sequence[int]
    size: Callable[[Real], int] = lambda u: 0


class _Walk(NamedTuple):
    points: list[Number]
    weights: list[Number]
    size: int
    ops: Arithmetic

    def rule(self, parity: int) -> Rule:
        """On every other node."""
        points = list(map(self.ops.number, self.points[parity::2]))
        weights = [self.ops.number(2 * weight) for weight in self.weights[parity::2]]
        cuts = (slice(start, start + _BLOCK) for start in range(0, len(points), _BLOCK))
        return Rule([Block(points[cut], weights[cut], ctx.prec, None) for cut in cuts], self.size)

    def gap(self, terms: Sequence[Number]) -> int:
        """log₂ of the difference between the two sums."""
        return mag(self.ops.number(sum(terms[::2]) - sum(terms[1::2]))) + 1


def suits(piece: Piece) -> bool:
    """Whether the cover shows a strip in log u so wide that the nodes can step over nothing."""
    if not (piece.ends and piece.high == math.inf and piece.oscillates is False) or piece.jump or piece.rest:
        return False
    cover = piece.segments[0].cover
    return cover is not None and cover.is_broad


def integral(segment: Segment, family: Family) -> Real | None:
    """∫ factor dΠ."""

    def judged(walk: _Walk) -> tuple[Real, int]:
        return walk.ops.number(sum(walk.weights)), walk.gap(walk.weights)

    return _converged(segment, family, 0, lambda nats: ctx.zero, judged)


def rule_for_waves(segment: Segment, family: Family, top: Real) -> Rule | None:
    """For k = (1 − e^(−iyu))/u with y up to `top`, which is the hardest: the nodes are never a whole wave apart."""

    def judged(walk: _Walk) -> tuple[Rule, int]:
        half = walk.ops.exact(top / 2)
        sines, cosines = zip(*(walk.ops.sin_cos(half * u) for u in walk.points))
        scaled = [2 * weight * sine / u for u, weight, sine in zip(walk.points, walk.weights, sines)]
        return walk.rule(0), max(walk.gap(list(map(mul, scaled, other))) for other in (sines, cosines))

    return _converged(segment, family, 1, lambda nats: 2 * ctx.pi / top, judged)


def for_poisson_weights(segment: Segment, family: Family, rate: Real, apply: Callable[[Rule], Series]) -> Series | None:
    """For k = rate·e⁻ᵛvʲ/j! with v = rate·u. In √v, each is a bell of deviation 1/2."""
    bits = ctx.prec

    def judged(walk: _Walk) -> tuple[Series, int]:
        even, odd = walk.rule(0), walk.rule(1)
        with precision(bits):
            first, second = apply(even), apply(odd)
        gap = max(abs(a - b) for a, b in zip(first.terms, second.terms))
        return first, mag(first.unit * gap)

    return _converged(segment, family, 2, lambda nats: ctx.pi / ctx.sqrt(2 * nats * rate), judged)


def _converged(
    segment: Segment,
    family: Family,
    power: int,
    spacing: Callable[[float], Real],
    judged: Callable[[_Walk], tuple[T, int]],
) -> T | None:
    """`spacing` is the most that the kernels allow in δ^(1/power). `judged` gives a result and log₂ of its error."""
    ops, wanted = arithmetic(), ctx.prec + _MARGIN
    bits = round_up(max(wanted, _FEWEST_BITS), 8)
    scales = [*family.scales, *segment.extent, -segment.piece.octaves]
    if max(scales) - min(scales) > _WIDEST:
        return None
    nats = bits * LN2
    for _ in range(_TRIES):
        with precision(bits + _GUARD), ops.working(bits + _GUARD):
            grid = _grid(nats, power, spacing(nats), min(scales), max(scales))
            try:
                walk = _walked(segment, family, grid, bits, max(scales), ops)
            except Unreachable:  # a node lies farther out than any that the panels need
                check_time()
                return None
            if walk is None:
                return None
            result, gap = judged(walk)
        gained = walk.size - gap
        if gained >= wanted:
            return result
        if gained < wanted / 4:
            break
        nats *= 1.15 * (wanted + 4) / gained
    return None


def _grid(nats: float, power: int, spacing: Real, lowest: int, highest: int) -> Grid:
    """Its sizes come from short lists, so that kernels share samples. Every other node suffices."""
    step = 2 * math.pi * _STRIP / nats / (power * (1 + _EVEN_SHARE) or _BOTH_ENDS)
    step = 2 ** (math.floor(4 * math.log2(step)) / 4)
    half = math.ldexp(round(math.ldexp(step, 24)), -25)
    if not power:
        return Grid(half, -round_up(int(1 - lowest * LN2), 2), round_up(int(1 + highest * LN2), 2))
    length = (spacing * _EVEN_SHARE / (1 + _EVEN_SHARE) / step) ** power
    places = mag(length) - 3
    scale = ctx.ldexp(int(ctx.ldexp(length, -places)), places)
    return Grid(half, min(0, math.floor((lowest - mag(scale)) * LN2 / power) - 1), 0, power, scale)


def _walked(segment: Segment, family: Family, grid: Grid, bits: int, highest: int, ops: Arithmetic) -> _Walk | None:
    """Outwards from the lowest scale, each way until what remains is negligible."""
    factor, runs, sizes = family.factor(ops), {}, []
    first = int(grid.low // (grid.step * RUN))

    def outwards(way: int) -> Iterator[tuple[int, Real, int]]:
        """Each run, its outermost jump, and log₂ of its sum if it were all as there."""
        for run in range(first + (way > 0), first + way * _MOST_RUNS, way):
            if not grid.reaches(run):
                return
            points, masses = samples(segment, grid, run, bits + 8, ops)
            runs[run] = points, [mass * factor(u) for u, mass in zip(points, masses)]
            u, weight = (ops.number(column[-(way > 0)]) for column in runs[run])
            sizes.append(mag(weight) + family.size(u) + RUN.bit_length() - 1 if weight else NO_SIZE)
            yield run, u, sizes[-1]

    for way in (1, -1):
        before, top = NO_SIZE, max(sizes, default=NO_SIZE)
        for run, u, size in outwards(way):
            top = max(top, size)
            # Past the scales the terms go on falling. Where they do so slowly, many more are to come.
            is_past = way < 0 or grid.power or run * RUN * grid.step >= grid.high or mag(u) > highest
            if is_past and size <= before and size < top - bits - (4 if size < before - 1 else 12):
                break
            before = size
        else:
            return None
        if way > 0 and grid.power and not _is_negligible(segment, family, u, highest, top - bits):
            return None
    if top == NO_SIZE:
        return None
    points, weights = ([value for run in sorted(runs) for value in runs[run][column]] for column in (0, 1))
    return _Walk(points, weights, top, ops)


def _is_negligible(segment: Segment, family: Family, start: Real, highest: int, level: int) -> bool:
    """At every octave and every cut of the cover from `start` to the last scale, which even nodes would never reach."""
    with precision(53):
        factor = family.factor(PLAIN)
        assert segment.cover
        first = max(start - real(segment.side.anchor), two_to(segment.extent[0])) if segment.side.anchor else start
        deltas = {*segment.cover.cuts(first, two_to(highest + 2)), *map(two_to, range(mag(first), highest + 2))}
        found = map(segment.at, deltas)
        return all(mag(mass * factor(u)) + family.size(u) < level for u, mass in found)
