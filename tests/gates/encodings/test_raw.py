"""The raw encoding, whose circuits make the slices from the stored tensor."""

import json

import numpy as np
import pytest
import scipy.fft
from qiskit.quantum_info import Operator

import qtsvd
from qtsvd import gates
from qtsvd.gates.loaders.zero_phases import SignFlip, ZeroPhase
from tests.reference import (
    TENSORS,
    alone,
    assert_close,
    estimated,
    filtered_rows,
    frobenius,
    plain_state,
    random_tensor,
    raw_scale,
    slices_in_registers,
)

RAW = {"encoding": "raw"}
SMALL = ["complex", "3x5x3", "order 4", "one slice", "zero rows", "zero slices", "one column"]


@pytest.mark.parametrize("name", ["complex", "one slice", "zero slices", "one column", "one row"])
def test_every_slice_is_encoded_with_the_one_scale(name):
    A = TENSORS[name]
    gate, slices = gates.BlockEncodingGate(A, exact_phases=True, **RAW), slices_in_registers(A)
    rows, columns, tubes = slices.shape
    matrix = Operator(qtsvd.lower(alone(gate))).data[: slices.size, : slices.size]
    block = matrix.reshape(tubes, columns, rows, tubes, columns, rows)[:, 0, :, :, :, 0]
    for e in range(A.shape[2]):
        assert_close(block[e, :, e], slices[:, :, e].conj() / raw_scale(A))


@pytest.mark.parametrize("method", ["qsvt", "qpe"])
@pytest.mark.parametrize("name", SMALL)
def test_the_lowered_filter_applies_its_gain(name, method):
    A, alpha = TENSORS[name], raw_scale(TENSORS[name])

    def ridge(sigma):
        return sigma**2 / (sigma**2 + alpha**2 / 4)

    def gain(sigma, _):
        return ridge(sigma) if method == "qsvt" else estimated(ridge, 2)(sigma, alpha)

    options = {"error": 1e-7} if method == "qsvt" else {"phase_bits": 2}
    options |= {"threshold": alpha / 2, "gain": "ridge", **RAW}
    circuit = qtsvd.recommendation_circuit(A, 0, **options)
    state = qtsvd.read_result(circuit, plain_state(circuit))
    ancillas = {name: 0 for name in "abck" if name in state.registers}
    passed = state.by_mode(state.amplitudes("d", "e", **ancillas))[: A.shape[1]]
    expected = filtered_rows(A, A, gain)
    assert_close(passed.reshape(expected[0].shape), expected[0] / frobenius(A[0]), 2e-7)
    for backend in ("aer", "model"):
        whole = qtsvd.compress(A, backend=backend, **options).tensor
        assert_close(whole.reshape(expected.shape), expected, 2e-7 * alpha)


@pytest.mark.parametrize("backend", ["aer", "model", "gates"])
def test_a_spectrum_is_in_the_data_s_units(backend):
    A = random_tensor((2, 2, 3))
    options = {"phase_bits": 4, "shots": 50_000, "seed": 1, "compare": True, **RAW}
    result = qtsvd.singular_values(A, backend=backend, **options)
    assert (abs(result.values - result.classical) < 4 * result.errors).all()
    assert result.errors.max() < 0.05 * result.values.max()


@pytest.mark.parametrize("shape", [(2, 2, 3), (2, 2, 2, 2)])
def test_algorithms_2_and_3_write_the_values_in_steps_of_the_scale(shape):
    A = random_tensor(shape)
    state = qtsvd.run_circuit(qtsvd.tsvd_circuit(A, phase_bits=3, value_bits=2, **RAW))
    clean = state.by_mode(state.amplitudes("a", "c", "d", "e", b=0, k=0, theta=0))
    assert state.value_step == pytest.approx(raw_scale(A) / 3)
    for value, branch in enumerate(clean):
        chance = estimated(lambda s, v=value: np.rint(3 * s / raw_scale(A)) == v, 3)
        expected = filtered_rows(A, A, lambda s, _, chance=chance: chance(s, raw_scale(A)))
        assert_close(branch, expected.reshape(shape) / frobenius(A))


@pytest.mark.parametrize(
    "build",
    [
        lambda A: qtsvd.recommendation_circuit(A, 0, threshold=2, degree=4, signed=True, **RAW),
        lambda A: qtsvd.completion_circuit(A, threshold=2, phase_bits=2, **RAW),
        lambda A: qtsvd.tsvd_circuit(A, phase_bits=2, **RAW),
        lambda A: qtsvd.spectrum_circuit(A, phase_bits=2, **RAW),
        lambda A: alone(qtsvd.encode(A, **RAW).gate),
    ],
)
def test_building_and_lowering_never_transform_the_data(build, monkeypatch):
    monkeypatch.setattr(qtsvd.slices.Layout, "to_slices", None)
    monkeypatch.setattr(scipy.fft, "fft", None)
    monkeypatch.setattr(np.fft, "fftn", None)
    assert qtsvd.lower(build(random_tensor((3, 2, 3)))).count_ops()["cx"] > 0


def test_a_completion_agrees_on_aer_and_in_the_model():
    options = {"hide": 0.3, "passes": 3, **RAW}
    aer, model = (qtsvd.complete(TENSORS["3x5x3"], backend=b, **options) for b in ("aer", "model"))
    assert_close(aer.tensor, model.tensor)
    assert aer.filters[0]["encoding"] == "raw"


def test_the_manifest_and_the_drawing_show_it(tmp_path):
    circuit = qtsvd.recommendation_circuit(random_tensor((2, 2, 3)), 0, degree=2, **RAW)
    qtsvd.export(circuit, tmp_path / "a.qasm")
    assert json.loads((tmp_path / "a.json").read_text())["encoding"] == "raw"
    texts = [text.get_text() for text in qtsvd.plot.draw(circuit).axes[0].texts]
    assert any(text.startswith(("k", "$k")) for text in texts), texts


def test_other_transforms_are_refused():
    with pytest.raises(qtsvd.InputError, match="only with the transform 'dft'"):
        qtsvd.recommend(TENSORS["real"], 0, 0, transform="dct", **RAW)


def test_the_phases_about_zero_borrow_idle_qubits_inside_the_gates():
    A = np.zeros((64, 256, 8))
    A[0, 0] = range(8)
    phase = gates.QSVTGate(A, 1, degree=2, **RAW).steps[3][0]
    flip = gates.WalkGate(A, **RAW).reflect_p.steps[1][0]
    assert phase.counts["cx"] <= 8 * 11 < ZeroPhase(11, np.ones(8)).counts["cx"]
    assert flip.counts["cx"] <= 8 * 11 < SignFlip(11).counts["cx"]
