"""What a circuit will cost, from the options and the tensor or its shape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Unpack, get_args

from numpy.typing import ArrayLike

from qtsvd.algorithms.costs import CircuitCost, CircuitCosts, amplified_chance, cheapest_rounds
from qtsvd.algorithms.filtering import MAX_ROUNDS, check_signed
from qtsvd.algorithms.spectrum import sampling_bits, sampling_layout
from qtsvd.algorithms.tsvd import tsvd_precision
from qtsvd.backends import memory
from qtsvd.checks import as_choice, as_fraction, as_integer, at_most_one
from qtsvd.errors import InputError
from qtsvd.gates.costs.cost import Cost
from qtsvd.gates.rows import RowReflection
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.reflections import ReflectionFilter
from qtsvd.numerics.slicing import check_transform
from qtsvd.options import GainOptions, PhaseOptions, Weights
from qtsvd.ratings import Ratings
from qtsvd.signatures import given, spelled_out
from qtsvd.slices import Layout, qubits_for
from qtsvd.tasks.resources.result import AnswerCost, Resources
from qtsvd.tasks.resources.subject import Subject

Algorithm = Literal["recommendation", "completion", "tsvd", "spectrum"]
"""What `resources` counts: ``"recommendation"``, ``"completion"``, ``"tsvd"`` or ``"spectrum"``."""

_FILTERS = ("recommendation", "completion")
_MOST_BITS = 60


@spelled_out(GainOptions)
def resources(
    shape: Sequence[int] | ArrayLike | Ratings,
    algorithm: Algorithm = "recommendation",
    *,
    real: bool = True,
    threshold: ArrayLike | None = None,
    relative_threshold: float | None = None,
    user: object = None,
    circuits: int | None = None,
    value_bits: int | None = None,
    weights: Weights | None = None,
    amplify: int = 0,
    signed: bool = False,
    synthesis_error: float = 1e-10,
    answer_probability: float | None = None,
    **options: Unpack[GainOptions],
) -> Resources:
    """Count the qubits, gates, depth and T gates of a circuit of any size, without building it.

    For a recommendation it also gives the cost of one answer. If a shot passes the post-selection
    with chance p, that takes 1/p shots, or about 1.38/√p runs of the circuit with amplification.

    Args:
        shape: the tensor's shape, or the data itself, dense or sparse.
        algorithm: which builder's circuit to count.
        real: for a shape, whether the tensor is real, which makes its slices cheaper to load.
        threshold: with data, the threshold as the builders take it.
        user: with data, whose recommendation to count. By default it is the user with most ratings.
        method: ``"qsvt"``, ``"qpe"``, or for a recommendation ``"reflections"``. Those are counted
            for their mean circuit.
        circuits: how many circuits of random reflections a user gets, 2,000 by default.
        gain: the gain, which sets the degree. A function needs ``degree`` as well.
        relative_threshold: the threshold as a fraction of a slice's scale, which sets the degree.
            The default is the lowest that the builders' default can be, 1 / 2√min(N1, N2). With
            ``gap`` it is 0.4, as it then matters little.
        value_bits: the size of register ``a`` in the t-SVD circuit.
        weights: the input state of the spectrum circuit.
        amplify: the rounds of amplification in the recommendation circuit, for a given context.
        signed: count the circuit from which signed scores are read.
        synthesis_error: the error to which T gates approximate each rotation.
        answer_probability: the chance p, which `Recommendation.answer_probability` gives for real
            data. By default half of the shots pass the filter, and all contexts share them equally.

    Returns:
        The counts. For a shape, no data exceeds them at the degree or phase bits reported. For data
        they follow from where its zeros lie, and are usually within 1% of the built circuit's.

    Raises:
        InputError: if the shape or an option is not valid, or belongs to another circuit.

    Example:
        >>> counted = qtsvd.resources((943, 1682, 8), degree=58, loader="lookup")
        >>> counted.qubits, counted.queries, counted.amplified.rounds
        (49161, 58, 2)
    """
    method, gain = options.get("method"), options.get("gain")
    filters = as_choice(algorithm, "algorithm", get_args(Algorithm)) in _FILTERS
    rounds = as_integer(amplify, "amplify", 0, MAX_ROUNDS)
    check_signed(signed, rounds)
    _check_owner(algorithm, ["tsvd"], value_bits=value_bits)
    _check_owner(algorithm, ["spectrum"], weights=weights)
    _check_owner(algorithm, ["recommendation"], amplify=rounds or None)
    _check_owner(algorithm, _FILTERS, gain=gain, signed=signed or None)
    if not filters and method not in (None, "qpe"):
        raise InputError(f"the {algorithm} circuit has no method but 'qpe': leave method out")
    answers = algorithm == "recommendation" and not signed
    if answer_probability is not None and not answers:
        raise InputError("answer_probability belongs to the recommendation circuit without signs")
    error = as_fraction(synthesis_error, "synthesis_error")

    at_most_one(threshold=threshold, relative_threshold=relative_threshold)
    _check_owner(algorithm, _FILTERS, threshold=threshold)
    _check_owner(algorithm, ["recommendation"], user=user, circuits=circuits)
    subject = Subject(shape, algorithm, user, bool(real), options.get("transform"))
    layout = subject.layout
    if ReflectionFilter.is_asked_for(method=method, circuits=circuits):
        _check_owner(algorithm, ["recommendation"], reflections=True)
        at_most_one(reflections=True, amplify=rounds or None, answer_probability=answer_probability)
        reflecting = ReflectionFilter.of(circuits=circuits, **options)
        return _of_reflections(subject, reflecting, threshold, relative_threshold, error)

    digits_error = options.pop("error", None) if algorithm == "tsvd" else None
    filtering = Filter.of(**options | {"method": method if filters else "qpe"})
    check_transform(filtering.encoding, layout)
    estimator = filtering.estimator and filtering.estimator.within_reach(_MOST_BITS)
    degree, pattern = None, None
    if algorithm == "spectrum":
        counted_layout, chosen_weights = sampling_layout(layout, weights)
        subject.turn_to(counted_layout)
    known = subject.known(filtering)
    costs = CircuitCosts(subject.layout, subject.real, filtering, known)
    if estimator is None:
        degree, pattern = subject.degree(filtering, threshold, relative_threshold)
    if filters or estimator is None:
        circuit = costs.filtering(
            estimator or degree or 0, algorithm == "completion", signed, pattern
        )
    elif algorithm == "spectrum":
        if options.get("phase_bits") is None and options.get("epsilon") is None:
            estimator = Estimator(sampling_bits(layout), estimator.beta)
        circuit = costs.spectrum(estimator, by_energy=chosen_weights == "energy")
    else:
        if digits_error is not None:
            precision = given(options, PhaseOptions)
            estimator, value_bits = tsvd_precision(layout, value_bits, digits_error, **precision)
        bits = estimator.bits if value_bits is None else value_bits
        circuit = costs.tsvd(estimator, as_integer(bits, "value_bits", 1, _MOST_BITS))

    gates = costs.amplified(circuit, rounds)
    return Resources(
        algorithm=algorithm,
        shape=layout.shape,
        degree=degree,
        phase_bits=estimator.bits if estimator else None,
        qubits=circuit.qubits + circuit.work_qubits,
        work_qubits=circuit.work_qubits,
        rotations=gates.rotations,
        synthesised_rotations=gates.synthesised,
        synthesis_error=error,
        memory=_peak_memory(layout, circuit, whole=bool(rounds)),
        statevector=16 * 2**circuit.qubits,
        loader=filtering.loading.name,
        angle_bits=filtering.loading.angle_bits,
        encoding=filtering.encoding,
        from_data=known is not None,
        **_counts(gates, error),
        **(_answers(costs, circuit, layout, answer_probability, error) if answers else {}),
    )


def _of_reflections(
    subject: Subject, filtering: ReflectionFilter, threshold: Any, ratio: float | None, error: float
) -> Resources:
    layout, (gates, sign_qubits) = subject.layout, subject.reflections(filtering, threshold, ratio)
    work = RowReflection.work_for(layout.column_qubits)
    qubits = layout.column_qubits + sign_qubits
    return Resources(
        algorithm="recommendation",
        shape=layout.shape,
        degree=None,
        phase_bits=None,
        qubits=qubits + work,
        work_qubits=work,
        rotations=gates.rotations,
        synthesised_rotations=gates.synthesised,
        synthesis_error=error,
        memory=memory.bytes_for(layout.column_qubits, layout.column_qubits),
        statevector=16 * 2**qubits,
        from_data=subject.tensor is not None,
        circuits=filtering.circuits,
        **_counts(gates, error),
    )


def _check_owner(algorithm: str, owners: Sequence[str], **options: object) -> None:
    for name, value in options.items():
        if value is not None and algorithm not in owners:
            raise InputError(
                f"{name} belongs to the {' or '.join(owners)} circuit, not to the {algorithm} one"
            )


def _peak_memory(layout: Layout, circuit: CircuitCost, *, whole: bool) -> int:
    if whole:
        return memory.bytes_for(circuit.qubits, layout.matrix_qubits + layout.tube_qubits)
    watchers = min(qubits_for(circuit.rows), memory.rows_at_once(circuit.slice_qubits))
    return memory.bytes_for(circuit.slice_qubits + watchers, layout.matrix_qubits)


def _counts(gates: Cost, error: float) -> dict[str, Any]:
    """Return the fields that `Resources` and `AnswerCost` share."""
    t_gates = gates.t_gates(error)
    return {
        "queries": gates.queries,
        "cx": gates.cx,
        "depth": gates.depth,
        "toffolis": gates.toffolis,
        "t_gates": t_gates,
        "t_gates_with_measurement": t_gates - 4 * gates.toffolis,
    }


def _answers(
    costs: CircuitCosts, circuit: CircuitCost, layout: Layout, given: float | None, error: float
) -> dict[str, Any]:
    """Return the fields of `Resources` that describe one answer."""
    assumed = 1 / (2 * layout.count) if given is None else given
    chance = as_fraction(assumed, "answer_probability", one=True)

    def answer(rounds: int) -> AnswerCost:
        shots = 1 / amplified_chance(chance, rounds)
        counts = _counts(costs.amplified(circuit, rounds), error)
        return AnswerCost(rounds, shots, **{name: shots * n for name, n in counts.items()})

    return {
        "answer_probability": chance,
        "repeated": answer(0),
        "amplified": answer(cheapest_rounds(chance)),
    }
