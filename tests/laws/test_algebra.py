"""Sums, scalings, symbolic parameters and moments."""

import pickle
from fractions import Fraction

import numpy
import pytest
import sympy
from mpmath import mp

import hpinv
from hpinv import Gamma, InputError, Stable, from_levy, n, s, u
from tests import references as ref

a, b = sympy.symbols("a b")


def test_operators():
    law = sum([Gamma(1).at_time("3/2") * 2, numpy.float64(4) * Gamma(2) / 2, Gamma("1/2", 2)]) + Fraction(1, 3) - 1
    ref.assert_right(law.sf("13/3", digits=25), ref.GammaLaw(4, 2).truth("sf", 5, 25), 25)
    assert hpinv.parse(repr(law)) == law == pickle.loads(pickle.dumps(law))
    assert Gamma(1) + Stable(0.5) == Stable("1/2") + Gamma(1) and 1 * Gamma(2) + 0 == Gamma(2)


def test_time_scales_the_drift():
    assert (Gamma(1) + 2).at_time(3).ppf(0) == 6


@pytest.mark.parametrize("text", ["-1*X", "0*X", "X*X", "X - X", "-X", "1/X", "X.at_time(0)", "X + oo"])
def test_what_leaves_the_class(text):
    with pytest.raises(InputError):
        hpinv.parse(text.replace("X", "Gamma(1)"))


def test_formulas_of_a_combination():
    law = (3 * Gamma(2)).at_time(5) + 7
    assert sympy.simplify(law.exponent - 10 * sympy.log(1 + 3 * s) - 7 * s) == 0
    assert sympy.simplify(law.levy_density - 10 * sympy.exp(-u / 3) / u) == 0
    for order in (1, 2):
        assert sympy.simplify(law.exponent_derivative.subs(n, order) - law.exponent.diff(s, order)) == 0


def test_symbolic_parameters():
    law = from_levy(a * sympy.exp(-u / b) / u) + b * Gamma(a)
    assert sympy.simplify(law.exponent - 2 * a * sympy.log(1 + b * s)) == 0
    with pytest.raises(InputError, match="free parameters: a, b"):
        law.pdf(1)
    with pytest.raises(InputError, match="free parameters: b"):
        law.subs(a, 1).mean()
    ref.assert_right(law.subs({a: "3/2"}).subs(b=2).pdf(5, digits=20), ref.GammaLaw(3, 2).truth("pdf", 5, 20), 20)
    with pytest.raises(InputError, match="not a free parameter"):
        law.subs({"c": 1})
    with pytest.raises(InputError, match="shape > 0"):
        Gamma(a).subs({a: -1})


def test_a_symbolic_edge():
    law = hpinv.parse("from_levy(Piecewise((1/u, u < b), (0, True)))").subs({b: 3})
    ref.assert_right(law.cdf(6, digits=15), ref.Dickman().truth("cdf", 2, 15), 15)


def test_float_powers_do_not_make_sympy_multiply_out():
    law = hpinv.TemperedStable(0.7, 24)
    assert float(law.exponent.subs(s, 1e-9 + 1).evalf()) == pytest.approx(25**0.7 - 24**0.7)


@pytest.mark.parametrize(
    ("text", "cumulant"),
    [
        ("Gamma(2, 3) + 1", lambda k: 2 * mp.factorial(k - 1) * 3**k + (k == 1)),
        ("OUPoisson(2)", lambda k: mp.mpf(2) / k),
        ("OUGamma(1, 2, 3)", lambda k: 2 * mp.factorial(k - 1) * 3**k / k),
        ("from_levy(exp(-u^2), atoms={2: 3})", lambda k: mp.gamma(mp.mpf(k + 1) / 2) / 2 + 3 * 2**k),
        ("from_levy(u^-3.5, support=(1, oo))", lambda k: 1 / (mp.mpf(2.5) - k) if k < 3 else mp.inf),
        (
            "from_exponent(log(sinh(sqrt(s))/sqrt(s)))",
            lambda k: mp.factorial(k - 1) * mp.zeta(2 * k) / mp.pi ** (2 * k),
        ),
        ("Stable(1/2)", lambda k: mp.inf),
    ],
)
def test_cumulants_and_moments(text, cumulant):
    law = hpinv.parse(text)
    with mp.workdps(40):
        k1, k2, k3 = map(cumulant, (1, 2, 3))
        ours = law.mean(digits=20), law.variance(digits=20), law.cumulant(3, digits=20), law.moment(3, digits=20)
        for value, truth in zip(ours, (k1, k2, k3, k3 + 3 * k1 * k2 + k1**3)):
            assert value == truth or abs(value / truth - 1) < 1e-20
    assert law.moment(0) == 1


def test_high_derivatives_of_the_transform():
    with mp.workdps(50):
        ref.assert_right(Gamma(2).laplace_transform(3, 301, digits=25), -mp.factorial(302) / mp.mpf(4) ** 303, 25)


def test_an_atom_is_in_the_cdf_and_not_in_the_density():
    law = from_levy("3*exp(-u)") + 2
    with mp.workdps(40):
        ref.assert_right(law.atom(digits=20), mp.exp(-3), 20)
        ref.assert_right(law.sf(2, digits=20), -mp.expm1(-3), 20)
        ref.assert_right(law.pdf(2, digits=20), 3 * mp.exp(-3), 20)
    assert law.cdf(2) == law.atom() and law.ppf("0.04") == 2 < law.ppf("0.05") and Gamma(1).atom() == 0


@pytest.mark.parametrize(("shape", "rate", "x"), [("1e12", "1e-7", 30000), ("7e310", "3e-160", "6.3e150")])
def test_a_tail_of_rare_huge_jumps(shape, rate, x):
    """The transform overflows just left of 0. Any jump at all carries the law past x."""
    with mp.workdps(30):
        assert abs(Gamma(shape).at_time(hpinv.Poisson(rate)).sf(x) / -mp.expm1(-mp.mpf(rate)) - 1) < 1e-15
