"""Steps written as a circuit for Aer, with the matrices that recur handed over once.

Passing a multiplexer from Python takes Aer longer than applying it, and a filter applies the same
ones hundreds of times. So a stretch of them that recurs becomes a subroutine, made of the `jump`,
`mark` and `store` instructions with which Aer runs Qiskit's loops. Aer applies the same gates in
the same order either way.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction, Store
from qiskit.circuit.classical import expr, types
from qiskit_aer.library.control_flow_instructions import AerJump, AerMark

from qtsvd.gates.block import Step

# The time to hand something over, in units of one small matrix.
_PER_INSTRUCTION = 8
_PER_CALL = 50

_LONG_STRETCH = 8  # steps; from here on, a stretch ends where one of its steps comes again

Stretch = tuple[int, ...]
"""Consecutive steps, each as its position in the list of distinct instructions."""


def append_steps(circuit: QuantumCircuit, steps: Sequence[Step]) -> None:
    """Append instructions that Aer runs, with subroutines wherever those save time."""
    positions: dict[tuple[int, ...], int] = {}
    instructions: list[CircuitInstruction] = []
    program = []
    for operation, qubits in steps:
        key = (id(operation), *qubits)
        if key not in positions:
            positions[key] = len(instructions)
            instructions.append(CircuitInstruction(operation, [circuit.qubits[q] for q in qubits]))
        program.append(positions[key])
    _Writer(circuit, instructions).write_program(program)


@dataclass
class _Subroutine:
    name: str
    caller: expr.Expr
    """A classical register, which holds the number of the call to return to."""
    calls: int = 0

    def number(self, call: int) -> expr.Expr:
        return expr.Value(call, self.caller.type)

    def called_by(self, call: int) -> expr.Expr:
        return expr.Binary(expr.Binary.Op.EQUAL, self.caller, self.number(call), types.Bool())


class _Writer:
    def __init__(self, circuit: QuantumCircuit, instructions: list[CircuitInstruction]) -> None:
        self._circuit, self._instructions = circuit, instructions
        self._subroutines: dict[Stretch, _Subroutine] = {}

    def write_program(self, program: list[int]) -> None:
        stretches = list(self._stretches(program))
        self._choose_subroutines(Counter(stretches))
        for stretch in stretches:
            self._write(stretch)
        if not self._subroutines:
            return
        self._append(AerJump("end", num_qubits=1))  # over the bodies
        # A long body may call a subroutine of one step, whose returns can only be written once all
        # its calls are known. So the longest come first.
        for stretch in sorted(self._subroutines, key=len, reverse=True):
            self._write_body(stretch)
        self._append(AerMark("end", num_qubits=1))

    def _stretches(self, program: list[int]) -> Iterator[Stretch]:
        """Cut around each step that occurs once, such as a phase, and where steps come again."""
        uses = Counter(program)
        stretch: list[int] = []
        for step in program:
            occurs_once = uses[step] == 1
            if stretch and (occurs_once or (len(stretch) >= _LONG_STRETCH and step in stretch)):
                yield tuple(stretch)
                stretch = []
            if occurs_once:
                yield (step,)
            else:
                stretch.append(step)
        if stretch:
            yield tuple(stretch)

    def _choose_subroutines(self, uses: Counter[Stretch]) -> None:
        """Choose among the stretches, and then among the steps that are still written twice."""
        written: Counter[int] = Counter()
        for stretch, count in uses.items():
            if len(stretch) > 1 and self._worth_calling(stretch, count):
                self._declare(stretch, count)
                count = 1
            for step in stretch:
                written[step] += count
        for step, count in written.items():
            if self._worth_calling((step,), count):
                self._declare((step,), count)

    def _worth_calling(self, stretch: Stretch, calls: int) -> bool:
        if calls == 1:
            return False
        # A multiplexer has one parameter for each of its matrices.
        sizes = (len(self._instructions[step].operation.params) for step in stretch)
        return (calls - 1) * (sum(sizes) + _PER_INSTRUCTION * len(stretch)) > calls * _PER_CALL

    def _declare(self, stretch: Stretch, calls: int) -> None:
        register = ClassicalRegister(calls.bit_length(), f"sub{len(self._subroutines)}")
        self._circuit.add_register(register)
        self._subroutines[stretch] = _Subroutine(register.name, expr.lift(register))

    def _write(self, stretch: Stretch) -> None:
        if stretch in self._subroutines:
            self._write_call(self._subroutines[stretch])
        else:
            self._write_in_place(stretch)

    def _write_in_place(self, stretch: Stretch) -> None:
        if len(stretch) == 1:
            self._circuit._append(self._instructions[stretch[0]])
        else:
            for step in stretch:
                self._write((step,))

    def _write_call(self, subroutine: _Subroutine) -> None:
        self._append(Store(subroutine.caller, subroutine.number(subroutine.calls)))
        self._append(AerJump(subroutine.name, num_qubits=1))
        self._append(AerMark(f"{subroutine.name}_call{subroutine.calls}", num_qubits=1))
        subroutine.calls += 1

    def _write_body(self, stretch: Stretch) -> None:
        subroutine = self._subroutines[stretch]
        self._append(AerMark(subroutine.name, num_qubits=1))
        self._write_in_place(stretch)
        for call in range(subroutine.calls):
            back = AerJump(f"{subroutine.name}_call{call}", num_qubits=1)
            self._append(back.set_conditional(subroutine.called_by(call)))

    def _append(self, control_flow: Instruction) -> None:
        """Append a jump, mark or store. Aer drops those that touch no qubit."""
        self._circuit._append(CircuitInstruction(control_flow, self._circuit.qubits[:1]))
