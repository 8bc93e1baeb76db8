"""What a long run shows on standard error: a bar where someone watches, and one notice anywhere."""

import os
import sys
import threading
from time import monotonic
from typing import Any

from qtsvd.progress.advice import Choice, cheaper_choices, checkpoint_option
from qtsvd.progress.pace import Loop, in_words, time_left

DELAY = 1.5  # seconds before the bar appears
SETTLED = 3.0  # seconds before a measured pace is believed
LONG = 60.0  # seconds from which a run is announced
WORTH_KEEPING = 10.0  # seconds of work, after which an interruption names the checkpoint
SIGN_OF_LIFE = 5.0  # seconds after which a command without a bar says that it is at work
REFRESH = 0.25


class Display:
    """The progress of one run. Any thread may refresh it."""

    def __init__(self, label: str, *, as_flags: bool) -> None:
        self.loops: list[Loop] = []
        self.suggested: set[Choice] = set()
        self.queued = False
        """Whether the run waits for a remote service, whose pace says nothing about the work."""
        self.has_queued = False
        self.unsaved_steps = 0
        self._label, self._as_flags = label, as_flags
        self._started = self._refreshed = self.now()
        self._silent = sys.stderr is None or os.environ.get("QTSVD_PROGRESS") == "0"
        self._watched = not self._silent and ("ipykernel" in sys.modules or sys.stderr.isatty())
        self._announced = self._gave_sign = False
        self._drawn = 0.0
        self._bar: Any = None
        self._lock = threading.RLock()

    @staticmethod
    def now() -> float:
        return monotonic()

    def refresh(self, *, foreseen: bool = False) -> None:
        """Update the estimate. One that is `foreseen`, and not measured, is believed at once."""
        now = self.now()
        if self._silent or (now - self._refreshed < REFRESH and not foreseen):
            return
        with self._lock:
            self._refreshed = now
            elapsed, left = now - self._started, time_left(list(self.loops), now)
            believed = (foreseen or elapsed >= SETTLED) and not self.queued
            if believed and elapsed + left > LONG and not self._announced:
                self._announce(elapsed, left)
            if self._watched and elapsed >= DELAY:
                self._draw(elapsed, left)
            elif self._as_flags and elapsed >= SIGN_OF_LIFE:
                self._give_sign_of_life()

    def lost_work(self) -> str | None:
        """Return what to tell the user of a run that has just been cut short."""
        option = checkpoint_option(self._label, self.unsaved_steps, as_flags=self._as_flags)
        costly = self.has_queued or self.now() - self._started >= WORTH_KEEPING
        if option is None or not costly:
            return None
        return f"With {option}, the same call would go on from where it stopped."

    def write(self, line: str) -> None:
        """Print a line without tearing the bar."""
        with self._lock:
            if self._bar is not None:
                self._bar.clear()
            if sys.stderr is not None:
                print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _announce(self, elapsed: float, left: float) -> None:
        self._announced = True
        if left < SETTLED:
            forecast = f"has taken {in_words(elapsed)} and is still running"
        else:
            forecast = f"will take about {in_words(elapsed + left)}"
        choices = cheaper_choices(self._label, set(self.suggested), as_flags=self._as_flags)
        notice = f"qtsvd: this run ({self._label}) {forecast}. Cheaper: {choices}."
        if option := checkpoint_option(self._label, self.unsaved_steps, as_flags=self._as_flags):
            notice += f" With {option} it survives an interruption."
        self.write(notice)

    def _give_sign_of_life(self) -> None:
        if not (self._announced or self._gave_sign or self.queued):
            self._gave_sign = True
            self.write(f"qtsvd: this run ({self._label}) is under way")

    def _draw(self, elapsed: float, left: float) -> None:
        from tqdm import tqdm  # not needed by short runs

        if self._bar is None:
            layout = "{desc} {percentage:3.0f}%|{bar:24}|{postfix}"
            self._bar = tqdm(desc=self._label, total=1, leave=False, bar_format=layout)
        times = tqdm.format_interval(elapsed)
        if self.queued:
            times += ", waiting for the job"
        elif left:
            times += f", about {tqdm.format_interval(left)} left"
            # The rest of the bar stands for the time left, so a longer forecast only slows it.
            passed = elapsed - self._drawn
            self._bar.n += (1 - self._bar.n) * passed / (passed + left)
        self._drawn = elapsed
        self._bar.set_postfix_str(times)
