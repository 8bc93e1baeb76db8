"""The shared flags give what the library's keywords give."""

import json

import numpy as np
import pytest
from scipy.stats import unitary_group

import qtsvd
from qtsvd.cli import main
from tests.reference import assert_close, random_tensor

A = random_tensor((2, 3, 2))
ORDER_4 = random_tensor((2, 2, 3, 2))
M = unitary_group.rvs(2, random_state=1)
NEW = "user,item,rating,day\nme,action,5,weekday\nme,thriller,2,weekday\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name, array in {"a": A, "order4": ORDER_4, "m": M, "row": A[0] + 1}.items():
        np.save(folder / name, array)
    np.savetxt(folder / "m.csv", M, delimiter=",")
    (folder / "new.csv").write_text(NEW)
    main(["demo", "--save-table", str(folder / "ratings.csv")])
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(line):
        capsys.readouterr()
        return main(line.split()), *capsys.readouterr()

    return run


def as_json(run, line):
    status, out, err = run(f"{line} --json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--gain ridge --signed", {"gain": "ridge", "signed": True}),
        ("--transform DCT", {"transform": "dct"}),
        ("--transform m.npy", {"transform": M}),
        ("--transform m.csv", {"transform": M}),
        ("--loader lookup --angle-bits 5", {"loader": "lookup", "angle_bits": 5}),
        ("--backend gates --shots 500 --seed 1", {"backend": "gates", "shots": 500, "seed": 1}),
    ],
)
def test_recommend(run, flags, options):
    printed = as_json(run, f"recommend a.npy --user 1 --context 0 --degree 6 {flags}")
    expected = qtsvd.recommend(A, 1, 0, degree=6, compare=True, **options).to_dict()
    assert printed == expected | {"notes": []}


def test_svd_takes_a_transform_per_mode(run):
    printed = as_json(run, "svd order4.npy --transform dct,m.npy --backend model --seed 1")
    exact = qtsvd.classical.singular_values(ORDER_4, transform=["dct", M])
    assert_close(printed["classical"], exact)
    assert_close(printed["values"], exact, 0.1)


@pytest.mark.parametrize(
    ("flags", "circuit"),
    [
        (
            "--algorithm spectrum --phase-bits 1 --loader lookup --angle-bits 2",
            lambda: qtsvd.spectrum_circuit(A, phase_bits=1, loader="lookup", angle_bits=2),
        ),
        (
            "--user 0 --gain ridge --degree 2 --signed",
            lambda: qtsvd.recommendation_circuit(A, 0, gain="ridge", degree=2, signed=True),
        ),
        (
            "--algorithm completion --degree 2 --signed",
            lambda: qtsvd.completion_circuit(A, degree=2, signed=True),
        ),
    ],
)
def test_export(run, flags, circuit):
    assert run(f"export a.npy {flags}")[1] == qtsvd.to_qasm(circuit(), measure=True)


def test_error_sets_the_precision_of_the_tsvd_circuit(run):
    printed = run("export m.npy --algorithm tsvd --value-bits 1 --error 0.5")[1]
    circuit = qtsvd.tsvd_circuit(M[:, :, None], value_bits=1, error=0.5)
    assert printed == qtsvd.to_qasm(circuit, measure=True)


@pytest.mark.parametrize(("flags", "values"), [("", (5, 2)), ("--like 4", (1, 0))])
def test_a_new_users_table_is_read_like_the_first(run, flags, values):
    line = "recommend ratings.csv --new-user new.csv --context weekday --gain ridge --exclude-rated"
    printed = as_json(run, f"{line} {flags}")
    ratings = qtsvd.load_ratings("ratings.csv", like=4 if flags else None)
    user = dict(zip(("action", "thriller"), values, strict=True))
    expected = qtsvd.recommend(ratings, user, "weekday", gain="ridge", exclude_rated=True)
    assert_close(printed["probabilities"], expected.probabilities)
    assert len(printed["excluded"]) == 2


def test_the_threshold_can_be_tuned(run):
    line = "recommend ratings.csv --user u4 --context weekday --gain ridge --threshold tune"
    printed = as_json(run, f"{line} --seed 1 --backend model")
    options = {"gain": "ridge", "threshold": "tune", "seed": 1, "backend": "model"}
    expected = qtsvd.recommend(qtsvd.load_ratings("ratings.csv"), "u4", "weekday", **options)
    assert_close(printed["threshold"], expected.threshold)


def test_a_new_user_of_a_tensor_is_a_matrix(run):
    printed = as_json(run, "recommend a.npy --new-user row.npy --context 1 --degree 6")
    assert_close(printed["probabilities"], qtsvd.recommend(A, A[0] + 1, 1, degree=6).probabilities)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("svd a.npy --transform haar", "--transform must be dft, dct or a file"),
        ("svd a.npy --transform row.npy", "unitary matrix of shape (2, 2)"),
        ("svd a.npy --transform new.csv", "a row of numbers per line"),
        ("svd a.npy --transform dct,dft", "2 choices"),
        ("svd a.npy --transform m.csv --output m.csv --overwrite", "is the input"),
        ("svd a.npy --angle-bits 4", "--angle-bits"),
        ("export a.npy --algorithm spectrum --error 0.1", "--error does not apply"),
        ("recommend a.npy --user 0 --context 0 --gain ridge --soft", "--soft and --gain"),
        ("recommend ratings.csv --new-user new.csv --user u1", "--user does not apply"),
        ("recommend ratings.csv --new-user ratings.csv --context weekday", "hold one user"),
        ("recommend ratings.csv --new-user m.csv --context weekday", "in m.csv"),
        ("recommend ratings.csv --new-user new.csv --output new.csv --overwrite", "is the input"),
    ],
)
def test_a_bad_flag_is_explained(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
