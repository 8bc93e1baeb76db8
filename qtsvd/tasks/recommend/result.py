"""The answer of Algorithm 4, made from the shares of its outcomes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends.engine import Observation, noise_facts
from qtsvd.checks import Array, as_integer
from qtsvd.errors import RunError, warn
from qtsvd.tasks.common.kept import leakage
from qtsvd.tasks.common.options import OneFilterResult
from qtsvd.tasks.common.result import method_label
from qtsvd.tasks.common.selection import describe, reported
from qtsvd.text import Table


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(OneFilterResult):
    """What Algorithm 4 gives for one user, once the run has succeeded in one context.

    Probabilities are squared amplitudes, so a dislike weighs as much as a like. A signed run tells
    the two apart, and ranks by its `scores`.
    """

    probabilities: Array
    """The chance of measuring each item, summing to 1. In a signed run they are the squares of the
    scores, normalised."""
    success_probability: float
    """The chance, or the share of the shots, that ``a``, ``b`` and ``c`` all read 0."""
    answer_probability: float
    """The same with ``e`` reading the context as well: only such shots name an item."""
    user: str
    """The user's label, or "(new)" for one who is not in the tensor."""
    context: str
    """The context's label."""
    items: tuple[str, ...]
    """The items' labels."""
    threshold: float | Array | None
    """The threshold that was used: one number, or one per slice. A gain function has none."""
    filter: dict[str, Any]
    """The method and its precision, with any gain, transform or loader that is not the default.
    Under ``"rounding"`` it holds the most that a loader moved a slice, as a share of its norm."""
    backend: str
    """What made the result."""
    shots: int | None
    """How many shots were taken, or None for exact probabilities."""
    excluded: tuple[int, ...] = ()
    """The items left out as rated. They have probability 0, and no place in the ranking."""
    rounds: int = 0
    """Rounds of amplitude amplification."""
    expected_answer_probability: float | None = None
    """With amplification, sin²((2k + 1)θ), where sin²θ is the answer probability without it."""
    classical: Array | None = None
    """The probabilities from the classical t-SVD, if asked for and if it keeps anything."""
    rated: tuple[int, ...] = ()
    """The items that the user has already rated in this context."""
    scores: Array | None = None
    """In a signed run, the predicted score of each item in the data's units."""
    errors: Array | None = None
    """Their standard errors, from the shots and from any random draw of circuits. They cover a
    device's noise only with ``mitigate``."""
    classical_scores: Array | None = None
    """In a signed run, the scores from the classical t-SVD, if asked for."""
    advice: str | None = None
    """If `distance` is above 0.05, the reason and what to change."""

    _derived = ("distance",)

    @property
    def distance(self) -> float | None:
        """The total variation distance from the classical probabilities, from 0 to 1."""
        if self.classical is None:
            return None
        return float(np.abs(self.probabilities - self.classical).sum() / 2)

    @property
    def ranking(self) -> Array:
        """The items' indices, best first."""
        merits = self._merits / (1 if self.scores is None else np.abs(self.scores).max())
        order = np.argsort(-np.round(merits, 12), kind="stable")
        return order[~np.isin(order, self.excluded)]

    @property
    def _merits(self) -> Array:
        return self.probabilities if self.scores is None else self.scores.real

    def ranked(self, count: int = 10) -> list[tuple[str, float]]:
        """Return the labels of the best items, each with its probability or its signed score."""
        best = self.ranking[: as_integer(count, "count", 1)]
        return [(self.items[j], float(self._merits[j])) for j in best]

    def table(self, count: int | None = None) -> Table:
        label = method_label(self.backend)
        columns = {label: self.probabilities, "classical": self.classical}
        if self.scores is not None:
            columns = {label: self.scores, "error": self.errors, "classical": self.classical_scores}
        shown = {name: column for name, column in columns.items() if column is not None}
        rows = []
        for place, j in enumerate(self.ranking[: count or 10], 1):
            numbers = (column[j].item() for column in shown.values())
            rows.append([place, self.items[j], *numbers, "yes" if j in self.rated else ""])
        kind = "Items" if self.scores is None else "Scores of items"
        title = f"{kind} for user {self.user} in context {self.context}"
        return Table(title, ["rank", "item", *shown, "rated"], rows, self._notes())

    def to_frame(self) -> Any:
        """Return all items as a DataFrame, best first, in which ``rated`` is True or False."""
        frame = super().to_frame()
        frame["rated"] = frame["rated"] == "yes"
        return frame

    def _notes(self) -> list[str]:
        chances = (
            f"post-selection succeeds: {self.success_probability:.2%}, "
            f"and in this context: {self.answer_probability:.2%}"
        )
        if self.rounds and self.expected_answer_probability is not None:
            chances += f" (rounds: {self.rounds}, theory: {self.expected_answer_probability:.2%})"
        notes = [describe(self.threshold, self.filter)]
        if self.filter.get("method") != "reflections":  # which have no post-selection
            notes.append(chances)
        elif not self.shots:
            notes.append("the errors come from the random draw of the circuits")
        if self.classical is not None:
            notes.append(f"total variation distance: {self.distance:.4f}")
        if self.advice:
            notes.append(self.advice)
        return [*notes, *self._source_notes(self.backend, self.shots)]


