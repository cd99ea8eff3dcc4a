"""Values as text, at any length."""

import decimal
import itertools
import json
import pickle
import random
from fractions import Fraction

import mpmath
import pytest

import hpinv
from hpinv import Gamma
from hpinv.cli.main import main
from hpinv.numerics.value import restore


def value_of(number, digits=60, error=1e-300):
    return restore(mpmath.mpf(number)._mpf_, mpmath.mpf(error)._mpf_, digits, True, "direct", None, digits)


def test_within_the_earned_digits_it_is_the_format_of_a_float():
    rng = random.Random(2)
    numbers = [0.5, 2.5, 9.9996, -0.0004, 0.95, 123456789.0, 1e-5, 999999.5, 0.06, 100.0]
    numbers += [rng.uniform(-9, 9) * 10.0 ** rng.randint(-12, 12) for _ in range(20)]
    heads = ["", "+", " #", "*^24", "<18", "=+20,", "017,", "016_", "015"]
    for number, head, precision, kind in itertools.product(
        numbers, heads, ["", ".0", ".1", ".3", ".11"], [*"eEfgG", ""]
    ):
        if precision or kind:
            assert format(value_of(number), head + precision + kind) == format(number, head + precision + kind)
    assert f"{value_of(0.375):.1%} {value_of(1234.5):n}" == f"{0.375:.1%} {1234.5:n}"


def test_no_digit_is_shown_that_was_not_earned():
    value = Gamma(1).sf(1, digits=15)
    assert f"{value:.30f}" == mpmath.nstr(mpmath.exp(-1), 15) == f"{value:.30g}"
    assert f"{value:20.30e}" == f"{float(mpmath.exp(-1)):.14e}"
    assert f"{value_of(123456789, digits=3):.2f}" == "1.23e+08"
    assert f"{Gamma(1).sf(0, digits=3):.9f} {value_of(0.1, 3, error=0):.30f}" == f"{1.0:.9f} {0.1:.30f}"
    assert f"{value_of(0.3, digits=0, error=0.25):>14.9f}" == "  0.3 +/- 0.25"


def test_neither_the_decimal_context_nor_the_exponent_matters():
    with decimal.localcontext(decimal.Context(prec=2, rounding=decimal.ROUND_UP, capitals=1)):
        assert f"{Gamma(1).sf(1):.5f}" == "0.36788"
    with mpmath.workdps(60):
        truth = mpmath.nstr(mpmath.exp(-(mpmath.mpf(10) ** 30)), 4)
    assert f"{Gamma(1).sf('1e30'):.3e} {Gamma(1).sf('1e30'):.3f}" == f"{truth} 0.000"
    with pytest.raises(ValueError):
        format(Gamma(1).sf(1), "d")


def test_more_digits_than_python_prints(tmp_path, capsys):
    assert main(["ppf", "Gamma(1) + 1/3", "0", "--digits", "5000", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == "0." + "3" * 5000
    for name in ("long.csv", "long.json"):
        made = hpinv.table(
            "from_levy(atoms={1: 1})", "cdf", [Fraction(1, 7**6000)], digits=5000, output=tmp_path / name
        )
        read = hpinv.read_table(tmp_path / name)
        assert read.points == made.points and str(read["cdf"][0]) == str(made["cdf"][0])
    with mpmath.workdps(5010):
        assert abs(read["cdf"][0] * mpmath.e - 1) < mpmath.mpf(10) ** -4999
    assert len(repr(made[0])) > 10_000 and len(f"{made['cdf'][0]:.4500f}") == 4502
    assert "Fraction(1, " in repr(hpinv.check(Gamma(1), "sf", [made.points[0]], [1]).rows[0])


@pytest.mark.slow
def test_an_exponent_with_more_digits_than_python_prints():
    value = restore((0, 1, -(10**4400), 1), (0, 1, -(10**4400) - 40, 1), 5, True, "direct", None, 5)
    with mpmath.workdps(4450):
        decade = -(10**4400) * mpmath.log10(2)
        leading = mpmath.nstr(10 ** (decade - mpmath.floor(decade)), 5, strip_zeros=False)
    assert str(value).startswith(f"{leading}e-30102999") and len(str(value)) == 4408


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol_pickles_long_numbers_and_formulas(protocol):
    long = Fraction(1, 7**6000)
    law = hpinv.from_levy("exp(-u)/u", atoms={long: 1}) + long * Gamma(long) + long
    things = [law, (Gamma(1) + "1/3").ppf(0, digits=5000), hpinv.table(Gamma(1), "ppf", [0], digits=3)]
    assert pickle.loads(pickle.dumps(things, protocol)) == things
    assert len(repr(law)) > 20_000 and len(law._repr_latex_()) > 20_000
