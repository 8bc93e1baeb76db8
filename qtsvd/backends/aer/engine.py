"""The algorithms on Aer's statevector simulator.

Each slice runs as a circuit of its own, with its part of the input. `slice_circuits` holds those
circuits, `slice_plans` chooses their inputs, and `slice_runs` hands them to Aer. `Simulation` says
what each method returns.

Throughout, `rows` is the input state after the transform, indexed [slice, row, column], and
`loaded_slices` gives the slices as a lookup loader's rounding leaves them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from scipy import sparse

from qtsvd.algorithms.filtering import user_circuit
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import Profile
from qtsvd.algorithms.registers import positions
from qtsvd.backends import memory
from qtsvd.backends.aer.reflections import reflected
from qtsvd.backends.aer.slice_circuits import CleanBranches, PhaseChances
from qtsvd.backends.aer.slice_plans import Plan, plan_filter, plan_linear, plan_spectrum
from qtsvd.backends.aer.slice_runs import carry_out
from qtsvd.backends.aer.statevector import (
    Evolution,
    circuit_starting_in,
    default_simulator,
    evolve,
    execute,
)
from qtsvd.backends.engine import next_seed
from qtsvd.backends.exact import ExactEngine
from qtsvd.backends.results import Counts, State
from qtsvd.checks import Array
from qtsvd.gates.block import native_form, steps_of
from qtsvd.gates.encodings.algebra import Term
from qtsvd.gates.lowering import lower_all_but_blocks
from qtsvd.numerics.designs import Design
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.reflections import Draws
from qtsvd.numerics.states import loaded_slices, packed
from qtsvd.progress import suggest
from qtsvd.slices import Layout, Slices


class Aer(ExactEngine):
    """Exact amplitudes from an ideal simulator, which keeps its options."""

    name = "aer"

    def __init__(self, executor: Executor | None, simulator: AerSimulator | None = None) -> None:
        self._users_simulator = simulator
        self.simulator = simulator or default_simulator()
        self._executor = executor

    @staticmethod
    def runs_circuits() -> bool:
        return True

    def settings(self) -> object:
        return self.name, self._users_simulator and repr(self._users_simulator.options)

    def filtered(self, design: Design, rows: Array) -> Array:
        design = replace(design, slices=loaded_slices(design.slices))
        slices = design.slices

        def plan(m: int, inputs: Array) -> Plan:
            return plan_filter(design.single(m), inputs)

        used = _occupied(rows)
        used[[m for m in range(len(rows)) if design.removes(m)]] = False
        result = np.zeros(rows.shape, complex)
        for m, passed in self._per_slice(slices, plan, rows, used, design.same_as_twin):
            result[m, used[m]] = passed
        return result

    def phase_probabilities(self, slices: Slices, estimator: Estimator, rows: Array) -> Array:
        slices = loaded_slices(slices)

        def plan(m: int, inputs: Array) -> Plan:
            return plan_spectrum(PhaseChances(slices.single(m), estimator), inputs)

        result = np.zeros((slices.layout.count, estimator.size))
        for m, chances in self._per_slice(slices, plan, rows, _occupied(rows)):
            result[m] = chances
        return result

    def clean_branches(
        self, slices: Slices, estimator: Estimator, value_bits: int, rows: Array
    ) -> Array:
        values = estimator.values(slices.scales / slices.scales.max(), value_bits)
        slices, used = loaded_slices(slices), _occupied(rows)

        def plan(m: int, inputs: Array) -> Plan:
            circuit = CleanBranches(slices.single(m), estimator, value_bits, values[m])
            return plan_linear(circuit, inputs)

        result = np.zeros((*rows.shape[:2], 2**value_bits, rows.shape[2]), complex)
        for m, branches in self._per_slice(slices, plan, rows, used):
            result[m, used[m]] = branches
        return result.swapaxes(1, 2)

    def amplified(self, design: Design, profile: Profile, context: int, rounds: int) -> Array:
        # The rounds mix the slices, so this circuit runs whole.
        circuit = user_circuit(design, profile, context, rounds=rounds)
        amplitudes = self._whole(circuit, positions(circuit, "d e"), shortcuts=True)
        layout = design.slices.layout
        table = amplitudes.reshape(2**layout.tube_qubits, -1)[layout.addresses, : layout.shape[1]]
        return np.abs(table.T) ** 2

    def reflected(self, unit_rows: sparse.csr_array, draws: Draws) -> Array:
        return reflected(unit_rows, draws, self._users_simulator, self._executor)

    def applied(self, term: Term, tensor: Array) -> Array:
        term, layout = term.as_loaded(), Layout(tensor.shape)
        gate, index, tube = term.gate, term.index_qubits, layout.tube_qubits
        columns = range(gate.num_qubits, gate.num_qubits + layout.column_qubits)
        memory.check_fits(columns.stop, 2 * index + tube, self.simulator)
        qubits = [*range(index), *columns, *range(index, index + tube)]
        steps = native_form([(gate, gate.wires)], gate.wires, shortcuts=False)
        evolution = Evolution(steps, packed(tensor[None], index) + 0j, qubits, wanted=qubits)
        evolve(self.simulator, [evolution])
        by_register = evolution.amplitudes().reshape(2**tube, -1, 2**index).T
        product = by_register[: term.layout.shape[0], : tensor.shape[1], layout.addresses]
        return product.reshape(-1, *tensor.shape[1:])

    def run_circuit(
        self, circuit: QuantumCircuit, shots: int | None, rng: np.random.Generator
    ) -> State | Counts:
        memory.check_work_fits(circuit)
        manifest, every_qubit = Manifest.of_all_qubits(circuit), range(circuit.num_qubits)
        vector = self._whole(lower_all_but_blocks(circuit), every_qubit, shortcuts=False)
        if not shots:
            return State(vector, manifest, self.name)
        measured = circuit_starting_in(vector)
        measured.measure_all()
        result = execute(self.simulator, [measured], shots=shots, seed_simulator=next_seed(rng))
        return Counts(result, manifest, self.name)

    def _whole(self, circuit: QuantumCircuit, wanted: Sequence[int], *, shortcuts: bool) -> Array:
        manifest, table_qubits = Manifest.of(circuit), 0
        if manifest.shape:  # qtsvd built the circuit, so the size of its loaders' tables is known
            table_qubits = manifest.layout.matrix_qubits + manifest.layout.tube_qubits
        idle = circuit.num_ancillas if shortcuts else 0  # the loaders' work qubits
        memory.check_fits(circuit.num_qubits - idle, table_qubits, self.simulator)
        steps = native_form(steps_of(circuit), range(circuit.num_qubits), shortcuts=shortcuts)
        evolution = Evolution(steps, state=np.ones(1, complex), qubits=[], wanted=wanted)
        evolve(self.simulator, [evolution])
        return np.exp(1j * circuit.global_phase) * evolution.amplitudes()

    def _per_slice(
        self,
        slices: Slices,
        plan: Callable[[int, Array], Plan],
        rows: Array,
        used: Array,
        same_as_twin: Array | bool = True,
    ) -> Iterator[tuple[int, Array]]:
        """Yield the result of each slice that is not empty, for its rows that are `used`.

        In a real tensor, each slice has a *twin* that is its conjugate. `same_as_twin` says whether
        the two have the same filter. If their inputs are conjugates too, only one of them runs.
        """
        suggest("model")  # as a cheaper choice, should this run be announced as long
        leaders = slices.leaders(rows, same_as_twin)
        plans = {
            m: plan(m, rows[m, used[m]])
            for m in np.unique(leaders).tolist()
            if slices.scales[m] and used[m].any()
        }
        for leader, result in carry_out(plans, self._users_simulator, self._executor):
            for m in np.flatnonzero(leaders == leader).tolist():
                yield m, result if m == leader else result.conj()


def _occupied(rows: Array) -> Array:
    """Return whether each [slice, row] is not zero."""
    return np.any(rows, axis=2)
