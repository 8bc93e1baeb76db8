"""The circuits of random reflections, whose mean filters one user's ratings by the ridge gain.

Each is read as in `signs`. Where the lowest qubit of `sign` is 1, register `d` holds the user's row
of one slice and is reflected. Where it is 0, `d` holds a reference: |+> or |-> on each qubit, at
random. An error that strikes both branches alike keeps their overlap, and so adds a multiple of the
reference to what is read. With random references, those errors cancel in the mean.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import Preferences, Profile
from qtsvd.checks import Array, as_generator
from qtsvd.errors import InputError
from qtsvd.gates.block import Step
from qtsvd.gates.multiplexers import H, phase
from qtsvd.gates.rows import RowReflection, RowStart, Spread
from qtsvd.numerics.reflections import Draws, ReflectionDesign, ReflectionFilter
from qtsvd.options import Transform
from qtsvd.ratings import Ratings
from qtsvd.slices import norm

_Z = phase(np.pi)


def reflection_circuits(
    T: ArrayLike | Ratings,
    user: object,
    *,
    threshold: ArrayLike | None = None,
    context: object = None,
    circuits: int | None = None,
    transform: Transform | None = None,
    seed: int | np.random.Generator | None = None,
) -> list[QuantumCircuit]:
    """Return short random circuits whose mean filters one user's ratings by the ridge gain.

    Each loads the user's row of one slice, and reflects it about some randomly drawn rows of that
    slice. Their number is F² / 2τ² + 1 on average, for the slice's Frobenius norm F, however many
    users there are. The tubes are transformed classically.

    Args:
        T: the preference tensor, users x items x contexts, or what `load_ratings` returns.
        user: an index into an array, a label of the ratings, or a new user as in `recommend`.
        threshold: the τ of the gain, as one number or one per slice; by default as in `recommend`.
        context: the context that `decode` answers for.
        circuits: how many to draw over all slices, 2,000 by default.
        transform: what turns the tubes into slices, the DFT by default.
        seed: fixes the draw. `recommend` runs the same circuits for the same seed and threshold.

    Returns:
        The circuits, without measurements. `export` and `decode` take the list whole and in order.

    Raises:
        InputError: if the data, the user or an option cannot be used.
        TooLargeError: if the threshold is so low that the circuits would not fit the memory.

    Example:
        >>> circuits = qtsvd.reflection_circuits(qtsvd.demo_ratings(), "u4", circuits=50, seed=0)
        >>> len(circuits), {register.name: register.size for register in circuits[0].qregs}
        (50, {'d': 3, 'sign': 1, 'work': 1})
    """
    preferences = Preferences(T)
    filtering = ReflectionFilter.of(circuits=circuits, transform=transform)
    wanted = None if context is None else preferences.context_index(context)
    profile = preferences.profile(user, wanted)
    design = filtering.design(filtering.slices(preferences.tensor), threshold)
    draws = design.draw(profile.ratings, as_generator(seed))
    if not draws:
        raise InputError(
            f"the threshold leaves no slice of user {profile.user} to filter: choose one that is "
            "finite and above 0"
        )
    return drawn_circuits(design, draws, describe_draws(design, draws, profile, wanted))


def describe_draws(
    design: ReflectionDesign, draws: Sequence[Draws], profile: Profile, context: int | None
) -> Manifest:
    """Return the one manifest of a user's circuits."""
    ratings = profile.ratings.reshape(len(profile.items), -1)
    sign_qubits = 2 if any(one.is_complex for one in draws) else 1
    return Manifest.of_slices(
        "reflections",
        [("d", design.slices.layout.column_qubits), ("sign", sign_qubits)],
        design.slices,
        thresholds=design.thresholds.tolist(),
        filter=design.summary(),
        **profile.described(context),
        scale=float(norm(ratings)),
        ratings=[
            [j, k, float(ratings[j, k].real), float(ratings[j, k].imag)]
            for j, k in np.argwhere(ratings).tolist()
        ],
        draws=[
            [one.m, length, reference]
            for one in draws
            for length, reference in zip(one.lengths.tolist(), one.references.tolist(), strict=True)
        ],
    )


def drawn_circuits(
    design: ReflectionDesign, draws: Sequence[Draws], manifest: Manifest
) -> list[QuantumCircuit]:
    """Return the circuits of the draws, which share their blocks and their manifest."""
    sizes = dict(manifest.registers)
    empty = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items()))
    if RowReflection.work_for(sizes["d"]):
        empty.add_register(AncillaRegister(1, "work"))
    metadata = asdict(manifest)
    circuits: list[QuantumCircuit] = []
    for one in draws:
        for steps in _slice_steps(design, one, sizes["sign"]):
            circuit = empty.copy_empty_like(f"reflections_{len(circuits)}")
            circuit.metadata = {"qtsvd": metadata}
            for gate, qubits in steps:
                circuit.append(gate, qubits, copy=False)
            circuits.append(circuit)
    return circuits


def _slice_steps(design: ReflectionDesign, draws: Draws, sign_qubits: int) -> Iterator[list[Step]]:
    """Yield the steps of each of a slice's circuits."""
    rows, start = design.unit_rows(draws.m)[0], RowStart(draws.start, draws.is_complex)
    items = range(design.slices.layout.column_qubits)
    sign, work = len(items), len(items) + sign_qubits
    spread = Spread(len(items))

    @cache
    def reflection(row: int) -> Step:
        gate = RowReflection(rows[[row]].toarray()[0])
        return gate, [*items, sign, *range(work, work + gate.work_qubits)]

    for drawn, reference in zip(draws.by_circuit(), draws.references.tolist(), strict=True):
        # Around the spreading, Z turns the reference's |+> into |->, and cancels on the row.
        minus: list[Step] = [(_Z, [qubit]) for qubit in items if reference >> qubit & 1]
        prepare = [(start, start.wires), *minus, (spread, spread.wires), *minus]
        yield [*prepare, *map(reflection, drawn.tolist()), (H, [sign])]


def reference_signs(references: Array, size: int) -> Array:
    """Return the sign of each [reference, entry]."""
    return 1 - 2 * (np.bitwise_count(references[:, None] & np.arange(size)) % 2).astype(np.int8)
