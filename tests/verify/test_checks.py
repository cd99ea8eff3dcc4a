"""Judging other implementations."""

import math
from fractions import Fraction

import numpy
import pytest
from mpmath import mp
from scipy import stats

import hpinv
from hpinv import Gamma, InputError, assert_close, check

POINTS = numpy.linspace(0.2, 12, 9)


@pytest.mark.parametrize("function", ["pdf", "cdf", "sf", "logpdf"])
def test_scipy_passes_at_ordinary_points(function):
    assert_close(Gamma(2.5, 1.5), function, getattr(stats.gamma(2.5, scale=1.5), function), POINTS)
    assert_close(hpinv.InverseGaussian(2, 4), function, getattr(stats.invgauss(0.5, scale=4), function)(POINTS), POINTS)


def test_the_tenth_digit_fails():
    def candidate(x):
        return math.exp(-x) * (1 + 3e-10 * (x == 2))

    report = check(Gamma(1), "pdf", candidate, [1, 2, 3])
    worst = report.worst
    assert not report.passed and not report and [row.status for row in report.rows] == ["pass", "fail", "pass"]
    assert worst.x == 2 and worst.relative_error == pytest.approx(3e-10, rel=1e-5) and 9 < worst.correct_digits < 10
    assert worst.ulps == pytest.approx(3e-10 * math.exp(-2) / math.ulp(math.exp(-2)), rel=1e-5)
    assert str(report).splitlines()[2].startswith("2.0") and "FAILED" in str(report)
    with pytest.raises(AssertionError, match="1 failed"):
        assert_close(Gamma(1), "pdf", candidate, [1, 2, 3])


@pytest.mark.parametrize(
    ("x", "value", "passes"),
    [
        (1, math.nan, False),
        (1, math.inf, False),
        (1, -math.exp(-1), False),
        (1, None, False),
        (1, 0.0, False),
        (740, 0.0, False),
        (740, math.exp(-740), True),
        (800, 0.0, True),
        (800, -5e-324, False),
        (-1, 0.0, True),
        (-1, 1e-300, False),
    ],
)
def test_fair_judgement(x, value, passes):
    assert check(Gamma(1), "pdf", [value], [x], rtol=1e-12).passed == passes


def test_infinity_is_right_where_it_is_the_truth():
    assert check(Gamma("1/2"), "pdf", [math.inf], [0]).passed and check(Gamma(1), "logcdf", [-math.inf], [0]).passed
    assert not check(Gamma(1), "logsf", [-math.inf], [800]).passed


def test_an_exception_is_a_failed_point():
    report = check(Gamma(1), "pdf", lambda x: math.exp(-x) * x / x, [0, 1])
    assert [row.status for row in report.rows] == ["fail", "pass"] and "ZeroDivisionError" in report.worst.note


def test_x_is_the_double_that_the_candidate_saw():
    with mp.workdps(40):
        at_double, at_decimal = mp.exp(-mp.mpf(700.1)), mp.exp(-mp.mpf("700.1"))
    assert check(Gamma(1), "sf", [at_double], ["700.1"], rtol=1e-30).passed
    assert not check(Gamma(1), "sf", [at_decimal], ["700.1"], rtol=1e-15).passed
    assert check(Gamma(1), "sf", [at_decimal], [Fraction(7001, 10)], rtol=1e-30, doubles=False).passed


def test_no_reference_is_no_pass():
    report = check(Gamma(1, "1/2"), "logpdf", [0.0], ["log(2)/2"], doubles=False)
    assert not report.passed and not report.failed and report.worst.status == "undecided" and "UNDECIDED" in str(report)


def test_tables_serve_as_candidates_and_as_references(tmp_path, monkeypatch):
    path = tmp_path / "ref.csv"
    hpinv.table(Gamma(1), "pdf,sf", ["0.1", "1/3"], digits=30, output=path)
    assert check(Gamma(1), "sf", path, rtol=1e-28).passed and not check(Gamma(2), "sf", path).passed
    stored = hpinv.table(Gamma(1), "sf", ["0.1", "1/3"], digits=30, doubles=True)
    monkeypatch.setattr("hpinv.verify.checks.tabulate", None)
    assert check(Gamma(1), "sf", lambda x: math.exp(-x), reference=stored).passed
    with pytest.raises(InputError, match="not of"):
        check(Gamma(2), "sf", math.exp, reference=path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("pdf", [1, 2], [1]), "2 values for 1"),
        (("pdf", [], []), "empty"),
        (("mode", abs, [1]), "function"),
        (("ppf", abs, [2]), "point 1"),
    ],
)
def test_bad_checks(arguments, message):
    with pytest.raises(InputError, match=message):
        check(Gamma(1), *arguments)
