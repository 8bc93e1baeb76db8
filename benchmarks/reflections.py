"""Random reflections: the size of their circuits, their error, and their reach on FakeBoston."""

import time
import warnings
from itertools import product

import numpy as np
from scipy import sparse

import qtsvd
from benchmarks.devices import BACKENDS
from benchmarks.gates import cx_of
from benchmarks.tools import data_folder, isolated, name_of, relative_error, show, timed
from qtsvd.backends.devices.device import Device

# Items, circuits, shots and users. The larger runs take minutes each to simulate.
ON_DEVICE = [(16, 600, 600_000, 7), (32, 300, 300_000, 3), (64, 100, 100_000, 2)]


def scores_of(T: np.ndarray, user: int, **options: object) -> list[qtsvd.Recommendation]:
    requests = [(user, context) for context in range(T.shape[2])]
    return qtsvd.recommend_many(T, requests, method="reflections", seed=user, **options)


def judged(results: list[qtsvd.Recommendation], exact: np.ndarray) -> tuple[float, float]:
    """Return the relative error of a user's scores, and the share of them within three errors."""
    scores, errors = np.array([[one.scores, one.errors] for one in results]).transpose(1, 2, 0)
    return relative_error(scores, exact), float(np.mean(abs(scores - exact) < 3 * errors))


def without_noise(name: str, T: np.ndarray) -> list[object]:
    users = np.flatnonzero(T.any((1, 2)))
    runs = {user: scores_of(T, user, backend="model") for user in users.tolist()}
    exact = qtsvd.classical.apply_gain(T, "ridge", runs[users[0]][0].threshold)
    errors, within = np.array([judged(runs[user], exact[user]) for user in runs]).T
    sizes = np.array(
        [
            list(map(cx_of, qtsvd.reflection_circuits(T, user, seed=0)))
            for user in users[::20].tolist()
        ]
    )
    medians = np.median(sizes, axis=1)
    cx = np.median(medians), medians.max(), sizes.max()
    return [name, name_of(T.shape), *cx, np.median(errors), errors.max(), f"{within.mean():.1%}"]


def most_liked(T: np.ndarray, items: int) -> np.ndarray:
    chosen = T[:, np.argsort(-T.sum((0, 2)), kind="stable")[:items]]
    return chosen[chosen.any((1, 2))]


def popularity_error(T: np.ndarray, exact: np.ndarray) -> float:
    """Return the error of each context's counts of likes, at the scale that suits them best."""
    counts = T.sum(0)
    return relative_error(counts * np.vdot(counts, exact) / np.vdot(counts, counts), exact)


def on_device(T: np.ndarray, circuits: int, shots: int, users: int, backend: str) -> list[object]:
    threshold = 0.4 * np.linalg.norm(T.sum(2))
    exact = qtsvd.classical.apply_gain(T, "ridge", threshold)
    options = {"threshold": threshold, "circuits": circuits}
    chosen, rows = np.random.default_rng(0).permutation(len(T))[:users].tolist(), []
    for user in chosen:
        results = scores_of(T, user, backend=backend, shots=shots, mitigate=True, **options)
        if results[0] is not None:
            counts = results[0].counts
            raw = [qtsvd.decode(counts[0].manifest, counts, context=k) for k in range(T.shape[2])]
            figures = judged(raw, exact[user])[0], *judged(results, exact[user])
            rows.append([results[0].damping, *figures])
    popularity = np.median([popularity_error(T, exact[user]) for user in chosen])
    start = [name_of(T.shape), backend, circuits, f"{len(rows)} of {users}"]
    if not rows:
        return [*start, *["lost"] * 5, popularity]
    damping, raw, errors, within = np.array(rows).T
    figures = np.median(damping), np.median(raw), np.median(errors), errors.max()
    return [*start, *figures, f"{within.mean():.0%}", popularity]


def compiling(T: np.ndarray, circuits: int) -> list[object]:
    threshold = 0.4 * np.linalg.norm(T.sum(2))
    drawn = qtsvd.reflection_circuits(T, 0, threshold=threshold, circuits=circuits, seed=0)
    seconds, compiled = timed(Device.of("FakeBoston").compile, drawn)
    sizes = [one.count_ops()["cz"] for one in compiled]
    return [name_of(T.shape), circuits, np.median(sizes), max(sizes), seconds]


def movielens_sized(backend: str) -> list[float]:
    """Recommend from a million made-up likes, in which users and items are unevenly active."""
    rng, shape = np.random.default_rng(0), (6040, 3706, 7)
    weights = [rng.lognormal(size=shape[0]), rng.lognormal(sigma=1.2, size=shape[1]), np.ones(7)]
    drawn = [rng.choice(len(one), 1_100_000, p=one / one.sum()) for one in weights]
    positions = rng.permutation(np.unique(np.ravel_multi_index(drawn, shape)))[:1_000_000]
    likes = sparse.coo_array((np.ones(len(positions)), np.unravel_index(positions, shape)), shape)
    start = time.perf_counter()
    result = qtsvd.recommend(likes, 0, 0, method="reflections", backend=backend, seed=0)
    seconds = time.perf_counter() - start
    exact = qtsvd.recommend(likes, 0, 0, gain="ridge", signed=True, error=1e-5, backend="model")
    return [seconds, relative_error(result.scores, exact.scores)]


def main() -> None:
    rows = []
    for backend in ("aer", "model"):
        figures, peak = isolated(movielens_sized, backend)
        rows.append([backend, *figures, peak])
    show("A million likes at 6040x3706x7", "backend | seconds | relative error | peak GB", rows)
    if folder := data_folder():
        aspects = ["rating", "food_rating", "service_rating"]
        data = {
            "DePaulMovie": qtsvd.load_ratings(folder / "depaul_movie.txt", like=4),
            "restaurants": qtsvd.load_ratings(
                folder / "uci_restaurant.csv", rating=aspects, like=2
            ),
        }
        header = "likes | shape | median CX | for the worst user | longest circuit"
        header += " | median error | worst error | within three errors"
        show("Without noise", header, (without_noise(k, v.tensor) for k, v in data.items()))


def devices() -> None:
    if not (folder := data_folder()):
        return
    warnings.simplefilter("ignore", qtsvd.QtsvdWarning)
    likes = qtsvd.load_ratings(folder / "depaul_movie.txt", like=4, context=["Time"]).tensor
    rows = (compiling(most_liked(likes, items), circuits) for items, circuits, *_ in ON_DEVICE)
    show("Compiled for FakeBoston", "shape | circuits | median CZ | most CZ | seconds", rows)
    rows = (
        on_device(most_liked(likes, items), *sizes, backend)
        for (items, *sizes), backend in product(ON_DEVICE, BACKENDS)
    )
    header = "shape | backend | circuits | users answered | damping | error, raw | mitigated"
    show("With noise", f"{header} | worst | within three errors | popularity", rows)
