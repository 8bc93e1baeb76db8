"""The work qubits of a lookup loader, and how a table is read with them.

An address is decoded into *lines*: one qubit for each of its values, of which exactly one is 1.
Any function of the address is then a sum of lines, and takes CX gates alone. So the Toffoli gates
spent on decoding serve every table that is read before the lines are cleared.

A table has one *word* for each address. The lines write all words that the address may still mean
into *cells*, one qubit for each bit, and the other bits of the address then choose among those
words. The costs are for tables in which every bit is 1: a 0 saves its CX gates, and nothing else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qtsvd.checks import Array
from qtsvd.gates.block import Step
from qtsvd.gates.costs.cost import AND_AND_UNDOING, AND_DEPTH, Cost
from qtsvd.gates.logic import AND, CXNetwork, copying, summing
from qtsvd.gates.multiplexers import CX, X
from qtsvd.slices import qubits_for


@dataclass(frozen=True)
class Memory:
    """The sizes of a loader. It reads one table for each level of its tree, and one of phases."""

    control_qubits: int
    target_qubits: int
    angle_bits: int
    parallel: bool

    @property
    def address_bits(self) -> int:
        """The bits of the longest address, that of the phases."""
        return self.control_qubits + self.target_qubits

    @cached_property
    def decoded_bits(self) -> int:
        """How many leading bits of an address become lines. The others choose among words."""
        if self.parallel:
            return self.address_bits
        return min(range(1, self.address_bits + 1), key=self._toffolis)

    def _toffolis(self, decoded: int) -> int:
        tables = range(max(self.control_qubits, decoded), self.address_bits + 1)
        return 2**decoded + self.angle_bits * sum(2 ** (bits - decoded) - 1 for bits in tables)

    @property
    def work_qubits(self) -> int:
        lines = 2**self.decoded_bits
        if self.parallel:
            return Decoder.qubits(self.decoded_bits, parallel=True) + lines * self.angle_bits
        candidates = 2 ** (self.address_bits - self.decoded_bits)
        return lines + (2 * candidates - 1) * self.angle_bits

    @property
    def table_bits(self) -> int:
        """The number of bits in all tables together."""
        return (2 ** (self.address_bits + 1) - 2**self.control_qubits) * self.angle_bits


class Decoder:
    """Decodes an address bit by bit, from the most significant, into `lines`."""

    def __init__(self, work: Sequence[int], parallel: bool) -> None:
        self._unused = iter(work)
        self._parallel = parallel
        self.lines = self._take(1)
        self.bits = 0
        self.steps: list[Step] = []
        """Every step so far, so that they can be undone."""

    @staticmethod
    def qubits(bits: int, parallel: bool) -> int:
        """Count the lines, and in parallel the copies of the address bits."""
        return 2 ** (bits + 1) - 1 - bits if parallel else 2**bits

    def _take(self, count: int) -> list[int]:
        return [next(self._unused) for _ in range(count)]

    def decode(self, address: Sequence[int]) -> list[Step]:
        """Return the steps that decode the bits of `address` beyond those already decoded."""
        steps: list[Step] = [] if self.steps else [(X, self.lines)]
        for qubit in address[self.bits :]:
            steps += self._split_lines(qubit)
        self.bits = len(address)
        self.steps += steps
        return steps

    def _split_lines(self, qubit: int) -> list[Step]:
        """Move the 1 from each line to a new neighbour if `qubit` is 1."""
        count = len(self.lines)
        steps: list[Step] = []
        if self._parallel:  # with a copy each, all lines split at once
            controls = [qubit, *self._take(count - 1)]
            steps += [(CX, pair) for pair in copying(controls)]
        else:
            controls = [qubit] * count
        lines = []
        for control, line, neighbour in zip(controls, self.lines, self._take(count), strict=True):
            # The very first line is always 1, so its AND is a copy.
            steps.append(
                (AND, (control, line, neighbour)) if count > 1 else (CX, (qubit, neighbour))
            )
            steps.append((CX, (neighbour, line)))
            lines += [line, neighbour]
        self.lines = lines
        return steps


def read_by_choosing(
    table: Array, lines: Sequence[int], undecoded: Sequence[int], scratch: range
) -> tuple[list[Step], list[int]]:
    """Return steps that read `table[address, bit]`, and the qubits that then hold the word.

    The lines write all the words that the decoded bits leave possible, and each undecoded bit
    then discards half of them. This is the select-swap lookup of Low, Kliuchnikov and Schaeffer
    (arXiv 1812.00954), with each swap replaced by an AND into a fresh qubit.
    """
    rows = table.reshape(len(lines), -1)
    line, cell = np.nonzero(rows)
    writing = np.stack([np.asarray(lines)[line], scratch.start + cell], 1)
    steps: list[Step] = [(CXNetwork(scratch.stop, writing), range(scratch.stop))]
    held, fresh = scratch[: rows.shape[1]], iter(scratch[rows.shape[1] :])
    for qubit in undecoded:
        half = len(held) // 2
        for low, high in zip(held[:half], held[half:], strict=True):
            change = next(fresh)  # low ^= qubit AND (low ^ high)
            steps += [(CX, (low, high)), (AND, (qubit, high, change)), (CX, (change, low))]
        held = held[:half]
    return steps, list(held)


def read_by_summing(
    table: Array, lines: Sequence[int], scratch: range
) -> tuple[list[Step], list[int]]:
    """Return steps that read `table[address, bit]`, and the qubits that then hold the word.

    Each line is copied to one cell for each 1 in its word. The cells of each bit are then summed.
    Both are trees of CX, so the depth is the logarithm of the table's size.
    """
    columns = [scratch[bit * len(lines) :][: len(lines)] for bit in range(table.shape[1])]
    cells = np.cumsum(table, axis=0) - 1 + [column.start for column in columns]
    pairs = []
    for line, word, its_cells in zip(lines, table, cells, strict=True):
        pairs += copying([line, *its_cells[word].tolist()])
    for column, ones in zip(columns, table.sum(0), strict=True):
        pairs += summing(column[:ones])
    return [(CXNetwork(scratch.stop, pairs), range(scratch.stop))], [cells[0] for cells in columns]


def decoding_cost(bits: int, parallel: bool) -> Cost:
    """Return the cost of `Decoder` and its undoing. Every line but the first two takes an AND."""
    if bits == 0:
        return 2 * Cost(rotations=1, depth=1)
    lines = 2**bits
    if parallel:  # the copies of an address bit are made while other gates run
        others = Cost(cx=2 * lines - 1 - bits, rotations=1, depth=AND_DEPTH * bits)
    else:  # the ANDs of one bit share it, and so start one layer apart
        others = Cost(cx=lines, rotations=1, depth=(AND_DEPTH - 1) * bits + lines - 1)
    return (lines - 2) * AND_AND_UNDOING + 2 * others


def reading_cost(memory: Memory, address_bits: int, width: int) -> Cost:
    """Return the cost of reading a table of words of `width` bits, and of undoing that."""
    words = 2**address_bits
    if memory.parallel:  # each line is copied to its word's cells, and a tree of CX adds the words
        return 2 * Cost(cx=(2 * words - 1) * width, depth=qubits_for(width + 1) + address_bits)
    undecoded = max(address_bits - memory.decoded_bits, 0)
    lines, cells = words // 2**undecoded, width * 2**undecoded
    writing = Cost(cx=words * width, depth=lines + cells - 1)  # the lines start one layer apart
    ands = cells - width  # each bit of the address halves the words, until one is left
    choosing = Cost(cx=2 * ands, depth=ands + AND_DEPTH * undecoded)
    return ands * AND_AND_UNDOING + 2 * (writing + choosing)
