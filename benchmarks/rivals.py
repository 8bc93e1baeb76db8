"""Completion beside what people who fill in gaps would pick: LRTC-TNN and biharmonic inpainting.

LRTC-TNN is tuned for each case on seen entries that are held out in the pattern of the gaps.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from skimage.data import coffee
from skimage.restoration import inpaint_biharmonic
from skimage.transform import resize

import qtsvd
from benchmarks.completion import SEEDS, missing_error, parking, photograph
from benchmarks.lrtc import lrtc_tnn
from benchmarks.tools import data_folder, show
from qtsvd.tasks.complete.masks import held_out_entries

SPARED_SHARES = (0.05, 0.1, 0.15, 0.2, 0.3)


def tuned_lrtc_tnn(T: np.ndarray) -> np.ndarray:
    held_out = held_out_entries(~np.isnan(T), np.random.default_rng(0))
    rest = np.where(held_out, np.nan, T)
    best = min(SPARED_SHARES, key=lambda share: missing_error(lrtc_tnn(rest, share), T, rest))
    return lrtc_tnn(T, best)


def biharmonic(T: np.ndarray) -> np.ndarray:
    channels = np.moveaxis(T, 2, 0)
    return np.stack([inpaint_biharmonic(np.nan_to_num(one), np.isnan(one)) for one in channels], 2)


def with_gaps(A: np.ndarray, block: tuple[int, ...], share: float, seed: int) -> np.ndarray:
    """Hide that share of the blocks of this shape, on a grid."""
    grid = [math.ceil(size / side) for size, side in zip(A.shape, block, strict=True)]
    hidden = np.kron(np.random.default_rng(seed).random(grid) < share, np.ones(block, bool))
    return np.where(hidden[tuple(map(slice, A.shape))], np.nan, A)


def traffic(folder: Path) -> Iterator[list[object]]:
    A = parking(folder)
    gaps = {"entries": (1, 1, 1), "a car park's days": (1, 1, 18), "3 hours in all": (30, 1, 6)}
    for kind, block in gaps.items():
        for share in (0.4, 0.6) if kind == "entries" else (0.2, 0.4):
            scores = []
            for seed in SEEDS:
                T = with_gaps(A, block, share, seed)
                ours = qtsvd.complete(T, views="all", root=True, backend="model").tensor
                missing = np.isnan(T) & ~np.isnan(A)
                misses = np.array([(guess - A)[missing] for guess in (ours, tuned_lrtc_tnn(T))])
                rmse, mape = np.sqrt((misses**2).mean(1)), 100 * np.abs(misses / A[missing]).mean(1)
                scores.append([rmse, mape])
            row: list[object] = [kind, f"{share:.0%}"]
            for own, rival in np.transpose(scores, (1, 2, 0)):
                row += [np.median(own), np.median(rival), _spread(own / rival)]
            yield row


def pictures() -> Iterator[list[object]]:
    photos = {
        "astronaut": photograph(128),
        "coffee": resize(coffee(), (96, 128), anti_aliasing=True),
    }
    gaps = {"entries": ((1, 1, 1), 0.5), "pixels": ((1, 1, 3), 0.5), "8x8 blocks": ((8, 8, 3), 0.1)}
    for name, A in photos.items():
        for kind, (block, share) in gaps.items():
            errors = []
            for seed in SEEDS:
                T = with_gaps(A, block, share, seed)
                ours = qtsvd.complete(T, views="all", backend="model").tensor
                guesses = ours, tuned_lrtc_tnn(T), biharmonic(T)
                errors.append([missing_error(guess, A, T) for guess in guesses])
            own, *rivals = np.transpose(errors)
            yield [
                name,
                kind,
                f"{share:.0%}",
                np.median(own),
                *(_spread(own / one) for one in rivals),
            ]


def _spread(ratios: np.ndarray) -> str:
    return f"{np.median(ratios):.2f} ({ratios.max():.2f})"


def main() -> None:
    if folder := data_folder():
        header = "gaps | missing | RMSE | LRTC-TNN's | ratio | MAPE, % | LRTC-TNN's | ratio"
        show("Parking, with all views and roots: median (worst)", header, traffic(folder))
    header = "picture | gaps | missing | error | over LRTC-TNN's | over biharmonic's"
    show("Photographs, with all views: median (worst)", header, pictures())
