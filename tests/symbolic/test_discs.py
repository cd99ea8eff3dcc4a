"""Enclosures over discs, held to mpmath's values of the same expressions."""

import random
from fractions import Fraction

import pytest
import sympy
from mpmath import mp, mpf

from hpinv import u
from hpinv.numerics.context import exclusive
from hpinv.numerics.discs import CORE
from hpinv.numerics.panels import Panel, Side
from hpinv.symbolic.facts.roots import on_discs

HALF_LINE = Side(Fraction(0), Fraction(1), True)
OUTER = [sympy.exp, sympy.sin, sympy.cos, sympy.tanh, sympy.cosh, sympy.erf, sympy.erfc]
OUTER += [lambda z: sympy.log(1 + z**2), lambda z: sympy.sqrt(2 + z**2), lambda z: 1 / (1 + z**2), lambda z: z**3]


def any_expression(rng, depth):
    c = sympy.Rational(rng.randint(1, 60) * rng.choice([1, -1]), rng.choice([1, 7, 30]))
    if not depth:
        return c * u / 8 + rng.randint(-3, 3)
    if rng.random() < 0.5:
        return rng.choice(OUTER)(any_expression(rng, depth - 1))
    a, b = any_expression(rng, depth - 1), any_expression(rng, rng.randrange(depth))
    return a * b if rng.random() < 0.5 else a + c * b


@pytest.mark.parametrize("seed", range(6))
def test_values_lie_inside_their_enclosures(seed):
    rng, judged = random.Random(seed), 0
    for _ in range(40):
        expr = any_expression(rng, rng.randint(1, 3))
        function = sympy.lambdify(u, expr, "mpmath")
        for _ in range(4):
            level = rng.randint(0, 6)
            a, b = rng.randrange(1 << level, 2 << level), rng.randint(-3, 1) - level
            with exclusive():
                look = on_discs(expr, u).look(HALF_LINE, Panel("linear", a, b), freezes=False)
            if not (look and look.disc):
                continue
            judged += 1
            with mp.workdps(400):
                centre, radius = (a + mpf(0.5)) * 2**b, mpf(2) ** b / 2 / CORE
                core = [function(centre + radius * CORE * k / 4) for k in range(-4, 5)]
                rim = [] if look.waves or look.is_loose else [function(centre + radius * mp.expj(k)) for k in range(6)]
                sizes = [mp.log(abs(value), 2) for value in core + rim]
                slack = 1e-6 * (1 + abs(look.disc.octaves))
                assert look.disc.least - slack <= min(sizes) and max(sizes) <= look.disc.most + slack, (expr, a, b)
                if look.disc.is_monotone and not look.is_loose:
                    assert sum(p * q < 0 for p, q in zip(core, core[1:])) <= 1, (expr, a, b)
    assert judged > 60


@pytest.mark.parametrize(
    "detail",
    ["exp(-10^6*(u - 13/10)^2)", "1/(1 + exp(1000*(u - 13/10)))", "1/(1 + 10^8*(u - 13/10)^2)", "erf(500*u - 650)"],
)
def test_a_disc_fails_where_it_holds_detail_however_faint(detail):
    formula = on_discs(sympy.exp(-u) * (1 + sympy.sympify(detail, {"u": u}, rational=True) / 10**40), u)
    with exclusive():
        assert formula.look(HALF_LINE, Panel("linear", 1, 0)) is None
        assert formula.look(HALF_LINE, Panel("linear", 64, -2)) is not None
