"""φ and φ⁽ⁿ⁾ from the table of transforms, and the engine that runs on them."""

import pickle
import random

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Rational as R

import hpinv
from hpinv import from_levy, n, s, u
from hpinv.exponents import measure
from hpinv.laws.user.measure import closed_forms
from hpinv.symbolic.transforms import moments, rules
from tests import references as ref
from tests import shapes
from tests.shapes import Shape


@pytest.fixture(autouse=True)
def no_integrators(monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", None)


def assert_formulas_hold(law, shape, at, orders=(0, 1, 2, 7, 200), values=()):
    with mp.workdps(20):
        for order in orders:
            truth = shapes.moment(shape, order, mpf(at.p) / at.q) * (-1) ** (order and order + 1)
            formula = law.exponent_derivative if order else law.exponent
            value = formula.subs({n: order, s: at, **dict(values)}).evalf(20)
            assert value.is_Float and abs(value / truth - 1) < 1e-16, order
            assert not formula.has(sympy.meijerg, sympy.Integral) and sympy.latex(formula)
            if not values:
                assert abs(law.laplace_exponent(at, order, digits=18) / truth - 1) < 1e-16, order


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.slow
def test_random_shapes_match_quadrature(seed):
    rng = random.Random(seed)
    shape = shapes.draw(rng)
    assert_formulas_hold(from_levy(shape.text, support=shape.support), shape, R(rng.choice(["1/10", "1", "2", "25"])))


@pytest.mark.parametrize(
    "shape",
    [
        # Terms that diverge at 0 or at ∞ where their sum does not.
        Shape("(1 - exp(-u))*exp(-u)/u^2"),
        Shape("1/(u*(1 + u))"),
        Shape("tanh(u)/u^2"),
        Shape("exp(-u)*(1 - besselj(0, u))/u^2"),
        Shape("(exp(-u) - 1 + u - u^2/2 + u^3/6)*exp(-u)/u^5"),
        Shape("(1/(1 - exp(-u)) - 1/u)/u^(3/2)"),
        Shape("(u + 2)/(u^3 + 1)"),
        Shape("exp(-u)/(u*(u + 1)^2*(u + 2))"),
        Shape("(2 - u)^3*exp(-3*u)/u", (0, 2)),
        Shape("-log(u)/u", (0, 1)),
        Shape("sqrt(u - 1)*exp(-u)/u", (1, "oo")),
        Shape("exp(-u)*log(u)^2*u^(-1 + 1/10^12)/(1 + u)"),  # a pole is near
    ],
    ids=lambda shape: shape.text,
)
@pytest.mark.slow
def test_awkward_shapes(shape):
    law = from_levy(shape.text, support=shape.support, derivatives="symbolic")
    assert_formulas_hold(law, shape, R(3, 2))
    assert law.derivatives == "symbolic"


def test_formulas_are_in_named_functions():
    assert str(from_levy("exp(-u)/(u*(1 + u))").exponent_derivative) == "(-1)**(n + 1)*gamma(n)*hyperu(n, n, s + 1)"
    assert from_levy("1/(exp(u) - 1)").exponent_derivative == sympy.polygamma(n, s + 1)
    assert from_levy("E1(u)/u").exponent == -sympy.polylog(2, -s)
    assert from_levy("exp(u)*erfc(sqrt(u))/(2*u)").exponent == sympy.log(1 + sympy.sqrt(s))
    assert not from_levy("exp(-u)*(1 + sin(3*u))/u").exponent_derivative.has(sympy.I)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("u^(a - 1)*exp(-b*u)*(u + c)^p", {"a": "1/2", "b": 2, "c": 3, "p": "-1/3"}),
        ("u^(a - 1)*exp(-b*u)*(u + c)^p", {"a": 0, "b": 2, "c": 3, "p": "-1/3"}),
        ("exp(-b*u)/(u*(u + c))", {"b": 0, "c": 2}),
        ("besselk(v, c*u)/u", {"v": 0, "c": "1/2"}),
        ("exp(-(u - m)^2/c)/sqrt(u)", {"m": 5, "c": 2}),
        ("(exp(-a*u) - exp(-(a + b)*u))/(u*(1 - exp(-u)))", {"a": "1/3", "b": 2}),
        ("1/(u^2 + a^2)", {"a": 2}),
    ],
)
def test_free_parameters_stay_symbolic(text, values):
    law = from_levy(text)
    symbols = {x: R(values[x.name]) for x in law.exponent_derivative.free_symbols - {n, s}}
    assert len(symbols) == len(values) and law.derivatives == "symbolic"
    assert_formulas_hold(law, Shape(law.levy_density.subs(symbols)), R(3, 2), (0, 1, 7), symbols)


