"""Small circuits under FakeBoston's noise, simulated here. No real device is involved."""

import warnings
from itertools import product

import numpy as np
from qiskit import QuantumCircuit

import qtsvd
from benchmarks.tools import name_of, relative_error, show
from qtsvd.backends.devices.device import Device

SHOTS, TENSORS = 100_000, 10
BACKENDS = ("FakeBoston", "FakeBoston+idle")


def gaussian(shape: tuple[int, ...]) -> list[np.ndarray]:
    return [np.random.default_rng(seed).normal(size=shape) for seed in range(TENSORS)]


def cz_count(circuit: QuantumCircuit) -> int:
    return Device.of("FakeBoston").compile([circuit])[0].count_ops()["cz"]


def spectrum(shape: tuple[int, ...]) -> list[object]:
    fidelities = []
    for A in gaussian(shape):
        runs = {"backend": "FakeBoston", "shots": SHOTS, "seed": 0}, {"shots": None}
        noisy, ideal = (qtsvd.singular_values(A, phase_bits=3, **run).histogram for run in runs)
        fidelities.append([np.sqrt(ideal * other).sum() ** 2 for other in (noisy, 1 / ideal.size)])
    noisy, random = np.transpose(fidelities)
    gates = cz_count(qtsvd.spectrum_circuit(A, phase_bits=3))
    return [name_of(shape), gates, np.median(noisy), noisy.min(), np.median(random)]


def recommendation(shape: tuple[int, ...], backend: str, mitigate: bool) -> list[object]:
    rows = []
    for A in gaussian(shape):
        options = {"threshold": 0.6 * qtsvd.classical.spectral_norm(A), "degree": 4, "signed": True}
        run = {"backend": backend, "shots": SHOTS, "seed": 0, "mitigate": mitigate}
        noisy, ideal = (qtsvd.recommend(A, 0, 0, **options, **more) for more in (run, {}))
        distance = abs(ideal.probabilities - noisy.probabilities).sum() / 2
        within = np.mean(abs(noisy.scores - ideal.scores) < 3 * noisy.errors)
        rows.append([distance, relative_error(noisy.scores, ideal.scores), within])
    distances, errors, within = np.transpose(rows)
    figures = [f"{np.median(one):.3f} ({one.max():.3f})" for one in (distances, errors)]
    gates = cz_count(qtsvd.recommendation_circuit(A, 0, **options))
    return [name_of(shape), gates, backend, "yes" * mitigate, *figures, f"{within.mean():.0%}"]


def main() -> None:
    warnings.simplefilter("ignore", qtsvd.QtsvdWarning)
    runs = product([(4, 4, 4), (2, 4, 2)], BACKENDS, (True, False))
    header = "shape | CZ | backend | mitigated | total variation | relative error"
    rows = (recommendation(*run) for run in runs)
    show("Signed QSVT of degree 4: median (worst)", f"{header} | within three errors", rows)
    header = "shape | CZ | median Hellinger fidelity | worst | that of random outcomes"
    show("Spectrum, 3 bits", header, map(spectrum, [(2, 2, 2), (4, 4, 2), (4, 4, 4)]))
