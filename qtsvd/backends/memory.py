"""Whether a simulation fits. Aer itself only logs a line when it does not."""

import sys
from pathlib import Path

import psutil
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.backends.backend_utils import SYSTEM_MEMORY_GB

from qtsvd.errors import TooLargeError
from qtsvd.gates.block import work_qubits_of

# Measured as peaks on slices from 256x256 to 2048x4096. The state is copied as it passes between
# NumPy and Aer, and in a job each entry of the data is a matrix in NumPy, in Qiskit and in Aer.
_COPIES, _BYTES_PER_ENTRY = 6, 1200
_COPIES_IN_PLACE, _BYTES_PER_ENTRY_IN_PLACE = 4, 220
_USABLE = 0.8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_for(qubits: int, table_qubits: int = 0, *, in_place: bool = False) -> int:
    """Return the peak memory of a simulation whose loaders span `table_qubits`.

    `in_place` is for a run that calls Aer's kernels on an array, with no job.
    """
    copies = _COPIES_IN_PLACE if in_place else _COPIES
    per_entry = _BYTES_PER_ENTRY_IN_PLACE if in_place else _BYTES_PER_ENTRY
    return int(copies * 16 * 2**qubits + per_entry * 2**table_qubits)


def rows_at_once(qubits: int) -> int:
    """Return how many input rows share one run of a slice's circuit, as a number of qubits.

    Rows that share a run share the cost of handing its matrices to Aer. The number does not depend
    on the machine, so that every worker computes the same digits.
    """
    return max(18 - qubits, min(4, 23 - qubits), 0)


def available(simulator: AerSimulator | None = None) -> float:
    """Return the bytes that the machine, its container, ulimit and the simulator allow a run."""
    limits = [_USABLE * size for size in (SYSTEM_MEMORY_GB * 2**30, *_left_by_ulimit())]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.exists() and (text := path.read_text().strip()).isdigit():
            limits.append(_USABLE * int(text))
    if simulator and (simulator.options.max_memory_mb or 0) > 0:
        limits.append(simulator.options.max_memory_mb * 2**20)
    return float(min(limits))


def _left_by_ulimit() -> list[int]:
    """Return what `ulimit -v` and `ulimit -d` leave, after what the process has taken so far."""
    if sys.platform != "linux":  # other systems lack these limits, or do not enforce them
        return []
    process = psutil.Process()
    used = process.memory_info()
    taken = {psutil.RLIMIT_AS: used.vms, psutil.RLIMIT_DATA: used.data}
    limits = [(process.rlimit(kind)[0], size) for kind, size in taken.items()]
    return [max(limit - size, 0) for limit, size in limits if limit != psutil.RLIM_INFINITY]


def check_fits(
    qubits: int,
    table_qubits: int = 0,
    simulator: AerSimulator | None = None,
    *,
    in_place: bool = False,
) -> None:
    needed, limit = bytes_for(qubits, table_qubits, in_place=in_place), available(simulator)
    if needed > limit:
        raise TooLargeError(
            f"simulating {qubits} qubits needs {readable(needed)} of memory, and {readable(limit)} "
            "is there to use: take less data, fewer bits, or the backend 'model'"
        )


def check_work_fits(circuit: QuantumCircuit) -> None:
    """Refuse a statevector of a lookup loader's work qubits, and name what can run them."""
    if (work := work_qubits_of(circuit)) and bytes_for(circuit.num_qubits) > available():
        raise TooLargeError(
            f"no statevector holds this circuit's {circuit.num_qubits:,} qubits, {work:,} of them "
            "the loader's: use the backend 'sparse', which runs it gate by gate at any width"
        )


def readable(size: float) -> str:
    if size >= 2**100:  # and perhaps beyond what a float holds
        return f"2^{int(size).bit_length() - 1} B"
    units = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
    step = min(max(int(size).bit_length() - 1, 0) // 10, len(units) - 1)
    return f"{size / 1024**step:.4g} {units[step]}"
