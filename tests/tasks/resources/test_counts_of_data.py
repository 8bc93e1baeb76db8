"""Given data, `resources` counts the gates that the builders would make."""

import numpy as np
import pytest
from scipy import sparse

import qtsvd
from qtsvd.cli import main
from qtsvd.gates.block import count_gates, steps_of
from qtsvd.gates.loaders.multiplexer import MultiplexedLoad
from tests.reference import random_tensor


def thinned(shape, share, complex_=False):
    tensor = random_tensor(shape, 1, complex_) * (np.random.default_rng(2).random(shape) < share)
    tensor[0, 0] = 1
    return tensor


def built(circuit):
    return count_gates(steps_of(circuit))["cx"]


DATA = {
    "dense": random_tensor((5, 7, 3)),
    "sparse": thinned((20, 30, 4), 0.05),
    "likes": thinned((24, 20, 6), 0.1) > 0,
    "complex, order 4": thinned((9, 12, 2, 3), 0.1, True),
}
CIRCUITS = [
    ("recommendation", {"gain": "ridge"}),
    ("recommendation", {"gain": "ridge", "encoding": "raw", "signed": True}),
    ("recommendation", {"degree": 6, "transform": "dct", "tolerance": 0.2}),
    ("recommendation", {"degree": 2, "loader": "lookup", "angle_bits": 6}),
    ("recommendation", {"degree": 2, "loader": "parallel", "angle_bits": 4, "encoding": "raw"}),
    ("completion", {"phase_bits": 3, "threshold": 2}),
    ("tsvd", {"phase_bits": 3, "encoding": "raw"}),
    ("spectrum", {"phase_bits": 3}),
]


@pytest.mark.parametrize(("algorithm", "options"), CIRCUITS, ids=str)
@pytest.mark.parametrize("name", DATA)
def test_counts_are_within_five_percent(name, algorithm, options):
    user = {"user": 0} if algorithm == "recommendation" else {}
    circuit = getattr(qtsvd, f"{algorithm}_circuit")(DATA[name], **user, **options)
    counted = qtsvd.resources(DATA[name], algorithm, **user, **options)
    assert counted.qubits == circuit.num_qubits
    assert counted.cx == pytest.approx(built(circuit), rel=0.05)


@pytest.mark.parametrize("name", DATA)
def test_reflections_are_counted_for_their_mean_circuit(name):
    circuits = qtsvd.reflection_circuits(DATA[name], 0, circuits=200, seed=0)
    counted = qtsvd.resources(DATA[name], user=0, method="reflections", circuits=200)
    assert counted.qubits == circuits[0].num_qubits
    assert counted.cx == pytest.approx(np.mean(list(map(built, circuits))), rel=0.05)
    assert f"{200 * counted.cx:,} CX" in str(counted)
    assert qtsvd.resources(DATA[name].shape, method="reflections").cx >= counted.cx


@pytest.mark.parametrize("options", [{}, {"encoding": "raw"}, {"method": "reflections"}])
def test_sparse_data_is_neither_built_nor_made_dense(options, monkeypatch):
    monkeypatch.setattr(MultiplexedLoad, "__init__", None)
    coords = np.random.default_rng(0).integers([[30_000], [20_000], [1]], size=(3, 200))
    T = sparse.coo_array((np.ones(200), tuple(coords)), shape=(30_000, 20_000, 1))
    counted = qtsvd.resources(T, gain="ridge", relative_threshold=0.5, **options)
    assert counted.from_data
    assert 0 < counted.cx < 100_000


def test_the_command_takes_a_file(tmp_path, capsys):
    np.save(tmp_path / "a.npy", DATA["sparse"])
    assert main(["resources", str(tmp_path / "a.npy"), "--user", "0", "--encoding", "raw"]) == 0
    assert (
        f"{qtsvd.resources(DATA['sparse'], user=0, encoding='raw').cx:,}" in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("like", "encoding", "most"), [(None, "raw", 550_000), (4, "raw", 330_000)]
)
def test_depaul_movie(data, like, encoding, most):
    ratings, options = (
        qtsvd.load_ratings(data / "depaul_movie.txt", like=like),
        {"gain": "ridge", "encoding": encoding},
    )
    cx = built(qtsvd.recommendation_circuit(ratings, ratings.users[0], **options))
    assert cx <= most
    assert qtsvd.resources(ratings, **options).cx == pytest.approx(cx, rel=0.05)
