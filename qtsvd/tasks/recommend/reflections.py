"""Recommendation by random reflections: many short circuits for each user, and their mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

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
from qtsvd.experiments.mitigation import dampings_by_length, rescaling_weights
from qtsvd.experiments.reflections import ReflectedUser
from qtsvd.numerics.designs import Design
from qtsvd.numerics.reflections import (
    ReflectionDesign,
    ReflectionFilter,
    chances_to_continue,
    copies_of_slices,
)
from qtsvd.progress import track
from qtsvd.tasks.recommend.comparison import relative_error
from qtsvd.tasks.recommend.method import Answers, Method
from qtsvd.tasks.recommend.result import Recommendation, scored_answer

_SHOTS_EACH = 100  # on a device, by default
# The error that rescaling leaves, as a share of the signal that it restores. It was chosen on
# DePaulMovie's 16 most liked films on FakeBoston.
_NOISE_LEFT = 0.1
_TOO_FEW_TO_MITIGATE = "mitigate needs at least 2 shots of each circuit: set shots higher"


class Reflections(Method):
    lowest_trial = 2**-5  # 513 reflections in the mean circuit, and four times as many at the next

    def run(self, **options: Any) -> Run:
        run = Run.of(**options)
        assert isinstance(self.filtering, ReflectionFilter)
        circuits = self.filtering.circuits
        if run.shots and options.get("shots") is None:
            return replace(run, shots=_SHOTS_EACH * circuits)
        if run.shots and run.shots < circuits:
            raise InputError(
                f"{run.shots:,} shots in all leave some of the {circuits:,} circuits without "
                "one: set shots higher, or circuits lower"
            )
        if run.shots and run.mitigate and run.shots < 2 * circuits:
            raise InputError(_TOO_FEW_TO_MITIGATE)
        return run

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
        layout = manifest.layout
        ratings = manifest.input_rows().reshape(1, *layout.shape[1:]) / manifest.scale
        self._real = manifest.real and not np.iscomplex(ratings).any()
        starts = layout.to_slices(ratings)[:, 0]
        continuing = chances_to_continue(manifest.thresholds, manifest.norms)
        # A slice without circuits keeps all or nothing, or is the conjugate of one with circuits.
        self._rows = starts * (continuing == 1)[:, None]
        self._variances = np.zeros(starts.shape)
        self._pseudo_variances = np.zeros(starts.shape, complex)
        if observations:
            self._add_circuits(observations, starts, continuing, mitigate)

    def _add_circuits(
        self, observations: list[Observation], starts: Array, continuing: Array, mitigate: bool
    ) -> None:
        slices, lengths, _ = np.array(self._manifest.draws).T
        states, squares = _circuit_states(self._manifest, observations, self._real)
        dampings, doubt = np.ones(len(states)), 0.0
        if mitigate:
            if np.isnan(squares).any():
                raise InputError(_TOO_FEW_TO_MITIGATE)
            dampings, doubt = dampings_by_length(lengths, squares)
            self._facts["damping"] = float(dampings.mean())
        for m in np.unique(slices).tolist():
            own = slices == m
            weights = rescaling_weights(dampings[own])
            mean, variance, pseudo_variance = _mean(weights[:, None] * states[own])
            left = np.hypot(doubt, _NOISE_LEFT * (1 - dampings[own].mean()))
            variance += left**2 * (np.abs(mean) ** 2 + np.mean(np.abs(mean) ** 2))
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
        return scored_answer(
            manifest, scores, errors, context, exclude_rated, *source, **self._facts
        )


def _circuit_states(
    manifest: Manifest, observations: list[Observation], real: bool
) -> tuple[Array, Array]:
    """Return what each circuit made of its start, and an estimate of its squared length."""
    states, squares = [], []
    for (m, _, _), seen in zip(manifest.draws, observations, strict=True):
        shares = seen.shares[:2] if real and manifest.layout.twins[m] == m else seen.shares
        states.append(signs.amplitudes(shares, None)[0])
        squares.append(signs.squared_length(shares, seen.shots) if seen.shots != 1 else np.nan)
    references = np.array([reference for _, _, reference in manifest.draws])
    signed = np.array(states) * reference_signs(references, len(states[0]))
    return signed[:, : manifest.layout.shape[1]], np.array(squares)


def _mean(states: Array) -> tuple[Array, Array, Array]:
    """Return the mean, with the expected |error|² and error² of each of its entries."""
    count, mean = len(states), states.mean(0)
    deviations = states - mean
    unseen = 1 / states.shape[1]  # an item that no circuit has reached may yet have a small score
    squares = (np.abs(deviations) ** 2).sum(0) + unseen
    return mean, squares / (count * (count - 1)), (deviations**2).sum(0) / (count * (count - 1))


def _fix(result: Recommendation) -> str:
    return "set circuits and shots higher" if result.shots else "set circuits higher"
