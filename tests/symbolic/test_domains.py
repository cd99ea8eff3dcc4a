"""A special function is computed where it is defined, and refused where mpmath would change its arguments."""

import pytest
import sympy
from mpmath import mp
from sympy import Rational as R

from hpinv import Gamma, InputError, from_exponent, from_levy, u
from hpinv.numerics.context import ctx, exclusive
from hpinv.symbolic import special
from hpinv.symbolic.evaluation import functions


@pytest.mark.parametrize(
    "make",
    [
        lambda: from_exponent("polygamma(1/2, 1 + s) - polygamma(1/2, 1)"),
        lambda: from_exponent("polygamma(m, 1 + s) - polygamma(m, 1)").subs({"m": "5/2"}),
        lambda: from_levy("exp(-u)*polygamma(3/2, 1 + u)"),
        lambda: from_levy(sympy.exp(-u) * sympy.polygamma(1 + 1 / (2 + u), 1)),
        lambda: Gamma(sympy.polygamma(R(3, 2), 1)).mean(),
    ],
)
def test_polygamma_of_a_fractional_order_is_refused(make):
    with pytest.raises(InputError, match="order of polygamma"):
        make()


def test_a_fractional_branch_is_refused():
    with pytest.raises(InputError, match="branch of LambertW"):
        from_exponent("LambertW(s, 1/2)")


def test_a_printed_polygamma_has_the_value_of_sympys_own():
    assert abs(special.polygamma(R(1, 2), 3).evalf(20) - sympy.polygamma(R(1, 2), 3).evalf(20)) < 1e-18


@pytest.mark.parametrize(("a", "z"), [(3, -1e-5), (2.5, -30), (1.5, -2 + 1j)])
def test_the_lower_gamma_function_left_of_zero(a, z):
    with exclusive():
        found = complex(functions._lowergamma(ctx.convert(a), ctx.convert(z)))
    with mp.workdps(30):
        truth = mp.convert(z) ** a * mp.quad(lambda t: t ** (a - 1) * mp.exp(-z * t), [0, 0.5, 1])
    assert abs(found / truth - 1) < 1e-14
