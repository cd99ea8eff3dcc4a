"""Masses and tails of a count, by an integral over half a period (Lemma 8)."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb

from ..numerics.exact import common_divisor
from .balls import Ball, Exact, Unprovable, lesser, plain
from .contour import Contour, Goal
from .nodes import Node, Scaled, Sum

_FEW_TURNS = 100  # of the integrand, which are not worth a ray
_MOST_TURNS = 300_000
_MOST_SPANS = 1 << 20  # in one jump


def span_of(parts: Sequence[Node]) -> Exact | None:
    """Of counts that share a lattice."""
    steps = Sum(parts).steps
    ratios = [plain(step / steps[0]) for step in steps]
    if not steps or not all(isinstance(ratio, Fraction) for ratio in ratios):
        return None
    unit = common_divisor(ratios)
    return plain(unit * steps[0]) if max(ratios) <= _MOST_SPANS * unit else None


class Count(Contour):
    """P(N = k), or for a negative power P(N ≤ k) or P(N > k). k > 0 is in spans."""

    def __init__(self, parts: Sequence[Node], span: Exact, k: int, power: int, goal: Goal) -> None:
        super().__init__([Scaled(part, 1 / span, 1) if span != 1 else part for part in parts], arb(k), power, goal)
        if self.width > 1:
            self.tolerance, self.width = (self.tolerance / self.width).mid(), arb(1)

    def kernel(self, s: Ball) -> Ball:
        return -1 / (-s).expm1() if self.power else acb(1)

    def clearance(self, box: Ball) -> Ball:
        """The singularities repeat with the period. Only a simple count is analytic between them."""
        is_analytic = self.bounds.whole.is_simple
        return box.imag.lower().min(2 * arb.pi() - box.imag.upper()).lower() if is_analytic else arb(0)

    def integral(self) -> Ball:
        half, height = arb.pi(), 2 * self.width
        is_narrow = self.integrand(acb(self.c, (64 * self.width).min(half))).abs_upper() * half < self.tolerance
        turns = 0 if is_narrow else self.x / 2
        if self.bounds.whole.is_simple and turns > _FEW_TURNS and height < 1:

            def bound(box: Ball, analytic: bool) -> Ball:
                size = (self.in_a_sector(box, self.x, self.c) - self.level).exp() * self.kernel(box).abs_upper()
                return size if analytic else lesser(size, self.integrand(box).abs_upper())

            ray = self.along(acb(self.c, height), acb(-0.375, 1), half - height, self.integrand, bound)
            return self.upwards(height) + ray
        if turns > _MOST_TURNS:
            raise Unprovable("the count is too far out in a long tail")
        return self.upwards(half)
