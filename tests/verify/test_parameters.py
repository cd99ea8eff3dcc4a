"""Tables and checks over the parameters of a law."""

import copy
import itertools
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy
import pandas
import pytest
import sympy
from matplotlib.figure import Figure
from mpmath import mp

import hpinv
from hpinv import InputError, check, read_table, table
from hpinv.cli.main import main
from hpinv.verify.workers.job import Job

DATA = Path(__file__).parents[1] / "data"
LAW = "Gamma(a, b)"
GRID = {"a": [1, "7/2"], "b": ["1/3", 2]}


def sf(x, a, b):
    with mp.workdps(50):
        x, a, b = (mp.mpf(sympy.N(sympy.sympify(number), 60)) for number in (x, a, b))
        return mp.gammainc(a, x / b, regularized=True)


def is_right(made):
    with mp.workdps(50):
        return all(abs(row.values["sf"] - sf(row.x, **row.parameters)) <= row.values["sf"].error for row in made)


def test_a_grid_in_its_order():
    made = table(LAW, "sf", [1, 5], parameters=GRID, digits=25)
    expected = list(itertools.product([1, Fraction(7, 2)], [Fraction(1, 3), 2], [1, 5]))
    assert list(zip(made["a"], made["b"], made["x"])) == expected and made.parameters == ("a", "b")
    assert made.converged and is_right(made) and [x for x, _ in made] == made.points
    assert repr(made).splitlines()[1].split() == ["a", "b", "x", "sf"]
    assert table(LAW, "sf", [1], parameters={sympy.Symbol("a"): "0.1", "b": 1}, doubles=True)["a"] == [Fraction(0.1)]


def test_rows_keep_their_parameters():
    made = table(LAW, "sf", [0], parameters=GRID)
    assert made[0] != made[1] and made[0]._replace(x=3).parameters == made[0].parameters
    for protocol in (0, pickle.HIGHEST_PROTOCOL):
        assert pickle.loads(pickle.dumps((made, made[1]), protocol)) == (made, made[1])
    assert copy.deepcopy(made) == made and copy.copy(made[1]) == made[1]


@pytest.mark.parametrize("name", ["format-2.csv", "format-2.json"])
def test_format_2_opens_whole(name):
    """These two files stand for what users have stored. Never regenerate them."""
    stored = read_table(DATA / name)
    assert (stored.law, stored.digits, stored.functions) == ("Gamma(a, scale=b)", 20, ("pdf", "sf"))
    expected = itertools.product([1, 2], [Fraction(1, 3), sympy.sqrt(2)], [0, Fraction(1, 3), 2, 1000])
    assert list(zip(stored["a"], stored["b"], stored["x"])) == list(expected) and is_right(stored)
    assert (stored.to_csv() if name.endswith("csv") else stored.to_json()) == (DATA / name).read_text()


def test_it_is_the_same_wherever_it_runs():
    distributed = pytest.importorskip("distributed")

    def made(**options):
        return table(LAW, "sf", [1, 2], parameters={"a": [1, "sqrt(2)"], "b": [2, 3]}, **options).to_json()

    with ThreadPoolExecutor(2) as pool, distributed.Client(processes=False, dashboard_address=None) as client:
        assert made() == made(jobs=2) == made(executor=pool) == made(executor=client)


def test_a_grid_resumes_and_grows(tmp_path, monkeypatch):
    output, computed, row = tmp_path / "t.csv", [], Job.row

    def stopping(job, *case):
        computed.append(case)
        if len(computed) == 4:
            raise KeyboardInterrupt
        return row(job, *case)

    monkeypatch.setattr(Job, "row", stopping)
    with pytest.raises(KeyboardInterrupt):
        table(LAW, "sf", [1, 2], parameters=GRID, output=output)
    table(LAW, "sf", [1, 2], parameters=GRID, output=output)
    assert len(computed) == 8 + 1
    made = table(LAW, "sf", [1, 2], parameters={"b": GRID["b"], "a": [*GRID["a"], 5]}, output=output)
    assert len(computed) == 12 + 1 and is_right(made) and output.read_text() == made.to_csv()
    with pytest.raises(InputError, match="parameters or functions that this table would drop"):
        table(LAW, "sf", [1, 2], parameters=GRID, output=output)


