"""Atoms, moments and scipy's own machinery."""

import math
import pickle

import numpy
import pytest
from scipy import stats

import hpinv
from hpinv import Gamma


def approx(value, rel=1e-14):
    return pytest.approx(value, rel=rel, abs=0)


def claims(rate):
    return hpinv.from_levy(f"{rate}*exp(-u)")


def test_the_atom_at_the_lower_end():
    frozen = claims(2).to_scipy()
    assert frozen.logcdf(0) == approx(-2) and frozen.logsf(0) == approx(math.log1p(-math.exp(-2)))
    assert claims("1e-30").to_scipy().sf([-1, 0]) == approx([1, 1e-30])
    assert claims(2000).to_scipy().logcdf(0) == approx(-2000)
    assert frozen.dist.cdf(5, 5) == frozen.dist(5, 3).cdf(5) == frozen.dist.cdf(5, loc=5) == approx(math.exp(-2))
    assert pickle.loads(pickle.dumps(frozen)).cdf(0) == frozen.cdf(0)


def test_expectations_count_every_atom():
    frozen = claims(2).to_scipy()
    assert frozen.expect(lambda x: math.exp(-x), epsabs=1e-5) == approx(math.exp(-1), 1e-6)
    assert frozen.expect(lambda x: 7, ub=0, conditional=True) == approx(7)
    count, truth = hpinv.from_levy(atoms={1: 3}).to_scipy(), stats.poisson(3)
    assert count.expect(lambda k: k**3) == approx(truth.moment(3))
    assert count.expect(lb=2, ub=5, conditional=True) == approx(truth.expect(lb=2, ub=5, conditional=True))
    assert hpinv.from_exponent("log(2 - exp(-s))").to_scipy().expect(ub=2) == approx(1 / 4 + 2 / 8)


@pytest.mark.parametrize(("loc", "scale"), [(0, 1), (0.1, 0.7), (1e5, 1 / 3)])
def test_a_quantile_at_a_jump_has_made_the_jump(loc, scale):
    frozen = (hpinv.from_levy(atoms={"0.3": 3}) + "0.7").to_scipy().dist(loc, scale)
    levels = numpy.linspace(0.01, 0.99, 25)
    assert frozen.cdf(frozen.ppf(levels)) == approx(stats.poisson.cdf(stats.poisson.ppf(levels, 3), 3))
    assert (frozen.sf(frozen.isf(levels)) <= levels).all()
    assert (frozen.ppf(frozen.cdf(frozen.ppf(levels))) == frozen.ppf(levels)).all()


@pytest.mark.parametrize("law", ["Gamma(4) - 4", "Gamma(pi, 2) - 2*pi", "OUPoisson(3) - 3"])
def test_a_mean_that_is_exactly_zero(law):
    mean = hpinv.parse(law).mean()
    assert mean == 0 and mean.converged and not mean.error


def test_moments_of_centred_and_of_extreme_laws():
    centred = (Gamma(4) - 4).to_scipy()
    assert centred.stats("mvsk") == approx((0, 4, 1, 1.5)) and centred.moment(1) == 0
    for scale in ("1e-100", "1e100", "1e-200"):
        assert Gamma(4, scale).to_scipy().stats("sk") == approx((1, 1.5))
    with pytest.raises(hpinv.ConvergenceError):
        (Gamma(4) - 4 + "1e-9000").mean()


def test_scipy_can_fit_it_and_rebuild_it():
    dist = Gamma(2).to_scipy().dist
    if hasattr(stats, "make_distribution"):
        rebuilt = stats.make_distribution(dist)()
        assert (rebuilt.cdf(1.5), rebuilt.mean(), rebuilt.variance()) == approx((stats.gamma.cdf(1.5, 2), 2, 2))
        assert rebuilt.icdf(0.3) == approx(stats.gamma.ppf(0.3, 2))

    def optimizer(objective, bounds, **_):
        from scipy.optimize import minimize

        return minimize(objective, [0, 1], bounds=bounds)

    fit = stats.fit(dist, [1.0, 2.0, 6.0], {"scale": (0.5, 4)}, optimizer=optimizer)
    assert fit.params.scale == approx(1.5, 1e-4)
