"""What each algorithm's circuit costs, by formula."""

import math
from typing import NamedTuple

from scipy.sparse import coo_array

from qtsvd.algorithms import signs
from qtsvd.checks import Array
from qtsvd.gates.costs import multiplexers
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.costs.walk import CX, HADAMARD, WalkCosts, input_size
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.multiplexer import uniform_state_cost
from qtsvd.gates.loaders.zero_phases import SignFlip
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.states import packed
from qtsvd.slices import Layout, Slices, qubits_for


class CircuitCost(NamedTuple):
    gates: Cost
    qubits: int
    """All qubits but the loader's work qubits."""
    work_qubits: int
    slice_qubits: int
    """The size of the largest array that Aer holds for one row of one slice."""
    rows: int
    """The rows that go through that circuit."""


class Known(NamedTuple):
    """The data of a circuit: its slices, and the rows of its input."""

    slices: Slices
    rows: Array


class CircuitCosts:
    """The costs of the circuits for tensors of one layout, or for one that is `known`."""

    def __init__(self, layout: Layout, real: bool, filtering: Filter, known: Known | None) -> None:
        self._layout, self._real, self._known = layout, real, known
        self._loading = CircuitLoading.of(**filtering.loading.options)
        slices = known.slices if known else None
        self._walk = WalkCosts(layout, real, self._loading, filtering.encoding, slices)
        self._transform = multiplexers.transform(layout)
        self._slice_qubits = layout.matrix_qubits + self._walk.summed_qubits
        self._system = self._slice_qubits + layout.tube_qubits

    def _input(self, all_rows: bool, sign_qubits: int = 0) -> LoadSize:
        size = input_size(self._layout, self._real, all_rows, sign_qubits)
        if self._known is None:
            return size
        branches = signs.branches(self._known.rows, sign_qubits)
        amplitudes = packed(branches, self._layout.row_qubits if all_rows else 0)
        return size._replace(entries=coo_array(amplitudes[None]))

    def filtering(
        self, precision: Estimator | int, all_rows: bool, signed: bool, pattern: Array | None = None
    ) -> CircuitCost:
        """Algorithm 4 or the completion, by phase estimation or by QSVT of that degree."""
        layout = self._layout
        if isinstance(precision, Estimator):
            threshold = multiplexers.rotation_table(precision.bits + layout.tube_qubits + signed)
            gain, own = 2 * self._estimate(precision) + threshold, 1 + precision.bits
        else:
            gain, own = self._walk.qsvt(precision, signed, pattern), 1

        sign = 0
        if signed:
            sign = 1 if self._real and multiplexers.keeps_conjugates(layout) else 2
            gain += HADAMARD
        start = self._input(all_rows, sign)
        return CircuitCost(
            self._loading.cost(start) + 2 * self._transform + gain,
            self._system + own + sign + (layout.row_qubits if all_rows else 0),
            self._work_qubits(start),
            self._slice_qubits + own,
            layout.shape[0] if all_rows else 1,
        )

    def tsvd(self, estimator: Estimator, value_bits: int) -> CircuitCost:
        """Algorithms 2 and 3."""
        layout, own, start = self._layout, estimator.bits + value_bits, self._input(all_rows=True)
        oracle = value_bits * multiplexers.rotation_table(estimator.bits + layout.tube_qubits)
        sve = 2 * self._estimate(estimator) + oracle
        return CircuitCost(
            self._loading.cost(start) + 2 * self._transform + sve,
            self._system + own + layout.row_qubits,
            self._work_qubits(start),
            self._walking_qubits(max(estimator.bits, value_bits)),
            layout.shape[0],
        )

    def spectrum(self, estimator: Estimator, by_energy: bool) -> CircuitCost:
        """Algorithm 2 up to the phase estimation."""
        layout, values = self._layout, min(self._layout.shape[:2])
        work = self._walk.work_qubits
        if by_energy:
            state = self._input(all_rows=True)
            start, work = self._loading.cost(state) + self._transform, self._work_qubits(state)
        else:
            start = uniform_state_cost([layout.shape[1]]) + layout.column_qubits * CX
            start += uniform_state_cost(layout.modes)
        return CircuitCost(
            start + self._estimate(estimator),
            self._system + estimator.bits + max(qubits_for(values), 1),
            work,
            self._walking_qubits(estimator.bits),
            values,
        )

    def _work_qubits(self, start: LoadSize) -> int:
        return max(self._walk.work_qubits, self._loading.work_qubits(start))

    def _walking_qubits(self, bits: int) -> int:
        """Aer runs the walk without a phase register, and saves a column for each outcome."""
        return max(self._slice_qubits, bits + self._layout.column_qubits)

    def _estimate(self, estimator: Estimator) -> Cost:
        return self._walk.u_q + self._walk.estimation(estimator)

    def amplified(self, circuit: CircuitCost, rounds: int) -> Cost:
        """Algorithm 4 and that many rounds of `AmplificationGate`, for a given context."""
        if not rounds:
            return circuit.gates
        items = self._layout.column_qubits
        wanted = counted(SignFlip(circuit.qubits - items, idle=items))
        start = counted(SignFlip(circuit.qubits))
        return circuit.gates + rounds * (2 * circuit.gates + wanted + start)


def amplified_chance(chance: float, rounds: int) -> float:
    """Return sin²((2 rounds + 1) θ), for a chance of sin²θ."""
    return math.sin((2 * rounds + 1) * math.asin(math.sqrt(chance))) ** 2


def cheapest_rounds(chance: float) -> int:
    """Return the rounds with which an answer takes the fewest runs of the circuit, on average.

    That number is (2k + 1) / sin² x with x = (2k + 1) θ. It is least where tan x = 2x, at
    x = 1.1656, so it pays to stop short of certainty and repeat now and then.
    """
    below = max(int((1.1656 / math.asin(math.sqrt(chance)) - 1) / 2), 0)
    return min(below, below + 1, key=lambda k: (2 * k + 1) / amplified_chance(chance, k))
