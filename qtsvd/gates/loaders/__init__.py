"""The circuits that load vectors. Each is a `CircuitLoading`, listed in `qtsvd.loading.LOADERS`."""

from abc import abstractmethod
from typing import NamedTuple

from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.block import Block
from qtsvd.gates.costs.cost import Cost
from qtsvd.gates.loaders.zero_phases import ZeroPhases
from qtsvd.loading import Loading
from qtsvd.slices import Layout, qubits_for


class LoadSize(NamedTuple):
    """What a loader's cost may depend on."""

    registers: tuple[int, ...]
    """The number of states in use in each target register, the lowest register first."""
    vectors: int = 1
    """The number of values of the controls that have a vector."""
    control_qubits: int = 0
    phase_bits: int | None = None
    """The bits that hold any amplitude's phase exactly: 0 for positive ones, and 1 for real."""
    twins: Layout | None = None
    """The layout of a real tensor, if the highest controls are its tube register."""
    entries: coo_array | None = None
    """If the data is known, the amplitudes that are not 0, indexed [controls, targets]. A loader
    that makes no use of them gives a bound in place of a count."""

    @property
    def target_qubits(self) -> int:
        return sum(max(qubits_for(size), 1) for size in self.registers)


class CircuitLoading(Loading):
    """A loader: the vectors that it really loads, its gate, and what that gate costs."""

    @abstractmethod
    def gate(self, vectors: Array, exact_phases: bool, twins: Layout | None) -> Block:
        """Return the gate |k>|0> -> |k>|loaded(vectors)[k]>. Qubits: target, controls, work.

        Every axis of `vectors` is a power of two long. The other two arguments only allow savings.
        Without `exact_phases`, each vector may be off by a phase. With `twins`, axis 0 runs over
        the slices of a real tensor of that layout, which come in conjugate pairs.
        """

    @abstractmethod
    def cost(self, size: LoadSize) -> Cost:
        """Return the most that the gate costs for any vectors of this size, up to their phases."""

    @abstractmethod
    def work_qubits(self, size: LoadSize) -> int:
        """Return the number of the gate's work qubits."""

    @property
    def phases(self) -> ZeroPhases:
        """What builds the gates between two loaders. They may use the loader's work qubits."""
        return ZeroPhases()
