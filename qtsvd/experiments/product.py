"""An encoded tensor applied to another. Its outcomes are indexed as a filter's are."""

from dataclasses import dataclass

from qiskit import QuantumCircuit

from qtsvd.algorithms import signs
from qtsvd.algorithms.product import product_circuit
from qtsvd.backends.engine import Exact, Experiment
from qtsvd.backends.results import Counts
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.experiments.filtering import successful_shares
from qtsvd.gates.encodings.algebra import Term
from qtsvd.slices import norm


@dataclass(frozen=True, eq=False)
class AppliedEncoding(Experiment):
    term: Term
    tensor: Array

    def circuits(self) -> list[QuantumCircuit]:
        return [product_circuit(self.term, self.tensor)]

    def simulate(self, simulation: Simulation) -> Exact:
        product = simulation.applied(self.term, self.tensor / norm(self.tensor))
        shares = signs.shares_of(product, signs.sign_qubits(self.term.real, self.tensor))
        return Exact(shares.reshape(1, *shares.shape[:3], -1), product[None])

    def shares(self, counts: Counts) -> Array:
        return successful_shares(counts.manifest, counts)
