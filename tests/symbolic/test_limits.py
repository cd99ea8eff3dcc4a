"""Limits and derivatives at 0, read from expansions."""

import mpmath
import pytest
import sympy
from mpmath import inf, mp, mpf

from hpinv.numerics.context import exclusive, precision
from hpinv.numerics.errors import Unknown
from hpinv.symbolic.evaluation.program import Program
from hpinv.symbolic.facts import limits
from hpinv.symbolic.symbols import bare_s as s


def program(text):
    return Program(sympy.sympify(text, {"s": s}, rational=True), s)


def limit(text, approach):
    with exclusive(), precision(80):
        return mp.make_mpf(limits.limit(program(text), approach).real._mpf_)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("s/(1 + s) + 1e-40*log(log(1 + s))", inf),
        ("4 - 1/log(2 + s)**(1/100)", 4),
        ("s/(1 + s) + s**(1/1000)/10**300", inf),
        ("1 + 3*s/(s + 10**200)", 4),
        ("-4*(exp(s) - 1)*log(1 - exp(-s))", 4),
        ("sqrt(s**2 + s) - s", 0.5),
        ("LambertW(s)/log(s)", 1),
    ],
)
def test_weak_and_slow_terms_count_at_infinity(text, truth):
    value = limit(text, limits.INFINITY)
    assert value == truth or abs(value - truth) < 1e-20


@pytest.mark.parametrize("text", ["sin(s)", "2 + cos(log(s))"])
def test_no_limit_is_claimed_where_there_is_none(text):
    with pytest.raises(Unknown):
        limit(text, limits.INFINITY)


@pytest.mark.parametrize(
    ("text", "near"),
    [
        ("s*(1 - s*exp(s)*expint(7/3, s))", "1e25"),
        ("s*(sqrt(s)*exp(s)*besselk(5/3, s) - sqrt(pi/2))", "1e25"),
        ("s*(sqrt(s)*exp(-s)*besseli(2, s) - 1/sqrt(2*pi))", "1e25"),
        ("s*(loggamma(s + 1/2) - loggamma(s) - log(s)/2)", "1e25"),
        ("s*(polygamma(0, s) - log(s))", "1e25"),
        ("polylog(2, -s) + log(s)**2/2", "1e25"),
        ("s**3*(exp(s**2)*erfc(s) - 1/(s*sqrt(pi)))", "1e12"),
        ("s**(1/3)*hyper([1/3, 3/2], [5/2], -s)", "1e25"),
        ("s**(2/3)*hyper([2/3], [9/4], -s)", "1e25"),
        ("besselk(0, s) + log(s)", "1e-25"),
        ("(s**2*besselk(2, s) - 2)/s**2", "1e-25"),
        ("expint(1, s) + log(s)", "1e-25"),
        ("(expint(3/2, s) - 2)/sqrt(s)", "1e-50"),
        ("gamma(s) - 1/s", "1e-25"),
        ("zeta(1 + s) - 1/s", "1e-25"),
        ("(LambertW(s) - s)/s**2", "1e-25"),
        ("lowergamma(1/3, s)/s**(1/3)", "1e-25"),
        ("elliptic_k(1 - s) + log(s)/2", "1e-25"),
    ],
)
def test_special_functions_against_their_values_close_by(text, near):
    with mp.workdps(150):
        truth = sympy.lambdify(s, program(text).expr, "mpmath")(mpf(near))
        assert abs(limit(text, limits.INFINITY if mpf(near) > 1 else limits.ORIGIN) / truth - 1) < 1e-18


def test_derivatives_at_zero_are_infinite_from_the_first_fractional_power():
    with exclusive(), precision(64):
        found = [float(limits.derivative_at_origin(program("log(1 + s) + s**(7/2)/10**90"), n)) for n in (1, 2, 3, 4)]
    assert found == [1, -1, 2, mpmath.inf]