@pytest.mark.parametrize(
    ("law", "parameters", "message"),
    [
        (LAW, {"a": [1]}, "free parameters: b"),
        (LAW, GRID | {"c": 1}, "'c' is not a free parameter"),
        (LAW, GRID | {"a": []}, "a has no values"),
        (LAW, GRID | {"a": [1, -2]}, "at a = -2, b = 1/3: shape must be"),
        (LAW, GRID | {"a": [math.nan]}, "NaN"),
        (LAW, [1, 2], "must be a dict"),
        (LAW, {"a": range(1, 5000), "b": range(1, 5000)}, "the limit"),
        ("Gamma(1/a)", {"a": [0]}, "at a = 0"),
        ("Gamma(x)", {"x": [1]}, "another name"),
    ],
)
def test_bad_grids_touch_no_file(tmp_path, law, parameters, message):
    with pytest.raises(InputError, match=message):
        table(law, "sf", [1], parameters=parameters, output=tmp_path / "t.csv")
    assert not list(tmp_path.iterdir())


def test_a_callable_and_its_values_over_a_grid():
    def faulty(x, *, a, b):
        assert {type(x), type(a), type(b)} == {float}
        return sf(x, a, b) * (1 + 1e-9 * (a > 3 and b > 1))

    report = check(LAW, "sf", faulty, [1, 5], parameters=GRID)
    assert [(row.parameters, row.x) for row in report.failed] == [({"a": 3.5, "b": 2}, x) for x in (1, 5)]
    assert report.regions[0].ranges == {"a": (3.5, 3.5), "b": (2, 2), "x": (1, 5)}
    assert "region 1: a = 3.5, b = 2, x from 1 to 5: 2 of 2" in str(report)
    values = numpy.array([float(row.candidate) for row in report.rows]).reshape(2, 2, 2)
    assert [row.passed for row in check(LAW, "sf", values, [1, 5], parameters=GRID).rows] == [True] * 6 + [False] * 2
    with pytest.raises(InputError, match="2 values for 8"):
        check(LAW, "sf", [1, 2], [1, 5], parameters=GRID)
    with pytest.raises(InputError, match=r"candidate\(x, a=..., b=...\)"):
        check(LAW, "sf", lambda x: x, [1], parameters=GRID)


def test_a_parameter_is_the_double_that_the_candidate_saw(tmp_path):
    path = tmp_path / "r.csv"
    for b, doubles in ((0.1, True), ("1/10", False)):
        path.write_text(f"a,b,x,sf\n1,0.1,64,{mp.nstr(sf(64, 1, b), 40)}\n")
        assert check(LAW, "sf", path, rtol=1e-30, doubles=doubles).passed
        assert not check(LAW, "sf", path, rtol=1e-15, doubles=not doubles).passed
    assert check(LAW, "sf", sf, ["0.1"], parameters=GRID, rtol=1e-30, doubles=False).passed


def test_frames_records_and_dicts():
    frame = pandas.DataFrame({"b": [1.0, 2.0], "sf": [float(sf(3, 2, b)) for b in (1, 2)], "x": 3, "a": 2})
    for candidate in (frame, frame.to_records(index=False), frame.to_dict("list") | {"a": 2}):
        report = check(LAW, "sf", candidate)
        assert report.passed and [row.parameters for row in report.rows] == [{"a": 2, "b": 1}, {"a": 2, "b": 2}]
    assert check(LAW, "sf", frame.drop(columns="a"), parameters={"a": 2}).passed
    with pytest.raises(InputError, match="has a column for a"):
        check(LAW, "sf", frame, parameters={"a": 2})
    with pytest.raises(InputError, match="one value of a"):
        check(LAW, "sf", frame.drop(columns="a"), parameters={"a": [2, 3]})
    with pytest.raises(InputError, match="row 2: at a = 2, b = -2"):
        check(LAW, "sf", frame.assign(b=[1, -2]))


