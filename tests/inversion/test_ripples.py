"""Laws whose detail near x is too fine to show in the first terms. The smoothed law would look converged."""

import mpmath
import pytest
from mpmath import mp

import hpinv
from hpinv import ConvergenceError, from_levy
from tests import references as ref

GEOMETRIC = "from_exponent(log(2 - exp(-s)))"


def wave(omega, x):
    return ref.Wave(omega).pdf(x)


def geometric_plus_exponential(mean, x):
    return mp.fsum(mp.exp((k - x) / mean) / mean / 2 ** (k + 1) for k in range(int(x) + 1))


CASES = [
    ("from_levy(2*exp(-u)*(1 + cos(3*u))/u)", "pdf", 50, 6, lambda x: wave(3, x)),
    ("from_levy(2*exp(-u)*(1 + cos(20*u))/u)/4", "pdf", "2.5", 6, lambda x: 4 * wave(20, 4 * x)),
    ("from_exponent(2*log(1 + s) + log(((1 + s)^2 + 9)/10))", "pdf", 70, 15, lambda x: wave(3, x)),
    ("from_exponent(2*log(1 + s) + log(((1 + s)^2 + 40000)/40001))", "pdf", 3, 30, lambda x: wave(200, x)),
    ("from_exponent(2*log(1 + s) + log(1 + s/(1 + 3*I)) + log(1 + s/(1 - 3*I)))", "pdf", 300, 10, lambda x: wave(3, x)),
    (
        "poisson_integral(t + t^3, control=2*exp(-t - t^3)*(1 + cos(9*t + 9*t^3))*(1 + 3*t^2)/(t + t^3))",
        "pdf",
        9,
        4,
        lambda x: wave(9, x),
    ),
]


@pytest.mark.parametrize(("text", "function", "x", "digits", "truth"), CASES, ids=[case[0][:60] for case in CASES])
@pytest.mark.slow
def test_ripples_are_resolved_or_refused(text, function, x, digits, truth, monkeypatch):
    monkeypatch.setenv("HPINV_TIME_LIMIT", "300")  # for a busy machine
    evaluate, expected = getattr(hpinv.parse(text), function), ref.settled(lambda: truth(ref.real(x)), digits)
    ref.assert_right(evaluate(x, digits=digits), expected, digits)
    with pytest.raises(ConvergenceError):
        evaluate(x, digits=digits, method=hpinv.PostWidder(max_order=300))


@pytest.mark.parametrize("method", ["auto", "post-widder"])
@pytest.mark.parametrize(("mean", "x", "digits"), [("1/10", "40.5", 15), (1, "60.25", 6)])
def test_the_teeth_of_a_count_show_through_a_density(mean, x, digits, method):
    value = hpinv.parse(f"Gamma(1, {mean}) + {GEOMETRIC}").pdf(x, digits=digits, method=method)
    ref.assert_right(
        value, ref.settled(lambda: geometric_plus_exponential(ref.real(mean), ref.real(x)), digits), digits
    )


@pytest.mark.slow
def test_a_callables_waves_are_seen_in_its_samples():
    omega = float(2 * mp.pi)  # in step with the panels, whose widths are powers of two
    law = from_levy(lambda u: 2 * mpmath.exp(-u) * (1 + mpmath.cos(omega * u)) / u)
    ref.assert_right(law.pdf("20.2", digits=6), ref.settled(lambda: wave(omega, mp.mpf("20.2")), 6), 6)


@pytest.mark.parametrize("comb", ["from_levy(20*u^999*exp(-u)/gamma(1000))", "from_exponent(20 - 20/(1 + s)^1000)"])
def test_a_comb_shows_through_a_heavy_tail(comb):
    """The stable part is too small to matter here, but it keeps the saddle point at 0, far from the comb's."""
    value = hpinv.parse(f"{comb} + Stable(1/2, 1e-100)").pdf(45400, digits=10)
    ref.assert_right(value, ref.PoissonGamma(20, 0, 1000, 1).truth("pdf", 45400, 10), 10)


def test_distant_singularities_of_a_narrow_law_cost_nothing():
    law = hpinv.parse("from_exponent(2*log(1 + s) + log(((1 + s)^2 + 9)/10)).at_time(1e12)")
    assert abs(law.cdf("2.2e12") - 0.5) < 1e-6


@pytest.mark.parametrize(
    "text",
    [
        "from_levy((sin(u)^2 + cos(u)^2)/u, support=(0, 1))",
        "poisson_integral(sin(t), control=cos(t)/sin(t), domain=(0, pi/2))",
    ],
)
def test_panels_that_close_in_on_an_edge_are_no_wave(text):
    ref.assert_right(hpinv.parse(text).pdf("1.5", digits=8), ref.Dickman().truth("pdf", "1.5", 8), 8)


def test_an_inner_edge_is_no_wave():
    """Jumps past x only multiply the distribution function by the chance that there is none."""
    short, long = (from_levy("abs(sin(u))*exp(-u)", support=(0, end)) for end in ("3*pi/2", 6))
    more = mp.quad(lambda u: -mp.sin(u) * mp.exp(-u), [3 * mp.pi / 2, 6])
    assert abs(short.cdf(4, digits=8) * mp.exp(-more) / long.cdf(4, digits=8) - 1) < 1e-7


def test_damped_waves_far_below_x_cost_nothing():
    law = hpinv.Stable("1/2") + hpinv.parse("from_exponent(2*log(1 + s) + log(((1 + s)^2 + 9)/10))")
    # The second law shifts the first by its mean, 2.2, up to terms in 1/x².
    assert abs(law.sf(10**9, digits=20) / ref.LevyLaw(1).truth("sf", "999999997.8", 20) - 1) < 1e-15


def test_ripples_past_all_reach_are_refused_at_once():
    with pytest.raises(ConvergenceError, match="ripples"):
        hpinv.parse("from_exponent(2*log(1 + s) + log(((1 + s)^2 + 10^14)/(1 + 10^14)))").pdf(3, derivative=1)
