"""Long arrays through `to_scipy()`."""

import pytest
from mpmath import mp

import hpinv
from hpinv.bridges import scipy_stats

numpy = pytest.importorskip("numpy")


def gamma_pdf(x):
    return x**2.5 * mp.exp(-x) / mp.gamma(3.5)


@pytest.mark.parametrize(
    ("law", "function", "ends", "truth"),
    [
        ("Gamma(7/2)", "pdf", (0.5, 8), gamma_pdf),
        ("Gamma(7/2)", "sf", (512, 2048), lambda x: mp.gammainc(3.5, x, regularized=True)),  # into the subnormals
        ("Gamma(7/2) - 1/3", "pdf", (0.7, 3.6), lambda x: gamma_pdf(x + mp.mpf(1) / 3)),
        ("Gamma(7/2)/8", "logpdf", (0.5, 1), lambda x: mp.log(8 * gamma_pdf(8 * x))),  # it changes sign
    ],
)
def test_within_two_ulps_from_few_values(law, function, ends, truth, monkeypatch):
    calls, evaluate = [], getattr(hpinv.Law, function)
    monkeypatch.setattr(hpinv.Law, function, lambda *a, **k: calls.append(a) or evaluate(*a, **k))
    points = numpy.random.default_rng(0).uniform(*ends, (50, 100))
    values = getattr(hpinv.parse(law).to_scipy(), function)(points)
    assert values.shape == points.shape and len(calls) < points.size / 5
    with mp.workdps(40):
        truths = numpy.array([float(truth(mp.mpf(x))) for x in points[:4].flat])
    assert (abs(values[:4].ravel() - truths) <= 2 * numpy.spacing(abs(truths))).all()


@pytest.mark.parametrize(
    ("law", "is_smooth"),
    [
        ("Tweedie(5, 1, 1.5) + Stable(1/2)", True),
        ("from_levy(exp(-log(u)^2/2)/u)", True),
        ("Poisson(3) + Gamma(1)/10^6", False),
        ("OUPoisson(1)", False),
        ("from_levy(exp(-u)/u + exp(-10^8*(u - 3)^2))", False),
        ("from_levy((1 + cos(99*u))*exp(-u)/u)", False),
    ],
)
def test_what_could_hide_between_nodes_is_not_interpolated(law, is_smooth):
    assert scipy_stats._is_smooth(hpinv.parse(law)) == is_smooth
