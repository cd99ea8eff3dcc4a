"""The work of a table, and how it travels."""

from __future__ import annotations

import pickle
from collections.abc import Generator
from typing import Any, NamedTuple

from ...files.table.rows import Case, Row
from ...laws.law import Law
from ...laws.parameters import Exact
from ...numerics.clock import limited_to
from ...numerics.errors import ConvergenceError, InputError
from ...numerics.estimate import failure
from ...numerics.value import Value, to_value
from ..settings import described, fixed

Batches = Generator[list[Row], None, None]


class Job(NamedTuple):
    """`seconds` is the caller's HPINV_TIME_LIMIT, which a worker's environment may lack."""

    law: Law
    functions: tuple[str, ...]
    digits: int
    seconds: float | None
    method: Any = "auto"
    parameters: tuple[str, ...] = ()

    def row(self, x: Exact, *values: Exact) -> Row:
        setting = dict(zip(self.parameters, values))
        with limited_to(self.seconds):
            try:
                law = fixed(self.law, setting)
                return Row(x, {function: self._value(law, function, x) for function in self.functions}, setting)
            except ConvergenceError as error:  # the law itself was not made in time
                missed = to_value(failure(str(error)), self.digits)
                return Row(x, dict.fromkeys(self.functions, missed), setting)
            except InputError as error:
                if not setting:
                    raise
                raise InputError(f"at {described(setting)}: {error}") from None

    def _value(self, law: Law, function: str, x: Exact) -> Value:
        try:
            return getattr(law, function)(x, digits=self.digits, method=self.method)
        except ConvergenceError as error:
            return error.best


def in_this_process(job: Job, points: list[Case]) -> Batches:
    for case in points:
        yield [job.row(*case)]


def pickled(job: Job) -> bytes:
    try:
        import cloudpickle as pickler  # comes with Dask, and takes lambdas
    except ImportError:
        pickler = pickle
    try:
        return pickler.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the law cannot be sent to other processes ({error}); give its density as a sympy expression, "
            "or as a function at the top level of a module"
        ) from None


def unpickled(data: bytes) -> Job:
    try:
        return pickle.loads(data)
    except (ImportError, AttributeError, pickle.UnpicklingError) as error:
        raise InputError(f"a worker cannot load the law ({error}); it must be able to import the density") from None


def sendable(error: Exception) -> Exception:
    """An `InputError` is the caller's own. Any other is told in a line, since it may not survive pickling."""
    return error if type(error) is InputError else ChildProcessError(f"a worker failed: {in_a_line(error)}")


def in_a_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}".rstrip(": ")
