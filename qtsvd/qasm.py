"""Circuits as OpenQASM 2 and 3: portable, or native to one device."""

import re
from typing import Literal

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping

from qtsvd.algorithms.manifest import Manifest, sizes_of
from qtsvd.backends.devices.compiling import measured
from qtsvd.backends.devices.device import Device, Gates
from qtsvd.checks import as_integer
from qtsvd.errors import InputError
from qtsvd.gates.lowering import check_size, lower
from qtsvd.io.manifests import manifest_text
from qtsvd.io.output import PathLike, atomic_path, check_writable, write_text
from qtsvd.options import Backend
from qtsvd.progress import expecting, showing

MAX_PORTABLE = 1_000_000  # CX, which is some 100 MB of text

# Names that the languages or their standard libraries use, and so no register can.
_TAKEN = {
    *get_standard_gate_name_mapping(),
    *(instruction.name for instruction in qasm2.LEGACY_CUSTOM_INSTRUCTIONS),
    *re.findall(
        r"\w+",
        """
        angle array barrier bit bool box break cal case complex const continue creg ctrl def
        default defcal defcalgrammar delay dim duration durationof else end extern false float for
        gate gphase if im in include input int inv let measure mutable negctrl nop opaque output
        pow pragma qreg qubit readonly reset return stretch switch true uint void while
        arccos arcsin arctan acos asin atan ceiling cos exp floor imag ln log mod popcount real
        rotl rotr sin sizeof sqrt tan euler pi tau dt ms ns us cphase phase
        """,
    ),
}


def to_qasm(
    circuit: QuantumCircuit,
    *,
    version: Literal[2, 3] = 3,
    backend: Backend = None,
    measure: bool | None = None,
) -> str:
    """Return a circuit as OpenQASM. The global phase is dropped.

    Without a backend the text is portable: ``u3`` and ``cx`` on the circuit's own registers, in
    order. A register is renamed only if either version would refuse its name. With a backend the
    text uses that device's gates on its physical qubits, and is always measured.

    Args:
        circuit: any circuit without unbound parameters.
        version: 2 or 3.
        backend: a device to compile for, in any form that a task takes.
        measure: whether portable text measures, into one register ``meas``. By default it does not.

    Returns:
        The program's text.

    Raises:
        InputError: if the circuit cannot be written in these gates, or is measured twice.
        TooLargeError: for over a million CX of portable text, or more than the device takes.

    Example:
        >>> circuit = qtsvd.spectrum_circuit(np.ones((2, 2, 2)), phase_bits=2)
        >>> qtsvd.to_qasm(circuit, version=2).splitlines()[0]
        'OPENQASM 2.0;'
    """
    as_integer(version, "version", 2, 3)
    if not isinstance(circuit, QuantumCircuit) or circuit.parameters:
        raise InputError("pass a QuantumCircuit without unbound parameters")
    if backend is None:
        check_size(circuit, MAX_PORTABLE, "write as text")
        ready = _portable(measured(circuit) if measure else lower(circuit))
    elif measure is False:
        raise InputError("a circuit for a backend is always measured: keep the measurements")
    else:
        device = Device.of(backend)
        with showing("export"), expecting(device.seconds_for(circuit, shots=0)):
            ready = device.compile(circuit)
        if isinstance(device, Gates):
            ready = _portable(ready)
    ready.global_phase = 0
    text = qasm2.dumps(ready) if version == 2 else qasm3.dumps(ready, disable_constants=True)
    return text.rstrip() + "\n"


def export(
    circuit: QuantumCircuit,
    path: PathLike,
    *,
    version: Literal[2, 3] = 3,
    backend: Backend = None,
    measure: bool = True,
    overwrite: bool = False,
) -> None:
    """Write a circuit as OpenQASM, and beside it the manifest that `decode` reads.

    Args:
        circuit: any circuit without unbound parameters.
        path: the file for the text. The manifest gets the same name with the suffix .json.
        version: of OpenQASM, 2 or 3.
        backend: a device to compile for, as in `to_qasm`.
        measure: whether to measure. A circuit for a device always does.
        overwrite: whether to replace existing files.

    Raises:
        InputError: if either file exists or cannot be written, and as `to_qasm` does.
        TooLargeError: as `to_qasm` does.
    """
    target = check_writable(path, overwrite=overwrite)
    if target.suffix.lower() == ".json":
        raise InputError(f"{target} would be its own manifest: give it a suffix such as .qasm")
    beside = check_writable(target.with_suffix(".json"), overwrite=overwrite)
    text = to_qasm(circuit, version=version, backend=backend, measure=measure)
    with atomic_path(target, overwrite=overwrite) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
        write_text(beside, manifest_text(Manifest.of(circuit)), overwrite=overwrite)


def _portable(lowered: QuantumCircuit) -> QuantumCircuit:
    """Merge neighbouring rotations, spell them `u3`, and keep only names that both allow."""
    merged = transpile(
        lowered, basis_gates=["cx", "u3"], optimization_level=1, qubits_initially_zero=False
    )
    sizes = [(name, size) for name, size in sizes_of(lowered) if size]
    bit_sizes = [(register.name, register.size) for register in lowered.cregs]
    if [bit for register in lowered.cregs for bit in register] != lowered.clbits:
        bit_sizes = [("meas", lowered.num_clbits)]
    bits = [ClassicalRegister(*named) for named in _renamed(bit_sizes, "bits", _TAKEN)]
    taken = _TAKEN | {"meas", *(register.name for register in bits)}
    qubits = [QuantumRegister(*named) for named in _renamed(sizes, "reg", taken)]
    return QuantumCircuit(*qubits, *bits).compose(merged)


def _renamed(sizes: list[tuple[str, int]], prefix: str, taken: set[str]) -> list[tuple[int, str]]:
    """Return each register's size and name, a new one if either language would refuse its own."""
    renamed = []
    for index, (name, size) in enumerate(sizes):
        if name in taken or not re.fullmatch("[a-z][a-zA-Z0-9_]*", name):
            name = f"{prefix}{index}"
            while name in taken or name in dict(sizes):
                name += "_"
        renamed.append((size, name))
    return renamed
