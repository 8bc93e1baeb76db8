"""The block of every encoding, from its lowered gate, against the classical algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Legendre, Polynomial
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator

import qtsvd
from qtsvd import classical, encode
from tests.reference import (
    alone,
    assert_close,
    plain_state,
    random_tensor,
    slices_of,
    tube_matrix,
    unitary,
)

A, B = random_tensor((3, 2, 3)), random_tensor((2, 5, 3), 1, True)
HOLLOW = random_tensor((3, 2, 1), 2) * np.array([1, 0, 1])[:, None, None] * np.array([1, 2, 1, 2])


def block_of(E):
    """Return <i, k| gate |j, l> times the scale as [i, k, j, l], from a run gate by gate."""
    gate, size = E.gate, E.registers["index"] + E.registers["tube"]
    circuit = QuantumCircuit(gate.num_qubits + size)
    for qubit in range(size):  # every input at once, each beside a copy of itself
        circuit.h(qubit)
        circuit.cx(qubit, gate.num_qubits + qubit)
    circuit.append(gate, range(gate.num_qubits))
    state = plain_state(qtsvd.lower(circuit)).reshape(2**size, -1)[:, : 2**size].T
    tubes = [2 ** (n - 1).bit_length() for n in E.shape[2:]]
    by_mode = state.reshape(*tubes, -1, *tubes, 2 ** E.registers["index"])
    used = tuple(map(slice, E.shape[2:]))
    block = by_mode[*used, : E.shape[0], *used, : E.shape[1]]
    count = np.prod(E.shape[2:])
    block = block.reshape(count, E.shape[0], count, E.shape[1])
    return block.transpose(1, 0, 3, 2) * E.scale * 2 ** (size / 2)


def assert_encodes(E, tensor, transform="dft"):
    M = tube_matrix(tensor.shape[2:], transform)
    assert E.shape == tensor.shape
    assert_close(
        block_of(E), np.einsum("mk,mij,ml->ikjl", M.conj(), slices_of(tensor, transform), M)
    )


def by_svd(tensor, function, odd):
    """Return U f(Σ) V† or V f(Σ) V† for each slice."""
    results = []
    for H in slices_of(tensor):
        U, values, Vh = np.linalg.svd(H, full_matrices=not odd)
        values = np.pad(values, (0, len(Vh) - len(values)))
        results.append((U if odd else Vh.conj().T) * function(values) @ Vh)
    return np.fft.ifft(np.stack(results, -1))


def test_the_block_is_the_block_circulant_matrix():
    block = block_of(encode(A))
    for k, ell in np.ndindex(3, 3):
        assert_close(block[:, k, :, ell], A[:, :, (k - ell) % 3])


@pytest.mark.parametrize("encoding", ["slices", "raw"])
@pytest.mark.parametrize(
    "tensor", [A, B, HOLLOW, random_tensor((2, 2, 3, 2)), -random_tensor((1, 1, 1)), A[:, :, :1]]
)
def test_a_tensor_is_encoded_with_no_stray_phase(tensor, encoding):
    assert_encodes(encode(tensor, encoding=encoding), tensor)


@pytest.mark.parametrize("transform", ["dct", unitary(3)])
def test_products_and_adjoints_follow_the_transform(transform):
    E, G = (encode(one, transform=transform) for one in (A, B[:, :2]))
    product = classical.t_product(A, B[:, :2], transform=transform)
    assert_encodes((E @ G).adjoint(), classical.transpose(product, transform=transform), transform)


def test_products_sums_and_multiples():
    E, G, C = encode(A), encode(B), random_tensor((3, 2, 3), 5, True)
    assert_encodes(E @ G, classical.t_product(A, B))
    assert_encodes(E.adjoint() @ E, classical.t_product(classical.transpose(A), A))
    total = np.float64(2) * E - encode(C, encoding="raw") * 0.5j
    assert_encodes(total, 2 * A - 0.5j * C)
    assert (E @ G).scale == E.scale * G.scale
    assert (E + 3 * E).scale == pytest.approx(4 * E.scale)


@pytest.mark.parametrize(
    ("p", "fits"),
    [
        (Polynomial([0, 1]), True),
        (Polynomial([-0.3]), True),
        (Polynomial([0, 0, 0, 1]), True),
        (Polynomial([0.5, 0, -1]), True),
        (Chebyshev.basis(5), True),
        (Legendre([0, 0.2, 0, 0.3, 0, 0, 0, -0.4]), True),
        (Polynomial([0, 7, 0, -2]), False),
        (Chebyshev.interpolate(np.cos, 8, [-2, 2]) * 3, False),
    ],
)
@pytest.mark.parametrize("tensor", [A, B[:, :3]])
def test_a_polynomial_acts_on_the_singular_values(tensor, p, fits):
    E = encode(tensor)
    assert_encodes(E.svt(p), by_svd(tensor, lambda values: p(values / E.scale), p.degree() % 2))
    assert (E.svt(p).scale == 1) == fits


@pytest.mark.parametrize("encoding", ["slices", "raw"])
def test_the_pseudo_inverse_solves_ridge_least_squares(encoding):
    inverse, rhs = encode(A, encoding=encoding).pinv(2), random_tensor((3, 2, 3), 7)
    assert_encodes(inverse, by_svd(classical.transpose(A), lambda s: s / (s**2 + 4), odd=True))
    circulant = np.block([[A[:, :, (k - ell) % 3] for ell in range(3)] for k in range(3)])
    stacked = rhs.transpose(2, 0, 1).reshape(9, 2)
    solution = np.linalg.solve(circulant.T @ circulant + 4 * np.eye(6), circulant.T @ stacked)
    result = inverse.apply(rhs)
    assert (result.backend, result.tensor.dtype) == ("aer", float)
    assert_close(result.tensor, solution.reshape(3, 2, 2).transpose(1, 2, 0))


@st.composite
def expressions(draw, rows, columns, depth):
    """Draw an encoding and the tensor that it stands for."""
    kinds = ["product", "sum", "adjoint", "multiple", "odd", *["even"] * (rows == columns)]
    kind = draw(st.sampled_from(kinds)) if depth else "tensor"
    if kind == "tensor":
        tensor = random_tensor((rows, columns, 3), draw(st.integers(0, 99)), draw(st.booleans()))
        return encode(tensor), tensor
    inner, lower = draw(st.integers(1, 3)), draw(st.integers(0, depth - 1))
    shapes = {"product": (rows, inner), "adjoint": (columns, rows), "even": (inner, columns)}
    E, T = draw(expressions(*shapes.get(kind, (rows, columns)), depth - 1))
    if kind in ("product", "sum"):
        G, S = draw(expressions(inner if kind == "product" else rows, columns, lower))
        return (E @ G, classical.t_product(T, S)) if kind == "product" else (E + G, T + S)
    if kind in ("odd", "even"):
        p = Polynomial([0, 0.5, 0, -2] if kind == "odd" else [0.4, 0, -1])
        return E.svt(p), by_svd(T, lambda values: p(values / E.scale), kind == "odd")
    return (E.adjoint(), classical.transpose(T)) if kind == "adjoint" else (-2j * E, -2j * T)


@given(st.data(), st.integers(1, 3), st.integers(1, 3))
def test_any_expression_is_applied_as_its_tensor_is(data, rows, columns):
    E, tensor = data.draw(expressions(rows, columns, 2))
    X = random_tensor((columns, 2, 3), 3)
    for backend in ("aer", "model"):
        assert_close(E.apply(X, backend=backend).tensor, classical.t_product(tensor, X))


@pytest.mark.parametrize("backend", ["aer", "model", "gates", "sparse"])
@pytest.mark.parametrize("tensor", [A, B[:, :3]])
def test_shots_give_the_product_with_errors(tensor, backend):
    X = random_tensor((tensor.shape[1], 2, 3), 4)
    result = encode(tensor).apply(X, backend=backend, shots=200_000, seed=1)
    misses = abs(result.tensor - classical.t_product(tensor, X)) / result.errors
    assert (result.backend, result.shots) == (backend, 200_000)
    assert misses.max() < 4.5
    assert 0.5 < np.sqrt((misses**2).mean()) < 1.5


def test_a_lookup_loader_encodes_the_rounded_tensor_on_every_backend():
    E, X = -encode(A[:2, :, :2], loader="lookup", angle_bits=3), random_tensor((2, 1, 2), 4)
    aer, model = E.apply(X), E.apply(X, backend="model")
    by_gates = E.apply(X, backend="sparse", shots=10**6, seed=1)
    assert_close(aer.tensor, model.tensor)
    assert (abs(by_gates.tensor - aer.tensor) < 4 * by_gates.errors).all()
    assert abs(aer.tensor + classical.t_product(A[:2, :, :2], X)).max() > 10 * by_gates.errors.max()


def test_the_gate_is_an_ordinary_one():
    circuit = alone(encode(A[:2, :, :2]).svt(Chebyshev.basis(3) / 2).gate)
    assert Operator(qasm3.loads(qasm3.dumps(circuit))).equiv(Operator(circuit))


def test_the_control_of_an_even_polynomial_costs_the_same_whatever_the_data():
    added = []
    for tensor in (random_tensor((8, 8, 4)), np.eye(8)[:, :, None] * [1, 2, 4, 3]):
        gate = encode(tensor).svt(Chebyshev.basis(8) / 2).gate
        plain, controlled = (qtsvd.lower(alone(one)) for one in (gate, gate.control(1)))
        added.append(controlled.count_ops()["cx"] - plain.count_ops()["cx"])
    assert added[0] == added[1] < 8 * 8  # a few for each of the 8 phases


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda E: E @ E, "shape 2xnx3"),
        (lambda E: E + E.adjoint(), "equal shapes"),
        (lambda E: E + encode(A, transform="dct"), "different transforms"),
        (lambda E: E @ encode(B[:, :, :2]), "shape 2xnx3"),
        (lambda E: E @ B, "two encodings"),
        (lambda E: E * E, "written @"),
        (lambda E: 0 * E, "other than 0"),
        (lambda E: E.svt(Polynomial([1, 1])), "even and odd"),
        (lambda E: E.svt(np.sin), "numpy.polynomial"),
        (lambda E: E.svt(Polynomial([0, 1j])), "real"),
        (lambda E: E.pinv(0), "above 0"),
        (lambda E: E.pinv(1e-5), "raise the threshold"),
        (lambda E: E.apply(A), "shape 2xnx3"),
        (lambda E: encode(A, encoding="raw", transform="dct"), "only with the transform 'dft'"),
    ],
)
def test_what_does_not_fit_is_refused(call, message):
    with pytest.raises(qtsvd.InputError, match=message):
        call(encode(A))
