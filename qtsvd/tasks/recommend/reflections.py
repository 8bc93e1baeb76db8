"""Recommendation by random reflections: many short circuits for each user, and their mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qtsvd.algorithms import signs
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import Profile
from qtsvd.algorithms.reflections import describe_draws, reference_signs
from qtsvd.backends.engine import Observation, noise_facts
from qtsvd.backends.results import Counts
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.experiments.reflections import ReflectedUser
from qtsvd.numerics.designs import Design
from qtsvd.numerics.reflections import ReflectionDesign, chances_to_continue, copies_of_slices
from qtsvd.progress import track
from qtsvd.tasks.recommend.comparison import relative_error
from qtsvd.tasks.recommend.method import Answers, Method
from qtsvd.tasks.recommend.result import Recommendation, scored_answer


class Reflections(Method):
    lowest_trial = 2**-5  # 513 reflections in the mean circuit, and four times as many at the next

    def answers(
        self, design: Design, profiles: Sequence[Profile], contexts: Sequence[int], run: Run
    ) -> Answers:
        asked = list(zip(profiles, contexts, strict=True))
        return _Answers([_reflected(design, *one, run) for one in track(asked)])

    def amplitudes(self, design: Design, profiles: Sequence[Profile], run: Run) -> Array:
        rows = [_reflected(design, profile, None, run).amplitudes() for profile in track(profiles)]
        return np.reshape(rows, (len(profiles), *design.slices.layout.shape[1:]))


class _Answers(Answers):
    def __init__(self, users: list[_Filtered]) -> None:
        self._users = users

    def answer(self, index: int, context: int, exclude_rated: bool) -> Recommendation:
        return self._users[index].answer(context, exclude_rated)

    def causes(self, index: int, context: int, result: Recommendation) -> list[str]:
        causes = [f"the errors are {relative_error(result):.0%} of the scores: {_fix(result)}"]
        if result.noisy and result.damping is None:
            causes.insert(0, "the device's noise damps the signal: set mitigate")
        return causes


def _reflected(design: Design, profile: Profile, context: int | None, run: Run) -> _Filtered:
    """Draw one user's circuits, and run them with equal shares of the shots."""
    assert isinstance(design, ReflectionDesign)
    if run.shots and run.shots < design.circuits:
        raise InputError(
            f"{run.shots:,} shots in all leave some of the {design.circuits:,} circuits without "
            "one: set shots higher, or circuits lower"
        )
    draws = design.draw(profile.ratings, run.rng)
    manifest = describe_draws(design, draws, profile, context)
    observations = []
    if draws:
        each = replace(run, shots=run.shots and run.shots // design.circuits)
        outcomes = each.outcomes(ReflectedUser(design, draws, manifest))
        observations = [outcomes.observation(i) for i in range(design.circuits)]
    return _Filtered(manifest, observations, run.backend, run.mitigate)


def reflected_answer(
    manifest: Manifest,
    counts: Sequence[Counts],
    context: int,
    exclude_rated: bool,
    *,
    mitigate: bool,
) -> Recommendation:
    """Return the recommendation that the counts of all of a user's circuits give, in order."""
    if len(counts) != len(manifest.draws):
        raise InputError(
            f"these random reflections have {len(manifest.draws):,} circuits, and there are counts "
            f"of {len(counts):,}: pass one for each circuit, in the circuits' order"
        )
    observations = [
        Observation(ReflectedUser.shares(one), one.shots, (one,), one.noisy) for one in counts
    ]
    filtered = _Filtered(manifest, observations, counts[0].backend, mitigate)
    return filtered.answer(context, exclude_rated)


class _Filtered:
    """One user's ratings at length 1 under the ridge gain, from the outcomes of their circuits."""

    def __init__(
        self, manifest: Manifest, observations: list[Observation], backend: str, mitigate: bool
    ) -> None:
        self._manifest, self._backend, self._facts = manifest, backend, noise_facts(observations)
        self._shots = sum(one.shots or 0 for one in observations) or None
        layout, ratings = manifest.layout, _ratings(manifest) / manifest.scale
        self._real = manifest.real and not np.iscomplex(ratings).any()
        starts = layout.to_slices(ratings[None])[:, 0]
        continuing = chances_to_continue(manifest.thresholds, manifest.norms)
        # A slice without circuits keeps all or nothing, or is the conjugate of one with circuits.
        self._rows = starts * (continuing == 1)[:, None]
        self._variances = np.zeros(starts.shape)
        self._pseudo_variances = np.zeros(starts.shape, complex)
        slices, _, references = np.reshape(manifest.draws, (-1, 3)).T
        for m in np.unique(slices).tolist():
            own = np.flatnonzero(slices == m)
            values = 2 if self._real and layout.twins[m] == m else 4
            states = np.array(
                [signs.amplitudes(observations[i].shares[:values], None)[0] for i in own]
            )
            states *= reference_signs(references[own], states.shape[1])
            mean, variance, pseudo_variance = _mean(states[:, : layout.shape[1]])
            size = continuing[m] * np.linalg.norm(starts[m])
            self._rows[m] = continuing[m] * starts[m] - size * mean
            self._variances[m] = size**2 * variance
            self._pseudo_variances[m] = size**2 * pseudo_variance

    def amplitudes(self) -> Array:
        """Return the filtered ratings, as [item, context]."""
        rows = self._rows.T @ self._weights()
        return rows.real if self._real else rows

    def _weights(self) -> Array:
        """Return what each [slice, context] counts for, given that a real answer is taken."""
        layout = self._manifest.layout
        copies = copies_of_slices(layout, self._manifest.thresholds, self._real)
        return layout.to_tensor(np.diag(copies + 0j)[:, :, None]).reshape(layout.count, -1)

    def answer(self, context: int, exclude_rated: bool) -> Recommendation:
        manifest, weights = self._manifest, self._weights()[:, context]
        variances = np.abs(weights) ** 2 @ self._variances
        if self._real:  # only the part of a slice's error along the real axis is left
            variances = (variances + (weights**2 @ self._pseudo_variances).real) / 2
        scores = manifest.scale * self.amplitudes()[:, context]
        errors = manifest.scale * np.sqrt(variances)
        source = self._backend, self._shots
        result = scored_answer(
            manifest, scores, errors, context, exclude_rated, *source, **self._facts
        )
        return result


def _ratings(manifest: Manifest) -> Array:
    ratings = np.zeros((len(manifest.items), len(manifest.contexts)), complex)
    for item, context, real, imaginary in manifest.ratings:
        ratings[int(item), int(context)] = complex(real, imaginary)
    return ratings.reshape(manifest.layout.shape[1:])


def _mean(states: Array) -> tuple[Array, Array, Array]:
    count, mean = len(states), states.mean(0)
    deviations = states - mean
    unseen = 1 / states.shape[1]
    squares = (np.abs(deviations) ** 2).sum(0) + unseen
    return mean, squares / (count * (count - 1)), (deviations**2).sum(0) / (count * (count - 1))


def _fix(result: Recommendation) -> str:
    return "set circuits and shots higher" if result.shots else "set circuits higher"
