"""Exponents in Python floats, which miss φ(0) = 0 by rounding, against mpmath's inversion of a plain formula."""

import math

import pytest
import sympy
from mpmath import mp
from sympy import cosh, coth, exp, log, sinh, sqrt, tanh

from hpinv import InputError, from_exponent, s

HESTON = 1.5768, 0.0398, 0.5751, 1.0, 0.0175  # speed, level, volatility, time and start of a square-root process


def integrated_variance(spelling, k, theta, sigma, t, v):
    g, c = sqrt(k * k + 2 * sigma * sigma * s), 2 * k * theta / sigma**2
    below, ratio = (g + k) * (exp(g * t) - 1) + 2 * g, (k - g) / (k + g)
    start, body = 2 * v * s / (k + g * coth(g * t / 2)), cosh(g * t / 2) + k * sinh(g * t / 2) / g
    if spelling == "coth":
        return start + c * log(body) - c * k * t / 2
    if spelling == "tanh":
        return start + c * (log(cosh(g * t / 2)) + log(1 + k * tanh(g * t / 2) / g) - k * t / 2)
    if spelling == "transform":
        return -log(math.exp(c * k * t / 2) / body**c * exp(-start))
    if spelling == "bond":
        return 2 * v * s * (exp(g * t) - 1) / below - log((2 * g * exp((k + g) * t / 2) / below) ** c)
    start = v * (g - k) / sigma**2 * (1 - exp(-g * t)) / (1 - ratio * exp(-g * t))
    return start + c / 2 * ((g - k) * t + 2 * log((1 - ratio * exp(-g * t)) / (1 - ratio)))


def by_talbot(phi, x):
    with mp.workdps(30):
        return float(mp.invertlaplace(lambda z: mp.exp(-phi(z)) / z, x, method="talbot"))


def cdf_of_integrated_variance(x, *parameters):
    def phi(z):
        k, theta, sigma, t, v = map(mp.mpf, parameters)
        g = mp.sqrt(k * k + 2 * sigma**2 * z)
        below = (g + k) + (g - k) * mp.exp(-g * t)
        level = k * theta / sigma**2 * ((g - k) * t + 2 * mp.log(below / (2 * g)))
        return level - 2 * v * z * mp.expm1(-g * t) / below

    return by_talbot(phi, x)


@pytest.mark.parametrize("spelling", ["coth", "tanh", "transform", "bond", "decaying"])
def test_the_integrated_variance_of_a_square_root_process(spelling):
    law, (k, theta, _, t, v) = from_exponent(integrated_variance(spelling, *HESTON)), HESTON
    assert float(law.mean()) == pytest.approx(theta * t - (v - theta) * math.expm1(-k * t) / k, rel=1e-13)
    assert float(law.cdf(0.04)) == pytest.approx(cdf_of_integrated_variance(0.04, *HESTON), rel=1e-13)


@pytest.mark.slow
def test_a_float_that_equals_the_power_of_a_square_root():
    g = sqrt(2.0 * s + 0.25)
    law = from_exponent(
        0.08 * s / (g * coth(5.0 * g) + 0.5) + 0.04 * log(cosh(5.0 * g) + 0.5 * sinh(5.0 * g) / g) - 0.1
    )
    assert float(law.mean()) == pytest.approx(0.4, rel=1e-14)
    assert float(law.cdf(0.4)) == pytest.approx(cdf_of_integrated_variance(0.4, 0.5, 0.04, 1, 10, 0.04), rel=1e-13)


@pytest.mark.parametrize(
    ("phi", "plain"),
    [
        (log(cosh(1.7 * s**0.3)), lambda z: mp.log(mp.cosh(1.7 * z**0.3))),
        ("log(cosh(s^float(0.3)))", lambda z: mp.log(mp.cosh(z**0.3))),
        (
            log(cosh((2 * s + 0.3) ** 0.3)) - math.log(math.cosh(0.3**0.3)),
            lambda z: mp.log(mp.cosh((2 * z + 0.3) ** 0.3) / mp.cosh(mp.mpf(0.3) ** 0.3)),
        ),
    ],
    ids=["sympy", "text", "shifted"],
)
def test_a_float_power_under_a_hyperbolic_function(phi, plain):
    assert float(from_exponent(phi).cdf(1)) == pytest.approx(by_talbot(plain, 1), rel=1e-13)


def test_floats_excuse_only_their_rounding():
    with pytest.raises(InputError, match=r"φ\(0\+\) = 0"):
        from_exponent(integrated_variance("coth", *HESTON) + 1e-12)
    with pytest.raises(InputError, match="alternate"):
        from_exponent(0.3 * sympy.atan(s))
