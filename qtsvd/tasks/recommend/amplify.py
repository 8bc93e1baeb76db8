"""Recommendation with amplitude amplification, by given rounds or by pilot runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from qtsvd.algorithms.filtering import MAX_ROUNDS, describe_user
from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.engine import Observation
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import RunError
from qtsvd.experiments.filtering import AmplifiedUser
from qtsvd.numerics.designs import Design
from qtsvd.tasks.recommend.result import Recommendation, answer

_PILOT_HITS = 20


@dataclass(frozen=True)
class Amplifier:
    """One user's runs with amplitude amplification of success in one context."""

    design: Design
    profile: Profile
    context: int
    run: Run

    def recommend(
        self, rounds: int | str, plain: Array | None, exclude_rated: bool
    ) -> Recommendation:
        """`plain` holds the exact shares without amplification, where the backend knows them."""
        run, angle = self.run, None if plain is None else self._angle(plain)
        if isinstance(rounds, str):
            # With shots the rounds come from pilot runs alone, as they must on a device.
            estimate = self._pilot(run.shots) if run.shots or angle is None else angle
            rounds = self._best_rounds(estimate)
            angle = estimate if angle is None else angle
        manifest = describe_user(self.design, self.profile, self.context, rounds=rounds)
        observation = self._measure(rounds, run)
        result = answer(manifest, observation, self.context, exclude_rated, run.backend)
        theory = None if angle is None else math.sin((2 * rounds + 1) * angle) ** 2
        return replace(result, expected_answer_probability=theory)

    def _pilot(self, shots: int | None) -> float:
        """Estimate θ by doubling the rounds until enough shots answer.

        Until then the angle (2k + 1)θ is below 0.5, so the next one cannot overshoot π/2.
        """
        pilot, rounds = replace(self.run, shots=max((shots or 0) // 10, 5 * _PILOT_HITS)), 0
        while rounds <= MAX_ROUNDS // 4:
            seen = self._measure(rounds, pilot)
            if seen.shares[..., self.context].sum() * (seen.shots or 0) >= _PILOT_HITS:
                return self._angle(seen.shares) / (2 * rounds + 1)
            rounds = 2 * rounds + 1
        return 0.0

    def _best_rounds(self, angle: float) -> int:
        if angle * MAX_ROUNDS < np.pi / 4:
            raise RunError(
                f"the run all but never succeeds in this context, even after {MAX_ROUNDS // 4} "
                "rounds of amplification: lower the threshold, or try another context"
            )
        return math.ceil(np.pi / (4 * angle) - 1 - 1e-9)

    def _measure(self, rounds: int, run: Run) -> Observation:
        outcomes = run.outcomes(AmplifiedUser(self.design, self.profile, self.context, rounds))
        return outcomes.observation()

    def _angle(self, shares: Array) -> float:
        return math.asin(math.sqrt(min(shares[..., self.context].sum(), 1)))