def test_a_formula_can_be_lambdified_and_pickled():
    formula = from_levy("exp(-u^2)/u").exponent
    with mp.workdps(20):
        assert abs(sympy.lambdify(s, formula, "mpmath")(mpf(2)) / shapes.moment(Shape("exp(-u^2)/u"), 0, 2) - 1) < 1e-15
    assert pickle.loads(pickle.dumps(formula)) == formula


@pytest.mark.parametrize("method", ["contour", "post-widder"])
@pytest.mark.parametrize("x", ["1/20", 2, 300])
def test_the_engine_needs_no_quadrature_but_the_check(method, x, monkeypatch):
    """−log B, for B from the beta law (3/2, 5/2)."""
    law = from_levy("(exp(-3*u/2) - exp(-4*u))/(u*(1 - exp(-u)))")
    law.laplace_exponent(1), law.laplace_exponent(1, 1)
    monkeypatch.setattr(measure, "poisson_weights", None)
    monkeypatch.setattr(measure, "Sums", None)
    with mp.workdps(50):
        truth = mp.exp(-1.5 * ref.real(x)) * (-mp.expm1(-ref.real(x))) ** 1.5 / mp.beta(1.5, 2.5)
        ref.assert_right(law.pdf(x, digits=25, method=method), truth, 25)


@pytest.mark.parametrize("text", ["u*exp(-3*u)/(u^2 - u + 13/4)", "u*exp(-3*u)/(u^2 + u + 13/4)"])
def test_complex_poles_on_either_side(text):
    with mp.workdps(40):
        truth = from_levy(text, derivatives="quadrature").pdf("2.49", digits=32)
        ref.assert_right(from_levy(text).pdf("2.49", digits=28, method="contour"), truth, 28)


def test_a_finite_measure_by_the_table():
    """Lévy's law is stable, so a sum of k claims has the scale k²."""
    with mp.workdps(50):
        truth = mp.nsum(lambda k: mp.exp(-2) * 2**k / mp.factorial(k) * mp.erfc(k / (2 * mp.sqrt(3))), [0, mp.inf])
        ref.assert_right(from_levy("exp(-1/(4*u))/(sqrt(pi)*u^(3/2))").cdf(3, digits=30), truth, 30)


@pytest.mark.parametrize("text", ["exp(-u)/(u*(1 + u))", "exp(-u^2)/u"])
def test_a_value_does_not_depend_on_reading_a_formula(text):
    fresh, read = from_levy(text), from_levy(text)
    assert read.exponent is not None and read.exponent_derivative is not None and read.derivatives == "symbolic"
    first, second = fresh.sf(2, digits=20), read.sf(2, digits=20)
    assert (first, first.error, first.method) == (second, second.error, second.method)


def test_a_wrong_row_is_not_used(monkeypatch):
    right = rules.moment
    monkeypatch.setattr(rules, "moment", lambda *arguments: right(*arguments) * (1 + R(1, 10**8)))
    monkeypatch.setattr(closed_forms, "derived", lambda *job: [])
    law = from_levy("exp(-u)/(sqrt(u)*(2 + u)^(1/3))")
    assert (law.exponent, law.exponent_derivative, law.derivatives) == (None, None, "quadrature")
    with mp.workdps(25):
        for order in (0, 1):
            truth = shapes.moment(Shape(law.levy_density), order, 1)
            ref.assert_right(law.laplace_exponent(1, order, digits=15), truth, 15)


def test_the_route_is_told_truly(monkeypatch):
    waves = "(1 + cos(u))/cosh(u)"  # the table has a formula, and no recurrence
    assert from_levy(waves).exponent_derivative is not None and from_levy(waves).derivatives == "quadrature"
    assert from_levy(waves, derivatives="symbolic").derivatives == "symbolic"
    assert from_levy(sympy.exp(u) / u, support=(0, 1)).derivatives == "quadrature"
    assert from_levy("exp(-u)/(u*(1 + log(1 + u)))").derivatives == "quadrature"
    assert (hpinv.Gamma(1) + 2 * from_levy("exp(-u^2)")).derivatives == "symbolic"
    monkeypatch.setattr(moments.Moments, "at", None)
    assert from_levy(sympy.exp(-(u**2)), derivatives="quadrature").mean(digits=9) == 0.5
