"""Independent jobs, in this process or on any `concurrent.futures.Executor`."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from itertools import islice
from operator import attrgetter
from typing import Any

from qtsvd.errors import InputError, RunError
from qtsvd.progress import counting, suggest, tell, track

JOBS_PER_WORKER = 4  # in flight: enough that one slow job leaves no worker idle
_POLL = 0.25  # seconds

Job = tuple[Any, ...]


class Shared:
    """An argument that many jobs have in common. Their function receives the value itself.

    Dask gets the value once, with the first job that needs it, and holds it for as long as this
    object lives. Any other executor gets it with each job. Jobs must not change it.
    """

    def __init__(self, value: Any) -> None:
        self.value = value
        self._sent: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Shared, (self.value,)

    def on(self, client: Any) -> Any:
        """Return what stands for the value in a job for this Dask client."""
        import dask

        if client.id not in self._sent:
            # As a task, unlike scattered data, the value outlives the worker that held it.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
                task = client.submit(attrgetter("value"), Shared(self.value), pure=False)
            self._sent[client.id] = task
        return self._sent[client.id]


def as_executor(executor: Any) -> Executor | None:
    """Return an executor as it is, and that of a Dask client for the client."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be an Executor or a Dask client, not {executor!r}")
    return executor


def results(
    executor: Executor | None,
    function: Callable[..., Any],
    jobs: Iterable[Job],
    count: int | None = None,
    costs: Sequence[float] | None = None,
) -> Iterator[Any]:
    """Yield `function(*job)` for each job, in order. An error or Ctrl-C cancels those that wait.

    Args:
        executor: where to run, or None for this process.
        function: what to call. For other processes it must be importable.
        jobs: the arguments of each call, any of which may be `Shared`. They are taken only a few
            per worker ahead of the results, so a generator keeps the memory bounded.
        count: the number of jobs, if they have no length.
        costs: instead, a number for each job that is proportional to its time.

    Raises:
        RunError: if the executor or its workers stop working.
    """
    if costs is None:
        if count is None:
            jobs = jobs if isinstance(jobs, Sized) else list(jobs)
            count = len(jobs)
        costs = [1] * count
    if executor is not None:
        yield from _spread(executor, function, zip(jobs, costs, strict=True), sum(costs))
        return
    if len(costs) > 1:
        suggest("workers")
    for _, job in zip(track(costs, costs), jobs, strict=True):
        yield function(*_arguments(job, None))


def worker_count(executor: Executor | None) -> int:
    """Return how many jobs the executor runs at once, or this machine's cores if it won't say."""
    if executor is None:
        return 1
    if (client := _dask_client(executor)) is not None:
        with _explained(client):
            return max(sum(client.nthreads().values()), 1)
    told = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    return told or os.cpu_count() or 1


def _spread(
    executor: Executor,
    function: Callable[..., Any],
    jobs: Iterator[tuple[Job, float]],
    total: float,
) -> Iterator[Any]:
    client, workers = _dask_client(executor), worker_count(executor)
    flying: dict[Future[Any], float] = {}  # with their costs, oldest first
    delivered, deserted = 0.0, False
    try:
        with counting(total) as report, _explained(client):
            while True:
                for job, cost in islice(jobs, max(JOBS_PER_WORKER * workers - len(flying), 0)):
                    flying[_submit(executor, function, job)] = cost
                if not flying:
                    return
                unfinished = [future for future in flying if not future.done()]
                to_do = [flying[future] for future in unfinished]
                report(delivered + sum(flying.values()) - sum(to_do), sum(to_do[:workers]))
                if (oldest := next(iter(flying))) not in unfinished:
                    delivered += flying.pop(oldest)
                    yield oldest.result()
                elif not wait(unfinished, _POLL, FIRST_COMPLETED).done:
                    workers = worker_count(executor)  # a cluster may have grown, or closed
                    deserted = _tell_if_deserted(client, deserted)
    finally:
        for future in flying:
            future.cancel()


def _tell_if_deserted(client: Any, already: bool) -> bool:
    """Return whether a cluster has no workers. The run waits on, since clusters grow on demand."""
    deserted = client is not None and not client.nthreads()
    if deserted and not already:
        tell("the Dask cluster has no workers, and the run waits: start one, or press Ctrl-C")
    return deserted


def _submit(executor: Executor, function: Callable[..., Any], job: Job) -> Future[Any]:
    try:
        return executor.submit(function, *_arguments(job, _dask_client(executor)))
    except BrokenExecutor:
        raise
    except RuntimeError as error:
        raise RunError(f"the executor takes no work ({error}): pass one that is running") from error


def _arguments(job: Job, client: Any) -> list[Any]:
    def resolved(shared: Shared) -> Any:
        return shared.value if client is None else shared.on(client)

    return [resolved(part) if isinstance(part, Shared) else part for part in job]


def _dask_client(executor: Executor) -> Any:
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "nthreads") else None


@contextmanager
def _explained(client: Any) -> Iterator[None]:
    """Turn the failures of an executor, but not those of a job, into a `RunError`."""
    try:
        yield
    except BrokenExecutor as error:
        raise RunError(
            "a worker died, perhaps out of memory, and took the executor with it: use fewer "
            "workers, or Dask, which reruns lost work"
        ) from error
    except Exception as error:
        kinds = {kind.__name__ for kind in type(error).__mro__}  # Dask need not be installed
        if "KilledWorker" in kinds:
            raise RunError(
                "every Dask worker that tried one of the jobs died, perhaps out of memory: give "
                "each worker more memory, or use less data"
            ) from error
        if re.search("(n't|not) pickle|local object|not serialize", str(error)):
            raise InputError(
                f"the executor cannot send the work to its processes ({error}): define the gain "
                "or other function with def at the top level of a module, or leave executor out"
            ) from None
        closed = client is not None and (client.status != "running" or "CommClosedError" in kinds)
        if closed or isinstance(error, CancelledError):
            raise RunError(
                "the cluster or executor was closed, or its jobs were cancelled, before the run "
                "ended: keep it open, and run again"
            ) from error
        raise
