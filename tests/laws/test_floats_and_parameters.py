"""Formulas that were rounded by Python, and formulas at special values of their parameters."""

import math
import threading
import warnings

import mpmath
import pytest
import sympy
from sympy.codegen.cfunctions import expm1, log1p

import hpinv
from hpinv import InputError, from_exponent, from_levy, n, s, u
from hpinv.text import expressions

a, b = sympy.symbols("a b")


@pytest.mark.parametrize(
    ("phi", "mean"),
    [
        (1.3 * ((s + 2.0) ** 0.7 - 2**0.7), 1.3 * 0.7 * 2**-0.3),
        (sympy.log(s + 0.3) - math.log(0.3), 1 / 0.3),
        (0.1 * (1 - sympy.exp(-s)) + 0.2 * (1 - sympy.exp(-2 * s)), 0.5),
        (sympy.sqrt(2 + s) - math.sqrt(2), 0.5 / math.sqrt(2)),
        (0.1 * 3 - 0.3 * (1 - sympy.exp(-s)) / s, 0.15),
    ],
)
def test_the_residue_of_floats_is_subtracted(phi, mean):
    law = from_exponent(phi)
    assert float(law.mean()) == pytest.approx(mean, rel=1e-13) and hpinv.parse(repr(law)) == law


def test_a_residue_is_found_after_subs_too():
    law = from_exponent(a * (sympy.sqrt(2 + s) - math.sqrt(2))).subs(a=3)
    assert float(law.mean()) == pytest.approx(1.5 / math.sqrt(2))


@pytest.mark.parametrize("phi", ["log(1 + s) + 1e-17", sympy.log(1 + s) + 1e-17, sympy.sqrt(2 + s) - 1.41421356])
def test_a_residue_that_rounding_does_not_explain_is_refused(phi):
    with pytest.raises(InputError, match=r"φ\(0\+\) = 0"):
        from_exponent(phi)


def test_log1p_and_expm1():
    plain = from_exponent("log(1 + s) + 1 - exp(-s)")
    assert from_exponent("log1p(s) - expm1(-s)") == plain == from_exponent(log1p(s) - expm1(-s))


@pytest.mark.parametrize(("order", "truth"), [(1, 1), (2, 0)])
def test_the_derivative_of_a_power_that_has_become_a_drift(order, truth):
    formula = from_exponent((1 + s) ** a - 1).exponent_derivative
    assert formula.subs(a, 1).subs(n, order) == formula.subs(n, order).subs(a, 1) == truth


@pytest.mark.parametrize(
    ("density", "support", "values"),
    [
        (u**a, (1, 2), {a: -1}),
        (sympy.exp(-b * u) / u, (0, 1), {b: 0}),
        (u**a * sympy.exp(-b * u), (0, 1), {a: -1, b: 0}),
        (u**a * sympy.exp(-b * u), (1, 3), {a: 2, b: 0}),
        (u ** (-1 - a) * sympy.exp(-u), (0, sympy.oo), {a: 0}),
        (sympy.exp(-(a - b) * u), (0, 2), {a: 3, b: 3}),
    ],
)
def test_the_exponent_at_a_removable_value(density, support, values):
    formula = from_levy(density, support=support).exponent
    plain = sympy.lambdify(u, density.subs(values), "mpmath")
    truth = mpmath.quad(lambda t: -mpmath.expm1(-2 * t) * plain(t), [mpmath.mpf(float(end)) for end in support])
    assert float(formula.subs(values).subs(s, 2)) == pytest.approx(float(truth), rel=1e-12)


def test_a_weight_of_zero_in_a_formula():
    law = hpinv.ChiSquared(2, [1, a])
    assert law.exponent_derivative.subs({a: 0, n: 1, s: 1}) == sympy.Rational(2, 3)
    assert law.levy_density.subs(a, 0) == sympy.exp(-u / 2) / u


def test_reading_text_leaves_warnings_alone(monkeypatch):
    seen = []

    def noisy(z):
        thread = threading.Thread(target=lambda: seen.append(warnings.warn("another thread's", stacklevel=1)))
        thread.start()
        thread.join()
        warnings.warn("from a newer mpmath", DeprecationWarning, stacklevel=1)
        return sympy.log(z)

    monkeypatch.setitem(expressions._FUNCTIONS, "log", noisy)
    with pytest.warns(Warning):
        assert hpinv.parse("Gamma(log(1 + sqrt(2)))") == hpinv.Gamma(sympy.log(1 + sympy.sqrt(2)))
    assert seen == [None]


@pytest.mark.parametrize("text", ["(u > 1)*u", "exp(u > 1)", "(u > 1)^2", "Piecewise((u > 1, True))", "Max(u < 1, 2)"])
def test_a_condition_is_no_number(text):
    with pytest.raises(InputError, match="condition"):
        from_levy(text)


def test_a_stable_law_from_scipy_has_a_readable_name():
    law = hpinv.Stable.from_scipy(0.93)
    stored = hpinv.table(law, "sf", [2], digits=20)
    report = hpinv.check(law, "sf", [1], reference=stored)
    assert "sf of Stable.from_scipy(0.93):" in str(report) and report.law == stored.law
    assert stored.law == (  # as in tables that are already stored
        "Stable(float(0.93), scale=cos(8376695306909123*pi/18014398509481984)**(-9007199254740992/8376695306909123))"
    )
    from matplotlib.figure import Figure

    shifted = hpinv.Stable.from_scipy("1/2", 2, parameterization="S0")
    title = shifted.plot("cdf", 2, 3, points=2, ax=Figure().subplots()).get_title()
    assert title == "Stable.from_scipy(1/2, loc=2, parameterization='S0')"
