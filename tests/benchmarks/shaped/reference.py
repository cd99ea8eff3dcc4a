"""Moments, φ, the atom and the distribution of a `Measure`, each with an error. Nothing here comes from hpinv."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from mpmath import mp, mpf
from scipy import special

from tests.benchmarks.shaped.panels import Rule

_ROUNDING = 3e-14  # of a sum of positive terms, and of the decimals in a formula


class Driver(NamedTuple):
    text: str
    exponent: Callable
    cumulant: Callable


POISSON = Driver("", lambda z: -np.expm1(-z), lambda n: 1)


class Estimate(NamedTuple):
    value: mpf
    error: mpf

    @property
    def digits(self):
        """Those for which the error is under a fifth of the tolerance."""
        if not self.error:
            return math.inf
        return int(mp.floor(mp.log10(abs(self.value) / self.error / 5))) if self.value else 0


def integral(measure, function):
    """Two rules that differ in their order, their panels and the place where a wave is faded out."""
    sums = []
    for order in (20, 27):
        jumps, rates = Rule(measure, lambda jumps: function(jumps)[None], order).nodes()
        sums.append(np.sum(function(jumps[rates > 0]) * rates[rates > 0]))
    return Estimate(mpf(sums[1]), mpf(3 * abs(sums[0] - sums[1]) + _ROUNDING * abs(sums[1])))


def exponent(measure, driver, s):
    return integral(measure, lambda jumps: driver.exponent(s * jumps))


def cumulant(measure, driver, n):
    return integral(measure, lambda jumps: driver.cumulant(n) * jumps**n)


def moment(measure, driver, n):
    """A polynomial of degree n in the cumulants, with positive terms."""
    cumulants, moments = [cumulant(measure, driver, k + 1) for k in range(n)], [mpf(1)]
    for m in range(n):
        moments.append(mp.fsum(math.comb(m, k) * cumulants[k].value * moments[m - k] for k in range(m + 1)))
    return Estimate(moments[n], moments[n] * n * max(error / value for value, error in cumulants))


def atom(measure, alive):
    """`alive` is positive just where the jump is, which may itself underflow."""
    mass = integral(replace(measure, jump=alive), lambda jumps: (jumps > 0) * 1.0)
    return Estimate(mp.exp(-mass.value), mp.exp(-mass.value) * (mass.error + _ROUNDING))


def typical(measure, driver):
    """The 1/s at which φ(s) is 1, or half of its limit if that is less."""
    jumps, rates = Rule(measure, lambda jumps: np.array([jumps / (1 + jumps)])).nodes()
    low, high = -25.0, 25.0
    level = min(1, driver.exponent(jumps * math.exp(high)) @ rates / 2)
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if driver.exponent(jumps * math.exp(middle)) @ rates < level else (low, middle)
    return math.exp(-high)


def distribution(measure, driver, function, x):
    """The Bromwich integral by the trapezoidal rule, under a smooth filter.

    The filter makes the sum local: it converges like a Gaussian in the number of terms times the distance from x to the
    nearest kink. The error is from shorter filters, and from a second sum with another period, line and rule.

    A wave in a Lévy density puts peaks into the transform, at the multiples of its frequency. The filters would agree
    if all the peaks lay past them, so the sum goes on to four times that frequency.
    """
    radians = x * measure.frequency if measure.jump == "u" else 0
    if radians > 6000:
        raise ArithmeticError("too many periods lie below x")
    terms = 16384 if radians > 1500 else 4096
    first = _bromwich(measure, driver, function, x, terms, 4, 20)
    second = _bromwich(measure, driver, function, x, terms, 4.75, 23)
    return Estimate(first.value, max(first.error, 5 * abs(first.value - second.value)))


def _bromwich(measure, driver, function, x, terms, periods, order):
    period = periods * x
    line, step = 33 / period, 2 * np.pi / period  # the first alias is damped by exp(-33)
    s, reach = line + 1j * step * np.arange(terms), 37 / line
    # The Poisson exponent oscillates, which `resolve` sees to. Its probe has the same size and does not.
    smooth = (lambda z: z / (1 + z)) if driver is POISSON else driver.exponent
    rule = Rule(measure, lambda jumps: np.array([smooth(line * jumps), smooth(s[-1] * jumps)]), order, reach)
    if driver is POISSON:
        rule.resolve(abs(s[-1]), reach)
        phi, size = _poisson_exponents(*rule.nodes(), s, reach)
    else:
        phi = _driven_exponents(*rule.nodes(), s, driver)
        size = 8 * np.abs(phi)  # the interpolation adds its rounding
    phase = 2 * np.pi * (np.arange(terms) % periods) / periods  # Im(s)·x, without the rounding of its whole turns
    series = np.exp(line * x + 1j * phase - phi) * (1 if function == "pdf" else 1 / s) * 2 / period
    series[0] /= 2
    filters = [special.erfc(12 * (np.arange(terms) / (share * terms) - 0.5)) / 2 for share in (1, 0.8, 0.65, 0.5)]
    value, *shorter = (series.real @ weights for weights in filters)
    rounding = 4e-15 * np.linalg.norm(series * filters[0] * (size + 1))
    error = 5 * max(abs(value - other) for other in shorter) + rounding + _ROUNDING * (abs(value) + (function != "pdf"))
    if not np.isfinite(error):
        raise ArithmeticError("the transform overflows")
    return Estimate(1 - mpf(value) if function == "sf" else mpf(value), mpf(error))


def _poisson_exponents(jumps, rates, s, reach):
    """φ on a line of equal steps, and the size of the terms that cancel in it."""
    top = abs(s[-1])
    small, large = jumps * top < 1, jumps > reach
    phi, power, powers = np.zeros_like(s), -np.ones_like(s), rates[small]
    for n in range(1, 20):  # the small jumps may have any mass, so 1 - exp is expanded
        power, powers = power * (-s / top) / n, powers * jumps[small] * top
        phi += power * powers.sum()
    mass, side = rates[~small].sum(), math.isqrt(len(s))
    jumps, rates = jumps[~small & ~large], rates[~small & ~large]
    for start in range(0, len(jumps), 2000):  # term side·j + k of the sum is an entry of a product of matrices
        u, w = jumps[start : start + 2000], rates[start : start + 2000]
        turn = (s[1] - s[0]) * u
        phi -= (_powers(w * np.exp(-s[0] * u), np.exp(-side * turn), side) @ _powers(1, np.exp(-turn), side).T).ravel()
    return phi + mass, mass


def _powers(first, ratio, count):
    rows = np.empty((count, len(ratio)), complex)
    rows[0] = first
    for row in range(1, count):
        rows[row] = rows[row - 1] * ratio
    return rows


def _driven_exponents(jumps, rates, s, driver):
    """A driver has its singularities on the negative axis, so φ is analytic in a wide strip of asinh(Im s / Re s)."""
    kept = jumps * rates > 1e-22 * np.sum(np.minimum(jumps, 1 / abs(s[-1])) * rates)
    jumps, rates, line = jumps[kept], rates[kept], s[0].real
    span = np.arcsinh(s[-1].imag / line)

    def at(points):
        return np.array(
            [driver.exponent(z * jumps) @ rates for z in line * (1 + 1j * np.sinh(span * (points + 1) / 2))]
        )

    chebyshev = np.polynomial.chebyshev
    return chebyshev.chebval(2 * np.arcsinh(s.imag / line) / span - 1, chebyshev.chebinterpolate(at, 72))
