"""Small calls whose results the release 39e52ad fixed, beyond those of the release before it."""

from functools import partial

import numpy as np
from scipy import sparse

import qtsvd
from qtsvd import classical, gates
from tests.release import calls
from tests.release.calls import COMPLEX, HOLED, LIKES, ORDER_4, RATINGS, REAL, SMALL

MANIFEST_VERSION = 2

_rng = np.random.default_rng(39)
ROTATION = np.array([[0.6, 0.8], [-0.8, 0.6]])
UNITARY = np.array([[0.6, 0.8j], [0.8j, 0.6]])
LOW_RANK = np.einsum("i,j,k->ijk", *(1 + _rng.random(size) for size in (5, 4, 3)))
GAPPED = np.where(_rng.random(LOW_RANK.shape) < 0.2, np.nan, LOW_RANK)
SPIKED = LOW_RANK + 9 * (_rng.random(LOW_RANK.shape) < 0.05)
TASTES = (_rng.random((12, 10, 2)) < 0.4).astype(float)
TEST_LIKES = (_rng.random(TASTES.shape) < 0.2) * (1 - TASTES)
LOOKUP = {"loader": "lookup", "angle_bits": 3}
PARALLEL = {"loader": "parallel", "angle_bits": 3}


def _smooth(sigma):
    return 1 - np.exp(-((sigma / 3) ** 2))


def _tasks(**run):
    values = partial(qtsvd.singular_values, SMALL, phase_bits=4, seed=1, **run)
    vectors = partial(qtsvd.singular_vectors, SMALL, **run)
    recommend = partial(qtsvd.recommend, seed=2, **run)
    complete = partial(qtsvd.complete, seed=3, **run)
    compress = partial(qtsvd.compress, seed=4, **run)
    return {
        "values, dct": partial(values, transform="dct", compare=True),
        "values, matrix": partial(values, transform=UNITARY),
        "values, lookup": partial(values, loader="lookup", angle_bits=8),
        "vectors": vectors,
        "vectors, matrix": partial(vectors, transform=ROTATION, phase_bits=5),
        "recommend, ridge": partial(
            recommend, RATINGS, "u4", "weekday", gain="ridge", exclude_rated=True, compare=True
        ),
        "recommend, signed": partial(
            recommend, REAL, 1, 2, gain="ridge", threshold=3, signed=True, shots=2000, compare=True
        ),
        "recommend, function": partial(recommend, REAL, 0, 1, gain=_smooth),
        "recommend, matrix": partial(recommend, SMALL, 0, 1, degree=6, transform=UNITARY),
        "recommend, two transforms": partial(
            recommend, ORDER_4, 0, (1, 2), degree=6, transform=[ROTATION, "dct"]
        ),
        "recommend, lookup": partial(recommend, SMALL, 0, 1, degree=6, **LOOKUP),
        "recommend, sparse data": partial(recommend, sparse.coo_array(LIKES), 1, 0, degree=6),
        "recommend many, signed": partial(
            qtsvd.recommend_many, REAL, [(0, 0), (2, 1)], gain="ridge", signed=True, **run
        ),
        "complete, ridge": partial(complete, HOLED, passes=2, gain="ridge", transform="dct"),
        "complete, shots": partial(complete, HOLED, passes=1, degree=6, shots=5000),
        "compress": partial(compress, REAL, threshold=3, degree=10, compare=True),
        "compress, rank": partial(compress, SMALL, rank=1, transform="dct"),
        "compress, shots": partial(compress, COMPLEX, gain="ridge", threshold=2, shots=5000),
        "compress, matrix": partial(compress, SMALL, degree=6, transform=UNITARY, **PARALLEL),
    }


def _long_tasks():
    """Return the tasks of many runs, which are quick only on the model."""
    model = {"backend": "model", "seed": 5}
    evaluate = partial(qtsvd.evaluate, TASTES, at=3, matrix_rank=2, gain="ridge", **model)
    return {
        "complete, own schedule": partial(qtsvd.complete, GAPPED, **model),
        "complete, hide": partial(
            qtsvd.complete, LOW_RANK, hide=0.2, passes=2, degree=10, compare=True, **model
        ),
        "robust": partial(qtsvd.robust_pca, SPIKED, passes=3, degree=20, compare=True, **model),
        "robust, dct": partial(
            qtsvd.robust_pca, SPIKED, weight=0.3, passes=2, degree=20, transform="dct", **model
        ),
        "evaluate, ridge": partial(evaluate, splits=2, threshold=3, signed=True),
        "evaluate, test set": partial(evaluate, test=TEST_LIKES, threshold=3),
        "evaluate, tuned": partial(evaluate, splits=1, threshold="tune"),
        "recommend, tuned": partial(
            qtsvd.recommend, TASTES, 0, 1, gain="ridge", threshold="tune", **model
        ),
    }


