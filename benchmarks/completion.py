"""Completion, compression and robust PCA beside their classical counterparts. All is seeded."""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from qiskit_ibm_runtime.fake_provider import FakeBoston
from skimage.data import astronaut, chelsea, coffee, lfw_subset
from skimage.transform import resize
from tensorly.datasets import load_covid19_serology

import qtsvd
from benchmarks.tools import data_folder, name_of, relative_error, show, timed
from qtsvd import classical
from qtsvd.progress.display import Display

SEEDS = range(1, 4)


def photograph(side: int) -> np.ndarray:
    return resize(astronaut(), (side, side), anti_aliasing=True)


def parking(folder: Path) -> np.ndarray:
    return qtsvd.load_tensor(folder / "birmingham_parking.mat", missing=0)


def low_rank(size: int, rank: int, *modes: int, seed: int = 0, unit: complex = 0) -> np.ndarray:
    rng, shapes = np.random.default_rng(seed), [(size, rank, *modes), (rank, size, *modes)]
    factors = [rng.normal(size=shape) + unit * rng.normal(size=shape) for shape in shapes]
    return (product := classical.t_product(*factors)) / product.std()


def missing_error(guess: np.ndarray, truth: np.ndarray, T: np.ndarray) -> float:
    missing = np.isnan(T) & ~np.isnan(truth)
    return relative_error(guess[missing], truth[missing])


def spread(values: list[float]) -> str:
    return f"{np.median(values):.2g} ({max(values):.2g})"


def public_data(folder: Path) -> None:
    tensors = {
        "parking": parking(folder),
        "astronaut": photograph(128),
        "cockatoo": qtsvd.load_tensor(folder / "cockatoo_36x64x32.npy"),
        "serology": np.asarray(load_covid19_serology().tensor),
    }
    rows = []
    for name, A in tensors.items():
        for seen in (0.8, 0.5, 0.2):
            options = {"hide": 1 - seen, "seed": 1, "backend": "model"}
            dft, dct = (
                qtsvd.complete(A, transform=t, compare=True, **options) for t in ("dft", "dct")
            )
            views = qtsvd.complete(A, views="all", **options)
            errors = [one.relative_error for one in (dft, dct, views)]
            ratios = np.divide([*errors, dct.classical_error], dft.classical_error)
            gain, foreseen = errors[2] / errors[1], views.expected_error / views.relative_error
            title = f"{name} {name_of(A.shape)}"
            rows.append([title, f"{seen:.0%}", dft.classical_error, *ratios, gain, foreseen])
    columns = np.array([row[3:] for row in rows])
    rows.append(["geometric mean", "", "", *np.exp(np.log(columns).mean(0))])
    rows.append(["largest", "", "", *columns.max(0)])
    header = "data | seen | TNN-ADMM's error | default | DCT | all views | TNN-ADMM, DCT"
    header += " | all views over DCT | expected over actual"
    show("Completion of public data, in the model", header, rows)


def more_pictures() -> None:
    pictures = {
        "coffee": resize(coffee(), (24, 32), anti_aliasing=True),
        "cat": resize(chelsea(), (48, 48), anti_aliasing=True),
        "faces": lfw_subset()[:20].transpose(1, 2, 0),
    }

    def ratios(A: np.ndarray, hide: float) -> str:
        runs = (qtsvd.complete(A, hide=hide, seed=n, backend="model", compare=True) for n in SEEDS)
        return spread([run.relative_error / run.classical_error for run in runs])

    rows = (
        [f"{name} {name_of(A.shape)}", *(ratios(A, hide) for hide in (0.2, 0.5, 0.8))]
        for name, A in pictures.items()
    )
    show("Small pictures: the error over TNN-ADMM's", "data | 80% seen | 50% | 20%", rows)


def other_data(folder: Path) -> None:
    video = qtsvd.load_tensor(folder / "cockatoo_36x64x32.npy")[::2, ::2]
    ratings = qtsvd.load_ratings(folder / "depaul_movie.txt")
    noise = np.random.default_rng(0).normal(size=(30, 30, 6))
    # Each has a tensor, the share seen, and the shape of the random choice if that is not its own.
    cases = {
        "tubal rank 2": (low_rank(30, 2, 6), 0.5, None),
        "tubal rank 3 with 30% noise": (low_rank(30, 3, 6) + 0.3 * noise, 0.5, None),
        "noise alone": (noise, 0.5, None),
        "complex, order 4, rank 2": (low_rank(16, 2, 3, 2, unit=1j), 0.6, None),
        "tiny, tubal rank 1": (low_rank(4, 1, 2), 0.8, None),
        "video, whole frames missing": (video, 0.8, (1, 1, 32)),
        "video, whole tubes missing": (video, 0.6, (18, 32, 1)),
        "video": (video, 0.05, None),
        "DePaulMovie's ratings": (np.where(ratings.observed, ratings.tensor, np.nan), 0.8, None),
    }

    def rows() -> Iterator[list[object]]:
        for name, (A, seen, blocks) in cases.items():
            errors = []
            for seed in SEEDS:
                T = np.where(
                    np.random.default_rng(seed).random(blocks or A.shape) < seen, A, np.nan
                )
                result = qtsvd.complete(T, backend="model")
                guesses = result.tensor, classical.tnn_admm(T, tolerance=1e-4)
                errors.append([result.expected_error, *(missing_error(X, A, T) for X in guesses)])
            yield [f"{name}, {name_of(A.shape)}", f"{seen:.0%}", *map(spread, np.transpose(errors))]

    show("Other data, in the model", "data | seen | expected | `complete` | TNN-ADMM", rows())