def answer(
    manifest: Manifest,
    observation: Observation | Array,
    context: int,
    exclude_rated: bool,
    backend: str,
    shots: int | None = None,
) -> Recommendation:
    """Return the recommendation that the successful shares [sign, row, item, context] give."""
    if not isinstance(observation, Observation):
        observation = Observation(observation, shots)
    shares, source = observation.shares, (backend, observation.shots)
    fields: dict[str, Any] = noise_facts([observation]) | {
        "success_probability": float(np.clip(shares.sum(), 0, 1)),
        "answer_probability": float(np.clip(shares[..., context].sum(), 0, 1)),
    }
    if not manifest.sign_qubits:
        weights = shares[0, 0, :, context].copy()
        return _ranked(manifest, weights, context, exclude_rated, *source, **fields)
    scores, errors = (manifest.scale * part[0, :, context] for part in observation.amplitudes())
    return scored_answer(manifest, scores, errors, context, exclude_rated, *source, **fields)


def scored_answer(
    manifest: Manifest,
    scores: Array,
    errors: Array,
    context: int,
    exclude_rated: bool,
    backend: str,
    shots: int | None,
    **fields: Any,
) -> Recommendation:
    """Return the recommendation with these scores. The manifest's scale is their input's norm."""
    weights = np.abs(scores / manifest.scale) ** 2
    fields = {"success_probability": 1.0, "answer_probability": 1.0} | fields
    fields |= {"scores": scores, "errors": errors}
    return _ranked(manifest, weights, context, exclude_rated, backend, shots, **fields)


def _ranked(
    manifest: Manifest,
    weights: Array,
    context: int,
    exclude_rated: bool,
    backend: str,
    shots: int | None,
    **fields: Any,
) -> Recommendation:
    rated = tuple(manifest.rated[context])
    excluded = rated if exclude_rated else ()
    weights[list(excluded)] = 0
    _check_answers(manifest, context, weights, len(excluded), shots)
    has_threshold = manifest.filter.get("gain") != "function"
    return Recommendation(
        probabilities=weights / weights.sum(),
        user=manifest.user,
        context=manifest.contexts[context],
        items=tuple(manifest.items),
        threshold=reported(manifest.thresholds, manifest.layout.modes) if has_threshold else None,
        filter=manifest.filter,
        backend=backend,
        shots=shots,
        excluded=excluded,
        rounds=manifest.rounds,
        rated=rated,
        **fields,
    )


def _check_answers(
    manifest: Manifest, context: int, weights: Array, excluded: int, shots: int | None
) -> None:
    where = f"user {manifest.user} in context {manifest.contexts[context]}"
    if excluded == len(weights):
        raise RunError(f"{where} has rated every item: keep the rated ones in")
    if weights.sum() <= 1e-24:
        advice = "take more shots, or amplify" if shots else "try another context or threshold"
        raise RunError(f"the run left no item for {where}: {advice}")
    if weights.sum() <= leakage(manifest.leak) and not manifest.rounds:
        warn(
            f"the items for {where} have probability {weights.sum():.2g} in all, which the "
            "filter's leakage could explain: sharpen the filter before trusting their order"
        )
