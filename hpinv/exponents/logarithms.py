"""The exponent of a sum of gamma variables, with thousands of terms if need be."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import add, mul

from mpmath import libmp

from ..numerics.context import (
    MPZ,
    Complex,
    Real,
    check_time,
    ctx,
    extra,
    fixed,
    mag,
    octave,
    precision,
    real,
    round_up,
    unfixed,
)
from ..numerics.elementary import log1p
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball, balls
from ..numerics.memo import cached
from ..numerics.series import Series
from .base import OCTAVES_OF_DOUBLES, Costs, Exponent, Unfolded
from .facts import Facts, detail_of, of_density

_FEW = 3  # up to so many scales, separate logarithms are as quick as their product
_FEW_IN_BALLS = 64


class Logarithms(Exponent):
    """Σ shape·log(1 + scale·s) + pole·scale·s/(1 + scale·s). The poles are chi-squared noncentralities."""

    def __init__(self, terms: Iterable[tuple[Fraction, Fraction, Fraction]]) -> None:
        """Each term is (shape, pole, scale)."""
        merged: dict[Fraction, list[Fraction]] = defaultdict(lambda: [Fraction(0), Fraction(0)])
        for shape, pole, scale in terms:
            merged[scale][0] += shape
            merged[scale][1] += pole
        self._terms = [(shape, pole, scale) for scale, (shape, pole) in merged.items()]
        self._by_shape: dict[Fraction, list[Fraction]] = defaultdict(list)
        for shape, _, scale in sorted(self._terms, key=lambda term: -term[2]):
            if shape:
                self._by_shape[shape].append(scale)
        self._poles = [(pole, scale) for _, pole, scale in self._terms if pole]
        self._index = sum((shape for shape, _, _ in self._terms), Fraction(0))
        self.octaves = 4 + 2 * max(abs(octave(v)) for term in self._terms for v in term if v)
        point = 18 * len(self._by_shape) + 2 * len(merged) + 2 * len(self._poles)
        self.costs = Costs(point, 20 * len(merged), 0.3 * len(merged))

    def _facts(self) -> Facts:
        facts = of_density(1 / max(scale for _, _, scale in self._terms), self._index)
        is_simple = len(self._terms) <= _FEW and all(shape.denominator == 1 and shape < 256 for shape in self._by_shape)
        if is_simple and not self._poles:
            leading = math.prod((scale ** -int(shape) for shape, _, scale in self._terms), start=Fraction(1))
            facts = replace(facts, leading=leading)
        kind = facts.kind if all(shape >= 0 for shape in self._by_shape) else "unknown"
        return replace(facts, kind=kind, detail=detail_of([self._index, *(v for term in self._terms for v in term)]))

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        lines = [(shape, pole, at * scale + 1) for shape, pole, scale in self._terms]
        return sum((line.log() * shape + (1 - line**-1) * pole for shape, pole, line in lines), at.like(0))

    def value(self, s: Real) -> Real:
        return self.line(s, ctx.zero, 0, 1)[0].real

    def unfolded(self, height: Real) -> Unfolded:
        rows = [tuple(map(real, term)) for term in self._terms]
        return lambda s: (ctx.fsum(a * log1p(k * s) + pole * k * s / (1 + k * s) for a, pole, k in rows), {})

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        values = [ctx.zero] * (stop - start)
        with extra(4 + len(self._terms).bit_length()):
            for shape, scales in self._by_shape.items():
                weight = real(shape)
                logarithms = _log_product(scales, c, h, range(start, stop))
                values = [value + weight * logarithm for value, logarithm in zip(values, logarithms)]
            if self._poles:
                values = [value + pole for value, pole in zip(values, self._pole_sum(c, h, range(start, stop)))]
        return values

    def in_doubles(self, s: float) -> float | None:
        if not self._doubles or any(scale * s < 1 / 4096 - 1 for *_, scale in self._doubles):
            return None
        return sum(shape * math.log1p(k * s) + pole * k * s / (1 + k * s) for shape, pole, k in self._doubles)

    @cached
    def _doubles(self) -> list[tuple[float, ...]]:
        """Empty where terms could cancel."""
        rows = [tuple(map(float, term)) for term in self._terms] if self.octaves <= OCTAVES_OF_DOUBLES else []
        return rows if all(min(row) >= 0 for row in rows) else []

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        if len(self._terms) > _FEW_IN_BALLS:
            return None
        columns = []
        for term in self._terms:
            shape, pole, scale = map(balls().exact, term)
            scaled = [s * scale for s in points]
            columns += [[z.log1p() * shape for z in scaled]] if term[0] else []
            columns += [[z / (z + 1) * pole for z in scaled]] if term[1] else []
        return reduce(lambda a, b: list(map(add, a, b)), columns) if columns else None

    def transform_in_balls(self, points: list[Ball]) -> list[Ball] | None:
        """Chi-squared shapes are halves of whole numbers, and need only a root."""
        if self._poles or len(self._terms) > _FEW_IN_BALLS or any(shape.denominator > 2 for shape in self._by_shape):
            return None
        columns = []
        for shape, _, scale in self._terms:
            stretch, power = balls().exact(scale), int(2 * shape)
            columns.append([(s * stretch + 1).rsqrt() ** power for s in points])
        return reduce(lambda a, b: list(map(mul, a, b)), columns)

    def _pole_sum(self, c: Real, h: Real, indices: range) -> list[Complex]:
        """With a = rate + c and y = kh/a, s/(rate + s) = c/a + (rate/a)(y² + iy)/(1 + y²)."""
        rows = self._rounded_poles()
        starts = [rate + c for _, rate in rows]
        origin = ctx.fsum(pole * c / a for (pole, _), a in zip(rows, starts))
        if not h:
            return [origin]
        sizes = [pole * rate / a for (pole, rate), a in zip(rows, starts)]
        bits = ctx.prec + max(0, mag(max(starts) / h))
        shift, one = bits - max(map(mag, sizes)), MPZ(1) << (2 * bits)
        pairs = [(fixed(size, shift), fixed(h / a, bits)) for size, a in zip(sizes, starts)]
        values = []
        for k in indices:
            check_time()
            re = im = 0
            for size, slope in pairs:
                y = k * slope
                part = (size * y << bits) // (one + y * y)
                re, im = re + (part * y >> bits), im + part
            values.append(ctx.mpc(origin + unfixed(re, shift), unfixed(im, shift)))
        return values

    def _rounded_poles(self) -> list[tuple[Real, Real]]:
        """Each pole with its rate. Thousands are slow to convert."""
        with precision(round_up(ctx.prec, 64)):
            rows = ((real(pole), real(1 / scale)) for pole, scale in self._poles)
            return self.cache.get(("poles", ctx.prec), lambda: list(rows), 500 * len(self._poles))

    def series(self, s: Real, r: Real, count: int) -> Series:
        # wⱼ = Σ ρʲ (shape + j·pole/(1 + scale·s)), with ρ = scale·r/(1 + scale·s) ≤ 1.
        with extra(8 + count.bit_length() + len(self._terms).bit_length()):
            bits, rows = ctx.prec, []
            for shape, pole, scale in self._terms:
                rate = real(1 / scale)
                ratio = r / (rate + s)
                rows.append((ratio, real(shape) * ratio, real(pole) * ratio * rate / (rate + s)))
        shift = bits - max(mag(v) for _, *firsts in rows for v in firsts)
        terms = [MPZ(0)] * count
        for ratio, first, pole_first in rows:
            rho = fixed(ratio, bits)
            for term, is_pole in ((fixed(first, shift), False), (fixed(pole_first, shift), True)):
                for j in range(count):
                    if -2 < term < 2:
                        break
                    terms[j] += term * (j + 1) if is_pole else term
                    term = term * rho >> bits
            check_time()
        return Series(terms, ctx.ldexp(1, -shift), 4 * len(rows) * count * (count if self._poles else 1))

    def mass(self) -> Real:
        if self._index:
            return ctx.inf
        with extra(32):  # the shapes cancel, as in Frullani's integral
            return ctx.fsum(real(shape) * ctx.ln(real(scale)) + real(pole) for shape, pole, scale in self._terms)

    def moment(self, n: int, s: Real) -> Real:
        with extra(8 + n.bit_length()):
            rates = ((real(shape), real(pole), real(1 / scale)) for shape, pole, scale in self._terms)
            return ctx.factorial(n - 1) * ctx.fsum((a + n * p * b / (b + s)) / (b + s) ** n for a, p, b in rates)


def _log_product(scales: list[Fraction], c: Real, h: Real, indices: range) -> list[Complex]:
    """Σ log(1 + scale·(c + ikh)), by one logarithm of the product where there are many. The scales descend."""
    if not h and len(scales) <= _FEW:
        return [ctx.fsum(log1p(real(scale) * c) for scale in scales)]
    with extra(4 - octave(scales[0]) - mag(c or h) if c or h else 0):
        bits = ctx.prec
        stretches = [real(scale) for scale in scales]
        starts = [1 + stretch * c for stretch in stretches]
        if not h:
            return [ctx.ln(ctx.fprod(starts))]
        steps = [h * stretch for stretch in stretches]
        if len(scales) <= _FEW:
            raw = [(a._mpf_, b._mpf_) for a, b in zip(starts, steps)]
            rows = ([libmp.mpc_log((a, libmp.mpf_mul_int(b, k, bits)), bits) for a, b in raw] for k in indices)
            return [ctx.make_mpc(row[0]) if len(row) == 1 else ctx.fsum(map(ctx.make_mpc, row)) for row in rows]
        origin = ctx.ln(ctx.fprod(starts))
        slopes = [b / a for a, b in zip(starts, steps)]
        exact, rough = [fixed(slope, bits) for slope in slopes], [float(slope) for slope in slopes]
        return [origin + _log_of_factors(exact, rough, k, bits) if k else origin for k in indices]


def _log_of_factors(exact: list[int], rough: list[float], k: int, bits: int) -> Complex:
    """log Π (1 + ik·slope). Doubles are enough to count the turns."""
    check_time()
    re, im, dropped = MPZ(1) << bits, MPZ(0), 0
    for start in range(0, len(exact), 16):
        for slope in exact[start : start + 16]:
            re, im = re - k * (im * slope >> bits), im + k * (re * slope >> bits)
        surplus = max(0, max(re.bit_length(), im.bit_length()) - bits - 1)
        re, im, dropped = re >> surplus, im >> surplus, dropped + surplus
    logarithm = ctx.ln(ctx.mpc(unfixed(re, bits - dropped), unfixed(im, bits - dropped)))
    turns = round((math.fsum(math.atan(k * slope) for slope in rough) - float(logarithm.imag)) / (2 * math.pi))
    return logarithm + ctx.mpc(0, 2 * turns * ctx.pi)
