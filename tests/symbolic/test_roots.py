"""Roots that are planted, or known in closed form, must all be found."""

import random

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Rational, S, cos, exp, oo, pi, sin

from hpinv import u
from hpinv.numerics.context import exclusive
from hpinv.numerics.errors import TooIntricate
from hpinv.symbolic.facts.pieces import roots, split

BITS = 256


def assert_roots(expr, low, high, expected):
    with exclusive():
        found = roots([expr], u, S(low), S(high), BITS, most=1000)
    assert len(found) == len(expected), found
    assert all(
        abs((root - truth).evalf(90, maxn=120)) < abs(truth) / 10**60 for root, truth in zip(found, sorted(expected))
    )


@pytest.mark.parametrize("seed", range(12))
def test_clusters_of_roots_in_an_expanded_polynomial(seed):
    rng = random.Random(seed)
    centre = Rational(rng.randint(1, 999), 100) * Rational(10) ** rng.randint(-6, 6)
    planted = {centre * (1 + Rational(rng.randint(1, 9), 10 ** rng.randint(1, 9))) for _ in range(3)} | {centre * 7}
    assert_roots(sympy.expand(sympy.prod(u - root for root in planted)), 0, oo, planted)


@pytest.mark.parametrize("place", [Rational(1, 1000), 1, 64, 90, 10**7])
def test_a_narrow_bell_crosses_a_level_twice(place):
    width = S(place) / 10**5
    gap = width * sympy.sqrt(sympy.log(2))
    assert_roots(2 * exp(-(((u - place) / width) ** 2)) - 1, 0, oo, [place - gap, place + gap])


def test_roots_at_the_ends_of_panels():
    assert_roots(sin(pi * u), 0, 70, list(map(S, range(1, 70))))


def test_roots_that_only_touch():
    assert_roots(1 + cos(u), 0, 20, [pi, 3 * pi, 5 * pi])
    assert_roots(exp(u - 3) - u + 2, 0, oo, [S(3)])


def test_a_near_miss_is_no_root():
    assert_roots(exp(u - 3) - u + 2 + Rational(1, 10**30), 0, oo, [])


def test_switches_without_end_cannot_be_listed():
    with exclusive(), pytest.raises(TooIntricate):
        split(sympy.Abs(sin(u)), u, S.Zero, oo, BITS)


def test_each_part_holds_the_active_branch():
    expr = sympy.Max(exp(-u / 10), exp(-((u - 90) ** 2) / 2), sympy.Abs(u - 200) / 10**12)
    with exclusive():
        parts = split(expr, u, S.Zero, S(400), BITS)
    whole = sympy.lambdify(u, expr, "mpmath")
    with mp.workdps(30):
        for point in (mpf(k) / 7 for k in range(1, 2800, 3)):
            (part,) = (part for part in parts if float(part.low) <= point < float(part.high))
            assert abs(part.expr.evalf(25, subs={u: point}) / whole(point) - 1) < 1e-20
