"""Laws on a lattice, and their sums with other laws."""

from fractions import Fraction

import pytest
from mpmath import inf, mp, mpf

import hpinv
from hpinv import Gamma, NegativeBinomial, Poisson, from_levy
from tests import counts
from tests import references as ref

MANY_ATOMS = {k: Fraction(1, k * k) for k in range(1, 301)}
LAWS = [
    ("Poisson(10^6)", counts.PoissonCount(10**6), [999_000, 1_068_547, 932_984]),
    ("NegativeBinomial(2, 2e-6)", counts.Pascal(2, "2e-6"), [3, 10**6, 1_155_164_180]),
    ("from_exponent(-4*(exp(s) - 1)*log(1 - exp(-s)))", counts.luria_delbrueck(4), [0, 7, 250]),
    ("from_exponent(3*(1 - exp(-s))^(1/3))", counts.discrete_stable(3, "1/3"), [1, 200]),
    ("from_exponent(2*LambertW(-exp(-1/2 - s)/2) + 1)", counts.borel_tanner(Fraction(2), Fraction(1, 2)), [2, 400]),
    (from_levy(atoms=MANY_ATOMS), counts.of_atoms(MANY_ATOMS), [150, 450]),
]


@pytest.mark.parametrize(("law", "reference", "points"), LAWS, ids=[str(row[0])[:30] for row in LAWS])
@pytest.mark.slow
def test_masses_tails_and_quantiles_at_the_jumps(law, reference, points):
    law = hpinv.parse(law) if isinstance(law, str) else law
    for k in points:
        mass, below, above = (reference.truth(function, k, 25) for function in ("pmf", "cdf", "sf"))
        for function, truth in (("pmf", mass), ("cdf", below), ("sf", above)):
            ref.assert_right(getattr(law, function)(k, digits=25), truth, 25)
        with mp.workdps(40):
            assert (law.ppf(below - mass / 9) if below < above else law.isf(above + mass / 9)) == k
    assert law.pmf(points[0] + Fraction(1, 2)) == 0 and law.logpmf(-1) == -inf


@pytest.mark.parametrize("span", ["3/7", "sqrt(2)", "1e-40"])
def test_any_span(span):
    law = hpinv.parse(f"from_exponent(2*log(3 - 2*exp(-{span}*s)))")
    ref.assert_right(law.pmf(f"5*{span}"), counts.Pascal(2, "1/3").truth("pmf", 5, 15), 15)
    ref.assert_right(law.sf(f"5*{span}"), counts.Pascal(2, "1/3").truth("sf", 5, 15), 15)
    ref.assert_right(law.sf(f"(5 - 1e-300)*{span}"), counts.Pascal(2, "1/3").truth("sf", 4, 15), 15)


def test_a_level_that_a_count_meets_exactly():
    assert NegativeBinomial(1, "1/2").ppf(["3/4", "3/4 + 1e-90"]) == [1, 2]


def test_jumps_that_share_no_lattice():
    law = from_levy(atoms={1: 2, "sqrt(2)": 1})
    with mp.workdps(60):
        points = [(a + b * mp.sqrt(2), ref.poisson(2, a) * ref.poisson(1, b)) for a in range(70) for b in range(60)]
        ref.assert_right(law.pmf("2 + 3*sqrt(2)"), ref.poisson(2, 2) * ref.poisson(1, 3), 15)
        ref.assert_right(law.sf(25), mp.fsum(mass for y, mass in points if y > 25), 15)
        ref.assert_right(law.stop_loss(25), mp.fsum(mass * (y - 25) for y, mass in points if y > 25), 15)
        median = law.ppf("1/2", digits=30)
        below = [mp.fsum(mass for y, mass in points if y < median + side * mpf("1e-25")) for side in (-1, 1)]
    assert below[0] < 0.5 <= below[1]


def test_jumps_of_very_different_sizes():
    with mp.workdps(30):
        level = ref.gamma_sf(mpf(4), mpf(2)) + ref.poisson(2, 4) * ref.gamma_sf(mpf(6), mpf(5)) * 0.99
    assert from_levy(atoms={1: 5, 10**6: 2}).ppf(level) == 4_000_005


def test_a_large_count_plus_a_density():
    def truth():
        near = range(999_850, 1_000_001)
        return mp.fsum(ref.poisson(10**6, k) * ref.gamma_pdf(mpf(1) / 2, mpf("1000000.25") - k) for k in near)

    ref.assert_right((Poisson(10**6) + Gamma("1/2")).pdf("1000000.25"), ref.settled(truth, 15), 15)


def test_a_quantile_far_out_in_a_count_plus_a_density():
    value = (NegativeBinomial(2, "2e-4") + Gamma("1/2")).ppf("1/2", digits=12)
    with mp.workdps(40):
        count, whole = counts.Pascal(2, "2e-4"), int(value)
        near = (count.pmf(mpf(k)) * ref.gamma_cdf(mpf(1) / 2, value - k) for k in range(whole - 80, whole + 1))
        assert abs(count.cdf(mpf(whole - 81)) + mp.fsum(near) - 0.5) < 1e-12


def test_the_atoms_of_a_law_with_a_density():
    law = from_levy("exp(-u)/10", atoms={2: 3})
    ref.assert_right(law.pmf(4), ref.settled(lambda: mp.exp(-mpf(1) / 10) * ref.poisson(3, 2), 15), 15)
    assert law.pmf(3) == 0 == Gamma(2).pmf(0) == (Gamma(2) + Poisson(1)).pmf(1) and law.ppf("0.3") == 4


def test_a_quantile_just_below_a_plateau():
    """Below 1, the count is 0."""
    x = (NegativeBinomial("7.7", "25/32") + Gamma(51, "9/1300")).ppf("0.14944563", digits=12)
    with mp.workdps(40):
        level = mpf("0.14944563") / (mpf(25) / 32) ** mpf("7.7")
        ref.assert_right(x, mp.findroot(lambda y: ref.GammaLaw(51, "9/1300").cdf(y) - level, ("0.68", "0.69")), 12)
