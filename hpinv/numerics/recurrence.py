"""A solution of a three-term recurrence, run in the direction in which it is stable."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

from .context import LN2, Complex, Real, check_time, ctx, extra, mag, precision
from .errors import Unreachable

_GUARD = 24
_SAMPLES = 16  # of the growth rates, over the whole run
_LONGEST = 3  # times the length and the bits, for a backward run
_MOST_LOST = 1 << 16


#: Of a positive solution, where both roots of A + Bλ + Cλ² are positive: it grows like the larger, or the smaller.
Growth: TypeAlias = Literal["dominant", "minimal", "signed"]


class Recurrence(NamedTuple):
    """A·yⱼ + B·yⱼ₊₁ + C·yⱼ₊₂ = 0. `polynomials` gives A, B and C in j, highest power first."""

    polynomials: Callable[[], list[list[Complex]]]
    start: Callable[[int], Complex]  # y₀ or y₁
    growth: Growth

    def solution(self, count: int) -> list[Complex]:
        """yⱼ for j < count."""
        values = [self.start(j) for j in range(count if count < 3 else 1)]
        for ratio in self._ratios(count - 1) if count >= 3 else ():
            values.append(values[-1] * ratio)
        return values

    def _ratios(self, count: int) -> list[Complex]:
        """yⱼ₊₁/yⱼ for j < count. The growth rates only choose the way: two runs must agree."""
        with precision(64):
            rough, stride = self.polynomials(), count // _SAMPLES + 1
            lost = height = top = 0.0
            for j in range(0, count, stride):
                height += stride * self._gain(rough, j + (stride - 1) / 2)
                top = max(top, height)
                lost = max(lost, top - height)
        may_go_back = self.growth != "signed" and lost > ctx.prec / 2
        length = self._backward_length(rough, count, ctx.prec + _GUARD) if may_go_back else 0
        if length and (found := self._agreed(lambda more: self._backward(count, length + more * length // 256), 0)):
            return found
        for more in (int(lost * 1.1), int(lost * 2) + ctx.prec):
            if more < _MOST_LOST:
                with extra(more + 2 * _GUARD):
                    first = self.start(1) / self.start(0)
                if found := self._agreed(partial(self._forward, first, count), more):
                    return found
        raise Unreachable("a recurrence for the derivatives of φ is stable in neither direction")

    def _gain(self, polynomials: list[list[Complex]], j: float) -> float:
        """The bits by which the solution outgrows the other in one step. A signed one is taken to be the smaller."""
        a, b, c = (_at(polynomial, j) for polynomial in polynomials)
        root = ctx.sqrt(b * b - 4 * a * c)
        if not a * c or (root.imag and self.growth != "signed"):
            return 0.0
        large = max(-b + root, -b - root, key=abs) / (2 * c)
        small = a / (c * large)
        is_large = self.growth != "signed" and large > 0 and (small < 0 or self.growth == "dominant")
        return float(ctx.ln(abs(large / small))) / LN2 * (1 if is_large else -1)

    def _backward_length(self, polynomials: list[list[Real]], count: int, bits: int) -> int:
        """From where any start has faded by `count`, as in Miller's method. 0 if that is too far."""
        j, faded = count, 0.0
        with precision(64):
            while faded < bits and j < _LONGEST * (count + bits):
                stride = 4 + j // _SAMPLES
                j, faded = j + stride, faded - stride * self._gain(polynomials, j + stride)
        return j if faded >= bits else 0

    def _agreed(self, run: Callable[[int], list[Real]], lost: int) -> list[Real]:
        runs = []
        for more in (_GUARD, 2 * _GUARD):
            with extra(lost + more):
                runs.append(run(more))
        has_sign = self.growth == "signed" or all(ratio.real > 0 for ratio in runs[1])
        return runs[1] if has_sign and all(mag(a - b) < mag(b) - ctx.prec for a, b in zip(*runs)) else []

    def _forward(self, first: Complex, count: int, _: int) -> list[Complex]:
        polynomials, ratios = self.polynomials(), [+first]
        for j in range(count - 1):
            check_time()
            a, b, c = (_at(polynomial, j) for polynomial in polynomials)
            ratios.append(-(a / ratios[-1] + b) / c)
        return ratios

    def _backward(self, count: int, length: int) -> list[Real]:
        polynomials, ratios = self.polynomials(), [ctx.zero]
        for j in reversed(range(length)):
            check_time()
            a, b, c = (_at(polynomial, j) for polynomial in polynomials)
            ratios.append(-a / (b + c * ratios[-1]))
        return ratios[: -count - 1 : -1]


def _at(polynomial: list[Complex], j: float) -> Complex:
    value = polynomial[0]
    for coefficient in polynomial[1:]:
        value = value * j + coefficient
    return value
