"""Requests for recommendations, which share one filter and one run for each user."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from qtsvd.algorithms.preferences import NoRatingsError, Preferences, Profile
from qtsvd.backends.run import Run
from qtsvd.errors import TooLargeError, warn
from qtsvd.numerics.designs import Design
from qtsvd.ratings import Ratings
from qtsvd.slices import Slices
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.recommend.comparison import Comparison
from qtsvd.tasks.recommend.method import Method
from qtsvd.tasks.recommend.result import Recommendation
from qtsvd.tasks.tuning.holdout import tuning_split
from qtsvd.tasks.tuning.thresholds import tuned_thresholds

_NOTABLE_DISTANCE = 0.05


class Requests:
    """Pairs of a user and a context, checked against the ratings.

    Attributes:
        profiles: each user once, in the tensor's order.
        contexts: the last context that each of them asked for.
    """

    def __init__(self, T: ArrayLike | Ratings, pairs: list[tuple[object, object]]) -> None:
        self.preferences = preferences = Preferences(T)
        users: dict[int, tuple[Profile, int]] = {}
        self._asked: list[tuple[int, int] | NoRatingsError] = []
        for number, (user, context) in enumerate(pairs):
            position = preferences.context_index(context)
            try:
                profile = preferences.profile(user, position)
            except NoRatingsError as error:
                self._asked.append(error)
                continue
            key = len(preferences.users) + number if profile.row is None else profile.row
            users[key] = profile, position
            self._asked.append((key, position))
        self._index = {key: place for place, key in enumerate(sorted(users))}
        self.profiles = [users[key][0] for key in self._index]
        self.contexts = [users[key][1] for key in self._index]

    def indices(self, number: int) -> tuple[int, int]:
        """Return a request's place in `profiles` and its context, or raise why it has none."""
        asked = self._asked[number]
        if isinstance(asked, NoRatingsError):
            raise asked
        key, context = asked
        return self._index[key], context


class Batch:
    """Fits a filter and runs the users' circuits, and then answers request by request."""

    def __init__(
        self, requests: Requests, selection: Selection, method: Method, run: Run, *, compare: bool
    ) -> None:
        self._requests, profiles = requests, requests.profiles
        slices = method.filtering.slices(requests.preferences.tensor)
        if not profiles:  # every request has its error already
            return
        if requests.preferences.labelled and not method.signed:
            _warn_of_dislikes(requests)
        design = _fit(requests.preferences, slices, selection, method, run)
        self._answers = method.answers(design, profiles, requests.contexts, run)
        self._comparison = _comparison(requests, selection, design) if compare else None

    def answer(self, number: int, exclude_rated: bool) -> Recommendation:
        index, context = self._requests.indices(number)
        result = self._answers.answer(index, context, exclude_rated)
        if self._comparison is None:
            return result
        result = self._comparison.added(result, self._requests.profiles[index], context)
        if (result.distance or 0) <= _NOTABLE_DISTANCE:
            return result
        causes = "; also, ".join(self._answers.causes(index, context, result))
        return replace(result, advice=f"the two differ because {causes}")


def _fit(
    preferences: Preferences, slices: Slices, selection: Selection, method: Method, run: Run
) -> Design:
    if selection.tuned:
        trials = replace(run, rng=run.rng.spawn(1)[0])  # leaves the run's shots as they were
        held_out = tuning_split(preferences.entries, "entries", trials.rng)
        selection = Selection(tuned_thresholds(slices, held_out, method, trials))
    return selection.design(preferences.tensor, slices, method.filtering, run)


def _comparison(requests: Requests, selection: Selection, design: Design) -> Comparison | None:
    try:
        return Comparison(requests.preferences.tensor, requests.profiles, selection, design)
    except TooLargeError as error:
        warn(f"the comparison with the classical t-SVD is skipped: {error}")
        return None


def _warn_of_dislikes(requests: Requests) -> None:
    ratings = [requests.preferences.entries.values, *(one.ratings for one in requests.profiles)]
    if any((some.real < 0).any() for some in ratings):
        warn(
            "some ratings are negative, and a probability cannot tell a dislike from a like: "
            "set signed to rank by predicted scores"
        )
