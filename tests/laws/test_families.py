"""One suite over every family. A new family adds a row to FAMILIES."""

import pickle
from fractions import Fraction

import pytest
import sympy
from mpmath import mp, mpf
from sympy.functions.combinatorial.numbers import stirling

import hpinv
from hpinv import InputError, n, s
from tests import references as ref

# Each law, and its Laplace exponent written out in mpmath.
FAMILIES = {
    "Gamma(7/2, scale=3)": lambda z: 3.5 * mp.log(1 + 3 * z),
    "ChiSquared([1, 3], weights=[2, 1/4], noncentrality=[0, 5])": lambda z: (
        mp.log(1 + 4 * z) / 2 + 1.5 * mp.log(1 + z / 2) + 5 * z / (4 + 2 * z)
    ),
    "ChiSquared(1, weights=[1, 2, 3, 4, 5, 6])": lambda z: sum(mp.log(1 + 2 * w * z) for w in range(1, 7)) / 2,
    "Stable(3/7, scale=5/2)": lambda z: (2.5 * z) ** (mpf(3) / 7),
    "StableMixture({1/4: 2, 1/2: 1/3})": lambda z: 2 * z**0.25 + mp.sqrt(z) / 3,
    "StableMixture(2*alpha)": lambda z: 2 * (z * mp.log(z) - z + 1) / mp.log(z) ** 2,
    "UniformMixture()": lambda z: (z - 1) / mp.log(z),
    "TemperedStable(3/4, 2, intensity=1/2)": lambda z: ((z + 2) ** 0.75 - mpf(2) ** 0.75) / 2,
    "InverseGaussian(2, 3)": lambda z: 1.5 * (mp.sqrt(1 + 8 * z / 3) - 1),
    "OUPoisson(3/2)": lambda z: 1.5 * z * mp.hyp2f2(1, 1, 2, 2, -z),
    "OUGamma(2, 3/2, theta=1/2)": lambda z: 1.5 * z * mp.hyp3f2(1, 1, 1, 2, 2, -z / 2),
    "Poisson(5/2)": lambda z: 2.5 * (1 - mp.exp(-z)),
    "NegativeBinomial(5/2, 1/4)": lambda z: 2.5 * mp.log(4 - 3 * mp.exp(-z)),
    "Tweedie(4, 1/2, 3/2)": lambda z: 8 * z / (2 + z),
    "Tweedie(2, 1/2, 3)": lambda z: mp.sqrt(1 + 4 * z) - 1,
    "PolyaGamma(3/2, z=2)": lambda z: 1.5 * mp.log(mp.cosh(mp.sqrt(1 + z / 2)) / mp.cosh(1)),
    "GeneralizedInverseGaussian(-3/2, 2, scale=3)": lambda z: (
        2 * mp.sqrt(1 + 3 * z) - 2 - mp.log((1 + 2 * mp.sqrt(1 + 3 * z)) / 3)
    ),
    "MittagLeffler(3/4, scale=2)": lambda z: mp.log(1 + (2 * z) ** 0.75),
    "AndersonDarling()": lambda z: mp.log(mp.cosh(mp.pi * mp.sqrt(2 * z - 0.25)) / (2 * mp.pi * z)) / 2,
    "CramerVonMises()": lambda z: mp.log(mp.sinh(mp.sqrt(2 * z)) / mp.sqrt(2 * z)) / 2,
}
COUNTS = ("Poisson", "NegativeBinomial")


@pytest.fixture(params=FAMILIES)
def law(request):
    return hpinv.parse(request.param)


def density_of(law):
    return "pmf" if repr(law).startswith(COUNTS) else "pdf"


def agree(a, b, digits):
    with mp.workdps(digits + 20):
        return abs(a - b) <= 3 * abs(b) * mpf(10) ** -digits


def test_every_family_has_a_row():
    families = {name for name in hpinv.__all__ if name[0].isupper() and issubclass(getattr(hpinv, name), hpinv.Law)}
    assert families - {"Law"} == {text.partition("(")[0] for text in FAMILIES}


def test_exponent_and_its_derivatives(law):
    with mp.workdps(45):
        for order, truth in enumerate(mp.diffs(FAMILIES[repr(law)], mpf("0.7"), 4)):
            ref.assert_right(law.laplace_exponent("0.7", order, digits=25), truth, 25)


