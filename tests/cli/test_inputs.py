"""The command reads what the library reads, and its advice can be typed as it stands."""

import json
import re
import shlex

import numpy as np
import pytest

import qtsvd
from qtsvd.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main([*shlex.split(line), "--backend", "model", "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else None, err

    return run


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("user,item,hours\na,x,2\nb,y,3", r"set (--rating-column) .* or to ('none')"),
        ("user,item,rating,mood\na,x,1,sad\nb,y,2,", r"set (--context-columns) .* to ('none'),"),
        ("user,item,rating,mood\na,x,1,sad\nb,y,2,", r"set (--missing-context) to ('keep')"),
        ("5,0,0,1\n0,2,0,0", r"set (--layout) to ('matrix')"),
        ("ann,tea\nbo,jam", r"set (--header) to True or (False)"),
    ],
)
def test_following_the_advice_works(run, tmp_path, text, advice):
    (tmp_path / "t.csv").write_text(text)
    result, error = run("svd t.csv")
    assert result is None
    result, _ = run(f"svd t.csv {' '.join(re.search(advice, error).groups())}")
    assert result["backend"] == "model"


def test_the_notes_name_the_variable_and_the_mask(run):
    tensor = np.arange(1.0, 19).reshape(3, 3, 2)
    np.savez("a.npz", X=tensor, Omega=tensor % 4 > 0)
    result, err = run("recommend a.npz --user 0 --context 0")
    assert "note: read the variable 'X' (3x3x2)" in err
    assert result["notes"][1] == "the mask of seen entries is 'Omega' in a.npz"


def test_most_active_keeps_the_user_asked_for(run, tmp_path):
    (tmp_path / "t.csv").write_text("user,item,rating\na,x,1\na,y,2\nb,x,3\nb,y,1\nc,z,5")
    assert "c" not in qtsvd.load_ratings("t.csv", most_active=2).users
    result, _ = run("recommend t.csv --most-active 2 --user c")
    assert (result["user"], result["notes"]) == ("c", ["ratings cut by most_active: 3"])


def test_a_sparse_file_is_a_tensor_unless_a_table_flag_is_given(run, tmp_path):
    (tmp_path / "a.tns").write_text("1 1 1 5\n2 2 2 3\n3 1 2 4\n")
    assert "sparse 3x2x2 tensor" in run("svd a.tns")[1]
    assert "which are likes: 2" in run("svd a.tns --like 4")[1]


def test_a_file_too_large_to_be_dense_stays_sparse(run, tmp_path):
    (tmp_path / "a.tns").write_text("1 1 1 5\n1 2 1 4\n2 2 2 3\n2 1 1 2\n20000 9000 2 4\n")
    result, _ = run("recommend a.tns --user 0 --context 0 --gain ridge --no-compare")
    assert "sparse 20000x9000x2" in result["notes"][0]


def test_a_given_split_is_not_cut_twice(run, tmp_path):
    (tmp_path / "train.csv").write_text("user,item\na,x\na,y\nb,x\nc,z\nb,x")
    (tmp_path / "test.csv").write_text("user,item\nb,y\nc,x\nd,x\nc,z\nd,z")
    result, _ = run("evaluate train.csv --test test.csv --most-active 2")
    assert [note for note in result["notes"] if "cut by" in note] == [
        "ratings cut by most_active: 1"
    ]
