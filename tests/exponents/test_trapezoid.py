"""The trapezoid rule and the sums over a rule, against closed forms and plain sums."""

import pytest
from mpmath import mp

import hpinv
from hpinv.exponents import measure
from hpinv.numerics import fast
from hpinv.numerics.context import ctx, exclusive, precision

BITS = 100
#: Each density, and its exponent.
SMOOTH = {
    "exp(-u)/u": lambda s: mp.log1p(s),
    "u^(-19/10)": lambda s: -mp.gamma(mp.mpf(-9) / 10) * s ** (mp.mpf(9) / 10),
    "u^(-3/2)": lambda s: 2 * mp.sqrt(mp.pi * s),
    "u^3*exp(-1000*u)": lambda s: 6 * (mp.mpf(1000) ** -4 - (1000 + s) ** -4),
    "exp(-1/u)/u^(3/2)": lambda s: -mp.sqrt(mp.pi) * mp.expm1(-2 * mp.sqrt(s)),
    "exp(-u)/u + exp(-u/10^3)/10^12": lambda s: mp.log1p(s) + s / (s + mp.mpf(10) ** -3) / 10**9,
}


@pytest.fixture(params=["balls", "mpmath"], autouse=True)
def arithmetic(request, monkeypatch):
    if request.param == "mpmath":
        monkeypatch.setattr(fast, "_loaded", lambda: None)
    with mp.workprec(250):
        yield


def by_quadrature(density, **options):
    return hpinv.from_levy(density, derivatives="quadrature", **options)._usual_model().jumps


def assert_near(ours, truths, lost=4):
    assert max(abs(mp.convert(a) - b) for a, b in zip(ours, truths)) < max(map(abs, truths)) * 2 ** (lost - BITS)


@pytest.mark.parametrize("density", SMOOTH)
def test_a_value_a_line_and_a_series_need_no_panels(density, monkeypatch):
    exponent, phi = by_quadrature(density), SMOOTH[density]
    monkeypatch.setattr(measure, "build_rule", None)
    monkeypatch.setattr(measure, "integrate", None)
    with exclusive(), precision(BITS):
        assert_near([exponent.value(ctx.mpf(2) ** -20)], [phi(mp.mpf(2) ** -20)])
        assert_near(exponent.line(ctx.mpf(9), ctx.mpf(2), 3, 20), [phi(mp.mpc(9, 2 * k)) for k in range(3, 20)])
        series = exponent.series(ctx.mpf(7), ctx.mpf(7), 4)
        truths = [-(j + 1) * term for j, term in enumerate(mp.taylor(lambda z: phi(7 - 7 * z), 0, 4)[1:])]
        assert_near(map(series.at, range(4)), truths)


@pytest.mark.parametrize("density", ["exp(-u)/u", "u^(-3/2)"])
@pytest.mark.parametrize("scale", [2.0**-70, 0.0003, 1.37])
def test_multiples_of_a_line_keep_their_relative_accuracy(density, scale):
    with exclusive(), precision(BITS):
        ours = by_quadrature(density).shared_line(ctx.mpf(scale) * 8, ctx.mpf(scale), 0, 12)
    assert_near(ours, [SMOOTH[density](mp.mpc(8, k) * scale) for k in range(12)])


def test_a_tail_from_an_edge_and_a_tilt_near_the_abscissa():
    with exclusive(), precision(BITS):
        shifted = by_quadrature("exp(-u)/sqrt(u - 2)", support=(2, "oo")).value(ctx.mpf(3))
        tilted = by_quadrature("exp(-u)/u").value(ctx.mpf(2) ** -30 - 1)
    assert_near([shifted], [mp.sqrt(mp.pi) * (mp.exp(-2) - mp.exp(-8) / 2)])
    assert_near([tilted], [-30 * mp.ln2])


def test_a_faint_narrow_bump_is_left_to_the_panels():
    with exclusive(), precision(BITS):
        ours = by_quadrature("exp(-u)/u + exp(-10^8*(u - 3)^2)/10^12").value(ctx.mpf(1))
    assert_near([ours], [mp.ln2 + mp.sqrt(mp.pi) * (1 - mp.exp(-3 + mp.mpf(1) / (4 * 10**8))) / 10**16])
