"""Laws from a Laplace exponent."""

import pytest
import sympy
from mpmath import mp, mpf

import hpinv
from hpinv import InputError, from_exponent, u
from tests import references as ref

ANDERSON_DARLING = "log(cos(pi*sqrt(1 - 8*s)/2)/(2*pi*s))/2"


@pytest.mark.parametrize(
    ("phi", "function", "x", "reference"),
    [
        ("log(cosh(sqrt(2*s)))", "sf", 30, ref.ExitTime()),
        ("log(cosh(sqrt(2*s)))", "cdf", "0.05", ref.ExitTime()),
        ("log(sinh(pi*sqrt(s/2))) - log(pi*sqrt(s/2))", "sf", 9, ref.KolmogorovSquared()),
        ("3*acosh(1 + s)", "pdf", 4, ref.BesselLaw(3)),
        ("log(1 + sqrt(s))", "pdf", "1/3", ref.MittagLeffler()),
        ("-log(2*s^(3/4)*besselk(3/2, 2*sqrt(s))/gamma(3/2))", "cdf", 2, ref.InverseGamma("3/2")),
        ("loggamma(s + 2) - loggamma(s + 1)", "sf", 50, ref.GammaLaw(1, 1)),
        ("3*(1 - (1 + s)^(-5/2))", "pdf", 7, ref.PoissonGamma(3, 0, "5/2", 1)),
        ("3 - 3*(1 - exp(-s))/s", "pdf", 2, ref.UniformJumps(3, 0, 1)),
        ("EulerGamma + log(s) + expint(1, s)", "cdf", 2, ref.Dickman()),
        ("log(1 + s)*3/2 + 2*(1 - exp(-s))", "pdf", "2.5", ref.GammaPlusPoisson("3/2", 1, 2)),
    ],
)
@pytest.mark.parametrize("method", ["post-widder", "contour"])
def test_known_laws(phi, function, x, reference, method):
    value = getattr(from_exponent(phi), function)(x, digits=16, method=method)
    ref.assert_right(value, reference.truth(function, x, 16), 16)


def test_branches_are_followed_where_the_logarithm_winds_fast():
    value = from_exponent("log(cosh(sqrt(2*s)))/2").at_time(2).logcdf("1e-8", digits=25)
    ref.assert_right(value, ref.ExitTime().truth("logcdf", "1e-8", 25), 25)


@pytest.mark.parametrize("point", [0, "1/8", 3])
def test_hundreds_of_derivatives_at_removable_singularities(point):
    """The Anderson-Darling limit is the sum of chi-squared variables with weights 1/(j(j + 1))."""
    with mp.workdps(50):
        truth = -mp.factorial(199) / 2 * mp.fsum((ref.real(point) + mpf(j * (j + 1)) / 2) ** -200 for j in range(1, 30))
    ref.assert_right(from_exponent(ANDERSON_DARLING).laplace_exponent(point, 200, digits=20), truth, 20)


def test_a_removable_singularity_has_its_value():
    assert abs(from_exponent("(s - 1)/log(s)").laplace_exponent(1) - 1) < 1e-15


def test_a_heavy_tail_with_many_moments_is_not_tilted():
    """Lomax jumps of index 30: left of 0, the imaginary part of φ starts far below the rounding."""
    law, twin = from_exponent("1 - 30*exp(s)*expint(31, s)"), hpinv.from_levy("30/(1 + u)^31")
    assert abs(law.sf(200, digits=8) / twin.sf(200, digits=8) - 1) < 3e-8


@pytest.mark.parametrize(
    ("phi", "drift", "rate"),
    [
        ("2*s + sqrt(s)", 2, mp.inf),
        ("sqrt(s^2 + 2*s)", 1, 1),
        ("sqrt(s^2 + 2*s) - s", 0, 1),
        ("1 - (1 + s)^-0.01", 0, 1),
    ],
)
def test_drift_and_atom_are_found(phi, drift, rate):
    law = from_exponent(phi)
    assert law.ppf(0) == drift and law.cdf(drift - 0.5) == 0
    assert abs(law.atom() - mp.exp(-rate)) < 1e-15 and law.cdf(drift) == law.atom()


def test_moments_at_the_edge_of_convergence():
    inverse_gamma = from_exponent("-log(2*s^(3/4)*besselk(3/2, 2*sqrt(s))/gamma(3/2))")
    assert abs(inverse_gamma.mean() - 2) < 1e-14 and inverse_gamma.variance() == mp.inf


def test_simple_terms_show_their_measure():
    assert sympy.simplify(from_exponent("2*log(1 + 3*s)").levy_density - 2 * sympy.exp(-u / 3) / u) == 0
    assert from_exponent("log(cosh(sqrt(s)))").levy_density is None


@pytest.mark.parametrize(
    ("phi", "message"),
    [
        ("1 + s", r"φ\(0\+\) = 0"),
        ("exp(-sqrt(s))", "not the transform"),
        ("s^2", "derivative 2 has the wrong sign"),
        ("-log(1 + s)", "derivative 1 has the wrong sign"),
        ("atan(s)", "wrong sign"),
        ("sqrt(s) - s/1000", "rises"),
        ("sqrt(-s)", "real"),
        ("Min(s, 1)", "analytic"),
        ("3", "depend on s"),
    ],
)
def test_what_is_no_exponent(phi, message):
    with pytest.raises(InputError, match=message):
        from_exponent(phi)


@pytest.mark.parametrize("root", ["sqrt((5 + s)^2 - 24)", "sqrt(s^2 + 10*s + 1)", "2*sqrt((s + 5)^2/4 - 6)"])
def test_the_busy_period_of_a_queue(root):
    value = from_exponent(f"-log((5 + s - {root})/4)").pdf(30, digits=20)
    with mp.workdps(40):
        ref.assert_right(value, mp.sqrt(1.5) * mp.exp(-150) * mp.besseli(1, 60 * mp.sqrt(6)) / 30, 20)


@pytest.mark.slow
def test_the_variable_in_the_order_of_a_cylinder_function():
    """The time in which an Ornstein-Uhlenbeck process first comes to its mean."""
    value = from_exponent("-log(exp(1/4)*pcfd(-s, 1)/pcfd(-s, 0))").cdf(1, digits=5)
    with mp.workdps(30):
        ref.assert_right(value, mp.erfc(1 / mp.sqrt(2 * mp.expm1(2))), 5)
