import json
import re

import numpy as np
import pytest
from openqasm3.parser import qasm3Lexer
from pytket.qasm import circuit_from_qasm_str
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeBoston

import qtsvd
from tests.reference import assert_close, assert_close_up_to_phase, random_tensor, total_variation

A = random_tensor((2, 3, 3))
CIRCUITS = {
    "algorithm 2": lambda: qtsvd.tsvd_circuit(A, phase_bits=2, value_bits=1),
    "algorithm 3": lambda: qtsvd.tsvd_circuit(random_tensor((2, 2, 2, 2)), phase_bits=2),
    "spectrum": lambda: qtsvd.spectrum_circuit(A, phase_bits=2),
    "qpe": lambda: qtsvd.recommendation_circuit(A, 0, phase_bits=2, window="kaiser"),
    "qsvt": lambda: qtsvd.recommendation_circuit(A * [[[1], [1e-7], [1]]], 0, degree=4),
    "amplified": lambda: qtsvd.recommendation_circuit(A[:, :, :1], 0, degree=2, amplify=1),
    "completion": lambda: qtsvd.completion_circuit(A, degree=2, soft=True),
}


def load(text):
    if text.startswith("OPENQASM 3"):
        return qasm3.loads(text)
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def counts_of(text, shots=20_000):
    return AerSimulator().run(load(text), shots=shots, seed_simulator=1).result().get_counts()


@pytest.mark.parametrize("name", CIRCUITS)
def test_portable_text_gives_the_same_state_in_qiskit_and_pytket(name):
    circuit = CIRCUITS[name]()
    expected, text = qtsvd.run_circuit(circuit).vector, qtsvd.to_qasm(circuit, version=2)
    for loaded in (qasm2.loads(text), qasm3.loads(qtsvd.to_qasm(circuit))):
        assert loaded.qregs == [register for register in circuit.qregs if register.size]
        assert loaded.num_clbits == 0
        assert_close_up_to_phase(Statevector(loaded).data, expected, 1e-8)
    other = circuit_from_qasm_str(text)
    order = [(register.name, i) for register in circuit.qregs for i in range(register.size)]
    theirs = [(qubit.reg_name, qubit.index[0]) for qubit in other.qubits]
    state = other.get_statevector().reshape([2] * len(order))
    assert_close_up_to_phase(
        state.transpose([theirs.index(q) for q in order[::-1]]).ravel(), expected, 1e-8
    )


@pytest.mark.parametrize("version", [2, 3])
def test_any_circuit_exports_whatever_its_registers_are_called(version):
    circuit = QuantumCircuit(QuantumRegister(1, "t"), QuantumRegister(2, "My phase"))
    circuit.h(0)
    circuit.ry(1e-9, 1)
    circuit.cswap(0, 1, 2)
    loaded = (qasm2 if version == 2 else qasm3).loads(qtsvd.to_qasm(circuit, version=version))
    assert_close_up_to_phase(Statevector(loaded).data, Statevector(circuit).data, 1e-12)


@pytest.mark.parametrize("version", [2, 3])
def test_no_word_of_either_language_survives_as_a_register(version):
    words = [name.strip("'") for name in qasm3Lexer.literalNames if re.fullmatch(r"'\w+'", name)]
    words += re.findall(r"\w+", "cos tan exp ln sqrt im true false pi tau euler opaque c3x u0 ns")
    names = ["reg1", "sin", "reg1_", "meas", *sorted(set(words) - {"sin"})]
    circuit = QuantumCircuit(*(QuantumRegister(1, name) for name in names))
    circuit.add_register(ClassicalRegister(1, "log"), ClassicalRegister(1, "reg3"))
    circuit.cx(1, 3)
    circuit.measure([3, 1], [0, 1])
    loaded = (qasm2 if version == 2 else qasm3).loads(qtsvd.to_qasm(circuit, version=version))
    assert [register.name for register in loaded.qregs[:3]] == ["reg1", "reg1__", "reg1_"]
    assert loaded.num_qubits == len(names)
    assert {
        (step.name, *(loaded.find_bit(bit).index for bit in step.qubits + step.clbits))
        for step in loaded.data
    } == {("cx", 1, 3), ("measure", 3, 0), ("measure", 1, 1)}


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["spectrum", "qsvt"])
def test_native_text_is_what_the_device_takes(name, version):
    backend, circuit = FakeBoston(), CIRCUITS[name]()
    text = qtsvd.to_qasm(circuit, version=version, backend=backend)
    loaded = load(text)
    for step in loaded.data:
        qubits = tuple(loaded.find_bit(qubit).index for qubit in step.qubits)
        assert backend.target.instruction_supported(step.name, qubits)
    assert not re.search(r"gphase|^gate |^qubit", text, re.MULTILINE)
    counts = qtsvd.read_result(circuit, counts_of(text))
    ideal = qtsvd.run_circuit(circuit).probabilities(*counts.registers)
    assert total_variation(counts.probabilities(*counts.registers), ideal) < 0.03


@pytest.fixture
def exported(tmp_path):
    circuit = qtsvd.recommendation_circuit(qtsvd.demo_ratings(), "u4", degree=6, context="weekend")
    qtsvd.export(circuit, tmp_path / "r.qasm", version=2)
    return tmp_path / "r.json"


