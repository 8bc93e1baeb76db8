"""The plans of all slices, split into runs of a few rows, here or on an executor.

A run goes to Aer in jobs, or gate by gate if it is large. Neither that nor its rows depend on the
executor or on the number of cores, so the results do not either, digit for digit.
"""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from qiskit_aer import AerSimulator

from qtsvd.backends import memory, parallel
from qtsvd.backends.aer.kernels import kernels_work
from qtsvd.backends.aer.slice_circuits import Program, SliceCircuit
from qtsvd.backends.aer.slice_plans import Plan
from qtsvd.backends.aer.statevector import Evolution, default_simulator, evolve
from qtsvd.backends.aer.subspaces import SubspaceEvolution
from qtsvd.checks import Array
from qtsvd.slices import pad, qubits_for

_FEWEST_FOR_SUBSPACES = 2**16  # amplitudes: with fewer, the calls cost more than they save
_RUN_OVERHEAD = 2**12  # Python's part in each reflection of a run, as a number of amplitudes
_AMPLITUDES_PER_CORE = 2**18  # in runs that share a job
_RUNS_PER_CORE = 4


class _Run(NamedTuple):
    circuit: SliceCircuit
    rows: Array

    @property
    def amplitudes(self) -> int:
        return 2 ** (self.circuit.qubits + qubits_for(len(self.rows)))

    @property
    def cost(self) -> int:
        each = len(self.rows) * 2**self.circuit.qubits + _RUN_OVERHEAD
        return (self.circuit.reflections + 1) * each

    def as_evolution(self, program: Program) -> Evolution:
        """Return the run with its rows entangled with further qubits, which no gate touches."""
        first = self.circuit.qubits
        watchers = list(range(first, first + qubits_for(len(self.rows))))
        state = pad(self.rows.astype(complex), (len(watchers), len(program.column))).ravel()
        qubits = program.column + watchers
        return Evolution(program.steps, state, qubits, wanted=qubits)

    def unpadded(self, amplitudes: Array) -> Array:
        """Return the amplitudes that such an evolution gives, in the shape of the rows."""
        rows, columns = self.rows.shape
        return amplitudes.reshape(2 ** qubits_for(rows), -1)[:rows, :columns]


def carry_out(
    plans: Mapping[int, Plan], simulator: AerSimulator | None, executor: Executor | None
) -> Iterator[tuple[int, Array]]:
    """Yield the number and the result of each slice."""
    runs = {m: list(_split(plan, simulator)) for m, plan in plans.items()}
    # The longest come first, so that runs of like length share a job and no worker ends late.
    order = sorted(runs, key=lambda m: -runs[m][0].cost)
    in_order = [run for m in order for run in runs[m]]
    batches = [[run] for run in in_order] if executor else list(_batches(in_order, simulator))

    shared = {plan.circuit: parallel.Shared(plan.circuit) for plan in plans.values()}
    jobs = (
        (simulator, [run.rows for run in batch], *(shared[run.circuit] for run in batch))
        for batch in batches
    )
    costs = [sum(run.cost for run in batch) for batch in batches]
    answers = chain.from_iterable(parallel.results(executor, _answer, jobs, costs=costs))
    for m in order:
        yield m, plans[m].finish(np.concatenate(list(islice(answers, len(runs[m])))))
    next(answers, None)  # lets the jobs' loop end


def _answer(
    simulator: AerSimulator | None, blocks: list[Array], *circuits: SliceCircuit
) -> list[Array]:
    """Run each block of rows through its circuit."""
    runs = list(map(_Run, circuits, blocks))
    if _goes_by_subspaces(runs[0], simulator):
        return list(map(_by_subspaces, runs))
    return _in_jobs(runs, simulator or default_simulator())


def _goes_by_subspaces(run: _Run, simulator: AerSimulator | None) -> bool:
    """Return whether to call Aer gate by gate. A user's own simulator always gets jobs."""
    suited = run.amplitudes >= _FEWEST_FOR_SUBSPACES and not run.circuit.has_phase_register
    return simulator is None and suited and kernels_work()


def _by_subspaces(run: _Run) -> Array:
    steps, column = run.circuit.program()
    evolution = SubspaceEvolution(steps, run.circuit.qubits, column, run.rows)
    evolution.run()
    return run.circuit.answer(evolution.amplitudes(), evolution.snapshots)


def _in_jobs(runs: list[_Run], simulator: AerSimulator) -> list[Array]:
    programs = {circuit: circuit.program() for circuit in {run.circuit for run in runs}}
    evolutions = [run.as_evolution(programs[run.circuit]) for run in runs]
    evolve(simulator, evolutions)
    return [
        run.circuit.answer(run.unpadded(one.amplitudes()), list(map(run.unpadded, one.snapshots)))
        for run, one in zip(runs, evolutions, strict=True)
    ]


def _split(plan: Plan, simulator: AerSimulator | None) -> Iterator[_Run]:
    """Split the rows into powers of two, wherever padding them would cost more than another run."""
    circuit, rows = plan.circuit, plan.inputs
    watchers = min(memory.rows_at_once(circuit.qubits), qubits_for(len(rows)))
    table_qubits = circuit.one_slice.layout.matrix_qubits + circuit.one_slice.summed_qubits
    in_place = _goes_by_subspaces(_Run(circuit, rows[: 2**watchers]), simulator)
    memory.check_fits(circuit.held_qubits + watchers, table_qubits, simulator, in_place=in_place)
    # Aer copies a multiplexer's matrices each time it applies them, which costs about half a row.
    another_run = 2 * _RUN_OVERHEAD + 2**table_qubits // 2
    while len(rows):
        size = 2 ** min(watchers, qubits_for(len(rows)))
        padded = not _goes_by_subspaces(_Run(circuit, rows[:size]), simulator)
        padding = (size - len(rows)) * 2**circuit.qubits
        if padded and padding > another_run * (len(rows).bit_count() - 1):
            size //= 2
        yield _Run(circuit, rows[:size])
        rows = rows[size:]


def _batches(runs: list[_Run], simulator: AerSimulator | None) -> Iterator[list[_Run]]:
    """Group small runs into one job of Aer's, which spreads them over the cores."""
    cores = os.cpu_count() or 1
    batch: list[_Run] = []
    for run in runs:
        amplitudes = sum(one.amplitudes for one in (*batch, run))
        full = amplitudes > cores * _AMPLITUDES_PER_CORE or len(batch) == cores * _RUNS_PER_CORE
        alone = any(_goes_by_subspaces(one, simulator) for one in (*batch[:1], run))
        if batch and (full or alone):
            yield batch
            batch = []
        batch.append(run)
    if batch:
        yield batch
