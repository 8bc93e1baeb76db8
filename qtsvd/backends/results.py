"""States and counts, read by register."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit.result import QuasiDistribution

from qtsvd.algorithms.manifest import Manifest
from qtsvd.checks import Array, as_integer, as_numbers
from qtsvd.errors import InputError
from qtsvd.slices import normalised
from qtsvd.text import Table, Tabular

_ROUNDING = 0.01  # by which probabilities that were written down may miss a sum of 1


class _Readout:
    def __init__(self, manifest: Manifest, backend: str) -> None:
        self.registers = dict(manifest.registers)
        """The number of qubits in each register."""
        self.value_step = manifest.value_step
        """For `tsvd_circuit`, the singular value that one unit of register `a` stands for."""
        self.backend = backend
        self.manifest, self._layout = manifest, manifest.layout

    def by_mode(self, array: Array) -> Array:
        """Unpack the last axis, that of register `e`, into modes 3 to p without their padding."""
        modes = self._layout.modes
        if not modes or np.shape(array)[-1:] != (2**self._layout.tube_qubits,):
            raise InputError("by_mode needs register e on the last axis: name it last")
        return array[..., self._layout.addresses].reshape(*array.shape[:-1], *modes)

    def _check(self, names: Sequence[str], given: Mapping[str, int]) -> None:
        asked = [*names, *given]
        if set(asked) - self.registers.keys() or len(set(asked)) < len(asked):
            raise InputError(
                f"cannot read {', '.join(asked)}: name each at most once, "
                f"from the registers {', '.join(self.registers)}"
            )
        for name, value in given.items():
            as_integer(value, f"register {name}", 0, 2 ** self.registers[name] - 1)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}[{size}]" for name, size in self.registers.items())
        return f"<{type(self).__name__} of {sizes} from {self.backend}>"


class State(_Readout):
    """A statevector. `state.amplitudes("d", "e", a=0, c=0)` is an array indexed [d, e]."""

    def __init__(self, vector: Array, manifest: Manifest, backend: str) -> None:
        super().__init__(manifest, backend)
        sizes = [2**size for size in self.registers.values()]
        if vector.shape != (np.prod(sizes),):
            raise InputError(f"the circuit has {np.prod(sizes)} amplitudes, not {vector.shape}")
        self.vector = vector
        self._by_register = vector.reshape(sizes[::-1]).T

    def _select(self, names: Sequence[str], given: Mapping[str, int]) -> Array:
        self._check(names, given)
        free = [name for name in self.registers if name not in given]
        part = self._by_register[tuple(given.get(name, slice(None)) for name in self.registers)]
        return np.moveaxis(part, [free.index(name) for name in names], range(len(names)))

    def amplitudes(self, *names: str, **given: int) -> Array:
        """Return the amplitudes with an axis per name, where the other registers read as given."""
        part = self._select(names, given)
        others = [n for n, size in self.registers.items() if size and n not in (*names, *given)]
        if others:
            raise InputError(f"amplitudes cannot be summed: name or fix {', '.join(others)} too")
        return part.reshape(part.shape[: len(names)])

    def probabilities(self, *names: str, **given: int) -> Array:
        """Return the chance of each value of the named registers together with those given."""
        part = np.abs(self._select(names, given)) ** 2
        return part.sum(axis=tuple(range(len(names), part.ndim)))

    def fidelity(self, ideal: ArrayLike) -> float:
        """Return ``|<ideal|state>|²``, the chance that this state passes for the ideal one.

        Args:
            ideal: for `tsvd_circuit`, what `classical.tsvd_state` returns, with all work registers
                at 0. For any circuit, a statevector of all its qubits. It need not be normalised.

        Raises:
            InputError: if its shape does not fit the registers.
        """
        wanted, held = as_numbers(ideal, "the ideal state"), self.vector
        if wanted.ndim > 1 and self.value_step:  # which only `tsvd_circuit` has
            clean = {name: 0 for name in self.registers if name in ("b", "k", "theta", "work")}
            rows, columns = self._layout.shape[:2]
            held = self.by_mode(self.amplitudes("a", "c", "d", "e", **clean))[:, :rows, :columns]
        if wanted.shape != held.shape or not wanted.any():
            raise InputError(
                f"the ideal state must have shape {held.shape} and not be zero, but has shape "
                f"{wanted.shape}: make it from the same tensor and number of value bits"
            )
        return float(abs(np.vdot(normalised(wanted.ravel()), held.ravel())) ** 2)


class Counts(Tabular, _Readout):
    """Measured shots. `counts.counts("d", a=0, c=0)` is an array indexed by the value of `d`."""

    def __init__(
        self,
        outcomes: Any,
        manifest: Manifest,
        backend: str,
        shots: int | None = None,
        *,
        bits: tuple[Sequence[int], int] | None = None,
    ) -> None:
        """Read a dictionary of counts, or a result of a Sampler or a backend that holds one.

        It may also hold probabilities, of `shots` shots if that is known. If the registers do not
        fill an outcome in order, `bits` gives the bit for each of their qubits, and the width.
        """
        super().__init__(manifest, backend)
        order, width = bits or (None, sum(self.registers.values()))
        table = outcome_table(outcomes)
        keys = np.array([_outcome(key, width) for key in table], dtype=object)
        if order is not None:
            keys = sum(((keys >> bit & 1) << place for place, bit in enumerate(order)), 0 * keys)
        self._hits, shots = _hits(table, shots)
        self.shots = shots
        """How many shots were taken. It is None for probabilities that came without that."""
        self._values = {}
        for name, size in self.registers.items():
            self._values[name], keys = keys % 2**size, keys >> size

    @property
    def noisy(self) -> bool:
        """Whether the counts may hold noise, as all may but those of qtsvd's own simulations."""
        return self.backend not in ("aer", "gates", "sparse")

    def counts(self, *names: str, **given: int) -> Array:
        """Return how often each value of the named registers came up together with those given."""
        self._check(names, given)
        chosen = np.ones(len(self._hits), bool)
        for name, value in given.items():
            chosen &= self._values[name] == value
        table = np.zeros([1, *(2 ** self.registers[name] for name in names)], self._hits.dtype)
        index = [self._values[name][chosen].astype(int) for name in names]
        np.add.at(table, (np.zeros(chosen.sum(), int), *index), self._hits[chosen])
        return table[0]

    def probabilities(self, *names: str, **given: int) -> Array:
        """Return `counts` as shares of all shots."""
        return self.counts(*names, **given) / (self.shots or 1)

    def table(self, count: int | None = None) -> Table:
        names = [name for name, size in self.registers.items() if size]
        columns = [self._values[name] for name in names]
        # Aer lists its outcomes in an order that depends on its threads, so ties go by value.
        order = np.lexsort([*reversed(columns), -self._hits])
        rows = [[*(column[i] for column in columns), self._hits[i].item()] for i in order[:count]]
        taken = f"{self.shots:,} shots" if self.shots else "probabilities"
        notes = [f"backend: {self.backend}, {taken}"]
        if self.value_step:
            notes.insert(0, f"one unit of a is a singular value of {self.value_step:.6g}")
        return Table("Outcomes by register", [*names, "shots"], rows, notes)

    def to_dict(self) -> dict[str, Any]:
        """Return the counts as lists, numbers and text, ready for `json.dumps`."""
        _, header, rows, _ = self.table()
        facts = {key: getattr(self, key) for key in ("registers", "shots", "backend", "value_step")}
        return facts | {"outcomes": [dict(zip(header, row, strict=True)) for row in rows]}