def test_counts_decode_to_a_recommendation(exported, tmp_path):
    counts = counts_of((tmp_path / "r.qasm").read_text())
    (tmp_path / "counts.json").write_text(json.dumps(counts), encoding="utf-16")
    for context, options in (("weekend", {}), ("weekday", {"exclude_rated": True})):
        asked = {"context": context} if options else {}
        result = qtsvd.decode(exported, tmp_path / "counts.json", **asked, **options)
        ideal = qtsvd.recommend(qtsvd.demo_ratings(), "u4", context, degree=6, **options)
        assert total_variation(result.probabilities, ideal.probabilities) < 0.03
        assert (result.items, result.context, result.filter) == (ideal.items, context, ideal.filter)
        assert (result.backend, result.shots, result.threshold) == (
            "external",
            20_000,
            ideal.threshold,
        )


def test_counts_decode_to_singular_values_or_by_register(tmp_path):
    qtsvd.export(qtsvd.spectrum_circuit(A, phase_bits=4), tmp_path / "s.qasm", version=2)
    result = qtsvd.decode(tmp_path / "s.qasm", counts_of((tmp_path / "s.qasm").read_text()))
    assert_close(result.values, qtsvd.classical.singular_values(A), 0.03)
    circuit = CIRCUITS["algorithm 2"]()
    counts = qtsvd.decode(circuit, {"0x1": 3, 0: 1})
    assert counts.counts("a").tolist() == [1, 3]
    assert_close(counts.value_step, np.linalg.norm(np.fft.fft(A), axis=(0, 1)).max())


@pytest.mark.parametrize(
    "counts",
    [
        {},
        {"0" * 7: 5},
        {"0" * 9: 5},
        {"0x100": 1},
        {"0000002x": 1},
        {"0" * 8: -1},
        {"0" * 8: 0.5},
        [1],
    ],
)
def test_counts_that_do_not_fit_are_refused(exported, counts):
    with pytest.raises(qtsvd.InputError, match="count"):
        qtsvd.decode(exported, counts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "upgrade"),
        ({"format": "x"}, "no qtsvd manifest"),
        ({"norms": [1]}, "norms"),
        ({"items": ["a"]}, "labels"),
        ({"shape": "8x8"}, "shape"),
        ({"rated": [[99], []]}, "rated"),
        ({"registers": 3}, "damaged"),
    ],
)
def test_a_damaged_or_newer_manifest_is_refused(exported, change, message):
    exported.write_text(json.dumps(json.loads(exported.read_text()) | change))
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.decode(exported, {"0" * 8: 5})


def test_a_manifest_of_version_1_opens(tmp_path):
    (tmp_path / "m.json").write_text("""{"format": "qtsvd-manifest", "version": 1,
        "algorithm": "recommendation", "registers": [["a", 1], ["c", 1], ["d", 1], ["e", 0]],
        "shape": [2, 2, 1], "real": true, "norms": [2.0], "beta": 0.0, "weights": "energy",
        "value_step": 0.0, "thresholds": [1.0], "filter": {"method": "qsvt", "degree": 2},
        "leak": 0.1, "rounds": 0, "labelled": true, "user": "u1", "context": null,
        "items": ["007", "7"], "contexts": ["all"], "rated": [[0]]}""")
    result = qtsvd.decode(tmp_path / "m.json", {"000": 1, "100": 3, "001": 4})
    assert result.ranked() == [("7", 0.75), ("007", 0.25)]
    assert result.success_probability == 0.5


def test_an_export_replaces_neither_file_unless_told(exported, tmp_path):
    (tmp_path / "r.qasm").unlink()
    with pytest.raises(qtsvd.InputError, match="exists"):
        qtsvd.export(CIRCUITS["qpe"](), tmp_path / "r.qasm")
    assert list(tmp_path.iterdir()) == [exported]
    qtsvd.export(CIRCUITS["qpe"](), tmp_path / "r.qasm", overwrite=True)
    assert json.loads(exported.read_text())["filter"]["method"] == "qpe"


def test_a_routed_or_huge_circuit_is_refused():
    circuit = CIRCUITS["qsvt"]()
    line = CouplingMap.from_line(circuit.num_qubits)
    with pytest.raises(qtsvd.InputError, match="as built"):
        qtsvd.to_qasm(transpile(circuit, basis_gates=["cx", "u"], coupling_map=line), measure=True)
    huge = qtsvd.recommendation_circuit(random_tensor((8, 8, 8)), 0, phase_bits=16)
    for convert in (qtsvd.to_qasm, qtsvd.lower):
        with pytest.raises(qtsvd.TooLargeError, match="gates"):
            convert(huge)


def test_decode_takes_the_librarys_own_counts_and_follows_its_labels():
    circuit = CIRCUITS["spectrum"]()
    assert qtsvd.decode(circuit, qtsvd.run_circuit(circuit, shots=500, seed=1)).backend == "aer"
    ratings = qtsvd.Ratings(A, ["u1", "u2"], ["x", "y", "z"], ["1", "2", "3"])
    circuit = qtsvd.recommendation_circuit(ratings, "u1", degree=2)
    counts = qtsvd.run_circuit(circuit, shots=500, seed=1)
    assert qtsvd.decode(circuit, counts, context=1).context == "1"
    with pytest.raises(qtsvd.InputError, match="unknown context"):
        qtsvd.decode(circuit, counts, context=0)
