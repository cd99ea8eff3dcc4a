"""The paper's own steps, and its Table 1."""

import warnings
from fractions import Fraction

import pytest
from mpmath import mp, mpf

import hpinv
from hpinv import (
    ChiSquared,
    ConvergenceError,
    ConvergenceWarning,
    InputError,
    PostWidder,
    Stable,
    approximant,
    extrapolate,
    nninfdiv,
)
from tests import plain
from tests import references as ref

CHI, LEVY = (ChiSquared(1), ref.GammaLaw("1/2", 2)), (Stable("1/2"), ref.LevyLaw(1))
CHI_POINTS, LEVY_POINTS = ("1e-5", "0.1", 1, 10, 20, 50), ("0.01", "0.02", "0.1", 1, 100, 1000)
# Veillette and Taqqu, Table 1: the terms that give 6 and 15 digits, with orders 10, 20, 30, ...
TABLE_1 = [
    (*CHI, "pdf", CHI_POINTS, (4, 4, 4, 6, 9, 14), (8, 8, 9, 12, 15, 21)),
    (*CHI, "cdf", CHI_POINTS, (3, 3, 3, 4, 4, 1), (8, 8, 8, 11, 11, 12)),
    (*LEVY, "pdf", LEVY_POINTS, (12, 8, 6, 5, 6, 6), (21, 17, 14, 11, 10, 11)),
    (*LEVY, "cdf", LEVY_POINTS, (12, 9, 6, 4, 4, 3), (21, 17, 13, 10, 8, 8)),
]


@pytest.mark.parametrize(("law", "reference", "function", "points", "six", "fifteen"), TABLE_1)
def test_table_1(law, reference, function, points, six, fifteen):
    orders, counts = list(range(10, 230, 10)), []
    with mp.workdps(60):
        for x in points:
            values = [approximant(law, x, k, function, digits=80) for k in orders]
            truth = reference.truth(function, x, 40)
            errors = [abs(extrapolate(orders[:n], values[:n]) / truth - 1) for n in range(1, len(orders) + 1)]
            counts.append(tuple(next(n for n, e in enumerate(errors, 1) if e < mpf(10) ** -d) for d in (6, 15)))
    assert counts == list(zip(six, fifteen))


def test_the_papers_value():
    assert str(Stable("1/2").pdf(1, digits=15, method="post-widder")) == "0.219695644733861"


@pytest.mark.parametrize("k", [1, 2, 17, 150])
@pytest.mark.parametrize("function", ["pdf", "cdf"])
def test_approximant_is_the_plain_algorithm(k, function):
    with mp.workdps(70):
        truth = plain.approximant(plain.stable_derivatives(mpf(2) / 3), mpf("0.7"), k, function)
    ref.assert_right(approximant(Stable("2/3"), "0.7", k, function, digits=40), truth, 40)


@pytest.mark.parametrize("x", ["0.001", 3, 5000])
def test_order_2000_gives_a_negative_binomial_mass(x):
    with mp.workdps(70):
        rate, a = 2000 / ref.real(x), mpf(7) / 2
        truth = rate * mp.binomial(1999 + a - 1, 1999) * (rate / (1 + rate)) ** 1999 / (1 + rate) ** a
    ref.assert_right(approximant(hpinv.Gamma("7/2"), x, 2000, digits=30), truth, 30)


def test_extrapolation_is_exact_on_its_own_class():
    orders = [3, 5, 8, 13, 21]
    with mp.workdps(50):
        assert abs(extrapolate(orders, [2 + Fraction(3, k) - Fraction(7, k**4) for k in orders]) - 2) < 1e-48
        quotients = [Fraction(5 * k * k + k - 2, 2 * k * k + 3 * k + 1) for k in orders]
        assert abs(extrapolate(orders, quotients, "rational") - mpf(5) / 2) < 1e-48
        values = [mp.sqrt(k) for k in orders]
        assert abs(extrapolate(orders, values) - plain.extrapolate(orders, values)) < 1e-45


