"""One law stands for another only on an exact identity."""

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Rational as R

from hpinv import ConvergenceError, InputError, from_exponent, from_levy, n, s, u
from hpinv.laws.user.measure import closed_forms
from hpinv.numerics.context import ctx, exclusive, precision
from hpinv.symbolic.evaluation.program import Program
from hpinv.symbolic.facts import limits
from hpinv.symbolic.special import hyperu, pcfd
from hpinv.symbolic.symbols import bare_s

JUMPS = "hyperu(1, 0, 1) - hyperu(1, 0, 1 + s)"  # of the density e⁻ᵘ/(1 + u)²


@pytest.mark.parametrize("term", ["s", "s*(s + 2)/(s + 1)", "sqrt(s*(s + 1))"])  # each over s tends to 1
@pytest.mark.parametrize("size", [13, 40])
def test_a_small_drift_is_kept(term, size):
    law = from_exponent(f"{JUMPS} + {term}/10^{size}")
    assert law.cdf(f"9e-{size + 1}", digits=3) == 0
    assert abs(law.ppf(0, digits=10) * 10**size - 1) < 1e-10


def test_a_small_drift_beside_a_derivative_in_a_parameter():
    law = from_exponent(from_levy("exp(-u^2)/u").exponent + s * (s + 2) / (s + 1) / 10**13)
    assert abs(law.ppf(0, digits=10) * 10**13 - 1) < 1e-10


def test_a_small_drift_is_in_the_derivative():
    law = from_exponent("acosh(1 + s) + sqrt(s*(s + 1))/10^13")
    assert abs((law.exponent_derivative.subs(n, 1) - law.exponent.diff(s)).subs(s, 2).evalf(30)) < 1e-25


@pytest.mark.parametrize("term", ["1/10^30", "s^2/10^30", "-s*(s + 2)/(s + 1)/10^30"])
def test_a_small_term_that_no_exponent_has_is_refused(term):
    with pytest.raises(InputError):
        from_exponent(f"{JUMPS} + {term}")


def test_a_constant_in_a_float_is_still_accepted():
    law = from_exponent(float(mp.hyperu(1, 0, 1)) - hyperu(1, 0, 1 + s))
    assert abs(law.mean(digits=12) / mp.quad(lambda v: v * mp.exp(-v) / (1 + v) ** 2, [0, 1, mp.inf]) - 1) < 1e-12


def test_a_free_parameter_is_not_taken_for_positive():
    law = from_exponent("hyperu(1, 0, abs(a)) - hyperu(1, 0, abs(a) + s)").subs({"a": -2})
    assert abs(law.mean(digits=12) / mp.quad(lambda v: v * mp.exp(-2 * v) / (1 + v) ** 2, [0, 1, mp.inf]) - 1) < 1e-12


@pytest.mark.parametrize(
    ("phi", "constant"),
    [
        ("(s^2 + s)/(s + 1)", 1),
        ("sqrt(s^2 + 2*s + 1) - 1", 1),
        ("log(cosh(2*s) + sinh(2*s))", 2),
        ("sqrt(s^2 + 2*s + 1)/(s + 1) - 1", 0),
    ],
)
def test_a_constant_in_disguise_has_an_upper_end(phi, constant):
    assert from_exponent(phi).isf(0) == constant
    pytest.importorskip("flint")
    with pytest.raises(ConvergenceError):
        from_exponent(phi).isf(0, method="proof")


@pytest.mark.parametrize("phi", ["sqrt(s^2 + 2*s)", "s*(s + 1 + 1e-40)/(s + 1)"])
def test_any_jump_leaves_no_upper_end(phi):
    assert from_exponent(phi).isf(0) == mp.inf
    pytest.importorskip("flint")
    assert from_exponent(phi).isf(0, method="proof") == mp.inf


SHI = sympy.exp(-2 * u) * sympy.Shi(u)
OF_SHI = sympy.atanh(R(1, 2)) / 2 - sympy.atanh(1 / (s + 2)) / (s + 2)  # the transform of Shi is atanh(1/s)/s


def test_an_integral_that_is_wrong_in_a_weak_term_is_not_printed(monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", lambda *job: [("exponent", OF_SHI)])
    assert from_levy(SHI).exponent == OF_SHI
    assert from_levy(SHI + sympy.exp(-u) / 10**30).exponent is None


def test_an_integral_gives_no_more_digits_than_it_was_compared_at(monkeypatch):
    monkeypatch.setattr(closed_forms, "derived", lambda *job: [("exponent", OF_SHI * (1 + sympy.erfc(12)))])
    with mp.workdps(130):
        truth = mp.exp(mp.atanh(mpf(1) / 3) / 3 - mp.atanh(0.5) / 2)
        assert abs(from_levy(SHI).laplace_transform(1, digits=120) / truth - 1) < mpf(10) ** -120


@pytest.mark.parametrize(
    ("call", "plain", "approach", "point"),
    [
        (hyperu(R(1, 3), R(-1, 2), bare_s), lambda z: mp.hyperu(mpf(1) / 3, -0.5, z), limits.ORIGIN, 1e-5),
        (hyperu(2, 0, bare_s), lambda z: mp.hyperu(2, 0, z), limits.ORIGIN, 1e-5),
        (hyperu(-2, R(1, 2), bare_s), lambda z: mp.hyperu(-2, 0.5, z), limits.ORIGIN, 1e-5),
        (hyperu(R(1, 2), 3, bare_s), lambda z: mp.hyperu(0.5, 3, z), limits.INFINITY, 1e5),
        (pcfd(R(-1, 2), bare_s) * sympy.exp(bare_s**2 / 4), lambda z: mp.pcfd(-0.5, z) * mp.exp(z * z / 4), None, 1e3),
    ],
)
def test_the_expansions_that_show_those_limits(call, plain, approach, point):
    def read(found):
        x = ctx.mpf(max(point, 1 / point))
        sizes = (x ** float(m.power_of(0)) * ctx.ln(x) ** float(m.power_of(1)) for m, _ in found.terms)
        return ctx.fdot(sizes, (coefficient for _, coefficient in found.terms))

    with exclusive(), precision(64):
        total = limits.read_off(Program(call, bare_s), approach or limits.INFINITY, read, 6)
    with mp.workdps(30):
        assert abs(mp.convert(total) / plain(mpf(point)) - 1) < 1e-11
