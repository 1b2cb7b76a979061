"""Run notebooks on a Dask cluster."""

import logging
import math
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import distributed

from lensutil.data import InputError
from lensutil.run import execute
from lensutil.run.execute import Job, Outcome

_RECOUNT = 2.0  # seconds between counts of the workers, which come and go


class Cluster:
    """The client's side: an `execute.Pool`."""

    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._counted = 0, -math.inf

    def threads(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(self._threads, 1)

    def submit(self, job: Job) -> Any:
        with self._connected():
            return self._client.submit(_on_worker, job, pure=False)

    def outcome(self, future: Any) -> Outcome:
        with self._connected():
            try:
                return future.result()
            except Exception as error:
                if future.status != "error":
                    raise
                # Either the job's workers kept dying, or it never began: they may lack lensutil
                began = isinstance(error, distributed.KilledWorker)
                status = execute.FAILED if began else execute.NOT_RUN
                return Outcome(status, f"Dask: {type(error).__name__}: {error}")
            finally:
                future.release()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = InputError(
            f"Lost the Dask scheduler at {self._address}. The same command resumes the batch."
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from None
            raise


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """When the client goes, however it goes, the scheduler cancels its jobs."""
    # Dask, Tornado and asyncio would each tell of a lost connection in a traceback, from loggers
    # that have their own levels
    disabled = logging.root.manager.disable
    logging.disable()
    try:
        try:
            client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None
        with client:
            yield Cluster(client, address)
    finally:
        logging.disable(disabled)


def _on_worker(job: Job) -> Outcome:
    """Dask cannot stop a task that has begun; it only marks it. So the task watches the mark."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    ending = (distributed.Status.closing, distributed.Status.closed)
    outcome = execute.run(job, lambda: task.state == "cancelled" or worker.status in ending)
    if outcome.status == execute.NOT_RUN:
        raise distributed.Reschedule  # in case anyone still wants it
    return outcome
