"""The data and the helpers that the cases of all releases share. Every release must run them."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import sparray

import qtsvd
from qtsvd.cli import main

_rng = np.random.default_rng(26)
SMALL = _rng.normal(size=(2, 2, 2))
REAL = _rng.normal(size=(3, 4, 3))
COMPLEX = _rng.normal(size=(2, 3, 3)) + 1j * _rng.normal(size=(2, 3, 3))
ORDER_4 = _rng.normal(size=(2, 2, 2, 3))
HOLED = np.where(_rng.random(REAL.shape) < 0.25, np.nan, REAL + 2)
LIKES = (_rng.random((5, 6, 2)) < 0.5).astype(float)
RATINGS = qtsvd.demo_ratings()
TABLE = """user,item,rating,day,place
ann,tea,5,mon,home
ann,jam,2,sun,home
bob,tea,4,sun,work
bob,pie,1,mon,home
cy,pie,3,mon,work
cy,jam,5,sun,home
cy,jam,4,sun,home
"""


def sizes(circuit):
    return {register.name: register.size for register in circuit.qregs}


def bell():
    circuit = QuantumCircuit(2)
    circuit.ry(0.6, 0)
    circuit.cx(0, 1)
    return circuit


@contextlib.contextmanager
def _files():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("table.csv").write_text(TABLE, encoding="utf-8")
        np.save("real.npy", REAL)
        np.save("likes.npy", LIKES)
        np.save("holed.npy", np.nan_to_num(HOLED, nan=-9))
        yield


def loaded(**options):
    with _files():
        return qtsvd.load_ratings("table.csv", **options)


def tensor_from(name, **options):
    """Save `REAL` under this name, and load it again."""
    with _files():
        qtsvd.save_tensor(name, REAL)
        return qtsvd.load_tensor(name, **options)


def command(line):
    with _files(), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*line.split(), "--json"]) == 0
    return json.loads(printed.getvalue())


def plain(value):
    """Return a result as JSON values: through `to_dict`, or else by its public attributes."""
    if isinstance(value, qtsvd.Counts):  # the release lists equal counts in any order
        facts = value.to_dict()
        return plain(facts | {"outcomes": sorted(facts["outcomes"], key=str)})
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if isinstance(value, qtsvd.Ratings):
        names = "tensor", "observed", "users", "items", "contexts", "context_modes"
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, qtsvd.State):
        return plain(value.vector)
    if isinstance(value, np.ndarray | np.generic):
        parts = {"real": value.real, "imag": value.imag}
        return plain(parts) if np.iscomplexobj(value) else plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, sparray):
        return plain(value.toarray())
    if isinstance(value, float):
        return float(f"{round(value, 12):.10g}")
    return value if isinstance(value, str | int | None) else plain(vars(value))
