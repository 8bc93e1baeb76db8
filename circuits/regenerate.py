"""Rewrite every example in this folder: `make circuits`. The inputs are made up."""

import json
from pathlib import Path

import numpy as np

import qtsvd

DEVICE = "FakeBoston"

SMALL = np.array([[[4, 2], [1, 0]], [[1, 3], [2, 2]]])
ORDER_4 = np.stack([SMALL, SMALL[::-1] - 1], axis=-1)
RATINGS = np.array([[[5, 4], [4, 5], [0, 1], [0, 0]], [[4, 5], [0, 4], [1, 0], [3, 2]]])
HOLED = np.where([[[1, 1], [1, 0]], [[0, 1], [1, 1]]], SMALL, np.nan)

# By folder: the builder, its input, and its other arguments.
EXAMPLES = {
    "algorithm2": ("tsvd_circuit", SMALL, {"phase_bits": 3, "value_bits": 2}),
    "algorithm2_spectrum": ("spectrum_circuit", SMALL, {"phase_bits": 3}),
    "algorithm3": ("tsvd_circuit", ORDER_4, {"phase_bits": 2, "value_bits": 2}),
    "algorithm4_qpe": (
        "recommendation_circuit",
        RATINGS,
        {"user": 1, "context": 0, "threshold": 8, "phase_bits": 2},
    ),
    "algorithm4_qsvt": (
        "recommendation_circuit",
        RATINGS,
        {"user": 1, "context": 0, "threshold": 8, "degree": 4},
    ),
    "completion": ("completion_circuit", HOLED, {"threshold": 5, "degree": 4}),
}


def write(folder: Path, builder: str, tensor: np.ndarray, arguments: dict[str, int]) -> None:
    circuit = getattr(qtsvd, builder)(tensor, **arguments)
    folder.mkdir(exist_ok=True)
    qtsvd.save_tensor(folder / "input.npy", tensor, overwrite=True)
    qtsvd.export(circuit, folder / "portable.qasm", overwrite=True)
    texts = {
        "portable_v2.qasm": qtsvd.to_qasm(circuit, version=2, measure=True),
        "ibm_boston.qasm": qtsvd.to_qasm(circuit, backend=DEVICE),
        "drawing.txt": f"{circuit.draw('text', fold=-1)}\n",
    }
    measured = [name for name, _ in json.loads((folder / "portable.json").read_text())["registers"]]
    chances = qtsvd.run_circuit(circuit).probabilities(*measured[::-1]).ravel().round(12)
    width = len(chances).bit_length() - 1
    outcomes = {f"{key:0{width}b}": chance for key, chance in enumerate(chances.tolist()) if chance}
    expected = {"builder": builder, "arguments": arguments, "probabilities": outcomes}
    texts["expected.json"] = json.dumps(expected, indent=1) + "\n"
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")


def write_reflections(folder: Path) -> None:
    """Write a few circuits of random reflections, with seeded counts in place of a device's."""
    arguments = {"user": 1, "context": 0, "threshold": 8, "circuits": 12, "seed": 1}
    circuits = qtsvd.reflection_circuits(RATINGS, **arguments)
    folder.mkdir(exist_ok=True)
    qtsvd.save_tensor(folder / "input.npy", RATINGS, overwrite=True)
    qtsvd.export(circuits, folder / "ibm_boston.qasm", backend=DEVICE, overwrite=True)
    counts = []
    for seed, circuit in enumerate(circuits):
        table = qtsvd.run_circuit(circuit, shots=1000, seed=seed).counts("sign", "d").ravel()
        counts.append({f"{key:03b}": hits for key, hits in enumerate(table.tolist()) if hits})
    (folder / "counts.json").write_text("[\n" + ",\n".join(map(json.dumps, counts)) + "\n]\n")


if __name__ == "__main__":
    for name, example in EXAMPLES.items():
        write(Path(__file__).parent / name, *example)
    write_reflections(Path(__file__).parent / "reflections")
