"""The adaptive rule: a discrete measure that integrates a whole family of kernels at once."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from operator import mul
from typing import NamedTuple

from ..numerics.context import LN2, NO_SIZE, Complex, Real, check_time, ctx, extra, fixed, mag, precision, two_to
from ..numerics.errors import TooIntricate, Unreachable
from ..numerics.panels import Panel
from .gauss import gauss, interpolation, order_for
from .segment import Sample, Samples, Segment

MAX_PANELS = 20_000
LOW_POWER = 8  # higher ones make a narrow bump
SPARE_BITS = 20  # so that rounding does not look like a failure to interpolate
_PATIENCE = 300  # panels, after which the size of the whole is known well enough to look ahead
_NUDGE = 2.0**-10
_BENT = 16  # bits
_UNKNOWN = float("inf")
# n nodes that interpolate a density also integrate it against exp(iaξ) to the same accuracy, up to a = 0.48n.
_RADIANS_PER_NODE = 0.48


class Divergent(Unreachable):
    """Samples show no sign that the integral converges at `end`."""

    def __init__(self, end: str) -> None:
        super().__init__(f"an integral over the Lévy measure seems to diverge at {end}")
        self.end = end


@dataclass(frozen=True)
class Kernel:
    """The family factor(u)·k(u). The rule's weights include `factor`; the caller applies each k.

    `size(u)` is log₂ of a bound on the k. `frequency(u, bits)` bounds how fast they vary from u upwards.
    `witnesses` are further functions that a panel must resolve, in place of a frequency.
    Beyond 2^±octaves the family has no scale of its own. One that `is_costly` gets only the bits that a panel needs.
    One that `is_mild` is a low power, which has no narrow peak at a turn of a map.
    """

    factor: Callable[[Real], Complex]
    octaves: int = 0
    size: Callable[[Real], int] = lambda u: 0
    frequency: Callable[[Real, int], Real] | None = None
    witnesses: Sequence[Callable[[Real], Complex]] = ()
    is_costly: bool = False
    is_mild: bool = False


class Block(NamedTuple):
    """The nodes of one panel, and the relative accuracy that its share of the whole calls for."""

    points: list[Real]
    weights: list[Real]
    bits: int
    panel: Panel | None


class Rule(NamedTuple):
    """The error of each integral is about 2^size, over 2^(working precision)."""

    blocks: list[Block]
    size: int

    def total(self) -> Real:
        return ctx.fsum(weight for block in self.blocks for weight in block.weights)


def build_rule(segments: Iterable[Segment], kernel: Kernel) -> Rule:
    """A rule for the working precision."""
    bits = ctx.prec + 1
    with extra(SPARE_BITS):
        return _refine(segments, kernel, bits)


def _refine(segments: Iterable[Segment], kernel: Kernel, bits: int) -> Rule:
    """The largest panel comes first, so that the size of the whole is known before small panels are judged."""
    top = None
    blocks: list[Block] = []
    queue: list[tuple[float, int, Segment, Panel]] = []
    serial, unfolded = count(), set()

    def push(segment: Segment, panel: Panel) -> None:
        with precision(15 if kernel.is_costly else ctx.prec):
            if panel.is_open:  # where the formula has shown that it converges, the ladder goes on however slowly
                size = _open_size(segment, panel, kernel, may_diverge=segment.piece.ends is None)
            else:
                size = _bound(segment, segment.envelope(panel, not kernel.is_mild), kernel)
        if size is not None:
            heapq.heappush(queue, (-size, next(serial), segment, panel))

    def needed(size: int) -> int:
        return bits if top is None else min(bits, max(1, bits + size - top))

    def start(segments: Iterable[Segment]) -> None:
        for segment in segments:
            for panel in segment.side.roots():
                push(segment, panel)

    start(segments)
    for done in range(MAX_PANELS):
        if not queue or (top is not None and -queue[0][0] < top - bits):
            return Rule(blocks, NO_SIZE if top is None else top)
        check_time()
        if done == _PATIENCE and top is not None:
            _check_waves({entry[2] for entry in queue}, kernel, top - bits, bits)
        key, _, segment, panel = heapq.heappop(queue)
        if rest := segment.piece.rest:
            if rest not in unfolded and not panel.is_open:
                unfolded.add(rest)
                start(segment for piece in rest() for segment in piece.segments)
            if rest in unfolded:
                continue
        elif key != -_UNKNOWN and panel.kind != "high" and segment.is_resolved(panel, needed(int(-key))):
            size = int(-key)
            with precision(15 if kernel.is_costly else ctx.prec):
                survey = [] if panel.is_open else segment.survey(panel, None if kernel.is_mild else needed(size))
                is_seen = _hidden_peak(segment, survey, kernel) is None
                seen = _size(survey, kernel)
            if seen is not None:  # a mere bound would overstate the whole
                size = min(size, seen + 3 * segment.waves(panel))
            need = needed(size)
            with precision(ctx.prec - (bits - need if kernel.is_costly else 0)):
                block = _accepted(segment, panel, survey, kernel, size, need) if is_seen else None
            if block:
                blocks.append(block)
                top = size if top is None else max(top, size)
                continue
        if panel.depth > 4 * bits + 256:
            break
        for half in panel.split():
            push(segment, half)
    raise Unreachable(
        "quadrature over the Lévy measure did not converge; the density may have a pole, "
        "oscillate without end, or be evaluated to too few digits"
    )


def _check_waves(segments: Iterable[Segment], kernel: Kernel, floor: int, bits: int) -> None:
    """Give up early if a wave still counts where it is too fast to follow."""
    for segment in segments:
        for panel in segment.cover.too_fast(bits) if segment.cover and not segment.piece.rest else ():
            size = _size(segment.envelope(panel, False), kernel)
            if size is not None and size > floor + 8:
                raise TooIntricate("a wave of the Lévy measure has too many periods that matter for quadrature")


def integrate(
    segments: Iterable[Segment], factor: Callable[[Real], Real], octaves: int = 0, is_mild: bool = False
) -> Real:
    """∫ factor dΠ, to the working precision relative to ∫ |factor| dΠ."""
    return build_rule(segments, Kernel(factor, octaves, is_mild=is_mild)).total()


def check_ends(segments: Iterable[Segment], factor: Callable[[Real], Real]) -> None:
    """Raise `Divergent` if the integral looks infinite at an end. Only the rungs are evaluated."""
    for segment in segments:
        for panel in segment.side.roots():
            while _open_size(segment, panel, Kernel(factor), may_diverge=True) == _UNKNOWN:  # settled by 2^20 octaves
                check_time()
                panel = next(half for half in panel.split() if half.is_open)


def _size(samples: list[Sample], kernel: Kernel) -> int | None:
    """log₂ of a bound on the integral over a panel, or None if nothing is there."""
    values = [(u, mass * _envelope(u, kernel)) for u, mass in samples if mass]
    return max((mag(value) + kernel.size(u) + 1 for u, value in values if value), default=None)


def _bound(segment: Segment, samples: list[Sample], kernel: Kernel) -> int | None:
    """The same with room for a peak between the samples, of which the first three are the ends and the middle."""
    factors = [
        mag(factor) + kernel.size(u) if mass and (factor := _envelope(u, kernel)) else None for u, mass in samples
    ]
    logs = [None if factor is None else factor + mag(mass) + 1 for factor, (_, mass) in zip(factors, samples)]
    sizes = [*logs, _hidden_peak(segment, samples, kernel)]
    first, middle, last = logs[:3]
    # A stand-in is unfolded as soon as it seems to count, so it gets no such room.
    if (
        not (first is None or middle is None or last is None or segment.piece.rest)
        and 2 * middle > first + last + _BENT
    ):
        # Of a density and a kernel that pull apart, the product is log-concave, and below that of their tops.
        tops = max(f for f in factors if f is not None) + max(mag(mass) for _, mass in samples) + 1
        sizes.append(min(2 * middle - min(first, last), tops))
    return max((size for size in sizes if size is not None), default=None)


def _hidden_peak(segment: Segment, samples: list[Sample], kernel: Kernel) -> int | None:
    """The size of a panel over which a map runs through the peak of the kernel between two samples.

    A costly kernel is an exponent, which has no peak.
    """
    if not (segment.piece.jump and samples) or kernel.is_costly or kernel.is_mild:
        return None

    def height(u: Real) -> Real:
        return ctx.ldexp(_envelope(u, kernel), kernel.size(u))

    low, high = two_to(-kernel.octaves - 2), two_to(kernel.octaves + 2)
    with precision(30):
        points = sorted({min(max(+u, low), high) for u, _ in samples})
        if points[-1] < points[0] * (1 + _NUDGE):
            return None
        heights = list(map(height, points))
        best = heights.index(max(heights))
        seen = heights[best] if low < points[best] < high else max(height(u) for u, _ in samples)
        peak = _climbed(height, points[max(0, best - 1)], points[best], points[min(best + 1, len(points) - 1)])
    mass = max(abs(mass) for _, mass in samples)
    return mag(peak * mass) + 1 if mass and peak > 4 * seen else None


def _climbed(height: Callable[[Real], Real], left: Real, middle: Real, right: Real) -> Real:
    """About the top of a function with one peak, which is no lower at `middle` than at the other two."""
    top = height(middle)
    if middle in (left, right) and height(middle * (1 + _NUDGE if middle == left else 1 - _NUDGE)) <= top:
        return top
    for _ in range(40):
        is_left = middle * middle > left * right
        point = ctx.sqrt(middle * (left if is_left else right))
        own = height(point)
        if top / 2 < own < 2 * top and right < 2 * left:
            break
        if own > top:
            left, middle, right, top = (left, point, middle, own) if is_left else (middle, point, right, own)
        else:
            left, right = (point, right) if is_left else (left, point)
    return top


def _envelope(u: Real, kernel: Kernel) -> Real:
    return max(abs(function(u)) for function in (kernel.factor, *kernel.witnesses))


def _height(segment: Segment, rung: list[Sample], kernel: Kernel) -> Real:
    heights = [ctx.ldexp(abs(mass) * _envelope(u, kernel), kernel.size(u)) for u, mass in rung if mass]
    peak = _hidden_peak(segment, rung, kernel)
    return max(heights, default=ctx.zero) if peak is None else two_to(peak)


def _open_size(segment: Segment, panel: Panel, kernel: Kernel, may_diverge: bool) -> float | None:
    """The same for all that lies beyond a rung, once the rungs are seen to fall."""
    if not segment.is_plain(panel) or not panel.a:
        return _UNKNOWN
    rungs = [segment.crests(step * panel.a) for step in (1, 2)]
    near, far = (_height(segment, rung, kernel) for rung in rungs)
    if len(rungs[0]) == 1 and _hidden_peak(segment, rungs[0] + rungs[1], kernel) is not None:
        return _UNKNOWN
    if not near and not far:
        return None
    # Each step of the ladder is twice as wide as the last, so the sum converges if the height halves.
    if far < 0.495 * near:
        return mag(near * abs(panel.a) / (1 - 2 * far / near)) + 1
    settled = may_diverge and abs(panel.a) >= 256 + 128 * kernel.octaves
    if settled and (far >= near * (1 - 2.0**-40) or abs(panel.a) >= 1 << 20):
        raise Divergent(segment.end_of(panel))
    return _UNKNOWN


def _accepted(
    segment: Segment, panel: Panel, survey: list[Sample], kernel: Kernel, size: int, need: int
) -> Block | None:
    """The panel's nodes if they give `need` bits, else None."""
    order = order_for(need)
    if panel.kind == "low":
        # Only a regular end passes. Past the first few rungs, those that do have been found.
        if abs(panel.a) > 16 + 2 * kernel.octaves - 2 * segment.extent[0] + 2 * segment.piece.octaves * bool(
            segment.side.anchor
        ):
            return None
        if not _looks_regular(segment, panel, kernel):
            return None
        points = [segment.rung(panel.a).u, segment.rung(panel.a - 64).u]
    else:
        points = [sample.u for sample in survey]
    low, high = min(points), max(points)
    frequency = kernel.frequency(low, need) if kernel.frequency else 0
    if frequency and panel.kind == "log":
        # In log u an exponential is doubly exponential. It must stay below 2^need one panel's width further up.
        if mag((high - low) * frequency) + min(panel.b - panel.a, need + 8) > max(0, need.bit_length() - 3):
            return None
    elif frequency * (high - low) > 2 * _RADIANS_PER_NODE * order:
        return None
    if panel.kind == "log" and _falls_too_fast(survey, kernel, order, need):
        return None
    samples = segment.samples(panel, order, None if kernel.is_mild else need)
    # One panel can span a fall in the bound on the k; the test is scaled to the worst of it.
    shift = gauss(order).bits - size + max(kernel.size(low), kernel.size(high))
    allowed = 1 << max(0, gauss(order).bits - need)
    witnesses = list(kernel.witnesses)
    if frequency and segment.piece.jump:
        # A curved map voids the bound above. If n nodes interpolate half the frequency, they integrate all of it.
        witnesses.append(lambda u: kernel.factor(u) * ctx.expj(u * frequency / 2))
    values = _resolved(samples, kernel.factor, shift, allowed)
    if values is None or any(_resolved(samples, witness, shift, allowed) is None for witness in witnesses):
        return None
    return Block([sample.u for sample in samples.nodes], list(map(mul, values, gauss(order).weights)), need, panel)


