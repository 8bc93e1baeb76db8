"""The three loaders as built circuits, beside Qualtran, and what their rounding does to answers."""

import warnings
from itertools import product

import numpy as np

import qtsvd
from benchmarks.gates import gaussian
from benchmarks.tools import data_folder, name_of, show, timed
from qtsvd.gates import RowLoaderGate
from qtsvd.gates.costs.cost import counted
from qtsvd.numerics.trees.angles import rounding_error

SIDES = (16, 64, 256)
LOADINGS = (("multiplexer", None), ("lookup", 16), ("parallel", 8))


def built_loaders() -> None:
    rows = []
    for (loader, bits), side in product(LOADINGS, SIDES):
        gate = RowLoaderGate(gaussian((side, side), real=False), loader=loader, angle_bits=bits)
        cost = counted(gate)
        counts = gate.num_qubits, cost.cx, cost.depth, cost.toffolis, cost.synthesised
        rows.append([loader, bits or "", side, *counts, cost.t_gates(1e-10)])
    header = "loader | bits | N | qubits | CX | depth | Toffolis | synthesised rotations | T gates"
    show("U_P of a complex N x N matrix", header, rows)


def beside_qualtran(bits: int = 16) -> None:
    from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
    from qualtran.bloqs.state_preparation import StatePreparationViaRotations
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    def toffolis(bloq: object) -> int:
        return int(get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count()["n_ccz"])

    rows = []
    for side in SIDES:
        matrix, n = gaussian((side, side), real=False), side.bit_length() - 1
        state = tuple(matrix.ravel() / np.linalg.norm(matrix))
        whole = toffolis(StatePreparationViaRotations(state, phase_bitsize=bits))
        tables = [QROAMClean.build_from_bitsize((2**k,), (bits,)) for k in range(n, 2 * n + 1)]
        lookups = sum(toffolis(table) + toffolis(table.adjoint()) for table in tables)
        ours = counted(RowLoaderGate(matrix, loader="lookup", angle_bits=bits)).toffolis
        rows.append([side, whole, lookups, ours, 2 * ours])
    header = "N | StatePreparationViaRotations | QROAMClean | lookup | lookup, undoing counted too"
    show(f"Toffoli gates at {bits} bits", header, rows)


def whole_circuits() -> None:
    rows = []
    for loader, shape in (("lookup", (16, 16, 4)), ("parallel", (8, 8, 4))):
        A = gaussian(shape)
        options = {"gain": "ridge", "degree": 8, "loader": loader, "angle_bits": 8}
        circuit = qtsvd.recommendation_circuit(A, 0, **options)
        seconds, state = timed(qtsvd.run_circuit, circuit)
        chances = state.probabilities("d", a=0, c=0, e=0)
        by_slices = qtsvd.recommend(A, 0, 0, **options)
        miss = abs(chances - by_slices.probabilities * by_slices.answer_probability).max()
        gates = qtsvd.lower(circuit).size()
        rows.append([loader, name_of(shape), circuit.num_qubits, gates, seconds, miss])
    header = "loader | shape | qubits | gates | seconds | largest difference from `recommend`"
    show("A whole recommendation at degree 8 and 8 bits, gate by gate", header, rows)


def distances(likes: np.ndarray, all_bits: tuple[int, ...]) -> list[np.ndarray]:
    """Return for each number of bits how far every request's answer is from the unrounded one."""
    users = np.flatnonzero(likes.any((1, 2))).tolist()
    requests = list(product(users, range(likes.shape[2])))

    def answers(**loading: object) -> np.ndarray:
        options = {"gain": "ridge", "backend": "model"} | loading
        with warnings.catch_warnings(action="ignore"):  # doubtful answers count like the others
            results = qtsvd.recommend_many(likes, requests, **options)
        return np.array([result.probabilities for result in results])

    exact = answers()
    return [abs(answers(loader="lookup", angle_bits=b) - exact).sum(1) / 2 for b in all_bits]


def rounding() -> None:
    if not (folder := data_folder()):
        return
    all_bits, columns = (6, 8, 12, 16), []
    for name, like in (("depaul_movie.txt", 4), ("uci_restaurant.csv", 2)):
        likes = qtsvd.load_ratings(folder / name, like=like).tensor
        moved = distances(likes.reshape(*likes.shape[:2], -1), all_bits)
        columns += [np.median(moved, axis=1), np.max(moved, axis=1)]
    bounds = [rounding_error(256, bits) for bits in all_bits]
    header = (
        "bits | bound, 256 amplitudes | DePaulMovie, median | worst | restaurants, median | worst"
    )
    show("Total variation from rounding", header, zip(all_bits, bounds, *columns, strict=True))


def main() -> None:
    built_loaders()
    beside_qualtran()
    whole_circuits()
    rounding()
