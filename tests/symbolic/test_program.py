"""An expression at a point: every loss of digits must be seen."""

import pytest
import sympy
from mpmath import mp

from hpinv import u
from hpinv.numerics.context import ctx, exclusive, precision
from hpinv.symbolic.evaluation.program import Program
from hpinv.symbolic.special import hyperu


@pytest.mark.parametrize(
    ("text", "point"),
    [
        # The reciprocal, or the logarithm, of a sum that has cancelled entirely.
        ("1/u - 1/(exp(u) - 1)", "1e-200"),
        ("1/u^2 - 1/log(1 + u)^2", "1e-200"),
        ("1/u - 1/sqrt(2*cosh(u) - 2)", "1e-100"),
        ("10^50*(log(1 - exp(-u)) + 1000)", "1e-200"),
        # Exponentials whose sizes are noise, and cancel.
        ("exp(u)*erfc(sqrt(u)) - 1/sqrt(pi*u)", "1e29"),
        ("1 + exp(u/3)*exp(-sqrt(u^2/9 + u))", "1e60"),
        # An argument that rounds towards a branch point.
        ("hyper([1, 1/3], [1/2], 1/(1 + u))", "1e-12"),
        ("hyper([1, 1/4], [4/3], u/(1 + u))", "1e40"),
        ("zeta(60, 20 + u)", "1"),
        ("hyperu(200, 200, u)", "3"),
    ],
)
def test_a_value_has_the_working_precision(text, point):
    expr = sympy.sympify(text, {"u": u, "hyperu": hyperu}, rational=True)
    with exclusive(), precision(53):
        at = ctx.mpf(point)
        value = Program(expr, u)(at)
    with mp.workdps(600):
        assert abs(mp.mpf(value) / sympy.lambdify(u, expr, "mpmath")(mp.mpf(at)) - 1) < 1e-15
