"""Small calls whose results the release 26a0477 fixed.

The default schedule of `complete` was not fixed, so each call of it gives `passes` or a threshold.
"""

from functools import partial

import qtsvd
from qtsvd import classical, gates
from tests.release import calls
from tests.release.calls import COMPLEX, HOLED, LIKES, ORDER_4, RATINGS, REAL, SMALL

MANIFEST_VERSION = 1


def _tasks(**run):
    values = partial(qtsvd.singular_values, seed=1, **run)
    vectors = partial(qtsvd.singular_vectors, **run)
    recommend = partial(qtsvd.recommend, seed=2, **run)
    complete = partial(qtsvd.complete, seed=3, **run)
    evaluate = partial(qtsvd.evaluate, LIKES, at=2, matrix_rank=2, seed=4, **run)
    return {
        "values": partial(values, SMALL, compare=True),
        "values, padded": partial(values, REAL, phase_bits=4, shots=5000),
        "values, complex": partial(values, COMPLEX, phase_bits=4, weights="energy"),
        "values, order 4": partial(values, ORDER_4, phase_bits=4, window="kaiser"),
        "values, exact": partial(values, SMALL, epsilon=0.2, shots=None),
        "vectors": partial(vectors, SMALL),
        "vectors, complex": partial(vectors, COMPLEX[:, :2, :2], phase_bits=5, value_bits=3),
        "recommend": partial(recommend, RATINGS, "u4", "weekday", exclude_rated=True, compare=True),
        "recommend, shots": partial(recommend, REAL, 1, 2, threshold=3, shots=2000),
        "recommend, by slice": partial(recommend, REAL, 0, 1, threshold=[2, 3, 3], gap=0.1),
        "recommend, threshold 0": partial(recommend, SMALL, 0, 1, threshold=0, method="qpe"),
        "recommend, qpe": partial(recommend, REAL, 2, 1, threshold=3, phase_bits=4, shots=2000),
        "recommend, soft": partial(recommend, REAL, 1, 0, threshold=2, soft=True, compare=True),
        "recommend, rank": partial(recommend, SMALL, 0, 0, rank=1),
        "recommend, top": partial(recommend, SMALL, 1, 1, top=2, method="qpe"),
        "recommend, lemma 5": partial(recommend, REAL, 0, 0, rank=1, rank_error=0.5),
        "recommend, complex": partial(recommend, COMPLEX, 1, 1, threshold=3, degree=12),
        "recommend, order 4": partial(recommend, ORDER_4, 0, (1, 2), threshold=2, shots=2000),
        "recommend, amplified": partial(recommend, ORDER_4, 1, (1, 1), degree=6, amplify=1),
        "recommend, auto": partial(recommend, REAL, 0, 2, degree=6, amplify="auto"),
        "recommend, auto with shots": partial(
            recommend, SMALL, 0, 1, phase_bits=3, amplify="auto", shots=2000
        ),
        "recommend many": partial(
            qtsvd.recommend_many, REAL, [(0, 0), (2, 1), (0, 2)], shots=1000, seed=5, **run
        ),
        "complete, one pass": partial(complete, HOLED, passes=1),
        "complete, passes": partial(complete, HOLED, passes=3, degree=10),
        "complete, threshold": partial(complete, HOLED[:2, :2], threshold=1, degree=8),
        "complete, soft": partial(complete, HOLED, passes=2, threshold=2, soft=True, centre=False),
        "complete, rank": partial(complete, HOLED[:2, :2], passes=2, rank=1),
        "complete, qpe": partial(complete, HOLED, passes=2, phase_bits=3),
        "evaluate": partial(evaluate, splits=2, degree=10),
        "evaluate, pairs": partial(evaluate, splits=1, hide="pairs", threshold=2, shots=500),
    }


def _options():
    """Return a call with each keyword of `**options`, for every function that takes them."""
    model = {"backend": "model", "seed": 1}
    functions = {
        "recommend": partial(qtsvd.recommend, REAL, 0, 1, threshold=3, **model),
        "recommend_many": partial(qtsvd.recommend_many, REAL, [(1, 1)], threshold=3, **model),
        "complete": partial(qtsvd.complete, HOLED[:2, :2], passes=1, threshold=3, **model),
        "evaluate": partial(qtsvd.evaluate, LIKES, at=2, splits=1, threshold=2, **model),
        "recommendation_circuit": lambda **option: calls.sizes(
            qtsvd.recommendation_circuit(SMALL, 0, threshold=1, **option)
        ),
        "completion_circuit": lambda **option: calls.sizes(
            qtsvd.completion_circuit(SMALL, threshold=1, **option)
        ),
        "resources": partial(qtsvd.resources, (4, 4, 2)),
        "QSVTGate": lambda **option: gates.QSVTGate(SMALL, 1, **option).num_qubits,
    }
    qsvt = {"gap": 0.2, "error": 0.05, "degree": 8, "soft": True, "tolerance": 0.05}
    qpe = {"phase_bits": 3, "epsilon": 0.3, "window": ("kaiser", 2.0)}
    return {
        f"{name} with {key}": partial(function, **{key: value})
        for name, function in functions.items()
        for key, value in (qsvt if name == "QSVTGate" else qsvt | qpe).items()
    }


