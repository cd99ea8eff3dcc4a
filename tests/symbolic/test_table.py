"""Every column of every row of the table of transforms."""

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Rational as R

from hpinv.numerics.context import exclusive, precision, real
from hpinv.symbolic.transforms import table
from hpinv.symbolic.transforms.moments import Moments
from hpinv.symbolic.transforms.shapes import Term
from hpinv.symbolic.transforms.table import c, p, v, z
from tests import shapes

VALUES = {c: R(3, 2), v: R(2, 5)}
rows = pytest.mark.parametrize("row", table.ROWS, ids=lambda row: str(row.kernel))


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(20):
        yield


def number(expr):
    return mp.mpmathify(sympy.N(expr, mp.dps + 5))


def by_quadrature(row, order, rate, values=VALUES):
    kernel, power, rate = shapes.function_of(row.kernel.subs(values)), number(order - 1), number(rate)
    ends = shapes.ends_of([end.subs(values) for end in row.support])
    return shapes.integral(lambda x: x**power * mp.exp(-rate * x) * kernel(x), *ends)


def transform(row, order, rate, values=VALUES):
    return number(row.transform.subs(values).subs({p: order, z: rate}))


def leftmost(row):
    return max(row.abscissa.subs(VALUES), R(-2))


@rows
@pytest.mark.parametrize("offset", [R(1, 2), 7, 1 + 2 * sympy.I])
def test_the_transform_holds_up_to_its_abscissa_and_onset(row, offset):
    order, rate = max(row.onset.subs(VALUES), -3) + R(1, 3), leftmost(row) + offset
    assert abs(transform(row, order, rate) / by_quadrature(row, order, rate) - 1) < 1e-17


@rows
def test_the_value_at_zero_is_a_limit(row):
    if row.at_zero is not None:
        order = R(-10, 3)
        at_zero = number(row.at_zero.subs(VALUES).subs(p, order))
        with mp.workdps(60):
            assert abs(transform(row, order, R(1, 10**25)) - at_zero) <= 1e-17 * (abs(at_zero) or 1)
    else:
        assert row.abscissa.subs(VALUES) != 0


@pytest.mark.parametrize(
    ("row", "order", "parameter"), [(row, *key) for row in table.ROWS for key in row.named], ids=lambda x: str(x)[:30]
)
def test_a_named_form_is_the_constant_term(row, order, parameter):
    """The mean over a small circle leaves out a pole."""
    values = {**VALUES, v: parameter.subs(VALUES)}
    around = [order.subs(values) + sympy.I**k / 10**6 for k in range(4)]
    for rate in (leftmost(row) + R(1, 2), 5 + 2 * sympy.I):
        with mp.workdps(40):
            mean = mp.fsum(transform(row, point, rate, values) for point in around) / 4
        assert abs(number(row.named[order, parameter].subs(values).subs(z, rate)) / mean - 1) < 1e-17


@rows
@pytest.mark.parametrize("offset", [R(1, 4), R(7, 4), 40])
@pytest.mark.slow
def test_the_recurrence_runs_in_its_stable_direction(row, offset):
    rate = leftmost(row) + offset
    term = Term(sympy.S.One, R(-1, 2), sympy.S.Zero, 0, row, tuple(VALUES.items()))
    with exclusive(), precision(70):
        moments = Moments(term).at(real(rate.p) / rate.q, 120)
    reference = transform if row.growth == "signed" else by_quadrature  # whose waves would cancel
    for j in (1, 119):
        truth = reference(row, j + R(3, 2), rate)
        assert abs(mpf(moments[j][0]) / truth - 1) < 1e-17
