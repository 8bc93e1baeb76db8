"""The reflection about |0>, and those about the ranges of P and Q.

`block.py` explains a gate's three forms: its steps, its native steps and its shortcut steps.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit.circuit.library import GlobalPhaseGate

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Native, Step, placed, split
from qtsvd.gates.loaders.zero_phases import ZeroPhases
from qtsvd.gates.multiplexers import phase
from qtsvd.gates.preparation import Preparation
from qtsvd.gates.shortcuts import phase_at_ones


class ZeroReflection(Block):
    """2|0><0| - I on the targets. With `when`, it acts only if one more qubit has that value.

    `phases` builds its sign flip, which may borrow `idle` qubits. Those and work qubits come last.
    """

    def __init__(self, targets: int, when: int | None, phases: ZeroPhases, idle: int) -> None:
        self._size = targets + (when is not None)
        self._flip = phases.sign_flip(self._size, (when or 0) << targets, idle)
        super().__init__("reflect", self._flip.num_qubits)
        self.work_qubits, self.borrowed_qubits = self._flip.work_qubits, self._flip.borrowed_qubits
        self._targets, self._when = targets, when
        self._inverse = self

    @property
    def when(self) -> int | None:
        return self._when

    @property
    def signs(self) -> Array:
        """The diagonal, indexed [control, targets]."""
        idle = np.ones(2**self._targets)
        reflected = np.where(np.arange(len(idle)) == 0, 1.0, -1.0)
        if self._when is None:
            return reflected[None]
        return np.stack([reflected, idle] if self._when == 0 else [idle, reflected])

    def _steps(self) -> Iterable[Step]:
        # Flipping the sign of |0> gives minus the reflection. The rest cancels that minus.
        yield self._flip, self.wires
        z_on_control, negate = (phase(np.pi), [self._targets]), (GlobalPhaseGate(np.pi), ())
        if self._when is None:
            yield negate
        elif self._when == 1:
            yield z_on_control
        else:
            yield z_on_control
            yield negate

    def _native_steps(self) -> Iterable[Step]:
        # The shortcut is the exact gate, except that it takes any work qubits to be 0.
        return self.steps if self.work_qubits else self.shortcut_steps

    def _shortcut_steps(self) -> Iterable[Step]:
        yield Native.diagonal(self.signs.ravel()), self.wires[: self._size]


class RangeReflection(Block):
    """2Π - I, where Π projects onto what a loader loads: unload, reflect about |0>, and load.

    With `when`, it acts only if a control qubit has that value. The loader needs no control, since
    it cancels against its inverse. Qubits: the loader's targets and controls, the control, work.
    """

    def __init__(self, loader: Preparation, *, when: int | None = None) -> None:
        sizes = loader.num_qubits - loader.work_qubits, int(when is not None), loader.work_qubits
        super().__init__(f"reflect_{loader.label}", sum(sizes))
        self._data, self._control, self._work = split(*sizes)
        self._loader = loader
        idle = len(self._data) - loader.target_qubits
        self._about_zero = ZeroReflection(loader.target_qubits, when, loader.loading.phases, idle)
        self._inverse, self.work_qubits = self, loader.work_qubits

    def _identity(self) -> Iterable[Any]:
        return self._loader, self._about_zero

    @property
    def when(self) -> int | None:
        return self._about_zero.when

    def _steps(self) -> Iterable[Step]:
        yield placed(self._loader.inverse(), self._data, self._work)
        targets = self._data[: self._loader.target_qubits]
        yield placed(
            self._about_zero, targets + self._control, self._work, self._data[len(targets) :]
        )
        yield placed(self._loader, self._data, self._work)

    def coarse_steps(self) -> Iterator[Step]:
        """Yield the steps with the simulator's loader, whose tree has fewer and wider levels.

        That loader is exact, but starts from |1...1>, so the reflection is about that state.
        """
        load, targets = self._loader.coarse, self._data[: self._loader.target_qubits]
        yield load.inverse(), self._data
        if self._control:
            yield Native.diagonal(self._about_zero.signs[:, ::-1].ravel()), targets + self._control
        else:
            yield phase_at_ones(np.pi, targets)
            yield GlobalPhaseGate(np.pi), ()
        yield load, self._data

    def _shortcut_steps(self) -> Iterable[Step]:
        (root, _), *lower_levels = self._loader.coarse.steps
        if lower_levels:
            return self.coarse_steps()
        # The loader is one multiplexer, with a matrix L for each vector. So the three steps make
        # one as well, with the matrix L diag(signs) L† for each [control, vector].
        loads = root.matrices
        about_ones = self._about_zero.signs[:, ::-1]
        products = (loads * about_ones[:, None, None, :]) @ loads.conj().mT
        matrices = products.reshape(-1, *loads.shape[1:])
        return [(Native.reflections(matrices), self._data + self._control)]
