"""The fast kernels, against plain versions and against mpmath."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
from mpmath import mp

from hpinv.numerics import convolution, elementary
from hpinv.numerics.bessel import besselk
from hpinv.numerics.chirp import on_a_circle
from hpinv.numerics.context import MPZ, ctx, exclusive, precision
from hpinv.numerics.exact import rational_text
from hpinv.numerics.expint import scaled_tail
from hpinv.numerics.memo import Memo
from hpinv.numerics.tables import pascal
from hpinv.quadrature.gauss import gauss
from tests.references import real


@pytest.fixture(autouse=True)
def context():
    with exclusive(), precision(150), mp.workprec(400):
        yield


def close(ours, truth, bits=140):
    return abs(mp.convert(ours) - truth) <= abs(truth) * mp.mpf(2) ** -bits


@pytest.mark.parametrize("sizes", [(1, 1), (5, 40), (60, 200), (300, 130), (130, 600)])
@pytest.mark.parametrize("pack_from", [2, 10**6])
def test_product_is_the_schoolbook_one(sizes, pack_from, monkeypatch):
    monkeypatch.setattr(convolution, "_PACK_FROM", pack_from)
    rng = random.Random(sizes[0])
    a, b = ([MPZ(rng.randint(-(2**200), 2**200)) for _ in range(size)] for size in sizes)
    plain = [sum(a[i] * b[n - i] for i in range(len(a)) if 0 <= n - i < len(b)) for n in range(len(a) + len(b) + 2)]
    assert convolution.product(a, b, 1, len(plain)) == plain[1:]


@pytest.mark.parametrize(("count", "size"), [(1, 1), (127, 3), (128, 1), (400, 1), (700, 500)])
def test_blocked_recursion_is_the_plain_one(count, size):
    rng = random.Random(count)
    w = [rng.randrange(size << 150) // (j + 1) for j in range(count)]
    q = [mp.one]
    for n in range(1, count + 1):
        q.append(mp.fdot(w, q[::-1]) / n / 2**150)
    integers, shift = convolution.exponential([MPZ(v) for v in w], 150)
    assert (
        max(abs(mp.ldexp(int(ours), -shift) - truth) for ours, truth in zip(integers, q, strict=True)) < max(q) / 2**135
    )


def test_quotient_undoes_product():
    assert convolution.quotient(convolution.product([3, -1, 4], [2, 7, 1], 0, 5), [2, 7, 1], 5) == [3, -1, 4, 0, 0]


@pytest.mark.parametrize("seed", range(40))
def test_scaled_tail_is_tricomis_function(seed):
    rng = random.Random(seed)
    a = rng.choice([-1, -2, -60, 0, 3, 40]) + rng.choice([Fraction(0), Fraction(1, 3), Fraction(1, 10**9)])
    z = ctx.mpf(10 ** rng.uniform(-2, 3.5)) * rng.choice([1, ctx.expj(rng.uniform(0, 3.1))])
    assert close(scaled_tail(a, z), mpmath.hyperu(1, real(a) + 2, mp.convert(z)))


@pytest.mark.parametrize("order", [0, 1, -2, 30])
@pytest.mark.parametrize("z", [1e-40, 0.3, 80, 2 + 5j, 60j, 40 - 40j])
def test_besselk_is_mpmaths(order, z):
    assert close(besselk(ctx.mpf(order), ctx.convert(z)), mpmath.besselk(order, z))


@pytest.mark.parametrize("z", [-1e-30, -0.3, -1, -40, 0.7, 0.5 + 0.8j, -1j, -3 - 20j, 5 + 1j, 0.999 + 0.001j])
def test_dilogarithm_is_its_integral(z):
    with mp.workprec(170):
        truth = -mp.quad(lambda t: mp.log1p(-z * t) / (z * t), [0, 0.01, 0.1, 0.2, 0.5, 0.9, 0.99, 0.999, 1]) * z
    assert close(elementary.dilog(ctx.convert(z)), truth)


@pytest.mark.parametrize("z", [1e-100, -1e-20, 0.3, 1e-20j, -0.5 + 4j])
def test_expm1_and_log1p_keep_relative_accuracy(z):
    with mp.workprec(1000):
        assert close(elementary.expm1(ctx.convert(z)), mp.exp(z) - 1)
        assert close(elementary.log1p(ctx.convert(z)), mp.log(mp.convert(z) + 1))


@pytest.mark.parametrize("order", [8, 24, 136])
def test_gauss_rule_is_exact_to_its_degree(order):
    rule = gauss(order)
    power = 2 * order - 2
    total = mp.fdot((mp.convert(w), mp.ldexp(int(x), -rule.bits) ** power) for x, w in zip(rule.nodes, rule.weights))
    assert close(total, mp.mpf(2) / (power + 1), int(order * 2.5))


def test_pascal_is_exact():
    assert pascal(300) == tuple(math.comb(300, k) for k in range(301))


@pytest.mark.parametrize("number", ["1/3", "-0.125", "1e-300", "1e22", "123456.789", "0", "-7", Fraction(0.1), "3e-5"])
def test_rational_text_reads_back(number):
    assert Fraction(rational_text(Fraction(number))) == Fraction(number)
    assert Fraction(rational_text(Fraction(number), prefer_decimal=True)) == Fraction(number)


def test_memo_is_bounded_and_keeps_what_is_used():
    memo = Memo(10)
    for key in range(100):
        assert memo.get("kept", lambda key=key: key, 2) == 0
        memo.get(key, lambda: None, 2)
    assert len(memo) == 5


@pytest.mark.parametrize("ks", [range(70), range(10**6, 10**6 + 200)])
def test_a_polynomial_on_a_circle(ks):
    rng = random.Random(1)
    coefficients = [MPZ(rng.getrandbits(100)) for _ in range(90)]
    re, im = on_a_circle(coefficients, ctx.mpf(0.37), ks)
    for place in (0, 1, len(ks) - 1):
        truth = mp.polyval([*map(int, coefficients[::-1])], mp.expj(mp.mpf(0.37) * ks[place]))
        assert abs(mp.mpc(int(re[place]), int(im[place])) - truth) < 2 * len(coefficients)
