"""A function run in a separate interpreter, which can be stopped on every platform.

A subprocess needs no fork, no signals and no importable `__main__`, so it works in notebooks and in workers.
"""

from __future__ import annotations

import faulthandler
import math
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

from ...numerics.clock import MOST_GROWTH
from ...numerics.watchdog import resident_bytes

_MARK = "hpinv result "  # start-up files may print anything before it
_READY = "hpinv ready"
# `sys` is built in, so nothing is imported before the current directory has left the path.
_START = f"import sys; sys.path[:] = sys.argv[4:]; from {__name__} import serve; serve()"
_GRACE = 2.0  # seconds past its limit at which the child ends itself
_GLANCE = 0.05  # seconds between its looks at the parent
_MOST_LOAD = 20  # seconds by the clock that are waited for each second of the processor's


def results(
    function: Callable[..., Iterator[Any]], arguments: tuple[Any, ...], effort: float, seconds: float = math.inf
) -> list[Any] | None:
    """What the function yields in `effort` seconds of the processor's, or `seconds` by the clock.

    None where no interpreter can be started.
    """
    executable, seconds = _executable(), max(0, min(seconds, _MOST_LOAD * effort))
    if executable is None:
        return None
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONINSPECT")}
    command = [executable, "-c", _START, str(os.getpid()), str(effort), str(seconds), *_search_path()]
    try:
        output = subprocess.run(
            command,
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=seconds,
            env=environment | {"PYTHONHASHSEED": "0"},
        ).stdout
        if _READY.encode() not in output:
            return None
    except subprocess.TimeoutExpired as late:
        output = late.stdout or b""
    except (OSError, ValueError, AttributeError, pickle.PicklingError):
        return None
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
    parent, effort, seconds = int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
    faulthandler.dump_traceback_later(seconds + _GRACE, exit=True)  # needs no turn at the interpreter's lock
    function, arguments = pickle.load(sys.stdin.buffer)
    print(_READY, flush=True)
    threading.Thread(target=_watch, args=(os.getppid(), parent, effort), daemon=True).start()
    for result in function(*arguments):
        print(f"{_MARK}{pickle.dumps(result).hex()}.", flush=True)


def _watch(starter: int, parent: int, effort: float) -> None:
    """End with the parent, or with the time or memory. `starter` is the parent, or a launcher between the two."""
    try:
        while os.getppid() == starter and time.process_time() < effort and resident_bytes() < MOST_GROWTH:
            if os.name == "posix":
                os.kill(parent, 0)
            time.sleep(_GLANCE)
    finally:
        os._exit(1)
