"""The two inner loops of quadrature: a rule applied to every point of a line, and to every order."""

from __future__ import annotations

import math
from operator import mul

from mpmath import libmp

from ..numerics.context import LN2, MPZ, Complex, Real, check_time, ctx, extra, fixed, mag, precision, two_to, unfixed
from ..numerics.fast.arithmetic import Arithmetic, Number, arithmetic
from ..numerics.series import Series
from ..quadrature.rule import Rule

Node = tuple[Real, Real]  # a jump size and its weight
Far = tuple[list[Number], list[Number]]  # jump sizes, and their weights over them
_ANGLE_BITS = 32


class Sums:
    """Σ W·(1 − e⁻ᶻᵘ)/u over the nodes of a rule, for Re z ≥ 0 and |z| ≤ `top`, to the present working precision.

    If the rule `is_short`, moments stand for all its nodes, and the sum keeps its relative accuracy as z tends to 0.
    """

    def __init__(self, rule: Rule, top: Real, is_short: bool = False) -> None:
        growth = int(top * farthest(rule) / LN2) if is_short else 0
        self._top, self._bits, self._ops = top, ctx.prec + 16 + growth, arithmetic()
        self._shift = self._bits - rule.size
        near, far = _near_and_far(rule, ctx.zero if is_short else top)
        with precision(self._bits):
            moments = _moments(near, top, self._bits, self._shift)
        self._coefficients = [moment // math.factorial(j) for j, moment in enumerate(moments, 1)]
        self._far = _converted(far, self._ops, self._bits)

    def line(self, across: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """At z = across + ikh."""
        bits, more = self._bits, 2 * stop.bit_length()  # the three-term recurrence loses k² ulps
        re, im = _by_recurrence(self._far, self._ops, across, h, range(start, stop), bits + more, self._shift + more)
        with precision(bits):
            x, step = -across / self._top, -h / self._top
            small = -mag(abs(x) + abs(step) * stop)
            used = max((j for j, c in enumerate(self._coefficients) if c.bit_length() > j * small), default=0)
            coefficients = self._coefficients[used::-1]
            # The last factor z of Horner's rule has as many more bits as it is small.
            small = 0 if self._far[0] else max(0, small)
            drop = min(small, 2 * bits)
            long_x, long_step = fixed(x, bits + small), fixed(step, bits + small)
            values = []
            for k, far_re, far_im in zip(range(start, stop), re, im):
                long_y, a, b = k * long_step, MPZ(0), MPZ(0)
                x, y = long_x >> drop, long_y >> drop
                for coefficient in coefficients:
                    a, b = (a * x - b * y >> bits) + coefficient, a * y + b * x >> bits
                a, b = a * long_x - b * long_y >> bits, a * long_y + b * long_x >> bits
                parts = (far_re >> more) - a, (far_im >> more) - b
                values.append(ctx.make_mpc(tuple(unfixed(part, self._shift + small)._mpf_ for part in parts)))
        return values


def farthest(rule: Rule) -> Real:
    return max((max(block.points) for block in rule.blocks), default=ctx.zero)


def at_heights(rule: Rule, top: Real, heights: list[Real]) -> list[Complex]:
    """Σ W·(1 − e^(−iyu))/u at any heights y up to `top`."""
    bits = ctx.prec + 16
    shift, (near, far), values = bits - rule.size, _near_and_far(rule, top), []
    with extra(bits - ctx.prec):
        moments = [unfixed(moment, shift) for moment in _moments(near, top, bits, shift)]
        amplitudes = [fixed(weight / u, shift) for u, weight in far]
        for t in heights:
            check_time()
            cos, sin = zip(*(_turn(t * u, bits) for u, _ in far)) if far else ((), ())
            re, im = (sum(amplitudes) << bits) - sum(map(mul, amplitudes, cos)), sum(map(mul, amplitudes, sin))
            small, step = ctx.zero, ctx.mpc(0, -t / top)
            for j in range(len(moments), 0, -1):
                small = (small + moments[j - 1]) * step / j
            values.append(ctx.mpc(unfixed(re, shift + bits), unfixed(im, shift + bits)) - small)
    return values


def _near_and_far(rule: Rule, top: Real) -> tuple[list[list[Node]], list[Node]]:
    """By panel, the nodes at which top·u < 1; and the others."""
    near: list[list[Node]] = []
    far: list[Node] = []
    for block in rule.blocks:
        near.append([])
        for node in zip(block.points, block.weights):
            (near[-1] if mag(node[0]) + mag(top) <= 0 else far).append(node)
    return near, far


def of_nodes(nodes: list[Node], h: Real, start: int, stop: int) -> list[Complex]:
    """Σ W·(1 − e^(−ikhu))/u for given nodes, to the working precision of the largest W/u."""
    bits = ctx.prec + 2 * stop.bit_length() + 10
    shift = bits - max(mag(weight / u) for u, weight in nodes)
    ops = arithmetic()
    re, im = _by_recurrence(_converted(nodes, ops, bits), ops, ctx.zero, h, range(start, stop), bits, shift)
    return [ctx.mpc(unfixed(a, shift), unfixed(b, shift)) for a, b in zip(re, im)]


def _converted(nodes: list[Node], ops: Arithmetic, bits: int) -> Far:
    with precision(bits + _ANGLE_BITS), ops.working(bits + _ANGLE_BITS):
        points = [ops.exact(u) for u, _ in nodes]
        return points, [ops.exact(weight) / u for (_, weight), u in zip(nodes, points)]


def _by_recurrence(
    far: Far, ops: Arithmetic, across: Real, h: Real, ks: range, bits: int, shift: int
) -> tuple[list[int], list[int]]:
    """A·cos kθ and A·sin kθ both obey yₖ₊₁ = 2 cos θ·yₖ − yₖ₋₁, which takes one product a step."""
    points, amplitudes = far
    if not points:
        return [0] * len(ks), [0] * len(ks)
    working = bits + _ANGLE_BITS + max(0, mag(h * ks.stop * ops.number(max(points))) - _ANGLE_BITS // 2)
    with precision(working), ops.working(working):
        (whole,), step = ops.fixed([sum(amplitudes)], shift), ops.exact(h)
        if across:
            rate = ops.exact(-across)
            amplitudes = [amplitude * ops.exp(rate * u) for amplitude, u in zip(amplitudes, points)]
        if ks[0]:
            first = step * ks[0]
            sines, cosines = zip(*(ops.sin_cos(first * u) for u in points))
            now = [ops.fixed(list(map(mul, amplitudes, part)), shift) for part in (cosines, sines)]
        else:
            now = [ops.fixed(amplitudes, shift), [MPZ(0)] * len(points)]
        if len(ks) == 1:
            return [whole - sum(now[0])], [sum(now[1])]
        sin_steps, cos_steps = (ops.fixed(part, bits) for part in zip(*(ops.sin_cos(step * u) for u in points)))
    rows, doubled = list(zip(*now, cos_steps, sin_steps)), [2 * cos for cos in cos_steps]
    before = (
        [a * cos + b * sin >> bits for a, b, cos, sin in rows],
        [b * cos - a * sin >> bits for a, b, cos, sin in rows],
    )
    sums: tuple[list[int], list[int]] = [], []
    for values, last, totals in zip(now, before, sums):
        for _ in ks:
            check_time()
            totals.append(sum(values))
            values, last = [(c * y >> bits) - z for c, y, z in zip(doubled, values, last)], values
    return [whole - total for total in sums[0]], sums[1]


def _turn(angle: Real, bits: int) -> tuple[int, int]:
    cos, sin = libmp.mpf_cos_sin(angle._mpf_, bits)
    return libmp.to_fixed(cos, bits), libmp.to_fixed(sin, bits)


def _moments(panels: list[list[Node]], top: Real, bits: int, shift: int) -> list[int]:
    """mⱼ = Σ W·(top·u)ʲ/u. Where top·u < 1, a few of these replace the recurrence."""
    moments: list[int] = []
    for nodes in filter(None, panels):
        ratios = [fixed(top * u, bits) for u, _ in nodes]
        terms = [fixed(top * weight, shift) for _, weight in nodes]
        factorial = 1
        for j in range(bits):
            factorial *= j + 1
            if max(map(abs, terms)) <= factorial:
                break
            if j == len(moments):
                moments.append(0)
            moments[j] += sum(terms)
            terms = [term * ratio >> bits for term, ratio in zip(terms, ratios)]
    return moments


def poisson_weights(rule: Rule, r: Real, count: int) -> Series:
    """r·Σ W·e⁻ᵛvʲ/j! over the nodes, with v = ru, for j < count."""
    bits = ctx.prec + count.bit_length() + 8
    shift, nats = bits - rule.size, bits * LN2
    totals = [MPZ(0)] * count
    for block in rule.blocks:
        check_time()
        low, high = (float(r * extreme(block.points)) for extreme in (min, max))
        # Only orders within a few standard deviations of v count, and they start from a small term.
        first = int(min(count - 1, max(0.0, low - math.sqrt(2 * low * nats))))
        rise = high - first - (first * math.log(high / first) if first else 0)
        more = int(min(rise, high * high) / LN2) + 8 if first < count - 1 else 0
        with extra(bits - ctx.prec + int(high).bit_length() + 8):
            means = [r * u for u in block.points]
            inverse = r / ctx.factorial(first)
            starts = (weight * inverse * ctx.exp(-v) * v**first for weight, v in zip(block.weights, means))
            terms = [fixed(term, shift + more) for term in starts]
            ratios = [fixed(v, bits) for v in means]
        for j in range(first, count):
            totals[j] += sum(terms) >> more
            if j > high and max(map(abs, terms)) >> more == 0:
                break
            terms = [(term * ratio >> bits) // (j + 1) for term, ratio in zip(terms, ratios)]
    return Series(totals, two_to(-shift), 1 << (bits - ctx.prec))
