"""A digest of all that a step of a run depends on, which is the same in every process."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction

from qtsvd.checks import is_sparse
from qtsvd.gates.block import Block, steps_of
from qtsvd.numerics.designs import EstimationDesign
from qtsvd.numerics.gains.function import Function


def fingerprint(thing: object) -> str:
    """Return a digest of arrays, circuits, plain values, and the objects that are made of them."""
    return _digest(thing, {}).hex()


def _digest(thing: Any, known: dict[int, tuple[object, bytes]]) -> bytes:
    """`known` holds on to what was met before, such as the labels that all users share."""
    if thing is None or isinstance(thing, str | bytes | int | float | complex | range | np.generic):
        return hashlib.sha256(repr(thing).encode()).digest()
    if id(thing) not in known:
        hashed = hashlib.sha256(type(thing).__name__.encode())
        if isinstance(thing, np.ndarray) and thing.dtype != object:
            hashed.update(f"{thing.shape}{thing.dtype}".encode())
            hashed.update(thing.tobytes())
        else:
            for part in _parts(thing):
                hashed.update(_digest(part, known))
        known[id(thing)] = thing, hashed.digest()
    return known[id(thing)][1]


def _parts(thing: Any) -> Sequence[Any]:
    if isinstance(thing, list | tuple):
        return thing
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, np.ndarray):
        return thing.tolist()
    if is_sparse(thing):
        entries = thing.tocoo()
        return entries.shape, entries.coords, entries.data
    if isinstance(thing, QuantumCircuit):
        return thing.num_qubits, thing.global_phase, thing.metadata, list(steps_of(thing))
    if isinstance(thing, Block):
        return [thing.digest]
    if isinstance(thing, Instruction):
        composite = type(thing) in (Gate, Instruction)
        return thing.name, thing.params, thing.definition if composite else None
    if isinstance(thing, Function):
        return []  # a design holds its values, as polynomials or as a table
    if callable(thing) and not type(thing).__module__.startswith("qtsvd."):
        raise TypeError(f"{thing!r} has no fingerprint: give the step its values instead")
    state = sorted(
        (name, value)
        for name, value in vars(thing).items()
        if not isinstance(getattr(type(thing), name, None), cached_property)
    )
    return [state, thing.table] if isinstance(thing, EstimationDesign) else state
