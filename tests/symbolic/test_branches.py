"""Enclosures over boxes, the branches that they fix, and the classes that need none."""

import random

import mpmath
import pytest
import sympy

from hpinv.numerics.context import ctx, exclusive
from hpinv.numerics.enclosure import Box, TooWide
from hpinv.symbolic.evaluation.program import Program
from hpinv.symbolic.evaluation.walker import Walker
from hpinv.symbolic.facts import classes
from hpinv.symbolic.symbols import bare_s as s


def expression(text):
    return sympy.sympify(text, {"s": s}, rational=True)


@pytest.mark.parametrize(
    "text",
    [
        "(1 + s/50)**-50",
        "s*exp(-3*s)/(2 + s**2)",
        "cosh(sqrt(s)) - s",
        "besselk(1/3, s)",
        "gamma(s + 1)/gamma(s + 3/2)",
    ],
)
def test_an_enclosure_holds_the_values_in_its_box(text):
    rng, program, plain = random.Random(3), Program(expression(text), s), sympy.lambdify(s, expression(text), "mpmath")
    enclosed = 0
    with exclusive():
        for _ in range(25):
            centre, size = ctx.mpc(rng.uniform(1, 5), rng.uniform(1, 30)), 10 ** rng.uniform(-2, 0)
            box = Box(centre, ctx.mpf(size * rng.random()), ctx.mpf(size))
            try:
                form = Walker(program, centre.real, range(99)).enclose(box).forms[program.result]
            except TooWide:
                continue
            enclosed += 1
            for _ in range(8):
                offset = ctx.mpc(rng.uniform(-1, 1) * box.across, rng.uniform(-1, 1) * box.up)
                unturned = complex(plain(mpmath.mpc(centre + offset))) * ctx.exp(-form.turn * offset)
                assert abs(unturned - form.middle - form.slope * offset) <= form.error + 1e-12 * abs(form.middle)
    assert enclosed > 15


@pytest.mark.parametrize("height", [3, 700, 123_456])
def test_a_logarithm_counts_every_turn_in_one_long_step(height):
    with exclusive():
        z = ctx.mpc(1, height)
        value = Walker(Program(expression("log(1 + exp(5*s))"), s), ctx.one).move(z)
        assert abs(value - 5 * z - ctx.log(1 + ctx.exp(-5 * z))) < 1e-9


COMPLETE = [
    "log(1 + sqrt(s))",
    "s/(1 + s) + LambertW(2*s)",
    "-polylog(2, -s)",
    "log(cosh(sqrt(s)))",
    "sqrt(s)*tanh(sqrt(s))",
    "-log(s)/2 - log(besselk(1, sqrt(s)))",
    "-exp(s)*expint(7/3, s)",
    "-hyper([1/2, 2], [3], -s)",
    "log(1 + 3*s) - log(1 + s)",
]


@pytest.mark.parametrize("text", COMPLETE)
def test_a_complete_bernstein_function_keeps_the_upper_half_plane(text):
    assert classes.is_complete_bernstein(expression(text), s)
    rng, slope = random.Random(5), sympy.lambdify(s, expression(text), "mpmath")
    for _ in range(10):  # near 0, so that principal branches are the right ones
        assert slope(mpmath.rect(rng.uniform(0.01, 1.5), rng.uniform(0.01, 3.1))).imag > 0


@pytest.mark.parametrize(
    ("text", "is_bernstein"),
    [
        ("-exp(-s)", True),
        ("-(1 + s)**-2", True),
        ("log(2 - (1 + s/9)**-9)", True),
        ("-hyper([3, 2], [4], -s)", True),
        ("log(1 + s) - log(1 + 3*s)", False),
        ("log(1 + s**2)", False),
        ("s**(3/2)", False),
        ("tanh(s)", False),
    ],
)
def test_no_class_is_claimed_that_does_not_hold(text, is_bernstein):
    assert not classes.is_complete_bernstein(expression(text), s)
    assert classes.is_bernstein(expression(text), s) == is_bernstein
