"""The low-rank approximation of a tensor, by one pass through the filter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_flag, as_tensor
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.gains import STEP
from qtsvd.options import TaskOptions
from qtsvd.progress import showing
from qtsvd.signatures import spelled_out
from qtsvd.slices import norm
from qtsvd.tasks.common import distances
from qtsvd.tasks.common.kept import check_kept, retention, values_kept
from qtsvd.tasks.common.options import OneFilterResult, asked_filter
from qtsvd.tasks.common.readout import read_filtered
from qtsvd.tasks.common.result import method_label
from qtsvd.tasks.common.selection import Selection, describe, reported
from qtsvd.text import Table

_FAR = 0.2  # a distance from the classical result, as a share of that result's own error


@dataclass(frozen=True, eq=False, repr=False)
class Compression(OneFilterResult):
    """A tensor with its small singular values removed, and how far that is from the original."""

    tensor: Array
    """The approximation. It has the shape of the original."""
    original: Array
    """The input."""
    errors: Array
    """The standard error of each entry from the number of shots, or 0 without shots."""
    threshold: float | Array | None
    """One number or one per slice; None for a gain that is a function."""
    filter: dict[str, Any]
    """The method and its precision."""
    success_probability: float
    """The chance that the input passes the filter: the share of its squared norm that is kept."""
    backend: str
    """What ran the circuit."""
    shots: int | None
    """How many shots were read."""
    classical: Array | None = None
    """With ``compare``, what the classical t-SVD gives for the same choice."""
    kept: Array | None = None
    """With ``rank`` or ``top`` on a simulation, how many values of each slice really passed. A
    value inside the filter's edge counts in part."""
    rank: int | None = None
    """The rank that was asked for."""
    top: int | None = None
    """The number of values over all slices that was asked for."""

    _derived = ("relative_error", "psnr", "classical_error", "classical_psnr", "distance")

    @property
    def relative_error(self) -> float:
        """‖tensor - original‖ / ‖original‖."""
        return distances.relative_error(self.tensor, self.original)

    @property
    def psnr(self) -> float:
        """The peak signal-to-noise ratio in dB, where the peak is the largest original entry."""
        return distances.psnr(self.tensor, self.original)

    @property
    def classical_error(self) -> float | None:
        """With ``compare``, the relative error of `classical`."""
        if self.classical is None:
            return None
        return distances.relative_error(self.classical, self.original)

    @property
    def classical_psnr(self) -> float | None:
        """With ``compare``, the PSNR of `classical`."""
        return None if self.classical is None else distances.psnr(self.classical, self.original)

    @property
    def distance(self) -> float | None:
        """With ``compare``, ‖tensor - classical‖ / ‖original‖."""
        if self.classical is None:
            return None
        return float(norm(self.tensor - self.classical) / norm(self.original))

    def table(self, count: int | None = None) -> Table:
        rows: list[list[Any]] = [[method_label(self.backend), self.relative_error, self.psnr]]
        notes = [describe(self.threshold, self.filter), f"success: {self.success_probability:.1%}"]
        if self.kept is not None:
            notes.append(self._kept_note(self.kept))
        if self.shots:
            noise = norm(self.errors) / norm(self.original)
            notes.append(f"the shots alone account for a relative error of {noise:.3g}")
        if self.distance is not None and self.classical_error is not None:
            rows.append(["classical", self.classical_error, self.classical_psnr])
            notes.append(f"relative distance between the two: {self.distance:.3g}")
            blurred = self.distance > max(_FAR * self.classical_error, 0.01)
            if blurred and not self.shots:
                notes[-1] += "; the filter does not part the values next to its threshold"
        title = f"Compressed a tensor of {'x'.join(map(str, self.tensor.shape))}"
        header = ["method", "relative error", "PSNR, dB"]
        return Table(title, header, rows, [*notes, *self._source_notes(self.backend, self.shots)])

    def _kept_note(self, kept: Array) -> str:
        name, asked = ("rank", self.rank) if self.rank else ("top", self.top or 0)
        counts = kept if self.rank else kept.sum()
        low, high = f"{counts.min():.1f}", f"{counts.max():.1f}"
        note = f"values kept{' by slice' * bool(self.rank)}: {low}{f' to {high}' * (low != high)}"
        # What passes is also damped by the filter's error, which counts twice in a square.
        slack = 0.5 + 2 * self.filter.get("error", 0) * asked
        if np.abs(counts - asked).max() > slack:
            note += f", which is not the {name} of {asked} that was asked for"
        return note


@spelled_out(TaskOptions)
def compress(
    A: ArrayLike,
    *,
    compare: bool = False,
    **options: Unpack[TaskOptions],
) -> Compression:
    """Return a low-rank approximation of a tensor, from the circuit of Section 4.5.

    Every slice ``U Σ V†`` becomes ``U g(Σ) Σ V†`` for the gain g. The paper's two truncations are
    by slice (``rank``, or a ``threshold`` per slice) and over all slices (``top``, or one
    ``threshold``). A value within the filter's edge is kept in part.

    Args:
        A: the tensor, of order 3 or more. A colour picture is height x width x 3.
        threshold: keep the singular values from this one up: one number, or one per slice. Without
            this, ``rank`` or ``top``, it is at most half the largest singular value.
        compare: add the result of the classical t-SVD, with its error and PSNR.
        shots: how many to take, to read the entries with their signs. None gives exact amplitudes,
            where the backend has them.

    Returns:
        The approximation with its error and PSNR. It is real if A is, unless conjugate slices have
        different thresholds or the transform gives no conjugate slices.

    Raises:
        InputError: if the data or an option cannot be used.
        RunError: if the threshold keeps nothing, or the backend fails.
        TooLargeError: if the run does not fit the memory or the device.

    Example:
        >>> A = np.diag([4.0, 3.0])[:, :, None]
        >>> result = qtsvd.compress(A, rank=1, compare=True)
        >>> print(f"{result.relative_error:.2f} {result.classical_error:.2f}")
        0.60 0.60
    """
    run = Run.of(**options)
    selection = Selection.of(**options)
    filtering = Filter.of(**options)
    tensor, compare = as_tensor(A).copy(), as_flag(compare, "compare")
    slices = filtering.slices(tensor)
    with showing("compress"):
        design = selection.design(tensor, slices, filtering, run)
        stays_real = slices.real and design.same_as_twin.all()
        reading = read_filtered(tensor if stays_real else tensor + 0j, design, run)
        retained = retention(design, reading.tensor[None] / norm(tensor), run)[0]
        counts_values = selection.by_count and design.curve is STEP
        kept = values_kept(design, run) if counts_values else None
    check_kept("the tensor", reading.success_probability, design.leak, retained)
    return Compression(
        reading.tensor,
        tensor,
        reading.errors,
        reported(design.thresholds, slices.layout.modes) if design.curve.has_threshold else None,
        design.summary(),
        reading.success_probability,
        run.backend,
        reading.shots,
        selection.classical(tensor, design) if compare else None,
        kept,
        selection.rank,
        selection.top,
        asked=asked_filter(options),
        **run.noise_facts(),
    )
