"""The cost of one recommendation beside its classical rivals, and the plot of docs/cost.md."""

import math
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import qtsvd
from benchmarks.tools import data_folder, relative_error, show, timed
from qtsvd.gates.loaders.lookup import Lookup
from qtsvd.slices import Slices

THRESHOLD = 0.1  # of each slice's norm
RANK = 25  # for which Lemma 5 gives that threshold, at a relative error of 1/2
RATINGS_PER_USER = 100
COLOURS = {"multiplexer": "#0072B2", "lookup": "#009E73", "parallel": "#D55E00"}


class Problem(NamedTuple):
    name: str
    shape: tuple[int, int, int]
    ratings: int

    @classmethod
    def cube(cls, power: int) -> "Problem":
        side = 2**power
        return cls(f"N = 2^{power}", (side,) * 3, min(RATINGS_PER_USER * side, side**3))

    def quantum(self, loader: str) -> qtsvd.Resources:
        options = {"gain": "ridge", "relative_threshold": THRESHOLD, "loader": loader}
        return qtsvd.resources(self.shape, **options)

    def theorem_6(self) -> float:
        """√k N polylog N, with a constant of 1 and log² for the polylog. N counts the slices."""
        return math.sqrt(RANK) * self.shape[2] * math.log2(max(self.shape)) ** 2

    def sparse_polynomial(self, degree: int) -> float:
        """Each of `degree` t-products multiplies every rating by a tube."""
        return degree * self.ratings * self.shape[2]

    def dense_polynomial(self, degree: int) -> float:
        """The same on half of the complex slices, with four real products to a complex one."""
        return degree * 2 * math.prod(self.shape)

    def full_tsvd(self) -> float:
        """Half of the complex slices, with the constant of a real SVD taken as 1."""
        return 2 * math.prod(self.shape) * min(self.shape[:2])

    def from_factors(self) -> float:
        """One user's scores in one context, from a stored t-SVD of tubal rank `RANK`."""
        return RANK * self.shape[1] * self.shape[2]

    def preparation(self) -> float:
        """The FFT of all tubes, and the bits of two angles for each entry."""
        return math.prod(self.shape) * (math.log2(self.shape[2]) + 2 * Lookup.default_angle_bits)


PROBLEMS = [
    Problem("MovieLens-100k", (943, 1682, 8), 100_000),
    Problem("Netflix prize", (480_189, 17_770, 8), 100_480_507),
    *map(Problem.cube, (10, 20)),
]


def short(count: float) -> str:
    return f"{count:,.0f}" if count < 1e5 else f"{count:.1e}".replace("e+0", "e").replace("+", "")


def tables() -> None:
    rows = []
    for problem, loader in product(PROBLEMS, COLOURS):
        counted = problem.quantum(loader)
        answer = counted.amplified
        counts = counted.qubits, answer.t_gates, answer.cx, answer.depth
        rows.append([problem.name, loader, answer.rounds, *map(short, counts)])
    header = "tensor | loader | rounds | qubits | T gates | CX | depth"
    show(f"One answer at degree {counted.degree}", header, rows)

    rows = []
    for problem in PROBLEMS:
        per_answer = [problem.sparse_polynomial(counted.degree), problem.from_factors()]
        once = [problem.full_tsvd(), problem.preparation()]
        rows.append([problem.name, *map(short, [problem.theorem_6(), *per_answer, *once])])
    header = (
        "tensor | Theorem 6 | sparse polynomial | stored factors | "
        "full t-SVD, once | preparing the circuit, once"
    )
    show("The paper's count, and classical operations", header, rows)


