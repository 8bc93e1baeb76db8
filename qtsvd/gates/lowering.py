"""Any circuit as `cx` and `u`, with its qubits, small angles and global phase left as they are."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import GlobalPhaseGate, UGate
from qiskit.transpiler import TranspilerError

from qtsvd.checks import as_instance
from qtsvd.errors import InputError, TooLargeError
from qtsvd.gates.block import Block, Step, circuit_of, count_gates, steps_of
from qtsvd.gates.logic import AND
from qtsvd.gates.translation import as_cx_and_u

MAX_LOWERED = 10_000_000  # CX, at some 400 bytes each with their rotations


def lower(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit as ``cx`` and ``u`` gates, with its qubits and global phase unchanged.

    Nothing is optimised away, and a repeated block is worked out only once.

    Args:
        circuit: any circuit, with or without qtsvd's gates.

    Returns:
        A new circuit with the same registers and metadata.

    Raises:
        InputError: if one of its instructions cannot be written in those gates.
        TooLargeError: if it would have more than 10 million CX.
    """
    as_instance(circuit, "circuit", QuantumCircuit)
    return next(lower_each([circuit]))


def lower_each(circuits: Iterable[QuantumCircuit]) -> Iterator[QuantumCircuit]:
    """Lower one circuit after another. A block that they share is worked out only once."""
    known: dict[int, tuple[Block, QuantumCircuit]] = {}
    for circuit in circuits:
        check_size(circuit, MAX_LOWERED, "lower")
        yield _rewrite(circuit, lambda block: _lower(block, known))


def lower_all_but_blocks(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with its blocks whole, and its other gates as `cx` and `u`."""
    return _rewrite(circuit, lambda block: block)


def _rewrite(
    circuit: QuantumCircuit, form_of: Callable[[Block], Block | QuantumCircuit]
) -> QuantumCircuit:
    rewritten = circuit.copy_empty_like()
    for ready, run in groupby(circuit.data, lambda step: isinstance(step.operation, Block | UGate)):
        if ready:
            for step in run:
                gate = step.operation
                form = form_of(gate) if isinstance(gate, Block) else gate
                rewritten.compose(form, step.qubits, inplace=True)
            continue
        others = circuit.copy_empty_like()
        others.global_phase = 0
        for step in run:
            others.append(step)
        rewritten.compose(_translate(others), inplace=True)
    return rewritten


def check_size(circuit: QuantumCircuit, most: int, purpose: str) -> int:
    """Return the circuit's CX count, which is known long before it is lowered, or refuse it."""
    gates = count_gates(steps_of(circuit))["cx"]
    check_count(gates, most, f"that qtsvd will {purpose}")
    return gates


def check_count(gates: int, most: int, limit: str) -> None:
    if gates > most:
        raise TooLargeError(
            f"{gates:,} two-qubit gates exceed the {most:,} {limit}: "
            "use less data, a lower degree or fewer phase bits, or only count them, with resources"
        )


def elementary_steps(circuit: QuantumCircuit) -> list[Step]:
    """Return a circuit from Qiskit's synthesis as the steps of a block."""
    translated = as_cx_and_u(circuit)
    return [*steps_of(translated), (GlobalPhaseGate(translated.global_phase), ())]


def _translate(circuit: QuantumCircuit) -> QuantumCircuit:
    try:
        return transpile(
            circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False
        )
    except TranspilerError as error:
        raise InputError(f"the circuit cannot be written in cx and u gates: {error}") from error


def _opened(steps: Iterable[Step]) -> Iterator[Step]:
    """Replace each AND by its gates, as composing a circuit takes time for every qubit there is."""
    for operation, qubits in steps:
        if operation is AND or operation is AND.inverse():
            yield from ((gate, [qubits[q] for q in own]) for gate, own in operation.steps)
        else:
            yield operation, qubits


def _lower(block: Block, known: dict[int, tuple[Block, QuantumCircuit]]) -> QuantumCircuit:
    if id(block) not in known:
        lowered = QuantumCircuit(block.num_qubits)
        for are_blocks, run in groupby(_opened(block.steps), lambda s: isinstance(s[0], Block)):
            if are_blocks:
                for part, qubits in run:
                    lowered.compose(_lower(part, known), qubits, inplace=True)
            else:
                lowered.compose(circuit_of(run, block.num_qubits), inplace=True)
        known[id(block)] = block, lowered  # holding the block keeps its id its own
    return known[id(block)][1]
