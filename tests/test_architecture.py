"""The rules that the project's claims rest on."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import qtsvd
from tests.reference import random_tensor

ROOT = Path(__file__).parent.parent
# Each may import those before it.
LAYERS = re.findall(
    r"\w+",
    "address_space moved errors checks outliers loading options signatures text progress "
    "transforms slices sparse ratings examples "
    "classical numerics gates algorithms io backends qasm experiments tasks plot cli __main__",
)


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qtsvd"):
            names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
            yield from (name for name in names if name in LAYERS)


def test_imports_run_one_way():
    for path in (ROOT / "qtsvd").rglob("*.py"):
        layer = path.relative_to(ROOT / "qtsvd").parts[0].removesuffix(".py")
        if layer != "__init__":
            imported = set(imported_layers(path))
            assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), path
            assert "classical" not in imported or layer in ("classical", "tasks"), path


def test_the_classical_part_imports_no_qiskit():
    code = (
        "import sys, qtsvd.classical; sys.exit('qiskit' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_quantum_path_never_decomposes(monkeypatch):
    A = random_tensor((3, 4, 3))
    holed = np.where(A > 1, np.nan, A)
    for module in (np.linalg, scipy.linalg):
        for name in filter(
            re.compile("svd|eig|qr|schur|lstsq|pinv|matrix_rank").match, dir(module)
        ):
            monkeypatch.setattr(module, name, None)
    results = [
        qtsvd.singular_values(A, phase_bits=4),
        qtsvd.singular_vectors(A, phase_bits=4),
        qtsvd.recommend(A, 0, 0),
        qtsvd.recommend(A, 0, 0, rank=1, method="qpe", amplify="auto"),
        qtsvd.recommend(A, 0, 0, rank=1, rank_error=0.5),
        qtsvd.complete(holed, passes=2, top=2),
        qtsvd.complete(holed),
        qtsvd.compress(A, threshold=2),
        qtsvd.robust_pca(A, passes=12),
    ]
    assert {result.backend for result in results} == {"aer"}
    assert "cx" in qtsvd.to_qasm(qtsvd.completion_circuit(holed, degree=4))
    with pytest.raises(TypeError):
        qtsvd.recommend(A, 0, 0, backend="model")


def test_no_task_asks_which_engine_it_has():
    engines = re.compile(
        r"backends\.(aer|model|devices\.engine)\b|" r"isinstance\([\w.]*engine|\bDevice\b"
    )
    for part in ("tasks", "experiments"):
        for path in (ROOT / "qtsvd" / part).rglob("*.py"):
            assert not engines.search(path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize(
    ("gate", "options"),
    [("WalkGate", {"phase_bits": 4}), ("BlockEncodingGate", {"degree": 4})],
)
def test_the_algorithms_are_built_from_the_public_gates(gate, options, monkeypatch):
    A, kind = random_tensor((3, 4, 3)), getattr(qtsvd.gates, gate)
    before, steps = qtsvd.recommend(A, 0, 0, **options), kind._steps
    monkeypatch.setattr(kind, "_steps", lambda self: list(steps(self))[1:])
    after = qtsvd.recommend(A, 0, 0, **options)
    assert not np.allclose(after.probabilities, before.probabilities)


def test_the_version_is_the_same_everywhere():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
        == qtsvd.__version__
    )
    assert f"version: {qtsvd.__version__}\n" in (ROOT / "CITATION.cff").read_text()
