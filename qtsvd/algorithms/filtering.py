"""Algorithm 4 and the completion of Section 4.5, which filter one row or all rows."""

from typing import Any, Unpack

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate

from qtsvd.algorithms import signs
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import Preferences, Profile, observed_entries
from qtsvd.algorithms.registers import Part, assemble, between_transforms, listed, wires
from qtsvd.checks import Array, as_flag, as_integer
from qtsvd.errors import InputError
from qtsvd.gates import (
    AmplificationGate,
    LoaderGate,
    PhaseEstimationGate,
    QSVTGate,
    TensorStateGate,
    ThresholdGate,
)
from qtsvd.numerics.designs import Design, EstimationDesign, PolynomialDesign
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.states import packed
from qtsvd.options import GainOptions
from qtsvd.ratings import Ratings
from qtsvd.signatures import spelled_out
from qtsvd.slices import norm

MAX_ROUNDS = 1000


@spelled_out(GainOptions)
def recommendation_circuit(
    T: ArrayLike | Ratings,
    user: object,
    *,
    threshold: ArrayLike | None = None,
    context: object = None,
    amplify: int = 0,
    signed: bool = False,
    **options: Unpack[GainOptions],
) -> QuantumCircuit:
    """Return Algorithm 4, which filters one user's ratings by the whole tensor.

    Where ``a``, ``b`` and ``c`` read 0, the registers ``d`` and ``e`` hold the user's row of the
    tensor in which each singular value σ has become g(σ) σ. The raw encoding adds an ancilla
    ``k``, which must read 0 too.

    Args:
        T: the preference tensor, users x items x contexts, or what `load_ratings` returns.
        user: an index into an array, a label of the ratings, or a new user as in `recommend`.
        threshold: one singular value, or one per slice; by default as in `recommend`.
        context: the context that `decode` answers for, and that amplification selects as well.
        amplify: rounds of amplitude amplification.
        signed: add a register ``sign``, from whose outcomes `decode` reads signed scores.

    Returns:
        The circuit, without measurements. Its metadata says what its outcomes mean.

    Raises:
        InputError: if the data, the user or an option cannot be used.

    Example:
        >>> circuit = qtsvd.recommendation_circuit(qtsvd.demo_ratings(), "u4", gain="ridge")
        >>> {register.name: register.size for register in circuit.qregs}
        {'a': 1, 'c': 3, 'd': 3, 'e': 1}
    """
    preferences, filtering = Preferences(T), Filter.of(**options)
    slices = filtering.slices(preferences.tensor)
    wanted = None if context is None else preferences.context_index(context)
    profile = preferences.profile(user, wanted)
    rounds = as_integer(amplify, "amplify", 0, MAX_ROUNDS)
    check_signed(signed, rounds)
    design = filtering.design(slices, threshold)
    return user_circuit(design, profile, wanted, rounds=rounds, signed=signed)


@spelled_out(GainOptions)
def completion_circuit(
    T: ArrayLike | Ratings,
    *,
    threshold: ArrayLike | None = None,
    signed: bool = False,
    **options: Unpack[GainOptions],
) -> QuantumCircuit:
    """Return the circuit of Section 4.5: Algorithm 4 on all rows at once.

    As in the paper, missing entries become 0 and the others are divided by the share that is seen.
    Where ``a``, ``b`` and ``c`` read 0, the registers ``row``, ``d`` and ``e`` hold that tensor
    with each singular value σ turned into g(σ) σ. The raw encoding adds an ancilla ``k``, which
    must read 0 too.

    Args:
        T: the tensor, with NaN for a missing entry, or what `load_ratings` returns.
        threshold: one singular value of the rescaled tensor, or one per slice.
        signed: add a register ``sign``, from whose outcomes `decode` reads the filtered tensor.

    Returns:
        The circuit, without measurements.

    Raises:
        InputError: if the data or an option cannot be used.
    """
    values, seen = observed_entries(T)
    tensor, filtering = values / seen.mean(), Filter.of(**options)
    design = filtering.design(filtering.slices(tensor), threshold)
    return tensor_circuit(design, tensor, signed=as_flag(signed, "signed"))


