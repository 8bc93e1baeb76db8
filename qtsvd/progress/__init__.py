"""The progress of long runs, on standard error. QTSVD_PROGRESS=0 turns it off.

A task wraps its work in `showing`, and the loops inside, at any depth, go through `track`.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from qtsvd.errors import RunError
from qtsvd.progress.advice import Choice
from qtsvd.progress.display import REFRESH, Display
from qtsvd.progress.pace import Loop

Item = TypeVar("Item")

_current: ContextVar[Display | None] = ContextVar("progress", default=None)
_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)

if hasattr(os, "register_at_fork"):  # a forked worker must not report on its parent's run
    os.register_at_fork(after_in_child=lambda: _current.set(None))


@contextmanager
def showing(label: str) -> Iterator[None]:
    """Report on all that happens inside as one run. Within another run, do nothing."""
    if _current.get():
        yield
        return
    display, ended = Display(label, as_flags=_as_flags.get()), threading.Event()

    def keep_fresh() -> None:
        while not ended.wait(REFRESH):
            display.refresh()

    # The thread covers long steps and waits. It stands still while Aer holds Python's lock.
    watcher = threading.Thread(target=keep_fresh, name="qtsvd-progress", daemon=True)
    watcher.start()
    token = _current.set(display)
    try:
        yield
    except (KeyboardInterrupt, RunError) as error:
        if advice := display.lost_work():
            error.add_note(advice)
        raise
    finally:
        _current.reset(token)
        ended.set()
        watcher.join()
        display.close()


def track(steps: Sequence[Item], costs: Sequence[float] | None = None) -> Iterator[Item]:
    """Go through the steps, whose times are equal or else proportional to their `costs`."""
    done = 0.0
    with counting(len(steps) if costs is None else sum(costs)) as report:
        for index, step in enumerate(steps):
            cost = 1 if costs is None else costs[index]
            report(done, cost)
            yield step
            done += cost


@contextmanager
def counting(total: float, expected: float = 0) -> Iterator[Callable[[float, float], None]]:
    """Yield a function to call with how much of `total` is done, and how much is under way."""
    if not (display := _current.get()):
        yield lambda done, running: None
        return
    loop = Loop(display.now(), total, expected)

    def report(done: float, running: float) -> None:
        loop.advance(display.now(), done, running)
        display.refresh(foreseen=expected > 0)

    display.loops.append(loop)
    try:
        yield report
    finally:
        display.loops.remove(loop)


@contextmanager
def expecting(seconds: float) -> Iterator[None]:
    """Wrap one long call that cannot be watched, and is thought to take that long."""
    with counting(1, seconds) as report:
        report(0, 1)
        yield


@contextmanager
def queueing() -> Iterator[None]:
    """Wrap a wait for a remote job, which no choice of options would shorten."""
    if display := _current.get():
        display.queued = display.has_queued = True
    try:
        yield
    finally:
        if display:
            display.queued = False


def suggest(*choices: Choice) -> None:
    """Add what would make the work at hand cheaper to the notice of a long run."""
    if display := _current.get():
        display.suggested.update(choices)


def note_unsaved_step() -> None:
    """Count a step that a checkpoint would have kept, so that a long run can name that option."""
    if display := _current.get():
        display.unsaved_steps += 1


def tell(message: str) -> None:
    """Print a line on standard error, above the bar if there is one."""
    if display := _current.get():
        display.write(f"qtsvd: {message}")
    elif sys.stderr is not None:
        print(f"qtsvd: {message}", file=sys.stderr, flush=True)


@contextmanager
def in_the_command() -> Iterator[None]:
    """Spell the cheaper choices as flags."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)
