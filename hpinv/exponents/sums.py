"""The two inner loops of quadrature: a rule applied to every point of a line, and to every order."""

from __future__ import annotations

import math
from operator import mul

from mpmath import libmp

from ..numerics.context import LN2, MPZ, Complex, Real, check_time, ctx, extra, fixed, mag, two_to, unfixed
from ..numerics.series import Series
from ..quadrature.rule import Rule

Node = tuple[Real, Real]  # a jump size and its weight


def along_line(rule: Rule, h: Real, start: int, stop: int) -> list[Complex]:
    """Σ W·(1 − e^(−ikhu))/u over the nodes, for start ≤ k < stop."""
    bits = ctx.prec + 2 * stop.bit_length() + 10  # the three-term recurrence loses k² ulps
    shift, top = bits - rule.size, h * stop
    near, far = _near_and_far(rule, top)
    with extra(bits - ctx.prec):
        re, im = _by_recurrence(far, h, range(start, stop), bits, shift)
        moments = _moments(near, top, bits, shift)
    values = []
    for k in range(start, stop):
        a = b = MPZ(0)
        for j in range(len(moments), 0, -1):  # Horner's rule for Σ (−1)^(j+1) (ik/stop)ʲ mⱼ/j!
            a, b = -(b * k // (stop * j)), (a + moments[j - 1]) * k // (stop * j)
            a, b = (a, b) if j == 1 else (-a, -b)
        values.append(ctx.mpc(unfixed(re[k - start] + a, shift), unfixed(im[k - start] + b, shift)))
    return values


def at_heights(rule: Rule, top: Real, heights: list[Real]) -> list[Complex]:
    """The same at any heights up to `top`."""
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
    """The same for given nodes, to the working precision of the largest W/u."""
    bits = ctx.prec + 2 * stop.bit_length() + 10
    shift = bits - max(mag(weight / u) for u, weight in nodes)
    with extra(bits - ctx.prec):
        re, im = _by_recurrence(nodes, h, range(start, stop), bits, shift)
    return [ctx.mpc(unfixed(a, shift), unfixed(b, shift)) for a, b in zip(re, im)]


def _by_recurrence(nodes: list[Node], h: Real, ks: range, bits: int, shift: int) -> tuple[list[int], list[int]]:
    """A·cos kθ and A·sin kθ both obey yₖ₊₁ = 2 cos θ·yₖ − yₖ₋₁, which takes one product a step."""
    doubled, whole = [], 0
    now: tuple[list[int], list[int]] = [], []
    before: tuple[list[int], list[int]] = [], []
    for u, weight in nodes:
        amplitude, (cos, sin) = fixed(weight / u, shift), _turn(h * u, bits)
        a, b = (amplitude * part >> bits for part in _turn(ks[0] * h * u, bits)) if ks[0] else (amplitude, 0)
        doubled.append(2 * cos)
        whole += amplitude
        for parts, value in zip((*now, *before), (a, b, (a * cos + b * sin) >> bits, (b * cos - a * sin) >> bits)):
            parts.append(value)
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
