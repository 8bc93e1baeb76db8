"""A job that was submitted earlier, fetched and decoded circuit by circuit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

from qiskit import QuantumCircuit
from qiskit.providers import JobV1

from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends.devices import jobs
from qtsvd.backends.results import Counts
from qtsvd.errors import InputError, RunError, warn
from qtsvd.io import records
from qtsvd.io.manifests import read_json, read_manifest
from qtsvd.io.output import PathLike, as_path
from qtsvd.tasks.common.readout import Reading
from qtsvd.tasks.decode.counts import decode
from qtsvd.tasks.recommend.result import Recommendation
from qtsvd.tasks.spectrum.values import Spectrum

Source: TypeAlias = PathLike | QuantumCircuit


def decode_job(
    job: str | JobV1,
    manifest: Source | Sequence[Source] | None = None,
    *,
    context: object = None,
    exclude_rated: bool = False,
) -> list[Spectrum | Recommendation | Reading | Counts]:
    """Wait for a job that was submitted earlier, and return the answer of each of its circuits.

    Before qtsvd waits for a remote job, it records on this machine what the outcomes of each
    circuit mean. So the job's id is all that is needed after an interruption.

    Args:
        job: the id of a job of Qiskit's saved IBM account, or a job object of any provider.
        manifest: for a job without a record here, the .json file that `export` wrote or the
            circuit itself; a list of those, one for each circuit; or a copy of the record.
        context: for recommendations, a label or an index, in place of the one that was asked for.
        exclude_rated: leave out the items that the user has rated in that context.

    Returns:
        What `decode` gives for each circuit, in the job's order. If only some of the circuits
        hold an answer, the others give a warning and their `Counts`.

    Raises:
        InputError: if the job has neither a record nor a manifest, or does not fit them.
        RunError: if the job cannot be found, failed or was cancelled, with the reason given.
    """
    if not isinstance(job, str) and not hasattr(job, "job_id"):
        raise InputError(f"job must be a job or its id, not {job!r}")
    job_id = job if isinstance(job, str) else job.job_id()
    known = _recorded(job_id) if manifest is None else _given(manifest, job_id)  # before the wait
    outcomes, backend = jobs.fetch(job)
    if len(known) == 1 < len(outcomes) and manifest is not None:
        known = _for_several(known[0], job_id, len(outcomes))
    if len(known) != len(outcomes):
        raise InputError(
            f"job {job_id} ran {len(outcomes)} circuits, and there are manifests for "
            f"{len(known)}: give one for each"
        )
    results, failures = [], {}
    for index, (meaning, outcome) in enumerate(zip(known, outcomes, strict=True)):
        counts = Counts(outcome, meaning, backend)
        try:
            results.append(decode(meaning, counts, context=context, exclude_rated=exclude_rated))
        except (InputError, RunError) as error:
            failures[index] = error
            results.append(counts)
    if len(failures) == len(results):
        raise failures[0]
    for index, failure in failures.items():
        warn(f"circuit {index} gives only its counts: {failure}")
    return results


def _recorded(job_id: str) -> list[Manifest]:
    path = records.record_path(job_id)
    if not os.path.exists(path):
        raise InputError(
            f"there is no record of job {job_id!r} in {path.parent}: check the id, or pass the "
            "record from the machine that submitted it, or the .json file that export wrote"
        )
    return records.manifests_from(read_json(path), path, job_id)


def _given(source: Any, job_id: str) -> list[Manifest]:
    if isinstance(source, list | tuple):
        return [manifest for one in source for manifest in _given(one, job_id)]
    if isinstance(source, QuantumCircuit):
        return [Manifest.of(source)]
    path = as_path(source)
    if path.suffix.lower() == ".json":
        content = read_json(path)
        if content.get("format") == records.FORMAT:
            return records.manifests_from(content, path, job_id)
    return [read_manifest(path)]


def _for_several(given: Manifest, job_id: str, count: int) -> list[Manifest]:
    """Return a manifest for each circuit of a job, when the user gave only one."""
    if os.path.exists(records.record_path(job_id)):
        return _recorded(job_id)
    warn(
        f"job {job_id} ran {count} circuits and has no record here, so all are read with the one "
        "manifest: its user and rated items may be right for only one of them"
    )
    return [given] * count
