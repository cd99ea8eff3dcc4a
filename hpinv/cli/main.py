"""The entry point: every outcome becomes a message and an exit status."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..numerics.errors import ConvergenceError, InputError
from . import status
from .arguments import read_arguments


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack φ
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = read_arguments(sys.argv[1:] if argv is None else argv)
        module, _, name = arguments.handler.partition(".")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where, **more: status.tell(f"warning: {message}")
            outcome = getattr(import_module(f".{module}", __package__), name)(arguments)
        sys.stdout.flush()
        return int(outcome)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush would complain
        return status.CLOSED_PIPE
    except (InputError, ImportError, OSError) as error:
        status.tell(f"error: {error}")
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
