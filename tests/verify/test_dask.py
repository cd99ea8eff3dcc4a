"""A Dask cluster that fails, in each of its ways. All of it runs on this machine's loopback address."""

import os
import pickletools
import threading
from concurrent import futures
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster

import hpinv
from hpinv.cli.main import main
from hpinv.verify.workers import executors
from hpinv.verify.workers.job import Job

WORDS = ["table", "Gamma(1)", "--from", "1", "--to", "4", "--points", "4", "--function", "sf"]


def cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    )


class Scripted(futures.Executor):
    """Runs each task at once, and hands the second future to `spoil`."""

    def __init__(self, spoil=None):
        self.spoil, self.tasks = spoil, []

    def submit(self, function, *arguments):
        self.tasks.append((function, arguments))
        future = futures.Future()
        self.spoil(future) if self.spoil and len(self.tasks) == 2 else future.set_result(function(*arguments))
        return future


def refuse(future):
    raise RuntimeError("cannot schedule new futures after shutdown")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (futures.Future.cancel, "cancelled"),
        (lambda future: future.set_exception(ModuleNotFoundError(name="hpinv")), "lacks the module hpinv"),
        (lambda future: future.set_exception(Exception("killed\nworker")), "failed: Exception: killed worker"),
        (refuse, "takes no tasks"),
    ],
)
def test_a_failed_task_is_one_line_and_loses_no_row(spoil, cause, tmp_path):
    with pytest.raises(ChildProcessError, match=cause):
        hpinv.table("Gamma(1)", "sf", [1, 2, 3], executor=Scripted(spoil), output=tmp_path / "t.csv")
    assert '"x": "1"' in (tmp_path / "t.csv.partial").read_text()


def test_a_scheduler_sees_only_bytes():
    executor = Scripted()
    hpinv.table("Gamma(1)", "sf", [1], executor=executor)
    ((function, (task,)),) = executor.tasks
    assert "hpinv" not in function.__module__ and list(pickletools.genops(task)) and type(function(task)) is bytes


def test_the_time_limit_travels_with_the_task(monkeypatch):
    class Elsewhere(Scripted):
        def submit(self, *task):
            os.environ.pop("HPINV_TIME_LIMIT", None)
            return super().submit(*task)

    monkeypatch.setenv("HPINV_TIME_LIMIT", "1e-9")
    assert not hpinv.table("Gamma(1)", "sf", [1], executor=Elsewhere()).converged


def test_no_workers(monkeypatch, capsys):
    monkeypatch.setattr(executors, "SECONDS", 2)
    with cluster(0) as empty:
        assert main([*WORDS, "--scheduler", empty.scheduler_address]) == 2
    told = capsys.readouterr().err
    assert "warning: the Dask scheduler has no workers" in told and "error: the Dask scheduler has had no" in told


def test_a_scheduler_that_closes(monkeypatch, tmp_path, capsys):
    row, calls, released = Job.row, [], threading.Event()
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), cluster(1) as local:

        def closing(job, x):
            calls.append(x)
            if len(calls) == 3:
                released.wait(1)
                local.loop.add_callback(local.scheduler.close)
                released.wait(3)
            return row(job, x)

        monkeypatch.setattr(Job, "row", closing)
        status = main([*WORDS, "--scheduler", local.scheduler_address, "--output", str(tmp_path / "t.csv")])
        released.set()
    assert status == 2 and "run the same command to resume" in capsys.readouterr().err
    assert len(Path(tmp_path / "t.csv.partial").read_text().splitlines()) >= 3


def test_a_closed_client():
    with cluster(1) as local:
        client = Client(local)
        assert hpinv.table("Gamma(1)", "sf", [0], executor=client)["sf"] == [1]
        client.close()
        with pytest.raises(ConnectionError, match="scheduler was lost"):
            hpinv.table("Gamma(1)", "sf", [1], executor=client)


def test_an_address_that_needs_certificates(capsys):
    with cluster(0) as plain:
        assert main([*WORDS, "--scheduler", plain.scheduler_address.replace("tcp:", "tls:")]) == 2
    assert "certificates" in capsys.readouterr().err