CIRCUITS = {
    "tsvd": partial(qtsvd.tsvd_circuit, SMALL, phase_bits=3, value_bits=2),
    "tsvd, order 4": partial(qtsvd.tsvd_circuit, ORDER_4, phase_bits=2, value_bits=1),
    "spectrum": partial(qtsvd.spectrum_circuit, REAL, phase_bits=4),
    "spectrum, complex": partial(
        qtsvd.spectrum_circuit, COMPLEX, phase_bits=4, window="kaiser", weights="energy"
    ),
    "recommendation, labelled": partial(
        qtsvd.recommendation_circuit, RATINGS, "u4", threshold=12, degree=8
    ),
    "recommendation, qpe": partial(
        qtsvd.recommendation_circuit, REAL, 1, context=2, threshold=3, phase_bits=3
    ),
    "recommendation, amplified": partial(
        qtsvd.recommendation_circuit, ORDER_4, 0, context=(1, 2), threshold=2, degree=4, amplify=1
    ),
    "recommendation, soft": partial(
        qtsvd.recommendation_circuit, COMPLEX, 1, context=1, threshold=2, degree=6, soft=True
    ),
    "completion": partial(qtsvd.completion_circuit, HOLED, threshold=4, degree=6),
}

GATES = {
    "AmplificationGate": lambda: gates.AmplificationGate(calls.bell(), {"q": 3}),
    "BlockEncodingGate": partial(gates.BlockEncodingGate, SMALL),
    "FourierGate": partial(gates.FourierGate, 2, 3),
    "LoaderGate": partial(gates.LoaderGate, COMPLEX[0, 0]),
    "NormLoaderGate": partial(gates.NormLoaderGate, REAL),
    "PhaseEstimationGate": partial(gates.PhaseEstimationGate, SMALL, 2),
    "QSVTGate": partial(gates.QSVTGate, SMALL, 1, degree=6),
    "RowLoaderGate": partial(gates.RowLoaderGate, COMPLEX),
    "SVEGate": partial(gates.SVEGate, SMALL, 2, 1),
    "TensorStateGate": partial(gates.TensorStateGate, COMPLEX),
    "ThresholdGate": partial(gates.ThresholdGate, SMALL, 3, 1),
    "ValueOracleGate": partial(gates.ValueOracleGate, SMALL, 3, 2),
    "WalkGate": partial(gates.WalkGate, REAL),
}


_LINES = [
    "demo",
    "svd real.npy --crop 0:2,0:2 --phase-bits 4 --window kaiser --shots 2000 --seed 1",
    "recommend table.csv --context-columns day --user ann --context sun --threshold 3 --soft",
    "recommend real.npy --user 1 --context 2 --threshold 2,3,3 --degree 8 --shots 900 --seed 1",
    "complete holed.npy --missing -9 --passes 2 --no-centre --backend model",
    "evaluate table.csv --like 2 --at 1 --splits 1 --share 0.3 --seed 1 --backend model",
    "resources 8x8x4 --algorithm tsvd --phase-bits 4 --value-bits 3 --complex",
]

_CLASSICAL = {
    "t_product": lambda: classical.t_product(ORDER_4, classical.transpose(ORDER_4)),
    "inverse": partial(classical.inverse, SMALL),
    "identity": partial(classical.identity, 2, 2, 3),
    "block_circulant": partial(classical.block_circulant, COMPLEX),
    "tsvd": lambda: classical.tsvd(REAL)[1],
    "singular_values": partial(classical.singular_values, COMPLEX),
    "norms": lambda: [classical.nuclear_norm(REAL), classical.spectral_norm(REAL)],
    "ranks": lambda: [classical.multi_rank(REAL, tolerance=2), classical.tubal_rank(REAL)],
    "truncate": lambda: [classical.truncate(REAL, top=2), classical.truncate(REAL, rank=1)],
    "shrink": partial(classical.shrink, REAL, 2),
    "tnn_admm": partial(classical.tnn_admm, HOLED),
    "subsample": partial(classical.subsample, REAL, 0.5, seed=1),
    "truncation_error": partial(classical.truncation_error, REAL, 1),
    "lemma5_threshold": partial(classical.lemma5_threshold, REAL, 1, 0.3),
    "theorem5_bound": partial(classical.theorem5_bound, LIKES, p=0.9, rank_error=0.1),
    "typicality": partial(classical.typicality, LIKES),
}

RESULTS = {
    **{f"aer: {name}": call for name, call in _tasks().items()},
    **{f"model: {name}": call for name, call in _tasks(backend="model").items()},
    **{f"option: {name}": call for name, call in _options().items()},
    **{f"classical: {name}": call for name, call in _CLASSICAL.items()},
    **{f"command: {line}": partial(calls.command, line) for line in _LINES},
    "run_circuit": lambda: qtsvd.run_circuit(calls.bell()),
    "run_circuit, shots": lambda: qtsvd.run_circuit(CIRCUITS["tsvd"](), shots=30, seed=1),
    "demo_ratings": qtsvd.demo_ratings,
    "load_ratings": calls.loaded,
    "load_ratings, order 4": partial(calls.loaded, separate_contexts=True, like=4),
}

DECODE_OPTIONS = {"recommendation, labelled": {"context": "weekend", "exclude_rated": True}}

JOBS = {}
