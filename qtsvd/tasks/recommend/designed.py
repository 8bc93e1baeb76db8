"""Algorithm 4 with a designed filter, by QSVT or by phase estimation: one circuit for each user."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qtsvd.algorithms import signs
from qtsvd.algorithms.filtering import describe_user
from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.experiments.filtering import FilteredUsers
from qtsvd.numerics.designs import Design
from qtsvd.slices import norm
from qtsvd.tasks.common.kept import check_kept, retention
from qtsvd.tasks.common.readout import read_scores
from qtsvd.tasks.recommend.amplify import Amplifier
from qtsvd.tasks.recommend.comparison import probabilities_of, relative_error, values_in_edge
from qtsvd.tasks.recommend.method import Answers, Method
from qtsvd.tasks.recommend.result import Recommendation, answer


class Designed(Method):
    def answers(
        self, design: Design, profiles: Sequence[Profile], contexts: Sequence[int], run: Run
    ) -> Answers:
        return _Answers(self, FilteredUsers(design, profiles, self.signed, contexts), run)

    def amplitudes(self, design: Design, profiles: Sequence[Profile], run: Run) -> Array:
        outcomes = run.outcomes(FilteredUsers(design, profiles, signed=bool(run.shots)))
        rows = outcomes.amplitudes
        if run.shots or rows is None:
            tables = map(outcomes.observed, range(len(profiles)))
            rows = np.array([signs.amplitudes(table, None)[0] for table in tables])
        return rows.reshape(len(profiles), *design.slices.layout.shape[1:])

    def scores(self, design: Design, profiles: Sequence[Profile], run: Run) -> Array:
        return read_scores(profiles, design, run, signed=self.signed)


class _Answers(Answers):
    def __init__(self, method: Method, users: FilteredUsers, run: Run) -> None:
        self._method, self._run = method, run
        self._design, self._profiles = users.design, users.profiles
        self._plain = run.outcomes(users)
        if self._plain.amplitudes is not None:
            self._retention = retention(self._design, self._plain.amplitudes, run)
        elif not method.amplify:
            self._plain.shots()  # a device's job runs now, so that its failure is no one request's

    def answer(self, index: int, context: int, exclude_rated: bool) -> Recommendation:
        run, design, plain, profile = self._run, self._design, self._plain, self._profiles[index]
        whose = f"user {profile.user}'s slice"
        if plain.amplitudes is not None:
            chance = float(norm(plain.amplitudes[index])) ** 2
            check_kept(whose, chance, design.leak, self._retention[index])
        elif not self._method.amplify and not self._method.signed:
            check_kept(whose, plain.observed(index).sum(), design.leak)
        if self._method.amplify:
            exact = None if plain.exact is None else plain.exact[index]
            amplifier = Amplifier(design, profile, context, run)
            return amplifier.recommend(self._method.amplify, exact, exclude_rated)
        manifest = describe_user(design, profile, context, signed=self._method.signed)
        return answer(manifest, plain.observation(index), context, exclude_rated, run.backend)

    def causes(self, index: int, context: int, result: Recommendation) -> list[str]:
        assert result.classical is not None
        assert result.distance is not None
        if self._plain.amplitudes is None:
            if _shot_noise(result) > result.distance / 2:
                return [_too_few_shots(result)]
            return [self._filter_cause, "any noise of the backend adds to that"]
        exact = self._plain.amplitudes[index].reshape(len(result.items), -1)[:, context]
        without_shots = probabilities_of(exact, result)
        causes = []
        if np.abs(without_shots - result.classical).sum() > result.distance / 2:
            causes.append(self._filter_cause)
        if np.abs(without_shots - result.probabilities).sum() > result.distance / 2:
            causes.append(_too_few_shots(result))
        return causes

    @cached_property
    def _filter_cause(self) -> str:
        design = self._design
        sharpen = "set phase_bits higher" if design.phase_bits else "set gap lower or degree higher"
        in_edge = values_in_edge(design) if design.curve.has_edge else 0
        if in_edge:
            smooth = "set gain to 'ridge', which has no edge"
            return (
                f"the filter's edge holds {in_edge} of the singular values, and keeps "
                f"those only in part: {smooth}, or {sharpen}"
            )
        if not design.slices.loading.exact and design.rounding > design.leak:
            return f"the loader moves the data by {design.rounding:.2g}: set angle_bits higher"
        refine = sharpen if design.phase_bits else "set error lower or degree higher"
        return (
            "the filter's own error is large beside what it keeps for this user and context: "
            f"{refine}, lower the threshold, and leave out tolerance if it is set"
        )


def _answering_shots(result: Recommendation) -> int:
    return round((result.shots or 0) * result.answer_probability)


def _shot_noise(result: Recommendation) -> float:
    """Return about the distance that the shots alone would put between the two answers."""
    assert result.classical is not None
    if result.scores is not None:
        return relative_error(result)
    # A normal deviation has a mean size of 0.8 of its spread, and the distance is half their sum.
    return float(0.4 * np.sqrt(result.classical / max(_answering_shots(result), 1)).sum())


def _too_few_shots(result: Recommendation) -> str:
    fix = "set shots higher" + (", or set amplify" if result.scores is None else "")
    return f"only {_answering_shots(result):,} of the shots answered in this context: {fix}"
