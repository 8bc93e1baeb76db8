"""Fitting the circuits of a run to a device: one good layout, and what the noise will leave."""

import math
from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, Target, TranspilerError, generate_preset_pass_manager

from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends.devices import calibration, limits
from qtsvd.backends.devices.measuring import measured
from qtsvd.errors import InputError, TooLargeError, warn
from qtsvd.gates.lowering import check_size
from qtsvd.progress import track

DROWNED = 0.2  # the share of shots without an error, under which a run is not worth its price

# The effort is bounded by the CX that pass through the compiler, at some 0.2 ms each.
_MOST_TRIALS = 16
_CX_FOR_LAYOUTS, _CX_FOR_ROUTES = 8_000, 40_000
_MOST_CX_BY_LEVEL = {3: 20_000, 2: 200_000, 1: math.inf}


def check_circuit(circuit: QuantumCircuit, backend: BackendV2) -> int:
    """Return the circuit's CX count, or refuse it if it is too large even before compiling."""
    if backend.num_qubits and circuit.num_qubits > backend.num_qubits:
        raise TooLargeError(
            f"the circuit has {circuit.num_qubits} qubits and {backend.name} has "
            f"{backend.num_qubits}: use less data, fewer bits, or a larger device"
        )
    return check_size(circuit, limits.MAX_TWO_QUBIT_GATES, "put in one job")


def compile_for(
    circuits: Sequence[QuantumCircuit], backend: BackendV2, layout: Sequence[int] | None = None
) -> list[QuantumCircuit]:
    """Return circuits with the same registers, measured and in the backend's own gates.

    The layout is chosen on the circuit of median size, and all others keep to the same qubits. Each
    is routed whole, since routing block by block has to undo its swaps after every block.
    """
    sizes = [check_circuit(circuit, backend) for circuit in circuits]
    target = calibration.target_of(backend)
    if any(sizes):
        calibration.check_coupled(target, backend.name)
    layout = _first_qubits(layout, circuits[0].num_qubits)
    manifest, median = Manifest.of(circuits[0]), sorted(sizes)[len(sizes) // 2]
    # Compiling so many gates takes long, and even the best pair of qubits would not carry them.
    least_budget = median * calibration.least_two_qubit_error(target)
    hopeless = _warn_if_drowned(least_budget, median, backend, manifest)

    families = _families(circuits)
    typical = next(one for one in families if sizes[one.first] == median)
    try:
        best = _best(typical.source, _compilers(target, layout, median, _CX_FOR_LAYOUTS), target)
        if not hopeless:
            budget = calibration.error_budget(best, target)
            _warn_if_drowned(budget, best.num_nonlocal_gates(), backend, manifest)
        _warn_if_noise_is_missed(best, backend)
        if len(families) == 1:
            return typical.members(best)
        if target.build_coupling_map() is not None:
            layout = best.layout.initial_index_layout(filter_ancillas=True)
            target = calibration.restricted(target, calibration.qubits_of(best) | set(layout))
        compilers, compiled = _compilers(target, layout, sum(sizes), _CX_FOR_ROUTES), []
        for one in track(families):
            routed = best if one is typical else _best(one.source, compilers, target)
            compiled += one.members(routed)
        return compiled
    except TranspilerError as error:
        raise InputError(f"the circuit cannot be compiled for {backend.name}: {error}") from error


class _Family:
    """A measured circuit, and its twin if it has one. They are compiled once, as `source`.

    The angles in which they differ stay open until then, or the twin's gates would cancel.
    """

    def __init__(self, first: int, circuit: QuantumCircuit) -> None:
        self.first, self.source = first, circuit
        self._angles: dict[Parameter, tuple[float, float]] = {}
        self._has_twin = False

    def add_twin(self, twin: QuantumCircuit) -> None:
        own, self.source, self._has_twin = self.source, self.source.copy_empty_like(), True
        for step, other in zip(own.data, twin.data, strict=True):
            if step.params == other.params:
                self.source.append(step)
            else:
                angle = Parameter(f"phase{len(self._angles)}")
                self._angles[angle] = sum(step.params), sum(other.params)
                self.source.rz(angle, step.qubits)

    def members(self, compiled: QuantumCircuit) -> list[QuantumCircuit]:
        if not self._has_twin:
            return [compiled]
        choices = ({angle: both[i] for angle, both in self._angles.items()} for i in range(2))
        return [compiled.assign_parameters(angles, strict=False) for angles in choices]


def _families(circuits: Sequence[QuantumCircuit]) -> list[_Family]:
    families: list[_Family] = []
    # Measured first, so that the bits follow the qubits through routing.
    for index, source in enumerate(measured(circuits)):
        if Manifest.of(circuits[index]).twin:
            families[-1].add_twin(source)
        else:
            families.append(_Family(index, source))
    return families


def _first_qubits(layout: Sequence[int] | None, count: int) -> list[int] | None:
    if layout is not None and len(layout) < count:
        raise InputError(
            f"initial_layout names {len(layout)} qubits, and the circuit has {count}: add more"
        )
    return None if layout is None else list(layout[:count])


def _compilers(
    target: Target, layout: Sequence[int] | None, cx: int, most_cx: int
) -> list[PassManager]:
    """Return one pass manager for each seed that is worth trying on so many CX."""
    level = next(level for level, most in _MOST_CX_BY_LEVEL.items() if cx <= most)
    routed = target.build_coupling_map() is not None
    trials = min(max(most_cx // (cx + 1), 1), _MOST_TRIALS) if routed else 1
    return [
        generate_preset_pass_manager(
            level, target=target, initial_layout=layout, seed_transpiler=seed
        )
        for seed in range(trials)
    ]


def _best(source: QuantumCircuit, compilers: list[PassManager], target: Target) -> QuantumCircuit:
    candidates = [compiler.run(source) for compiler in track(compilers)]
    if len(candidates) == 1:
        return candidates[0]
    scores = [(calibration.error_budget(c, target), c.num_nonlocal_gates()) for c in candidates]
    return candidates[scores.index(min(scores))]


def _warn_if_drowned(budget: float, gates: int, backend: BackendV2, manifest: Manifest) -> bool:
    drowned = math.exp(-budget) < DROWNED
    if drowned:
        advice = "less data, and a degree of about 4 or at most 3 phase bits"
        warn(
            f"noise will drown this circuit on {backend.name}: with {gates:,} two-qubit gates or "
            f"more, under {DROWNED:.0%} of the shots would be free of errors; use "
            f"{'fewer items, or a higher threshold' if manifest.draws else advice}"
        )
    return drowned


def _warn_if_noise_is_missed(compiled: QuantumCircuit, backend: BackendV2) -> None:
    noisy = calibration.noisy_gates(backend)
    if noisy and noisy.isdisjoint(compiled.count_ops()):
        warn(
            f"the noise model has errors on {', '.join(sorted(noisy))}, which the compiled "
            "circuit does not use: put them on a gate such as cx, cz or sx"
        )
