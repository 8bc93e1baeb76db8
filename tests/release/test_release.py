"""Programs and files of every release keep working. Additions are allowed everywhere."""

import dataclasses
import json
import pickle
import re
from numbers import Real

import numpy as np
import pytest

import qtsvd
from tests.release import interface
from tests.release.calls import plain
from tests.release.releases import Release, cx_count

pytestmark = pytest.mark.filterwarnings("ignore::qtsvd.QtsvdWarning")

RELEASES = [Release("v0_1"), Release("v0_2")]

# These are chosen from the data unless they are given.
FREE_DEFAULTS = {("qtsvd.complete", "passes"), ("qtsvd.evaluate", "matrix_rank")}
# Costs may fall, and notes may be reworded.
UPPER_BOUNDS = {"cx", "rotations", "memory", "depth"}
UPPER_BOUNDS |= {"synthesised_rotations", "t_gates", "t_gates_with_measurement"}
WORDING = {"notes", "advice"}
_PASSES = {"thresholds", "filters", "success_probabilities", "residuals", "total_degree"}
_CHANCES = {"success_probability", "answer_probability", "expected_answer_probability"}
# By a pattern for the case's name, the parts of a result that a release could get wrong. A new run
# must give them the same form, but may give other numbers. Stored files keep even those.
CORRECTED = {
    "evaluate": {"matrix SVD", "EASE"},
    "evaluate, pairs|evaluate table.csv": {"scores"},
    "evaluate, tuned": {"scores", "threshold", "thresholds", "filter"},
    "recommend, tuned": {"threshold", "filter", "probabilities", *_CHANCES},
    "robust": {"low_rank", "sparse", "classical", "distance", *_PASSES},
    "complete": {"expected_error"},
    "values, lookup": {"errors", "nuclear_norm_error"},
}
# The releases themselves give 1.9e-6 or 3.2e-6 here, by the kernel that BLAS picks for the
# processor: these errors come from redrawn histograms, whose draws the last bit can change.
BY_PROCESSOR = {"values, exact": {"errors", "nuclear_norm_error"}}


def stored(file):
    """Run a test on each entry of this file, in the folder of each release."""
    entries = [
        pytest.param(release, name, then, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, then in release.stored(file).items()
    ]
    return pytest.mark.parametrize(("release", "name", "then"), entries)


def assert_holds(now, then, where, corrected=()):
    if isinstance(then, dict):
        for key, part in then.items():
            assert key in now, f"{where} has lost {key}"
            if key in corrected:
                assert_same_form(now[key], part, f"{where}: {key}")
            elif key in UPPER_BOUNDS:
                assert now[key] <= part, f"{where}: {key}"
            elif key not in WORDING:
                assert_holds(now[key], part, f"{where}: {key}", corrected)
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, part in enumerate(then):
            assert_holds(now[index], part, f"{where}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-7, nan_ok=True), where
    else:
        assert now == then, where


def assert_same_form(now, then, where):
    assert isinstance(now, Real if isinstance(then, Real) else type(then)), where
    if isinstance(then, dict):
        assert_holds(now, then, where, corrected=then)
    elif isinstance(then, list) and then:
        assert now, where
        assert_same_form(now[0], then[0], f"{where}[0]")


@stored("signatures.json")
def test_names_and_arguments(release, name, then):
    module, public_name, *_ = name.split(".")
    assert public_name in interface.MODULES[module].__all__
    found = interface.find(name)
    if then is None:
        return
    now = {
        argument: (position, kind, default)
        for position, (argument, kind, default) in enumerate(interface.arguments(found))
    }
    for position, (argument, kind, default) in enumerate(then):
        new_position, new_kind, new_default = now.pop(argument)
        if kind == "KEYWORD_ONLY":
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), argument
        else:
            assert (new_position, new_kind) == (position, kind), argument
        if default is not None and (name, argument) not in FREE_DEFAULTS:
            assert new_default == default, argument
    for argument, (_, kind, default) in now.items():
        assert default is not None or kind == "VAR_POSITIONAL", f"{argument} is new and required"


def test_errors_keep_their_base():
    for error in (qtsvd.InputError, qtsvd.TooLargeError, qtsvd.RunError, qtsvd.MissingExtraError):
        assert issubclass(error, qtsvd.QtsvdError)
    assert issubclass(qtsvd.InputError, ValueError)


@stored("commands.json")
def test_flags(release, name, then):
    now = interface.commands()[name]
    for flag, spec in then.items():
        may_be_left_out = spec["nargs"] is None and now[flag]["nargs"] == "?"
        assert now[flag]["nargs"] == spec["nargs"] or may_be_left_out, flag
        if now[flag]["choices"]:
            assert spec["choices"], flag
            assert set(spec["choices"]) <= set(now[flag]["choices"]), flag


@stored("attributes.json")
def test_attributes(release, name, then):
    for result in (release.results[name](), pickle.loads(release.pickles[name])):
        assert [attribute for attribute in then if not hasattr(result, attribute)] == []


@stored("results.json")
def test_results(release, name, then):
    matches = (keys for pattern, keys in CORRECTED.items() if re.search(pattern, name))
    now, varying = plain(release.results[name]()), BY_PROCESSOR.get(name.partition(": ")[2], ())
    assert_holds(now, then, name, corrected=set().union(*matches, varying))
    for key in varying:
        assert np.all(abs(np.log2(np.divide(now[key], then[key]))) < 1), key


@stored("cx.json")
def test_no_circuit_takes_more_cx(release, name, then):
    assert cx_count(release.circuits[name]()) <= then


@stored("decoded.json")
def test_manifests_decode(release, name, then):
    path = release.manifest_path(name)
    assert json.loads(path.read_bytes())["version"] == release.cases.MANIFEST_VERSION
    assert_holds(plain(release.decoded(name, path)), then, name)


@stored("jobs.json")
def test_job_records_decode(release, name, then, monkeypatch):
    job, record = release.job(name), release.folder / "jobs" / f"{name}.json"
    assert_holds(plain(qtsvd.decode_job(job, record)), then, name)
    monkeypatch.setenv("QTSVD_JOBS", str(record.parent))
    assert_holds(plain(qtsvd.decode_job(job)), then, name)


@stored("cx.json")
def test_qpy_circuits_lower_run_and_decode(release, name, then, tmp_path):
    circuit = release.qpy_circuits[name]
    assert cx_count(circuit) <= then
    state = release.stored("results.json")[release.run_name(name)]
    assert_holds(plain(release.run(name, circuit)), state, name)
    if name in release.exports:
        qtsvd.export(circuit, tmp_path / "circuit.qasm")
        for manifest in (circuit, tmp_path / "circuit.json"):
            answer = plain(release.decoded(name, manifest))
            assert_holds(answer, release.stored("decoded.json")[name], name)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_pickled_results_open_whole(release):
    expected = release.stored("results.json")
    for name, pickled in release.pickles.items():
        result = pickle.loads(pickled)
        assert_holds(plain(result), expected[name], name)
        assert_holds(plain(pickle.loads(pickle.dumps(result))), expected[name], name)
        for field in dataclasses.fields(result) if dataclasses.is_dataclass(result) else ():
            assert hasattr(result, field.name), (name, field.name)
        assert str(result)
        if isinstance(result, qtsvd.State | qtsvd.Counts) and "e" in result.registers:
            assert result.by_mode(result.probabilities("e")).sum() == pytest.approx(1), name