def _falls_too_fast(survey: list[Sample], kernel: Kernel, order: int, need: int) -> bool:
    """Spares the sampling of a panel that is bound to fail: a power of δ is e^(aξ), with coefficients Iₙ(a)."""
    first, _, last = (mass * kernel.factor(u) for u, mass in survey[:3])
    a = min(abs(mag(first) - mag(last)), 12 * order) * LN2 / 2 if first and last else 0
    return a > 1 and math.hypot(order, a) - a - order * math.asinh(order / a) > (4 - need) * LN2


def _looks_regular(segment: Segment, panel: Panel, kernel: Kernel) -> bool:
    """Whether the integrand starts with a whole power of δ."""
    near, far = (mass * kernel.factor(u) for u, mass in (segment.rung(panel.a - step) for step in (40, 41)))
    if not near or not far:
        return False
    ratio = abs(near / far)
    return bool(abs(ratio / ctx.ldexp(1, mag(ratio * 0.75)) - 1) < 1e-9)


def _resolved(samples: Samples, function: Callable[[Real], Complex], shift: int, allowed: int) -> list[Real] | None:
    """The integrand at the nodes, if its interpolant also passes through the probes."""
    order = len(samples.nodes)
    bits = gauss(order).bits
    values = [mass * function(u) for u, mass in samples.nodes]
    probes = [mass * function(u) for _, (u, mass) in samples.probes]
    if max((mag(value) for value in values + probes if value), default=NO_SIZE) + shift > bits + 16:
        return None  # the survey missed a peak
    parts = [(values, probes)]
    if any(hasattr(value, "_mpc_") for value in values):
        parts = [([getattr(v, part) for v in values], [getattr(v, part) for v in probes]) for part in ("real", "imag")]
    for at_nodes, at_probes in parts:
        integers = [fixed(value, shift) for value in at_nodes]
        for (xi, _), value in zip(samples.probes, at_probes):
            if abs((sum(map(mul, integers, interpolation(order, xi))) >> bits) - fixed(value, shift)) > allowed:
                return None
    return values
