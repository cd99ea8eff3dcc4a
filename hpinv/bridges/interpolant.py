"""A function of a law at many doubles, from a checked piecewise polynomial of its logarithm."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy

from ..numerics.context import Real, ctx, exclusive, precision
from ..numerics.errors import ConvergenceError

Array = Any
_DEGREE = 26  # a singularity at the lower end lets a whole octave gain 2.5 bits for each
_FEWEST = 2 * _DEGREE  # points in a piece; fewer are computed one by one
_TOLERANCE = 2.0**-55  # in the logarithm: a quarter of an ulp at most
_BITS = 128
_DIGITS = 18
_PROBES = (-0.9973, -0.31, 0.55, 0.9973)  # between the nodes, where the interpolant is tested
_LOWEST = -760.0  # a logarithm below which every double is 0
_MOST_HALVINGS = 24  # of an octave, on the way to a kink or a zero
_SPLITTER = 2.0**27 + 1


def interpolated(function: Callable[..., Any], points: Array, start: float) -> Array:
    """Within about two ulps, and NaN at the points that are left to the caller.

    Pieces are octaves of the distance from `start`, the lower end of the law, and their halves. The function must have
    no spike or wave that could hide between the nodes of a piece.
    """
    result = numpy.full(points.shape, numpy.nan)
    with numpy.errstate(all="ignore"):
        distances = points - start
    usable = numpy.flatnonzero((distances > 2.0**-900) & (distances < 2.0**900))
    if len(usable) < _FEWEST:
        return result
    order = usable[numpy.argsort(points[usable])]
    ascending = points[order]
    octaves, counts = numpy.unique(numpy.frexp(distances[order])[1], return_counts=True)
    pieces = [(start + 2.0 ** (e - 1), start + 2.0**e, 0) for e in octaves[counts >= _FEWEST].tolist()]
    while pieces:
        low, high, depth = pieces.pop()
        first, last = numpy.searchsorted(ascending, (low, high))
        if last - first < _FEWEST or depth > _MOST_HALVINGS:
            continue
        middle = (low + high) / 2
        radius = max(middle - low, high - middle)
        found = _fitted(function, middle, radius)
        if found is None:
            pieces += [(low, middle, depth + 1), (middle, high, depth + 1)]
        else:
            result[order[first:last]] = _evaluated(*found, ascending[first:last], middle, radius)
    return result


def _fitted(function: Callable[..., Any], middle: float, radius: float) -> tuple[float, list[Real]] | None:
    """The sign, and the Chebyshev coefficients of the logarithm; or None if they are not shown to be right."""
    signs = set()

    def logarithm(place: Real) -> Real:
        with exclusive(), precision(_BITS):
            x = middle + radius * place
        value = function(x, digits=_DIGITS)
        with exclusive(), precision(_BITS):
            signs.add(ctx.sign(value))
            return ctx.ln(abs(ctx.convert(value)))

    cosines = _cosines()
    try:
        values = [logarithm(place) for place in cosines[: _DEGREE + 1]]
        with exclusive(), precision(_BITS):
            if len(signs) > 1 or not all(map(ctx.isfinite, values)):
                return None
            halved = [values[0] / 2, *values[1:-1], values[-1] / 2]
            rows = ([cosines[j * k % (2 * _DEGREE)] for k in range(_DEGREE + 1)] for j in range(_DEGREE + 1))
            terms = [ctx.fdot(halved, row) * (2 if 0 < j < _DEGREE else 1) / _DEGREE for j, row in enumerate(rows)]
            # Far below all doubles, the logarithm need only be seen to stay there.
            tolerance = 1 if terms[0] + ctx.fsum(terms[1:], absolute=True) < _LOWEST else _TOLERANCE
            if ctx.fsum(terms[-2:], absolute=True) > tolerance:
                return None
        for probe in _PROBES:
            value = logarithm(ctx.mpf(probe))
            with exclusive(), precision(_BITS):
                angle = ctx.acos(probe)
                if not abs(ctx.fdot(terms, (ctx.cos(j * angle) for j in range(len(terms)))) - value) <= tolerance:
                    return None
    except ConvergenceError:
        return None
    return (float(signs.pop()), terms) if len(signs) == 1 else None


@cache
def _cosines() -> list[Real]:
    with exclusive(), precision(_BITS):
        return [ctx.cospi(ctx.mpf(k) / _DEGREE) for k in range(2 * _DEGREE)]


def _evaluated(sign: float, terms: list[Real], points: Array, middle: float, radius: float) -> Array:
    """Clenshaw's recurrence in pairs of doubles, since a logarithm near −700 has ten bits before its point."""
    with exclusive(), precision(_BITS):
        if terms[0] + ctx.fsum(terms[1:], absolute=True) < _LOWEST:
            return numpy.full(points.shape, math.copysign(0, sign))
        pairs = [(float(term), float(term - float(term))) for term in terms]
    offset = _sum(points, -middle)
    rough = offset[0] / radius
    back = _product(rough, radius)
    place = rough, ((offset[0] - back[0]) - back[1] + offset[1]) / radius
    now = before = numpy.zeros_like(points), numpy.zeros_like(points)
    for j in range(len(pairs) - 1, -1, -1):
        factor = 2.0 if j else 1.0
        high, low = _product(now[0], factor * place[0])
        low += factor * (now[0] * place[1] + now[1] * place[0]) - before[1] + pairs[j][1]
        high, first = _sum(high, -before[0])
        high, second = _sum(high, pairs[j][0])
        now, before = _sum(high, low + first + second), now
    with numpy.errstate(all="ignore"):
        value = numpy.exp(now[0])
        return sign * numpy.where(numpy.isinf(value), value, value + value * now[1])


def _sum(a: Array, b: Array) -> tuple[Array, Array]:
    """With its rounding error, exactly."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _product(a: Array, b: Array) -> tuple[Array, Array]:
    """With its rounding error, exactly, from halves of 26 bits."""
    a_high, b_high = (v * _SPLITTER - (v * _SPLITTER - v) for v in (a, b))
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
