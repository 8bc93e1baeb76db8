"""Waiting for a job, and saying why it failed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit.result import Result

from qtsvd.backends.devices.ibm import job_named, without_secrets
from qtsvd.errors import RunError, TooLargeError


def fetch(job: Any) -> tuple[list[Any], str]:
    """Wait for a job, or for the saved IBM account's job with that id, and name its backend too."""
    what = f"job {job if isinstance(job, str) else job.job_id()}"
    job = job_named(job) if isinstance(job, str) else job
    with explaining(what, "its service"):
        name = str(job.backend().name) if hasattr(job, "backend") else "external"
    with explaining(what, name):
        return outcomes_of(job), name


def outcomes_of(job: Any) -> list[Any]:
    """Wait for a job of a Sampler or a backend, and return what each of its circuits gave."""
    result = job.result()
    if isinstance(result, Result):
        return [result.get_counts(index) for index in range(len(result.results))]
    if result is None:
        raise RunError("it has ended, but the service holds no result for it")
    return [result] if isinstance(result, dict) else list(result)


@contextmanager
def explaining(what: str, where: str, logged: Sequence[str] = ()) -> Iterator[None]:
    """Raise any failure inside as qtsvd's error, with the reason that the backend gave."""
    try:
        yield
    except Exception as error:
        reason = logged[0] if logged else without_secrets(error)
        if "Insufficient memory" in reason:
            raise TooLargeError(
                f"{where} cannot hold the circuit ({reason}): use less data or fewer bits, or a "
                "simulator with more memory or the method 'statevector'"
            ) from None
        raise RunError(f"{what} failed on {where}: {reason}") from None


@contextmanager
def aer_failures() -> Iterator[list[str]]:
    """Collect why Aer failed. It only logs that, and a Sampler then trips over the empty result."""
    logged: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if failed := record.getMessage().startswith("Simulation failed"):
            logged.append(" ".join(record.getMessage().partition(":")[2].split())[:300])
        return not failed

    logger = logging.getLogger("qiskit_aer.backends.aerbackend")
    logger.addFilter(keep)
    try:
        yield logged
    finally:
        logger.removeFilter(keep)
