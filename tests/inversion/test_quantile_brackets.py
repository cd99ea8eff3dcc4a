"""A quantile lies within its error of the point where a closed form of the tail crosses the level."""

from fractions import Fraction
from random import Random

import pytest
from mpmath import mp, mpf

from hpinv import Gamma, Poisson, parse


def real(number):
    return mpf(number.numerator) / number.denominator


def gamma_cdf(shape, x):
    return mp.gammainc(shape, 0, x, regularized=True) if x > 0 else mp.zero


def poisson_mixture(rate, given):
    return mp.fsum(mp.exp(-rate) * rate**k / mp.factorial(k) * given(k) for k in range(70))


def assert_crossed(cdf, found, p, digits):
    assert found.converged and found.error < abs(found) / 10**digits
    assert cdf(found - found.error) < p <= cdf(found + found.error)


@pytest.mark.parametrize("seed", range(24))
def test_a_level_beside_the_flat_stretch_between_two_teeth(seed):
    chance = Random(seed)
    shape, scale = chance.choice([1, 2, 5]), Fraction(1, 10 ** chance.choice([2, 3, 6, 9]))
    shift, digits, tooth = chance.choice([0, 1, -7, 10**6]), chance.choice([3, 6, 15]), chance.randrange(3)
    law = Gamma(shape, scale) + Poisson(1) + shift
    with mp.workdps(60):
        flat = poisson_mixture(mp.one, lambda k: k <= tooth)
        p = Fraction(int(flat * 10**12), 10**12) + chance.choice([1, -1]) * Fraction(1, 10 ** chance.choice([5, 7, 9]))
        found = law.ppf(p, digits=digits) if seed % 2 else law.isf(1 - p, digits=digits)

        def cdf(x):
            return poisson_mixture(mp.one, lambda k: gamma_cdf(shape, (x - shift - k) / real(scale)))

        assert_crossed(cdf, found, real(p), digits)


@pytest.mark.parametrize("method", ["auto", "post-widder", "contour"])
@pytest.mark.parametrize(("shift", "digits"), [(1, 3), (1, 9), (10**4, 3), (0, 6)])
def test_a_level_just_past_the_mass_of_no_claim(shift, digits, method):
    """The narrow term is Erlang's, and its mean stands for it beside a claim, to 1e-18."""
    law = parse(f"{shift} + Gamma(2, 1e-9) + Gamma(3).at_time(Poisson(0.0513))")
    with mp.workdps(40):

        def cdf(x):
            y, mean = x - shift, mpf("2e-9")
            return poisson_mixture(mpf("0.0513"), lambda k: gamma_cdf(3 * k, y - mean) if k else gamma_cdf(2, y * 1e9))

        assert_crossed(cdf, law.ppf("0.95", digits=digits, method=method), mpf("0.95"), digits)


@pytest.mark.parametrize("shift", [0, -2, 10**30])
@pytest.mark.parametrize("digits", [3, 40])
def test_the_error_of_an_ordinary_quantile_is_a_bracket(shift, digits):
    with mp.workdps(100):
        found = (Gamma("5/2") + shift).ppf("0.3", digits=digits)
        assert_crossed(lambda x: gamma_cdf(2.5, x - shift), found, mpf("0.3"), digits)
