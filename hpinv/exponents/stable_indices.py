"""The exponent ∫ s^α p(α) dα of a continuous mixture of stable laws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..numerics.context import MPZ, Complex, Real, check_time, ctx, extra, fixed, mag, two_to, unfixed
from ..numerics.series import Series
from ..quadrature.rule import Kernel, build_rule, integrate
from ..quadrature.segment import Piece
from .base import Costs, Exponent
from .facts import Facts, of_density


class StableIndices(Exponent):
    costs = Costs(300, 5000, 40)

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._segments = [segment for piece in pieces for segment in piece.segments]

    def _facts(self) -> Facts:
        return of_density(Fraction(0), math.inf, Fraction(min(segment.piece.low for segment in self._segments)))

    def value(self, s: Real) -> Real:
        if not s:
            return s
        with extra(abs(mag(s)).bit_length()):
            logarithm = ctx.ln(s)
            return integrate(self._segments, lambda alpha: ctx.exp(alpha * logarithm))

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        """Σ cₘ ℓᵐ/m! with ℓ = log(s/c), from the moments cₘ = ∫ αᵐ c^α p(α) dα."""
        reach = float(ctx.ln(1 + stop * h / c)) + 2
        with extra(int(1.5 * reach) + 8):
            bits = ctx.prec
            indices, terms, shift = self._nodes(c, reach)
            moments, term_size = [], 0.0
            while term_size > -bits:  # log₂ of reachᵐ/m!
                moments.append(sum(terms))
                terms = [term * alpha >> bits for term, alpha in zip(terms, indices)]
                term_size += math.log2(reach / len(moments))
            values = []
            for k in range(start, stop):
                check_time()
                step = ctx.ln(ctx.mpc(1, k * h / c))
                a, b, re, im = fixed(step.real, bits), fixed(step.imag, bits), MPZ(0), MPZ(0)
                for m in range(len(moments), 0, -1):
                    re, im = ((re * a - im * b) >> bits) // m + moments[m - 1], ((re * b + im * a) >> bits) // m
                values.append(ctx.mpc(unfixed(re, shift), unfixed(im, shift)))
        return values

    def series(self, s: Real, r: Real, count: int) -> Series:
        """Each node has the stable law's own recurrence. All terms are positive, unlike with Stirling numbers."""
        with extra(8 + count.bit_length()):
            bits = ctx.prec
            indices, terms, shift = self._nodes(s, math.log(count + 1) + 2)
            ratio = r / s
            rho, totals = fixed(ratio, bits), []
            terms, scale = [term * alpha >> bits for term, alpha in zip(terms, indices)], MPZ(1) << bits
            for j in range(1, count + 1):
                totals.append(sum(terms) * scale >> bits)
                terms = [term - (term * alpha >> bits) // j for term, alpha in zip(terms, indices)]
                scale = scale * rho >> bits
                check_time()
        return Series(totals, ratio * two_to(-shift), 1 << (bits - ctx.prec))

    def _nodes(self, s: Real, frequency: float) -> tuple[list[int], list[int], int]:
        """α and the weights of s^α p(α) in fixed point, and the shift of the weights."""
        with extra(abs(mag(s)).bit_length()):
            logarithm = ctx.ln(s)
        kernel = Kernel(lambda alpha: ctx.exp(alpha * logarithm), frequency=lambda alpha, bits: ctx.mpf(frequency))
        rule = build_rule(self._segments, kernel)
        shift = ctx.prec + 8 - rule.size
        indices = [fixed(alpha, ctx.prec) for block in rule.blocks for alpha in block.points]
        return indices, [fixed(weight, shift) for block in rule.blocks for weight in block.weights], shift
