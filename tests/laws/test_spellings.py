"""One law, however it is written, and the answers that caution must not cost."""

from fractions import Fraction

import mpmath
import pytest
from mpmath import mp, mpf

import hpinv
from tests import mixtures as mix
from tests import references as ref


@pytest.mark.parametrize(
    "text",
    [
        "from_exponent(2*(1 - (1 + s/3)^-3))",
        "from_exponent(2 - 54/(s^3 + 9*s^2 + 27*s + 27))",
        "from_exponent(2*s*(s^2 + 9*s + 27)/(s + 3)^3)",
        "from_exponent((2*s^3 + 18*s^2 + 54*s)/(s^3 + 9*s^2 + 27*s + 27))",
        "from_exponent(-log(exp(-2)*exp(54/(s + 3)^3)))",
        "from_levy(27*u^2*exp(-3*u))",
        "from_levy(27*u^2*exp(-3*u), derivatives='quadrature')",
    ],
)
def test_every_spelling_gives_the_same_digits(text):
    law, truth = hpinv.parse(text), ref.PoissonGamma(2, 0, 3, "1/3")
    for function, x in (("pdf", "0.3"), ("sf", 60)):
        ref.assert_right(getattr(law, function)(x, digits=20), truth.truth(function, x, 20), 20)
    with mp.workdps(60):
        ref.assert_right(law.atom(digits=20), mp.exp(-2), 20)
        ref.assert_right(law.variance(digits=20), mpf(8) / 3, 20)


@pytest.mark.parametrize(
    ("text", "phi", "x"),
    [
        ("LambertW(s)", mpmath.lambertw, 150),
        ("-polylog(2, -s)", lambda s: -mpmath.polylog(2, -s), 60),
        ("1 - hyper([1/2, 2], [3], -s)", lambda s: 1 - mpmath.hyp2f1(0.5, 2, 3, -s), 60),
        ("log(2*besseli(1, sqrt(s))/sqrt(s))", lambda s: mpmath.log(mpmath.hyp0f1(2, s / 4)), 4),
    ],
)
def test_far_tails_and_moments_of_special_functions(text, phi, x):
    law = hpinv.from_exponent(text)
    ref.assert_right(law.sf(x, digits=10), mix.Talbot(phi, None).truth("sf", x, 10), 10)
    with mp.workdps(60):
        ref.assert_right(law.cumulant(3, digits=10), mpmath.diff(phi, mpf("1e-40"), 3, h=mpf("1e-45")).real, 10)


def test_a_rising_exponential_under_a_logarithm():
    law = hpinv.from_exponent("log((43*exp(sqrt(s)) - 33)*exp(-sqrt(s))/10)")
    truth = mix.Compound(
        lambda: mix.negative_binomial_masses(Fraction(1), Fraction(33, 10)),
        lambda k: ref.LevyLaw(k * k) if k else Fraction(0),
        4,
        0,
    )
    ref.assert_right(law.sf(24, digits=31), truth.truth("sf", 24, 31), 31)


def test_pareto_claims_of_half_integer_order():
    """sympy expands their transform into terms that cancel."""
    law = hpinv.from_exponent("2*(1 - 7/2*exp(3*s)*expint(9/2, 3*s)) + 1 - 1/((1 + s/100)*(1 + s/120))")
    truth = mix.Talbot(lambda s: 3 - 7 * mpmath.hyperu(1, -2.5, 3 * s) - 1 / ((1 + s / 100) * (1 + s / 120)), None)
    ref.assert_right(law.sf("0.05", digits=8), truth.truth("sf", "0.05", 8), 8)


def test_a_term_that_is_exactly_zero_at_a_point_does_not_stop_a_quantile():
    """log s, from the opened logarithm, vanishes at s = 1."""
    value = hpinv.from_exponent("-log(2*s^(6/5)*besselk(12/5, 2*sqrt(s))/gamma(12/5))").ppf("0.01", digits=8)
    with mp.workdps(30):
        assert abs(mpmath.gammainc(mpf(12) / 5, 1 / value, regularized=True) * 100 - 1) < 1e-7


def test_a_count_and_a_gamma_law_over_one_denominator():
    law = hpinv.from_exponent("(3*(13*exp(s) - 8)*log(1 + s/20) + 40*exp(s) - 40)/(5*(13*exp(s) - 8))")
    truth = mix.Compound(
        lambda: mix.polya_aeppli_masses(Fraction(1), Fraction(8, 5)),
        lambda k: mix.Shifted(ref.GammaLaw("3/5", "1/20"), k),
        2,
        1,
    )
    ref.assert_right(law.pdf("7.3", digits=6), truth.truth("pdf", "7.3", 6), 6)


def test_a_negative_binomial_number_of_narrow_claims():
    law = hpinv.parse("from_exponent(1/2*log(1 + 1/4*(1 - (1 + s/100)^(-100))))")
    truth = mix.Compound(
        lambda: mix.negative_binomial_masses(Fraction(1, 2), Fraction(1, 4)),
        lambda k: ref.GammaLaw(100 * k, "1/100") if k else Fraction(0),
        1,
        1,
    )
    ref.assert_right(law.sf(9, digits=15), truth.truth("sf", 9, 15), 15)
    ref.assert_right(law.pdf("2.5", digits=25), truth.truth("pdf", "2.5", 25), 25)


def test_a_sum_of_inverse_gamma_laws():
    """On this line, a step of the walk along the logarithm is just as long as the way that is left."""
    first, second = "-log(2*(s/2)^(5/4)*besselk(5/2, sqrt(2*s))/gamma(5/2))", "-log(343*s^4*besselk(8, sqrt(28*s))/360)"
    law = 2 * hpinv.from_exponent(first) + 2 * hpinv.from_exponent(second)

    def phi(s):
        root = mpmath.sqrt(s)
        bessel = 343 * (2 * s) ** 4 * mix.bessel_k(8, mpmath.sqrt(56) * root) / 360
        return 2 * root - mpmath.log((1 + 2 * root + 4 * s / 3) * bessel)

    truth = mix.Talbot(phi, None).truth("sf", "1.82996", 10)
    ref.assert_right(law.sf("1.82996", digits=10, method="contour"), truth, 10)


def test_far_left_of_a_narrow_claim():
    law, truth = hpinv.from_exponent("(1 - (1 + s/600)^-890)/10^6"), ref.PoissonGamma("1e-6", 0, 890, "1/600")
    ref.assert_right(law.pdf("0.25", digits=9), truth.truth("pdf", "0.25", 9), 9)
