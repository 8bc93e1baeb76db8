"""What recommending, tuning and evaluating ask of a way to filter users' ratings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.numerics.designs import Design
from qtsvd.numerics.filters import Filter
from qtsvd.tasks.recommend.result import Recommendation


@dataclass(frozen=True)
class Method(ABC):
    """A checked filter, and the way to run the designs that it gives."""

    filtering: Filter
    signed: bool
    amplify: int | Literal["auto"] = 0

    lowest_trial: ClassVar[float] = 0
    """The lowest threshold that tuning may try, as a fraction of a slice's norm."""

    def run(self, **options: Any) -> Run:
        """Check those of a task's options that say where to run."""
        return Run.of(**options)

    @abstractmethod
    def answers(
        self, design: Design, profiles: Sequence[Profile], contexts: Sequence[int], run: Run
    ) -> Answers:
        """Run the users' circuits. Their `contexts` let a recovered job answer by itself."""

    @abstractmethod
    def amplitudes(self, design: Design, profiles: Sequence[Profile], run: Run) -> Array:
        """Return each user's ratings at length 1 filtered, as [user, item, context modes...]."""

    def scores(self, design: Design, profiles: Sequence[Profile], run: Run) -> Array:
        """Return what ranks the items, indexed likewise."""
        return self.amplitudes(design, profiles, run).real


class Answers(ABC):
    """What the circuits of some users gave. A user's `index` is their place among those."""

    @abstractmethod
    def answer(self, index: int, context: int, exclude_rated: bool) -> Recommendation:
        """Return a user's answer in one context, or raise a `RunError` if there is none."""

    @abstractmethod
    def causes(self, index: int, context: int, result: Recommendation) -> list[str]:
        """Say why that answer is far from the classical one in it, and what to change."""
