"""Any transform, through the lowered circuits and the tasks."""

import json

import numpy as np
import pytest

import qtsvd
from tests.reference import (
    assert_close,
    estimated,
    filtered_rows,
    frobenius,
    plain_state,
    random_tensor,
    slices_of,
    tube_matrix,
    unitary,
)

ROTATION = np.linalg.qr(random_tensor((3, 3)))[0]
CASES = {
    "DCT of 5": (random_tensor((3, 2, 5)), "dct"),
    "DCT of 8, complex": (random_tensor((2, 2, 8), complex_=True), "dct"),
    "DCT of 1": (random_tensor((2, 3, 1)), "dct"),
    "a complex matrix": (random_tensor((2, 3, 3)), unitary(3)),
    "a real matrix as lists": (random_tensor((2, 3, 3)), ROTATION),
    "the DFT as a matrix": (random_tensor((2, 2, 6)), tube_matrix((6,))),
    "one per mode": (random_tensor((2, 2, 3, 3)), ["dft", "dct"]),
    "a matrix among names": (random_tensor((2, 2, 2, 1, 3)), [unitary(2), "dct", "dft"]),
    "one for two modes": (random_tensor((2, 2, 3, 3)), ROTATION),
}
each_case = pytest.mark.parametrize(("A", "transform"), CASES.values(), ids=CASES)


def lowered_state(circuit):
    return qtsvd.read_result(circuit, plain_state(circuit))


@each_case
def test_the_lowered_filter_matches_its_closed_form(A, transform):
    circuit = qtsvd.completion_circuit(A, gain=np.cos, phase_bits=2, transform=transform)
    state = lowered_state(circuit)
    kept = state.by_mode(state.amplitudes("row", "d", "e", a=0, b=0, c=0))
    expected = filtered_rows(A, A, estimated(np.cos, 2), transform).reshape(A.shape)
    assert_close(kept[: A.shape[0], : A.shape[1]], expected / frobenius(A))


@each_case
def test_the_lowered_tsvd_matches_its_closed_form(A, transform):
    state = lowered_state(qtsvd.tsvd_circuit(A, phase_bits=3, value_bits=1, transform=transform))
    clean = state.by_mode(state.amplitudes("c", "d", "e", a=1, b=0, theta=0))
    largest = max(map(frobenius, slices_of(A, transform)))
    writes_one = estimated(lambda sigma: sigma > largest / 2, 3)
    expected = filtered_rows(A, A, writes_one, transform).reshape(A.shape)
    assert_close(clean[: A.shape[0], : A.shape[1]], expected / frobenius(A))


@each_case
def test_the_tasks_agree_with_the_classical_transform(A, transform):
    given = transform.tolist() if transform is ROTATION else transform
    spectrum = qtsvd.singular_values(A, transform=given, shots=None, compare=True)
    values = np.linalg.svd(slices_of(A, transform), compute_uv=False)
    assert_close(spectrum.classical.reshape(2, -1).T, values)
    assert_close(spectrum.values, spectrum.classical, 0.005 * values.max())
    assert_close(slices_of(spectrum.S, transform)[:, 0, 0], spectrum.values[0].ravel())
    json.dumps(spectrum.to_dict())

    result = qtsvd.recommend(A, 1, 0, gain="ridge", rank=1, transform=given, compare=True)
    assert result.distance < 0.02


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        ("dst", "'dft', 'dct' or a unitary matrix"),
        (np.ones((3, 3)), "must be a unitary matrix"),
        (np.fft.fft(np.eye(3)), "must be a unitary matrix"),
        (np.full((3, 3), np.nan), "non-finite"),
        (np.eye(4), r"shape \(3, 3\)"),
        (["dct", "dct"], "2 choices for 1 tube modes"),
        (7, "shape"),
    ],
)
@pytest.mark.parametrize("build", [qtsvd.tsvd_circuit, qtsvd.completion_circuit])
def test_a_bad_transform_is_named(build, transform, message):
    with pytest.raises(qtsvd.InputError, match=message):
        build(random_tensor((2, 2, 3)), transform=transform)


def test_a_damaged_transform_in_a_manifest_is_named(tmp_path):
    circuit = qtsvd.spectrum_circuit(random_tensor((2, 2, 2)), phase_bits=2, transform=unitary(2))
    qtsvd.export(circuit, tmp_path / "run.qasm")
    content = json.loads((tmp_path / "run.json").read_text())
    assert content["version"] == 3
    content["transform"][0]["real"][0][0] += 0.1
    (tmp_path / "run.json").write_text(json.dumps(content))
    with pytest.raises(qtsvd.InputError, match="damaged, in transform"):
        qtsvd.decode(tmp_path / "run.json", {"000": 1})