def test_formulas_give_the_same_numbers(law):
    point = sympy.Rational(7, 10)
    formulas = {0: law.exponent} | {k: law.exponent_derivative and law.exponent_derivative.subs(n, k) for k in (1, 6)}
    for order, formula in formulas.items():
        if formula is not None:
            assert agree(
                law.laplace_exponent(point, order, digits=20), formula.subs(s, point).evalf(30)._to_mpmath(100), 20
            )
    assert law.exponent is not None


def test_closed_form_is_quadrature_of_the_levy_density(law):
    if law.levy_density is None or law.levy_density.has(sympy.DiracDelta):
        twin = hpinv.from_exponent(law.exponent)
    else:
        twin = hpinv.from_levy(law.levy_density, derivatives="quadrature")
        assert twin.derivatives == "quadrature"
    for order in (0, 1, 30):
        assert agree(twin.laplace_exponent(3, order, digits=20), law.laplace_exponent(3, order, digits=20), 20)
    assert agree(hpinv.approximant(twin, 2, 60, digits=20), hpinv.approximant(law, 2, 60, digits=20), 20)


def test_recursion_is_the_bell_polynomial(law):
    k, rate = 8, Fraction(8, 3)
    xs = sympy.symbols("x1:8")
    bell = sympy.lambdify(xs, sum(sympy.bell(k - 1, j, xs[: k - j]) for j in range(1, k)), "mpmath")
    with mp.workdps(50):
        phi, *derivatives = (law.laplace_exponent(rate, j) for j in range(k))
        psi = mp.exp(-phi) * bell(*(-d for d in derivatives))
        assert agree(law.laplace_transform(rate, k - 1, digits=30), psi, 30)
        assert agree(hpinv.approximant(law, 3, k, digits=30), -psi * ref.real(rate) ** k / mp.factorial(k - 1), 30)


@pytest.mark.parametrize("function", ["pdf", "cdf", "sf", "stop_loss"])
def test_both_routes_agree(law, function):
    function, x = (density_of(law), 2) if function == "pdf" else (function, "2.3")
    assert hpinv.cross_check(law, function, x, digits=15).agreed_digits == 15


def test_scaling_sums_and_shifts(law):
    with mp.workdps(40):
        if density_of(law) == "pmf":
            assert agree((law * "3/2" + 1).pmf(4, digits=20), law.pmf(2, digits=20), 20)
            assert law.sf(law.isf("0.3")) <= 0.3 < law.sf(law.isf("0.3") - 1)
        else:
            assert agree((law * "3/2" + 1).pdf(4, digits=20) * 1.5, law.pdf(2, digits=20), 20)
            assert agree(law.sf(law.isf("0.3", digits=20), digits=20), mpf("0.3"), 18)
        assert agree((law + law).cdf("2.5", digits=20), law.at_time(2).cdf("2.5", digits=20), 20)
        assert agree(law.cdf(2, digits=20) + law.sf(2, digits=20), 1, 20)


def test_identity_pickling_and_text(law):
    copy = pickle.loads(pickle.dumps(law))
    assert copy == law == hpinv.parse(repr(law)) and hash(copy) == hash(law) and law != 2 * law
    assert copy.cdf(1) == law.cdf(1)
    assert law._repr_latex_().startswith(r"$\operatorname")
    with pytest.raises(AttributeError, match="immutable"):
        law.shape = 3


@pytest.mark.parametrize("point", [1, "1.0000000001", "0.6", "1.5", "1e-6", 500])
def test_uniform_mixture_at_and_near_one(point):
    """The paper's form in Stirling numbers cancels, so it needs 60 spare digits where the library needs none."""
    with mp.workdps(90):
        z = ref.real(point)
        moments = [mp.hyp1f1(m + 1, m + 2, mp.log(z)) / (m + 1) for m in range(41)]
        truth = mp.fdot((int(stirling(40, m, kind=1, signed=True)) for m in range(41)), moments) / z**40
    for mixture in (hpinv.UniformMixture(), hpinv.StableMixture(1)):
        ref.assert_right(mixture.laplace_exponent(point, 40, digits=25), truth, 25)


