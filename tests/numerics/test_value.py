"""`Value`, exact input, and leaving mpmath as it was found."""

import copy
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from mpmath import mp, mpf

import hpinv
from hpinv import ConvergenceError, ConvergenceWarning, Gamma, InputError, PostWidder, Stable
from tests import references as ref


def test_a_value_prints_its_digits_at_any_precision():
    value = Stable("1/2").pdf(1, digits=50)
    expected = mp.nstr(ref.LevyLaw(1).truth("pdf", 1, 50), 50, strip_zeros=False)
    with mp.workdps(5):
        assert str(value) == repr(value) == f"{value}" == expected
        twin = pickle.loads(pickle.dumps(value))
    assert isinstance(value, mpmath.mpf) and f"{value:.3e}" == "2.197e-01" and type(value + 1) is mpmath.mpf
    assert twin._mpf_ == value._mpf_ == copy.deepcopy(value)._mpf_ and vars(twin) == vars(value)
    assert (value.digits, value.converged) == (50, True) and value.precision > 50 and 0 < value.error < 1e-50
    assert hash(value) == hash(twin) and float(value) == pytest.approx(float(expected))


def test_formats():
    assert f"{Gamma(1).pdf(-1):.3e}" == "0.000e+00" and f"{Gamma(1).logpdf(-1):>6}" == "  -inf"
    assert f"{Gamma(1).pdf(1, digits=3):.6f}" == "0.368" and f"{Gamma(1).pdf(1, digits=3):>6}" == " 0.368"


def test_digits_default_to_mpmaths():
    with mp.workdps(33):
        assert Gamma(2).pdf(1).digits == 33


@pytest.mark.parametrize("x", ["0.1", "1/10", " 1e-1 ", Fraction(1, 10), Decimal("0.1"), sympy.Rational(1, 10)])
def test_a_tenth_is_a_tenth(x):
    ref.assert_right(Gamma(1).sf(x, digits=40), ref.GammaLaw(1, 1).truth("sf", "0.1", 40), 40)


@pytest.mark.parametrize("x", [0.1, mpf(0.1), numpy.float64(0.1), sympy.Float(0.1), numpy.float32(0.1)])
def test_a_float_is_its_binary_value(x):
    ref.assert_right(Gamma(1).sf(x, digits=40), ref.GammaLaw(1, 1).truth("sf", Fraction(float(x)), 40), 40)


def test_irrational_input_is_exact():
    ref.assert_right(Gamma(1, "pi").sf(sympy.pi * 100, digits=200), ref.GammaLaw(1, 1).truth("sf", 100, 200), 200)


def test_shapes():
    law = Gamma(2)
    assert law.cdf((1, [2, 3])) == [law.cdf(1), [law.cdf(2), law.cdf(3)]] and law.cdf([]) == []
    grid = law.cdf(numpy.arange(6).reshape(2, 3), digits=30)
    assert grid.shape == (2, 3) and grid.dtype == object and str(grid[1, 2]) == str(law.cdf(5, digits=30))


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"x": float("nan")}, "x"),
        ({"x": None}, "x"),
        ({"x": 1j}, "x"),
        ({"x": True}, "x"),
        ({"x": "y"}, "x"),
        ({"x": mpmath.pi}, "x"),
        ({"x": "1e99999999999"}, "out of range"),
        ({"x": 1, "digits": 0}, "digits"),
        ({"x": 1, "digits": 2.5}, "digits"),
        ({"x": 1, "digits": 10**9}, "digits"),
        ({"x": 1, "method": "talbot"}, "method"),
        ({"x": 1, "derivative": -1}, "derivative"),
    ],
)
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(InputError, match=name):
        Gamma(2).pdf(**arguments)


def test_a_miss_raises_or_warns():
    hopeless = {"digits": 40, "method": PostWidder(max_order=30)}
    with pytest.raises(ConvergenceError) as caught:
        Stable("1/2").pdf(1, **hopeless)
    with pytest.warns(ConvergenceWarning):
        value = Stable("1/2").pdf(1, strict=False, **hopeless)
    assert value == pickle.loads(pickle.dumps(caught.value)).best and not value.converged and mp.prec == 53
    assert len(str(value)) == value.digits + 2 and abs(value - ref.LevyLaw(1).truth("pdf", 1, 40)) <= value.error


def test_threads_and_earlier_calls_change_nothing():
    def laws():
        return [Stable("2/3"), hpinv.from_levy(lambda u: mpmath.exp(-u) / u), hpinv.from_exponent("log(cosh(sqrt(s)))")]

    calls = [(i, x, digits) for i in range(3) for x in ("0.9", 1, "1.1") for digits in (None, 24)]
    alone = [laws()[i].pdf(x, digits=digits) for i, x, digits in calls]
    shared = laws()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda call: shared[call[0]].pdf(call[1], digits=call[2]), calls[::-1]))[::-1]
    assert [(v._mpf_, v.error) for v in together] == [(v._mpf_, v.error) for v in alone] and mp.prec == 53


def test_without_gmpy2():
    script = (
        "import hpinv, mpmath; assert mpmath.libmp.BACKEND == 'python'; X = hpinv.Stable('1/2');"
        "print(X.pdf(1, digits=50, method='post-widder'), X.pdf(1, digits=50, method='contour'),"
        "hpinv.from_levy('u^(-3/2)/sqrt(4*pi)', derivatives='quadrature').pdf(1, digits=50))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"MPMATH_NOGMPY": "1"}, text=True)
    assert output.split() == [mp.nstr(ref.LevyLaw(1).truth("pdf", 1, 50), 50)] * 3
