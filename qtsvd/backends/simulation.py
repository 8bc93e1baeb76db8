"""What gives exact amplitudes. Aer and the model both answer by slices, and must agree."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from qtsvd.algorithms.preferences import Profile
from qtsvd.checks import Array
from qtsvd.gates.encodings.algebra import Term
from qtsvd.numerics.designs import Design
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.reflections import Draws
from qtsvd.slices import Slices


class Simulation(ABC):
    """Nothing mixes slices between the transform and its inverse, so each is worked out alone.

    Every `rows` below is an input at that stage, indexed [slice, row, column]. Results need only
    cover the slices that are not empty.
    """

    @abstractmethod
    def filtered(self, design: Design, rows: Array) -> Array:
        """Return what the filter makes of each row, in the branch that succeeds."""

    @abstractmethod
    def phase_probabilities(self, slices: Slices, estimator: Estimator, rows: Array) -> Array:
        """Return the chance of each [slice, outcome] of the phase estimation, over all rows."""

    @abstractmethod
    def clean_branches(
        self, slices: Slices, estimator: Estimator, value_bits: int, rows: Array
    ) -> Array:
        """Return the clean branch of U_SVE, indexed [slice, value, row, column]."""

    @abstractmethod
    def amplified(self, design: Design, profile: Profile, context: int, rounds: int) -> Array:
        """Return the chance of success with each [item, context], after amplifying `context`."""

    @abstractmethod
    def reflected(self, unit_rows: sparse.csr_array, draws: Draws) -> Array:
        """Return what each circuit of reflections makes of its start, as [circuit, column]."""

    @abstractmethod
    def applied(self, term: Term, tensor: Array) -> Array:
        """Return what an encoding's gate makes of a tensor of norm 1, where it succeeds."""

    def filtered_tensor(self, design: Design, tensor: Array) -> Array:
        """Return what the transform, the filter and the inverse transform make of these rows."""
        layout = design.slices.layout
        rows = layout.to_slices(tensor)
        passed = self.filtered(design, rows)
        for m in np.flatnonzero(design.slices.scales == 0).tolist():
            passed[m] = design.gain(m, np.zeros(1)) * rows[m]  # there the filter is one rotation
        return layout.to_tensor(passed)
