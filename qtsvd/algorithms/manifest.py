"""What a circuit's outcomes mean: enough to turn its counts into an answer, without the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.checks import Array, as_instance
from qtsvd.errors import InputError
from qtsvd.slices import Layout, Slices


@dataclass(frozen=True)
class Manifest:
    """Plain values only, as it travels in a circuit's metadata and in JSON."""

    algorithm: str
    """"tsvd", "spectrum", "recommendation", "reflections", "completion", or else "other"."""
    registers: list[tuple[str, int]]
    """The registers to measure and their sizes, from the lowest bit of an outcome up."""
    shape: tuple[int, ...] = ()
    real: bool = False
    norms: list[float] = field(default_factory=list)
    """The scale of each slice: its Frobenius norm, or α under the raw encoding."""
    beta: float = 0.0
    """The shape of the phase register's Kaiser window; 0 is the uniform one."""
    weights: str = "energy"
    value_step: float = 0.0
    """The singular value that one unit of register `a` stands for in Algorithms 2 and 3."""
    thresholds: list[float] = field(default_factory=list)
    filter: dict[str, Any] = field(default_factory=dict)
    leak: float = 0.0
    """The filter's largest gain well below the threshold."""
    rounds: int = 0
    labelled: bool = False
    """Whether the labels are the data's own, or only spell out indices."""
    user: str = ""
    context: int | None = None
    items: list[str] = field(default_factory=list)
    contexts: list[str] = field(default_factory=list)
    rated: list[list[int]] = field(default_factory=list)
    """For each context, the items that the user has rated."""
    transform: list[Any] = field(default_factory=list)
    """For each tube mode a name, or a matrix as its "real" and "imag" rows. Empty is the DFT."""
    scale: float = 0.0
    """The norm of a filter's input, which turns its amplitudes back into the data's units."""
    encoding: str = "slices"
    """What the circuit loads: the "slices" of a classical transform, or the "raw" tensor."""
    draws: Sequence[Sequence[int]] = ()
    """For random reflections, each circuit's slice, number of reflections and reference state."""
    twin: bool = False
    """Whether the filter's phases are all 0, so that the circuit shows what the noise does."""
    ratings: Sequence[Sequence[float]] = ()
    """For random reflections and twins, the input's entries that are not 0: each as its item,
    context, real part and imaginary part. With several rows, the items count on through them."""
    fills: Sequence[float] = ()
    """For a spectrum, each slice's Frobenius norm as a share of its scale. Empty means all 1."""

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(tuple(self.shape), list(self.transform) or None)

    @property
    def sign_qubits(self) -> int:
        """The size of register `sign`, which only a signed circuit has."""
        return dict(self.registers).get("sign", 0)

    def input_rows(self) -> Array:
        """Return `ratings` as an array, indexed [row, item, context]."""
        rows, items = self.shape[0] if self.algorithm == "completion" else 1, self.shape[1]
        table = np.zeros((rows * items, self.layout.count), complex)
        for item, context, real, imaginary in self.ratings:
            table[int(item), int(context)] = complex(real, imaginary)
        return table.reshape(rows, items, -1)

    @classmethod
    def of_slices(
        cls, algorithm: str, registers: list[tuple[str, int]], slices: Slices, **facts: Any
    ) -> Manifest:
        """Return the manifest of a circuit on these slices, with any further facts."""
        options = [transform.option for transform in slices.layout.transforms]
        transform = [
            one if isinstance(one, str) else {"real": one.real.tolist(), "imag": one.imag.tolist()}
            for one in options
        ]
        facts = {"shape": slices.layout.shape, "transform": transform} | facts
        facts["encoding"] = slices.encoding
        return cls(algorithm, registers, real=slices.real, norms=slices.scales.tolist(), **facts)

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> Manifest:
        """Return the manifest that a builder attached, or a bare one for any other circuit."""
        as_instance(circuit, "circuit", QuantumCircuit)
        if "qtsvd" in circuit.metadata:
            return cls(**circuit.metadata["qtsvd"])
        return cls("other", sizes_of(circuit))

    @classmethod
    def of_all_qubits(cls, circuit: QuantumCircuit) -> Manifest:
        return replace(cls.of(circuit), registers=sizes_of(circuit))

    def attach(self, circuit: QuantumCircuit) -> QuantumCircuit:
        circuit.metadata["qtsvd"] = asdict(self)
        return circuit


class Meaning(NamedTuple):
    """What a circuit's outcomes mean. Random reflections share a manifest, and differ in `draw`."""

    manifest: Manifest
    draw: int = 0


def meanings_of(circuits: Sequence[QuantumCircuit]) -> list[Meaning]:
    """Return each circuit's meaning. Its name, such as "reflections_7", ends in its draw."""
    meanings: list[Meaning] = []
    for position, circuit in enumerate(circuits):
        manifest, number = Manifest.of(circuit), circuit.name.rpartition("_")[2]
        if meanings and meanings[-1].manifest == manifest:
            manifest = meanings[-1].manifest
        draw = int(number) if number.isdecimal() else position
        meanings.append(Meaning(manifest, draw if manifest.draws else 0))
    return meanings


def shared_manifest(circuits: Sequence[QuantumCircuit]) -> Manifest:
    """Return the one manifest of a whole list of random reflections."""
    meanings = meanings_of(circuits)
    manifest = meanings[0].manifest if meanings else None
    if manifest is None or meanings != [(manifest, draw) for draw in range(len(manifest.draws))]:
        raise InputError(
            "a list of circuits must be what reflection_circuits returned, whole and in its "
            "order: pass any other circuit by itself"
        )
    return manifest


def sizes_of(circuit: QuantumCircuit) -> list[tuple[str, int]]:
    """Return the registers' names and sizes; loose or shared qubits make one register `q`."""
    if [qubit for register in circuit.qregs for qubit in register] != circuit.qubits:
        return [("q", circuit.num_qubits)]
    return [(register.name, register.size) for register in circuit.qregs]
