"""The seam to python-flint: whatever passes through it agrees with mpmath, which takes over without it."""

import random
import re
from pathlib import Path

import mpmath
import pytest
import sympy
from mpmath import mp

import hpinv
from hpinv.numerics import fast
from hpinv.numerics.context import ctx, exclusive, precision
from hpinv.symbolic.evaluation.functions import SPECIAL
from hpinv.symbolic.evaluation.program import Program
from tests.references import GammaLaw, assert_right

flint = pytest.importorskip("flint")
from hpinv.numerics.fast import arb  # noqa: E402

PLAIN = {
    "polygamma": mpmath.psi,
    "lowergamma": lambda a, z: mpmath.gammainc(a, 0, z),
    "uppergamma": mpmath.gammainc,
    "airyaiprime": lambda z: mpmath.airyai(z, 1),
    "airybiprime": lambda z: mpmath.airybi(z, 1),
    "elliptic_k": mpmath.ellipk,
    "elliptic_e": mpmath.ellipe,
}


@pytest.fixture
def without_flint(monkeypatch):
    def off():
        monkeypatch.setattr(fast, "_loaded", lambda: None)

    return off


@pytest.mark.parametrize("name", sorted(arb._SPECIAL))
def test_a_special_function_in_every_quadrant_and_on_the_axis(name):
    rng, plain, taken = random.Random(name), PLAIN.get(name) or getattr(mpmath, name.lower()), 0
    for z in (0.3, 2.7, -0.2, -3.3, 0.4 + 1.5j, 5 - 7j, -2 + 0.5j, -1.5 - 3j):
        count = arb._SPECIAL[name][0].__code__.co_argcount - 1
        orders = [rng.choice([2, 3] if name == "polygamma" else [2, 1.25, 3.5]) for _ in range(count)]
        with exclusive(), precision(100):
            ours = arb.special_value(name, [*map(ctx.convert, (*orders, z))])
        if ours is not None:
            taken += 1
            with mp.workprec(160):
                assert abs(mp.convert(ours) / plain(*orders, z) - 1) < 2**-99
    assert taken >= 4


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("besselk", (1, -2)), ("polylog", (2, 3)), ("uppergamma", (100, 70)), ("besselk", (2 + 2**-40, 1))],
)
def test_a_cut_and_what_could_take_minutes_are_left_to_mpmath(name, arguments):
    with exclusive(), precision(100):
        values = [*map(ctx.convert, arguments)]
        assert arb.special_value(name, values) is None
        with mp.workprec(200):
            truth = (PLAIN.get(name) or getattr(mpmath, name))(*arguments)
            assert abs(mp.convert(SPECIAL[name].evaluate(*values)) / truth - 1) < 2**-80


@pytest.mark.parametrize("point", [2.0**-300, 2.0**-30, 0.7, 300, 0.1 + 5j])
@pytest.mark.parametrize("text", ["(1 - exp(-u))/u**2 - 1/u", "atan(u)*u**(-pi)", "log(cosh(sqrt(u)))*erfc(u/99)"])
def test_an_expression_keeps_its_relative_accuracy(text, point):
    u = sympy.Symbol("u")
    expr = sympy.sympify(text)
    with exclusive(), precision(120):
        ours = Program(expr, u)(ctx.convert(point))
    with mp.workprec(1500):
        assert abs(mp.convert(ours) / sympy.lambdify(u, expr, "mpmath")(mp.convert(point)) - 1) < 2**-118


@pytest.mark.parametrize(
    ("law", "function", "x"),
    [
        ("3*Stable(2/3) + ChiSquared(2, [1, 1/3], noncentrality=2)", "sf", 40),
        ("ChiSquared(3, [1, 1/3])", "cdf", 2),
        ("TemperedStable(0.7, 2)", "pdf", 1),
        ("Tweedie(5, 1, 1.5)", "pdf", "0.01"),
        ("Gamma(2).at_time(InverseGaussian(2, 3))", "cdf", "0.3"),
        ("OUGamma(1, 2) + UniformMixture()", "pdf", 3),
        ("NegativeBinomial(2.5, 0.01)", "sf", 900),
        ("from_exponent(log(cosh(sqrt(2*s))))", "pdf", "0.2"),
        ("from_levy(exp(-u^2)/u/(1 + u))", "pdf", 2),
    ],
)
def test_the_digits_do_not_depend_on_it(law, function, x, without_flint):
    first = getattr(hpinv.parse(law), function)(x, digits=25)
    without_flint()
    second = getattr(hpinv.parse(law), function)(x, digits=25)
    assert (str(first), first.method) == (str(second), second.method)


def test_the_users_precision_neither_changes_nor_matters(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 7)
    assert_right(hpinv.Gamma("7/2").sf(9, digits=40), GammaLaw("7/2", 1).truth("sf", 9, 40), 40)
    assert flint.ctx.prec == 7


def test_only_the_seam_and_the_proofs_import_it():
    root = Path(hpinv.__file__).parent
    users = [p for p in root.glob("**/*.py") if re.search(r"^\s*(from|import) flint", p.read_text("utf-8"), re.M)]
    assert [p.relative_to(root).as_posix() for p in users if p.parent.name != "proof"] == ["numerics/fast/arb.py"]
