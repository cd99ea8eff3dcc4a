"""Reference tables and their files."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy
from mpmath import mp

import hpinv
from hpinv import InputError, read_table, table
from hpinv.verify.workers.job import Job
from tests import references as ref

DATA = Path(__file__).parents[1] / "data"
MEASURE = "from_levy(exp(-u)/(u*(1 + u)))"


@pytest.mark.parametrize("name", ["format-1.csv", "format-1.json"])
def test_format_1_opens_whole(name):
    """These two files stand for what users have stored. Never regenerate them."""
    stored = read_table(DATA / name)
    assert (stored.law, stored.digits, stored.functions) == ("Gamma(1, scale=1/2)", 20, ("pdf", "logpdf", "sf"))
    assert stored.points == [0, Fraction(1, 3), sympy.log(2) / 2, 2, 10**6, float("inf")]
    with mp.workdps(40):
        for x, value in zip([0, mp.one / 3, mp.ln2 / 2, 2, 10**6, mp.inf], stored["sf"], strict=True):
            assert abs(value - mp.exp(-2 * x)) <= value.error <= value * 1e-19
    assert [value.converged for value in stored["logpdf"]] == [True, True, False, True, True, True]
    assert (stored.to_csv() if name.endswith("csv") else stored.to_json()) == (DATA / name).read_text()


def test_a_later_format_is_refused(tmp_path):
    path = tmp_path / "new.csv"
    path.write_text((DATA / "format-1.csv").read_text().replace("format: 1", "format: 3"))
    with pytest.raises(InputError, match="format 3"):
        read_table(path)


def test_pandas_reads_it_and_a_spreadsheet_keeps_the_text(tmp_path):
    pandas = pytest.importorskip("pandas")
    table("Gamma(2)", ["pdf"], ["1/3", "-pi", 0.1], digits=30, output=tmp_path / "t.csv")
    frame = pandas.read_csv(tmp_path / "t.csv", comment="#", converters={"x": float, "pdf": float})
    assert frame.x[2] == 0.1 and frame.pdf[0] == float(ref.GammaLaw(2, 1).truth("pdf", "1/3", 20))
    assert list(frame.x_exact[:2]) == ["'1/3", "'-pi"]


def test_doubles():
    assert table("Gamma(2)", "pdf", ["0.1", "1/3"], doubles=True).points == [Fraction(0.1), Fraction(1 / 3)]


def test_the_output_does_not_depend_on_how_it_ran():
    law, points = hpinv.parse(MEASURE), [Fraction(k, 4) for k in (9, 1, 5, 6, 1, 7, 8)]
    alone = table(law, "pdf,sf", points, digits=12).to_csv()
    assert table(law, "pdf,sf", points, digits=12, jobs=3).to_csv() == alone
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(2)):
        with pool:
            assert table(law, "pdf,sf", points, digits=12, executor=pool).to_csv() == alone


def test_jobs_work_where_processes_are_spawned(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, hpinv\n"
        "if __name__ == '__main__':\n"
        "    multiprocessing.set_start_method('spawn')\n"
        "    print(hpinv.table('Gamma(2)', 'pdf', range(9), jobs=2).to_csv(), end='')\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == table("Gamma(2)", "pdf", range(9)).to_csv()


@pytest.mark.slow
def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        law = hpinv.from_levy(lambda u: mpmath.exp(-u) / u)
        remote = table(law, "sf", [1, 2, 3], digits=12, executor=client.get_executor())
        assert remote.to_csv() == table(law, "sf", [1, 2, 3], digits=12).to_csv()
        command = [sys.executable, "-m", "hpinv", "table", MEASURE, "--from", "1", "--to", "2", "--points", "3"]
        output = subprocess.check_output([*command, "--scheduler", cluster.scheduler_address], text=True)
    assert output == table(MEASURE, "pdf", [1, "1.5", 2]).to_csv()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "jobs"), [("SIGKILL", "1"), ("SIGKILL", "2"), ("SIGINT", "2")])
@pytest.mark.slow
def test_a_killed_table_resumes(tmp_path, monkeypatch, stop, jobs):
    output, partial = tmp_path / "ref.csv", tmp_path / "ref.csv.partial"
    arguments = ["table", "Stable(2/3)", "--from", "1", "--to", "600", "--points", "600", "--digits", "60"]
    command = [sys.executable, "-m", "hpinv", *arguments, "--output", str(output), "--jobs", jobs]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        for _ in range(6000):
            if partial.exists() and partial.read_text().count("\n") > 10:
                break
            time.sleep(0.005)
        run.send_signal(getattr(signal, stop))
        message = run.stderr.read()  # ends only when every worker has gone too
    assert not output.exists() and "Traceback" not in message
    assert (run.returncode, "resume" in message) == ((130, True) if stop == "SIGINT" else (-9, False))
    kept = partial.read_text().count("\n") - 1
    with partial.open("a") as file:
        file.write('{"x": "3", "pdf": {"val')
    computed, row = [], Job.row
    monkeypatch.setattr(Job, "row", lambda job, x: computed.append(x) or row(job, x))
    table("Stable(2/3)", "pdf", range(1, 601), digits=60, output=output)
    assert len(computed) == 600 - kept and not partial.exists()
    assert output.read_text() == table("Stable(2/3)", "pdf", range(1, 601), digits=60).to_csv()


@pytest.mark.parametrize(
    "change",
    [{"law": "Gamma(3)"}, {"digits": 21}, {"points": [1, 5]}, {"functions": "cdf"}],
    ids=lambda c: next(iter(c)),
)
def test_an_existing_file_is_not_mixed_or_lost(tmp_path, change):
    call = {"law": "Gamma(2)", "functions": "pdf", "points": [1, 2], "digits": 20, "output": tmp_path / "t.json"}
    before = table(**call).to_json()
    with pytest.raises(InputError, match="overwrite"):
        table(**call | change)
    assert call["output"].read_text() == before and json.loads(before)["format"] == 1
    assert table(**call | change, overwrite=True).to_json() == call["output"].read_text() != before
    assert [path.name for path in tmp_path.iterdir()] == ["t.json"]


def test_other_files_are_left_alone(tmp_path):
    path = tmp_path / "results.csv"
    path.write_text("x,pdf\n1,2\n")
    with pytest.raises(InputError, match="not an hpinv table"):
        table("Gamma(2)", "pdf", [1], output=path)
    assert path.read_text() == "x,pdf\n1,2\n"


def test_two_callables_are_two_laws():
    first, second = (hpinv.from_levy(lambda u, c=c: c * mpmath.exp(-u)) for c in (1, 2))
    assert repr(first) != repr(second)


def test_the_progress_bar_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("hpinv.verify.progress._BAR_DELAY", 0)
    table("Gamma(2)", "pdf", [1, 2], progress=True)
    captured = capsys.readouterr()
    assert "0/2" in captured.err and not captured.out
