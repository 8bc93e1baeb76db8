"""Waiting for a job, and saying why it failed."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit.primitives import PrimitiveResult
from qiskit.result import Result

from qtsvd.backends.devices.ibm import job_named, without_secrets
from qtsvd.errors import RunError, TooLargeError

# What Qiskit and IBM raise for a job that has itself gone wrong, and what `outcomes_of` does.
_ENDED_BADLY = {"JobError", "RuntimeInvalidStateError", "RuntimeJobMaxTimeoutError", "RunError"}


def fetch(job: Any) -> tuple[list[Any], str]:
    """Wait for a job, or for the saved IBM account's job with that id, and name its backend too."""
    job_id = job if isinstance(job, str) else job.job_id()
    job = job_named(job) if isinstance(job, str) else job
    with polling(job, job_id, "its service"):
        name = str(job.backend().name) if hasattr(job, "backend") else "external"
    with polling(job, job_id, name):
        return outcomes_of(job), name


@contextmanager
def polling(job: Any, job_id: str, where: str) -> Iterator[None]:
    """Tell a remote job that failed from one that is only out of reach, and may be paid for."""
    try:
        yield
    except Exception as error:
        reason, kinds = without_secrets(error), {kind.__name__ for kind in type(error).__mro__}
        if kinds & _ENDED_BADLY or _known_to_have_failed(job):
            raise RunError(f"job {job_id} failed on {where}: {reason}") from None
        raise RunError(
            f"lost contact with job {job_id} on {where} ({reason}). It may run on or be done, so "
            f"do not submit it again: get its answer with qtsvd decode --job {job_id}"
        ) from None


def has_failed(job: Any) -> bool:
    return bool(re.search("ERROR|CANCELLED", str(job.status())))


def _known_to_have_failed(job: Any) -> bool:
    try:
        return has_failed(job)
    except Exception:  # the status is out of reach too
        return False


def outcomes_of(job: Any) -> list[Any]:
    """Wait for a job of a Sampler or a backend, and return what each of its circuits gave."""
    result = job.result()
    if result is None:
        raise RunError("it has ended, but the service holds no result for it")
    return outcomes_in(result)


def outcomes_in(result: Any) -> list[Any]:
    """Return what each circuit gave, from a result that may hold several."""
    if isinstance(result, Result):
        return [result.get_counts(index) for index in range(len(result.results))]
    return list(result) if isinstance(result, list | PrimitiveResult) else [result]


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
