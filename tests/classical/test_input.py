import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from qtsvd import classical
from qtsvd.errors import InputError

ONES = np.ones((2, 3, 4))

UNARY = [
    *(classical.transpose, classical.block_circulant, classical.inverse, classical.tnn_admm),
    *(classical.tsvd, classical.tqr, classical.singular_values, classical.typicality),
    *(classical.multi_rank, classical.tubal_rank, classical.nuclear_norm, classical.spectral_norm),
    partial(classical.t_product, B=np.ones((3, 3, 4))),
    classical.robust_pca,
    partial(classical.apply_gain, gain="ridge", threshold=1),
    partial(classical.tsvd_state, value_bits=2),
    partial(classical.truncate, top=1),
    partial(classical.shrink, threshold=1),
    partial(classical.truncation_error, rank=1),
    partial(classical.subsample, p=0.5),
    partial(classical.lemma5_threshold, rank=1, epsilon=0.1),
    partial(classical.theorem5_bound, p=0.9, rank_error=0.1),
]


@pytest.mark.parametrize("function", UNARY)
def test_what_is_no_tensor_is_refused(function):
    causes = {"3 modes": np.eye(2), "empty": ONES[:0], "non-finite": np.inf * ONES, "numbers": "A"}
    for cause, data in causes.items():
        with pytest.raises(InputError, match=cause):
            function(data)


@pytest.mark.parametrize("function", UNARY)
def test_the_input_is_neither_changed_nor_shared(function, rng):
    A = rng.normal(size=(3, 3, 4))
    A.flags.writeable = False
    result = function(A)
    parts = result if isinstance(result, tuple) else [result]
    assert not any(np.shares_memory(part, A) for part in parts)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: classical.t_product(ONES, ONES), "as many rows"),
        (lambda: classical.t_product(ONES, np.ones((3, 2, 1))), "same modes"),
        (lambda: classical.identity(2), "length of its tubes"),
        (lambda: classical.identity(2, 0), "each mode"),
        (lambda: classical.inverse(ONES), "N1 must equal N2"),
        (lambda: classical.inverse(np.full((1, 1, 7), 0.1)), r"slice \(1,\) has rank 0"),
        (lambda: classical.multi_rank(ONES, tolerance=-1), "tolerance"),
        (lambda: classical.truncate(ONES), "give threshold, rank or top"),
        (lambda: classical.truncate(ONES, rank=1, top=1), "contradict"),
        (lambda: classical.truncate(ONES, rank=3), "rank .* from 1 to 2"),
        (lambda: classical.truncate(ONES, top=9), "top .* from 1 to 8"),
        (lambda: classical.truncate(ONES, threshold=[1, 2]), "one per slice"),
        (lambda: classical.shrink(ONES, np.nan), "at least 0"),
        (lambda: classical.subsample(ONES, 0), "p must"),
        (lambda: classical.subsample(ONES, 0.5, seed=-1), "seed"),
        (lambda: classical.tnn_admm(np.nan * ONES), "every entry"),
        (lambda: classical.tnn_admm(ONES, max_iterations=0), "max_iterations"),
        (lambda: classical.bad_recommendation_bound(np.nan), "epsilon"),
        (lambda: classical.lemma5_threshold(ONES, 1, 2), "at most 1"),
        (lambda: classical.theorem5_bound(ONES, p=1, rank_error=0, delta=0), "delta"),
    ],
)
def test_a_bad_option_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_only_numpy_and_the_checks_are_imported():
    # An empty stand-in for the top-level package keeps that package's own imports out of it.
    script = f"""
import sys, types
sys.modules["qtsvd"] = types.ModuleType("qtsvd")
sys.modules["qtsvd"].__path__ = [{str(Path(classical.__file__).parents[1])!r}]
import qtsvd.classical
print(*(name for name in sys.modules if name.startswith(("qtsvd.", "qiskit", "scipy"))))
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    outside = {name for name in loaded if not name.startswith("qtsvd.classical")}
    assert outside == {"qtsvd.checks", "qtsvd.errors", "qtsvd.outliers"}
