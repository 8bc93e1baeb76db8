"""The ways to hold a tensor in gates, one module each. Each gives two loaders, U_P and U_Q.

U_Q loads a state into the row register and the ancilla `k`. U_P loads one into the column register
and `k`, for each row. Their overlap is the conjugate of slice m, divided by `Slices.scales[m]`.

From the lowest up, U_Q has the qubits row, k and tube. U_P has column, k, row and, if it depends on
the slice, tube. Only the raw encoding has qubits in `k`.

For the costs, a module also gives its loaders' `sizes`, their `entries` for known data, and the
gates `beside_u_q`. `algebra` composes encodings.
"""

from qtsvd.gates.encodings import raw, slices

ENCODINGS = {"slices": slices, "raw": raw}
