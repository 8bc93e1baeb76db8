"""Circuits of random reflections on Aer: each unloads a row, flips a sign, and loads the row again.

As in `subspaces`, Aer's kernels get only the amplitudes that a gate can change: those of the items
in the row. A user's own simulator gets jobs on the whole register instead.
"""

from concurrent.futures import Executor
from functools import cache, lru_cache

import numpy as np
from qiskit_aer import AerSimulator
from scipy import sparse

from qtsvd.backends import parallel
from qtsvd.backends.aer.kernels import Kernels, kernels_work
from qtsvd.backends.aer.statevector import Evolution, default_simulator, evolve
from qtsvd.checks import Array
from qtsvd.gates.block import Step, inverted
from qtsvd.gates.shortcuts import CoarseLoad, phase_at_ones
from qtsvd.numerics.reflections import Draws
from qtsvd.numerics.trees.coarse import gathering_reflections
from qtsvd.progress import track
from qtsvd.slices import pad, qubits_for

_CHILDREN = 8  # of a node in a row's tree
_CACHED_ENTRIES = 1_000_000  # of the rows whose gates are kept, at some 250 bytes each


def reflected(
    rows: sparse.csr_array, draws: Draws, simulator: AerSimulator | None, executor: Executor | None
) -> Array:
    """Return the state that each circuit's reflections leave, indexed [circuit, column]."""
    shared = parallel.Shared(rows)
    jobs = [(shared, part, simulator) for part in draws.split(parallel.worker_count(executor))]
    return np.concatenate(list(parallel.results(executor, _run, jobs)))


def _run(rows: sparse.csr_array, draws: Draws, simulator: AerSimulator | None) -> Array:
    if simulator is not None or not kernels_work():
        return _in_jobs(rows, draws, simulator or default_simulator())

    @lru_cache(max(_CACHED_ENTRIES * rows.shape[0] // rows.nnz, 1))
    def gates(row: int) -> list[tuple[Array, Array]]:
        entries = slice(*rows.indptr[row : row + 2])
        return _reflection(rows.indices[entries], rows.data[entries], spare=rows.shape[1])

    states = np.tile(np.append(draws.start, 0j), (len(draws.lengths), 1))
    with Kernels() as kernels:
        for state, drawn in zip(
            states, track(draws.by_circuit(), draws.lengths.tolist()), strict=True
        ):
            for row in drawn.tolist():
                for indices, matrices in gates(row):
                    kernels.apply_to(state, indices, matrices)
    return states[:, :-1]


def _reflection(columns: Array, values: Array, spare: int) -> list[tuple[Array, Array]]:
    """Return the multiplexers that reflect about a sparse row, each with the amplitudes it takes.

    Aer needs a power of two of them, so the index of a `spare` amplitude of 0 fills them up.
    """
    filling = max(2 ** qubits_for(len(columns)), 2) - len(columns)
    columns = np.concatenate([np.full(filling, spare), columns])
    values = np.concatenate([np.zeros(filling, complex), values])
    unload = []
    while len(columns) > 2 * _CHILDREN:
        matrices, values = gathering_reflections(values.reshape(-1, _CHILDREN))
        unload.append((columns.reshape(1, -1, _CHILDREN), matrices))
        columns = columns[_CHILDREN - 1 :: _CHILDREN]
    # The root's gate, the sign flip and the root's gate again make one matrix.
    root = np.eye(len(values)) - 2 * np.outer(values, values.conj())
    return [*unload, (columns[None, None], root[None]), *reversed(unload)]


def _in_jobs(rows: sparse.csr_array, draws: Draws, simulator: AerSimulator) -> Array:
    columns = rows.shape[1]
    qubits = list(range(max(qubits_for(columns), 1)))

    def padded(vector: Array) -> Array:
        return pad(vector.astype(complex), (len(qubits),))

    @cache
    def steps(row: int) -> list[Step]:
        load = CoarseLoad(padded(rows[[row]].toarray()[0])).steps
        return [*inverted(load), phase_at_ones(np.pi, qubits), *load]

    states = []
    for drawn in track(draws.by_circuit(), draws.lengths.tolist()):
        circuit = [step for row in drawn.tolist() for step in steps(row)]
        evolution = Evolution(circuit, padded(draws.start), qubits, wanted=qubits)
        evolve(simulator, [evolution])
        states.append(evolution.amplitudes()[:columns])
    return np.array(states)