def _options():
    """Return a call with each keyword of `**options` that the release added to a function."""
    model = {"backend": "model", "seed": 1}
    earlier = {
        "recommend": partial(qtsvd.recommend, SMALL, 0, 1, threshold=1, **model),
        "recommend_many": partial(qtsvd.recommend_many, SMALL, [(1, 1)], threshold=1, **model),
        "complete": partial(qtsvd.complete, HOLED[:2, :2], passes=1, threshold=3, **model),
        "evaluate": partial(qtsvd.evaluate, LIKES, at=2, splits=1, threshold=2, **model),
        "resources": partial(qtsvd.resources, (4, 4, 2)),
    }
    added = {
        "compress": partial(qtsvd.compress, SMALL, threshold=1, **model),
        "robust_pca": partial(qtsvd.robust_pca, SPIKED[:3, :2, :2], passes=1, **model),
    }
    qsvt = {"gap": 0.2, "error": 0.05, "degree": 8, "soft": True, "tolerance": 0.05}
    qpe = {"phase_bits": 3, "epsilon": 0.3, "window": ("kaiser", 2.0)}
    with_loader = {
        f"{name} with a loader": partial(function, loader="lookup", angle_bits=6)
        for name, function in (earlier | added).items()
    }
    return with_loader | {
        f"{name} with {key}": partial(function, **{key: value})
        for name, function in added.items()
        for key, value in (qsvt | qpe).items()
    }


CIRCUITS = {
    "tsvd, matrix": partial(
        qtsvd.tsvd_circuit, SMALL, phase_bits=2, value_bits=2, transform=UNITARY
    ),
    "spectrum, dct": partial(qtsvd.spectrum_circuit, REAL[:2, :2], phase_bits=4, transform="dct"),
    "recommendation, labelled": partial(
        qtsvd.recommendation_circuit, RATINGS, "u4", gain="ridge", threshold=12, degree=4
    ),
    "recommendation, signed": partial(
        qtsvd.recommendation_circuit, REAL, 1, context=2, threshold=3, degree=4, signed=True
    ),
    "recommendation, complex and signed": partial(
        qtsvd.recommendation_circuit, COMPLEX, 1, context=1, gain="ridge", degree=4, signed=True
    ),
    "recommendation, qpe": partial(
        qtsvd.recommendation_circuit, SMALL, 1, context=1, gain="ridge", phase_bits=3, amplify=1
    ),
    "recommendation, two transforms": partial(
        qtsvd.recommendation_circuit,
        ORDER_4,
        0,
        context=(1, 2),
        degree=4,
        transform=[ROTATION, "dct"],
    ),
    "recommendation, lookup": partial(
        qtsvd.recommendation_circuit, SMALL, 0, context=1, degree=2, **LOOKUP
    ),
    "completion": partial(qtsvd.completion_circuit, SMALL, gain="soft", threshold=1, degree=4),
    "completion, signed": partial(
        qtsvd.completion_circuit, SMALL, gain="ridge", degree=4, transform="dct", signed=True
    ),
}

DECODE_OPTIONS = {"recommendation, labelled": {"context": "weekend", "exclude_rated": True}}

GATES = {
    "AmplificationGate": lambda: gates.AmplificationGate(calls.bell(), {"q": 0}),
    "BlockEncodingGate": partial(gates.BlockEncodingGate, SMALL, transform=ROTATION),
    "FourierGate": partial(gates.FourierGate, 5),
    "LoaderGate": partial(gates.LoaderGate, REAL[0, :, 0], exact_phases=False),
    "LoaderGate, lookup": partial(gates.LoaderGate, REAL[0, :, 0], **LOOKUP),
    "LoaderGate, parallel": partial(gates.LoaderGate, REAL[0, :2, 0], **PARALLEL),
    "NormLoaderGate": partial(gates.NormLoaderGate, REAL, transform="dct"),
    "PhaseEstimationGate": partial(gates.PhaseEstimationGate, SMALL, 2, "kaiser", transform="dct"),
    "QSVTGate": partial(gates.QSVTGate, SMALL, 1, gain="ridge", degree=4, controlled=True),
    "RowLoaderGate": partial(gates.RowLoaderGate, SMALL, transform=UNITARY),
    "SVEGate": partial(gates.SVEGate, SMALL, 2, 1, transform=ROTATION),
    "TensorStateGate": partial(gates.TensorStateGate, REAL, 1),
    "ThresholdGate": partial(gates.ThresholdGate, SMALL, 3, 1, gain="ridge", controlled=True),
    "TransformGate": partial(gates.TransformGate, 2, 3, transform=[UNITARY, "dct"]),
    "ValueOracleGate": partial(gates.ValueOracleGate, SMALL, 3, 2, transform=ROTATION),
    "WalkGate": partial(gates.WalkGate, SMALL, controlled=True, transform=ROTATION),
}

