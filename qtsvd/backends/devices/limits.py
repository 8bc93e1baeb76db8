"""The size of one job, after https://quantum.cloud.ibm.com/docs/guides/job-limits."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from qiskit import QuantumCircuit

from qtsvd.errors import TooLargeError

MAX_SHOTS = 10_000_000
MAX_TWO_QUBIT_GATES = 5_000_000
MAX_CONTROL_INSTRUCTIONS = 26_800_000  # per qubit
MAX_IN_A_CIRCUIT = {"rz": 30_000_000, "sx": 20_000_000}

# What IBM counts for an instruction, on each of its qubits. It lists no others.
_CONTROL_INSTRUCTIONS = {
    "rz": 1,
    "delay": 1,
    "sx": 2,
    "x": 2,
    "cx": 5,
    "cz": 5,
    "ecr": 5,
    "measure": 10,
    "reset": 17,
}
_INITIALISATION = 50


def check_shots(shots: int) -> None:
    """Refuse more shots for one circuit than a job may have."""
    if shots > MAX_SHOTS:
        raise TooLargeError(
            f"{shots:,} shots exceed the {MAX_SHOTS:,} of one job: "
            "ask for fewer, and add up several jobs if you need more"
        )


def check_circuit(compiled: QuantumCircuit) -> None:
    """Refuse a compiled circuit that IBM would not take even as a job of its own."""
    _check(compiled.num_nonlocal_gates(), MAX_TWO_QUBIT_GATES, "two-qubit gates", "one job")
    for name, most in MAX_IN_A_CIRCUIT.items():
        _check(compiled.count_ops().get(name, 0), most, f"{name} gates", "one circuit")
    if _on_any_qubit_at_most(compiled) > MAX_CONTROL_INSTRUCTIONS:
        busiest = max(control_instructions(compiled).values())
        _check(busiest, MAX_CONTROL_INSTRUCTIONS, "control instructions", "one qubit in a job")


def split(compiled: Sequence[QuantumCircuit], shots: int, most: int | None) -> list[slice]:
    """Cut circuits that each pass the checks into as few jobs as IBM's limits and `most` allow."""
    most = min(most or len(compiled), MAX_SHOTS // shots)
    count_by_qubit = sum(map(_on_any_qubit_at_most, compiled)) > MAX_CONTROL_INSTRUCTIONS  # slow
    starts, pairs, by_qubit = [0], 0, Counter[int]()
    for index, circuit in enumerate(compiled):
        own_pairs = circuit.num_nonlocal_gates()
        own_by_qubit = control_instructions(circuit) if count_by_qubit else Counter[int]()
        pairs, by_qubit = pairs + own_pairs, by_qubit + own_by_qubit
        if (
            index - starts[-1] == most
            or pairs > MAX_TWO_QUBIT_GATES
            or max(by_qubit.values(), default=0) > MAX_CONTROL_INSTRUCTIONS
        ):
            starts.append(index)
            pairs, by_qubit = own_pairs, own_by_qubit
    return [slice(start, end) for start, end in pairwise([*starts, len(compiled)])]


def control_instructions(compiled: QuantumCircuit) -> Counter[int]:
    """Return for each physical qubit the instructions that its control system must hold."""
    totals: Counter[int] = Counter()
    uses = Counter((qubit, step.name) for step in compiled.data for qubit in step.qubits)
    for (qubit, name), count in uses.items():
        totals[compiled.find_bit(qubit).index] += count * _CONTROL_INSTRUCTIONS.get(name, 0)
    return totals + Counter(dict.fromkeys(totals, _INITIALISATION))


def _on_any_qubit_at_most(compiled: QuantumCircuit) -> int:
    tally = compiled.count_ops().items()
    return _INITIALISATION + sum(_CONTROL_INSTRUCTIONS.get(name, 0) * n for name, n in tally)


def _check(count: int, most: int, what: str, where: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} exceed the {most:,} of {where}: "
            "use less data, a lower degree or fewer phase bits"
        )
