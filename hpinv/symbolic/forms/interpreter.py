"""A function run in a separate interpreter, which can be stopped on every platform.

A subprocess needs no fork, no signals and no importable `__main__`, so it works in notebooks and in workers.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_MARK = "hpinv result "  # start-up files may print anything before it
# `sys` is built in, so nothing is imported before the current directory has left the path.
_START = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import serve; serve()"
_GRACE = 2.0  # seconds past its limit at which the child ends itself
_GLANCE = 0.2  # seconds between its looks at the parent


def results(function: Callable[..., Iterator[Any]], arguments: tuple[Any, ...], seconds: float) -> list[Any]:
    """What the function yields within the time. Nothing, where no interpreter can be started."""
    executable = _executable()
    if executable is None:
        return []
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONINSPECT")}
    command = [executable, "-c", _START, str(os.getpid()), str(seconds), *_search_path()]
    try:
        output = subprocess.run(
            command,
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=seconds,
            env=environment | {"PYTHONHASHSEED": "0"},
        ).stdout
    except subprocess.TimeoutExpired as late:
        output = late.stdout or b""
    except (OSError, ValueError, AttributeError, pickle.PicklingError):
        return []
    lines = re.findall(rf"{_MARK}([0-9a-f]+)\.".encode(), output)
    return [pickle.loads(bytes.fromhex(line.decode())) for line in lines]


def _executable() -> str | None:
    """In a frozen or embedding program, `sys.executable` would start that program again."""
    if getattr(sys, "frozen", False) or "__compiled__" in globals():
        return None
    path = sys.executable or getattr(sys, "_base_executable", None)
    return path if path and re.search("python|pypy", Path(path).name, re.IGNORECASE) else None


def _search_path() -> list[str]:
    """The parent's, less the current directory. The standard library comes first, and this very hpinv next."""
    entries = [entry for entry in sys.path if isinstance(entry, str) and entry not in ("", os.curdir)]
    bases = (sys.base_prefix, sys.base_exec_prefix)
    standard = [entry for entry in entries if entry.startswith(bases) and "-packages" not in entry]
    home = os.path.abspath(__file__)
    for _ in __name__.split("."):
        home = os.path.dirname(home)
    return list(dict.fromkeys([*standard, *[home] * (home not in entries), *entries]))


def serve() -> None:
    parent, seconds = int(sys.argv[1]), float(sys.argv[2])
    faulthandler.dump_traceback_later(seconds + _GRACE, exit=True)  # needs no turn at the interpreter's lock
    if os.name == "posix":
        threading.Thread(target=_die_with, args=(os.getppid(), parent), daemon=True).start()
    function, arguments = pickle.load(sys.stdin.buffer)
    for result in function(*arguments):
        print(f"{_MARK}{pickle.dumps(result).hex()}.", flush=True)


def _die_with(starter: int, parent: int) -> None:
    """`starter` is the parent, or a launcher between the two."""
    try:
        while os.getppid() == starter:  # the time limit ends this too
            os.kill(parent, 0)
            time.sleep(_GLANCE)
    finally:
        os._exit(1)
