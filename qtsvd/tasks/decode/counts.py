"""Counts that were obtained elsewhere, turned into the results that the tasks return."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest, shared_manifest
from qtsvd.algorithms.preferences import context_position
from qtsvd.backends.devices.jobs import outcomes_in
from qtsvd.backends.devices.measuring import counts_of
from qtsvd.backends.engine import Observation
from qtsvd.backends.results import Counts
from qtsvd.checks import as_flag, as_integer
from qtsvd.errors import InputError, warn
from qtsvd.experiments.filtering import successful_shares
from qtsvd.experiments.mitigation import rescaled
from qtsvd.io.manifests import read_any_json, read_manifest
from qtsvd.io.output import PathLike
from qtsvd.numerics.estimation import likelihood
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.ratings import find_label, joined_label
from qtsvd.tasks.common.kept import check_kept
from qtsvd.tasks.common.readout import Reading, from_signs
from qtsvd.tasks.recommend.reflections import reflected_answer
from qtsvd.tasks.recommend.result import Recommendation, answer
from qtsvd.tasks.spectrum.values import Spectrum, from_counts

Decoded: TypeAlias = Spectrum | Recommendation | Reading | Counts
NO_TWIN = (
    "mitigate needs random reflections, or the twin that a task runs beside each QSVT circuit if "
    "it is given mitigate: these counts have neither, so leave it out"
)


def decode(
    manifest: PathLike | QuantumCircuit | Sequence[QuantumCircuit] | Manifest,
    counts: Any,
    *,
    context: object = None,
    exclude_rated: bool = False,
    mitigate: bool = False,
    shots: int | None = None,
    backend: str = "external",
) -> Spectrum | Recommendation | Reading | Counts:
    """Return the answer that an exported circuit's counts hold.

    Args:
        manifest: the .json file that `export` wrote, the circuit itself, or the list from
            `reflection_circuits`. If you have transpiled a circuit, pass the form that ran.
        counts: a dictionary from bit strings (bit 0 on the right) or integers to shots, a JSON file
            of one, or the result of a Sampler or a backend. It may hold probabilities or
            quasi-probabilities. For a list of circuits it is a list of those, in order.
        context: for a recommendation, a label or an index, if the circuit was built without one.
        exclude_rated: leave out the items that the user has rated in that context.
        mitigate: for random reflections, correct for the damping that the counts themselves show.
        shots: for probabilities, the shots of each circuit, from which the errors follow.
        backend: the name to report as what made the counts.

    Returns:
        A `Spectrum` for `spectrum_circuit`, a `Recommendation` for `recommendation_circuit` and
        `reflection_circuits`, and a `Reading` for a signed `completion_circuit`. The other circuits
        answer in amplitudes, so their `Counts` come back, readable by register.

    Raises:
        InputError: if the manifest is damaged, or the counts do not fit it.
        RunError: if no shot, or no more than the filter leaks, gives an answer.

    Example:
        >>> ratings = qtsvd.demo_ratings()
        >>> circuit = qtsvd.recommendation_circuit(ratings, "u4", gain="ridge", context="weekday")
        >>> counts = qtsvd.run_circuit(circuit, shots=1000, seed=1)
        >>> qtsvd.decode(circuit, counts, exclude_rated=True).ranked(1)[0][0]
        'musical'
    """
    question = Question(context, exclude_rated, as_flag(mitigate, "mitigate"))
    shots = None if shots is None else as_integer(shots, "shots", 1, 10**15)
    known, outcomes = _manifest(manifest), _listed(counts)
    if mitigate and not known.draws:
        raise InputError(NO_TWIN)
    if len(outcomes) != max(len(known.draws), 1):
        raise InputError(
            f"the counts do not fit: there are those of {len(outcomes):,} circuits, and the "
            f"manifest is for {max(len(known.draws), 1):,}; pass one set of counts for each"
        )
    sources = manifest if isinstance(manifest, list | tuple) else [manifest] * len(outcomes)
    pairs = zip(sources, outcomes, strict=True)
    return question.answer(known, [read_counts(*pair, known, backend, shots) for pair in pairs])


@dataclass(frozen=True)
class Question:
    """What the user asks of counts."""

    context: object
    exclude_rated: bool
    mitigate: bool

    def answer(self, manifest: Manifest, counts: Sequence[Counts]) -> Decoded:
        """Answer from one circuit, from one and its twin, or from a user's random reflections."""
        kind, first = manifest.algorithm, counts[0]
        if kind not in ("recommendation", "reflections") and (
            self.context is not None or self.exclude_rated
        ):
            raise InputError(f"only a recommendation has a context and rated items, not a {kind}")
        if first.shots is None and (kind == "spectrum" or manifest.sign_qubits):
            warn("probabilities do not say how many shots gave them: set shots, for true errors")
        if kind == "reflections":
            asked = _context(manifest, self.context), self.exclude_rated
            return reflected_answer(manifest, counts, *asked, mitigate=self.mitigate)
        if kind == "spectrum":  # whose fit allows for noise by itself
            Estimator(first.registers["theta"]).within_reach(likelihood.MAX_FITTED_BITS)
            return from_counts(manifest, first)
        if kind == "recommendation":
            seen = self._observe(manifest, counts)
            if not manifest.sign_qubits:
                check_kept(f"user {manifest.user}'s slice", seen.shares.sum(), manifest.leak)
            asked = _context(manifest, self.context), self.exclude_rated
            return answer(manifest, seen, *asked, first.backend)
        if kind == "completion" and manifest.sign_qubits:
            seen = self._observe(manifest, counts)
            return from_signs(seen, manifest.layout.shape, manifest.scale, first.backend)
        return first

    def _observe(self, manifest: Manifest, counts: Sequence[Counts]) -> Observation:
        seen = [
            Observation(successful_shares(manifest, one), one.shots, (one,), one.noisy)
            for one in counts
        ]
        return rescaled(*seen) if self.mitigate else seen[0]


def _manifest(source: Any) -> Manifest:
    if isinstance(source, list | tuple):
        return shared_manifest(source)
    if isinstance(source, QuantumCircuit):
        return Manifest.of(source)
    return source if isinstance(source, Manifest) else read_manifest(source)


def _listed(counts: Any) -> list[Any]:
    """Return the outcomes of each circuit, from files and results that may each hold several."""
    if isinstance(counts, str | os.PathLike):
        counts = read_any_json(counts)
        return counts if isinstance(counts, list) else [counts]
    if isinstance(counts, list | tuple):
        return [one for part in counts for one in _listed(part)]
    return outcomes_in(counts)


def read_counts(
    source: object, outcomes: Any, manifest: Manifest, backend: str, shots: int | None = None
) -> Counts:
    """Read one circuit's outcomes, through the circuit itself if that is their `source`."""
    if isinstance(outcomes, Counts):
        if not dict(manifest.registers).items() <= outcomes.registers.items():
            raise InputError("the counts do not fit: they are of a circuit with other registers")
        return outcomes
    if isinstance(source, QuantumCircuit):
        return counts_of(source, outcomes, backend, shots)
    return Counts(outcomes, manifest, backend, shots)


def _context(manifest: Manifest, context: object) -> int:
    if context is None:
        if manifest.context is None and len(manifest.contexts) > 1:
            example = manifest.contexts[0]
            raise InputError(f"the circuit was built for no context: name one, such as {example!r}")
        return manifest.context or 0
    if not manifest.labelled and not isinstance(context, str):
        return context_position(context, manifest.layout.modes)
    return find_label(joined_label(context), manifest.contexts, "context")
