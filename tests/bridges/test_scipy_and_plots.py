"""scipy and matplotlib."""

import math
import pickle

import numpy
import pytest
from matplotlib.figure import Figure
from scipy import stats

import hpinv


def test_a_frozen_distribution_matches_scipys_own():
    ours, theirs = (hpinv.Gamma(2.5, 3) + 1).to_scipy(), stats.gamma(2.5, loc=1, scale=3)
    points = numpy.array([[0, 1.5], [4, 60]])
    for name in ("pdf", "cdf", "sf", "logpdf", "logsf"):
        assert getattr(ours, name)(points) == pytest.approx(getattr(theirs, name)(points), rel=1e-12)
    assert ours.interval(0.9) == pytest.approx(theirs.interval(0.9)) and ours.support() == theirs.support()
    assert ours.stats("mvsk") == pytest.approx(theirs.stats("mvsk")) and ours.moment(5) == pytest.approx(
        theirs.moment(5)
    )
    assert pickle.loads(pickle.dumps(ours)).cdf(4) == ours.cdf(4)
    sample = theirs.rvs(60, random_state=1)
    assert stats.kstest(sample, ours.cdf).pvalue == pytest.approx(stats.kstest(sample, theirs.cdf).pvalue)


@pytest.mark.parametrize("size", [None, 3, (40, 50)])
def test_variates_invert_the_uniform_ones(size):
    variates = hpinv.Stable("1/2").to_scipy().rvs(size, random_state=numpy.random.default_rng(5))
    assert variates == pytest.approx(
        stats.levy(scale=0.5).ppf(numpy.random.default_rng(5).uniform(size=size)), rel=1e-8
    )


def test_an_atom_is_sampled_and_counted():
    frozen = hpinv.from_levy("exp(-u)").to_scipy()
    levels = numpy.random.default_rng(2).uniform(size=200)
    variates = frozen.rvs(200, random_state=numpy.random.default_rng(2))
    assert list(variates == 0) == list(levels <= math.exp(-1)) and frozen.cdf(0) == pytest.approx(math.exp(-1))


def test_plots_have_labels_and_the_right_curve():
    ax = hpinv.Gamma(3).plot(points=30, ax=Figure().subplots())
    x, y = ax.lines[0].get_data()
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale()) == ("x", "density", "linear") and x[0] < 0.3 < 8 < x[-1]
    assert y == pytest.approx(stats.gamma(3).pdf(x), rel=1e-4)
    assert hpinv.Stable("1/3").plot("sf", points=5, ax=Figure().subplots()).get_xscale() == "log"
    errors = hpinv.check("Gamma(1)", "pdf", [math.exp(-1), math.nan, 1], [1, 2, 3]).plot(Figure().subplots())
    assert errors.get_ylabel() == "relative error" and sum(len(line.get_xdata()) for line in errors.lines[:2]) == 3


def test_a_count_is_a_discrete_distribution():
    ours, theirs = hpinv.NegativeBinomial(2.5, 0.3).to_scipy(), stats.nbinom(2.5, 0.3)
    points = [-1, 0, 1, 2.5, 7, 300]
    assert isinstance(ours.dist, stats.rv_discrete) and pickle.loads(pickle.dumps(ours)).pmf(1) == ours.pmf(1)
    for name in ("pmf", "logpmf", "cdf", "sf"):
        assert getattr(ours, name)(points) == pytest.approx(getattr(theirs, name)(points), rel=1e-11)
    assert ours.interval(0.9) == theirs.interval(0.9) and ours.stats("mv") == pytest.approx(theirs.stats("mv"))
    levels = numpy.random.default_rng(3).uniform(size=500)
    assert list(ours.rvs(500, random_state=numpy.random.default_rng(3))) == list(theirs.ppf(levels))


def test_a_count_on_another_lattice_has_masses():
    frozen = (hpinv.Poisson(2) / 2 + 1).to_scipy()
    assert frozen.pmf([1, 1.2, 1.5]) == pytest.approx([math.exp(-2), 0, 2 * math.exp(-2)]) and frozen.median() == 2


def test_a_count_is_drawn_as_stems():
    ax = hpinv.Poisson(3).plot(ax=Figure().subplots())
    x, y = ax.lines[0].get_data()
    assert list(x) == list(range(len(x))) and y == pytest.approx(stats.poisson(3).pmf(x), rel=1e-4)
    assert len(ax.collections[0].get_segments()) == len(x) > 6