@pytest.mark.parametrize("extrapolation", ["polynomial", "rational"])
def test_settings_are_the_ones_that_run(extrapolation):
    orders = list(range(10, 150, 10))
    value = Stable("1/2").pdf(1, digits=12, method=PostWidder(orders, extrapolation, precision=60))
    assert (value.method, value.order, value.precision) == ("post-widder", 140, 60)
    ref.assert_right(value, ref.LevyLaw(1).truth("pdf", 1, 30), 12)
    automatic = ChiSquared(3).sf(9, digits=60, method=PostWidder(extrapolation=extrapolation))
    ref.assert_right(automatic, ref.GammaLaw("3/2", 2).truth("sf", 9, 60), 60)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [({"orders": [10, 20, 30, 40]}, "orders"), ({"max_order": 20}, "max_order"), ({"precision": 20}, "precision")],
)
def test_settings_that_fall_short_say_so(settings, advice):
    with pytest.raises(ConvergenceError, match=advice) as caught:
        Stable("1/2").pdf(1, digits=30, method=PostWidder(**settings))
    best = caught.value.best
    assert not best.converged and abs(best - ref.LevyLaw(1).truth("pdf", 1, 30)) <= best.error


@pytest.mark.parametrize(
    "settings", [{"orders": []}, {"orders": [3, 3]}, {"orders": 5}, {"extrapolation": "pade"}, {"precision": 0}]
)
def test_bad_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        PostWidder(**settings)


@pytest.mark.parametrize(
    ("dist", "reference"),
    [
        (["chi-squared", 3, 2], ref.GammaLaw("3/2", 4)),
        (["CHI-SQUARED", 2, [1, 3]], ref.Exponentials(2, 6)),
        (["Chi-Squared", [2, 2]], ref.GammaLaw(1, 4)),
        (["Alpha Stable", "2/3", 1], ref.StableLaw("2/3")),
        (("alpha stable", ["1/2", "1/2"], [1, 4]), ref.LevyLaw(9)),
        (["ou poisson", 1], ref.Dickman()),
    ],
)
@pytest.mark.parametrize("method", ["polynomial", "Rational"])
def test_nninfdiv(dist, reference, method):
    for function in ("pdf", "CDF"):
        for x, value in zip(("0.7", "1.6"), nninfdiv(["0.7", "1.6"], dist, function, method, 1e-12), strict=True):
            assert value.method == "post-widder"
            ref.assert_right(value, reference.truth(function.lower(), x, 20), 12)


@pytest.mark.parametrize(
    ("dist", "transform"),
    [
        (["Uniform Mix"], lambda s: mp.exp((1 - s) / mp.log(s))),
        (["OU Gamma", 1, 2], lambda s: mp.exp(2 * mp.polylog(2, -s))),
    ],
)
def test_nninfdiv_takes_mathematicas_tolerance(dist, transform):
    with mp.workdps(45):
        truth = mp.invertlaplace(transform, 3, method="cohen")
    ref.assert_right(nninfdiv(3, dist, "PDF", 1e-18), truth, 18)


def test_nninfdiv_warns_and_goes_on():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = nninfdiv("1e-7", ["alpha stable", "1/2", 1])
    assert not value.converged and caught[0].category is hpinv.ConvergenceWarning and caught[0].filename == __file__
    with pytest.raises(InputError, match="dist must be"):
        nninfdiv(1, ["cauchy", 1])


def levy_approximant(k):
    """f_k(1) for ψ = exp(−√s). The derivatives of ψ are Bessel polynomials."""
    n, root = k - 1, mp.sqrt(k)
    total = mp.fsum(
        mp.factorial(n - 1 + j) / mp.factorial(j) / mp.factorial(n - 1 - j) / (2 * root) ** j for j in range(n)
    )
    return mpf(k) ** k / mp.factorial(n) * mp.exp(-root) * total / (2 * root) ** n


@pytest.mark.parametrize(("count", "digits"), [(50, 15), (30, 15), (50, 30)])
def test_extrapolation_warns_of_the_digits_that_it_loses(count, digits):
    orders = range(10, 10 * count + 1, 10)
    with pytest.warns(ConvergenceWarning, match="amplifies"):
        found = extrapolate(orders, [approximant("Stable(1/2)", 1, k, digits=digits) for k in orders])
    with mp.workdps(80):
        assert abs(found - plain.extrapolate(orders, [levy_approximant(k) for k in orders])) <= found.error
    assert found.digits < 15 and not found.converged


@pytest.mark.parametrize(("method", "digits"), [("polynomial", 45), ("rational", 20)])
def test_extrapolation_of_values_with_digits_to_spare(method, digits):
    orders = range(10, 510, 10)
    found = extrapolate(orders, [approximant("Stable(1/2)", 1, k, digits=digits) for k in orders], method)
    with mp.workdps(40):
        assert found.digits == 15 and abs(found - mp.exp(-0.25) / (2 * mp.sqrt(mp.pi))) < 1e-16
