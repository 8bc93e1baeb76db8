"""The phase estimation that samples singular values. Its outcomes are indexed [slice, phase]."""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.spectrum import Sampling
from qtsvd.backends.engine import Exact, Experiment
from qtsvd.backends.results import Counts
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.errors import RunError


@dataclass(frozen=True, eq=False)
class SampledSpectrum(Experiment):
    sampling: Sampling

    def circuits(self) -> list[QuantumCircuit]:
        return [self.sampling.circuit()]

    def simulate(self, simulation: Simulation) -> Exact:
        slices, estimator = self.sampling.slices, self.sampling.estimator
        return Exact(
            simulation.phase_probabilities(slices, estimator, self.sampling.inputs())[None]
        )

    def shares(self, counts: Counts) -> Array:
        return phase_shares(counts.manifest, counts)


def phase_shares(manifest: Manifest, counts: Counts) -> Array:
    """Return the share of the shots with each [slice, phase].

    A shot on an empty slice, or on no slice, can only come from an error, and is left out.
    """
    shares = counts.probabilities("e", "theta")[manifest.layout.slice_addresses]
    shares[np.array(manifest.norms) == 0] = 0
    if not shares.any():
        raise RunError("no shot fell on a slice of the tensor: check the counts, or take more")
    return shares
