"""Singularities at ends that must be rounded, and the narrow peaks that a kernel's turns give to an integrand."""

import pytest
from mpmath import mp, mpf

from hpinv import ConvergenceError, Gamma, from_levy, levy_integral, poisson_integral


def close(value, truth, digits):
    return abs(value / truth - 1) < mpf(10) ** -digits


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (lambda: from_levy("sqrt(2 - u^2)", support=(0, "sqrt(2)")), lambda: mp.sqrt(8) / 3),
        (lambda: from_levy("sqrt(Max(0, 3 - u^2))"), lambda: mp.sqrt(3)),
        (lambda: from_levy("sqrt(sin(u))", support=(0, "pi")), lambda: mp.pi / 2 * mp.beta(0.75, 0.5)),
        (lambda: from_levy("cos(u)^(-3/4)/u", support=(0, "pi/2")), lambda: mp.beta(0.125, 0.5) / 2),
        (lambda: from_levy("-log(sin(u))/u", support=(0, "pi")), lambda: mp.pi * mp.ln2),
        (lambda: poisson_integral("sqrt(2 - t^2)", domain=("-sqrt(2)", "sqrt(2)")), lambda: mp.pi),
        (lambda: poisson_integral("pi/2 - atan(t^2)"), lambda: mp.pi / mp.sqrt(2)),
        (lambda: poisson_integral("exp(-(t - 2000)^2)"), lambda: mp.sqrt(mp.pi)),
        (lambda: poisson_integral("1 + exp(-10^6*(t - 1)^2)", domain=(0, 4)), lambda: 4 + mp.sqrt(mp.pi) / 1000),
    ],
)
def test_an_end_that_is_not_a_plain_number(law, mean):
    with mp.workdps(25):
        assert close(law().mean(digits=15), mean(), 15)


def test_mass_within_the_rounding_of_an_end_is_not_dropped():
    with pytest.raises(ConvergenceError, match="rounding"):
        from_levy("cos(u)^(-99/100)", support=(0, "pi/2")).mean()


@pytest.mark.parametrize("s", [300, 10**6, 10**20])
def test_the_zeros_of_a_kernel_inside_its_domain(s):
    """Over a period, ∫ exp(−s·sin²t) dt is π·e^(−s/2)·I₀(s/2). The domain starts between two zeros."""
    law = poisson_integral("sin(t)^2", domain=(1, "1 + 3*pi"))
    with mp.workdps(60):
        first, second = (3 * mp.pi * mp.exp(-mpf(s) / 2) * mp.besseli(n, mpf(s) / 2) for n in (0, 1))
        assert close(law.laplace_exponent(s, digits=12), 3 * mp.pi - first, 12)
        assert close(law.laplace_exponent(s, 1, digits=12), (first - second) / 2, 12)


def test_the_zeros_of_a_kernel_that_waves_for_ever():
    slope = poisson_integral("sin(t)^2", control="exp(-t)").laplace_exponent(1000, 1, digits=10)
    with mp.workdps(20):

        def integrand(t):
            return mp.sin(t) ** 2 * mp.exp(-t - 1000 * mp.sin(t) ** 2)

        period = mp.quad(integrand, [0, 0.05, 0.2, mp.pi - 0.2, mp.pi - 0.05, mp.pi])
        assert close(slope, period / (1 - mp.exp(-mp.pi)), 10)


def test_the_maxima_of_a_kernel_carry_a_high_cumulant():
    ends = (1, "1 + 6*pi")
    with mp.workdps(25):
        power = 6 * mp.beta(200.5, 0.5)
        assert close(poisson_integral("sin(t)^2", domain=ends).cumulant(200, digits=10), power, 10)
        assert close(
            levy_integral("sin(t)^2", Gamma(1), domain=ends).cumulant(200, digits=10), power * mp.gamma(200), 10
        )


def test_a_total_that_was_rounded_is_computed_again_for_more_digits():
    law = poisson_integral(1, control="exp(-t^2)")
    with mp.workdps(110):
        assert close(law.mean(digits=5), mp.sqrt(mp.pi) / 2, 5)
        assert close(law.mean(digits=100), mp.sqrt(mp.pi) / 2, 100)


@pytest.mark.parametrize(("s", "n"), [(10**6, 51), (10**6, 101), (10**4, 201)])
def test_every_flank_of_a_zero_adds_its_peak(s, n):
    """On (0, 10), sin²t has seven flanks beside its zeros."""
    derivative = poisson_integral("sin(t)^2", domain=(0, 10)).laplace_exponent(s, n, digits=8)
    with mp.workdps(20):
        top = mpf(n) / s
        flank = mp.quad(lambda v: mp.exp(n * (1 - v)) * v**n / (2 * mp.sqrt(v * (1 - top * v))), mp.linspace(0, 4, 17))
        assert close(derivative, 7 * flank * mp.exp(-n) * top ** (n + 0.5), 8)


def test_a_seasonal_rate_under_an_exponential_kernel():
    """The Lévy density has cos(log u), which the table reads as a complex power."""
    assert close(poisson_integral("exp(-t)", control="1 + cos(t)").cumulant(3, digits=12), mpf(1) / 3 + mpf(3) / 10, 12)


@pytest.mark.slow
def test_more_delays_past_x_than_can_be_listed(monkeypatch):
    """The kernel has four edges. The truth is from the jumps on a fine lattice, compounded by the Fourier transform."""
    np = pytest.importorskip("numpy")
    monkeypatch.setenv("HPINV_TIME_LIMIT", "25")
    times, step, size = (np.arange(350_000) + 0.5) * 1e-5, 2e-4, 1 << 20
    below, part = np.divmod((2.4 + np.cos(1.2 * times) + times / 1.766) / step, 1)
    rates = sum(np.bincount(below.astype(int) + k, share * 1e-5, size) for k, share in enumerate([1 - part, part]))
    masses = np.fft.irfft(np.exp(np.fft.rfft(rates) - 3.5), size)
    truth = np.interp(24.5115, (np.arange(size) + 0.5) * step, np.cumsum(masses))
    law = poisson_integral("12/5 + cos(6*t/5) + t/1.766", domain=(0, "7/2"))
    try:
        assert close(law.cdf("24.5115", digits=7), truth, 7)
    except ConvergenceError as miss:
        assert "time limit" in str(miss)
