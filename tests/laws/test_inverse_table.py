"""The Lévy density of an exponent made of the table's terms."""

import pickle

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Rational as R

from hpinv import InputError, from_exponent, from_levy, n, s, u
from hpinv.laws.user.measure import closed_forms
from tests import shapes


@pytest.fixture(autouse=True)
def no_integrators(monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", None)


@pytest.mark.parametrize(
    "phi",
    [
        "s/(1 + s)",
        "log(1 + sqrt(s))",
        "acosh(1 + s)",
        "log(1 + s + sqrt(s^2 + 2*s))",
        "acosh(1 + s)^2",
        "s/(1 + sqrt(s))",
        "s*log(1 + 1/s)",
        "1 - 2*log(1 + s/2)/s",
        "sqrt(s)*atan(1/sqrt(s))",
        "1 - exp(1 - sqrt(1 + s))",
        "log(gamma(s + 3/2)/(gamma(s + 1)*gamma(3/2)))",
        "harmonic(2*s)",
        "2*((s + 1)^(4/3) - s^(4/3) - 1)",
        "s*exp(s)*expint(3/2, s)",
        "1 - exp(s^2)*erfc(s)",
        "1 - 2*sqrt(s)*besselk(1, 2*sqrt(s))",
        "-polylog(2, -s/3)",
        "1 - (1 + s - sqrt(s^2 + 2*s))^(1/3)",
        "log((1 + s)^2*(2 + 2*s + s^2)/2)",
    ],
)
def test_the_density_gives_the_exponent_back(phi):
    law = from_exponent(phi)
    function = sympy.lambdify(s, law.exponent, "mpmath")
    with mp.workdps(20):
        assert abs(shapes.moment(shapes.Shape(law.levy_density), 2, mpf(2)) / mp.diff(function, 2, 2) + 1) < 1e-15
        assert abs(law.exponent_derivative.subs({n: 3, s: 2}).evalf(20) / mp.diff(function, 2, 3) - 1) < 1e-15


def test_edges_atoms_and_drift():
    inside = sympy.Piecewise((1, u < 1), (0, True))
    assert from_exponent("1 - (1 - exp(-s))/s").levy_density == inside
    assert from_exponent("log(s) + E1(s) + EulerGamma").levy_density.subs(u, R(1, 3)) == 3
    law = from_exponent("3*s + 2 - exp(-2*s) - exp(-s)/(1 + s)")
    assert law.levy_density == sympy.Piecewise((0, u < 1), (sympy.exp(1 - u), True)) + sympy.DiracDelta(u - 2)
    assert abs((law.exponent_derivative.subs(n, 1) - law.exponent.diff(s)).subs(s, 1).evalf(20)) < 1e-18


def test_an_atom_is_found_however_light():
    law = from_exponent("s/(1 + s) + (2 - exp(-s)*(s + 2)/(s + 1))/10^20")
    assert law.levy_density.coeff(sympy.DiracDelta(u - 1)) == R(1, 10**20)


def test_free_parameters_stay_symbolic():
    law = from_exponent("loggamma(s + a + b) - loggamma(s + a) + loggamma(a) - loggamma(a + b)", "s")
    values = {x: {"a": 2, "b": 1}[x.name] for x in law.levy_density.free_symbols - {u}}
    assert sympy.simplify(law.levy_density.subs(values) - sympy.exp(-2 * u) / u) == 0


@pytest.mark.parametrize("phi", ["log(cosh(sqrt(2*s)))", "log(1 + s^(1/3))", "log(1 + log(1 + s))"])
def test_other_exponents_have_none(phi):
    assert from_exponent(phi).levy_density is None and from_exponent(phi).exponent_derivative is None


@pytest.mark.parametrize("density", ["exp(-u^2)/u", "1/(1 + u^2)", "exp(-(u - 3)^2)/sqrt(u)", "1/(sqrt(u)*sinh(u))"])
def test_a_derived_exponent_defines_the_same_law(density):
    twin = from_levy(density, atoms={2: 1}, drift=3, derivatives="quadrature")
    law = from_exponent(from_levy(density, atoms={2: 1}, drift=3).exponent)
    assert abs(law.sf(6, digits=15) / twin.sf(6, digits=15) - 1) < 2e-15
    assert b"symbolic" not in pickle.dumps(law) and pickle.loads(pickle.dumps(law)) == law


def test_a_derivative_in_a_parameter_with_no_density_is_refused():
    with pytest.raises(InputError, match="derivative in a parameter"):
        from_exponent(sympy.log(1 + from_levy("exp(-u^2)/u").exponent))
