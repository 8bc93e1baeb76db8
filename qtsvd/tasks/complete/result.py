"""The result of `complete`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.tasks.common.distances import relative_error
from qtsvd.tasks.common.passes import pass_rows, thinned
from qtsvd.tasks.common.result import FilterResult
from qtsvd.text import Table

_READOUT_ERROR = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Completion(FilterResult):
    """A completed tensor, with the passes that made it and what is known of its error.

    Errors are relative: the norm of the misses on some entries, over the norm of those entries.
    """

    tensor: Array
    """The input with its missing entries filled in. Seen entries are unchanged."""
    approximation: Array
    """The last pass's output, before the seen entries were put back."""
    seen: Array
    """Whether each entry was given to the method."""
    thresholds: list[float | Array]
    """The threshold of each pass."""
    filters: list[dict[str, Any]]
    """The filter of each pass. A coarse circuit adds ``coarse_degree``, ``coarse_success``.
    A pass in several views lists the filter and the weight of each under ``views``."""
    success_probabilities: list[float]
    """For each pass, the chance that its input passes its filter."""
    backend: str
    """What ran the circuits."""
    shots: int | None = None
    """How many shots each pass took."""
    total_degree: int = 0
    """The sum of the QSVT degrees of all slices and circuits, which Aer's time follows."""
    expected_error: float | None = None
    """The error to expect on the missing entries, if the schedule was chosen by held-out ones."""
    held_out_errors: list[float] = field(default_factory=list)
    """The error on the held-out entries after each pass that ran without them."""
    error_of_mean: float | None = None
    """Their error if the mean of the seen entries stands in for them."""
    hidden: Array | None = None
    """With ``hide``, whether each entry was hidden."""
    hidden_values: Array | None = None
    """With ``hide``, the true values of ``tensor[hidden]``."""
    classical: Array | None = None
    """With ``compare``, the completion by `classical.tnn_admm`."""
    unsure: bool = False
    """Whether `expected_error` may be several times off, as when whole days are missing."""
    fixed_by: str | None = None
    """The option that chose the fixed schedule, if one did."""
    labels: Any = field(default=None, metadata={"listed": False})
    """If the input was an xarray ``DataArray``, one with its labels and no values."""

    _derived = ("readout_shots", "relative_error", "classical_error")

    @property
    def relative_error(self) -> float | None:
        """With ``hide``, the error on the hidden entries."""
        return self._score(self.tensor)

    @property
    def classical_error(self) -> float | None:
        """With ``hide`` and ``compare``, the error of `classical` on the hidden entries."""
        return self._score(self.classical)

    def to_xarray(self) -> Any:
        """Return `tensor` with the labels, the name and the attributes of the input."""
        if self.labels is None:
            raise InputError("only a DataArray has labels to keep: pass one to complete")
        return self.labels.copy(data=self.tensor)

    @property
    def readout_shots(self) -> int:
        """The shots a device would need to read every pass's amplitudes to 1%, before their signs.

        From n successful shots, the sizes of D amplitudes are known to sqrt(D / 4n) in norm.
        A circuit that succeeds less than once in 10,000 shots is left out, as it kept nothing.
        """
        per_circuit = self.tensor.size / (4 * _READOUT_ERROR**2)
        chances = []
        for used, chance in zip(self.filters, self.success_probabilities, strict=True):
            for one in used["views"].values() if "views" in used else [used]:
                chances += [one.get("success", chance), one.get("coarse_success", 0)]
        return round(sum(per_circuit / chance for chance in chances if chance > 1e-4))

    def table(self, count: int | None = None) -> Table:
        header, rows = pass_rows(self.thresholds, self.filters, self.success_probabilities)
        title = f"Completed {np.count_nonzero(~self.seen):,} of {self.seen.size:,} entries"
        if self.held_out_errors:
            errors = [f"{error:.4f}" for error in self.held_out_errors]
            errors += ["put back"] * (len(rows) - len(errors))
            header.append("held-out error")
            rows = thinned([[*row, error] for row, error in zip(rows, errors, strict=True)], count)
            title += f" in {len(self.thresholds)} passes"
        return Table(
            title, header, rows, [*self._notes(), *self._source_notes(self.backend, self.shots)]
        )

    def to_frame(self) -> Any:
        """Return the passes as a DataFrame. Those that hold nothing out have the error NaN."""
        frame = super().to_frame()
        if self.held_out_errors:
            frame["held-out error"] = np.nan
            frame.loc[: len(self.held_out_errors) - 1, "held-out error"] = self.held_out_errors
        return frame

    def _notes(self) -> list[str]:
        notes = []
        if self.expected_error is not None:
            notes.append(
                f"expected relative error on the missing entries: {self.expected_error:.3g} "
                f"(the mean alone would give {self.error_of_mean:.3g})"
            )
        if self.unsure:
            notes.append(
                "that figure is unsure, as the gaps come in blocks or few entries are seen"
            )
        if self.fixed_by:
            notes.append(
                f"the option {self.fixed_by} chose a fixed schedule, with no expected error"
            )
        if self.filters and "views" in self.filters[-1]:
            views = self.filters[-1]["views"].items()
            notes.append(
                "weights: " + ", ".join(f"{name} {one['weight']:.2f}" for name, one in views)
            )
        counts = self.seen.reshape(*self.seen.shape[:2], -1).sum(2)
        rows, columns = (np.count_nonzero(counts.sum(axis) == 0) for axis in (1, 0))
        if rows or columns:
            notes.append(
                f"rows with no seen entry: {rows}; columns: {columns}. Nothing can be learnt about "
                "them, and no expected error covers them"
            )
        if self.relative_error is not None:
            notes.append(f"relative error on the hidden entries: {self.relative_error:.3g}")
        if self.classical_error is not None:
            notes[-1] += f" (classical TNN-ADMM: {self.classical_error:.3g})"
        elif self.classical is not None and not self.seen.all():
            distance = relative_error(self.tensor[~self.seen], self.classical[~self.seen])
            notes.append(f"relative distance from the guesses of TNN-ADMM: {distance:.3g}")
        if self.thresholds and not self.shots:
            notes.append(
                f"reading these amplitudes to {_READOUT_ERROR:.0%} on a device would take about "
                f"{self.readout_shots:.1e} shots, and more for their signs"
            )
        return notes

    def _score(self, tensor: Array | None) -> float | None:
        if tensor is None or self.hidden_values is None:
            return None
        return relative_error(tensor[self.hidden], self.hidden_values)
