"""Densities and kernels with many switches, negative stretches, turns, or floats at their ends."""

import math

import pytest
import sympy
from mpmath import mp, mpf

from hpinv import ConvergenceError, Gamma, InputError, from_levy, levy_integral, poisson_integral

t = sympy.Symbol("t")


def close(value, truth, digits):
    return abs(value / truth - 1) < mpf(10) ** -digits


def test_hundreds_of_switches_on_an_interval():
    mean = poisson_integral("Max(0, sin(2*pi*t))", domain=(0, 120)).mean(digits=10)
    assert close(mean, 120 / mp.pi, 10)


@pytest.mark.parametrize(
    ("kernel", "domain", "truth"),
    [
        ("exp(-t)*Abs(sin(t))", (0, math.inf), lambda: mp.coth(mp.pi / 2) / 2),
        ("exp(-Abs(t))*Abs(sin(t))", (-math.inf, math.inf), lambda: mp.coth(mp.pi / 2)),
        ("exp(-t)*Heaviside(sin(t))", (0, math.inf), lambda: 1 / (1 + mp.exp(-mp.pi))),
    ],
)
@pytest.mark.slow
def test_switches_without_end_are_cut_as_far_as_they_matter(kernel, domain, truth):
    with mp.workdps(25):
        assert close(poisson_integral(kernel, domain=domain).mean(digits=12), truth(), 12)
        assert close(levy_integral(kernel, Gamma(3), domain=domain).mean(digits=12), 3 * truth(), 12)


@pytest.mark.slow
def test_too_many_switches_that_matter_are_a_miss():
    law = from_levy("(1 + Abs(sin(u)))/(1 + u)^3")
    with pytest.raises(ConvergenceError, match="switches"):
        law.mean()


@pytest.mark.parametrize(
    "density",
    [
        "exp(-u)*(u - 7)*(u - 8)",
        "exp(-u)*(u^2 - 2000*u + 999999.999999)",
        "exp(-u)*(1 - 2*exp(-10^8*(u - 77)^2))",
        "exp(-u)*(0.999999 + cos(u))",
        "exp(-u) - exp(-1000)/(1 + u)^2",
        "exp(-u)*(1 + 10^-9/log(u)) ",
        "exp(-u)*Min(1, (u - 500)^2 - 10^-20)",
    ],
)
def test_a_negative_stretch_is_refused(density):
    with pytest.raises(InputError, match="negative|diverges"):
        from_levy(density)


def test_a_density_may_touch_zero():
    assert close(from_levy("exp(-u)*(u^2 - 14*u + 49)").mean(digits=12), 6 - 28 + 49, 12)
    assert close(from_levy("exp(-u)*(1 - sin(u))").mean(digits=12), 0.5, 12)


@pytest.mark.parametrize(
    ("kernel", "domain", "mean"),
    [
        (1 - 0.1 * t, (0, 10), 5),
        (0.3 - 0.1 * t, (0, 3), 0.45),
        (sympy.sin(t), (0, 3.1415926535897936), 2),
        (sympy.sqrt(1 - 0.01 * t**2), (-10, 10), 5 * math.pi),
        (0.01 - 0.2 * t + t**2, (0, 0.1), 0.001 / 3),
    ],
)
def test_a_kernel_in_floats_may_miss_zero_at_an_end(kernel, domain, mean):
    assert close(poisson_integral(kernel, domain=domain).mean(digits=14), mean, 12)


def test_an_exact_kernel_may_not():
    with pytest.raises(InputError, match="negative"):
        poisson_integral("t - 10^-18", domain=(0, 1))


def test_a_kernel_at_an_exact_zero_of_its_wave():
    mean = poisson_integral("exp(-t)*cos(2*pi*t)^2").mean(digits=12)
    assert close(mean, (1 + 1 / (1 + 16 * mp.pi**2)) / 2, 12)


def test_a_narrow_peak_of_a_kernel_sets_the_tail():
    """A gamma driver's transform ends at s = −1/max(kernel), which a missed peak would put too far out."""
    law = levy_integral("exp(-t) + 9*exp(-10^4*(t - 37)^2)", Gamma(1))
    with mp.workdps(25):
        squares = mpf(1) / 2 + 81 * mp.sqrt(mp.pi / 20000) + 18 * mp.sqrt(mp.pi) / 100 * mp.exp(mpf(1) / 40000 - 37)
        assert close(law.variance(digits=12), squares, 12)
    # The part of the integral from |t − 37| < 1/1000 alone is at least 8.9 times a gamma variable of shape 1/500.
    assert law.sf(100, digits=3) > mp.gammainc(0.002, 100 / 8.9, regularized=True)


@pytest.mark.slow
def test_the_density_of_a_law_with_switches_without_end():
    """Below the first switch at π, the jumps are those of e⁻ᵘ, and the sum over their number is a Bessel function."""
    law = from_levy("exp(-u)*Heaviside(sin(u))")
    with mp.workdps(20):
        truth = mp.exp(-1 / (1 + mp.exp(-mp.pi)) - 3) * mp.besseli(1, 2 * mp.sqrt(3)) / mp.sqrt(3)
        assert close(law.pdf(3, digits=8), truth, 8)
