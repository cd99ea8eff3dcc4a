"""Laws from a Lévy measure."""

import math
import pickle

import mpmath
import pytest
import sympy
from mpmath import mp, mpf
from sympy import Heaviside, Piecewise, Rational, exp, oo

import hpinv
from hpinv import InputError, from_levy, n, s, u
from hpinv.laws.user.measure import closed_forms
from hpinv.symbolic.forms import derive
from tests import references as ref


@pytest.mark.parametrize(
    ("density", "support"),
    [
        ("3*u^(-1.7) + exp(-2*u)/u", (0, oo)),
        ("(1 + u)^2*2^(-u)/sqrt(u)", (0, oo)),
        ("(exp(-u) - exp(-2*u))/u^1.5", (0, oo)),
        ("sinh(u)*exp(-3*u)/u", (0, oo)),
        ("exp(-u)/u^1.5", (0, 2)),
        ("exp(-u)/u", (0, 2)),
        ("(1 - u)/u", (0, 1)),
        ("u^-3", (1, oo)),
        ("u^(1/3)*exp(-u/2) + 1/u", ("1/2", 3)),
    ],
)
def test_recognised_terms(density, support, monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", None)  # no call of sympy's integrators
    law = from_levy(density, support=support)
    function = sympy.lambdify(u, law._parameters["density"], "mpmath")
    assert law.derivatives == "symbolic"
    with mp.workdps(40):
        # u = v^10 makes the integrand smooth at 0.
        ends = [mp.root(mp.inf if end == oo else ref.real(end), 10) if end != oo else mp.inf for end in support]
        points = [ends[0], *(p for p in (1.2, 1.5, 3) if ends[0] < p < ends[1]), ends[1]]
        phi = mp.quad(lambda v: -mp.expm1(-(v**10) * 1.5) * function(v**10) * 10 * v**9, points)
        third = mp.quad(lambda v: v**39 * mp.exp(-(v**10) * 1.5) * function(v**10) * 10, points)
        for order, truth, formula in ((0, phi, law.exponent), (3, third, law.exponent_derivative.subs(n, 3))):
            assert abs(law.laplace_exponent("3/2", order, digits=20) / truth - 1) < 1e-19
            assert abs(formula.subs(s, Rational(3, 2)).evalf(25) / truth - 1) < 1e-19
    twin = from_levy(density, support=support, derivatives="quadrature")
    assert abs(hpinv.approximant(law, 1, 40) / hpinv.approximant(twin, 1, 40) - 1) < 1e-14


@pytest.mark.slow
def test_sympy_derives_other_shapes_once():
    density = exp(-u) * sympy.Si(u) / u
    law = from_levy(density)
    before = law.pdf(1, digits=20)
    with mp.workdps(25):
        truth = mp.quad(lambda v: v**2 * mp.exp(-3 * v) * mp.si(v), [0, 1, 10, mp.inf])
        assert abs(law.exponent_derivative.subs({n: 3, s: 2}).evalf(20) / truth - 1) < 1e-18
    after = law.pdf(1, digits=20)
    assert (after, after.error, law.derivatives) == (before, before.error, "quadrature")
    misses = derive.derived.cache_info().misses
    assert from_levy(density).exponent_derivative == law.exponent_derivative
    assert derive.derived.cache_info().misses == misses


def test_a_first_value_does_not_wait_for_sympy(monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", None)
    law = from_levy("exp(u)*erfc(sqrt(u))/(2*u)*(erf(u) + erfc(u))")
    ref.assert_right(law.sf(2, digits=10), ref.MittagLeffler().truth("sf", 2, 10), 10)


def test_a_wrong_integral_is_not_used(monkeypatch):
    density, right = exp(-u) * sympy.Si(u), sympy.pi / 4 - sympy.atan(1 / (s + 1)) / (s + 1)
    wrong = [
        ("exponent", right + sympy.I * sympy.pi),
        ("exponent", right * (1 + Rational(1, 10**15))),
        ("derivative", s**-n),
    ]
    monkeypatch.setattr(closed_forms, "derived", lambda *job: wrong)
    law = from_levy(density)
    assert (law.exponent, law.exponent_derivative, law.derivatives) == (None, None, "quadrature")
    with pytest.raises(InputError, match="no closed form"):
        from_levy(density, derivatives="symbolic")
    monkeypatch.setattr(closed_forms, "derived", lambda *job: [*wrong, ("exponent", right)])
    assert from_levy(density).exponent == right
    assert from_levy(density, derivatives="symbolic").derivatives == "symbolic"


def test_derivation_stops_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(derive, "SECONDS", 0.01)
    assert from_levy(exp(-7 * u) * sympy.Si(u)).exponent is None


@pytest.mark.parametrize(
    ("density", "function", "x", "truth"),
    [
        # Narrow bumps: alone, and on top of a gamma density.
        ("exp(-(u - 1000)^2)/sqrt(pi)", "pdf", 1000, lambda: 1 / (mp.e * mp.sqrt(mp.pi))),
        ("exp(-u)/u + 1e6*exp(-1e12*(u - 5)^2)/sqrt(pi)", "cdf", "1/2", lambda: -mp.expm1(-0.5) / mp.e),
        ("exp(-u)/u + exp(-(u - 1000)^2)/sqrt(pi)", "sf", 400, lambda: -mp.expm1(-1)),
        # A comb: its transform dies away and revives.
        ("60*u^999*exp(-u)/gamma(1000)", "pdf", 60200, lambda: ref.PoissonGamma(60, 0, 1000, 1).pdf(mpf(60200))),
        ("(exp(-u) - exp(-2*u))/u", "pdf", 3, lambda: mp.exp(-3) / 2),
        ("3*u*exp(-u)", "pdf", "1e-40", lambda: ref.PoissonGamma(3, 0, 2, 1).pdf(mpf("1e-40"))),
    ],
)
def test_awkward_densities(density, function, x, truth):
    ref.assert_right(getattr(from_levy(density), function)(x, digits=15), ref.settled(truth, 15), 15)


@pytest.mark.parametrize(
    ("density", "phi"),
    [
        ("(1 - exp(-u))/u^(5/2)", lambda z: mp.gamma(-1.5) * ((z + 1) ** 1.5 - z**1.5 - 1)),
        ("(1 - cos(u))/u^(5/2)", lambda z: mp.gamma(-1.5) * ((z + 1j) ** 1.5 - z**1.5 - mp.j**1.5).real),
        ("1/(exp(u) - 1)", lambda z: mp.harmonic(z)),
        ("Max(0, 1 - Abs(u - 1))", lambda z: 1 - (mp.expm1(-z) / z) ** 2),
    ],
)
def test_cancellation_oscillation_and_switches(density, phi):
    ref.assert_right(from_levy(density).laplace_exponent(2, digits=18), ref.settled(lambda: phi(mpf(2)), 18), 18)


def test_a_tail_that_is_barely_integrable():
    ref.assert_right(from_levy("1/(u*(log(u)^2 + pi^2))").atom(digits=12), ref.settled(lambda: 1 / mp.e, 12), 12)


def reciprocal(v):
    return 1 / v


@pytest.mark.parametrize(
    "law",
    [
        from_levy(Piecewise((1 / u, u < 1), (0, True))),
        from_levy(Piecewise((1 / u, u**3 + u < 2))),
        from_levy(Heaviside(1 - u) / u, derivatives="quadrature"),
        from_levy(1 / sympy.Symbol("x"), support=(0, 1)),
        from_levy(reciprocal, support=(0, 1)),
    ],
    ids=repr,
)
def test_ways_to_write_an_edge(law):
    ref.assert_right(law.pdf(2, digits=15), ref.Dickman().truth("pdf", 2, 15), 15)
    assert pickle.loads(pickle.dumps(law)) == law


def test_callables():
    law = from_levy(lambda v: mpmath.exp(-v / 2) / (2 * v), drift=2)
    ref.assert_right(law.sf(402, digits=25), ref.GammaLaw("1/2", 2).truth("sf", 400, 25), 25)
    assert (law.levy_density, law.exponent, law.derivatives, mp.prec) == (None, None, "quadrature", 53)
    for sloppy in (lambda v: math.exp(-v) / v, lambda v: math.exp(-v) / float(v)):
        with pytest.raises(InputError, match="Python floats"):
            from_levy(sloppy)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/u^2", "diverges at u = 0"),
        ("1/u", "diverges at u = infinity"),
        ("1/(u*log(u)), support=(2, oo)", "diverges at u = infinity"),
        ("exp(-u)/(u - 1)^2", "diverges at u = 1"),
        ("sin(u)*exp(-u)", "negative at u = "),
        ("exp(-u)*((u - 5)^2 - 1e-8)", "negative at u = [45]"),
        ("sqrt(1 - u)*exp(-u)", "complex at u = "),
        ("exp(-u), support=(2, 1)", "support"),
        ("0, atoms={-1: 1}", "jump"),
        ("exp(-u), drift=-1", "drift >= 0"),
        ("exp(-u), derivatives='fast'", "derivatives"),
        ("c*exp(-x)", "variable="),
    ],
)
def test_bad_measures(text, message):
    with pytest.raises(InputError, match=message):
        hpinv.parse(f"from_levy({text})")


def test_a_huge_order_is_not_handed_to_mpmath():
    with pytest.raises(InputError, match="cannot be evaluated"):
        from_levy(sympy.expint(10**9 + u, u))


def test_unknown_functions_are_named():
    with pytest.raises(InputError, match="floor"):
        from_levy(exp(-sympy.floor(u)))
