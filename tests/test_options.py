"""An option is declared once, and its signature, its docstring and its flag follow from that."""

import inspect
from typing import Annotated, Literal, TypedDict

import numpy as np
import pytest

import qtsvd
from qtsvd.backends import run
from qtsvd.backends.model.engine import Model
from qtsvd.cli import flags, main
from qtsvd.signatures import spelled_out
from tests.reference import random_tensor
from tests.test_docstrings import CALLED


class Trial(TypedDict, total=False):
    colour: Annotated[Literal["red", "blue"] | None, "what to paint in. See `Colour`."]
    coats: Annotated[int | None, "how often."]


def test_one_declaration_gives_the_signature_the_docstring_and_the_flag():
    @spelled_out(Trial, coats=2)
    def paint(wall, **options):
        """Paint.

        Args:
            wall: where.
        """
        return options

    assert str(inspect.signature(paint)) == "(wall, *, colour=None, coats=2)"
    assert "coats: how often." in paint.__doc__
    assert paint(0, colour="red") == {"colour": "red", "coats": 2}
    with pytest.raises(qtsvd.InputError, match=r"unknown option 'color'.*colour"):
        paint(0, color="red")
    assert flags.declared(Trial) == {
        "colour": flags.choice("what to paint in", "red", "blue"),
        "coats": flags.option("how often", int),
    }


@pytest.mark.parametrize("name", CALLED)
def test_signatures_are_readable(name):
    signature = inspect.signature(CALLED[name])
    assert "_typing" not in str(signature)
    assert len(str(signature)) <= 60 + 60 * len(signature.parameters)


@pytest.mark.parametrize(
    ("task", "read"),
    [
        (lambda A, **seed: qtsvd.recommend(A, 0, 0, shots=500, **seed), "probabilities"),
        (lambda A, **seed: qtsvd.singular_values(A, shots=500, **seed), "values"),
        (lambda A, **seed: qtsvd.complete(A, hide=0.3, passes=2, **seed), "tensor"),
    ],
)
def test_a_generator_is_a_seed(task, read):
    A = random_tensor((4, 4, 2))
    by_number, first, second = (
        getattr(task(A, backend="model", seed=seed), read)
        for seed in (3, *[np.random.default_rng(3)] * 2)
    )
    assert np.array_equal(first, by_number)
    assert not np.array_equal(second, first)


def test_an_engine_says_whether_it_runs_circuits(monkeypatch):
    class Guess(Model):
        name = "guess"

    monkeypatch.setitem(run.ENGINES, "guess", Guess)
    result = qtsvd.compress(random_tensor((4, 4, 2)), backend="guess")
    assert "no circuit was run" in str(result)
    assert "quantum" not in str(result)


def test_an_engine_that_leaves_something_out_fails_loudly(monkeypatch):
    monkeypatch.setitem(run.ENGINES, "half", type("Half", (run.Engine,), {"__init__": print}))
    with pytest.raises(TypeError, match="runs_circuits"):
        qtsvd.compress(random_tensor((4, 4, 2)), backend="half")


@pytest.mark.parametrize("flag", ["--encoding", "--text-encoding"])
def test_the_flag_encoding_still_names_the_encoding_of_a_text(flag, tmp_path, capsys):
    path = tmp_path / "ratings.csv"
    path.write_bytes("user,item,rating\na,чай,5\na,b,1\nc,чай,4\n".encode("koi8-r"))
    assert (
        main(["recommend", str(path), "--user", "a", flag, "koi8-r", "--encoding", "slices"]) == 0
    )
    assert "чай" in capsys.readouterr().out
