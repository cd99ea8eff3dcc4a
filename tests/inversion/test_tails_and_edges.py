"""Edges, tails, kinks, lattices, zeros and quantiles."""

from fractions import Fraction

import pytest
import sympy
from mpmath import inf, mp, mpf

import hpinv
from hpinv import ConvergenceError, Gamma, InputError, OUPoisson, Stable, from_levy
from hpinv.exponents.formula import Formula
from hpinv.inversion import continuous, level
from hpinv.inversion.routes import choice
from hpinv.numerics.context import exclusive
from tests import references as ref


def test_outside_the_support():
    law = Gamma(2) + 1
    for function, left, right in [("pdf", 0, 0), ("cdf", 0, 1), ("sf", 1, 0), ("logcdf", -inf, 0), ("logsf", 0, -inf)]:
        values = getattr(law, function)([-inf, "0.5", 1, "oo"])
        assert values == [left, left, left, right] and all(v.error == 0 and v.method == "exact" for v in values)
    assert law.ppf([0, 1]) == law.isf([1, 0]) == [1, inf]


@pytest.mark.parametrize(
    ("text", "derivative", "limit"),
    [
        ("Gamma(1/2)", 0, inf),
        ("Gamma(1 + 1e-40)", 0, 0),
        ("Gamma(1, 4)", 0, 0.25),
        ("Gamma(1/2) + Gamma(1/2, 4)", 0, 0.5),
        ("Gamma(3/2)", 2, -inf),
        ("Gamma(1, 2)", 1, -0.25),
        ("Stable(1/100)", 3, 0),
        ("from_exponent(log(1 + sqrt(s)))", 0, inf),
        ("from_exponent(log(1 + 2*s))", 0, 0.5),
        ("from_levy(exp(-u)/u, derivatives='quadrature')", 0, 1),
    ],
)
def test_limits_at_the_edge(text, derivative, limit):
    value = hpinv.parse(text).pdf(0, derivative=derivative)
    assert value == limit or abs(value - limit) <= value.error < 1e-15


@pytest.mark.parametrize(
    ("text", "function", "x", "reference"),
    [
        ("Gamma(1e-30)", "sf", 1, ref.GammaLaw("1e-30", 1)),
        ("Gamma(1e-30)", "pdf", 1, ref.GammaLaw("1e-30", 1)),
        ("Gamma(3)", "logsf", "1e300", ref.GammaLaw(3, 1)),
        ("Gamma(3)", "logsf", "1e-40", ref.GammaLaw(3, 1)),
        ("Stable(1/2)", "pdf", "1e300", ref.LevyLaw(1)),
        ("Stable(1/2)", "logcdf", "1e-60", ref.LevyLaw(1)),
        ("Stable(0.999)", "pdf", "1.1", ref.StableLaw("0.999")),
        ("InverseGaussian(1, 1e12)", "cdf", "0.99999", ref.WaldLaw(1, "1e12")),
        ("from_levy(3*exp(-u)/u, derivatives='quadrature')", "logsf", "1e9", ref.GammaLaw(3, 1)),
        ("from_levy(3*exp(-u)/u, derivatives='quadrature')", "cdf", "1e-200", ref.GammaLaw(3, 1)),
    ],
)
def test_far_tails(text, function, x, reference):
    ref.assert_right(getattr(hpinv.parse(text), function)(x, digits=20), reference.truth(function, x, 150), 20)


@pytest.mark.parametrize("method", ["post-widder", "contour"])
@pytest.mark.parametrize(("derivative", "x"), [(1, "0.1"), (6, 2), (2, "1e30")])
def test_derivatives_of_the_density(method, derivative, x):
    with mp.workdps(200):
        truth = mp.diff(ref.LevyLaw(1).pdf, ref.real(x), derivative)
    ref.assert_right(Stable("1/2").pdf(x, digits=20, derivative=derivative, method=method), truth, 20)


def test_a_true_zero_is_reported_with_a_bound():
    with pytest.raises(ConvergenceError, match="cannot be told from zero") as caught:
        Gamma(3).pdf(2, derivative=1)
    assert caught.value.best == 0 and caught.value.best.error < 1e-200
    nearby = Gamma(3).pdf(2 + Fraction(1, 10**60), derivative=1)
    ref.assert_right(nearby, ref.settled(lambda: -mp.exp(-2) / 10**60, 15), 15)
    assert Gamma(1).logpdf(0) == 0


def test_auto_chooses_by_cost_and_reach():
    assert Gamma(2).pdf(1, digits=6).method == "post-widder"
    assert Gamma(2).pdf(1, digits=300).method == Gamma(10**6).pdf(10**6, digits=6).method == "contour"
    with pytest.raises(ConvergenceError, match="method='auto'"):
        Gamma(10**6).pdf(10**6, method="post-widder")
    assert hpinv.cross_check(Gamma(10**6), "pdf", 10**6).agreed_digits == 0


def test_a_thousand_digits():
    ref.assert_right(Stable("1/2").pdf(1, digits=1000), ref.LevyLaw(1).truth("pdf", 1, 1000), 1000)


