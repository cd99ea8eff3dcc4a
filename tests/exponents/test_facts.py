"""The record of facts, and the checks that stand behind it."""

import dataclasses
import math
from fractions import Fraction

import pytest
from mpmath import findroot, mpf

import hpinv
from hpinv.exponents.base import Exponent
from hpinv.exponents.facts import Bound, Facts, exactly, of_density, of_sum
from hpinv.inversion.guards.invariants import checked_line
from hpinv.numerics.context import ctx, exclusive
from hpinv.numerics.errors import Unreachable


def jumps(text):
    return hpinv.parse(text)._usual_model().jumps


def test_an_unknown_part_leaves_a_sum_unknown():
    total = of_sum([of_density(Fraction(2), Fraction(1)), Facts()])
    assert (total.kind, total.decay, total.moments, total.ripples) == ("unknown", Bound(), Bound(), "unknown")
    assert total.has_atom is False and not total.starts_at_zero
    with pytest.raises(dataclasses.FrozenInstanceError):
        total.kind = "complete"


def test_facts_follow_sums_and_scalings():
    with exclusive():
        light = jumps("4*from_exponent(log(1 + log(1 + s))).at_time(3) + Gamma(2)").facts
        heavy = jumps("Gamma(2) + from_levy(1e-30/(1 + u)^(9/2))").facts
        count = jumps("3*from_exponent(log(2 - exp(-s/2))) + from_levy(atoms={2: 1})").facts
    assert light.is_complete and light.moments == exactly(math.inf) and light.index == 2
    assert 0 < light.decay.value <= (1 - math.exp(-1)) / 4
    assert (heavy.decay, heavy.moments) == (exactly(0), exactly(Fraction(7, 2)))
    assert count.span == Fraction(1, 2) and count.has_atom and count.kind == "bernstein"


@pytest.mark.parametrize(
    ("phi", "abscissa"),
    [
        ("log(1 + s) + 1e-30*(1 - 1/(1 + 21*s + 110*s^2))", lambda: -1 / mpf(11)),
        ("log(1 + s) + 1e-9*(1 - 1/(1 + 20*s + 100*s^2))", lambda: -mpf(1) / 10),
        ("log(1 + s) + 1e-50*(sqrt(1 + log(1 + 7*s)) - 1)", lambda: (mpf(math.e) ** -1 - 1) / 7),
        ("log(5/4 - (1 + s/100)^-100/4)", lambda: findroot(lambda s: 5 - (1 + s / 100) ** -100, -1.5)),
        ("log(cosh(sqrt(2*s)))", lambda: -(mpf(math.pi) ** 2) / 8),
        ("log(1 + s) - log(2*s^15*besselk(30, 2*sqrt(s))/gamma(30))", lambda: 0),
    ],
)
def test_the_abscissa_is_bounded_closely_from_the_safe_side(phi, abscissa):
    with exclusive():
        floor = float(jumps(f"from_exponent({phi})").floor(ctx.mpf(1e-4)))
    assert -1e-15 <= floor - abscissa() < 1e-4


class _Jumping(Exponent):
    """An exponent on the wrong branch above s = 1 + 5i."""

    def value(self, s):
        return ctx.sqrt(s) + (ctx.mpc(0, ctx.pi) if s.imag > 5 else 0)

    series = None


def test_a_jump_of_branch_on_a_line_is_caught():
    with exclusive():
        assert len(checked_line(_Jumping(), ctx.one, ctx.mpf(0.5), 0, 10)) == 10
        with pytest.raises(Unreachable, match="another branch"):
            checked_line(_Jumping(), ctx.one, ctx.mpf(0.5), 0, 20)
