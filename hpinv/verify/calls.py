"""Calling a candidate, and telling its own failures from a call that it cannot take."""

from __future__ import annotations

import copy
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..numerics.containers import listed
from ..numerics.errors import InputError

_MISMATCH = re.compile(r"missing \d+ required|unexpected keyword|multiple values for|takes .*argument")


def called(candidate: Callable[..., Any], names: Sequence[str], case: Sequence[Any]) -> Any:
    try:
        value = candidate(case[0], **dict(zip(names, case[1:])))
        if isinstance(value, Iterator):
            return listed(value, "the candidate's value")
        return copy.copy(value) if hasattr(value, "__setitem__") else value  # the next call may fill the same buffer
    except Exception as error:  # whatever the code under test raises is its result
        return error


def require_keywords(candidate: Any, names: Sequence[str]) -> None:
    """Refuses, before any work, a function that is seen not to take the parameters."""
    if not names or not callable(candidate):
        return
    ctypes = sys.modules.get("ctypes")
    if ctypes and isinstance(candidate, ctypes._CFuncPtr) and len(candidate.argtypes or ()) <= len(names):
        raise _unusable(names, "a ctypes function ignores keywords")
    if signature := _signature(candidate):
        try:
            signature.bind(0.0, **dict.fromkeys(names))
        except TypeError as error:
            raise _unusable(names, error) from None


def require_reached(candidate: Any, names: Sequence[str], results: Sequence[Any]) -> None:
    """Compiled code has no signature to ask. If every call was refused for its arguments, nothing has been tested."""
    if results and all(_is_refused_call(candidate, result) for result in results):
        raise _unusable(names, results[0])


def _is_refused_call(candidate: Any, result: Any) -> bool:
    ctypes = sys.modules.get("ctypes")
    if not isinstance(result, (TypeError, ctypes.ArgumentError) if ctypes else TypeError):
        return False
    if result.__traceback__ and not result.__traceback__.tb_next:  # no line of the candidate has run
        return True
    signature = _signature(candidate, follow_wrapped=False)
    passes_on = not signature or any(own.kind == own.VAR_POSITIONAL for own in signature.parameters.values())
    return passes_on and bool(_MISMATCH.search(str(result)))


def _signature(candidate: Any, follow_wrapped: bool = True) -> inspect.Signature | None:
    try:
        return inspect.signature(candidate, follow_wrapped=follow_wrapped)
    except (TypeError, ValueError):
        return None


def _unusable(names: Sequence[str], cause: object) -> InputError:
    call, own = ", ".join(["x", *(f"{name}=..." for name in names)]), ", ".join(["x", *names])
    return InputError(f"the candidate cannot be called as candidate({call}): {cause}; wrap it in `lambda {own}: ...`")