def test_every_row_out_of_range_is_named(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text("# results\na,b,x,sf\n1,1,1,0.3\n-1,1,1,0.3\n\n2,0,1,0.3\n")
    with pytest.raises(InputError, match="line 4: at a = -1, b = 1: shape .*\nline 6: at a = 2, b = 0: scale"):
        check(LAW, "sf", path)


def test_format_2_as_candidate_and_as_reference(monkeypatch):
    path = DATA / "format-2.csv"
    assert check(LAW, "sf", path, rtol=1e-18).passed and check("Gamma(b, a)", "sf", read_table(path)).failed
    with pytest.raises(InputError, match="has the parameters a, b"):
        check("Gamma(2)", "sf", path)
    monkeypatch.setattr("hpinv.verify.checks.tabulate", None)
    report = check(LAW, "sf", sf, reference=path, doubles=False)
    assert report.passed and len(report.rows) == 16
    assert check(LAW, "sf", sf, [2], parameters={"b": "1/3", "a": 2}, reference=path, doubles=False).passed


def test_no_reference_is_no_pass():
    report = check("Gamma(1, b)", "logpdf", [0.0], ["log(2)/2"], parameters={"b": "1/2"}, doubles=False)
    assert report.undecided and not report.passed and "undecided: b = 0.5, x = 0.34" in str(report)


def test_regions_part_at_passes_but_not_in_noise():
    def regions(is_wrong):
        values = [1 + is_wrong(b) for b in range(1, 101)]
        report = check("Gamma(1, b)", "sf", values, [0], parameters={"b": range(1, 101)})
        return sorted(region.ranges["b"] for region in report.regions)

    assert regions(lambda b: 10 <= b <= 20 or 60 <= b <= 65) == [(10, 20), (60, 65)]
    rng = random.Random(1)
    assert len(regions(lambda b: rng.random() < 0.5)) == 1


def test_the_plot_marks_the_failing_parameters():
    report = check(LAW, "sf", lambda x, a, b: sf(x, a, b) * (a < 3), [0, 1e-300, 1], parameters=GRID)
    ax = report.plot(Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.figure.axes)) == ("a", "b", 1)
    assert [{a for a, _ in points.get_offsets()} for points in ax.collections] == [{1}, {3.5}]
    assert [panel.get_xlabel() for panel in report.plot().figure.axes[1:]] == ["a", "b", "x"]


def test_the_command_line(tmp_path, capsys):
    grid, again, picture = (str(tmp_path / name) for name in ("grid.csv", "again.csv", "errors.png"))
    words = ["table", LAW, "--functions", "sf", "--digits", "20"]
    span = ["--from", "1", "--to", "5", "--points", "2"]
    assert main([*words, *span, "--set", "a=1,7/2", "--set", "b = Min(1/3,1), 2", "--output", grid]) == 0
    assert read_table(grid).to_csv() == table(LAW, "sf", [1, 5], parameters=GRID, digits=20).to_csv()
    assert main([*words, "--input", grid, "--output", again]) == 0 and read_table(again) == read_table(grid)
    assert main(["check", LAW, grid, "--function", "sf", "--plot", picture]) == 0 and Path(picture).stat().st_size
    Path(again).write_text(f"2 1 {sf(1, 2, 3)}\n")
    bare = ["check", LAW, again, "--function", "sf", "--columns", "a,x,sf", "--set"]
    assert (main([*bare, "b=3"]), main([*bare, "b=4"])) == (0, 1)
    for bad in (["a"], ["a=1,,2"], ["a=1", "--set", "a=2"], ["a=1"]):
        assert main([*words, *span, "--set", *bad]) == 2
    assert capsys.readouterr().err.count("--set") == 4


def test_a_parameter_called_p_is_not_the_level(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text("p,q,ppf\n0.5,0.8,2\n")  # P(X ≤ k) = 1 − 2^−(k + 1)
    report = hpinv.check("NegativeBinomial(1, p)", "ppf", path)
    assert report.passed and str(report).splitlines()[1].split()[:2] == ["p", "level"]
