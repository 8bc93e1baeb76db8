"""An interrupted call goes on from its checkpoint, and gives what an unbroken one gives."""

import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qtsvd
from qtsvd.backends.model.engine import Model
from qtsvd.cli import main
from qtsvd.progress import display
from tests.reference import random_tensor

pytestmark = pytest.mark.filterwarnings("ignore::qtsvd.QtsvdWarning")

A = random_tensor((5, 4, 3))
HOLED = np.where(A > 1, np.nan, A)
LIKES = (np.random.default_rng(0).random((24, 12, 2)) < 0.4).astype(float)
TASKS = {
    "complete": lambda **run: qtsvd.complete(HOLED, **run),
    "complete from shots": lambda **run: qtsvd.complete(HOLED, passes=4, shots=10**5, **run),
    "robust PCA": lambda **run: qtsvd.robust_pca(A, passes=5, **run),
    "tuning": lambda **run: qtsvd.recommend(LIKES, 0, 0, gain="ridge", threshold="tune", **run),
    "evaluate": lambda **run: qtsvd.evaluate(LIKES, at=3, splits=3, shots=900, **run),
}


@pytest.fixture
def steps(monkeypatch):
    """Counts the model's runs, and interrupts the one whose number is `stop_at`."""
    record, filtered = SimpleNamespace(count=0, stop_at=None), Model.filtered

    def counted(*arguments):
        if record.count == record.stop_at:
            record.stop_at = None
            raise KeyboardInterrupt
        record.count += 1
        return filtered(*arguments)

    monkeypatch.setattr(Model, "filtered", counted)
    return record


@pytest.mark.parametrize("task", TASKS)
def test_an_interrupted_call_repeats_no_step_and_gives_the_same(task, steps, tmp_path):
    unbroken = TASKS[task](backend="model", seed=1)
    needed, steps.count, steps.stop_at = steps.count, 0, 2
    with pytest.raises(KeyboardInterrupt):
        TASKS[task](backend="model", seed=1, checkpoint=tmp_path)
    assert len(list(tmp_path.glob("*.npz"))) == 2
    resumed = TASKS[task](backend="model", seed=1, checkpoint=tmp_path)
    assert 2 < steps.count <= needed
    assert resumed.to_dict() == unbroken.to_dict()


def test_a_call_without_a_seed_goes_on_too(steps, tmp_path):
    first = TASKS["evaluate"](backend="model", checkpoint=tmp_path)
    steps.stop_at = steps.count
    assert TASKS["evaluate"](backend="model", checkpoint=tmp_path).to_dict() == first.to_dict()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"A": A + 1e-12}),
        ({}, {"threshold": 1.1}),
        ({}, {"transform": "dct"}),
        ({}, {"loader": "lookup", "angle_bits": 4}),
        ({}, {"backend": "aer"}),
        ({"gain": np.tanh, "threshold": None}, {"gain": lambda s: np.tanh(s / 2)}),
        ({"gain": np.tanh, "threshold": None, "phase_bits": 3}, {"gain": np.cos}),
    ],
)
def test_steps_of_other_data_or_options_are_never_used(before, after, tmp_path):
    options = {"A": A, "backend": "model", "threshold": 1} | before
    qtsvd.compress(**options, checkpoint=tmp_path)
    found = qtsvd.compress(**options | after, checkpoint=tmp_path)
    assert len(list(tmp_path.glob("*.npz"))) == 2
    assert np.array_equal(found.tensor, qtsvd.compress(**options | after).tensor)


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b"", bytes.swapcase])
def test_a_damaged_step_costs_only_itself(damage, steps, tmp_path):
    whole = TASKS["robust PCA"](backend="model", checkpoint=tmp_path)
    path, steps.count = min(tmp_path.glob("*.npz")), 0
    path.write_bytes(damage(path.read_bytes()))
    assert TASKS["robust PCA"](backend="model", checkpoint=tmp_path).to_dict() == whole.to_dict()
    assert steps.count == 1


def test_the_folder_has_a_version_and_no_pickle(tmp_path):
    TASKS["robust PCA"](backend="model", checkpoint=tmp_path)
    for path in tmp_path.glob("*.npz"):
        assert dict(np.load(path, allow_pickle=False))
    index = tmp_path / "qtsvd-checkpoint.json"
    assert json.loads(index.read_text())["version"] == 1
    with pytest.raises(qtsvd.InputError, match="must be a folder"):
        TASKS["robust PCA"](checkpoint=index)
    for text, message in [(index.read_text().replace(": 1,", ": 2,"), "upgrade"), ("[", "damaged")]:
        index.write_text(text)
        with pytest.raises(qtsvd.InputError, match=message):
            TASKS["robust PCA"](checkpoint=tmp_path)


