"""A printed formula is right wherever its law is valid, or says where it is."""

import pytest
import sympy
from mpmath import mp
from sympy import Rational as R

from hpinv import from_exponent, from_levy, n, poisson_integral, s, u
from hpinv.laws.user.measure import closed_forms
from hpinv.symbolic.symbols import substituted


def at(formula, **values):
    return complex(substituted(formula, values).evalf(15))


@pytest.mark.parametrize(
    ("density", "settings"),
    [
        ("exp(-u)/cosh(a*u)/u", [{"a": -2}, {"a": 0}, {"a": 3}]),
        ("exp(-u)/(1 + exp(a*u))", [{"a": -2}, {"a": 3}]),
        ("exp(-u)/(exp(a*u) + exp(b*u))", [{"a": 1, "b": 2}, {"a": 2, "b": 1}, {"a": -3, "b": 0}]),
        ("exp(-u)*erfc((a - 5)*sqrt(u))/u", [{"a": 4}, {"a": 6}]),
        ("exp(-u)*erfc(a*b*sqrt(u))/u", [{"a": -1, "b": 2}, {"a": -1, "b": -2}]),
        ("exp(-u)*(1 + besselj(1, a*u))", [{"a": -2}, {"a": 2}]),
        ("exp(a*u)/(1 + u)", [{"a": -2}]),
        ("exp(-u)/(u + a^2)/(u + b^2)", [{"a": -1, "b": 2}, {"a": -2, "b": 2}]),
    ],
)
def test_either_sign_of_a_parameter(density, settings):
    law = from_levy(density)
    for values in settings:
        f = sympy.lambdify(u, substituted(law.levy_density, values), "mpmath")
        exponent = mp.quad(lambda v, f=f: -mp.expm1(-v) * f(v), [0, 1, 5, 15, 60])
        second = -mp.quad(lambda v, f=f: v * v * mp.exp(-v) * f(v), [0, 1, 5, 15, 60])
        assert abs(at(law.exponent, s=1, **values) / exponent - 1) < 1e-10
        assert abs(at(law.exponent_derivative, s=1, n=2, **values) / second - 1) < 1e-10


def test_a_parameter_that_is_declared_positive_needs_no_condition():
    exponent = from_levy(sympy.exp(-u) / (1 - sympy.exp(-sympy.Symbol("a", positive=True) * u))).exponent
    assert not exponent.has(sympy.Piecewise, sympy.Abs)


def test_an_integral_that_holds_for_one_sign_says_so(monkeypatch):
    a = sympy.Symbol("a")
    for_positive = (sympy.atan(a) - sympy.atan(a / (s + 1)) / (s + 1)) / a**2  # the transform of Si is acot(s)/s
    monkeypatch.setattr(closed_forms, "derived", lambda *job: [("exponent", for_positive)])
    exponent = from_levy(sympy.exp(-u) * sympy.Si(a * u) / (a * sympy.sqrt(a**2))).exponent
    assert exponent is not None and exponent.subs(a, -2) is sympy.nan
    truth = mp.quad(lambda v: -mp.expm1(-v) * mp.exp(-v) * mp.si(2 * v) / 4, range(0, 41, 4))
    assert abs(at(exponent, a=2, s=1) - truth) < 1e-12


@pytest.mark.parametrize("a", [2, -2])
def test_the_table_read_backwards_for_either_sign(a):
    law = from_exponent("sqrt(a^2*s^2 + s)")
    second = substituted(law.exponent_derivative.subs(n, 2), {"a": a, "s": 1})
    truth = mp.diff(lambda z: mp.sqrt(4 * z * z + z), 1, 2)
    assert (a < 0 and second is sympy.nan) or abs(complex(second.evalf(15)) / truth - 1) < 1e-12


@pytest.mark.parametrize(
    ("kernel", "plain", "end"),
    [
        ("t*(1 - t)", lambda t: t * (1 - t), R(3, 4)),
        ("t*(1 - t)", lambda t: t * (1 - t), R(51, 100)),
        ("t*(2 - t)", lambda t: t * (2 - t), R(2)),
        ("t^2 - t/10 + 1", lambda t: t * t - t / 10 + 1, R(1)),
    ],
)
def test_a_kernel_that_turns(kernel, plain, end):
    density = poisson_integral(kernel, domain=(0, end)).levy_density
    ends = sorted({0, *(float(side) for test in density.atoms(sympy.Rel) for side in test.args if side.is_number)})
    f = sympy.lambdify(u, density, "mpmath")
    truth = mp.quad(lambda t: -mp.expm1(-plain(t)), [0, float(end)])
    assert abs(mp.quad(lambda v: -mp.expm1(-v) * f(v) if v not in ends else 0, ends) / truth - 1) < 1e-6


def test_the_exponent_of_a_kernel_that_turns():
    exponent = poisson_integral("t*(1 - t)", domain=(0, "3/4")).exponent
    assert abs(at(exponent.subs(s, 1)) - mp.quad(lambda t: -mp.expm1(t * t - t), [0, 0.75])) < 1e-13
