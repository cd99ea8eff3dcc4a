"""The filter, the rotation and Post-Widder from one series, against plain versions and closed forms."""

import math
import random
from fractions import Fraction

import pytest
from mpmath import mp

import hpinv
from hpinv.inversion.routes import filters, one_series, post_widder
from hpinv.inversion.routes.contour import Rotation
from hpinv.numerics.context import MPZ
from tests import references as ref
from tests.references import assert_right


@pytest.mark.parametrize("phase", [3.1415, -2.0, 1.6, 0.06])
@pytest.mark.parametrize("degree", [1, 6, 37])
def test_the_filter_is_a_weighted_mean(phase, degree):
    rng = random.Random(degree)
    sums = tuple([MPZ(rng.getrandbits(200) - 2**199) for _ in range(45)] for _ in range(2))
    re, im, noise = filters._chebyshev(sums, 42, degree, phase)
    with mp.workprec(600):
        cos = mp.mpf(round(-math.cos(phase) * 2**57)) / 2**57
        w = mp.mpc(cos, math.copysign(1, phase) * mp.sqrt(1 - cos**2))
        powers = mp.taylor(lambda t: mp.chebyt(degree, 1 + 2 * t), 0, degree)
        weights = [mp.nint(power) * w**j for j, power in enumerate(powers)]
        mean = mp.fdot(weights, [mp.mpc(int(a), int(b)) for a, b in zip(*sums)][41 - degree : 42]) / mp.fsum(weights)
        assert abs(mp.mpc(int(re), int(im)) - mean) < 4 * int(noise)


@pytest.mark.parametrize(("turn", "start"), [(Fraction(3, 7), 0), (Fraction(1, 10**9), 5), (Fraction(1, 2), 11)])
def test_a_long_rotation_keeps_its_bits(turn, start):
    re, im, rotation = [], [], Rotation(turn, 80, start)
    for _ in range(2):
        rotation.extend(re, im, [3 << 78] * 10_000, [1 << 78] * 10_000)
    with mp.workprec(200):
        truth = mp.mpc(3, 1) * 2**78 * mp.expjpi(2 * ref.real(turn * (start + 19_999) % 1))
        assert abs(mp.mpc(int(re[-1]), int(im[-1])) - truth) < 2


def test_laguerre_polynomials():
    values = one_series._laguerre(55, 64 << 100, 45, 100)
    with mp.workprec(300):
        for n in (0, 1, 20, 44):
            assert abs(int(values[n]) / mp.mpf(2) ** 100 / mp.laguerre(n, 55, 64) - 1) < 2**-85


@pytest.mark.parametrize(
    ("law", "reference", "function", "x", "digits"),
    [
        ("Stable(1/2)", ref.LevyLaw(1), "pdf", "1", 120),
        ("Stable(1/2)", ref.LevyLaw(1), "cdf", "0.01", 30),
        ("Gamma(0.3)", ref.GammaLaw("0.3", 1), "sf", "25.5", 30),
        ("Gamma(201/2)", ref.GammaLaw("201/2", 1), "pdf", "100", 30),
        ("InverseGaussian(2, 3)", ref.WaldLaw(2, 3), "stop_loss", "40", 20),
        ("from_levy(exp(-u)/u, derivatives='quadrature')", ref.GammaLaw(1, 1), "cdf", "0.5", 20),
    ],
)
def test_one_series_is_enough(law, reference, function, x, digits, monkeypatch):
    monkeypatch.setattr(post_widder, "approximant", None)
    value = getattr(hpinv.parse(law), function)(x, digits=digits, method="post-widder")
    assert value.method == "post-widder"
    assert_right(value, reference.truth(function, Fraction(x), digits), digits)


def test_a_derivative_from_one_series(monkeypatch):
    monkeypatch.setattr(post_widder, "approximant", None)
    value = hpinv.Gamma("7/2").pdf(2, digits=25, derivative=3, method="post-widder")
    with mp.workdps(60):
        assert_right(value, mp.diff(lambda x: x**2.5 * mp.exp(-x) / mp.gamma(3.5), 2, 3), 25)


def test_given_orders_are_the_papers(monkeypatch):
    monkeypatch.setattr(one_series, "invert", None)
    assert hpinv.Stable("1/2").pdf(1, digits=10, method=hpinv.PostWidder(orders=range(10, 130, 10))).order == 120
