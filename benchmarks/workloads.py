"""Calls that both this version and the last release can make. `release` times them on each.

Run as `python workloads.py NAME SEED OUTPUT`, with the version to time first on PYTHONPATH.
"""

import os
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from skimage.data import coffee

import qtsvd

CUBE_OPTIONS = {"threshold": 9.0, "method": "qpe", "phase_bits": 6}


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    answer: np.ndarray


def measured(call: Callable[[], np.ndarray]) -> Measured:
    start, cpu_start = time.perf_counter(), time.process_time()
    answer = call()
    return Measured(time.perf_counter() - start, time.process_time() - cpu_start, answer)


def depaul(**options: Any) -> Any:
    return qtsvd.load_ratings(Path(os.environ["QTSVD_DATA"], "depaul_movie.txt"), **options)


def cube(rng: np.random.Generator) -> Measured:
    runs = [
        measured(lambda A=A: qtsvd.recommend(A, 0, 0, **CUBE_OPTIONS).probabilities)
        for A in rng.normal(size=(27, 8, 8, 8))
    ]
    seconds, cpu_seconds, answers = zip(*runs, strict=True)
    return Measured(median(seconds), median(cpu_seconds), np.array(answers))


def recommendation(rng: np.random.Generator) -> Measured:
    ratings = depaul()
    user, context = rng.choice(np.argwhere(ratings.tensor.any(1)))
    asked = ratings.users[user], ratings.contexts[context]
    return measured(lambda: qtsvd.recommend(ratings, *asked).probabilities)


def parking(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the counts, with 0 where they are unknown, and a random half of the known ones."""
    counts = qtsvd.load_tensor(Path(os.environ["QTSVD_DATA"], "birmingham_parking.mat"))
    return counts, (counts > 0) & (rng.random(counts.shape) < 0.5)


def photograph(_: np.random.Generator, step: int = 1, backend: str = "model") -> Measured:
    """The answer is the relative error."""
    A = coffee()[::step, ::step].astype(float)
    return measured(lambda: np.array(qtsvd.compress(A, rank=20, backend=backend).relative_error))


def small_photograph(rng: np.random.Generator) -> Measured:
    return photograph(rng, step=10, backend="aer")


def model_pass(rng: np.random.Generator) -> Measured:
    """Time a whole default completion, and divide by its passes."""
    factors = rng.normal(size=(80, 3, 108)), rng.normal(size=(3, 25, 108))
    A = qtsvd.classical.t_product(*factors)
    A = A / A.std() + 0.1 * rng.normal(size=A.shape)
    run = measured(lambda: np.array(qtsvd.complete(A, hide=0.4, backend="model").held_out_errors))
    passes = len(run.answer) + 7
    return Measured(run.seconds / passes, run.cpu_seconds / passes, run.answer)


def completion_pass(rng: np.random.Generator) -> Measured:
    counts, seen = parking(rng)
    centred = np.where(seen, counts - counts[seen].mean(), np.nan)
    options = {"passes": 1, "threshold": 0.1 * np.linalg.norm(np.nansum(centred, 2)), "degree": 60}
    size = np.nanmax(np.abs(centred))
    return measured(lambda: qtsvd.complete(centred, **options).approximation / size)


def vectors(rng: np.random.Generator) -> Measured:
    A = rng.normal(size=(8, 8, 4))
    return measured(lambda: np.array(qtsvd.singular_vectors(A).clean_probability))


def gaussian_spectrum(rng: np.random.Generator) -> Measured:
    return spectrum(rng.normal(size=(64, 64, 4)))


def depaul_spectrum(_: np.random.Generator) -> Measured:
    return spectrum(depaul(context=["Time", "Location"]).tensor)


def spectrum(A: np.ndarray) -> Measured:
    return measured(lambda: qtsvd.singular_values(A, shots=None).histogram)


if __name__ == "__main__":
    name, seed, output = sys.argv[1:]
    qtsvd.recommend(np.ones((2, 2, 2)), 0, 0)  # imports
    result = globals()[name](np.random.default_rng(int(seed)))
    Path(output).write_bytes(pickle.dumps((qtsvd.__file__, *result)))
