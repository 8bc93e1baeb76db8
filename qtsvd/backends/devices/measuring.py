"""Which bit of an outcome comes from which qubit: in our measurements, and in the user's own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit

from qtsvd.algorithms.manifest import Manifest, sizes_of
from qtsvd.algorithms.registers import wires
from qtsvd.backends.results import Counts
from qtsvd.errors import InputError
from qtsvd.gates.lowering import lower_each


def measured(circuits: Sequence[QuantumCircuit]) -> Iterator[QuantumCircuit]:
    """Yield each circuit as `cx` and `u`, measuring its manifest's registers into `meas`."""
    wanted = [_qubits_to_measure(circuit) for circuit in circuits]
    for lowered, qubits in zip(lower_each(circuits), wanted, strict=True):
        bits = ClassicalRegister(len(qubits), "meas")
        lowered.add_register(bits)
        lowered.measure(qubits, bits)
        lowered.metadata = {}  # labels and norms stay on this machine
        yield lowered


def _qubits_to_measure(circuit: QuantumCircuit) -> list[Any]:
    if circuit.num_clbits:
        raise InputError("the circuit has classical bits already: pass it without measurements")
    manifest = Manifest.of(circuit)
    if manifest.algorithm == "other":
        return circuit.qubits
    if circuit.layout is None and set(map(tuple, manifest.registers)) <= set(sizes_of(circuit)):
        return wires(circuit, " ".join(name for name, _ in manifest.registers))
    raise InputError(
        "the circuit's qubits have moved since it was built, so its counts could not be "
        "decoded: pass it as built, and name the device in backend"
    )


def counts_of(circuit: QuantumCircuit, outcomes: Any, backend: str, shots: int | None) -> Counts:
    """Read a circuit's counts by register, even if the user has transpiled or measured it."""
    manifest = Manifest.of(circuit)
    if circuit.layout is None and not circuit.num_clbits:
        try:
            return Counts(outcomes, manifest, backend, shots)
        except InputError:
            return Counts(outcomes, Manifest.of_all_qubits(circuit), backend, shots)

    bit_of = _measurements(circuit) or {qubit: qubit for qubit in range(circuit.num_qubits)}
    bits = {
        name: [bit_of[qubit] for qubit in qubits]
        for name, qubits in _final_positions(circuit).items()
        if set(qubits) <= bit_of.keys()
    }
    needed = [] if manifest.algorithm == "other" else manifest.registers
    if missing := [name for name, size in needed if size and name not in bits]:
        raise InputError(f"the circuit does not measure all of register {missing[0]}: measure it")
    bits |= {name: [] for name, size in needed if not size}
    by_register = replace(manifest, registers=[(name, len(bits[name])) for name in bits])
    width = circuit.num_clbits or circuit.num_qubits
    order = [bit for some in bits.values() for bit in some]
    return Counts(outcomes, by_register, backend, shots, bits=(order, width))


def _measurements(circuit: QuantumCircuit) -> dict[int, int]:
    """Return for each qubit that is measured the bit that it is last written to."""
    steps = circuit.get_instructions("measure")
    pairs = ((circuit.find_bit(step.qubits[0]), circuit.find_bit(step.clbits[0])) for step in steps)
    return {qubit.index: bit.index for qubit, bit in pairs}


def _final_positions(circuit: QuantumCircuit) -> dict[str, list[int]]:
    """Return where the qubits of each register, as it was built, are at the end of the circuit."""
    if circuit.layout is None:
        sizes, ends = sizes_of(circuit), iter(range(circuit.num_qubits))
        return {name: [next(ends) for _ in range(size)] for name, size in sizes}
    final, built = circuit.layout.final_index_layout(), circuit.layout.input_qubit_mapping
    registers = {
        register.name: [built[qubit] for qubit in register]
        for register in circuit.layout.initial_layout.get_registers()
        if register is not None and built[register[0]] < len(final)  # the rest fills the device
    }
    in_order = sorted(registers.items(), key=lambda named: named[1])
    return {name: [final[qubit] for qubit in qubits] for name, qubits in in_order} or {"q": final}
