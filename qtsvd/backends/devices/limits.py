"""The size of one job, after https://quantum.cloud.ibm.com/docs/guides/job-limits."""

from collections import Counter
from collections.abc import Sequence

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
    """Refuse more shots, over all circuits, than one job may have."""
    if shots > MAX_SHOTS:
        raise TooLargeError(
            f"{shots:,} shots exceed the {MAX_SHOTS:,} of one job: "
            "ask for fewer, and add up several jobs if you need more"
        )


def check_job(compiled: Sequence[QuantumCircuit]) -> None:
    """Refuse compiled circuits that together are more than IBM takes in one job."""
    pairs = sum(circuit.num_nonlocal_gates() for circuit in compiled)
    _check(pairs, MAX_TWO_QUBIT_GATES, "two-qubit gates", "one job")
    tallies = [circuit.count_ops() for circuit in compiled]
    for name, most in MAX_IN_A_CIRCUIT.items():
        _check(max(tally.get(name, 0) for tally in tallies), most, f"{name} gates", "one circuit")
    on_all_qubits = _INITIALISATION * len(compiled) + sum(
        _CONTROL_INSTRUCTIONS.get(name, 0) * count
        for tally in tallies
        for name, count in tally.items()
    )
    if on_all_qubits > MAX_CONTROL_INSTRUCTIONS:  # only then is the slow count by qubit needed
        busiest = max(control_instructions(compiled).values())
        _check(busiest, MAX_CONTROL_INSTRUCTIONS, "control instructions", "one qubit in a job")


def control_instructions(compiled: Sequence[QuantumCircuit]) -> Counter[int]:
    """Return for each physical qubit the instructions that its control system must hold."""
    totals: Counter[int] = Counter()
    for circuit in compiled:
        uses = Counter((qubit, step.name) for step in circuit.data for qubit in step.qubits)
        for (qubit, name), count in uses.items():
            totals[circuit.find_bit(qubit).index] += count * _CONTROL_INSTRUCTIONS.get(name, 0)
        for qubit in {qubit for qubit, _ in uses}:
            totals[circuit.find_bit(qubit).index] += _INITIALISATION
    return totals


def _check(count: int, most: int, what: str, where: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} exceed the {most:,} of {where}: "
            "use less data, a lower degree or fewer phase bits"
        )
