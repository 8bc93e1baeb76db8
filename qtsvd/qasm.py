"""Circuits as OpenQASM 2 and 3: portable, or native to one device."""

import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping

from qtsvd.algorithms.manifest import Manifest, shared_manifest, sizes_of
from qtsvd.backends.devices.device import Device, Gates
from qtsvd.backends.devices.measuring import measured
from qtsvd.checks import as_integer
from qtsvd.errors import InputError
from qtsvd.gates.lowering import check_size, lower_each
from qtsvd.io.manifests import manifest_text
from qtsvd.io.output import PathLike, as_path, atomic_path, check_writable, write_text
from qtsvd.options import Backend
from qtsvd.progress import expecting, showing, track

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
    initial_layout: Sequence[int] | None = None,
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
        initial_layout: the device's qubit for each of the circuit's.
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
    if isinstance(circuit, list | tuple):
        raise InputError("to_qasm takes one circuit: export writes a list of them")
    [ready] = _prepared([circuit], version, backend, measure, initial_layout)
    return _text(ready, version)


def export(
    circuit: QuantumCircuit | Sequence[QuantumCircuit],
    path: PathLike,
    *,
    version: Literal[2, 3] = 3,
    backend: Backend = None,
    initial_layout: Sequence[int] | None = None,
    measure: bool = True,
    overwrite: bool = False,
) -> list[Path]:
    """Write a circuit as OpenQASM, and beside it the manifest that `decode` reads.

    Args:
        circuit: any circuit without unbound parameters, or the list from `reflection_circuits`.
        path: the file for the text. The manifest gets the same name with the suffix .json. For a
            list, ``run.qasm`` stands for ``run_0000.qasm``, ``run_0001.qasm`` and so on.
        version: of OpenQASM, 2 or 3.
        backend: a device to compile for, as in `to_qasm`. A list gets one layout for all.
        initial_layout: the device's qubit for each of the circuit's.
        measure: whether to measure. A circuit for a device always does.
        overwrite: whether to replace existing files.

    Returns:
        The OpenQASM files, in the order in which `decode` takes their counts.

    Raises:
        InputError: if a file exists or cannot be written, and as `to_qasm` does.
        TooLargeError: as `to_qasm` does.
    """
    target = as_path(path)
    if target.suffix.lower() == ".json":
        raise InputError(f"{target} would be its own manifest: give it a suffix such as .qasm")
    if isinstance(circuit, list | tuple):
        circuits, manifest = circuit, shared_manifest(circuit)
        targets = _numbered(target, len(circuits))
    else:
        circuits, manifest, targets = [circuit], Manifest.of(circuit), [target]
    for one in targets:
        check_writable(one, overwrite=overwrite)
    beside = check_writable(target.with_suffix(".json"), overwrite=overwrite)
    # No file gets its name until all are written.
    with showing("export"), ExitStack() as files:
        ready = _prepared(circuits, version, backend, measure, initial_layout)
        for one, form in zip(track(targets), ready, strict=True):
            temporary = files.enter_context(atomic_path(one, overwrite=overwrite))
            temporary.write_text(_text(form, version), encoding="utf-8", newline="")
        write_text(beside, manifest_text(manifest), overwrite=overwrite)
    return targets


def _numbered(path: Path, count: int) -> list[Path]:
    digits, suffix = max(len(str(count - 1)), 4), path.suffix or ".qasm"
    *paths, beyond = (path.parent / f"{path.stem}_{i:0{digits}}{suffix}" for i in range(count + 1))
    if beyond.exists():
        raise InputError(
            f"{beyond} is left of a longer export, and would pass for a part of this one: "
            "remove those files, or choose another name"
        )
    return paths


def _prepared(
    circuits: Sequence[QuantumCircuit],
    version: int,
    backend: Backend,
    measure: bool | None,
    layout: Sequence[int] | None,
) -> Iterable[QuantumCircuit]:
    """Check the options, and return the circuits in the gates that their text will have."""
    as_integer(version, "version", 2, 3)
    if any(not isinstance(one, QuantumCircuit) or one.parameters for one in circuits):
        raise InputError("pass a QuantumCircuit without unbound parameters")
    if backend is None:
        if layout is not None:
            raise InputError("initial_layout belongs to a device: name one in backend")
        for circuit in circuits:
            check_size(circuit, MAX_PORTABLE, "write as text")
        return map(_portable, measured(circuits) if measure else lower_each(circuits))
    if measure is False:
        raise InputError("a circuit for a backend is always measured: keep the measurements")
    device = Device.of(backend, layout)
    with showing("export"), expecting(device.seconds_for(circuits, shots=0)):
        compiled = device.compile(circuits)
    return map(_portable, compiled) if isinstance(device, Gates) else compiled


def _text(ready: QuantumCircuit, version: int) -> str:
    ready.global_phase = 0
    text = qasm2.dumps(ready) if version == 2 else qasm3.dumps(ready, disable_constants=True)
    return text.rstrip() + "\n"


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
