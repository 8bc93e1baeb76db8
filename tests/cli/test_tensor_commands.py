"""The subcommands and pictures of completion, compression and robust PCA."""

import csv
import json

import numpy as np
import pytest

import qtsvd
from qtsvd import plot
from qtsvd.cli import main
from tests.reference import assert_close, relative_error

SHADES = np.linspace(0.2, 1, 16)
PHOTO = np.rint(SHADES[:, None, None] * SHADES[::-1, None] * [250, 180, 90])
SPOTTED = PHOTO.copy()
SPOTTED[[2, 9], [5, 12]] = 255


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    qtsvd.save_tensor("photo.png", PHOTO)
    qtsvd.save_tensor("spotted.png", SPOTTED)

    def run(line):
        assert main([*line.split(), "--backend", "model", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_compress_saves_the_approximation(run):
    printed = run("compress photo.png --threshold 500 --transform dct --output small.png")
    assert_close(printed["relative_error"], printed["classical_error"], 0.003)
    assert_close(qtsvd.load_tensor("small.png"), printed["tensor"], 0.5)


def test_robust_pca_saves_the_low_rank_part(run):
    printed = run("robust-pca spotted.png --output clean.npy --plot clean.png")
    assert relative_error(np.load("clean.npy"), PHOTO) < 0.01
    assert printed["distance"] < 0.01


def test_complete_scores_what_it_hides(run):
    printed = run("complete photo.png --hide 0.4 --compare --shots 1000000000 --seed 1")
    assert max(printed["relative_error"], printed["classical_error"]) < 0.03
    assert printed["shots"] == 10**9


def test_hidden_ratings_are_saved_as_not_seen(run, capsys):
    main(["demo", "--save-table", "ratings.csv"])
    capsys.readouterr()
    run("complete ratings.csv --hide 0.25 --output filled.csv")
    with open("filled.csv", encoding="utf-8-sig") as file:
        assert sum(int(row["seen"]) for row in csv.DictReader(file)) == 36


def panels(figure):
    return {axes.get_title(): axes.images[0].get_array() for axes in figure.axes}


def scaled(tensor, like=PHOTO):
    return np.clip((tensor - like.min()) / np.ptp(like), 0, 1)


def test_a_photograph_is_drawn_in_colour_beside_its_approximation():
    result = qtsvd.compress(SPOTTED, threshold=500, compare=True, backend="model")
    drawn = panels(plot.draw(result))
    assert list(drawn) == ["original", "model", "classical"]
    assert_close(drawn["model"], scaled(result.tensor, SPOTTED))
    assert len(plot.compression(result, colour=False).axes) == 9


def test_a_separation_shows_where_the_outliers_are():
    drawn = panels(plot.separation(qtsvd.robust_pca(SPOTTED, backend="model"), PHOTO))
    assert np.argwhere(drawn["size of sparse"].max(2) > 0.1).tolist() == [[2, 5], [9, 12]]
    assert_close(drawn["low rank"], scaled(PHOTO), 0.02)


def test_a_completion_with_hidden_entries_knows_its_original():
    result = qtsvd.complete(PHOTO[:, :, :2], hide=0.3, passes=2, backend="model")
    figure = plot.draw(result)
    assert_close(
        figure.axes[0].images[0].get_array()[..., 0], scaled(PHOTO, PHOTO[..., :2])[..., 0]
    )
    assert f"{result.relative_error:.3g}" in figure.get_supxlabel()
    with pytest.raises(qtsvd.InputError, match="3 channels"):
        plot.frames(result, colour=True)
