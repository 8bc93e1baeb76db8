"""How qtsvd treats the process around it: its warnings, its limits and its signals."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from qiskit_aer import AerSimulator

import qtsvd
from qtsvd.backends import memory
from qtsvd.io.output import write_text


def test_a_warning_points_at_the_caller_from_any_depth():
    inside = {"__name__": "qtsvd.deep", "contextmanager": contextmanager}
    source = """
from qtsvd.errors import warn
@contextmanager
def inner():
    warn("deep")
    yield
def outer():
    with inner():
        pass
"""
    exec(source, inside)
    with pytest.warns(qtsvd.QtsvdWarning) as caught:  # noqa: PT031
        inside["outer"]()
        qtsvd.complete(np.ones((2, 2, 2)), passes=2, degree=4)
    assert len(caught) >= 2
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(("kind", "taken"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_the_memory_check_respects_ulimit(kind, taken):
    process, kind = psutil.Process(), getattr(psutil, kind)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), taken) + 2**30, before[1]))
    try:
        assert memory.available() == pytest.approx(0.8 * 2**30, rel=0.1)
        with pytest.raises(qtsvd.TooLargeError, match="memory"):
            memory.check_fits(24)
    finally:
        process.rlimit(kind, before)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_termination_while_writing_leaves_the_old_file_and_nothing_else(name, tmp_path):
    (tmp_path / "kept.txt").write_text("old")
    script = f"""
import signal, sys
from qtsvd.io.output import atomic_path
signal.signal(signal.{name}, signal.SIG_DFL)
with atomic_path(sys.argv[1], overwrite=True) as temporary:
    temporary.write_text("half")
    signal.raise_signal(signal.{name})
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "kept.txt"])
    assert done.returncode == -getattr(signal, name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.txt": "old"}


@pytest.mark.parametrize("handler", [signal.SIG_DFL, print])
def test_writing_leaves_the_programs_signal_handler(handler, tmp_path):
    before = signal.signal(signal.SIGTERM, handler)
    write_text(tmp_path / "new.txt", "text", overwrite=False)
    assert signal.signal(signal.SIGTERM, before) is handler


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_demo_runs_where_qiskit_could_just_reserve_a_gigabyte():
    script = """
import resource, psutil, scipy.linalg
limit = psutil.Process().memory_info().vms + 1150 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
from qtsvd.cli import main
raise SystemExit(main(["demo"]))
"""
    two_threads = os.environ | {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=two_threads, capture_output=True, timeout=120
    )
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_standard_output_gives_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "qtsvd", "resources", "4x4x4"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "qtsvd: error: cannot write the output: No space left on device\n"


def test_a_large_slice_is_not_refused_for_the_memory_of_a_job(monkeypatch):
    A = np.random.default_rng(0).normal(size=(256, 256, 1))
    monkeypatch.setattr(memory, "available", lambda simulator=None: 30 * 2**20)
    assert qtsvd.recommend(A, 0, degree=2).backend == "aer"
    with pytest.raises(qtsvd.TooLargeError):
        qtsvd.recommend(A, 0, degree=2, backend=AerSimulator())
