"""The bar and the notice of a long run, on a clock that the tests move."""

import re
import sys
import threading
from concurrent.futures import Executor, Future

import pytest

import qtsvd
from qtsvd import progress
from qtsvd.backends import parallel
from qtsvd.progress import display, pace, showing, track


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.delenv("QTSVD_PROGRESS", raising=False)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(display, "monotonic", clock := Clock())
    monkeypatch.setattr(progress, "REFRESH", 1000)  # the watching thread sleeps
    return clock


@pytest.fixture
def notices(clock, monkeypatch):
    """The time and the text of each line written."""
    lines = []
    monkeypatch.setattr(display.Display, "write", lambda _, line: lines.append((clock.now, line)))
    return lines


def test_a_long_run_is_announced_once_within_seconds(clock, notices):
    with showing("complete"):
        for _ in track(range(10)):
            for _ in track(range(60)):
                clock.now += 0.5
    assert notices == [
        (3, "qtsvd: this run (complete) will take about 5 minutes. Cheaper: fewer passes; "
            "or less data.")
    ]  # fmt: skip


@pytest.mark.parametrize("times", [[1] * 59, [2.5] + [0.2] * 200], ids=["even", "slow start"])
def test_a_run_under_a_minute_says_nothing(times, clock, notices):
    with showing("recommend"):
        for seconds in track(times):
            clock.now += seconds
    assert not notices


def test_a_later_stage_is_judged_by_its_own_pace(clock, notices):
    with showing("recommend"):
        for _ in track(range(20)):
            clock.now += 1
        for _ in track(range(100)):
            clock.now += 1
    assert notices[0][0] == 21
    assert "about 2 minutes" in notices[0][1]


def test_unequal_steps_count_by_their_costs(clock, notices):
    costs = [2**power for power in range(10)]
    with showing("complete"):
        for cost in track(costs, costs):
            clock.now += cost
    assert notices[0][0] == 3
    assert "about 17 minutes" in notices[0][1]


def test_a_call_that_cannot_be_watched_is_announced_before_it(clock, notices):
    with progress.in_the_command(), showing("singular values"):
        progress.suggest("aer", "shots")
        for _ in track(range(3)):
            with progress.expecting(3600):
                clock.now += 3600
    [(when, line)] = notices
    assert when == 0
    assert "3 hours. Cheaper: --backend aer" in line
    assert "fewer --shots; fewer --phase-bits; or less data" in line


@pytest.mark.parametrize(
    ("options", "offered"),
    [
        ({}, {"backend='model'", "degree", "gain='ridge'"}),
        ({"gain": "ridge"}, {"backend='model'", "degree"}),
        ({"phase_bits": 3}, {"backend='model'", "phase_bits"}),
        ({"backend": "gates", "degree": 4}, {"backend='aer'", "degree"}),
        ({"backend": "model"}, set()),
    ],
)
def test_the_choices_fit_the_filter_and_the_backend(options, offered, clock, notices):
    with showing("recommend"):
        qtsvd.recommend(qtsvd.demo_ratings().tensor, 4, 0, **options)
        for _ in track(range(9)):
            clock.now += 10
    choices = {"backend='model'", "backend='aer'", "degree", "gain='ridge'", "phase_bits"}
    assert {choice for choice in choices if choice in notices[0][1]} == offered


def test_a_fake_backends_long_simulation_is_announced_before_it(clock, notices, monkeypatch):
    monkeypatch.setattr("qtsvd.backends.devices.device.Device.compile", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        qtsvd.recommend(qtsvd.demo_ratings(), "u4", "weekday", degree=600, backend="FakeGuadalupe")
    assert "minutes. Cheaper: backend='aer'" in notices[0][1]


def test_a_long_first_step_is_noticed_while_it_runs(clock, monkeypatch):
    written = threading.Event()
    monkeypatch.setattr(progress, "REFRESH", 0.001)
    monkeypatch.setattr(display.Display, "write", lambda *_: written.set())
    with showing("evaluate"):
        for _ in track(range(20)):
            clock.now += 4
            assert written.wait(60)
            break


@pytest.mark.parametrize(("jobs", "expected"), [(40, []), (400, ["about 7 minutes"])])
def test_workers_count_side_by_side(jobs, expected, clock, notices, monkeypatch):
    class FourWorkers(Executor):
        _max_workers = 4

        def submit(self, *_):
            return Future()

    def four_seconds_later(unfinished, *_):
        clock.now += 4
        for future in unfinished[:4]:
            future.set_result(None)
        return wait(unfinished[:4])

    wait = parallel.wait
    monkeypatch.setattr(parallel, "wait", four_seconds_later)
    with showing("recommend"):
        list(parallel.results(FourWorkers(), print, [()] * jobs))
    assert [line.split("take ")[1].split(".")[0] for _, line in notices] == expected


def test_a_queue_is_not_blamed_on_the_options(clock, notices):
    with showing("recommend"), progress.queueing():
        for _ in track(range(5)):
            clock.now += 100
    assert not notices


@pytest.mark.parametrize("watcher", ["terminal", "notebook", "nobody", "switched off"])
def test_the_bar_needs_a_watcher_and_the_notice_does_not(watcher, clock, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watcher in ("terminal", "switched off"))
    if watcher == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", None)
    if watcher == "switched off":
        monkeypatch.setenv("QTSVD_PROGRESS", "0")
    with showing("recommend"):
        for _ in track(range(4)):
            clock.now += 30
    out, err = capsys.readouterr()
    assert not out
    assert ("recommend  25%|" in err) == (watcher in ("terminal", "notebook"))
    assert err.count("about 2 minutes") == (watcher != "switched off")


def test_the_bar_never_runs_backwards(clock, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with showing("compress"):
        for stage in (4, 30):
            for _ in track(range(stage)):
                clock.now += 1
    shown = list(map(int, re.findall(r"(\d+)%", capsys.readouterr().err)))
    assert shown == sorted(shown)
    assert len(set(shown)) > 10


def test_a_piped_command_gives_one_sign_of_life(clock, notices):
    with progress.in_the_command(), showing("compress"):
        for _ in track(range(20)):
            clock.now += 1
    assert notices == [(5, "qtsvd: this run (compress) is under way")]


def test_the_notice_of_many_steps_names_the_checkpoint(clock, notices):
    with progress.in_the_command(), showing("complete"):
        for _ in track(range(100)):
            progress.note_unsaved_step()
            clock.now += 1
    assert notices[0][1].endswith("With --checkpoint FOLDER it survives an interruption.")


def test_durations_are_rounded():
    words = [pace.in_words(seconds) for seconds in (64, 100, 5900, 9000, 1e6)]
    assert words == ["60 seconds", "2 minutes", "98 minutes", "2 hours", "12 days"]
