"""Detail that samples would miss, at random places and widths. Each truth is an integral in closed form."""

import math
import random
from fractions import Fraction

import pytest
from mpmath import mp, mpf

from hpinv import ConvergenceError, from_levy
from tests.references import real

BACKGROUND = "exp(-u)/(1 + u)"  # its mean is 1 − e·E₁(1)
#: In x = (u − place)/width, and with its integral over x. Each is even, so its mean is that times place·width.
DETAILS = {
    "exp(-x^2)": lambda: mp.sqrt(mp.pi),
    "1/cosh(x)": lambda: mp.pi,
    "tanh(x + 3) - tanh(x - 3)": lambda: 12,
    "erf(x + 2) - erf(x - 2)": lambda: 8,
    "erfc(x - 2)*exp(-x^2) + erfc(-x - 2)*exp(-x^2)": lambda: 2 * mp.sqrt(mp.pi) * mp.erfc(-mp.sqrt(2)),
    "1/(1 + exp(x - 5)) - 1/(1 + exp(x + 5))": lambda: 10,
    "exp(x + 5)/(1 + exp(x + 5)) - exp(x - 5)/(1 + exp(x - 5))": lambda: 10,
    "exp(-x^2)*(1 + cos(4*x))": lambda: mp.sqrt(mp.pi) * (1 + mp.exp(-4)),
    "exp(-x^8)": lambda: 2 * mp.gamma(mpf(9) / 8),
    "Max(0, 1 - x^2)": lambda: mpf(4) / 3,
    "Max(0, exp(-x^2) - exp(-1))": lambda: mp.sqrt(mp.pi) * mp.erf(1) - 2 / mp.e,
}


def close(value, truth, digits):
    return abs(value / truth - 1) < mpf(10) ** -digits


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("detail", DETAILS)
def test_narrow_detail_is_counted(detail, seed):
    rng = random.Random(f"{detail} {seed}")
    place = Fraction(rng.randint(100, 999), 100) * Fraction(10) ** rng.randint(-3, 4)
    width = place / rng.randint(2, 9) / 10 ** rng.randint(2, 9)
    weight = 1 / (place * width) / 10 ** rng.randint(0, 9)
    own = detail.replace("exp", "E^").replace("Max", "M").replace("x", f"((u - {place})/({width}))")
    mean = from_levy(f"{BACKGROUND} + {weight}*({own.replace('E^', 'exp').replace('M', 'Max')})").mean(digits=14)
    with mp.workdps(30):
        assert close(mean, 1 - mp.e * mp.e1(1) + real(weight * place * width) * DETAILS[detail](), 14)


@pytest.mark.parametrize(
    ("density", "plain"),
    [
        ("exp(u^2)*(1 - erf(u))", lambda u: mp.hyperu(0.5, 0.5, u * u) / mp.sqrt(mp.pi)),
        ("exp(2*u)*(1 - tanh(u))", lambda u: 2 / (1 + mp.exp(-2 * u))),
        ("exp(u)*log(1 + exp(-u))", lambda u: mp.exp(u) * mp.log1p(mp.exp(-u)) if u < 200 else 1),
        ("exp(u)*(1 - exp(-exp(-u)))", lambda u: -mp.exp(u) * mp.expm1(-mp.exp(-u)) if u < 200 else 1),
        ("exp(u)*(sqrt(1 + exp(-u)) - 1)", lambda u: 1 / (mp.sqrt(1 + mp.exp(-u)) + 1)),
    ],
)
def test_a_tail_that_is_the_remainder_of_a_saturated_step(density, plain):
    with mp.workdps(25):
        truth = mp.quad(lambda u: u * plain(u) / (1 + u) ** 3, [0, 1, 4, 16, 64, mp.inf])
        assert close(from_levy(f"{density}/(1 + u)^3").mean(digits=15), truth, 15)


def test_a_packet_on_a_heavy_tail_does_not_wave_for_ever():
    mean = from_levy("exp(-(u - 100)^2)*(1 + cos(3*(u - 100))) + 1/(1 + u)^3").mean(digits=12)
    with mp.workdps(25):
        assert close(mean, 100 * mp.sqrt(mp.pi) * (1 + mp.exp(mpf(-9) / 4)) + 0.5, 12)


