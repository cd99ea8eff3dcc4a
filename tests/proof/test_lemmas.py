"""Each bound of docs/proofs.md, at random points of its region, and each value against mpmath."""

import random
from fractions import Fraction
from functools import partial

import pytest
import sympy
from mpmath import mp, mpf

import hpinv
from hpinv.numerics.context import exclusive
from tests import shapes

flint = pytest.importorskip("flint")
acb, arb = flint.acb, flint.arb

from hpinv.proof import gauss, monotone  # noqa: E402
from hpinv.proof.balls import steady, working  # noqa: E402
from hpinv.proof.bounds import Bounds  # noqa: E402
from hpinv.proof.nodes import Sector, Sum  # noqa: E402

LAWS = [
    "Gamma(7/2, 3)",
    "ChiSquared([1, 2], [1, 5], [3, 0])",
    "Stable(3/5, 2)",
    "TemperedStable(1/3, 2, 5)",
    "Tweedie(2, 1, 6/5)",
    "UniformMixture()",
    "OUGamma(2, 1, 3)",
    "PolyaGamma(3, 1)",
    "GeneralizedInverseGaussian(17/3, 2)",
    "GeneralizedInverseGaussian(-1/3, 1/2)",
    "AndersonDarling()",
    "CramerVonMises()",
    "MittagLeffler(2/3)",
    "Gamma(5).at_time(NegativeBinomial(2, 1/3))",
    "from_levy((exp(-u) - exp(-3*u))/u^(3/2))",
    "from_levy(u^2*exp(-u) + u^(-4/3), support=(0, 2))",
    "3*OUPoisson(2)",
    "from_exponent(log(gamma(11/3)*besseli(8/3, sqrt(s))/(sqrt(s)/2)^(8/3)))",
    "from_exponent(sqrt(s)*tanh(sqrt(s)) + s*exp(s)*E1(s))",
    "from_exponent(LambertW(s) + acosh(1 + s) + sqrt(s)*atan(sqrt(s)))",
]


@pytest.fixture(autouse=True)
def balls():
    with exclusive(), working(160):
        yield


def parts_of(text):
    with working(640):
        return hpinv.parse(text)._provable().parts


@pytest.mark.parametrize("text", LAWS)
def test_a_value_is_the_continuation_of_the_exponent(text):
    """It has the law's values on the axis, and no jump of branch on a half-circle."""
    node = Sum(parts_of(text))
    for s in ("1/7", 30):
        truth = hpinv.parse(text).laplace_exponent(s, digits=25)
        assert abs(node.real(arb(flint.fmpq(*Fraction(s).as_integer_ratio()))) / arb(str(truth)) - 1) < 1e-23
    if not node.edges:
        values = [node.value(acb(0, k / 64).exp() * 300) for k in range(120)]
        assert max(abs(a - 2 * b + c) for a, b, c in zip(values, values[1:], values[2:])) < 0.5


@pytest.mark.parametrize("text", LAWS)
def test_the_bounds_hold_in_their_sectors(text):
    rng, parts, checked = random.Random(text), parts_of(text), 0
    smooth = Sum(part.smooth for part in parts)
    for _ in range(150):
        c, y, lean = arb(rng.choice([-1, 1, 1]) * 10 ** rng.uniform(-3, 1)), 10 ** rng.uniform(-2, 4), rng.random() ** 2
        if Sum(parts).real(c) is None:
            continue
        rise = rng.choice([1, 1.01, 10 ** rng.uniform(0, 3)])
        delta = lean * y * rise * rng.choice([0.999, 0.999, rng.uniform(-1, 1)])
        s = acb(c - delta, arb(y) * rise)
        secant = Bounds(parts, c, arb(0)).far(arb(y), arb(lean))
        for far in (secant, smooth.floor(Sector(c, arb(y), arb(lean)))):
            if far:
                checked += 1
                assert not smooth.value(s).real < far.level + far.power * arb(rise).log() - far.slope * max(delta, 0)
        for edge in Sum(parts).edges:
            assert not abs(edge.factor(s)) > edge.size(arb(y))
    assert checked > 20


@pytest.mark.parametrize("text", ["Poisson(3)", "NegativeBinomial(1/2, 1/100)", "Poisson(2).at_time(Stable(4/5))"])
def test_the_bound_of_a_count(text):
    rng, parts = random.Random(text), parts_of(text)
    for _ in range(200):
        c, y, lean = arb(10 ** rng.uniform(-3, 0.5)), 3.14 * rng.random() ** 2, 0.85 * rng.random()
        top = rng.choice([y, rng.uniform(y, 3.14)])
        far = Bounds(parts, c, arb(0)).far(arb(y), arb(lean))
        assert Sum(parts).value(acb(c - lean * top, top)).real > far.level - far.slope * lean * top


DENSITIES = [
    "exp(-u)/(u^(3/2)*(1 + log(1 + u)))",
    "exp(-sqrt(u))/u",
    "1/(u*(1 + u))",
    "(1 - exp(-u))/u^2",
    "log(1 + u)/u^(5/2)",
    "sqrt(2 + u)/(u^(3/2)*(3 + u))",
    "besselk(1/3, 2*u)/u",
    "besselk(0, sqrt(u))/u",
    "expint(1/3, 3*u)",
    "exp(-2*u)*besseli(3/2, 2*u)/u^2",
    "exp(u)*erfc(sqrt(u))/u",
    "1/sinh(u)",
    "exp(-u)*log(1 + 1/u)",
]


@pytest.mark.parametrize("text", DENSITIES)
def test_powers_bound_a_monotone_density(text):
    rate, function = monotone.tempered(hpinv.from_levy(text).levy_density)
    density = shapes.function_of(text)
    for decade in range(-30, 31, 2):
        line, u = function.above[decade > 0], mpf(2) ** decade
        with mp.workdps(40):
            truth = arb(mp.nstr(density(u) * mp.exp(mpf(sympy.N(rate, 40)) * u), 30))
        assert abs(steady(partial(function.at, acb(arb(2) ** decade)), 512).real / truth - 1) < 1e-15
        assert truth < line.size * arb(2) ** (decade * arb(str(sympy.N(line.power, 40)))) * (1 + 1e-15)


@pytest.mark.parametrize("bits", [12, 20, 60])
@pytest.mark.parametrize(
    ("text", "phi"),
    [
        ("exp(u)*erfc(sqrt(u))/(2*u)", lambda s: (1 + s.sqrt()).log()),
        ("exp(-u)*besseli(0, u)/u", lambda s: (1 + s + s.sqrt() * (s + 2).sqrt()).log()),
        ("1/(exp(u) - 1)", lambda s: (s + 1).digamma() + arb.const_euler()),
    ],
)
def test_the_trapezoid_rule_holds_its_value_at_any_precision(text, phi, bits):
    (node,) = parts_of(f"from_levy({text})")
    for s in (acb(0.375), acb(0.001953125, 0.00390625), acb(-3, 8), acb(-300, 1024)):
        with working(bits + 20):
            value = node.value(s)
        assert value.contains(phi(s)) and value.rel_accuracy_bits() > bits - 4


@pytest.mark.parametrize("tolerance", [1, 1e-3, 1e-30])
def test_gauss_holds_its_value_beside_a_pole(tolerance):
    pole, start, step = acb(0.25, 0.515625), acb(0), acb(1, 2)
    found = gauss.integral(
        lambda s: 1 / (s - pole), lambda box, _: 1 / (box - pole).abs_lower(), start, step, arb(tolerance)
    )
    assert found.contains(((step - pole) / -pole).log()) and found.rad() < 100 * tolerance
