"""Store what a release offers and computes. It must run on that release's own code:

    mkdir ../release && git archive 39e52ad qtsvd | tar -x -C ../release
    PYTHONPATH=../release:. python tests/release/record.py

The version of that code chooses the folder, whose `cases.py` names the commit. Run it after adding
a case. The stored values never follow the current code.
"""

import inspect
import io
import json
import lzma
import os
import pickle
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from qiskit import qpy
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator

import qtsvd
from tests.release import interface
from tests.release.calls import plain
from tests.release.releases import FOLDER, Release, cx_count


class Remote(BackendV2):
    """A stand-in for a provider's device, since only a remote job gets a record."""

    max_circuits, target = None, Target.from_configuration(["u", "cx", "measure"], num_qubits=12)

    def __init__(self, job_id):
        super().__init__(name="remote")
        self.job_id, self.counts = job_id, None

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, shots):
        result = AerSimulator().run(circuits, shots=shots, seed_simulator=1).result()
        self.counts = [dict(sorted(result.get_counts(one).items())) for one in range(len(circuits))]
        return SimpleNamespace(job_id=lambda: self.job_id, result=lambda: result)


def write(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def is_routine(thing):
    return inspect.isfunction(thing) or inspect.ismethod(thing)


def signatures():
    """Return the arguments of every public function, class and method, and None for the rest."""
    found = {}
    for prefix, module in interface.MODULES.items():
        for name in module.__all__:
            thing = getattr(module, name)
            is_built = inspect.isclass(thing) and not issubclass(thing, Exception | dict)
            # State and Counts are built from an internal object, so no program can call them.
            called = (is_routine(thing) or is_built) and name not in ("State", "Counts")
            found[f"{prefix}.{name}"] = interface.arguments(thing) if called else None
            if inspect.isclass(thing) and prefix != "gates":
                for method in public(thing):
                    if is_routine(function := getattr(thing, method)):
                        found[f"{prefix}.{name}.{method}"] = interface.arguments(function)
    return found


def export(release, name, circuit):
    """Store the manifest that `export` writes, and the counts of one run."""
    path = release.manifest_path(name)
    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        qtsvd.export(circuit, Path(folder, "circuit.qasm"))
        shutil.copy(Path(folder, "circuit.json"), path)
    registers = json.loads(path.read_text(encoding="utf-8"))["registers"]
    width = sum(size for _, size in registers)
    shots = 40 if name.startswith(("tsvd", "completion")) and "signed" not in name else 4000
    run = qtsvd.run_circuit(circuit, shots=shots, seed=1)
    hits = run.counts(*(register for register, _ in reversed(registers))).ravel().tolist()
    counts = {f"{outcome:0{width}b}": count for outcome, count in enumerate(hits) if count}
    release.counts_path(name).write_text(json.dumps(counts) + "\n", encoding="utf-8")
    return release.decoded(name, path)


def submit(release, name, task):
    """Store the record of a task's job and its counts, and return what they decode to."""
    folder, backend = release.folder / "jobs", Remote(name)
    with mock.patch.dict(os.environ, QTSVD_JOBS=str(folder)):
        task(backend=backend)
        counts = json.dumps(backend.counts) + "\n"
        (folder / f"{name}.counts.json").write_text(counts, encoding="utf-8")
        return qtsvd.decode_job(release.job(name))


def record_results(release):
    results = {name: call() for name, call in release.results.items()}
    objects = {
        name: result
        for name, result in results.items()
        if type(result).__module__.startswith("qtsvd")
    }
    pickles = {name: pickle.dumps(result) for name, result in objects.items()}
    write(release.folder / "results.json", {name: plain(one) for name, one in results.items()})
    examples = {}
    for name, result in objects.items():
        examples.setdefault(type(result), name)
    attributes = {name: public(objects[name]) for name in examples.values()}
    write(release.folder / "attributes.json", attributes)
    (release.folder / "results.pickle.xz").write_bytes(lzma.compress(pickle.dumps(pickles)))


def record_circuits(release):
    circuits = {name: build() for name, build in release.circuits.items()}
    write(release.folder / "cx.json", {name: cx_count(one) for name, one in circuits.items()})
    file = io.BytesIO()
    qpy.dump([circuit.copy(name) for name, circuit in circuits.items()], file)
    (release.folder / "circuits.qpy.xz").write_bytes(lzma.compress(file.getvalue()))


def record(release):
    write(release.folder / "signatures.json", signatures())
    write(release.folder / "commands.json", interface.commands())
    record_results(release)
    record_circuits(release)
    decoded = {name: export(release, name, build()) for name, build in release.exports.items()}
    write(release.folder / "decoded.json", plain(decoded))
    jobs = {name: submit(release, name, task) for name, task in release.cases.JOBS.items()}
    write(release.folder / "jobs.json", plain(jobs))


if __name__ == "__main__":
    if Path(qtsvd.__file__).resolve().is_relative_to(FOLDER.resolve().parents[1]):
        sys.exit(__doc__)
    major, minor, _ = qtsvd.__version__.split(".")
    record(Release(f"v{major}_{minor}"))
