"""The compiler uses the gates that the user made noisy, and avoids those of unknown quality."""

import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qtsvd
from qtsvd.backends.devices.compiling import compile_for
from tests.reference import random_tensor, total_variation

A = random_tensor((2, 2, 2))
CIRCUIT = qtsvd.recommendation_circuit(A, 0, degree=4)


def compiled_for(backend):
    return compile_for([CIRCUIT], backend)[0]


def simulator(**qubits_by_gate):
    noise = NoiseModel()
    for gate, qubits in qubits_by_gate.items():
        noise.add_all_qubit_quantum_error(depolarizing_error(0.03, qubits), gate)
    return AerSimulator(noise_model=noise)


@pytest.mark.parametrize("gate", ["cz", "ecr"])
def test_noise_on_any_two_qubit_gate_does_what_it_does_on_cx(gate):
    def damage(backend):
        counts = qtsvd.run_circuit(CIRCUIT, backend=backend, shots=20_000, seed=1)
        ideal = qtsvd.run_circuit(CIRCUIT).probabilities(*counts.registers)
        return total_variation(counts.probabilities(*counts.registers).ravel(), ideal.ravel())

    assert "cx" not in compiled_for(simulator(**{gate: 2})).count_ops()
    assert damage(simulator(**{gate: 2})) == pytest.approx(damage(simulator(cx=2)), rel=0.1)


@pytest.mark.parametrize("gate", ["u", "u2", "u3", "r", "rx", "h", "sx", "sxdg"])
def test_a_noisy_rotation_is_not_replaced_by_a_noiseless_one(gate):
    used = set(compiled_for(simulator(**{gate: 1})).count_ops())
    assert used - {"rz"} == {gate, "cx", "measure"}


def test_noise_that_the_circuit_never_meets_gets_a_warning():
    with pytest.warns(qtsvd.QtsvdWarning, match="errors on ccx, which the compiled"):
        compiled_for(simulator(ccx=3))


def line(qubits):
    return GenericBackendV2(qubits, coupling_map=CouplingMap.from_line(qubits), seed=1)


@pytest.mark.parametrize("gate", ["cx", "sx", "measure"])
@pytest.mark.parametrize("gap", [None, InstructionProperties(duration=1e-7)])
def test_the_layout_avoids_what_has_no_calibration(gate, gap):
    backend = line(8)
    for qubits in backend.target[gate]:
        if max(qubits) < 4:
            backend.target.update_instruction_properties(gate, qubits, gap)
    compiled = compiled_for(backend)
    for step in compiled.get_instructions(gate):
        assert max(compiled.find_bit(qubit).index for qubit in step.qubits) >= 4


@pytest.mark.parametrize("couplers", ["dead", "none"])
def test_a_device_without_a_working_coupler_is_refused(couplers):
    backend = line(5)
    for qubits in list(backend.target["cx"]):
        backend.target.update_instruction_properties("cx", qubits, InstructionProperties(1e-7, 1))
    if couplers == "none":
        backend._target = Target.from_configuration(["rz", "sx", "measure"], num_qubits=5)
    with pytest.raises(qtsvd.InputError, match="no working two-qubit gate"):
        qtsvd.recommend(A, 0, 0, degree=2, backend=backend)