def test_a_wave_is_faded_out_only_past_a_bump_in_its_amplitude():
    mean = from_levy("(1 + cos(u))*(1/(u*(1 + u^2)) + exp(-(u - 300)^2)/u)").mean(digits=12)
    with mp.workdps(25):
        bump = mp.sqrt(mp.pi) * (1 + mp.exp(-0.25) * mp.cos(300))
        assert close(mean, mp.pi / 2 * (1 + 1 / mp.e) + bump, 12)


def test_periodic_spikes_are_not_sampled_in_their_troughs():
    """Every dyadic point lies in a trough. The Fourier series of exp(a·cos θ) has the coefficients Iₖ(a)."""
    mass = -mp.log(from_levy("exp(-u)*exp(-100*(1 + cos(2*pi*u)))").atom(digits=12))
    with mp.workdps(25):
        terms = (2 * (-1) ** k * mp.besseli(k, 100) / (1 + (2 * mp.pi * k) ** 2) for k in range(1, 120))
        assert close(mass, mp.exp(-100) * (mp.besseli(0, 100) + mp.fsum(terms)), 9)


def test_a_wave_with_too_many_periods_is_refused_by_name():
    with pytest.raises(ConvergenceError, match="too many periods"):
        from_levy("exp(cos(u))/u^(5/4)").laplace_exponent(1)


@pytest.mark.parametrize(
    ("spike", "height"),
    [("1/cosh(100*c)", lambda c: mp.sech(100 * c)), ("1 - tanh(100*c^2)", lambda c: 1 - mp.tanh(100 * c * c))],
)
def test_spikes_made_by_any_function_of_a_wave(spike, height):
    law = from_levy(spike.replace("*c", "*cos(u)"), support=(0, "8*pi"))
    with mp.workdps(20):
        mass = 16 * mp.quad(lambda v: height(mp.sin(v)), [0, 0.02, 0.1, 0.3, mp.pi / 2])
        assert close(law.atom(digits=6), mp.exp(-mass), 6)


@pytest.mark.parametrize(
    ("density", "more"),
    [
        # In w = LambertW(u), du/u = (1 + 1/w)·dw. In p = K₀(u), it is dp to all digits.
        ("exp(-(LambertW(u) - 50)^2)/u^2", lambda: mp.quad(lambda x: mp.exp(-x * x) * (1 + 1 / (50 + x)), [-9, 0, 9])),
        ("exp(-100*(besselk(0, u) - 50)^2)/u^2", lambda: mp.sqrt(mp.pi) / 10),
        ("Heaviside(LambertW(u) - 30)/u^(201/100)", lambda: 100 * (30 * mp.exp(30)) ** mpf("-0.01")),
        ("exp(-(u - gamma(41/2))^2)/u", lambda: mp.sqrt(mp.pi)),
    ],
)
def test_detail_far_beyond_the_constants(density, more):
    low, high = (0, 1) if "besselk" in density else (1, math.inf)
    law = from_levy(f"{BACKGROUND} + {density}", support=(low, high))
    with mp.workdps(25):
        background = mp.quad(lambda u: u * mp.exp(-u) / (1 + u), [low, high])
        assert close(law.mean(digits=12), background + more(), 12)


def test_a_switch_beyond_the_last_cell_is_a_miss():
    with pytest.raises(ConvergenceError, match="beyond"):
        from_levy("exp(-u) + Heaviside(log(log(u)) - 10)/(u*log(u))^2", support=(3, "oo")).mean()


@pytest.mark.slow
def test_a_high_moment_with_two_peaks():
    cumulant = from_levy("exp(-u) + exp(-u/3)/3^2001", derivatives="quadrature").cumulant(2000, digits=6)
    assert close(cumulant, 2 * mp.factorial(2000), 6)


def test_a_tail_that_falls_doubly_exponentially():
    with mp.workdps(20):
        assert close(from_levy("exp(u - exp(u)/1000)").mean(digits=12), 1000 * mp.e1(mpf(1) / 1000), 12)


def test_two_waves_that_cancel_where_both_are_held_constant():
    """The square is 1 − cos u + cos(2u)/2 − cos 3u + cos(4u)/2, and ∫ u·e⁻ᵘ·cos ku du is (1 − k²)/(1 + k²)²."""
    truth = sum(c * mpf(1 - k * k) / (1 + k * k) ** 2 for k, c in enumerate([1, -1, 0.5, -1, 0.5]))
    assert close(from_levy("exp(-u)*(cos(u) - cos(2*u))^2", derivatives="quadrature").mean(digits=12), truth, 12)
