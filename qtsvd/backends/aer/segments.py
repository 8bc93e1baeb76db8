"""Where to cut a circuit into segments, between which its state returns to Python.

A qubit joins the state only when a gate first touches it, and a post-selected one leaves after its
last gate, which keeps most of a phase estimation small. Short segments also let Ctrl-C and the
progress bar through, and bound the matrices that Aer holds at once.
"""

from collections.abc import Collection, Iterator, Sequence

from qiskit.circuit import Instruction

from qtsvd.gates.block import Native, Step
from qtsvd.gates.shortcuts import Turn

# Work is counted in Aer's complex multiplications, which take 1 to 4 ns each.
_PER_STEP = 3_000
_PER_MATRIX = 700  # to hand it over
_PER_AMPLITUDE = 30  # to hand the state over and take it back
_WORTH_A_CUT = 300_000
_LONGEST_SEGMENT = 200_000_000
_WORK_PER_SETUP = 8  # a segment of a large run goes on until its setup is this small a part


class Segment:
    """Steps that Aer runs in one go.

    Attributes:
        qubits: those in the state, lowest first.
        finished: those of them that are post-selected and have had their last gate.
        work: an estimate of the time that it takes.
    """

    def __init__(self, qubits: Sequence[int]) -> None:
        self.qubits = list(qubits)
        self.steps: list[Step] = []
        self.finished: list[int] = []
        self.work = 0.0
        self._work_per_amplitude = self._wasted = self._largest_handover = 0.0
        self._handed_over: set[int] = set()

    @property
    def remaining(self) -> list[int]:
        """The qubits that stay in the state afterwards."""
        return [qubit for qubit in self.qubits if qubit not in self.finished]

    def add(self, operation: Instruction, qubits: Sequence[int], joining: list[int]) -> None:
        self.qubits += joining
        self.steps.append((operation, qubits))
        per_amplitude = _multiplications(operation)
        self._work_per_amplitude += per_amplitude
        work = per_amplitude * 2 ** len(self.qubits)
        self.work += work + _PER_STEP
        if self.finished:
            self._wasted += work
        if id(operation) not in self._handed_over:
            self._handed_over.add(id(operation))
            handover = _PER_MATRIX * len(operation.params)
            self.work += handover
            self._largest_handover = max(self._largest_handover, handover)

    def ends_before(self, operation: Instruction, joining: list[int]) -> bool:
        """Return whether a cut pays before this step, which would add these qubits."""
        size = 2 ** len(self.qubits)
        setup = self._largest_handover + _PER_AMPLITUDE * size
        if self.work > max(_LONGEST_SEGMENT, _WORK_PER_SETUP * setup):
            return True
        # New qubits would slow every step so far, and finished ones slow every step to come.
        if self._work_per_amplitude * size * (2 ** len(joining) - 1) > _WORTH_A_CUT:
            return True
        if not self.finished:
            return False
        return 2 * (self._wasted + _multiplications(operation) * size) > _WORTH_A_CUT


def cut(steps: Sequence[Step], live: Sequence[int], wanted: Collection[int]) -> Iterator[Segment]:
    """Yield the segments for a state that starts on `live`. Qubits not `wanted` may leave it."""
    last_use = {qubit: index for index, (_, qubits) in enumerate(steps) for qubit in qubits}
    segment = Segment(live)
    for index, (operation, qubits) in enumerate(steps):
        joining = [qubit for qubit in qubits if qubit not in segment.qubits]
        if segment.steps and segment.ends_before(operation, joining):
            yield segment
            segment = Segment(segment.remaining)
        segment.add(operation, qubits, joining)
        segment.finished += [q for q in qubits if last_use[q] == index and q not in wanted]
    if segment.steps:
        yield segment


def _multiplications(operation: Instruction) -> float:
    """Return the work of an instruction for each amplitude of the state."""
    if isinstance(operation, Native) and operation.table.ndim > 1:
        return operation.table.shape[-1] + 2
    return 0.5 if isinstance(operation, Turn) or not operation.num_qubits else 3
