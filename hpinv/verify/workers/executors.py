"""Executors, and Dask's among them."""

from __future__ import annotations

import pickle
import time
import warnings
from collections import deque
from concurrent import futures
from functools import lru_cache
from typing import Any

from ...files.table.rows import Case, Row
from ...numerics.clock import SECONDS
from ...numerics.errors import InputError
from ...numerics.pickling import Call, portable
from .job import Batches, Job, in_a_line, pickled, sendable, unpickled

_IN_FLIGHT = 256
_GLANCE = 1.0  # seconds without a result after which the cluster is looked at
_QUEUE_SECONDS = 86_400  # for which a cluster that scales itself may have no worker


def on_executor(job: Job, points: list[Case], executor: futures.Executor) -> Batches:
    """One task for each point. A task and its result are plain bytes, so a scheduler needs no hpinv."""
    parcel = None if isinstance(executor, futures.ThreadPoolExecutor) else pickled(job)
    waiting, watch = deque(points), _Watch(getattr(executor, "_client", None), job.seconds or SECONDS)
    running: set[futures.Future[Any]] = set()

    def submit(case: Case) -> futures.Future[Any]:
        if parcel is None:
            return executor.submit(job.row, *case)
        return executor.submit(
            pickle.loads, pickle.dumps(Call(_remote_row, parcel, portable(case, pickle.DEFAULT_PROTOCOL)))
        )

    try:
        while waiting or running:
            failures: list[Exception] = []
            try:
                while waiting and len(running) < _IN_FLIGHT:
                    running.add(submit(waiting.popleft()))
            except Exception as error:  # each executor has its own
                failures.append(ChildProcessError(f"the executor takes no tasks: {in_a_line(error)}"))
            futures.wait(running, 0 if failures else _GLANCE, futures.FIRST_COMPLETED)
            done = {future for future in running if future.done()}  # `wait` overlooks some that were cancelled
            running -= done
            outcomes = list(map(_outcome, done))
            yield [row for row in outcomes if isinstance(row, Row)]
            for failure in [*failures, *(outcome for outcome in outcomes if not isinstance(outcome, Row))]:
                watch.check_connection()
                raise failure
            watch.check(has_results=bool(done))
    finally:
        for future in running:
            future.cancel()


def _outcome(future: futures.Future[Any]) -> Row | Exception:
    if future.cancelled():
        return ChildProcessError("a task was cancelled on the executor")
    error = future.exception()
    if isinstance(error, ModuleNotFoundError):
        return ChildProcessError(f"a worker lacks the module {error.name or error}; install this hpinv on every worker")
    if error:
        return error if isinstance(error, InputError) else ChildProcessError(f"a task failed: {in_a_line(error)}")
    result = future.result()
    return pickle.loads(result) if isinstance(result, bytes) else result


class _Watch:
    """Dask waits in silence for a scheduler that has gone, and for workers that never come."""

    def __init__(self, client: Any, patience: float) -> None:
        self._client: Any = client if hasattr(client, "nthreads") else None
        self._patience, self._staffed, self._has_warned = patience, time.monotonic(), False

    def check_connection(self) -> None:
        if self._client and self._client.status in ("closing", "closed", "connecting", "failed"):
            raise ConnectionError("the connection to the Dask scheduler was lost")

    def check(self, has_results: bool) -> None:
        if not self._client or has_results or self._has_workers():
            self._staffed = time.monotonic()
            return
        cluster = self._client.cluster
        is_scaling = getattr(cluster, "_adaptive", None) or getattr(cluster, "plan", None)
        patience = max(self._patience, _QUEUE_SECONDS if is_scaling else SECONDS)
        if time.monotonic() > self._staffed + patience:
            raise ConnectionError(
                f"the Dask scheduler has had no workers for {patience:g} s; start one, or raise HPINV_TIME_LIMIT"
            )
        if not self._has_warned:
            self._has_warned = True
            message = f"the Dask scheduler has no workers; waiting up to {patience:g} s for one"
            warnings.warn(message, RuntimeWarning, stacklevel=5)

    def _has_workers(self) -> bool:
        self.check_connection()
        try:
            return bool(self._client.nthreads())
        except Exception as error:  # of many kinds, while the connection closes
            raise ConnectionError(f"the connection to the Dask scheduler was lost: {in_a_line(error)}") from None


def _remote_row(parcel: bytes, case: Case) -> bytes:
    try:
        return pickle.dumps(_job(parcel).row(*case))
    except Exception as error:
        return pickle.dumps(sendable(error))


_job = lru_cache(maxsize=4)(unpickled)  # each worker builds the law once
