"""The costs of the loaders of one tensor, and of the gates that are built from them."""

from qtsvd.checks import Array
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.encodings import ENCODINGS
from qtsvd.gates.fourier import ReversedQFT
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.multiplexer import load_cost
from qtsvd.gates.multiplexers import where_one
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.slices import Layout, Slices

HADAMARD = Cost(rotations=1, depth=1)
CX = Cost(cx=1, depth=1)
_Z = Cost(rotations=1, depth=1)
_QUERY = Cost(queries=1)


def input_size(layout: Layout, real: bool, all_rows: bool, sign_qubits: int = 0) -> LoadSize:
    """Return the size of an input: the tensor or one row, and with `sign` a reference beside it."""
    rows, columns = layout.shape[:2]
    matrix = (rows, columns) if all_rows else (columns,)
    higher = (size for size in (*layout.modes[::-1], 2**sign_qubits) if size > 1)
    # Real data needs one bit for its signs. A second sign qubit brings the phase i as well.
    return LoadSize((*matrix, *higher), phase_bits=max(sign_qubits, 1) if real else None)


class WalkCosts:
    """The costs of U_P and U_Q, and of the gates that use them. With `slices`, they are theirs."""

    def __init__(
        self,
        layout: Layout,
        real: bool,
        loading: CircuitLoading,
        encoding: str,
        slices: Slices | None = None,
    ) -> None:
        self._layout, self._phases, module = layout, loading.phases, ENCODINGS[encoding]
        of_rows, of_norms = module.sizes(layout, real)
        if slices is not None:
            rows, norms = module.entries(slices)
            of_rows, of_norms = of_rows._replace(entries=rows), of_norms._replace(entries=norms)
        self.u_p = loading.cost(of_rows) + _QUERY
        self.u_q = loading.cost(of_norms) + module.beside_u_q(layout)
        self.work_qubits = max(loading.work_qubits(of_rows), loading.work_qubits(of_norms))
        self._p_targets, self._q_targets = of_rows.target_qubits, of_norms.target_qubits
        self._p_controls = of_rows.control_qubits
        self.summed_qubits = self._p_targets - layout.column_qubits

    def qsvt(self, degree: int, controlled: bool, pattern: Array | None = None) -> Cost:
        """`QSVTGate`: B and its inverse alternate, with a phase before each.

        `pattern` has a number for each slice, and equal ones for slices that share their phases.
        """
        layout = self._layout

        def zero_phase(targets: int, idle: int) -> Cost:
            if pattern is None:
                return self._phases.zero_phase_cost(targets, layout.tube_qubits + controlled, idle)
            angles = (
                where_one(layout.by_address(pattern)) if controlled else layout.by_address(pattern)
            )
            return counted(self._phases.zero_phase(targets, angles, idle))

        # The first phase needs no test for |0>, since the row ancilla starts there.
        cost = 2 * HADAMARD + zero_phase(0, 0)
        if degree:
            cost += degree * (self.u_p + self.u_q)
            cost += degree // 2 * zero_phase(self._p_targets, layout.row_qubits)
            cost += (degree // 2 - 1) * zero_phase(self._q_targets, layout.column_qubits)
        return cost

    def estimation(self, estimator: Estimator) -> Cost:
        """`PhaseEstimationGate`: 2^(t-1) steps of the walk, less the first reflection about Q.

        One reflection about P is controlled, and t - 1 of those about Q.
        """
        bits, steps = estimator.bits, estimator.size // 2
        about_p = self.u_p, self._p_targets, self._p_controls
        about_q = self.u_q, self._q_targets, self._layout.tube_qubits
        window = bits * HADAMARD if estimator.is_uniform else load_cost([estimator.size])
        return (
            window
            + (steps - 1) * self._reflection(*about_p)
            + self._reflection(*about_p, when=1)
            + (steps - bits) * self._reflection(*about_q)
            + (bits - 1) * self._reflection(*about_q, when=0)
            + (bits - 1) * CX  # from the Gray code to binary
            + counted(ReversedQFT(bits))
        )

    def _reflection(self, loader: Cost, targets: int, idle: int, when: int | None = None) -> Cost:
        """`RangeReflection`, which borrows the loader's controls."""
        if when is None:
            return 2 * loader + self._phases.sign_flip_cost(targets, 0, idle)
        return 2 * loader + self._phases.sign_flip_cost(targets + 1, when << targets, idle) + _Z
