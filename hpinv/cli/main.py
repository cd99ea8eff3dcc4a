"""The entry point: every outcome becomes a message and an exit status."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any, TextIO

from ..files.decoding import writing_to
from ..numerics.errors import ConvergenceError, InputError
from . import status
from .arguments import read_arguments


class _Output:
    """Standard output, which names itself when it cannot be written."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with writing_to("standard output"):
            return self._stream.write(text)

    def flush(self) -> None:
        with writing_to("standard output"):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack φ
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = read_arguments(sys.argv[1:] if argv is None else argv)
        module, _, name = arguments.handler.partition(".")
        with warnings.catch_warnings(), redirect_stdout(_Output(sys.stdout)):
            warnings.showwarning = lambda message, *where, **more: status.tell(f"warning: {message}")
            outcome = getattr(import_module(f".{module}", __package__), name)(arguments)
            sys.stdout.flush()
        return int(outcome)
    except BrokenPipeError:
        _drop_output()
        return status.CLOSED_PIPE
    except (InputError, ImportError, OSError) as error:
        status.tell(f"error: {error}")
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return status.BAD_INPUT
    except ConvergenceError as error:
        status.tell(str(error).splitlines()[0])
        return status.NOT_REACHED
    except KeyboardInterrupt:
        status.tell("interrupted")
        return status.INTERRUPTED
    except Exception:  # Python's own status for this is 1, which here means that a check found differences
        traceback.print_exc()
        return status.DEFECT


def _drop_output() -> None:
    """Or Python's last flush would complain, and change the exit status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