def small_video(folder: Path) -> None:
    video = qtsvd.load_tensor(folder / "cockatoo_16x16x8.npy")
    methods = {
        "by default": {},
        "`shots=10**7`": {"shots": 10**7},
        "`shots=10**6`": {"shots": 10**6},
        "`shots=10**5`": {"shots": 10**5},
        "`passes=10`": {"passes": 10},
        "`passes=1`": {"passes": 1},
    }
    errors = {
        name: [qtsvd.complete(video, hide=0.5, seed=n, **options).relative_error for n in SEEDS]
        for name, options in methods.items()
    }
    ratios = {name: np.divide(errors[name], errors["by default"]) for name in methods}
    rows = [[name, np.median(errors[name]), max(ratios[name])] for name in methods]
    show("A small video on Aer", "options | median error | largest ratio to the default", rows)


def noisy_device() -> None:
    A = np.einsum("i,j,k", [1, -1.2], [1, 0.8], [1, 0.9])
    T = A.copy()
    T[1, 1, 0] = np.nan
    options = {"passes": 4, "threshold": 1, "degree": 2, "centre": False}
    runs = {"exact": {}, "Aer": {"shots": 20_000}}
    runs["FakeBoston"] = {"shots": 20_000, "backend": FakeBoston()}
    rows = []
    for name, run in runs.items():
        results = [qtsvd.complete(T, **options, **run, seed=seed) for seed in SEEDS]
        guesses = ", ".join(f"{result.tensor[1, 1, 0]:.3f}" for result in results)
        rows.append([name, guesses, spread([missing_error(r.tensor, A, T) for r in results])])
    show(f"One entry of 2x2x2, which is {A[1, 1, 0]:.2f}", "run | guesses | error", rows)


def compression() -> None:
    rows = []
    for keep in ({"rank": 4}, {"rank": 12}, {"top": 12}, {"top": 36}):
        result = qtsvd.compress(photograph(64), **keep, compare=True)
        scores = result.relative_error, result.classical_error, result.psnr, result.classical_psnr
        choice = "`{}={}`".format(*keep, *keep.values())
        rows.append([choice, result.filter["degree"], *scores, result.distance])
    header = "keep | degree | error | classical error | PSNR, dB | classical PSNR | distance"
    show("Compression of the astronaut at 64x64x3, on Aer", header, rows)


def robust() -> None:
    def corrupted(clean: np.ndarray, share: float, size: float, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        hit, signs = rng.random(clean.shape) < share, rng.choice([-1, 1], clean.shape)
        return np.where(hit, clean + size * signs if size else rng.random(clean.shape), clean)

    cases = {
        "32x32x8, tubal rank 2; 5% changed by ±5": (low_rank(32, 2, 8), 0.05, 5, "aer"),
        "the same; 5% changed by ±1,000": (low_rank(32, 2, 8), 0.05, 1000, "model"),
        "24x24x4, tubal rank 3; 10% changed by ±3": (low_rank(24, 3, 4), 0.1, 3, "model"),
        "astronaut 64x64x3; 10% set at random": (photograph(64), 0.1, 0, "model"),
    }
    rows = []
    for name, (clean, share, size, backend) in cases.items():
        inputs = (corrupted(clean, share, size, seed) for seed in SEEDS)
        results = [qtsvd.robust_pca(A, backend=backend, compare=True) for A in inputs]
        parts = zip(*((r.original, r.low_rank, r.classical) for r in results), strict=True)
        errors = [spread([relative_error(X, clean) for X in each]) for each in parts]
        rows.append([name, backend, max(len(result.residuals) for result in results), *errors])
    show("Robust PCA", "data | backend | passes | input | `robust_pca` | classical", rows)


def views_on_aer() -> None:
    """Time both kinds of completion, beside the forecast in the notice of a long run."""
    if not (folder := data_folder()):
        return
    tensors = {"astronaut": photograph(48), "parking": parking(folder)[:, :28]}

    def rows() -> Iterator[list[object]]:
        for (name, A), views in product(tensors.items(), ("one", "all")):
            with (
                mock.patch.dict(os.environ, QTSVD_PROGRESS="1"),
                mock.patch.object(Display, "_announce") as notice,
            ):
                seconds, result = timed(qtsvd.complete, A, hide=0.5, views=views, transform="dct")
            forecast = sum(notice.call_args_list[0].args) if notice.called else "none"
            costs = len(result.thresholds), result.total_degree, seconds, forecast
            yield [f"{name} {name_of(A.shape)}", views, result.relative_error, *costs]

    header = "data | views | error | passes | total degree | seconds | forecast"
    show("Half missing, with the DCT, on Aer", header, rows())


def twelve_cases() -> None:
    if folder := data_folder():
        public_data(folder)


def main() -> None:
    if folder := data_folder():
        other_data(folder)
        small_video(folder)
    more_pictures()
    noisy_device()
    compression()
    robust()
