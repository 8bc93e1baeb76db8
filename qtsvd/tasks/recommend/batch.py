"""Requests for recommendations, and the work that they share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.algorithms.filtering import MAX_ROUNDS, check_signed, describe_user
from qtsvd.algorithms.preferences import Preferences, Profile
from qtsvd.backends.run import Run
from qtsvd.checks import as_integer
from qtsvd.errors import TooLargeError, warn
from qtsvd.experiments.filtering import FilteredUsers
from qtsvd.numerics.filters import Filter
from qtsvd.ratings import Ratings
from qtsvd.slices import norm
from qtsvd.tasks.common.kept import check_kept, retention
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.recommend.amplify import Amplifier
from qtsvd.tasks.recommend.comparison import Comparison
from qtsvd.tasks.recommend.result import Recommendation, answer
from qtsvd.tasks.tuning.holdout import tuning_split
from qtsvd.tasks.tuning.thresholds import tuned_thresholds


@dataclass(frozen=True)
class Answering:
    """The checked options that say what kind of answer is wanted."""

    exclude_rated: bool
    amplify: int | Literal["auto"]
    signed: bool
    compare: bool

    @classmethod
    def of(cls, exclude_rated: bool, amplify: Any, signed: bool, compare: bool) -> Answering:
        if amplify is None or amplify is False:
            amplify = 0
        elif not isinstance(amplify, str) or amplify != "auto":
            amplify = as_integer(amplify, "amplify, unless 'auto',", 0, MAX_ROUNDS)
        check_signed(signed, amplify)
        return cls(exclude_rated, amplify, bool(signed), compare)


class Batch:
    """Designs one filter, and runs Algorithm 4 once for each user that a request names."""

    def __init__(
        self,
        T: ArrayLike | Ratings,
        requests: list[tuple[object, object]],
        selection: Selection,
        options: Filter,
        run: Run,
        answering: Answering,
    ) -> None:
        preferences = Preferences(T)
        self._run, self._answering = run, answering
        tensor, slices = preferences.tensor, options.slices(preferences.tensor)
        self._profiles, self.asked = _checked(preferences, requests)
        if preferences.labelled and not answering.signed:
            _warn_of_dislikes(preferences, self._profiles)
        if selection.tuned:
            trials = replace(run, rng=run.rng.spawn(1)[0])  # leaves the run's shots as they were
            held_out = tuning_split(preferences.entries, "entries", trials.rng)
            selection = Selection(
                tuned_thresholds(slices, held_out, options, trials, signed=answering.signed)
            )
        self._design = design = selection.design(tensor, slices, options, run)

        contexts = [context for _, context in sorted(dict(self.asked).items())]
        self._plain = run.outcomes(
            FilteredUsers(design, self._profiles, answering.signed, contexts)
        )
        self._chances: list[float] | None = None
        self._retention = np.ones(len(self._profiles))
        if (passed := self._plain.amplitudes) is not None:
            self._chances = [float(norm(one)) ** 2 for one in passed]
            self._retention = retention(design, passed, run)
        elif not answering.amplify:
            # A device's job runs now, so that its failure is no single request's.
            totals = [self._plain.observed(index).sum() for index in range(len(self._profiles))]
            self._chances = None if answering.signed else totals
        self._comparison = None
        if answering.compare:
            try:
                self._comparison = Comparison(tensor, self._profiles, selection, design)
            except TooLargeError as error:
                warn(f"the comparison with the classical t-SVD is skipped: {error}")

    def answer(self, index: int, context: int) -> Recommendation:
        """Answer one of the pairs in `asked`."""
        run, design, plain, wanted = self._run, self._design, self._plain, self._answering
        profile = self._profiles[index]
        if self._chances is not None:
            whose = f"user {profile.user}'s slice"
            check_kept(whose, self._chances[index], design.leak, self._retention[index])
        if wanted.amplify:
            exact = None if plain.exact is None else plain.exact[index]
            amplifier = Amplifier(design, profile, context, run)
            result = amplifier.recommend(wanted.amplify, exact, wanted.exclude_rated)
        else:
            manifest = describe_user(design, profile, context, signed=wanted.signed)
            shares, shots = plain.observed(index), plain.shots(index)
            result = answer(manifest, shares, context, wanted.exclude_rated, run.backend, shots)
        if self._comparison is None:
            return result
        passed = None if plain.amplitudes is None else plain.amplitudes[index]
        return self._comparison.added(result, profile, context, passed)


def _warn_of_dislikes(preferences: Preferences, profiles: list[Profile]) -> None:
    ratings = [preferences.entries.values, *(profile.ratings for profile in profiles)]
    if any((some.real < 0).any() for some in ratings):
        warn(
            "some ratings are negative, and a probability cannot tell a dislike from a like: "
            "set signed to rank by predicted scores"
        )


def _checked(
    preferences: Preferences, requests: list[tuple[object, object]]
) -> tuple[list[Profile], list[tuple[int, int]]]:
    """Return each user once, in the tensor's order, and each request as indices (user, context)."""
    users: dict[int, Profile] = {}
    keyed = []
    for number, (user, context) in enumerate(requests):
        position = preferences.context_index(context)
        profile = preferences.profile(user, position)
        key = len(preferences.users) + number if profile.row is None else profile.row
        users.setdefault(key, profile)
        keyed.append((key, position))
    index = {key: place for place, key in enumerate(sorted(users))}
    return [users[key] for key in index], [(index[key], position) for key, position in keyed]
