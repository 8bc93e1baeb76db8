import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtsvd
from qtsvd.gates import RowLoaderGate
from qtsvd.gates.block import Block, steps_of
from tests.reference import fourier_slices, frobenius, random_tensor

CIRCUITS = [
    ("recommendation", {"phase_bits": 4}),
    ("recommendation", {"phase_bits": 3, "window": "kaiser", "amplify": 1}),
    ("recommendation", {"degree": 18}),
    ("recommendation", {"phase_bits": 3, "encoding": "raw", "amplify": 1}),
    ("completion", {"degree": 6, "encoding": "raw"}),
    ("completion", {"degree": 6}),
    ("tsvd", {"phase_bits": 4, "value_bits": 2}),
    ("spectrum", {"phase_bits": 4}),
    ("spectrum", {"phase_bits": 2, "weights": "energy"}),
]


def build(algorithm, A, options):
    # Unequal fractions: equal ones share their phases, a saving that the count cannot know.
    fractions = iter(np.random.default_rng(0).uniform(0.3, 0.6, A[0, 0].size))
    thresholds = [next(fractions) * frobenius(H) for _, H in fourier_slices(A)]
    if algorithm == "recommendation":
        context = 0 if "amplify" in options else None
        return qtsvd.recommendation_circuit(A, 0, threshold=thresholds, context=context, **options)
    if algorithm == "completion":
        return qtsvd.completion_circuit(A, threshold=thresholds, **options)
    return getattr(qtsvd, f"{algorithm}_circuit")(A, **options)


def queries(steps):
    return sum(
        1 if part.label in ("U_P", "U_P†") else queries(part.steps)
        for part, _ in steps
        if isinstance(part, Block)
    )


@pytest.mark.parametrize(("algorithm", "options"), CIRCUITS, ids=str)
@pytest.mark.parametrize(
    "shape", [(4, 4, 4), (8, 8, 8), (5, 7, 3), (4, 6, 4, 3), (4, 4, 3, 3), (9, 16, 1)]
)
@pytest.mark.parametrize("real", [True, False])
def test_counts_hold_for_lowered_circuits(algorithm, options, shape, real):
    circuit = build(algorithm, random_tensor(shape, 0, not real), options)
    counted, lowered = qtsvd.resources(shape, algorithm, real=real, **options), qtsvd.lower(circuit)
    assert counted.qubits == circuit.num_qubits
    assert counted.queries == queries(steps_of(circuit))
    assert 0.94 * counted.cx <= lowered.count_ops()["cx"] <= counted.cx
    assert 0.9 * counted.rotations <= lowered.count_ops()["u"] <= counted.rotations
    assert counted.statevector == 16 * 2**circuit.num_qubits


@given(
    st.lists(st.integers(1, 7), min_size=3, max_size=4), st.sampled_from(CIRCUITS), st.booleans()
)
def test_counts_bound_any_shape(shape, case, real):
    circuit = build(case[0], random_tensor(shape, 0, not real), case[1])
    counted = qtsvd.resources(shape, case[0], real=real, **case[1])
    assert qtsvd.lower(circuit).count_ops().get("cx", 0) <= counted.cx
    assert circuit.num_qubits == counted.qubits


def test_gap_and_error_give_the_degree_that_the_circuit_gets():
    H, options = random_tensor((4, 4, 1)), {"gap": 0.05, "error": 0.01}
    circuit = qtsvd.recommendation_circuit(H, 0, threshold=0.7 * frobenius(H), **options)
    counted = qtsvd.resources(H.shape, relative_threshold=0.7, **options)
    assert counted.queries == queries(steps_of(circuit))
    assert counted.cx == qtsvd.lower(circuit).count_ops()["cx"]


@pytest.mark.parametrize("shift", [0, 5])
def test_the_default_count_covers_the_default_circuit(shift):
    circuit = qtsvd.recommendation_circuit(shift + random_tensor((4, 4, 4)), 0)
    assert qtsvd.lower(circuit).count_ops()["cx"] <= qtsvd.resources((4, 4, 4)).cx


def test_the_shape_is_reported_as_given_when_the_circuit_transposes_it():
    assert qtsvd.resources((4, 8, 2), "spectrum").shape == (4, 8, 2)


def test_a_huge_shape_is_counted_without_building(monkeypatch):
    monkeypatch.setattr(RowLoaderGate, "__init__", None)
    counted = qtsvd.resources((1024, 1024, 1024), phase_bits=20)
    assert (counted.qubits, counted.queries) == (51, 2**21)
    assert 0.5 < counted.cx / counted.queries / 1024**3 < 0.51


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (((4, 4),), {}),
        (((4, 0, 4),), {}),
        (((4, 4, 4), "svd"), {}),
        (((4, 4, 4), "tsvd"), {"degree": 4}),
        (((4, 4, 4), "tsvd"), {"amplify": 1}),
    ],
)
def test_bad_questions_are_refused(arguments, options):
    with pytest.raises(qtsvd.InputError):
        qtsvd.resources(*arguments, **options)
