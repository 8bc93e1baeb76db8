"""Jobs that were submitted earlier, fetched and decoded answer by answer."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from qiskit import QuantumCircuit
from qiskit.providers import JobV1

from qtsvd.algorithms.manifest import Meaning, meanings_of
from qtsvd.backends.devices.jobs import fetch
from qtsvd.backends.results import Counts
from qtsvd.checks import as_flag
from qtsvd.errors import InputError, RunError, warn
from qtsvd.io import records
from qtsvd.io.manifests import read_json, read_manifest
from qtsvd.io.output import PathLike, as_path
from qtsvd.tasks.common.readout import Reading
from qtsvd.tasks.decode.counts import NO_TWIN, Decoded, Question, read_counts
from qtsvd.tasks.recommend.result import Recommendation
from qtsvd.tasks.spectrum.values import Spectrum

Source: TypeAlias = PathLike | QuantumCircuit


def decode_job(
    job: str | JobV1 | Sequence[str | JobV1],
    manifest: Source | Sequence[Source] | None = None,
    *,
    context: object = None,
    exclude_rated: bool = False,
    mitigate: bool = False,
) -> list[Spectrum | Recommendation | Reading | Counts]:
    """Wait for a job that was submitted earlier, and return the answers that it holds.

    Before qtsvd waits for a remote job, it records on this machine what the outcomes of each
    circuit mean. So the job's id is all that is needed after an interruption.

    Args:
        job: the id of a job of Qiskit's saved IBM account, or a job object of any provider. If the
            circuits went as several jobs, it is a list of them in the order of submission.
        manifest: for a job without a record here, the .json file that `export` wrote or the
            circuit itself; a list of those, one for each circuit; or a copy of the record.
        context: for recommendations, a label or an index, in place of the one that was asked for.
        exclude_rated: leave out the items that the user has rated in that context.
        mitigate: correct for the noise. That takes random reflections, or a job that a task
            submitted with ``mitigate``.

    Returns:
        What `decode` gives for each circuit, in order. A circuit and its twin give one answer, and
        so do all of a user's random reflections. If only some of the circuits hold an answer, the
        others give a warning and their `Counts`.

    Raises:
        InputError: if a job has neither a record nor a manifest, or does not fit them.
        RunError: if a job cannot be found, failed or was cancelled, with the reason given.
    """
    question = Question(context, exclude_rated, as_flag(mitigate, "mitigate"))
    jobs: list[Any] = list(job) if isinstance(job, list | tuple) else [job]
    if not jobs or not all(isinstance(one, str) or hasattr(one, "job_id") for one in jobs):
        raise InputError(f"job must be a job or its id, or a list of those, not {job!r}")
    ids = [one if isinstance(one, str) else one.job_id() for one in jobs]
    if len(set(ids)) < len(ids):
        raise InputError("a job is named twice: give each once")
    known = _recorded(ids) if manifest is None else _given(manifest, ids)
    _answers_among(known, mitigate)  # so that what is missing shows before the wait

    outcomes = [(one, backend) for some, backend in map(fetch, jobs) for one in some]
    if len(known) == 1 < len(outcomes) and manifest is not None:
        known = _for_several(known[0], ids, len(outcomes))
    if len(known) != len(outcomes):
        raise InputError(
            f"job {', '.join(ids)} ran {len(outcomes)} circuits, and there are manifests for "
            f"{len(known)}: give one for each, and all of the jobs"
        )
    given = manifest if isinstance(manifest, list | tuple) else [manifest]
    sources = given if len(given) == len(known) else [given[0]] * len(known)
    counts = [
        read_counts(source, outcome, meaning.manifest, backend)
        for source, meaning, (outcome, backend) in zip(sources, known, outcomes, strict=True)
    ]
    return _answered(question, known, counts)


def _answered(question: Question, known: list[Meaning], counts: list[Counts]) -> list[Decoded]:
    results: list[Decoded] = []
    failures = {}
    groups = _answers_among(known, question.mitigate)
    for group in groups:
        own = [counts[index] for index in group]
        try:
            results.append(question.answer(known[group[0]].manifest, own))
        except (InputError, RunError) as error:
            failures[group[0]] = error
            results.append(own[0])
    if len(failures) == len(groups):
        raise next(iter(failures.values()))
    for index, failure in failures.items():
        warn(f"circuit {index} gives only its counts: {failure}")
    return results


def _answers_among(meanings: list[Meaning], mitigate: bool) -> list[list[int]]:
    """Return for each answer the circuits that make it, and refuse an answer that lacks some."""
    groups: list[list[int]] = []
    for index, (manifest, _) in enumerate(meanings):
        alike = (group for group in groups if meanings[group[0]].manifest == manifest)
        if manifest.twin:
            before = meanings[index - 1].manifest
            if index == 0 or before != replace(manifest, twin=False, ratings=before.ratings):
                raise InputError(
                    f"circuit {index} is the twin of one in another job: name that job before it"
                )
            groups[-1].append(index)
        elif manifest.draws and (group := next(alike, None)):
            group.append(index)
        else:
            groups.append([index])
    for group in groups:
        group.sort(key=lambda index: meanings[index].draw)
        draws = meanings[group[0]].manifest.draws
        if draws and [meanings[index].draw for index in group] != list(range(len(draws))):
            raise InputError(
                f"these random reflections have {len(draws):,} circuits, and the jobs hold "
                f"{len(group):,}: name all of their jobs, each once"
            )
        if mitigate and not draws and len(group) == 1:
            raise InputError(NO_TWIN)
    return groups


def _recorded(job_ids: list[str]) -> list[Meaning]:
    meanings = []
    for job_id in job_ids:
        path = records.record_path(job_id)
        if not os.path.exists(path):
            raise InputError(
                f"there is no record of job {job_id!r} in {path.parent}: check the id, or pass the "
                "record from the machine that submitted it, or the .json file that export wrote"
            )
        meanings += records.meanings_from(read_json(path), path, job_id)
    return meanings


def _given(given: Any, job_ids: list[str]) -> list[Meaning]:
    sources = given if isinstance(given, list | tuple) else [given]
    if all(isinstance(source, QuantumCircuit) for source in sources):
        return meanings_of(sources)
    meanings, unrecorded = [], iter(job_ids)
    for source in sources:
        if isinstance(source, QuantumCircuit):
            meanings += meanings_of([source])
            continue
        path = as_path(source)
        content = read_json(path) if path.suffix.lower() == ".json" else {}
        if content.get("format") == records.FORMAT:
            meanings += records.meanings_from(content, path, next(unrecorded, job_ids[-1]))
        else:
            manifest = read_manifest(path)
            meanings += [Meaning(manifest, draw) for draw in range(len(manifest.draws) or 1)]
    return meanings


def _for_several(given: Meaning, job_ids: list[str], count: int) -> list[Meaning]:
    """Return a meaning for each circuit of the jobs, when the user gave only one."""
    if all(os.path.exists(records.record_path(job_id)) for job_id in job_ids):
        return _recorded(job_ids)
    warn(
        f"job {', '.join(job_ids)} ran {count} circuits and has no record here, so all are read "
        "with the one manifest: its user and rated items may be right for only one of them"
    )
    return [given] * count
