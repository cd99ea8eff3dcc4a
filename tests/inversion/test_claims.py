"""Laws at random times, and the risk measures of their totals."""

import pickle
from fractions import Fraction

import pytest
import sympy
from mpmath import inf, mp, mpf

import hpinv
from hpinv import Gamma, InputError, NegativeBinomial, Poisson, Stable, s
from tests import counts, edges
from tests import mixtures as mix
from tests import references as ref


def test_formulas_and_facts_come_from_the_two_parts():
    law = Gamma("a").at_time(Poisson("b"))
    fixed = law.subs(a=2, b=3)
    assert sympy.simplify(fixed.exponent - (3 - 3 / (1 + s) ** 2)) == 0
    assert hpinv.parse(repr(law)) == law == pickle.loads(pickle.dumps(law))
    assert (fixed.mean(), fixed.variance()) == (6, 18) and abs(fixed.atom() / mp.exp(-3) - 1) < 1e-14
    assert Gamma(2).at_time(Stable("1/2")).mean() == inf


@pytest.mark.parametrize("function", ["pdf", "cdf", "sf", "stop_loss"])
@pytest.mark.parametrize("x", ["0.7", "4.02", 40])
def test_claims_of_nearly_one_size(function, x):
    def after(k):
        return ref.GammaLaw(400 * k, "1/400") if k else Fraction(0)

    truth = mix.Compound(lambda: mix.negative_binomial_masses(Fraction(2), Fraction(1)), after, 2, 1)
    law = Gamma(400, "1/400").at_time(NegativeBinomial(2, "1/2"))
    ref.assert_right(getattr(law, function)(x, digits=20), truth.truth(function, x, 20), 20)


def test_no_total_is_below_the_smallest_claim():
    assert (Gamma(2) + 1).at_time(Poisson(3)).pdf("1/2") == 0


@pytest.mark.parametrize("method", ["contour", "post-widder"])
@pytest.mark.parametrize("x", ["1e-9", 2, 3000])
def test_stop_loss_keeps_its_digits_in_the_tail(x, method):
    ref.assert_right(Gamma("5/2").stop_loss(x, method=method), ref.GammaLaw("5/2", 1).truth("stop_loss", x, 15), 15)


def test_stop_loss_and_shortfall_at_their_ends():
    law = Gamma(3) + 1
    assert law.stop_loss([-2, 1, inf]) == [6, 3, 0] and law.expected_shortfall([0, 1]) == [4, inf]
    assert Stable("1/2").stop_loss(5) == inf == Stable("1/2").expected_shortfall("0.1")
    with pytest.raises(InputError, match="probability"):
        law.expected_shortfall(2)


def test_shortfall_is_the_mean_of_the_quantiles_above():
    with mp.workdps(50):
        ref.assert_right(Gamma(1).expected_shortfall("1 - 1e-200", digits=30), 1 + 200 * mp.log(10), 30)
        # The quantile is 3, and only a part of its atom lies above the level.
        above = mp.fsum(k * ref.poisson(2, k) for k in range(4, 80))
        part = counts.PoissonCount(2).cdf(mpf(3)) - mpf(4) / 5
        ref.assert_right(Poisson(2).expected_shortfall("4/5", digits=30), (above + 3 * part) * 5, 30)


@pytest.mark.parametrize("route", ["auto", "quadrature"])
@pytest.mark.slow
def test_a_deductible_and_a_cap(route):
    law = hpinv.from_levy("2*exp(-u)", support=("1/2", 2), atoms={2: "2*exp(-2)"}, derivatives=route)
    truth = edges.CappedClaims(2, "1/2", 2)
    with mp.workdps(40):
        assert law.ppf(truth.cdf(mpf(2)) - mpf("0.01"), digits=8) == 2
        assert abs(law.ppf(truth.cdf(mpf("3.3")), digits=8) - mpf("3.3")) < 1e-8


@pytest.mark.slow
def test_lognormal_claims_with_a_deductible_and_a_cap():
    """Below three deductibles there are at most two claims, so two integrals give the probability."""
    claim = "exp(-log(u)^2/2)/(u*sqrt(2*pi))"
    value = hpinv.from_levy(claim, support=(1, 5), atoms={5: "erfc(log(5)/sqrt(2))/2"}).ppf("0.81", digits=8)

    def one(x):
        return mp.ncdf(mp.log(x)) - 0.5

    two = mp.quad(lambda u: mp.npdf(mp.log(u)) / u * one(value - u), [1, value - 1])
    assert 2 < value < 3 and abs(mp.exp(-0.5) * (1 + one(value) + two / 2) - 0.81) < 1e-8


@pytest.mark.parametrize("x", [1, 2, Fraction(5, 2)])
def test_the_density_at_a_deductible_or_a_cap(x):
    law = hpinv.from_levy("2*exp(-u)", support=(1, "5/2"), atoms={"5/2": "2*exp(-5/2)"}, derivatives="quadrature")
    with mp.workdps(30):
        ref.assert_right((3 * law).pdf(3 * x, digits=8), edges.CappedClaims(2, 1, "5/2").truth("pdf", x, 8) / 3, 8)


@pytest.mark.parametrize("x", ["1.2", 2, "3.7"])
def test_no_density_where_no_claims_add_up(x):
    assert hpinv.from_levy("exp(-u)", support=("5/4", "7/4"), atoms={"7/4": "exp(-7/4)"}).pdf(x) == 0


def test_just_past_the_smallest_claim():
    """Only one claim fits."""
    with mp.workdps(50):
        truth = 3 * mp.exp(-3) * ref.gamma_pdf(2, mpf("1e-7"))
        ref.assert_right((Gamma(2) + 1).at_time(Poisson(3)).pdf("1.0000001", digits=20), truth, 20)
