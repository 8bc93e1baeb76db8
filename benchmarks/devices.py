"""Small circuits under FakeBoston's noise, in local mode. No real device is involved."""

import warnings
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeBoston

import qtsvd
from benchmarks.tools import name_of, show
from qtsvd.backends.devices.compiling import compile_for

SHOTS, TENSORS = 20_000, 3
backend = FakeBoston()


def spectrum(A: np.ndarray) -> tuple[QuantumCircuit, list[float]]:
    runs = {"backend": backend, "shots": SHOTS, "seed": 0}, {"shots": None}
    noisy, ideal = (qtsvd.singular_values(A, phase_bits=3, **run).histogram for run in runs)
    fidelities = [np.sqrt(ideal * other).sum() ** 2 for other in (noisy, 1 / ideal.size)]
    return qtsvd.spectrum_circuit(A, phase_bits=3), fidelities


def recommendation(A: np.ndarray) -> tuple[QuantumCircuit, list[float]]:
    options = {"threshold": 0.6 * qtsvd.classical.spectral_norm(A), "degree": 4}
    runs = {"backend": backend, "shots": SHOTS, "seed": 0}, {}
    noisy, ideal = (qtsvd.recommend(A, 0, 0, **options, **run) for run in runs)
    distances = [
        abs(ideal.probabilities - p).sum() / 2 for p in (noisy.probabilities, 1 / A.shape[1])
    ]
    kept = [noisy.success_probability, ideal.success_probability]
    return qtsvd.recommendation_circuit(A, 0, **options), distances + kept


def signed(A: np.ndarray) -> tuple[QuantumCircuit, list[float]]:
    options = {"threshold": 0.6 * qtsvd.classical.spectral_norm(A), "degree": 4, "signed": True}
    runs = {"backend": backend, "shots": SHOTS, "seed": 0}, {}
    noisy, ideal = (qtsvd.recommend(A, 0, 0, **options, **run).scores for run in runs)
    lengths = np.linalg.norm(noisy), np.linalg.norm(ideal)
    figures = [noisy @ ideal / np.prod(lengths), lengths[0] / lengths[1]]
    return qtsvd.recommendation_circuit(A, 0, **options), figures


def rows(
    measure: Callable[..., tuple[QuantumCircuit, list[float]]], first: tuple[int, ...]
) -> list[list]:
    table = []
    for shape in (first, (4, 4, 2), (4, 4, 4)):
        runs = [measure(np.random.default_rng(seed).normal(size=shape)) for seed in range(TENSORS)]
        gates = max(compile_for(circuit, backend).count_ops()["cz"] for circuit, _ in runs)
        figures = np.array([figures for _, figures in runs]).T
        table.append([name_of(shape), gates, *(f"{min(f):.3f} to {max(f):.3f}" for f in figures)])
    return table


def main() -> None:
    warnings.simplefilter("ignore", qtsvd.QtsvdWarning)
    show(
        "Spectrum, 3 bits",
        "shape | CZ | Hellinger fidelity | that of random outcomes",
        rows(spectrum, (2, 2, 2)),
    )
    header = "shape | CZ | total variation | that of random outcomes"
    header += " | share kept | share kept without noise"
    show("Recommendation, degree 4", header, rows(recommendation, (2, 4, 2)))
    show("Signed, degree 4", "shape | CZ | cosine | length", rows(signed, (2, 4, 2)))
