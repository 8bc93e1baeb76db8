"""How good the recommendations are on public data, and what their circuits cost. All is seeded."""

import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import qtsvd
from benchmarks.tools import data_folder, show

SPLITS = 10
SEEDS = range(3)
SHAPES = ((60, 80, 2), (100, 200, 3), (200, 100, 6))
REPEATS = (0, 0.03, 0.1, 0.25, 0.5)
HIDES = ("entries", "pairs")
TUNED = {"gain": "ridge", "threshold": "tune"}
FILTERS = {
    "step, default": {},
    "step, tuned": {"threshold": "tune"},
    "ridge, default": {"gain": "ridge"},
    "ridge, tuned": TUNED,
    "ridge, tuned, signed": TUNED | {"signed": True},
}
BASELINES = ("EASE", "history", "popularity", "matrix SVD")


def public_likes(folder: Path) -> dict[str, qtsvd.Ratings]:
    aspects = ["rating", "food_rating", "service_rating"]
    return {
        "DePaulMovie": qtsvd.load_ratings(folder / "depaul_movie.txt", like=4),
        "restaurants": qtsvd.load_ratings(folder / "uci_restaurant.csv", rating=aspects, like=2),
    }


def cx_count(ratings: qtsvd.Ratings, degree: int, signed: bool = False) -> str:
    return f"{qtsvd.resources(ratings, degree=degree, signed=signed).cx / 1e6:.3g}"


def distances(data: dict[str, qtsvd.Ratings]) -> None:
    rows = []
    for (name, ratings), gain in product(data.items(), ("step", "ridge")):
        users = np.compress(ratings.tensor.any((1, 2)), ratings.users).tolist()
        requests = list(product(users, ratings.contexts))
        with warnings.catch_warnings(action="ignore", category=qtsvd.QtsvdWarning):
            results = qtsvd.recommend_many(
                ratings, requests, gain=gain, compare=True, backend="model"
            )
        compared = [result for result in results if result and result.distance is not None]
        degree, misses = compared[0].filter["degree"], [result.distance for result in compared]
        cost = degree, cx_count(ratings, degree)
        answered = f"{len(compared)} of {len(requests)}"
        rows.append([name, gain, *cost, answered, np.median(misses), max(misses)])
    header = (
        "data | gain | degree | CX, millions | requests compared | median distance | worst distance"
    )
    show("Total variation from the classical answer, with default options", header, rows)


def hit_rates(name: str, likes: qtsvd.Ratings) -> None:
    def cells(score: tuple[float, ...]) -> list[str]:
        return [f"{score[k]:.3f} ± {score[k + 2]:.3f}" for k in (0, 1)]

    for hide in HIDES:
        rows = []
        for label, options in FILTERS.items():
            result = qtsvd.evaluate(
                likes, hide=hide, splits=SPLITS, seed=0, backend="model", **options
            )
            degree = result.filter["degree"]
            cost = degree, cx_count(likes, degree, "signed" in options)
            rows.append([label, *cells(result.scores["model"]), *cost])
        rows += [[rival, *cells(result.scores[rival]), "", ""] for rival in BASELINES]
        title = f"{name}, {hide} hidden, among the items {result.candidates}"
        show(title, "method | hit rate | NDCG | highest degree | CX, millions", rows)


def meaningless_contexts(shape: tuple[int, int, int], repeats: float, seed: int) -> np.ndarray:
    """Return the likes of two groups of users, each in a random context and some in a second."""
    rng, (users, items, contexts) = np.random.default_rng(seed), shape
    own_half = np.kron(np.eye(2), np.ones((users // 2, items // 2)))
    user, item = np.nonzero(rng.random((users, items)) < 0.02 + 0.5 * own_half)
    first = rng.integers(contexts, size=len(user))
    second = (first + rng.integers(1, contexts, len(user))) % contexts
    likes = np.zeros(shape)
    likes[user, item, first] = 1
    likes[user, item, second] = rng.random(len(user)) < repeats
    return likes


def level_with_ease() -> None:
    rows = []
    for hide, repeats in [("pairs", 0.5), *(("entries", share) for share in REPEATS)]:
        ratios = []
        for shape, seed in product(SHAPES, SEEDS):
            likes = meaningless_contexts(shape, repeats, seed)
            result = qtsvd.evaluate(likes, hide=hide, splits=2, seed=seed, backend="model", **TUNED)
            ratios.append(result.scores["model"].hit_rate / result.scores["EASE"].hit_rate)
        spread = min(ratios), np.median(ratios), max(ratios)
        rows.append([hide, f"{repeats:.0%}", result.candidates, *(f"{x:.2f}" for x in spread)])
    header = "hidden | pairs liked twice | candidates | least | median | most"
    show("Tuned ridge's hit rate over EASE's, where contexts mean nothing", header, rows)


def tuning_on_aer(likes: qtsvd.Ratings) -> None:
    rows, request = [], (likes, likes.users[0], likes.contexts[0])
    for backend in ("aer", "model"):
        start = time.process_time()
        result = qtsvd.recommend(*request, backend=backend, seed=0, **TUNED)
        seconds = time.process_time() - start
        rows.append([backend, seconds, *result.threshold[:2], result.filter["degree"]])
    header = "backend | CPU seconds | threshold of slice 0 | of the others | degree"
    show("One tuned ridge recommendation on DePaulMovie", header, rows)


def main() -> None:
    level_with_ease()
    if folder := data_folder():
        likes = public_likes(folder)
        stars = qtsvd.load_ratings(folder / "depaul_movie.txt")
        distances({"DePaulMovie, stars": stars} | {f"{k}, likes": v for k, v in likes.items()})
        for name, ratings in likes.items():
            hit_rates(name, ratings)
        tuning_on_aer(likes["DePaulMovie"])
