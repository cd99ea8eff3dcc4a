"""The references of the shaped sweep against closed forms: each is within its own error, and that error is small."""

import math

import pytest
from mpmath import mp, mpf

pytest.importorskip("scipy")

from tests.benchmarks.shaped import cases, reference  # noqa: E402
from tests.benchmarks.shaped.panels import Measure  # noqa: E402
from tests.benchmarks.shaped.reference import POISSON, Driver  # noqa: E402


@pytest.fixture(autouse=True)
def thirty_digits():
    with mp.workdps(30):
        yield


def check(estimate, truth, digits):
    assert abs(estimate.value - truth) <= estimate.error and estimate.digits >= digits


def test_a_periodic_gate():
    measure = Measure("exp(-t)*Max(0, sin(t))", "1", 0, 75, 1, switches=("sin(t)",), frequency=1)
    check(reference.cumulant(measure, POISSON, 1), (mp.coth(mp.pi / 2) + 1) / 4, 12)


def test_a_wave_on_a_heavy_tail():
    measure = Measure("u", "(1 + cos(3*u))/u^(3/2)", 0, math.inf, 1, frequency=3, average=("1/u^(3/2)", 3))
    s = mpf(1) / 64
    truth = 2 * mp.sqrt(mp.pi) * (mp.sqrt(s) + (mp.sqrt(s - 3j) - mp.sqrt(-3j)).real)
    check(reference.exponent(measure, POISSON, float(s)), truth, 12)


def test_the_heaviest_tail_and_the_strongest_pole():
    for alpha in (0.1, 0.74):
        measure = Measure("u", f"1/u^(1 + {alpha})", 0, math.inf, 1)
        check(reference.exponent(measure, POISSON, 1.0), -mp.gamma(-alpha), 12)


def test_the_atom_of_a_kernel_with_a_gate():
    measure = Measure("Max(0, sin(t))", "1/8", 0, 12, 1, switches=("sin(t)",), frequency=1)
    check(reference.atom(measure, measure.jump), mp.exp(-mp.pi / 4), 12)


def test_a_stable_law_from_a_kernel():
    estimate = reference.distribution(Measure("1/t^2", "1", 0, math.inf, 1), POISSON, "sf", 3.0)
    check(estimate, mp.erf(mp.sqrt(mp.pi / 12)), 9)


@pytest.mark.parametrize(("x", "digits"), [(1.5, 8), (1.0625, 8), (1 + 2.0**-10, 1), (1 + 2.0**-20, 1)])
def test_the_dickman_density_towards_its_kink(x, digits):
    estimate = reference.distribution(Measure("u", "1/u", 0, 1, 0.25), POISSON, "pdf", x)
    check(estimate, mp.exp(-mp.euler) * (1 - mp.log(x)), digits)


def test_the_ripples_of_a_wave_far_out():
    """The truth is a sum of residues, at the three poles of φ."""
    x, w = 12, 40
    measure = Measure("u", f"exp(-u/4)*(1 + cos({w}*u))/20", 0, 300, 4, frequency=w)

    def transform(z):
        return mp.exp(z * x) * mp.exp((1 / z + z / (z * z + w * w)) / 20)

    circle = [mp.expjpi(mpf(k) / 32) / 8 for k in range(64)]
    residues = mp.fsum(transform(pole + z) * z for pole in (0, 1j * w, -1j * w) for z in circle).real / 64
    truth = residues * mp.exp(-x / 4 - (4 + mpf(4) / (1 + 16 * w * w)) / 20)
    check(reference.distribution(measure, POISSON, "pdf", x), truth, 6)


def test_a_driver_of_exponential_jumps_gives_a_gamma_law():
    driver = Driver("", lambda z: 3 * z / (1 + z), lambda n: 3 * math.factorial(n))
    measure = Measure("exp(-t)", "1", 0, 75, 1)
    check(reference.distribution(measure, driver, "pdf", 2.0), 2 * mp.exp(-2), 9)
    check(reference.moment(measure, driver, 3), 60, 12)


def test_the_draws_have_references():
    assert all(cases.draw(seed, 12)[1].estimate.digits >= cases.FEWEST_DIGITS for seed in range(40))