JOBS = {
    "recommendations": partial(
        qtsvd.recommend_many,
        RATINGS,
        [("u4", "weekday"), ("u1", "weekend")],
        gain="ridge",
        threshold=12,
        degree=2,
        shots=500,
    ),
    "spectrum": partial(qtsvd.singular_values, SMALL, phase_bits=3, transform=UNITARY, shots=500),
    "compression": partial(qtsvd.compress, SMALL, gain="ridge", degree=2, shots=500),
}


def _decoded(name):
    circuit = CIRCUITS[name]()
    return qtsvd.decode(circuit, qtsvd.run_circuit(circuit, shots=2000, seed=1))


def _run(name, **options):
    return qtsvd.run_circuit(CIRCUITS[name](), **options)


def _classical_separation():
    low_rank, outliers = classical.robust_pca(SPIKED[:3, :3])
    return {"low_rank": low_rank, "sparse": outliers}


_LINES = [
    "svd real.npy --crop 0:2,0:2 --phase-bits 4 --transform dct --shots 2000 --seed 1",
    "recommend real.npy --user 1 --context 2 --gain ridge --signed --shots 900 --seed 1",
    "complete real.npy --hide 0.2 --passes 2 --gain ridge --compare --seed 1 --backend model",
    "compress real.npy --threshold 3 --degree 8 --transform dct --backend model",
    "robust-pca real.npy --weight 0.4 --passes 2 --degree 10 --no-compare --backend model",
    "evaluate likes.npy --at 2 --splits 1 --gain ridge --signed --seed 1 --backend model",
    "resources 8x8x4 --gain ridge --loader lookup --angle-bits 8 --answer-probability 0.01",
]

_CLASSICAL = {
    "apply_gain": partial(classical.apply_gain, REAL, "ridge", 2, transform="dct"),
    "apply_gain, function": partial(classical.apply_gain, SMALL, _smooth, rows=SMALL[:1]),
    "robust_pca": _classical_separation,
    "t_product": partial(classical.t_product, SMALL, SMALL, transform=UNITARY),
    "tqr": lambda: np.abs(classical.tqr(REAL[..., :1], full=False)[1]),
    "tsvd_state": partial(classical.tsvd_state, SMALL, 2),
    "bounds": lambda: [classical.bad_recommendation_bound(0.1), classical.subsampling_error(0.5)],
    "theorem5_bound": partial(classical.theorem5_bound, LIKES, p=0.9, rank_error=0.1),
}

RESULTS = {
    **{f"aer: {name}": call for name, call in _tasks().items()},
    **{f"model: {name}": call for name, call in (_tasks(backend="model") | _long_tasks()).items()},
    **{f"option: {name}": call for name, call in _options().items()},
    **{f"classical: {name}": call for name, call in _CLASSICAL.items()},
    **{f"command: {line}": partial(calls.command, line) for line in _LINES},
    "gates: recommend": partial(
        qtsvd.recommend, SMALL, 0, 1, degree=4, backend="gates", shots=500, seed=1
    ),
    "sparse: recommend": partial(
        qtsvd.recommend, SMALL, 0, 1, degree=2, backend="sparse", seed=1, **LOOKUP
    ),
    "resources, answer": partial(
        qtsvd.resources, (8, 8, 4), gain="ridge", answer_probability=0.01, **PARALLEL
    ),
    "resources, spectrum": partial(qtsvd.resources, (8, 4, 3), "spectrum", transform="dct"),
    "resources, signed": partial(qtsvd.resources, (8, 4, 3), "completion", signed=True),
    "reading": partial(_decoded, "completion, signed"),
    "decoded spectrum": partial(_decoded, "spectrum, dct"),
    "run_circuit": partial(qtsvd.run_circuit, calls.bell()),
    "run_circuit, dft": lambda: qtsvd.run_circuit(qtsvd.spectrum_circuit(SMALL, phase_bits=1)),
    "run_circuit, shots": partial(_run, "tsvd, matrix", shots=30, seed=1),
    "run_circuit, shots and dct": partial(_run, "recommendation, two transforms", shots=30, seed=1),
    "gate labels": lambda: {name: build().label for name, build in GATES.items()},
    "filter options": lambda: dict.fromkeys(sorted(qtsvd.FilterOptions.__optional_keys__), True),
    "demo_ratings": qtsvd.demo_ratings,
    "sparse ratings": lambda: qtsvd.Ratings(
        sparse.coo_array(LIKES), range(5), range(6), ["m", "n"]
    ),
    "load_ratings": partial(calls.loaded, context="day", repeats="last", most_active=2),
    "load_tensor, npz": partial(calls.tensor_from, "saved.npz", sparse=True),
    "load_tensor, mat": partial(calls.tensor_from, "saved.mat", variable="tensor"),
}
