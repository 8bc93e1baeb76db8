"""What `resources` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from qtsvd.backends import memory
from qtsvd.options import Loader
from qtsvd.tasks.common.result import Result
from qtsvd.text import Table


class AnswerCost(NamedTuple):
    """The average cost of one recommended item, over all the shots that it takes.

    Attributes:
        rounds: the rounds of amplitude amplification in each shot.
        shots: the average number of shots until one passes the post-selection.
        queries: as in `Resources`, times ``shots``. The same holds for the fields that follow.
    """

    rounds: int
    shots: float
    queries: float
    cx: float
    depth: float
    toffolis: float
    t_gates: float
    t_gates_with_measurement: float


@dataclass(frozen=True, eq=False, repr=False)
class Resources(Result):
    """The counts for one shot of a circuit: of the given data, or the most for any of a shape.

    Attributes:
        algorithm: the circuit that was counted.
        shape: the tensor's shape.
        degree: the degree of the QSVT polynomial, or None with phase estimation.
        phase_bits: the size of the phase register, or None with QSVT.
        qubits: all qubits, the loader's work qubits included.
        cx: the CX gates. A lookup loader takes about half as many for typical data.
        rotations: the one-qubit ``u`` gates, of any angle.
        queries: the uses of the row loader U_P or its inverse. The paper counts each as one step.
        memory: the peak bytes on Aer, when a task runs the slices one at a time, less some buffers.
        statevector: the bytes of one statevector of the whole circuit, without work qubits.
        loader: the circuit that loads the data.
        angle_bits: the bits of each angle that it looks up, or None for the multiplexer.
        work_qubits: the qubits that only the loader needs.
        depth: a bound on the layers of ``cx`` and ``u``, if any two qubits can interact.
        toffolis: the AND gates, each counted once together with its undoing.
        synthesised_rotations: the turns about one axis that are no multiple of π/4.
        synthesis_error: the error to which each of those is approximated by T gates.
        t_gates: the T gates of the circuit as built: 8 for an AND and its undoing, and
            3 log2(1 / ``synthesis_error``) + 1 for a synthesised rotation.
        t_gates_with_measurement: the same if each AND were undone by a measurement, which takes no
            T gate. qtsvd does not build that circuit.
        answer_probability: the assumed chance that a shot without amplification names an item in
            the context asked for. It is None unless the circuit is a recommendation without signs.
        repeated: the cost of one such answer by repeating the circuit, or None likewise.
        amplified: its cost with the cheapest number of rounds of amplification, or None likewise.
        encoding: what the circuit loads.
        from_data: whether the counts are those of given data.
        circuits: for random reflections, how many a user gets. The counts are their mean.
    """

    algorithm: str
    shape: tuple[int, ...]
    degree: int | None
    phase_bits: int | None
    qubits: int
    cx: int
    rotations: int
    queries: int
    memory: int
    statevector: int
    loader: Loader = "multiplexer"
    angle_bits: int | None = None
    work_qubits: int = 0
    depth: int = 0
    toffolis: int = 0
    synthesised_rotations: int = 0
    synthesis_error: float = 0.0
    t_gates: int = 0
    t_gates_with_measurement: int = 0
    answer_probability: float | None = None
    repeated: AnswerCost | None = None
    amplified: AnswerCost | None = None
    encoding: str = "slices"
    from_data: bool = False
    circuits: int | None = None

    def table(self, count: int | None = None) -> Table:
        """Return the counts as a table, with the cost of one answer in its notes."""
        counts = {
            "qubits": self.qubits,
            "CX gates": self.cx,
            "rotations": self.rotations,
            "loader queries": self.queries,
            "depth": self.depth,
            "Toffoli gates": self.toffolis,
            "synthesised rotations": self.synthesised_rotations,
            "T gates": self.t_gates,
        }
        if self.toffolis:
            counts["T gates if ANDs were undone by measurement"] = self.t_gates_with_measurement
        state = "without work qubits" if self.work_qubits else "of the whole circuit"
        rows = [[name, f"{amount:,}"] for name, amount in counts.items()]
        rows.append(["simulator memory, slice by slice", memory.readable(self.memory)])
        rows.append([f"statevector {state}", memory.readable(self.statevector)])
        title = f"The {self.algorithm} circuit at {'x'.join(map(str, self.shape))}"
        return Table(title, ["resource", "amount"], rows, self._notes())

    def _notes(self) -> list[str]:
        precision = f"{self.phase_bits} phase bits" if self.phase_bits else f"degree {self.degree}"
        if self.circuits:
            total = self.circuits * self.cx
            precision = f"the mean of {self.circuits:,} circuits; a shot of each takes {total:,} CX"
        basis = "this data" if self.from_data else "any data of this shape"
        bits = f" with {self.angle_bits} angle bits" if self.angle_bits else ""
        notes = [
            f"counted by formula for {precision}",
            f"the counts hold for {basis}, with the encoding {self.encoding}",
            f"loader: {self.loader}{bits}; each rotation synthesised to {self.synthesis_error:g}",
        ]
        if self.repeated and self.amplified:
            notes.append(f"one answer, at a chance of {self.answer_probability:.3g} a shot:")
            notes.append(f"  repeated: {_summary(self.repeated)}")
            if rounds := self.amplified.rounds:
                notes.append(f"  amplified by {rounds:,} round(s): {_summary(self.amplified)}")
        return notes


def _summary(answer: AnswerCost) -> str:
    return f"{answer.shots:.3g} shots, {answer.t_gates:.3g} T gates, depth {answer.depth:.3g}"
