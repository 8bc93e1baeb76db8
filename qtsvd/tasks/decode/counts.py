"""Counts that were obtained elsewhere, turned into the results that the tasks return."""

from __future__ import annotations

import os
from typing import Any

from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import context_position
from qtsvd.backends.engine import Observation
from qtsvd.backends.results import Counts
from qtsvd.backends.run import read_result
from qtsvd.errors import InputError
from qtsvd.experiments.filtering import successful_shares
from qtsvd.io.manifests import read_json, read_manifest
from qtsvd.io.output import PathLike
from qtsvd.numerics.estimation import likelihood
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.ratings import find_label, joined_label
from qtsvd.tasks.common.kept import check_kept
from qtsvd.tasks.common.readout import Reading, from_signs
from qtsvd.tasks.recommend.result import Recommendation, answer
from qtsvd.tasks.spectrum.values import Spectrum, from_counts


def decode(
    manifest: PathLike | QuantumCircuit | Manifest,
    counts: Any,
    *,
    context: object = None,
    exclude_rated: bool = False,
    backend: str = "external",
) -> Spectrum | Recommendation | Reading | Counts:
    """Return the answer that an exported circuit's counts hold.

    Args:
        manifest: the .json file that `export` wrote, or the circuit itself.
        counts: a dictionary from bit strings (bit 0 on the right) or integers to shots, a JSON file
            of one, or the result of a Sampler or a backend.
        context: for a recommendation, a label or an index, if the circuit was built without one.
        exclude_rated: leave out the items that the user has rated in that context.
        backend: the name to report as what made the counts.

    Returns:
        A `Spectrum` for `spectrum_circuit`, a `Recommendation` for `recommendation_circuit`, and a
        `Reading` for a signed `completion_circuit`. The other circuits answer in amplitudes, so
        their `Counts` come back, readable by register.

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
    known = _manifest(manifest)
    measured = _counts(manifest, known, counts, backend)
    source = measured.backend, measured.shots
    if known.algorithm == "recommendation":
        shares = successful_shares(known, measured)
        if not known.sign_qubits:
            check_kept(f"user {known.user}'s slice", shares.sum(), known.leak)
        return answer(known, shares, _context(known, context), exclude_rated, *source)
    if context is not None or exclude_rated:
        raise InputError(
            f"only a recommendation has a context and rated items, not a {known.algorithm}"
        )
    if known.algorithm == "completion" and known.sign_qubits:
        shares = successful_shares(known, measured)
        seen = Observation(shares, measured.shots)
        return from_signs(seen, known.layout.shape, known.scale, measured.backend)
    if known.algorithm != "spectrum":
        return measured
    Estimator(measured.registers["theta"]).within_reach(likelihood.MAX_FITTED_BITS)
    return from_counts(known, measured)


def _manifest(source: PathLike | QuantumCircuit | Manifest) -> Manifest:
    if isinstance(source, QuantumCircuit):
        return Manifest.of(source)
    return source if isinstance(source, Manifest) else read_manifest(source)


def _counts(source: object, manifest: Manifest, counts: Any, backend: str) -> Counts:
    outcomes = read_json(counts) if isinstance(counts, str | os.PathLike) else counts
    if isinstance(source, QuantumCircuit) and not isinstance(outcomes, Counts):
        outcomes = read_result(source, outcomes, backend=backend)
    if not isinstance(outcomes, Counts):
        return Counts(outcomes, manifest, backend)
    if not dict(manifest.registers).items() <= outcomes.registers.items():
        raise InputError("the counts do not fit: they are of a circuit with other registers")
    return outcomes


def _context(manifest: Manifest, context: object) -> int:
    if context is None:
        if manifest.context is None and len(manifest.contexts) > 1:
            example = manifest.contexts[0]
            raise InputError(f"the circuit was built for no context: name one, such as {example!r}")
        return manifest.context or 0
    if not manifest.labelled and not isinstance(context, str):
        return context_position(context, manifest.layout.modes)
    return find_label(joined_label(context), manifest.contexts, "context")
