"""How close Algorithm 2 comes to the paper's state, and how well shots give signed scores."""

import numpy as np

import qtsvd
from benchmarks.tools import data_folder, show
from qtsvd import classical
from qtsvd.algorithms.tsvd import tsvd_precision
from qtsvd.backends.model.engine import Model
from qtsvd.slices import Slices

PRECISIONS = [
    {},
    {"value_bits": 3},
    {"value_bits": 3, "error": 0.01},
    {"value_bits": 6, "error": 0.01},
]


def modelled_fidelity(
    A: np.ndarray, value_bits: int | None = None, error: float | None = None
) -> tuple[int, str, float]:
    """Return the phase bits, the window and the fidelity, from the clean branch's closed form."""
    slices = Slices.of(A)
    estimator, bits = tsvd_precision(slices.layout, None, value_bits, None, None, error)
    branches = Model().clean_branches(slices, estimator, bits, slices.matrices)
    state = np.array([slices.layout.to_tensor(branch) for branch in branches.swapaxes(0, 1)])
    overlap = np.vdot(classical.tsvd_state(A, bits), state) / np.linalg.norm(A)
    return estimator.bits, estimator.window_name, abs(overlap) ** 2


def ideal_state() -> None:
    tensors, rows = np.random.default_rng(0).normal(size=(50, 4, 4, 4)), []
    for options in PRECISIONS:
        bits, windows, fidelities = zip(
            *(modelled_fidelity(A, **options) for A in tensors), strict=True
        )
        name = ", ".join(f"{key}={value}" for key, value in options.items())
        row = [bits[0], windows[0], np.median(fidelities), min(fidelities)]
        rows.append([f"`{name}`" if name else "none", *row])
    show("The state of Algorithm 2", "options | phase bits | window | median | worst", rows)

    A, options = tensors[0], PRECISIONS[1]
    on_aer = qtsvd.run_circuit(qtsvd.tsvd_circuit(A, **options)).fidelity(
        classical.tsvd_state(A, 3)
    )
    print(
        f"\nFirst tensor: {on_aer:.9f} on Aer, {modelled_fidelity(A, **options)[2]:.9f} modelled."
    )


def signed_scores() -> None:
    sets = {"the demo's ratings": qtsvd.demo_ratings()}
    if folder := data_folder():
        sets["DePaulMovie"] = qtsvd.load_ratings(folder / "depaul_movie.txt")
    rows = []
    for name, ratings in sets.items():
        requests = [(user, context) for user in ratings.users for context in ratings.contexts]
        options = {"gain": "ridge", "signed": True, "backend": "model"}
        exact = qtsvd.recommend_many(ratings, requests, **options)
        for shots in (4096, 10**6):
            drawn = qtsvd.recommend_many(ratings, requests, shots=shots, seed=0, **options)
            pairs = zip(drawn, exact, strict=True)
            within = np.array(
                [abs(one.scores - true.scores) <= 3 * one.errors for one, true in pairs]
            )
            error = np.median([one.errors for one in drawn])
            rows.append([name, shots, error, f"{within.mean():.1%}", f"{within.mean(1).min():.1%}"])
    header = "data | shots | median standard error | share within three errors"
    show("Signed scores", f"{header} | that share in the worst request", rows)


def main() -> None:
    ideal_state()
    signed_scores()
