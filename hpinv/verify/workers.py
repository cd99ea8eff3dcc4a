"""Computing rows here, in local processes, or on an executor."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent import futures
from functools import lru_cache
from multiprocessing import connection
from typing import Any, NamedTuple

from ..laws.law import Law
from ..laws.parameters import Exact
from ..numerics.errors import ConvergenceError, InputError
from ..numerics.value import Value
from .rows import Row

Batches = Generator[list[Row], None, None]

_BATCH = 16
_BATCH_SECONDS = 0.02  # a worker reports this often, so an interruption loses next to nothing
_IN_FLIGHT = 256


class Job(NamedTuple):
    law: Law
    functions: tuple[str, ...]
    digits: int

    def row(self, x: Exact) -> Row:
        return Row(x, {function: self._value(function, x) for function in self.functions})

    def batch(self, points: Sequence[Exact]) -> list[Row]:
        """Rows for the first of the points, and for as many more as there is time for."""
        rows, end = [], time.monotonic() + _BATCH_SECONDS
        for x in points:
            rows.append(self.row(x))
            if time.monotonic() > end:
                break
        return rows

    def _value(self, function: str, x: Exact) -> Value:
        try:
            return getattr(self.law, function)(x, digits=self.digits)
        except ConvergenceError as error:
            return error.best


def in_this_process(job: Job, points: list[Exact]) -> Batches:
    for x in points:
        yield [job.row(x)]


def in_processes(job: Job, points: list[Exact], count: int) -> Batches:
    """Each process has a stretch of neighbours, which share contours. An idle one takes half of another's."""
    count = min(count, len(points))
    if multiprocessing.get_start_method() != "fork":
        _pickled(job)
    lanes: dict[Any, deque[Exact]] = {}
    processes = []
    try:
        for i in range(count):
            ours, theirs = multiprocessing.Pipe()
            processes.append(multiprocessing.Process(target=_serve, args=(job, theirs), daemon=True))
            processes[-1].start()
            theirs.close()
            lanes[ours] = deque(points[i * len(points) // count : (i + 1) * len(points) // count])
        busy = {pipe: _hand_out(pipe, lanes) for pipe in lanes}
        while busy := {pipe: batch for pipe, batch in busy.items() if batch}:
            for pipe in connection.wait(list(busy)):
                rows = _receive(pipe)
                lanes[pipe].extendleft(reversed(busy[pipe][len(rows) :]))
                busy = {other: _hand_out(other, lanes) if other is pipe else busy[other] for other in busy}
                yield rows
    finally:
        for process in processes:
            process.terminate()
            process.join()


def _hand_out(pipe: Any, lanes: dict[Any, deque[Exact]]) -> list[Exact]:
    lane = lanes[pipe]
    if not lane:
        longest = max(lanes.values(), key=len)
        lane.extendleft(longest.pop() for _ in range((len(longest) + 1) // 2))
    batch = [lane.popleft() for _ in range(min(_BATCH, (len(lane) + 3) // 4))]
    if batch:
        pipe.send(batch)
    return batch


def _receive(pipe: Any) -> list[Row]:
    try:
        answer = pipe.recv()
    except (EOFError, ConnectionError):
        raise ChildProcessError(
            "a worker process died; a script that uses jobs= needs `if __name__ == '__main__':`"
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve(job: Job, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=_die_with_parent, daemon=True).start()
    try:
        while True:  # until the parent ends this process
            points = pipe.recv()
            try:
                pipe.send(job.batch(points))
            except InputError as error:
                pipe.send(error)
    except (EOFError, ConnectionError):
        return


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        connection.wait([parent.sentinel])
        os._exit(1)


def on_executor(job: Job, points: list[Exact], executor: futures.Executor) -> Batches:
    """One task for each point. The law travels as bytes, and each worker builds it once."""
    shared = job if isinstance(executor, futures.ThreadPoolExecutor) else _pickled(job)
    waiting: deque[Exact] = deque(points)
    running: set[futures.Future[Row]] = set()
    try:
        while waiting or running:
            while waiting and len(running) < _IN_FLIGHT:
                running.add(executor.submit(_remote_row, shared, waiting.popleft()))
            done, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            yield [future.result() for future in done if not future.exception()]
            for future in done:
                future.result()
    finally:
        for future in running:
            future.cancel()


def _remote_row(job: Job | bytes, x: Exact) -> Row:
    return (job if isinstance(job, Job) else _unpickled(job)).row(x)


@lru_cache(maxsize=4)
def _unpickled(data: bytes) -> Job:
    return pickle.loads(data)


def _pickled(job: Job) -> bytes:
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