def check_signed(signed: Any, amplify: object) -> None:
    if as_flag(signed, "signed") and amplify:
        raise InputError(
            "signed and amplify contradict each other, as amplification would rescale the scores: "
            "leave one of them out"
        )


def user_circuit(
    design: Design, profile: Profile, context: int | None, *, rounds: int = 0, signed: bool = False
) -> QuantumCircuit:
    """Return Algorithm 4 for checked arguments."""
    manifest = describe_user(design, profile, context, rounds=rounds, signed=signed)
    circuit = _filter_circuit("recommend", design, profile.ratings[None], manifest)
    if rounds:
        wanted = success(manifest)
        if context is not None:
            wanted["e"] = design.slices.layout.addresses[context]
        amplification = AmplificationGate(circuit, wanted)
        for _ in range(rounds):
            circuit.append(amplification, circuit.qubits)
    return manifest.attach(circuit)


def tensor_circuit(design: Design, tensor: Array, *, signed: bool) -> QuantumCircuit:
    """Return the circuit that filters all rows of a tensor of the design's shape."""
    manifest = _describe("completion", design, tensor, signed, design.slices.layout.row_qubits)
    return manifest.attach(_filter_circuit("complete", design, tensor, manifest))


def _filter_circuit(name: str, design: Design, rows: Array, manifest: Manifest) -> QuantumCircuit:
    sizes, loading = dict(manifest.registers), design.slices.loading.options
    data = "row d e" if "row" in sizes else "d e"
    if manifest.sign_qubits:
        start = packed(signs.branches(rows, manifest.sign_qubits), sizes.get("row", 0))
        load = LoaderGate(start, name="U_S", **loading), f"{data} sign"
    else:
        load = TensorStateGate(rows, None if "row" in sizes else 0, **loading), data
    parts = filter_parts(design, controlled=bool(manifest.sign_qubits))
    circuit = assemble(name, sizes, [load, *between_transforms(design.slices.layout, parts)])
    if manifest.sign_qubits:
        circuit.append(HGate(), wires(circuit, "sign[0]"))
    return circuit


def filter_parts(design: Design, *, controlled: bool = False) -> list[Part]:
    """Return steps 2 to 4 of Algorithm 4, which apply the gain in the branch that succeeds."""
    flag = "a sign[0]" if controlled else "a"
    if isinstance(design, PolynomialDesign):
        return [(QSVTGate(design, controlled=controlled), f"c d e k {flag}")]
    assert isinstance(design, EstimationDesign)
    bits = design.estimator.bits
    estimation = PhaseEstimationGate(design.slices, bits, design.estimator.option)
    u_q = estimation.walk.u_q
    return [
        (u_q, "c k e"),
        (estimation, "c d e k b"),
        (ThresholdGate(design, bits, controlled=controlled), f"b e {flag}"),
        (estimation.inverse(), "c d e k b"),
        (u_q.inverse(), "c k e"),
    ]


def filter_registers(design: Design) -> dict[str, int]:
    """Return the sizes of the registers of Fig. 4."""
    layout = design.slices.layout
    sizes = {"c": layout.row_qubits, "d": layout.column_qubits, "e": layout.tube_qubits}
    return {"a": 1, "b": design.phase_bits, **sizes, "k": design.slices.summed_qubits}


def success(manifest: Manifest) -> dict[str, int]:
    """Return what the flag and the ancillas read when a run succeeds."""
    return {name: 0 for name, _ in manifest.registers if name in ("a", "b", "c", "k")}


def describe_user(
    design: Design, profile: Profile, context: int | None, *, rounds: int = 0, signed: bool = False
) -> Manifest:
    facts = profile.described(context)
    return _describe("recommendation", design, profile.ratings, signed, rounds=rounds, **facts)


def _describe(
    algorithm: str, design: Design, rows: Array, signed: bool, row_qubits: int = 0, **facts: Any
) -> Manifest:
    sign_qubits = signs.sign_qubits(design.slices.real, rows) if signed else 0
    return Manifest.of_slices(
        algorithm,
        listed(filter_registers(design) | {"row": row_qubits, "sign": sign_qubits}),
        design.slices,
        thresholds=design.thresholds.tolist(),
        filter=design.summary(),
        leak=design.leak,
        scale=float(norm(rows)) if signed else 0.0,
        **facts,
    )
