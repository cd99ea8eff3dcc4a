"""The interpreter in which sympy works."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hpinv
from hpinv.symbolic.forms import interpreter

ROOT = Path(hpinv.__file__).parents[1]


def answers():
    return interpreter.results(range, (3,), 30)


def test_it_imports_nothing_from_the_current_directory(tmp_path, monkeypatch):
    for name in ("random", "pickle", "re", "hpinv"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", Path("somewhere"), *sys.path])
    assert answers() == [0, 1, 2] and not (tmp_path / "ran").exists()


def test_output_at_start_up(monkeypatch):
    monkeypatch.setattr(interpreter, "_START", f"print('hello', end=''); {interpreter._START}")
    assert answers() == [0, 1, 2]


def test_no_executable(monkeypatch):
    monkeypatch.setattr(sys, "executable", None)
    assert answers() == [0, 1, 2]
    monkeypatch.setattr(sys, "_base_executable", None)
    assert answers() == []


@pytest.mark.parametrize(("name", "value"), [("frozen", True), ("executable", "/opt/application")])
def test_a_frozen_or_embedding_program_is_not_started_again(name, value, monkeypatch):
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr(subprocess, "run", None)
    assert answers() == []


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_it_ends_with_a_killed_parent(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    work = f"import time; held = open({str(pipe)!r}, 'w'); time.sleep(100)"
    program = f"from hpinv.symbolic.interpreter import results; results(exec, ({work!r}, {{}}), 100)"
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT) as parent, open(pipe) as held:
        parent.kill()
        parent.wait()
        start = time.monotonic()
        assert held.read() == "" and time.monotonic() < start + 90  # closed by its end, long before its sleep's