def test_a_killed_command_goes_on_in_another_process(steps, tmp_path, capsys):
    np.save(tmp_path / "A.npy", A)
    command = ["robust-pca", str(tmp_path / "A.npy"), "--backend=model", "--passes=5", "--json"]
    main(command)
    unbroken, needed, steps.count = capsys.readouterr().out, steps.count, 0
    command += ["--checkpoint", str(tmp_path / "kept")]
    dies_after_two = f"""if True:
        import os
        from qtsvd import cli
        from qtsvd.io.checkpoints import SavedStep
        saves = iter([SavedStep.save, SavedStep.save, lambda *_: os._exit(9)])
        SavedStep.save = lambda *arguments: next(saves)(*arguments)
        cli.main({command})"""
    assert subprocess.run([sys.executable, "-c", dies_after_two]).returncode == 9
    main(command)
    assert (capsys.readouterr().out, steps.count) == (unbroken, needed - 2)


def test_an_interrupted_long_run_names_the_option(steps, monkeypatch, tmp_path):
    def notes(**run):
        steps.stop_at = steps.count + 2
        with pytest.raises(KeyboardInterrupt) as caught:
            TASKS["complete"](backend="model", **run)
        return "".join(getattr(caught.value, "__notes__", ()))

    monkeypatch.setattr(display, "monotonic", lambda: 0.0)
    assert not notes()
    monkeypatch.setattr(display, "monotonic", lambda: 20.0 * steps.count)
    assert "checkpoint='folder'" in notes()
    assert not notes(checkpoint=tmp_path)


class Provider(BackendV2):
    """A remote device that takes one circuit a job. Waiting for its third job raises `trouble`."""

    max_circuits, target = 1, Target.from_configuration(["u", "cx", "measure"], num_qubits=12)

    def __init__(self, trouble=None, status="DONE"):
        super().__init__(name="provider")
        self.jobs, self.trouble, self.status = [], trouble, status

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, shots):
        number = len(self.jobs)

        def result():
            if number == 2 and (trouble := self.trouble):
                self.trouble = None
                raise trouble
            return AerSimulator().run(circuits, shots=shots, seed_simulator=1).result()

        job = SimpleNamespace(job_id=lambda: str(number), result=result, status=lambda: self.status)
        self.jobs.append(job)
        return job

    def retrieve_job(self, job_id):
        return self.jobs[int(job_id)]


@pytest.mark.parametrize(
    ("trouble", "status", "jobs"),
    [(KeyboardInterrupt(), "DONE", 4), (OSError(), "RUNNING", 4), (ValueError(), "ERROR", 5)],
)
def test_only_a_failed_job_is_submitted_again(trouble, status, jobs, tmp_path):
    def answers(backend, **run):
        requests = [(user, 0) for user in range(4)]
        results = qtsvd.recommend_many(A, requests, backend=backend, degree=2, seed=1, **run)
        return [result.probabilities.tolist() for result in results]

    provider = Provider(trouble, status)
    with pytest.raises((KeyboardInterrupt, qtsvd.RunError)):
        answers(provider, checkpoint=tmp_path)
    assert answers(provider, checkpoint=tmp_path) == answers(Provider())
    assert len(provider.jobs) == jobs


def test_a_failed_job_among_several_names_the_option():
    with pytest.raises(qtsvd.RunError) as caught:
        qtsvd.recommend_many(A, [(0, 0), (1, 0), (2, 0)], backend=Provider(ValueError()), degree=2)
    assert "checkpoint=" in caught.value.__notes__[0]


def noisy(strength):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(strength, 2), "cx")
    return AerSimulator(noise_model=model)


def test_whole_circuits_are_kept_for_their_own_backend(tmp_path):
    def kept_after(backend):
        options = {"backend": backend, "degree": 2, "shots": 300, "checkpoint": tmp_path}
        result = qtsvd.recommend(A[:2, :2, :1], 0, **options)
        return len(list(tmp_path.glob("*.npz"))), result.probabilities.tolist()

    makers = [lambda: "gates", lambda: "sparse", lambda: noisy(0.01), lambda: noisy(0.02)]
    for count, make in enumerate(makers, 1):
        first = kept_after(make())
        assert first[0] == count
        assert kept_after(make()) == first
