import multiprocessing
import operator
import os
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client, KilledWorker, LocalCluster

import qtsvd
from qtsvd.backends import memory, parallel
from qtsvd.cli import main
from tests.reference import random_tensor

A = random_tensor((12, 8, 6))
HOLED = np.where(A > 1, np.nan, A)


def answers(executor):
    many = qtsvd.recommend_many(
        A, [(u, 1) for u in range(12)], shots=999, seed=1, executor=executor
    )
    return [
        np.array([result.probabilities for result in many]),
        qtsvd.singular_values(A[:4, :4], phase_bits=4, seed=2, executor=executor).values,
        qtsvd.complete(HOLED, passes=2, degree=10, executor=executor).tensor,
    ]


def assert_same(executor):
    for spread, alone in zip(answers(executor), answers(None), strict=True):
        assert np.array_equal(spread, alone)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_threads_give_the_same_digits():
    with ThreadPoolExecutor(2) as executor:
        assert_same(executor)


def test_processes_give_the_same_digits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        with pytest.raises(qtsvd.InputError, match="top level of a module"):
            qtsvd.recommend(A, 0, 0, gain=lambda sigma: np.tanh(sigma / 9), executor=executor)
        assert_same(executor)


@pytest.mark.xdist_group("dask")
def test_dask_gives_the_same_digits(client, tmp_path, capsys):
    assert_same(client.get_executor())
    np.save(tmp_path / "a.npy", A)
    command = ["recommend", str(tmp_path / "a.npy"), "--user", "0", "--context", "1", "--json"]
    assert main(command) == main([*command, "--scheduler", client.scheduler.address]) == 0
    alone, spread = capsys.readouterr().out.splitlines()
    assert alone == spread


@pytest.mark.xdist_group("dask")
def test_dask_survives_a_worker_killed_mid_run(client):
    large, killed = random_tensor((16, 16, 16)), []

    def kill_a_busy_worker():
        pids = client.run(os.getpid)
        for _ in range(3000):
            if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(pids[busy[0]])
                return
            time.sleep(0.01)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    options = {"gap": 0.01, "shots": 5000, "seed": 4}
    spread = qtsvd.recommend(large, 0, 0, executor=client, **options)
    killer.join()
    assert killed
    assert killed[0] not in client.run(os.getpid).values()
    assert np.array_equal(
        spread.probabilities, qtsvd.recommend(large, 0, 0, **options).probabilities
    )


class Recording(Executor):
    """Runs the first `working` jobs at once, is interrupted in the next, and leaves the rest."""

    def __init__(self, working):
        self.working, self.futures = working, []

    def submit(self, function, /, *args):
        future = Future()
        if len(self.futures) < self.working:
            future.set_result(function(*args))
        elif len(self.futures) == self.working:
            future.set_exception(KeyboardInterrupt())
        self.futures.append(future)
        return future


def test_slices_and_rows_are_separate_jobs(monkeypatch):
    monkeypatch.setattr(memory, "rows_at_once", lambda qubits: 2)
    executor = Recording(working=99)
    qtsvd.complete(HOLED, passes=1, degree=4, executor=executor)
    assert len(executor.futures) == 4 * 2  # of 6 slices 2 are mirrored; 8 basis states go in fours


def test_ctrl_c_cancels_the_jobs_that_wait():
    executor = Recording(working=1)
    with pytest.raises(KeyboardInterrupt):
        qtsvd.recommend(A, 0, 0, degree=4, executor=executor)
    assert [future.cancelled() for future in executor.futures] == [False, False, True, True]


def test_jobs_are_taken_only_a_few_ahead_of_the_results():
    taken = []
    jobs = ((taken.append(number) or number, parallel.Shared(10)) for number in range(50))
    with ThreadPoolExecutor(2) as executor:
        for number, product in enumerate(parallel.results(executor, operator.mul, jobs, 50)):
            assert product == 10 * number
            assert len(taken) == min(number + 2 * parallel.JOBS_PER_WORKER, 50)
    assert list(parallel.results(None, operator.mul, [(2, parallel.Shared(3))])) == [6]


@pytest.fixture
def small_cluster():
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    options["dashboard_address"] = "127.0.0.1:0"
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False, timeout=2) as client,
    ):
        yield cluster, client


def test_dask_gets_shared_data_once_and_keeps_it_when_its_worker_goes(small_cluster):
    cluster, client = small_cluster

    class Row(list):
        pickled = 0

        def __reduce__(self):
            Row.pickled += 1
            return list, (list(self),)

    row, executor = parallel.Shared(Row(range(30))), parallel.as_executor(client)
    jobs = [(row, index) for index in range(30)]
    assert list(parallel.results(executor, operator.getitem, jobs[:1])) == [0]
    once = Row.pickled
    cluster.sync(cluster.workers[0].close)
    cluster.scale(2)
    assert list(parallel.results(executor, operator.getitem, jobs)) == list(range(30))
    assert Row.pickled == once


@pytest.mark.parametrize("closed", [0, 1], ids=["cluster", "client"])
def test_a_cluster_that_closes_during_a_run_is_named(small_cluster, closed):
    naps = parallel.results(parallel.as_executor(small_cluster[1]), time.sleep, [(0.05,)] * 40)
    next(naps)
    small_cluster[closed].close()
    with pytest.raises(qtsvd.RunError, match="closed"):
        list(naps)
    with pytest.raises(qtsvd.RunError, match="closed"):
        qtsvd.recommend(A, 0, 0, degree=4, executor=small_cluster[1])


def test_a_cluster_without_workers_is_named_and_waited_for(small_cluster, monkeypatch):
    (cluster, client), told = small_cluster, []
    cluster.sync(cluster.workers[0].close)
    monkeypatch.setattr(parallel, "tell", lambda line: (told.append(line), cluster.scale(2)))
    assert list(parallel.results(parallel.as_executor(client), abs, [(-1,)])) == [1]
    assert len(told) == 1
    assert "no workers" in told[0]


def test_the_command_says_in_one_line_that_the_cluster_closed(
    small_cluster, tmp_path, monkeypatch, capsys, caplog
):
    (cluster, client), submit = small_cluster, parallel._submit
    client.close()
    monkeypatch.setattr(parallel, "_submit", lambda *job: (submit(*job), cluster.close())[0])
    np.save(tmp_path / "a.npy", A)
    assert main(["svd", str(tmp_path / "a.npy"), "--scheduler", cluster.scheduler_address]) == 1
    assert "qtsvd: error: the cluster or executor was closed" in capsys.readouterr().err
    assert not [record for record in caplog.records if record.name == "distributed.client"]


def test_a_job_that_kills_its_workers_is_explained_and_other_errors_pass():
    def die():
        raise KilledWorker("job", SimpleNamespace(address="worker"), 3)

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(qtsvd.RunError, match="more memory"):
            list(parallel.results(executor, die, [()]))
        with pytest.raises(ZeroDivisionError):
            list(parallel.results(executor, operator.truediv, [(1, 0)]))
