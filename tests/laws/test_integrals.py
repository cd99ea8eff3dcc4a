"""Stochastic integrals."""

import pickle

import pytest
import sympy
from mpmath import mp

import hpinv
from hpinv import Gamma, InputError, OUGamma, OUPoisson, levy_integral, poisson_integral, u
from tests import references as ref


def test_exponential_kernels_give_the_families_back():
    t, eta = sympy.symbols("t eta")
    assert poisson_integral(sympy.exp(-t / eta)) == OUPoisson(eta)
    assert poisson_integral("3*exp(-2*x)", control=5) == 3 * OUPoisson("5/2")
    assert levy_integral(sympy.exp(-t / 2), Gamma(3, 5)) == OUGamma(2, 3, 5)


def test_change_of_variables():
    law = poisson_integral("1/t^2")
    assert law.levy_density == u ** sympy.Rational(-3, 2) / 2 and law.derivatives == "symbolic"
    driven = levy_integral("exp(-t)", hpinv.from_levy("2*exp(-u)"))
    assert sympy.simplify(driven.levy_density - 2 * sympy.exp(-u) / u) == 0


@pytest.mark.parametrize(
    ("text", "function", "x", "reference"),
    [
        ("poisson_integral(t, control=3*exp(-t)/t)", "pdf", 2, ref.GammaLaw(3, 1)),
        ("poisson_integral(exp(-2*abs(t)), domain=(-oo, oo))", "pdf", 2, ref.Dickman()),
        ("poisson_integral((t - 1)^2, control=3*abs(t - 1), domain=(0, 2))", "cdf", 1, ref.UniformJumps(3, 0, 1)),
        # Kernels that cannot be inverted, with controls that make the measure a known one.
        ("poisson_integral(t + t^3, control=exp(-t - t^3)*(1 + 3*t^2)/(t + t^3))", "sf", 40, ref.GammaLaw(1, 1)),
        ("poisson_integral(t*exp(1 - t), control=abs(1 - t)/(2*t))", "pdf", "1/2", ref.Dickman()),
        ("poisson_integral(exp(-t)/(1 + t), control=(2 + t)/(1 + t))", "pdf", 2, ref.Dickman()),
        ("poisson_integral(t^8 + t^9, control=exp(-t^8 - t^9)*(8 + 9*t)/(t + t^2))", "pdf", 2, ref.GammaLaw(1, 1)),
        ("levy_integral(exp(-t), Stable(1/2))", "pdf", 2, ref.LevyLaw(4)),
        ("levy_integral(t*exp(-t), Stable(1/2), control=1/sqrt(t))", "cdf", 3, ref.LevyLaw(4)),
        ("levy_integral(exp(-t), from_levy(2*exp(-u)))", "sf", 30, ref.GammaLaw(2, 1)),
        ("levy_integral(exp(-t), from_exponent(2*s/(1 + s)))", "pdf", 3, ref.GammaLaw(2, 1)),
        ("levy_integral(exp(-t), from_levy(0, atoms={1: 1}))", "pdf", 3, ref.Dickman()),
        ("levy_integral(2, Gamma(1), domain=(0, 3))", "pdf", 3, ref.GammaLaw(3, 2)),
    ],
)
@pytest.mark.slow
def test_integrals_with_known_laws(text, function, x, reference):
    law = hpinv.parse(text)
    ref.assert_right(getattr(law, function)(x, digits=14), reference.truth(function, x, 14), 14)
    assert pickle.loads(pickle.dumps(law)) == law == hpinv.parse(repr(law))


def test_post_widder_runs_on_a_mixture():
    value = levy_integral("exp(-t)", hpinv.Stable("1/2")).pdf(9, digits=8, method="post-widder")
    ref.assert_right(value, ref.LevyLaw(4).truth("pdf", 9, 8), 8)


def test_a_driver_with_edges_passes_them_on():
    """Below 1, the Lévy density 1/u − 1 on (0, 1) gives a density in a Bessel function."""
    law = levy_integral("exp(-t)", hpinv.from_levy(1, support=(0, 1)))
    ref.assert_right(law.pdf(1, digits=20), ref.settled(lambda: mp.exp(1 - mp.euler) * mp.j0(2), 20), 20)


def test_campbells_moments_for_a_kernel_that_turns():
    law = levy_integral("t*exp(-t)", Gamma(2, 3) + 5)
    assert abs(law.mean() - 11) < 1e-13 and abs(law.variance() - 18 / 4) < 1e-13
    assert abs(poisson_integral("sin(t)^2", domain=(0, "pi")).atom() - mp.exp(-mp.pi)) < 1e-15


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kernel": "1/t"}, "diverges at t = infinity"),
        ({"kernel": "sin(t)*exp(-t)"}, "kernel is negative"),
        ({"kernel": "exp(-t^2)", "control": "1 - t"}, "control density is negative"),
        ({"kernel": "t", "domain": (1, 1)}, "domain"),
        ({"kernel": 1}, "must be finite"),
    ],
)
def test_bad_integrals(arguments, message):
    with pytest.raises(InputError, match=message):
        poisson_integral(**arguments)


@pytest.mark.slow
def test_a_driver_by_quadrature_that_shares_its_rules():
    law = hpinv.levy_integral("1 + t", hpinv.from_levy("exp(-u)/u", derivatives="quadrature"), domain=(0, 1))

    def transform(s):
        return mp.exp(1 - ((1 + 2 * s) * mp.log(1 + 2 * s) - (1 + s) * mp.log(1 + s)) / s) / s

    with mp.workdps(30):
        ref.assert_right(law.cdf(2, digits=10), mp.invertlaplace(transform, 2, method="talbot"), 10)
