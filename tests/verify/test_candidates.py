"""The type of a candidate, the way it is called, and names that must stay text."""

import csv
import ctypes
import io
import math
import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pandas
import pytest
import scipy.special
import scipy.stats
import sympy
from matplotlib.figure import Figure

import hpinv
from hpinv import Gamma, InputError, check
from hpinv.cli.main import main

LONG_IS_WIDER = numpy.finfo(numpy.longdouble).minexp < -1100
NAMES = ["=1+2", "-a", "@a", "a,=1", 'a;"=1', "a,", r"$\foo$", r"\alpha", r"\u000a"]


@pytest.mark.parametrize(
    ("zero", "x", "passes"),
    [
        *((zero, 800, True) for zero in (0.0, 0, "0", 0j, numpy.float64(0), numpy.zeros(1))),
        *((zero, 800, False) for zero in (mpmath.mpf(0), mpmath.mpc(0), Decimal(0), Fraction(0), sympy.S.Zero)),
        (mpmath.mpf(2) ** -1074, 744.5, False),
        (numpy.longdouble(0), 800, not LONG_IS_WIDER),
        (numpy.longdouble(0), 12000, True),
        (numpy.float32(0), 100, False),
        (numpy.float32(0), 110, True),
    ],
)
def test_underflow_is_that_of_the_candidates_type(zero, x, passes):
    assert check(Gamma(1), "sf", [zero], [x]).passed == check(Gamma(1), "sf", lambda x: zero, [x]).passed == passes


def test_overflow_is_that_of_the_candidates_type():
    law, x = Gamma(1, "1e-400"), 0
    assert check(law, "pdf", [math.inf], [x]).passed and not check(law, "pdf", [mpmath.inf], [x]).passed
    assert check(Gamma("1/2"), "pdf", [mpmath.inf], [0]).passed


def test_a_column_keeps_its_type():
    frame = pandas.DataFrame({"x": [110], "sf": numpy.float32([0])})
    assert check(Gamma(1), "sf", frame).passed and not check(Gamma(1), "sf", frame.astype(float)).passed


def test_a_zero_with_no_type_is_judged_by_its_company(tmp_path):
    def zero_passes(other, **options):
        (tmp_path / "r").write_text(f"x,sf\n800,0\n{other}\n")
        return check(Gamma(1), "sf", tmp_path / "r", **options).rows[0].passed

    with mpmath.workdps(25):
        near, far = mpmath.exp(-1), mpmath.exp(-900)
        assert not zero_passes(f"1,{near}") and not zero_passes(f"900,{mpmath.nstr(far, 15)}")
    assert all(zero_passes(f"1,{math.exp(-1):{form}}") for form in ("", ".17g", ".18e", ".40f"))
    assert zero_passes(f"744,{math.exp(-744)}") and not zero_passes("0,1", rtol=1e-18)
    assert [row.passed for row in check(Gamma(1), "sf", [0, near], [800, 1]).rows] == [False, True]


def test_a_buffer_that_each_call_fills():
    buffer = numpy.zeros(1)
    assert check(Gamma(1), "sf", lambda x: numpy.exp([-x], out=buffer), [1, 2]).passed


def test_an_interval_is_not_a_number():
    interval = Gamma(1).sf(1).interval
    for call in (
        Gamma(1).sf,
        Gamma,
        lambda x: check(Gamma(1), "sf", [1], [x]),
        lambda x: hpinv.table("Gamma(1)", "sf", x),
    ):
        with pytest.raises(InputError, match="not the interval"):
            call(interval)
    assert "an interval" in check(Gamma(1), "sf", [interval], [1]).failed[0].note
    assert check(Gamma(1), "sf", [interval.mid], [mpmath.iv.mpf(1)]).passed


@pytest.mark.parametrize("option", ["reference", "x_column", "value_column", "decimal"])
@pytest.mark.parametrize("value", [numpy.ones(2), [0.5], 1.5])
def test_an_option_of_the_wrong_type(option, value):
    with pytest.raises(InputError, match=f"{option} must be"):
        check(Gamma(1), "sf", [0.5], [1], **{option: value})


