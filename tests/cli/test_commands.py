"""The command line."""

import json
import math
import subprocess
import sys

import pytest
from mpmath import mp

from hpinv import read_table
from hpinv.cli.main import main
from tests import references as ref


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return invoke


def test_one_value_a_line(run):
    expected = [mp.nstr(ref.LevyLaw(1).truth("cdf", x, 30), 30, strip_zeros=False) for x in ("1/3", 2)]
    assert run("cdf", "Stable(1/2)", "1/3", "-1e-5", "--digits", "30", "2") == (
        0,
        f"{expected[0]}\n0.0\n{expected[1]}\n",
        "",
    )


def test_json(run):
    code, out, _ = run("sf", "Gamma(1)", "900", "--json", "--method", "post-widder")
    record = json.loads(out)
    assert code == 0 and record["value"] == mp.nstr(mp.exp(-900), 15) and record["method"] == "post-widder"
    assert record["converged"] and record["order"] > 1
    with mp.workdps(30):
        assert abs(mp.mpf(record["value"]) - mp.exp(-900)) <= mp.mpf(record["error"]) < mp.exp(-900) / 1e14


def test_a_miss_keeps_the_lines_aligned(run):
    code, out, err = run("pdf", "Gamma(3)", "2", "-1", "--derivative", "1")
    assert (code, out) == (3, "nan\n0.0\n") and "cannot be told from zero" in err and "strict" not in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pdf", "Stabel(1/2)", "1"], "did you mean Stable"),
        (["pdf", "Gamma(a)", "1"], "free parameters: a"),
        (["pdf", "Gamma(1)", "1", "one"], "x must be a number"),
        (["pdf", "Gamma(1)"], "required"),
        (["pdf", "Gamma(1)", "1", "--digits", "0"], "digits"),
        (["ppf", "Gamma(1)", "0.5", "2"], "probability"),
        (["table", "Gamma(1)"], "--from"),
        (["table", "Gamma(1)", "--from", "0", "--to", "1", "--log"], "--from > 0"),
        (["table", "Gamma(1)", "--from", "1", "--to", "2", "--output", "no/folder.csv"], "cannot be written"),
        (["check", "Gamma(1)", "missing.csv"], "cannot be read"),
        (["plot", "Gamma(1)", "--output", "picture.doc"], ".png"),
    ],
)
def test_mistakes(run, arguments, message):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "") and message in err


def test_describe(run):
    code, out, _ = run("describe", "from_levy(3*exp(-2*u)/u)")
    facts = {label: text.strip() for label, _, text in (line.partition(":") for line in out.splitlines())}
    assert code == 0 and facts["phi(s)"] == "3*log(s/2 + 1)" and facts["derivatives"] == "symbolic"
    assert float(facts["mean"]) == 1.5 and float(facts["variance"]) == 0.75
    assert "free parameters: a" in run("describe", "Gamma(a)")[1]


def test_table_and_check(run, tmp_path):
    assert (
        run("table", "Gamma(1)", "--from", "1e-2", "--to", "100", "--points", "5", "--log", "--output", "t.csv")[0] == 0
    )
    assert [float(x) for x in read_table("t.csv").points] == [0.01, 0.1, 1, 10, 100]
    assert run("check", "Gamma(1)", "t.csv")[0] == 0
    (tmp_path / "mine.txt").write_text(f"1 {math.exp(-1)}\n2 {math.exp(-2):.6}\n")
    code, out, _ = run("check", "Gamma(1)", "mine.txt", "--function", "sf", "--plot", "errors.png")
    assert code == 1 and "1 failed" in out and (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
    assert run("check", "Gamma(1)", "mine.txt", "--function", "sf", "--rtol", "1e-5")[0] == 0


def test_points_from_a_file(run, tmp_path):
    (tmp_path / "points.txt").write_text("x\n0.5\n1\n")
    code, out, _ = run("table", "Gamma(1)", "--functions", "sf", "--input", "points.txt", "--json")
    values = [float(row["sf"]["value"]) for row in json.loads(out)["rows"]]
    assert code == 0 and values == pytest.approx([math.exp(-0.5), math.exp(-1)], rel=1e-14)


def test_a_table_marks_a_miss_and_goes_on(run):
    code, out, err = run(
        "table", "Gamma(1, 1/2)", "--functions", "logpdf", "--from", "log(2)/2", "--to", "1", "--points", "2"
    )
    assert (
        code == 3
        and [line.split(",")[5] for line in out.splitlines()[-2:]] == ["not converged", "ok"]
        and "1 of" in err
    )


def test_plot(run, tmp_path):
    assert run("plot", "Stable(1/2)", "--function", "cdf", "--points", "20", "--output", "cdf.svg")[0] == 0
    assert "P(X ≤ x)" in (tmp_path / "cdf.svg").read_text(encoding="utf-8")


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, err = run("plot", "Gamma(1)", "--output", "a.png")
    assert code == 2 and "hpinv[plot]" in err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "hpinv", "pdf", "Gamma(2)", *map(str, range(1, 3000))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_numbers_alone_load_nothing_heavy():
    script = "import sys; from hpinv.cli.main import main; main(['pdf', '2*Stable(1/2) + OUPoisson(1)', '0.5'])"
    script += "; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"sympy", "numpy", "scipy", "matplotlib", "tqdm"} & set(loaded) and "hpinv" in loaded


@pytest.mark.parametrize(
    ("command", "law", "x", "truth"),
    [
        ("pmf", "Poisson(2)", "3", math.exp(-2) * 8 / 6),
        ("logpmf", "Poisson(2)", "0", -2),
        ("stop-loss", "Gamma(1)", "3", math.exp(-3)),
        ("expected-shortfall", "Gamma(1)", "0.99", 1 + math.log(100)),
    ],
)
def test_masses_and_risk_measures(run, command, law, x, truth):
    code, out, _ = run(command, law, x)
    assert code == 0 and float(out) == pytest.approx(truth, rel=1e-13)
    grid = ["--from", "-1" if x == "0" else "0", "--to", x, "--points", "2"]
    assert out.strip() in run("table", law, "--functions", command, *grid)[1]
