"""Points and values in every container."""

import itertools
import math
from fractions import Fraction

import gmpy2
import numpy
import pandas
import pytest
import sympy
from sympy import stats

import hpinv
from hpinv import Gamma, InputError
from hpinv.numerics import containers

POINTS = [10.0, 20.0, 30.0]
TRUTHS = [math.exp(-x) for x in POINTS]
SHAPES = {
    "frame": pandas.DataFrame,
    "row": lambda v: pandas.DataFrame([v]),
    "series": lambda v: pandas.Series(v, index=[7, 8, 9]),
    "nullable": lambda v: pandas.array(v, dtype="Float64"),
    "masked": numpy.ma.array,
    "generator": iter,
    "view": lambda v: dict(enumerate(v)).values(),
    "column": lambda v: {"x": v},
    "nested": lambda v: [v[:1], v[1:]],
    "0-d": lambda v: [numpy.array(x) for x in v],
    "matrix": sympy.Matrix,
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_every_entry_point_reads_the_cells(shape):
    report = hpinv.check(Gamma(1), "sf", lambda x: 1.0, shape(POINTS))
    assert [row.x for row in report.failed] == POINTS
    assert hpinv.check(Gamma(1), "sf", shape(TRUTHS), shape(POINTS)).passed
    assert hpinv.table(Gamma(1), "sf", shape(POINTS)).points == POINTS
    values = containers.listed(Gamma(1).sf(shape(POINTS)), "values")
    assert list(map(float, values)) == pytest.approx(TRUTHS, rel=1e-14, abs=0)


def test_parameters_and_orders_are_cells_too():
    assert hpinv.ChiSquared(1, pandas.DataFrame([[2, 3]])) == hpinv.ChiSquared(1, iter([2, 3]))
    assert hpinv.ChiSquared(1, pandas.DataFrame([[2, 3]])).mean() == 5
    assert hpinv.extrapolate(pandas.DataFrame([1, 2, 4]), {4: 2.5, 2: 3, 1: 4}) == 2
    assert hpinv.PostWidder(orders=pandas.DataFrame([10, 20])).orders == (10, 20)
    assert Gamma(numpy.array(2)) == Gamma(2)


def test_a_candidate_may_hold_its_own_points():
    frame = pandas.DataFrame({"note": list("abc"), "sf": TRUTHS, "x": POINTS})
    for candidate in (dict(zip(POINTS, TRUTHS)), frame, {"x": POINTS, "value": TRUTHS}):
        report = hpinv.check(Gamma(1), "sf", candidate)
        assert report.passed and [row.x for row in report.rows] == POINTS
    assert hpinv.check(Gamma(1), "sf", dict(zip(POINTS, TRUTHS)), POINTS[::-1]).passed
    with pytest.raises(InputError, match="no entry for 5"):
        hpinv.check(Gamma(1), "sf", {1: 0.3}, [5])


def test_masked_data_is_never_read():
    points = numpy.ma.array([10, math.nan, 30], mask=[0, 1, 0])
    assert list(Gamma(1).sf(points).mask) == [False, True, False]
    assert hpinv.table(Gamma(1), "sf", points).points == [10, 30]
    assert hpinv.check(Gamma(1), "sf", [TRUTHS[0], 5, TRUTHS[2]], points).passed
    report = hpinv.check(Gamma(1), "sf", numpy.ma.array(TRUTHS, mask=[0, 1, 0]), POINTS)
    assert [(row.x, row.note) for row in report.failed] == [(20, "missing")]


def test_whole_numbers_beside_floats_stay_exact():
    assert hpinv.table(Gamma(1), "sf", pandas.DataFrame({"a": [2**60 + 1], "b": [0.5]})).points[0] == 2**60 + 1


def test_candidates_from_gmpy2_and_sympy():
    assert hpinv.check(Gamma("1/2"), "pdf", [gmpy2.mpfr(0), gmpy2.inf()], [-1, 0]).passed
    assert not hpinv.check(Gamma(1), "pdf", [gmpy2.mpfr(0), gmpy2.inf(), gmpy2.nan()], [1, 2, 3]).rows[0].passed
    assert Gamma(1).cdf([gmpy2.mpfr(0), gmpy2.inf(), gmpy2.mpq(0)]) == [0, 1, 0]
    exact = [sympy.exp(-1), sympy.exp(-(10**9)), sympy.S.Zero]
    assert hpinv.check(Gamma(1), "sf", exact, [1, 10**9, math.inf], rtol=1e-40).passed
    assert hpinv.check(Gamma("1/2"), "pdf", [sympy.oo], [0]).passed
    assert len(hpinv.check(Gamma(1), "sf", [sympy.I, sympy.Symbol("a"), sympy.nan], [1, 2, 3]).failed) == 3
    assert hpinv.check(Gamma(1), "sf", lambda x: sympy.exp(-sympy.S(x)), [Fraction(1, 3)], doubles=False).passed


@pytest.mark.parametrize("use", [Gamma, lambda z: Gamma(1) + z, lambda z: hpinv.from_exponent(z * hpinv.s)])
def test_a_random_variable_is_no_symbol(use):
    with pytest.raises(InputError, match="sympy.stats"):
        use(stats.Exponential("Z", 1))


def test_endless_and_senseless_containers(monkeypatch):
    monkeypatch.setattr(containers, "MAX_ITEMS", 100)
    loop = []
    loop.append(loop)
    for points in (itertools.count(), loop, b"12"):
        with pytest.raises(InputError):
            hpinv.table(Gamma(1), "sf", points)
