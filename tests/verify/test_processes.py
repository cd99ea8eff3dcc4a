"""Local workers under every start method, and the lock on an output."""

import multiprocessing
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import hpinv
from hpinv.cli.main import main
from hpinv.files.table.lock import locked
from hpinv.verify.workers import processes

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(hpinv.__file__).parents[1])}
HEAD = "import multiprocessing, os, signal, sys, mpmath, hpinv\n"


def script(folder, body, method=None, guarded=True):
    body = f"multiprocessing.set_start_method({method!r}, force=True)\n" * bool(method) + textwrap.dedent(body)
    path = folder / "program.py"
    path.write_text(HEAD + ("if __name__ == '__main__':\n" + textwrap.indent(body, "    ") if guarded else body))
    return subprocess.run(
        [sys.executable, path], capture_output=True, text=True, timeout=120, env=ENVIRONMENT, cwd=folder
    )


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.slow
def test_a_lambda_and_a_handler_of_sigterm(method, tmp_path):
    body = """
        signal.signal(signal.SIGTERM, lambda *_: None)
        law = hpinv.from_levy(lambda u: mpmath.exp(-u) / u)
        print(hpinv.table(law, "sf", [1, 2], digits=5, jobs=2)["sf"])
    """
    assert script(tmp_path, body, method).stdout == "[0.36788, 0.13534]\n"


@pytest.mark.parametrize("default", multiprocessing.get_all_start_methods())
def test_the_start_method_stays_open(default, tmp_path):
    body = f"""
        multiprocessing.get_all_start_methods = lambda: [{default!r}]
        hpinv.table("Gamma(1)", "sf", [1, 2], jobs=2)
        print(multiprocessing.get_start_method(allow_none=True))
    """
    assert script(tmp_path, body).stdout == "None\n"


def test_only_a_missing_guard_is_blamed_on_one(tmp_path):
    run = script(tmp_path, "hpinv.table('Gamma(1)', 'sf', [1, 2], jobs=2)", "spawn", guarded=False)
    assert "needs `if __name__" in run.stderr.splitlines()[-1]


@posix
@pytest.mark.parametrize(
    ("death", "cause"), [("os.kill(os.getpid(), 9)", "ended by SIGKILL"), ("os._exit(7)", "exit status 7")]
)
def test_a_death_names_its_cause_and_loses_no_row(death, cause, tmp_path):
    body = f"""
        from hpinv.verify.workers.job import Job
        row = Job.row
        Job.row = lambda job, x: {death} if x == 2 else row(job, x)
        hpinv.table("Gamma(1)", "sf", range(1, 7), jobs=2, output="t.csv")
    """
    assert cause in script(tmp_path, body, "fork").stderr.splitlines()[-1]
    journal = (tmp_path / "t.csv.partial").read_text()
    # Either worker may reach 2: the first after 1, or the second after its own stretch.
    assert '"x": "1"' in journal or all(f'"x": "{x}"' in journal for x in [4, 5, 6])
    assert len(hpinv.table("Gamma(1)", "sf", range(1, 7), digits=15, output=tmp_path / "t.csv")) == 6


@posix
def test_inside_a_pool_and_out_of_handles(tmp_path):
    body = """
        import functools, resource
        with multiprocessing.Pool(1) as pool:
            print(pool.apply(functools.partial(hpinv.table, "Gamma(1)", "sf", [1, 2], digits=5, jobs=2))["sf"])
        resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))
        hpinv.table("Gamma(1)", "sf", range(40), jobs=40)
    """
    run = script(tmp_path, body, "fork")
    assert run.stdout == "[0.36788, 0.13534]\n" and "jobs= is ignored" in run.stderr
    assert "could not start: Too many open files; use fewer jobs" in run.stderr.splitlines()[-1]


def test_windows_waits_on_few_handles(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "version_info", (3, 12))
        most = processes.most_workers()
    assert most < 63


@posix
def test_a_fork_while_another_thread_builds_a_law(tmp_path):
    body = """
        import threading, time
        from hpinv.exponents.logarithms import Logarithms
        facts, parent, inside = Logarithms._facts, os.getpid(), threading.Event()
        Logarithms._facts = lambda self: facts(self) if os.getpid() != parent else inside.set() or time.sleep(99)
        threading.Thread(target=hpinv.Gamma(2).sf, args=[1], daemon=True).start()
        inside.wait(20)
        if not os.fork():
            signal.alarm(20)
            print(hpinv.Gamma(1).sf(1, digits=5), flush=True)
            os._exit(0)
        os.wait()
    """
    assert script(tmp_path, body).stdout == "0.36788\n"


@posix
def test_a_second_run_leaves_at_once_and_a_killed_one_blocks_nothing(tmp_path, capsys):
    output = tmp_path / "t.csv"
    words = ["table", "Gamma(3)", "--from", "1", "--to", "9", "--output", str(output)]
    slow = [sys.executable, "-m", "hpinv", *words, "--points", "20000", "--digits", "200", "--jobs", "2"]
    with subprocess.Popen(slow, env=ENVIRONMENT) as first:
        try:
            for _ in range(1200):
                if Path(f"{output}.partial").exists():
                    break
                time.sleep(0.05)
            assert main([*words, "--overwrite"]) == 2 and "another run is writing" in capsys.readouterr().err
            assert '"digits": 200' in Path(f"{output}.partial").read_text()
        finally:
            first.send_signal(signal.SIGKILL)
    assert main([*words, "--points", "3", "--overwrite"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_the_lock_holds_between_threads_and_through_links(tmp_path):
    with locked(tmp_path / "t.csv"), pytest.raises(hpinv.InputError, match="another run"):
        hpinv.table("Gamma(1)", "sf", [1], output=tmp_path / ".." / tmp_path.name / "t.csv")
