import csv
import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from qiskit import qasm2
from qiskit_aer import AerSimulator

import qtsvd
from qtsvd.backends.devices.device import Device
from qtsvd.cli import main
from tests.reference import assert_close, random_tensor


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder with ratings.csv and a.npy, and return what it gave."""
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", random_tensor((4, 4, 3)))

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    run("demo --save-table ratings.csv")
    return run


def as_json(run, line):
    status, out, _ = run(f"{line} --json")
    assert status == 0
    return json.loads(out)


def test_the_demo_runs_as_a_program():
    done = subprocess.run([sys.executable, "-m", "qtsvd", "demo"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(word in done.stdout for word in ("Made-up", "quantum", "classical", "backend: aer"))


def test_help_imports_no_qiskit():
    command = [sys.executable, "-X", "importtime", "-m", "qtsvd", "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "recommend" in done.stdout
    assert "qiskit" not in done.stderr


def test_recommend_gives_what_the_function_gives(run):
    line = "recommend ratings.csv --user u4 --context weekday --threshold 12 --exclude-rated"
    printed = as_json(run, f"{line} --output best.csv --plot best.png")
    ratings = qtsvd.load_ratings("ratings.csv")
    result = qtsvd.recommend(ratings, "u4", "weekday", threshold=12, exclude_rated=True)
    assert_close(printed["probabilities"], result.probabilities)
    with open("best.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["item"]) == (6, "musical")
    with open("best.png", "rb") as file:
        assert file.read(4) == b"\x89PNG"
    assert "musical" in run(f"{line} --count 1 --amplify auto --shots 500")[1]


def test_svd_evaluate_and_resources(run):
    printed = as_json(run, "svd a.npy --seed 1 --epsilon 0.1")
    assert_close(printed["values"], printed["classical"], 0.1)
    assert "nuclear norm" in run("svd ratings.csv --phase-bits 4 --backend model")[1]
    scores = as_json(run, "evaluate ratings.csv --like 4 --splits 1 --degree 10 --at 2")["scores"]
    assert set(scores) == {"quantum", "t-SVD", "matrix SVD", "popularity", "history", "EASE"}
    assert (
        as_json(run, "resources 8x8x8 --phase-bits 6")["cx"]
        == qtsvd.resources((8, 8, 8), phase_bits=6).cx
    )


def test_a_completed_table_keeps_its_labels(run):
    printed = as_json(run, "complete ratings.csv --passes 2 --degree 8 --output filled.csv")
    filled = qtsvd.load_ratings("filled.csv", context="context")
    assert (list(filled.users), list(filled.items)) == (printed["users"], printed["items"])
    assert_close(filled.tensor, printed["tensor"])


def test_a_film_that_cannot_hold_a_later_frame_is_refused_before_the_run(run, monkeypatch):
    film = np.full((2, 2, 3), 100.0)
    film[0, 0, 1:] = np.nan, 5000
    np.save("film.npy", film)
    monkeypatch.setattr(AerSimulator, "run", None)
    status, _, err = run("complete film.npy --output film.gif")
    assert status == 1
    assert "film.gif cannot hold values from 100 to 5000" in err


def test_complete_saves_the_tensor(run):
    holed = np.where(np.load("a.npy") > 1, -9, np.load("a.npy"))
    np.save("holed.npy", holed)
    assert run("complete holed.npy --missing -9 --passes 2 --degree 8 --output done.mat")[0] == 0
    done = qtsvd.load_tensor("done.mat")
    assert np.array_equal(done[holed != -9], holed[holed != -9])
    assert abs(done).max() < 5


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("--user 1 --context 2 --degree 4", "probabilities"),
        ("--algorithm spectrum --phase-bits 3", "values"),
        ("--algorithm tsvd --phase-bits 2", "outcomes"),
        ("--algorithm completion --degree 2", "outcomes"),
    ],
)
def test_export_then_decode(run, flags, key):
    assert run(f"export a.npy {flags}")[1].startswith("OPENQASM 3")
    assert run(f"export a.npy {flags} --qasm 2 --output c.qasm")[0] == 0
    with open("counts.json", "w") as file:
        json.dump(AerSimulator().run(qasm2.load("c.qasm"), shots=900).result().get_counts(), file)
    printed = as_json(run, "decode c.json counts.json")
    assert printed[key]
    assert printed["shots"] == 900
    assert "900 shots" in run("decode c.json counts.json")[1]
    assert "end its name with .csv" in run("decode c.json counts.json --output out.npy")[2]


def test_a_decoded_tensor_is_saved_as_one(run):
    run("export a.npy --algorithm completion --signed --degree 2 --qasm 2 --output c.qasm")
    with open("counts.json", "w") as file:
        json.dump(AerSimulator().run(qasm2.load("c.qasm")).result().get_counts(), file)
    printed = as_json(run, "decode c.json counts.json --output out.npy")
    assert_close(np.load("out.npy"), printed["tensor"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("recommend ratings.csv --user u9 --context weekday", "unknown user"),
        ("recommend ratings.csv --user u1", "--context"),
        ("recommend ratings.csv --user u1 --context weekday --threshold 1e9", "keeps nothing"),
        ("recommend a.npy --user x --context 0", "unknown user"),
        ("recommend a.npy --user 0 --context 0 --rank 1 --top 1", "contradict"),
        ("recommend a.npy --user 0 --context 0 --phase-bits 50", "out of reach"),
        ("recommend a.npy --threshold high", "--threshold"),
        ("svd nowhere.npy", "nowhere.npy"),
        ("svd a.npy --like 4", "--like does not apply"),
        ("svd a.npy --output ratings.csv", "set --overwrite"),
        ("svd a.npy --output a.xlsx", ".csv"),
        ("svd a.npy --plot a.xyz", "xyz"),
        ("complete a.npy", "--missing"),
        ("svd a.npy --phase-bits 0", "--phase-bits must"),
        ("svd ratings.csv --like 9", "no rating reaches 9"),
        ("svd ratings.csv --output ratings.csv --overwrite", "is the input"),
        ("svd a.npy --scheduler http://127.0.0.1:1", "tcp://"),
        ("recommend a.npy --user 0 --context 0 --gap 0.1 --phase-bits 4", "--gap and --phase-bits"),
        ("recommend ratings.csv --user rank_error --context weekday", "'rank_error'"),
        ("export a.npy --algorithm tsvd --degree 4", "--degree does not apply"),
        ("export a.npy --user 0 --backend model", "no device"),
        ("decode ratings.csv ratings.csv", "not valid JSON"),
        ("decode c.json", "either"),
        ("resources 4x4", "3 or more"),
        ("", "COMMAND"),
    ],
)
def test_an_error_is_one_line_and_a_failing_status(run, line, message):
    status, out, err = run(line)
    assert status != 0
    assert out == ""
    assert err.count("\n") == 1
    assert message in err


def test_a_missing_extra_says_what_to_install(run, monkeypatch):
    for module in ("matplotlib.figure", "qiskit_ibm_runtime.fake_provider", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "[plot]" in run("demo --plot a.png")[2]
    assert "[ibm]" in run("svd a.npy --backend FakeBoston")[2]
    assert "[dask]" in run("svd a.npy --scheduler 127.0.0.1:1")[2]


def test_ctrl_c_ends_quietly(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(AerSimulator, "run", interrupt)
    assert run("demo") == (130, "", "qtsvd: interrupted\n")


def test_ctrl_c_is_left_to_the_system_while_a_device_runs(run, monkeypatch):
    def sample(*_):
        raise qtsvd.RunError(signal.getsignal(signal.SIGINT) == signal.SIG_DFL)

    monkeypatch.setattr(Device, "sample", sample)
    before = signal.getsignal(signal.SIGINT)
    done = run("svd a.npy --backend FakeManila")
    assert done[2] == f"qtsvd: error: {threading.current_thread() is threading.main_thread()}\n"
    assert signal.getsignal(signal.SIGINT) is before


def test_recommend_on_depaul_movie(run, data):
    cut = "--context-columns Time,Location --most-active 32"
    user = qtsvd.load_ratings(
        data / "depaul_movie.txt", context="Time,Location", most_active=32
    ).users[0]
    status, out, err = run(
        f"recommend {data}/depaul_movie.txt {cut} --user {user} --context Weekend/Home"
    )
    assert status == 0
    assert all(word in out for word in ("tt0", "quantum", "classical", "backend: aer"))
    assert "note:" in err