def assumed_chance() -> None:
    """Hold the assumed chance of an answer, 1 / 2N3, to real ratings."""
    if not (folder := data_folder()):
        return
    rows = []
    for name, like in (("depaul_movie.txt", 4), ("uci_restaurant.csv", 2)):
        likes = qtsvd.load_ratings(folder / name, like=like).tensor
        likes = likes.reshape(*likes.shape[:2], -1)
        users, contexts = np.flatnonzero(likes.any((1, 2))).tolist(), likes.shape[2]
        options = {"gain": "ridge", "threshold": THRESHOLD * Slices.of(likes).norms}
        requests = list(product(users, range(contexts)))
        results = qtsvd.recommend_many(likes, requests, backend="model", **options)
        chances = [contexts * result.answer_probability for result in results]
        passing = [result.success_probability for result in results]
        rows.append([name, np.median(passing), min(passing), np.median(chances), min(chances)])
    header = "data | passing the filter, median | least | an answer, times N3, median | least"
    show("Chances over all users and contexts", header, rows)


def reflections() -> None:
    """Count all scores of one user from shots, and time the model on the same draws."""
    if not (folder := data_folder()):
        return
    likes, rows = qtsvd.load_ratings(folder / "depaul_movie.txt", like=4).tensor, []
    exact, shots = qtsvd.classical.apply_gain(likes, "ridge", _default(likes))[0], 200_000
    for name, options in {
        "QSVT": {"gain": "ridge", "signed": True},
        "QSVT, raw": {"gain": "ridge", "signed": True, "encoding": "raw"},
        "reflections": {"method": "reflections"},
    }.items():
        requests = [(0, context) for context in range(likes.shape[2])]
        seconds, results = timed(
            qtsvd.recommend_many, likes, requests, backend="model", seed=0, **options
        )
        results = qtsvd.recommend_many(
            likes, requests, backend="model", seed=0, shots=shots, **options
        )
        error = relative_error(np.transpose([one.scores for one in results]), exact)
        counted = qtsvd.resources(likes, user=0, **options)
        rows.append([name, counted.qubits, counted.cx, short(shots * counted.cx), error, seconds])
    header = "method | qubits | CX of the mean circuit | CX in all | relative error | the model, s"
    show(f"One user of DePaulMovie's likes, from {shots:,} shots", header, rows)


def _default(likes: np.ndarray) -> float:
    return qtsvd.recommend(likes, 0, 0, gain="ridge", backend="model").threshold


def draw() -> None:
    powers = np.arange(3, 21)
    cubes = [Problem.cube(power) for power in powers.tolist()]
    figure = Figure(figsize=(11, 4.6), dpi=100, layout="constrained")
    qubits, gates, depth = figure.subplots(1, 3)

    def line(axes, counts, label, colour, style="-"):
        axes.semilogy(powers, np.array(counts, float), style, color=colour, label=label)

    for loader, colour in COLOURS.items():
        counted = [cube.quantum(loader) for cube in cubes]
        line(qubits, [one.qubits for one in counted], loader, colour)
        line(gates, [one.amplified.t_gates for one in counted], loader, colour)
        line(depth, [one.amplified.depth for one in counted], loader, colour)

    degree = counted[0].degree
    rivals = {
        "classical: full t-SVD, once": ([cube.full_tsvd() for cube in cubes], "0.6", "-."),
        "classical: polynomial, dense": ([c.dense_polynomial(degree) for c in cubes], "0.6", "--"),
        "classical: polynomial, sparse": ([c.sparse_polynomial(degree) for c in cubes], "k", "--"),
        "Theorem 6": ([cube.theorem_6() for cube in cubes], "#CC79A7", ":"),
    }
    for axes, (label, (counts, colour, style)) in product((gates, depth), rivals.items()):
        line(axes, counts, label, colour, style)

    titles = "Logical qubits", "T gates, or classical operations", "Depth, or classical operations"
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set(title=title, xlabel="N", xlim=(3, 20), ylim=(1, 1e20 if axes is qubits else 1e27))
        axes.set_xticks([5, 10, 15, 20], [f"$2^{{{power}}}$" for power in (5, 10, 15, 20)])
        axes.grid(color="0.92")
    figure.suptitle("One recommendation from an N x N x N tensor, with amplification")
    figure.legend(handles=gates.lines, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "images" / "cost.png")


def main() -> None:
    tables()
    assumed_chance()
    reflections()
    draw()
