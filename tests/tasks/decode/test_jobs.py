"""Jobs recovered after an interruption. The service is a mock: nothing here reaches IBM."""

import json
import stat
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import qiskit_ibm_runtime
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import exceptions

import qtsvd
from qtsvd.cli import main
from qtsvd.io import records
from tests.reference import assert_close, random_tensor

RATINGS = qtsvd.Ratings(
    np.abs(random_tensor((3, 4, 2))), ["ann", "bo", "cy"], list("wxyz"), ["day", "night"]
)
REQUESTS = [("ann", "day"), ("cy", "night")]
FILTER = {"threshold": 2, "degree": 4}


class Remote(BackendV2):
    """A provider's device, which keeps its jobs."""

    max_circuits, target = None, Target.from_configuration(["u", "cx", "measure"], num_qubits=12)

    def __init__(self):
        super().__init__(name="remote")
        self.jobs, self.failure = {}, None

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, shots):
        return self.keep(AerSimulator().run(circuits, shots=shots, seed_simulator=1).result())

    def keep(self, outcome):
        def result():
            if self.failure:
                raise self.failure
            return outcome

        name = f"j{len(self.jobs)}"
        self.jobs[name] = SimpleNamespace(job_id=lambda: name, result=result, backend=lambda: self)
        return self.jobs[name]


class RemoteSampler(BaseSamplerV2):
    def __init__(self, backend):
        self.backend = backend

    def run(self, pubs, *, shots=None):
        assert all(circuit.metadata == {} for circuit in pubs)
        return self.backend.keep(AerSampler(seed=1).run(pubs, shots=shots).result())


@pytest.fixture
def remote(monkeypatch):
    backend = Remote()
    service = SimpleNamespace(job=backend.jobs.__getitem__)
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: service)
    return backend


@pytest.fixture
def expected(remote):
    """The results of job j0. Job j1 is the same, and was interrupted."""
    run = {"backend": RemoteSampler(remote), "shots": 500, **FILTER}
    results = qtsvd.recommend_many(RATINGS, REQUESTS, **run)
    remote.failure = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        qtsvd.recommend_many(RATINGS, REQUESTS, **run)
    remote.failure = None
    return results


def test_an_interrupted_job_gives_the_answer_of_each_circuit(expected):
    recovered = qtsvd.decode_job("j1")
    assert [(one.user, one.context, one.backend) for one in recovered] == [
        ("ann", "day", "remote"),
        ("cy", "night", "remote"),
    ]
    for one, other in zip(recovered, expected, strict=True):
        assert_close(one.probabilities, other.probabilities, 1e-12)


def test_every_job_of_every_task_can_be_decoded(remote):
    run = {"backend": remote, "shots": 2000, "degree": 2}
    A = random_tensor((2, 2, 2))
    qtsvd.recommend(A, 0, 1, rank=1, amplify="auto", **run)
    spectrum, *pilots = (qtsvd.decode_job(job)[0] for job in remote.jobs.values())
    assert_close(spectrum.values, qtsvd.classical.singular_values(A), 0.2)
    assert {type(one) for one in pilots} == {qtsvd.Recommendation}

    first = len(remote.jobs)
    qtsvd.evaluate(np.ones((3, 3, 2)), at=1, splits=1, share=0.3, seed=1, **run)
    with pytest.raises(qtsvd.InputError, match="name one"):
        qtsvd.decode_job(f"j{first}")
    users = [one.user for one in qtsvd.decode_job(f"j{first}", context=1)]
    assert len(set(users)) == len(users) > 1


def test_a_pass_of_completion_gives_its_filtered_tensor(remote):
    holed = random_tensor((2, 2, 2))
    holed[0, 1, 0] = np.nan
    result = qtsvd.complete(holed, passes=1, backend=remote, shots=1000, threshold=1, degree=4)
    [reading] = qtsvd.decode_job("j0")
    assert reading.tensor[0, 1, 0] == pytest.approx(result.tensor[0, 1, 0])


def test_the_command_decodes_a_job_with_or_without_a_file(expected, tmp_path, capsys):
    def printed(*words):
        assert main(["decode", *map(str, words), "--job", "j1", "--json"]) == 0
        out, err = capsys.readouterr()
        results = [json.loads(line) for line in out.splitlines()]
        return [(one["user"], one["probabilities"]) for one in results], err

    right = [(one.user, one.probabilities.tolist()) for one in expected]
    circuit = qtsvd.recommendation_circuit(RATINGS, "cy", context="night", **FILTER)
    qtsvd.export(circuit, tmp_path / "cy.qasm")
    assert printed()[0] == printed(tmp_path / "cy.json")[0] == right

    records.record_path("j1").rename(tmp_path / "copy.json")
    assert printed(tmp_path / "copy.json")[0] == right
    results, err = printed(tmp_path / "cy.json", "--circuit", 1)
    assert results == right[1:]
    assert "only one of them" in err
    assert main(["decode", "--job", "j1"]) == 1
    assert "no record of job 'j1'" in capsys.readouterr().err


