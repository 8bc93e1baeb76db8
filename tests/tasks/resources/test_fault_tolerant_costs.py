"""Depth, Toffoli gates and T gates by formula, held to the circuits that are built."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.synthesis import gridsynth_rz

import qtsvd
from qtsvd.cli import main
from qtsvd.gates.block import Sequential, steps_of
from qtsvd.gates.costs.cost import counted, t_gates_per_turn
from qtsvd.gates.loaders import lookup
from qtsvd.gates.loaders.lookup import LookupLoad
from qtsvd.gates.lowering import lower_all_but_blocks
from qtsvd.numerics.trees.angles import Words
from tests.reference import assert_close, random_tensor, slices_of, unitary

LOADERS = [{}, {"loader": "lookup", "angle_bits": 7}, {"loader": "parallel", "angle_bits": 7}]
CIRCUITS = [
    ("recommendation", {"degree": 4}),
    ("recommendation", {"degree": 2, "signed": True, "gain": "ridge"}),
    ("recommendation", {"degree": 2, "amplify": 1, "transform": "dct"}),
    ("completion", {"phase_bits": 2, "signed": True}),
    ("tsvd", {"phase_bits": 2, "value_bits": 1}),
    ("spectrum", {"phase_bits": 3, "weights": "equal", "window": "kaiser"}),
    ("spectrum", {"phase_bits": 2, "weights": "energy"}),
]


def build(algorithm, A, options):
    if algorithm in ("recommendation", "completion"):
        # Unequal fractions: equal ones share their phases, a saving that no formula can know.
        norms = np.linalg.norm(slices_of(A, options.get("transform", "dft")), axis=(1, 2))
        options = options | {"threshold": norms * np.linspace(0.3, 0.6, len(norms))}
    if algorithm == "recommendation":
        return qtsvd.recommendation_circuit(A, 0, context=0, **options)
    return getattr(qtsvd, f"{algorithm}_circuit")(A, **options)


def count(circuit):
    return counted(
        Sequential("circuit", circuit.num_qubits, steps_of(lower_all_but_blocks(circuit)))
    )


def shares_of_the_formulas(shape, real, algorithm, options):
    """Check that the built circuit keeps within each formula, and return how near it comes."""
    circuit = build(algorithm, random_tensor(shape, 0, not real), options)
    formulas, built = qtsvd.resources(shape, algorithm, real=real, **options), count(circuit)
    assert (formulas.qubits, formulas.work_qubits) == (circuit.num_qubits, circuit.num_ancillas)
    pairs = {
        "cx": (built.cx, formulas.cx),
        "rotations": (built.rotations, formulas.rotations),
        "depth": (built.depth, formulas.depth),
        "toffolis": (built.toffolis, formulas.toffolis),
        "t_gates": (built.t_gates(1e-10), formulas.t_gates),
    }
    assert all(actual <= bound for actual, bound in pairs.values()), pairs
    return {name: actual / bound if bound else 1 for name, (actual, bound) in pairs.items()}


def test_counting_blocks_agrees_with_the_lowered_circuit():
    circuit = build("recommendation", random_tensor((3, 4, 2)), {"degree": 2} | LOADERS[1])
    lowered, built = qtsvd.lower(circuit), count(circuit)
    assert lowered.count_ops() == {"cx": built.cx, "u": built.rotations}
    assert lowered.depth() == built.depth
    gates = [np.array(gate.params) / np.pi for gate in lowered.data if gate.name == "u"]
    assert sum(np.array_equal(abs(angles), [0.25, 0, 0]) for angles in gates) == 8 * built.toffolis
    # Every turn that is no Clifford gate, a multiple of π/2, needs T gates.
    turns = np.concatenate([angles if angles[0] else [angles.sum()] for angles in gates])
    assert (abs(2 * turns - np.rint(2 * turns)) > 1e-9).sum() == built.exact_t + built.synthesised


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize(("shape", "bits"), [((2,), 3), ((8, 2), 4), ((64,), 5), ((4, 4, 8), 8)])
def test_a_loader_meets_its_formula_when_every_bit_is_1(monkeypatch, shape, bits, parallel):
    def all_ones(vectors, bits):
        levels = [np.full((*shape[:-1], 2**k), -1) for k in range(shape[-1].bit_length() - 1)]
        return Words(levels, np.full(shape, -1))

    monkeypatch.setattr(lookup, "words_of", all_ones)
    gate = LookupLoad(np.ones(shape), bits, parallel=parallel)
    built, formula = vars(counted(gate)), vars(lookup.load_cost(gate.memory, bits))
    assert 0.6 <= built.pop("depth") / formula.pop("depth") <= 1
    assert built == formula


@pytest.mark.parametrize("loading", LOADERS, ids=str)
@pytest.mark.parametrize(("algorithm", "options"), CIRCUITS, ids=str)
def test_the_formulas_are_close_on_generic_data(algorithm, options, loading):
    shares = shares_of_the_formulas((8, 8, 4), False, algorithm, options | loading)
    assert shares["toffolis"] == 1
    # The signed circuit's reference state has equal entries, which save the multiplexer gates.
    assert shares["t_gates"] > (0.75 if "signed" in options else 0.9)
    assert shares["depth"] > (0.5 if "lookup" in loading.values() else 0.7)
    assert shares["cx"] > (0.45 if loading else 0.8)


@given(
    st.lists(st.integers(1, 5), min_size=3, max_size=3),
    st.booleans(),
    st.sampled_from(CIRCUITS),
    st.sampled_from(LOADERS),
)
def test_the_formulas_bound_any_shape(shape, real, case, loading):
    shares_of_the_formulas(shape, real, case[0], case[1] | loading)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((2, 2, 64), {"loader": "parallel", "angle_bits": 3}),
        ((4, 2, 4), {"transform": unitary(4), "signed": True, "loader": "lookup"}),
        ((4, 4, 4, 3), {"transform": ["dft", "dct"]}),
        ((4, 4, 8), {"transform": np.fft.fft(np.eye(8), norm="ortho")}),
        ((4, 4, 5), {"transform": "dct", "loader": "parallel"}),
    ],
)
def test_the_formulas_follow_long_tubes_and_other_transforms(shape, options):
    shares = shares_of_the_formulas(shape, True, "recommendation", options | {"degree": 4})
    assert shares["toffolis"] == 1
    assert shares["rotations"] > 0.9


@pytest.mark.parametrize("error", [1e-3, 1e-5, 1e-10])
def test_the_t_gates_of_a_turn_are_those_of_qiskits_synthesis(error, rng):
    counts = [gridsynth_rz(angle, error).count_ops() for angle in rng.uniform(0, 6, 8)]
    mean = np.mean([gates.get("t", 0) + gates.get("tdg", 0) for gates in counts])
    assert_close(t_gates_per_turn(error), mean, 3)


def test_the_gain_sets_the_degree_that_the_circuit_gets():
    H = random_tensor((4, 4, 1))
    options = {"threshold": 0.2 * np.linalg.norm(H), "gain": "ridge"}
    circuit = qtsvd.recommendation_circuit(H, 0, **options)
    formulas = qtsvd.resources(H.shape, gain="ridge", relative_threshold=0.2)
    assert formulas.cx == count(circuit).cx


def test_error_sets_the_bits_that_the_tsvd_circuit_gets():
    circuit = qtsvd.tsvd_circuit(random_tensor((2, 2, 2)), error=0.01)
    assert qtsvd.resources((2, 2, 2), "tsvd", error=0.01).qubits == circuit.num_qubits


def test_an_answer_costs_the_shots_that_real_runs_need():
    A, options = random_tensor((4, 4, 8)), {"degree": 4, "threshold": 5}

    def chance(rounds):
        return qtsvd.recommend(A, 0, 1, amplify=rounds, **options).answer_probability

    formulas = qtsvd.resources(A.shape, degree=4, answer_probability=chance(0))
    queries = [4 * (2 * rounds + 1) / chance(rounds) for rounds in range(6)]
    assert formulas.amplified.rounds == np.argmin(queries) > 0
    assert_close(
        [formulas.repeated.queries, formulas.amplified.queries], [queries[0], min(queries)]
    )
    one_shot = qtsvd.resources(A.shape, degree=4, amplify=formulas.amplified.rounds)
    assert_close(formulas.amplified.t_gates / formulas.amplified.shots, one_shot.t_gates, 1e-6)


def test_the_parallel_depth_is_polylogarithmic_and_the_lookup_toffolis_a_square_root():
    def at(side, loader):
        return qtsvd.resources((side,) * 3, degree=10, loader=loader)

    assert at(2**20, "parallel").depth < 4 * at(2**10, "parallel").depth
    assert_close(np.log2(at(2**20, "lookup").toffolis / at(2**10, "lookup").toffolis), 15, 0.1)


def test_the_command_gives_the_same_counts(capsys):
    flags = "--loader lookup --angle-bits 9 --gain ridge --synthesis-error 1e-5"
    main(f"resources 64x64x8 {flags} --answer-probability 0.01 --json".split())
    options = {"loader": "lookup", "angle_bits": 9, "gain": "ridge", "synthesis_error": 1e-5}
    expected = qtsvd.resources((64, 64, 8), **options, answer_probability=0.01)
    assert json.loads(capsys.readouterr().out).items() >= expected.to_dict().items()
    assert f"{expected.t_gates_with_measurement:,}" in str(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain": np.tanh}, "give degree too"),
        ({"signed": True, "amplify": 1}, "contradict"),
        ({"signed": True, "answer_probability": 0.5}, "without signs"),
        ({"algorithm": "tsvd", "signed": True}, "signed belongs to"),
        ({"algorithm": "spectrum", "gain": "ridge"}, "gain belongs to"),
        ({"answer_probability": 0}, "answer_probability must be"),
        ({"synthesis_error": 0}, "synthesis_error must be"),
        ({"angle_bits": 8}, "set loader too"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.resources((4, 4, 4), **options)
