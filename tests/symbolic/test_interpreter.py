"""The interpreter in which sympy works."""

import os
import select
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
    assert answers() is None


@pytest.mark.parametrize(("name", "value"), [("frozen", True), ("executable", "/opt/application")])
def test_a_frozen_or_embedding_program_is_not_started_again(name, value, monkeypatch):
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr(subprocess, "run", None)
    assert answers() is None


@pytest.mark.skipif(sys.platform != "linux", reason="waits on a named pipe")
def test_it_ends_with_a_killed_parent(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    work = f"import time; held = open({str(pipe)!r}, 'w'); print(file=held, flush=True); time.sleep(300)"
    program = f"from {interpreter.__name__} import results; results(exec, ({work!r}, {{}}), 300)"
    with (
        open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as held,
        subprocess.Popen([sys.executable, "-c", program], cwd=ROOT) as parent,
    ):
        has_started = select.select([held], [], [], 60)[0] and held.read(1)
        parent.kill()
        assert has_started and select.select([held], [], [], 60)[0] and held.read(1) == b""  # closed by its end


def test_waiting_uses_up_no_effort():
    """As on a busy machine: the child is asleep for longer than its budget."""
    assert interpreter.results(map, (time.sleep, [2.1]), 2) == [None]


def test_work_does():
    assert interpreter.results(map, (eval, ["1", "[0 for k in iter(int, 1) if k]"]), 1) == [1]
