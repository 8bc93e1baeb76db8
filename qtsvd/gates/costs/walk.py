"""The costs of the loaders of one tensor, and of the gates that are built from them."""

from qtsvd.gates.costs import multiplexers
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.fourier import ReversedQFT
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.multiplexer import load_cost
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.slices import Layout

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
    """The costs of U_P and U_Q for a tensor of this layout, and of the gates that use them."""

    def __init__(self, layout: Layout, real: bool, loading: CircuitLoading) -> None:
        self._layout, self._phases = layout, loading.phases
        rows, columns = layout.shape[:2]
        twins = layout if real else None
        all_real = real and multiplexers.real_slices(layout) == layout.count
        row_controls = layout.tube_qubits + layout.row_qubits
        of_rows = LoadSize(
            (columns,), layout.count * rows, row_controls, 1 if all_real else None, twins
        )
        of_norms = LoadSize((rows,), layout.count, layout.tube_qubits, 0, twins)
        self.u_p, self.u_q = loading.cost(of_rows) + _QUERY, loading.cost(of_norms)
        self.work_qubits = max(loading.work_qubits(of_rows), loading.work_qubits(of_norms))

    def qsvt(self, degree: int, controlled: bool) -> Cost:
        """`QSVTGate`: B and its inverse alternate, with a phase before each."""
        layout, zero_phase = self._layout, self._phases.zero_phase_cost
        selectors = layout.tube_qubits + controlled
        # The first phase needs no test for |0>, since the row ancilla starts there.
        cost = 2 * HADAMARD + zero_phase(0, selectors)
        if degree:
            cost += degree * (self.u_p + self.u_q)
            cost += degree // 2 * zero_phase(layout.column_qubits, selectors)
            cost += (degree // 2 - 1) * zero_phase(layout.row_qubits, selectors)
        return cost

    def estimation(self, estimator: Estimator) -> Cost:
        """`PhaseEstimationGate`: 2^(t-1) steps of the walk, less the first reflection about Q.

        One reflection about P is controlled, and t - 1 of those about Q.
        """
        bits, steps = estimator.bits, estimator.size // 2
        about_p = self.u_p, self._layout.column_qubits
        about_q = self.u_q, self._layout.row_qubits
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

    def _reflection(self, loader: Cost, targets: int, when: int | None = None) -> Cost:
        """`RangeReflection`."""
        if when is None:
            return 2 * loader + self._phases.sign_flip_cost(targets, 0)
        return 2 * loader + self._phases.sign_flip_cost(targets + 1, when << targets) + _Z