@pytest.mark.parametrize("path", [numpy.ones(2), 0, "a\0b"])
def test_a_path_of_the_wrong_type(path):
    stored = hpinv.table("Gamma(1)", "sf", [1])
    for call in (hpinv.read_table, stored.write, lambda path: hpinv.table("Gamma(1)", "sf", [1], output=path)):
        with pytest.raises(InputError, match="path of a file"):
            call(path)


def compiled(count):
    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1))(lambda x, b=1: math.exp(-x / b))


@pytest.mark.parametrize(
    ("candidate", "law"),
    [
        *((candidate, "Gamma(1, b)") for candidate in (compiled(1), compiled(2), scipy.special.gammaincc, math.pow)),
        (scipy.stats.expon.sf, "Gamma(1, b)"),
        *((candidate, "Gamma(1)") for candidate in (compiled(2), lambda: 1, lambda x, b: 1, scipy.stats.gamma.sf)),
    ],
)
def test_a_candidate_that_cannot_be_called(candidate, law):
    parameters = {"b": 2} if "b" in law else None
    with pytest.raises(InputError, match="cannot be called as candidate"):
        check(law, "sf", candidate, [1, 2], parameters=parameters)
    for budget in (2, 20):
        with pytest.raises(InputError, match="cannot be called as candidate"):
            hpinv.find_worst(law, "sf", candidate, parameters=parameters, x=(1, 2), budget=budget)


def test_a_candidates_own_type_error_is_a_failure():
    assert check("Gamma(1)", "sf", compiled(1), [1, 2]).passed
    assert len(check("Gamma(1)", "sf", lambda x: math.exp(x, x), [1, 2]).failed) == 2


def named_density(name):
    def density(u):
        return mpmath.exp(-u) / u

    density.__name__ = name
    return hpinv.from_levy(density)


def assert_is_text(stored, path):
    stored.write(path)
    text, again = path.read_text(encoding="utf-8"), hpinv.read_table(path)
    assert (again.law, again.parameters, again.to_csv()) == (stored.law, stored.parameters, text)
    assert len(text.splitlines()) == 5 + bool(stored.parameters) + len(stored)
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize("name", NAMES)
def test_a_parameters_name_stays_text(tmp_path, name):
    law = Gamma(sympy.Symbol(name))
    stored = hpinv.table(law, "sf", [1, 2], parameters={name: ["1/3", 2]})
    assert_is_text(stored, tmp_path / "t.csv")
    assert check(law, "sf", tmp_path / "t.csv", reference=stored).passed


def test_a_callables_name_stays_text(tmp_path):
    law = named_density("a\n=1+2,=3\r\t=4\u2028\x1b\ud800" + r"\u000a")
    assert_is_text(hpinv.table(law, "sf", [1], digits=5), tmp_path / "t.csv")


@pytest.mark.filterwarnings("error")
def test_a_name_is_not_tex():
    name = r"$\foo$"
    law, figure = Gamma(sympy.Symbol(name)), Figure()
    first, second, third = figure.subplots(3)
    check(law, "sf", [1] * 2, [1, 2], parameters={name: 1}).plot(first)
    check(law, "sf", [1] * 4, [1, 2], parameters={name: [1, 2]}).plot(second)
    for drawn in (named_density(f"{name}\x1b"), Gamma(1)):
        drawn.plot("sf", 1, 2, points=2, ax=third)
    figure.savefig(io.BytesIO())
    assert second.get_ylabel() == r"\$\foo\$"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_write_names_its_file(tmp_path, capsys, monkeypatch):
    picture, output = tmp_path / "full.png", tmp_path / "t.csv"
    picture.symlink_to("/dev/full")
    assert main(["plot", "Gamma(1)", "--from", "1", "--to", "2", "--points", "2", "--output", str(picture)]) == 2
    assert "full.png cannot be written: No space" in capsys.readouterr().err
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "hpinv", "sf", "Gamma(1)", "1"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and run.stderr.startswith("hpinv: error: standard output cannot be written")
    assert run.stderr.count("\n") == 1
    monkeypatch.setattr("hpinv.files.table.journal.open", lambda *_, **__: open("/dev/full", "w"), raising=False)  # noqa: SIM115
    with pytest.raises(InputError, match="t.csv.partial cannot be written: No space"):
        hpinv.table("Gamma(1)", "sf", [1], output=output)