@pytest.mark.parametrize("x", [1, 2, 3, 10, 20, 100, "1.000000000000000000001", "1.999999999"])
def test_dickman(x):
    ref.assert_right(OUPoisson(1).pdf(x, digits=30), ref.Dickman().truth("pdf", x, 30), 30)


@pytest.mark.parametrize("x", ["0.5", 1, "1.25", "1.4", "2.25", "2.5", "2.75", 9])
@pytest.mark.parametrize("function", ["pdf", "cdf"])
def test_jumps_with_gaps_between_their_sums(x, function):
    value = getattr(from_levy(8, support=(1, "1.25")), function)(x, digits=20)
    with mp.workdps(80):
        ref.assert_right(value, getattr(ref.UniformJumps(2, 1, "1.25"), function)(ref.real(x)), 20)


def test_an_irrational_kink():
    ref.assert_right(from_levy("1/u", support=(0, "pi")).cdf("3*pi", digits=30), ref.Dickman().truth("cdf", 3, 30), 30)


def test_a_hidden_kink_is_never_smoothed():
    law = from_levy(lambda u: 1 / u if u < 1 else 0)
    ref.assert_right(law.pdf("1.5", digits=8), ref.Dickman().truth("pdf", "1.5", 8), 8)


@pytest.mark.parametrize("x", [1, "1.001", 2, "2.9"])
def test_a_hidden_jump_is_never_smoothed(x, monkeypatch):
    """The geometric law. Post-Widder tends to the midpoint of a jump, in steps that look like convergence."""
    monkeypatch.setattr(choice, "demand", lambda *arguments: (0, 0, False))  # it would refuse before the estimate
    exponent = Formula(sympy.log(2 - sympy.exp(-hpinv.s)), hpinv.s)
    with exclusive():
        task = continuous.plain(exponent, "cdf", Fraction(x), 0, hpinv.PostWidder(max_order=200), 30_000)
        found = task.solve(10, 100)
    assert not found.has_bits(10) and abs(found.value - (1 - 0.5 ** (int(float(x)) + 1))) <= found.error


def test_discrete_laws():
    law = from_levy(0, atoms={"1/2": 2})
    for x in (0, "0.49", "0.5", 30):
        with mp.workdps(60):
            tail = ref.gamma_cdf(mpf(int(2 * Fraction(x)) + 1), mpf(2))
            ref.assert_right(law.sf(x, digits=20), tail, 20)
            ref.assert_right(law.cdf(x, digits=20), 1 - tail, 20)
    assert law.ppf(["0.1", "0.2", "0.5"]) == [0, 0.5, 1]
    with pytest.raises(InputError, match="purely discrete"):
        law.pdf(1)


def test_atoms_beside_a_density():
    assert (Gamma("1/2") + from_levy(0, atoms={1: 1})).pdf(3) == inf
    value = (Gamma(2) + from_levy(0, atoms={1: 500})).pdf(500, digits=20)
    ref.assert_right(value, ref.GammaPlusPoisson(2, 1, 500).truth("pdf", 500, 20), 20)
    tiny_steps = Gamma(1) + from_levy(0, atoms={"1e-9": 1})
    ref.assert_right(tiny_steps.pdf(1), ref.settled(lambda: mp.exp(mp.expm1(mpf("1e-9")) - 1), 15), 15)
    assert from_levy("exp(-u)", atoms={1: 2}).ppf("0.15") == 1  # the cdf jumps from 0.09 to 0.19 there


@pytest.mark.parametrize(
    ("text", "p", "truth"),
    [
        ("Gamma(1)", "1e-300", lambda: mpf("1e-300")),
        ("Gamma(1)", "1 - 1e-300", lambda: 300 * mp.log(10)),
        ("Gamma(1)", "1 - exp(-1000)", lambda: mpf(1000)),
        ("Gamma(1/1000)", "1e-300", lambda: (mp.gamma(1 + mpf(1) / 1000) / 10**300) ** 1000),
        ("Stable(1/2) - 2", "0.3", lambda: 1 / (2 * mp.erfinv(mpf("0.7"))) ** 2 - 2),
        ("OUPoisson(1)", "exp(-EulerGamma)", lambda: mpf(1)),
    ],
)
def test_quantiles(text, p, truth):
    ref.assert_right(hpinv.parse(text).ppf(p, digits=30), ref.settled(truth, 30), 30)


def test_a_quantile_takes_few_full_evaluations(monkeypatch):
    asked, value = [], level.value
    monkeypatch.setattr(level, "value", lambda *arguments: asked.append(arguments[-1]) or value(*arguments))
    Stable("2/3").ppf("1e-50", digits=100)
    assert 1 <= sum(bits > 250 for bits in asked) <= 3


def test_the_time_limit_ends_the_work(monkeypatch):
    monkeypatch.setenv("HPINV_TIME_LIMIT", "1e-9")
    with pytest.raises(ConvergenceError, match="HPINV_TIME_LIMIT"):
        Gamma(2).pdf(1)
