"""Loading optional dependencies."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def require(module: str, extra: str, purpose: str, package: str = "") -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package or module.partition('.')[0]}, which comes with the extra hpinv[{extra}]: "
            f'run pip install ".[{extra}]" in a clone of hpinv'
        ) from error
