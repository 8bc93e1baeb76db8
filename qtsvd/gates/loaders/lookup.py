"""State preparation from tables of rounded angles: read a word, rotate by it, and clear it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit.library import UGate

from qtsvd.checks import Array, check_dense_size
from qtsvd.errors import TooLargeError
from qtsvd.gates.block import Block, Step, inverted
from qtsvd.gates.costs.cost import Cost, total
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.and_phases import ZeroPhasesByAnds
from qtsvd.gates.loaders.memory import (
    Decoder,
    Memory,
    decoding_cost,
    read_by_choosing,
    read_by_summing,
    reading_cost,
)
from qtsvd.gates.multiplexers import CX, phase
from qtsvd.numerics.trees.angles import rounded, words_of
from qtsvd.slices import Layout, normalised, qubits_for

MAX_TABLE_BITS = 2_500_000  # each costs up to 4 CX, which makes as many as qtsvd will lower

_Y_TO_Z = UGate(np.pi / 2, -np.pi / 2, np.pi / 2)


class Lookup(CircuitLoading):
    """Lemma 2's quantum memory as a circuit, with the fewest Toffoli gates."""

    angle_bits: int
    default_angle_bits = 16
    parallel = False

    def loaded(self, vectors: Array) -> Array:
        return rounded(vectors, self.angle_bits)

    def gate(self, vectors: Array, exact_phases: bool, twins: Layout | None) -> Block:
        gate = LookupLoad(vectors, self.angle_bits, parallel=self.parallel)
        gate.check_size()
        return gate

    def cost(self, size: LoadSize) -> Cost:
        memory, bits = self._memory(size), self.angle_bits
        if size.entries is None:
            return load_cost(memory, bits if size.phase_bits is None else size.phase_bits)
        check_dense_size(size.entries.shape)
        words = words_of(normalised(size.entries.toarray()), bits)
        width = int(np.bitwise_or.reduce(words.phases, None)).bit_count()
        zeros = bits * sum(level.size for level in words.levels) + width * words.phases.size
        zeros -= sum(int(np.bitwise_count(table).sum()) for table in (*words.levels, words.phases))
        # A bit that is 0 is neither written nor cleared, and in parallel not summed either.
        return load_cost(memory, width) + Cost(cx=-zeros * (4 if self.parallel else 2))

    def work_qubits(self, size: LoadSize) -> int:
        return self._memory(size).work_qubits

    @property
    def phases(self) -> ZeroPhasesByAnds:
        return ZeroPhasesByAnds(self.parallel)

    def _memory(self, size: LoadSize) -> Memory:
        return Memory(size.control_qubits, size.target_qubits, self.angle_bits, self.parallel)


class ParallelLookup(Lookup):
    """The same memory with the least depth."""

    parallel = True