def outcome_table(outcomes: Any) -> Mapping[Any, Any]:
    """Return the dictionary of counts that a Sampler's or a backend's result holds."""
    if hasattr(outcomes, "__len__") and hasattr(outcomes, "metadata") and len(outcomes) == 1:
        outcomes = outcomes[0]  # a Sampler's result for one circuit
    if hasattr(outcomes, "join_data"):
        outcomes = outcomes.join_data()
    if hasattr(outcomes, "get_counts"):
        outcomes = outcomes.get_counts()
    if not isinstance(outcomes, Mapping):
        raise InputError(
            f'counts must be those of one circuit, as in {{"0101": 12}}, '
            f"not a {type(outcomes).__name__}"
        )
    return outcomes


def _outcome(key: Any, width: int) -> int:
    text = str(key).replace(" ", "").lower()
    if isinstance(key, numbers.Integral):
        value = int(key)
    elif text.startswith("0x") and text[2:] and set(text[2:]) <= set("0123456789abcdef"):
        value = int(text, 16)
    else:
        value = int(text, 2) if len(text) == width and set(text) <= {"0", "1"} else -1
    if not 0 <= value < 2**width:
        raise InputError(
            f"the counts do not fit: {str(key)[:80]!r} is no outcome of {width} bits, "
            "which this circuit measures; check that they come from it"
        )
    return value


def _hits(table: Mapping[Any, Any], shots: int | None) -> tuple[Array, int | None]:
    """Return the counts and their sum. Probabilities become counts where the shots are known."""
    for key, value in table.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or not abs(float(value)) < 1e15
        ):
            raise InputError(f"the count of {str(key)[:80]!r} must be a number, not {value!r:.80}")
    values = np.array(list(table.values()), float)
    total, whole = math.fsum(values), bool((values == np.abs(values.round())).all())
    if whole and total == 0:
        raise InputError("the counts hold no shots: pass the counts of the circuit's run")
    if whole and total > 1:
        if shots not in (None, total):
            raise InputError(f"the counts hold {total:,.0f} shots, not {shots:,}: leave shots out")
        return values.astype(np.int64), int(total)
    if abs(total - 1) > _ROUNDING:
        raise InputError(
            "the counts must be whole numbers from 0 up, or probabilities that add up to 1, but "
            f"they add up to {total:.6g}: divide them by that, and give the number of shots"
        )
    shots = shots or getattr(table, "shots", None)  # as the distributions of Qiskit and mthree have
    if whole and not shots:
        return values.astype(np.int64), 1
    if (values < 0).any():
        quasi = QuasiDistribution(dict(enumerate(values / total)))
        nearest = quasi.nearest_probability_distribution()
        values = np.array([nearest.get(index, 0.0) for index in range(len(values))])
    return values / values.sum() * (shots or 1), shots and int(shots)
