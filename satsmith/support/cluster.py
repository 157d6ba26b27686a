"""Runs tasks on a dask.distributed cluster. Tasks carry their data, so no file system is shared."""

import logging
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from satsmith import __version__
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10.0
_WAIT_SECONDS = 0.02
# In a worker: the stop flag of each job that it has heard of.
_JOBS: dict[str, Limits] = {}


class Cluster:
    def __init__(self, client: Any, limits: Limits) -> None:
        self._client = client
        self._limits = limits

    @property
    def slots(self) -> int:
        """How many tasks can run at once."""
        return max(1, int(sum(self._client.nthreads().values())))

    def map(
        self, work: Callable[[Shared, Task, Limits], Answer], shared: Shared, tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Answer], None, None]:
        """Yield each task once, with its answer, as it finishes. Raises ``Stopped`` at a limit.

        The scheduler gives the tasks of a worker that dies to another. Closing the generator stops the rest.
        """
        job = os.urandom(8).hex()
        waiting = iter(tasks)
        running: dict[Any, Task] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        # A task rather than scattered data, so that it is sent again if the worker that holds it dies.
        held = self._submit(_hold, _Opaque(shared))
        room = 2 * self.slots
        try:
            while True:
                for task in islice(waiting, room - len(running)):
                    future = self._submit(_work, work, held, _Opaque(task), job, self._limits.remaining)
                    running[future] = task
                    future.add_done_callback(finished.put)
                if not running:
                    return
                self._limits.check()
                with suppress(Empty):
                    future = finished.get(timeout=_WAIT_SECONDS)
                    answer = future.result()
                    self._limits.check()  # an answer that the limit cut short must not count
                    yield running.pop(future), answer
        finally:
            if running and self._client.status == "running":
                self._client.cancel(list(running))
                with suppress(OSError):
                    self._client.run(_stop, job, on_error="ignore", callback_timeout=0.3)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)


class _Opaque:
    """Keeps dask from taking a tuple or a list for a task of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _hold(wrapped: _Opaque) -> _Opaque:
    return wrapped


def _work(work: Callable[..., Any], shared: _Opaque, task: _Opaque, job: str, seconds: float) -> Any:
    return work(shared.content, task.content, _JOBS.setdefault(job, Limits()).child(seconds))


def _stop(job: str) -> None:
    _JOBS.setdefault(job, Limits()).stop()


@contextmanager
def connect(address: str, limits: Limits) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError("a cluster needs dask; install it with: pip install 'satsmith[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(
            address, timeout=max(0.1, min(_CONNECT_SECONDS, limits.remaining)), set_as_default=False
        )
    except (OSError, ValueError) as error:
        limits.check()
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None
    with client:
        _require_satsmith(client, address)
        try:
            yield Cluster(client, limits)
        except KilledWorker:
            raise InputError(
                f"one task killed several workers at {address}; have they enough memory?"
            ) from None
        except FutureCancelledError:
            raise InputError(f"the connection to the scheduler at {address} was lost") from None


def _require_satsmith(client: Any, address: str) -> None:
    # A lambda travels by value, so it runs even where satsmith is missing.
    versions = client.run(lambda: __import__("satsmith").__version__, on_error="return")
    if not versions:
        raise InputError(f"the scheduler at {address} has no workers; start some with: dask worker {address}")
    for worker, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):
            raise InputError(
                f"the worker {worker} needs satsmith {__version__} installed; it says: {version}"
            )
