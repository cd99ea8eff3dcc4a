"""Local processes.

`ProcessPoolExecutor` cannot send neighbouring points to one worker, and before Python 3.14 it cannot stop a value
that is under way. Its workers also outlive a parent that is killed.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import connection
from typing import Any

from ...files.table.rows import Case, Row
from .job import Batches, Job, in_this_process, pickled, sendable, unpickled

_BATCH = 16
_BATCH_SECONDS = 0.02  # a worker reports this often, so an interruption loses next to nothing
_WINDOWS_HANDLES = 61  # that one call can wait on, before Python 3.13
_LAST_WORDS = 1.0  # seconds for which a worker that has closed its pipe is awaited


@dataclass(eq=False)
class _Worker:
    """`batch` is None until the process has said that it runs."""

    process: Any
    pipe: Any
    lane: deque[Case] = field(default_factory=deque)
    batch: list[Case] | None = None


def in_processes(job: Job, points: list[Case], count: int) -> Batches:
    """Each process has a stretch of neighbours, which share contours. An idle one takes half of another's."""
    if multiprocessing.current_process().daemon:
        warnings.warn("a worker of a pool can start no processes, so jobs= is ignored", RuntimeWarning, stacklevel=4)
        yield from in_this_process(job, points)
        return
    count = min(count, len(points), most_workers())
    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    parcel = None if method == "fork" else pickled(job)
    workers: list[_Worker] = []
    try:
        for i in range(count):
            workers.append(_started(method, None if parcel else job, i, count))
            workers[-1].lane.extend(points[i * len(points) // count : (i + 1) * len(points) // count])
        while busy := {worker.pipe: worker for worker in workers if worker.batch != []}:
            answers = [_exchange(busy[pipe], workers, parcel) for pipe in connection.wait(list(busy))]
            yield [row for rows, _ in answers for row in rows]
            if failure := next((failure for _, failure in answers if failure), None):
                raise failure
    finally:
        for worker in workers:
            worker.process.kill()  # a forked worker has its parent's handler for SIGTERM
        for worker in workers:
            worker.process.join()
            worker.process.close()
            worker.pipe.close()


def most_workers() -> int:
    return _WINDOWS_HANDLES if sys.platform == "win32" and sys.version_info < (3, 13) else sys.maxsize


def _started(method: str, job: Job | None, place: int, count: int) -> _Worker:
    context: Any = multiprocessing.get_context(method)
    was_open, ends = multiprocessing.get_start_method(allow_none=True) is None, []
    try:
        ends = list(context.Pipe())
        process = context.Process(target=_serve, args=(job, ends[1]), daemon=True)
        process.start()
        return _Worker(process, ends.pop(0))
    except OSError as error:
        raise ChildProcessError(
            f"worker {place + 1} of {count} could not start: {error.strerror or error}; use fewer jobs"
        ) from None
    finally:
        for end in ends:
            end.close()
        if was_open:  # spawning fixes the program's start method, whatever the context
            multiprocessing.set_start_method(None, force=True)


def _exchange(worker: _Worker, workers: list[_Worker], parcel: bytes | None) -> tuple[list[Row], Exception | None]:
    """Takes a worker's rows and any failure, and gives it more points."""
    rows: list[Row] = []
    try:
        rows, failure = worker.pipe.recv()
        if failure:
            return rows, failure
        if worker.batch is None and parcel:
            worker.pipe.send_bytes(parcel)
        worker.lane.extendleft(reversed((worker.batch or [])[len(rows) :]))
        worker.batch = _next_batch(worker.lane, [other.lane for other in workers])
        if worker.batch:
            worker.pipe.send(worker.batch)
    except (EOFError, OSError):
        return rows, ChildProcessError(_cause_of_death(worker, is_spawned=bool(parcel)))
    return rows, None


def _next_batch(lane: deque[Case], lanes: list[deque[Case]]) -> list[Case]:
    if not lane:
        longest = max(lanes, key=len)
        lane.extendleft(longest.pop() for _ in range((len(longest) + 1) // 2))
    return [lane.popleft() for _ in range(min(_BATCH, (len(lane) + 3) // 4))]


def _cause_of_death(worker: _Worker, is_spawned: bool) -> str:
    worker.process.join(_LAST_WORDS)
    code = worker.process.exitcode
    if code is not None and code < 0:
        name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
        return f"a worker process was ended by {name}" + ", perhaps for lack of memory" * (name == "SIGKILL")
    if is_spawned and worker.batch is None:
        return "a worker process died as it started; a script that uses jobs= needs `if __name__ == '__main__':`"
    return f"a worker process died with exit status {code}"


def _serve(job: Job | None, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        pipe.send(([], None))
        parcel = b"" if job else pipe.recv_bytes()
        while True:  # until the parent ends this process
            points, rows, failure = pipe.recv(), [], None
            end = time.monotonic() + _BATCH_SECONDS
            try:
                job = job or unpickled(parcel)
                for case in points:
                    rows.append(job.row(*case))
                    if time.monotonic() > end:
                        break
            except Exception as error:
                failure = sendable(error)
            pipe.send((rows, failure))


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        connection.wait([parent.sentinel])
        os._exit(1)
