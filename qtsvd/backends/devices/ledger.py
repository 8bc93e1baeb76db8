"""What a checkpoint keeps of circuits on a device, so that no job is paid for twice."""

import json
from collections.abc import Sequence
from typing import Any

from qiskit.providers import BackendV2

from qtsvd import progress
from qtsvd.backends.devices import jobs
from qtsvd.backends.results import outcome_table
from qtsvd.io.checkpoints import SavedStep


class Ledger:
    """The counts of the circuits that have run, in order, and the job that runs the next ones."""

    def __init__(self, step: SavedStep) -> None:
        self._step, saved = step, step.load()
        self.outcomes: list[Any] = json.loads(str(saved.get("outcomes", "[]")))
        self._job_id = str(saved.get("job", ""))

    def submitted(self, job_id: str) -> None:
        self._job_id = job_id
        if self.outcomes and not self._step.path:  # each further job is a step of its own
            progress.note_unsaved_step()
        self._save()

    def finished(self, outcomes: Sequence[Any]) -> None:
        self.outcomes += [dict(outcome_table(one)) for one in outcomes]
        self._job_id = ""
        self._save()

    def job_under_way(self, backend: BackendV2) -> Any:
        """Return the job that an earlier call left running, unless it failed or cannot be found."""
        find = getattr(getattr(backend, "service", None), "job", None)  # as IBM's backends have
        find = find or getattr(backend, "retrieve_job", None)
        if not self._job_id or find is None:
            return None
        with jobs.explaining(f"fetching the checkpoint's job {self._job_id}", str(backend.name)):
            job = find(self._job_id)
            return None if jobs.has_failed(job) else job

    def _save(self) -> None:
        if self._step.path:
            self._step.save(
                {"outcomes": json.dumps(self.outcomes, default=int), "job": self._job_id}
            )