def test_many_weights():
    weights = [Fraction(1, j) for j in range(1, 301)]
    # Exponentials with rates 1/2, 2/2, ..., 300/2 add up to the largest of 300 with rate 1/2.
    with mp.workdps(60):
        truth = 1 - (1 - mp.exp(-mpf(40) / 2)) ** 300
    ref.assert_right(hpinv.ChiSquared(2, weights).sf(40, digits=30), truth, 30)
    assert hpinv.ChiSquared(2, [0, *weights]).sf(40) == hpinv.ChiSquared(2, weights).sf(40)


def test_from_scipy():
    stats = pytest.importorskip("scipy.stats")
    assert hpinv.Stable.from_scipy("1/2", 3, 5) == hpinv.Stable("1/2", 10) + 3
    for name in ("S0", "S1"):
        frozen = stats.levy_stable(0.7, 1, 1, 2)
        frozen.parameterization = name
        assert float(hpinv.Stable.from_scipy(0.7, 1, 2, name).pdf(5)) == pytest.approx(frozen.pdf(5), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "name", "arguments"),
    [
        ("Poisson(2.5)", "poisson", (2.5,)),
        ("NegativeBinomial(2.5, 0.3)", "nbinom", (2.5, 0.3)),
        ("GeneralizedInverseGaussian(-1.5, 2, scale=3)", "geninvgauss", (-1.5, 2, 0, 3)),
        ("Tweedie(2, 1/4, 2)", "gamma", (4, 0, 0.5)),
        ("Tweedie(2, 1/4, 3)", "invgauss", (0.5, 0, 4)),
    ],
)
def test_scipys_parameters(text, name, arguments):
    theirs = getattr(pytest.importorskip("scipy.stats"), name)(*arguments)
    assert float(hpinv.parse(text).cdf(3)) == pytest.approx(theirs.cdf(3), rel=1e-8)


@pytest.mark.parametrize("power", [1, "1.001", "1.5", "1.999", 2, "2.001", 3, 20])
def test_the_variance_of_tweedie_is_a_power_of_its_mean(power):
    law = hpinv.Tweedie("m", "d", "p").subs(m=3, d="1/2", p=power)
    with mp.workdps(40):
        assert agree(law.mean(digits=25), 3, 25) and agree(law.variance(digits=25), 3 ** ref.real(power) / 2, 25)
        exponent = hpinv.Tweedie(3, "1/2", "p").exponent.subs(s, 2)
        exponent = exponent.subs(dict.fromkeys(exponent.free_symbols, sympy.Rational(power)))
        assert agree(exponent.evalf(30)._to_mpmath(100), law.laplace_exponent(2, digits=20), 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Gamma(0)", "shape > 0"),
        ("Gamma(1, oo)", "scale must be finite"),
        ("Stable(1)", "0 < alpha < 1"),
        ("ChiSquared(0)", "df > 0"),
        ("ChiSquared(1, [1, -2])", "weights >= 0"),
        ("ChiSquared([1, 2], [1, 2, 3])", "same length"),
        ("TemperedStable(1/2, -1)", "rate >= 0"),
        ("InverseGaussian(1 - pi, 1)", "mean > 0"),
        ("OUPoisson(-1)", "eta > 0"),
        ("OUGamma(1, 1, 0)", "theta > 0"),
        ("Poisson(-1)", "rate >= 0"),
        ("NegativeBinomial(0, 1/2)", "r > 0"),
        ("NegativeBinomial(1, 3/2)", "0 < p <= 1"),
        ("Tweedie(1, 1, 0.99)", "power >= 1"),
        ("Tweedie(1, 0, 2)", "dispersion > 0"),
        ("PolyaGamma(0)", "h > 0"),
        ("GeneralizedInverseGaussian(1, 0)", "b > 0"),
        ("MittagLeffler(3/2)", "0 < alpha <= 1"),
        ("ChiSquared(1, [1, -1e-17])", "no lower end.*eigenvalue"),
        ("Gamma(1).at_time(Gamma(1) - 1)", "not negative"),
        ("StableMixture({3/2: 1})", "0 < alpha < 1"),
        ("StableMixture(1/2 - alpha)", "negative at alpha"),
        ("StableMixture(1/alpha)", "diverges at alpha = 0"),
        ("Stable.from_scipy(1/2, parameterization='S2')", "'S0' or 'S1'"),
    ],
)
def test_parameters_out_of_range(text, message):
    with pytest.raises(InputError, match=message):
        hpinv.parse(text)
