"""This version against the last release, each call in a process of its own, on the same data."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import numpy as np

from benchmarks import workloads
from benchmarks.tools import data_folder, fresh, show

RELEASE = "39e52ad"
ROOT = Path(__file__).parent.parent

MADE_UP = {
    "8x8x8, phase estimation with 6 bits": "cube",
    "spectrum, 64x64x4": "gaussian_spectrum",
    "singular vectors, 8x8x4": "vectors",
    "`compress(rank=20)` at 400x600x3, in the model": "photograph",
    "`compress(rank=20)` at 40x60x3, on Aer": "small_photograph",
    "pass of completion at 80x25x108, in the model": "model_pass",
}
PUBLIC = {
    "spectrum, DePaulMovie 81x79x4": "depaul_spectrum",
    "recommendation, DePaulMovie 81x79x12": "recommendation",
    "pass of completion, parking 30x77x18": "completion_pass",
}
# The machine's drift would decide a single round of these.
ROUNDS = {"cube": 3, "vectors": 3, "completion_pass": 2, "model_pass": 5, "recommendation": 2}


def main() -> None:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "qtsvd"], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        print(f"\nSkipped the comparison with {RELEASE}: it needs a clone with that commit.")
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
        rows = compare(MADE_UP | (PUBLIC if data_folder() else {}), Path(folder))
        header = "run | last release, s | now, s | ratio | ratio of CPU time | largest difference"
        show("Against the last release", header, rows)


def compare(runs: dict[str, str], release: Path) -> Iterator[list[object]]:
    for title, name in runs.items():
        seed = fresh.integers(2**32)
        pairs = [
            (measure(name, seed, release), measure(name, seed, ROOT))
            for _ in range(ROUNDS.get(name, 1))
        ]
        then, now = (min(side, key=attrgetter("seconds")) for side in zip(*pairs, strict=True))
        yield [
            title,
            then.seconds,
            now.seconds,
            then.seconds / now.seconds,
            then.cpu_seconds / now.cpu_seconds,
            f"{np.abs(now.answer - then.answer).max():.0e}",
        ]


def measure(name: str, seed: int, version: Path) -> workloads.Measured:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result")
        command = [sys.executable, "-P", workloads.__file__, name, str(seed), output]
        environment = {"PYTHONPATH": str(version)}
        subprocess.run(command, env=os.environ | environment, check=True)
        imported, *result = pickle.loads(output.read_bytes())
    assert Path(imported).is_relative_to(version), imported
    return workloads.Measured(*result)
