"""A release's folder: its `cases.py`, and the files in which `record.py` stored what they gave.

A `cases.py` names these, each but the first as a dictionary by the name of the case:

- `MANIFEST_VERSION`: the version of the manifests that the release writes.
- `RESULTS`: calls that return anything.
- `CIRCUITS` and `GATES`: calls that return a builder's circuit, or a gate.
- `DECODE_OPTIONS`: the options with which a circuit's counts are decoded, if any.
- `JOBS`: calls that submit one job to the `backend` that they are given.
"""

import importlib
import json
import lzma
import pickle
from functools import cached_property, partial
from pathlib import Path
from types import SimpleNamespace

from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Statevector

import qtsvd
from tests.release import calls

FOLDER = Path(__file__).parent


class Release:
    def __init__(self, name):
        self.name, self.folder = name, FOLDER / name
        self.cases = importlib.import_module(f"tests.release.{name}.cases")
        gates = {name: partial(_holding, build) for name, build in self.cases.GATES.items()}
        self.circuits = self.cases.CIRCUITS | gates
        self.exports = self.cases.CIRCUITS | {"other": calls.bell}
        self.results = self.cases.RESULTS | {
            self.run_name(name): lambda name=name: self.run(name, self.circuits[name]())
            for name in self.circuits
        }

    def stored(self, file):
        return json.loads((self.folder / file).read_text(encoding="utf-8"))

    def run_name(self, name):
        """Return the name of the result that running this circuit gives."""
        return f"gate: {name}" if name in self.cases.GATES else f"state: {name}"

    def run(self, name, circuit):
        if name in self.cases.GATES:
            return Statevector(qtsvd.lower(circuit)).probabilities()
        return _clean_branch(qtsvd.run_circuit(circuit))

    def manifest_path(self, name):
        return self.folder / "manifests" / f"{name.replace(', ', '_').replace(' ', '_')}.json"

    def counts_path(self, name):
        return self.manifest_path(name).with_suffix(".counts.json")

    def decoded(self, name, manifest):
        options = self.cases.DECODE_OPTIONS.get(name, {})
        return qtsvd.decode(manifest, self.counts_path(name), **options)

    def job(self, name):
        """Return a finished job that holds the stored counts."""
        counts = self.stored(f"jobs/{name}.counts.json")
        return SimpleNamespace(job_id=lambda: name, result=lambda: counts)

    @cached_property
    def pickles(self):
        """The bytes of each pickled result. Each stands alone, so that it also fails alone."""
        return pickle.loads(lzma.decompress((self.folder / "results.pickle.xz").read_bytes()))

    @cached_property
    def qpy_circuits(self):
        with lzma.open(self.folder / "circuits.qpy.xz") as file:
            return {circuit.name: circuit for circuit in qpy.load(file)}


def cx_count(circuit):
    return qtsvd.lower(circuit).count_ops().get("cx", 0)


def _holding(build):
    gate = build()
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def _clean_branch(state):
    """Return the branch in which the work registers are clean."""
    if "theta" in state.registers and "a" not in state.registers:
        return state.probabilities("theta", "e")
    clean = ("b", "theta") if "theta" in state.registers else ("a", "b", "c")
    given = {name: 0 for name in (*clean, "work") if name in state.registers}
    return state.amplitudes(*(name for name in state.registers if name not in given), **given)
