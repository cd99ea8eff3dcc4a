"""Lattice laws that are given as formulas."""

from fractions import Fraction
from itertools import islice

import pytest
from mpmath import exp, factorial, fsum, mp, mpf

import hpinv
from tests import mixtures as mix
from tests import references as ref


@pytest.mark.parametrize(
    ("r", "b", "function", "k", "digits"),
    [
        (4, "11/2", "sf", 350, 30),
        (4, "11/2", "cdf", 1, 1),
        ("1/2", "1/1000", "sf", 300, 12),
        (200, 99, "cdf", 5, 20),
        (50, 1, "cdf", 50, 100),
        (3000, 2, "sf", 6100, 15),
    ],
)
def test_negative_binomial_tails_at_and_between_the_jumps(r, b, function, k, digits):
    law = hpinv.from_exponent(f"({r})*log(1 + ({b})*(1 - exp(-s/3)))")
    masses = islice(mix.negative_binomial_masses(Fraction(r), Fraction(b)), k + 1)
    with mp.workdps(1500):
        truth = fsum(masses) if function == "cdf" else 1 - fsum(masses)
    for x in (Fraction(k, 3), Fraction(10 * k + 9, 30)):
        ref.assert_right(getattr(law, function)(x, digits=digits), truth, digits)


def test_borel_claims():
    """The generalised Poisson law of Consul and Jain."""
    law = hpinv.from_exponent("-3*log(-LambertW(-0.2*exp(-0.2 - s))/0.2) - 3*s")

    def mass(k):
        return 3 / mpf(5) * ((3 + k) / mpf(5)) ** (k - 1) * exp(-(3 + k) / mpf(5)) / factorial(k)

    ref.assert_right(law.cdf("2.5", digits=20), ref.settled(lambda: fsum(map(mass, range(3))), 20), 20)


def test_claims_on_a_long_lattice():
    """Against Panjer's recursion, written plainly."""
    rates = {k: Fraction(1 + k % 3, 40) for k in range(1, 101)}
    with mp.workdps(40):
        weights, masses = [k * ref.real(rate) for k, rate in rates.items()], [mp.exp(-ref.real(sum(rates.values())))]
        for n in range(1, 601):
            masses.append(mp.fdot(weights, masses[::-1]) / n)
        ref.assert_right(hpinv.from_levy(atoms=rates).sf(600, digits=25), 1 - mp.fsum(masses), 25)