class LookupLoad(Block):
    """Takes ``|k>|0>`` to ``|k>|rounded(vectors)[k]>`` exactly, by looking up each angle.

    Qubits: the target, the control registers from the last axis to the first, and `work_qubits`
    more. Those start and end at 0, whatever the state of the others.

    Args:
        vectors: Unit or zero vectors along the last axis. Every axis is a power of two long.
        angle_bits: The number of bits to which each angle is rounded.
        parallel: Whether to build for the least depth, instead of the fewest Toffoli gates.

    Raises:
        TooLargeError: When the steps are first used, if the tables are too large to build.
    """

    def __init__(self, vectors: Array, angle_bits: int, *, parallel: bool) -> None:
        *controls, targets = map(qubits_for, vectors.shape)
        self.memory = Memory(sum(controls), targets, angle_bits, parallel)
        self.work_qubits = self.memory.work_qubits
        name = "parallel_load" if parallel else "lookup_load"
        super().__init__(name, self.memory.address_bits + self.work_qubits)
        self._vectors = vectors

    def check_size(self) -> None:
        """Refuse tables that are too large to build, from their sizes alone."""
        if self.memory.table_bits > MAX_TABLE_BITS:
            raise TooLargeError(
                f"the loader's tables hold {self.memory.table_bits:,} bits, and qtsvd builds at "
                f"most {MAX_TABLE_BITS:,}: use less data or fewer angle_bits, or count the gates "
                "without building them, with qtsvd.resources"
            )

    def _steps(self) -> Iterable[Step]:
        self.check_size()
        memory, bits = self.memory, self.memory.angle_bits
        words = words_of(self._vectors, bits)
        address = self.wires[: memory.address_bits][::-1]  # the most significant bit first
        decoder = Decoder(self.wires[memory.address_bits :], memory.parallel)

        for known, level in enumerate(words.levels, memory.control_qubits):
            yield from decoder.decode(address[: min(known, memory.decoded_bits)])
            reading, word = self._read(_bits_of(level, bits), decoder, address[:known])
            yield from reading
            yield from _rotate_by(word, address[known])
            yield from inverted(reading)

        # Real vectors need only the sign's bit of the phases, and positive ones need none.
        table = _bits_of(words.phases, bits)
        used = np.flatnonzero(table.any(0))
        if used.size:
            yield from decoder.decode(address[: memory.decoded_bits])
            reading, word = self._read(table[:, used], decoder, address)
            yield from reading
            for bit, qubit in zip(used.tolist(), word, strict=True):
                yield phase(2 * np.pi * 2 ** (bit - bits)), (qubit,)
            yield from inverted(reading)
        yield from inverted(decoder.steps)

    def _read(
        self, table: Array, decoder: Decoder, address: Sequence[int]
    ) -> tuple[list[Step], list[int]]:
        memory = self.memory
        first = memory.address_bits + Decoder.qubits(memory.decoded_bits, memory.parallel)
        if memory.parallel:
            return read_by_summing(table, decoder.lines, self.wires[first:])
        return read_by_choosing(table, decoder.lines, address[decoder.bits :], self.wires[first:])


def _bits_of(words: Array, bits: int) -> Array:
    """Return the words as booleans indexed [address, bit], the least significant bit first."""
    return (words.reshape(-1, 1) >> np.arange(bits) & 1).astype(bool)


def _rotate_by(word: Sequence[int], target: int) -> Iterator[Step]:
    """Turn the target about y by the word's angle, with all small rotations in one layer.

    About z, a bit w of weight α gives the target t the phase α w (t - 1/2) = α (t - (w XOR t)) / 2.
    """
    halves = np.pi * 2.0 ** np.arange(-len(word), 0)
    adding: list[Step] = [(CX, (target, qubit)) for qubit in word]
    yield _Y_TO_Z, (target,)
    yield from adding
    yield from ((phase(-half), (qubit,)) for half, qubit in zip(halves, word, strict=True))
    yield phase(halves.sum()), (target,)
    yield from adding
    yield _Y_TO_Z.inverse(), (target,)


def load_cost(memory: Memory, phase_width: int) -> Cost:
    """Return the cost of `LookupLoad`, with that many bits for a phase."""
    address_lengths = range(memory.control_qubits, memory.address_bits)  # one for each level
    cost = total(reading_cost(memory, length, memory.angle_bits) for length in address_lengths)
    cost += len(address_lengths) * _rotation_cost(memory.angle_bits)
    if not phase_width:
        return cost + decoding_cost(
            min(memory.decoded_bits, memory.address_bits - 1), memory.parallel
        )
    cost += reading_cost(memory, memory.address_bits, phase_width) + _phases_cost(phase_width)
    return cost + decoding_cost(memory.decoded_bits, memory.parallel)


def _rotation_cost(bits: int) -> Cost:
    """`_rotate_by`: a turn for each bit, one more on the target, and two changes of basis.

    The turns of the two highest bits are an S and a T gate, and all others are synthesised.
    """
    return Cost(
        cx=2 * bits, rotations=bits + 3, depth=2 * bits + 1, exact_t=1, synthesised=bits - 1
    )


def _phases_cost(bits: int) -> Cost:
    """One gate for each bit, of which the three highest are Z, S and T."""
    return Cost(rotations=bits, depth=1, exact_t=int(bits > 2), synthesised=max(bits - 3, 0))
