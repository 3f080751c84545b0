"""Run the jobs on Dask: on a cluster started for the purpose, or on an existing one."""

import logging
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from types import ModuleType
from typing import Any

from ecglab.cohort.rows import Job, Row, analyse, failed
from ecglab.errors import InputError, require

_CONNECT_S = 10
_JOBS_A_THREAD = 3
_RECOUNT_EVERY = 50
# Ctrl+C reaches the workers too, and each would print a traceback. The client closes them instead.
_IGNORE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new worker process would run the user's script again, unless that guards itself. The jobs need none of it."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def local(workers: int) -> Iterator[Any]:
    """A client of single-threaded worker processes that listen on loopback only, and leave no files."""
    import dask
    import distributed

    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.limit": "1h"}
    with (
        _script_hidden(),
        tempfile.TemporaryDirectory(prefix="ecglab-", ignore_cleanup_errors=True) as scratch,
        dask.config.set(quiet | {"temporary-directory": scratch}),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address=None,
            memory_limit=0,  # An even share of the memory would stall a worker on a long recording.
            preload=[_IGNORE_INTERRUPTS],
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def existing(address: str) -> Iterator[Any]:
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` prints, such as "
            "tcp://127.0.0.1:8786."
        ) from error
    with client:
        yield client


def _stream(client: Any, jobs: Sequence[Job], window: Callable[[], int]) -> Iterator[tuple[Job, Row | None]]:
    """Each job with its row, or with None if its workers kept dying. Few are in flight, so memory stays flat."""
    from distributed import KilledWorker, as_completed

    waiting, flying, finished = iter(jobs), dict[Any, Job](), as_completed(loop=client.loop)
    for count in range(len(jobs)):
        if count % _RECOUNT_EVERY == 0:
            most = window()
        for job in islice(waiting, max(most - len(flying), 0)):
            future = client.submit(analyse, job, pure=False)
            flying[future] = job
            finished.add(future)
        future = next(finished)
        try:
            row = future.result()
        except KilledWorker:
            row = None
        yield flying.pop(future), row


def rows(client: Any, jobs: Sequence[Job], tell: Callable[[str], None]) -> Iterator[Row]:
    """The jobs' rows, as they finish. Dask gives a dead worker's jobs to another."""

    def window() -> int:
        threads = sum(client.nthreads().values())
        if not threads:
            tell("The cluster has no workers yet. Waiting for one.")
        return _JOBS_A_THREAD * max(threads, 2)

    suspects = []
    try:
        for job, row in _stream(client, jobs, window):
            if row is None:
                suspects.append(job)
            else:
                yield row
        # Dask blames every job that a dying worker held. Run alone, the innocent ones succeed.
        for job, row in _stream(client, suspects, lambda: 1):
            yield row or failed(job, "Every worker that tried this recording died. It may need more memory.")
    except InputError:
        raise
    except Exception as error:
        # Dask has many ways to say that the scheduler is gone.
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise InputError("The scheduler was lost. Finished rows are kept: run the same command again.") from error
        raise InputError(f"The cluster cannot run the analysis: {error}. Install the same ecglab on it.") from error