def test_a_circuit_without_an_answer_does_not_cost_the_others(remote):
    circuit = qtsvd.recommendation_circuit(RATINGS, "ann", context="day", **FILTER)
    job = remote.keep([{0: 9}, {1: 9}])
    with pytest.warns(qtsvd.QtsvdWarning, match="circuit 1 gives only its counts"):
        answer, counts = qtsvd.decode_job(job, [circuit, circuit])
    assert (answer.probabilities.tolist(), counts.counts("a").tolist()) == ([1, 0, 0, 0], [0, 9])


@pytest.mark.parametrize(
    "failure",
    [
        exceptions.RuntimeJobFailureError("Error code 1517; circuits do not match the target"),
        exceptions.RuntimeInvalidStateError("Job was cancelled."),
        exceptions.RuntimeJobMaxTimeoutError("RAN TOO LONG"),
    ],
    ids=["failed", "cancelled", "timed out"],
)
def test_a_job_without_a_result_gives_ibms_reason(failure, remote, capsys):
    qtsvd.recommend(RATINGS, "bo", "day", backend=remote, shots=100, **FILTER)
    assert "run: qtsvd decode --job j0" in capsys.readouterr().err
    remote.failure = failure
    assert main(["decode", "--job", "j0"]) == 1
    message = capsys.readouterr().err
    assert failure.message in message
    assert "account" not in message


@pytest.mark.filterwarnings("error")
def test_a_record_that_cannot_be_written_does_not_lose_the_job(
    remote, tmp_path, monkeypatch, capsys
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("QTSVD_JOBS", str(tmp_path / "file" / "jobs"))
    assert qtsvd.recommend(RATINGS, "bo", "day", backend=remote, shots=100, **FILTER).shots == 100
    assert "job j0 runs on, but has no record" in capsys.readouterr().err


def test_only_remote_jobs_leave_a_record_and_it_is_private(remote):
    folder = records.record_path("any").parent
    for backend in ("gates", AerSimulator(method="density_matrix"), StatevectorSampler(), remote):
        qtsvd.recommend(RATINGS, "bo", "day", backend=backend, shots=100, **FILTER)
    assert [path.name for path in folder.iterdir()] == ["j0.json"]
    assert sys.platform == "win32" or stat.S_IMODE((folder / "j0.json").stat().st_mode) == 0o600
    assert records.record_path("../arn:task/1").parent == folder


VERSION_1 = """{"format": "qtsvd-job", "version": 1, "job": "j0", "backend": "remote",
"submitted": "2026-12-20T07:00:00+00:00", "circuits": [%s]}"""


def test_a_record_of_version_1_opens_and_a_damaged_one_is_named(remote, tmp_path):
    qtsvd.export(qtsvd.spectrum_circuit(np.eye(2)[:, :, None], phase_bits=2), tmp_path / "s.qasm")
    text, path = VERSION_1 % (tmp_path / "s.json").read_text(), tmp_path / "record.json"
    job = remote.keep([{"01": 500, "11": 500}])
    path.write_text(text)
    assert_close(qtsvd.decode_job(job, path)[0].values, [[1], [1]], 0.05)
    for old, new, message in [
        ('"version": 1', '"version": 3', "upgrade qtsvd"),
        ('"job": "j0"', '"job": "j9"', "record of job 'j9'"),
        ('"circuits": [', '"circuits": [3, ', "damaged"),
        ('"norms"', '"other"', "manifest 0 of"),
    ]:
        path.write_text(text.replace(old, new, 1))
        with pytest.raises(qtsvd.InputError, match=message):
            qtsvd.decode_job(job, path)


def test_each_part_of_a_split_job_records_its_own_users(remote):
    remote.max_circuits = 2
    qtsvd.recommend_many(
        RATINGS, [(user, "day") for user in RATINGS.users], backend=remote, **FILTER
    )
    users = [[one.user for one in qtsvd.decode_job(job)] for job in remote.jobs]
    assert users == [["ann", "bo"], ["cy"]]


def test_reflections_over_several_jobs_give_one_answer(remote):
    remote.max_circuits = 5
    result = qtsvd.recommend(RATINGS, "bo", "night", circuits=12, backend=remote, seed=1)
    assert (len(remote.jobs), result.shots) == (3, 1200)
    [recovered] = qtsvd.decode_job(["j2", "j0", "j1"])
    assert (recovered.user, recovered.context) == ("bo", "night")
    assert_close(recovered.scores, result.scores)
    with pytest.raises(qtsvd.InputError, match="name all of their jobs"):
        qtsvd.decode_job(["j0", "j1"])


def test_a_mitigated_job_is_decoded_with_or_without_its_twin(remote):
    run = {"backend": remote, "signed": True, **FILTER}
    result = qtsvd.recommend(RATINGS, "bo", "day", mitigate=True, **run)
    [recovered], [plain] = qtsvd.decode_job("j0", mitigate=True), qtsvd.decode_job("j0")
    assert_close(recovered.scores, result.scores)
    assert_close(plain.scores, result.scores * result.damping)
    qtsvd.recommend(RATINGS, "bo", "day", **run)
    with pytest.raises(qtsvd.InputError, match="twin"):
        qtsvd.decode_job("j1", mitigate=True)


def test_a_dropped_connection_is_not_a_failed_job(remote):
    remote.failure = ConnectionError("reset by peer")
    with pytest.raises(qtsvd.RunError, match=r"do not submit it again.*decode --job j0"):
        qtsvd.recommend(RATINGS, "bo", "day", backend=remote, **FILTER)
