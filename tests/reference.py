"""The mathematics that the circuits must match, written without any of qtsvd's own code."""

import itertools

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator


def random_tensor(shape, seed=0, complex_=False):
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if complex_ else 0)


def _awkward_tensors():
    zero_rows = random_tensor((4, 3, 4), 1)
    zero_rows[[1, 3]] = 0
    tiny = random_tensor((3, 4, 3), 2) * np.logspace(0, -16, 4)[:, None]
    tiny[2] *= 1e-16
    return {
        "real": random_tensor((4, 4, 4)),
        "complex": random_tensor((2, 4, 4), complex_=True),
        "3x5x3": random_tensor((3, 5, 3)),
        "order 4": random_tensor((2, 3, 3, 2)),
        "one slice": random_tensor((3, 3, 1), complex_=True),
        "rank one": np.einsum("i,j,k", [1.0, -2, 3], [2.0, 1], [1.0, 3, -1]),
        "zero rows": zero_rows,
        "zero slices": random_tensor((2, 3, 1), 3) * np.array([1, 2, 1, 2]),
        "tiny amplitudes": tiny,
        "tiny scale": 1e-200 * random_tensor((2, 2, 3), 4),
        "one row": random_tensor((1, 3, 2)),
        "one column": random_tensor((3, 1, 5)),
        "boolean": random_tensor((3, 4, 3), 5) > -0.3,
    }


TENSORS = _awkward_tensors()


def fourier_slices(A):
    """Yield each slice's index and matrix, in Algorithm 1's units."""
    transformed = np.fft.fftn(A, axes=range(2, A.ndim))
    for index in np.ndindex(A.shape[2:]):
        yield index, transformed[:, :, *index]


def frobenius(H):
    return np.sqrt((abs(H / abs(H).max()) ** 2).sum()) * abs(H).max() if H.any() else 0


def raw_scale(A):
    """α, by which the raw encoding divides every slice."""
    lengths = [[frobenius(1.0 * row[:, *k]) for k in np.ndindex(A.shape[2:])] for row in A]
    return frobenius(np.sum(lengths, axis=1))


def kernel(ratio, bits, beta=0):
    """Pr[y | σ/F], summed term by term."""
    size, theta = 2**bits, 2 * np.arccos(min(ratio, 1))
    window = np.kaiser(size, beta) / np.linalg.norm(np.kaiser(size, beta))
    offsets = np.subtract.outer([theta, -theta], 2 * np.pi * np.arange(size) / size)
    sums = sum(weight * np.exp(1j * x * offsets) for x, weight in enumerate(window))
    return (abs(sums) ** 2).mean(0) / size


def estimates(bits):
    return abs(np.cos(np.pi * np.arange(2**bits) / 2**bits))


def transformed(A, gain):
    """Scale each singular component by gain(σ, F, slice index), and normalise as U_A does."""
    result = np.zeros(A.shape, complex)
    for index, H in fourier_slices(A):
        if frobenius(H) > 1e-14 * frobenius(A):
            U, s, Vh = np.linalg.svd(H, full_matrices=False)
            result[:, :, *index] = (
                U * [value * gain(value, frobenius(H), index) for value in s] @ Vh
            )
    return np.fft.ifftn(result, axes=range(2, A.ndim)) / frobenius(A)


def dct_matrix(n):
    rows = np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def unitary(n, seed=0):
    return np.linalg.qr(random_tensor((n, n), seed, True))[0]


def tube_matrix(modes, transform="dft"):
    """Return the one unitary matrix that transforms the flattened tubes."""
    named = {"dft": lambda n: np.fft.fft(np.eye(n), norm="ortho"), "dct": dct_matrix}
    choices = transform if isinstance(transform, list) else [transform] * len(modes)
    matrix = np.eye(1)
    for choice, n in zip(choices, modes, strict=True):
        matrix = np.kron(matrix, named[choice](n) if isinstance(choice, str) else choice)
    return matrix


def slices_of(A, transform="dft"):
    """Return the slices under any transform, in Algorithm 1's units, as [slice, row, column]."""
    M = tube_matrix(A.shape[2:], transform)
    return np.einsum("mk,ijk->mij", M * np.sqrt(len(M)), A.reshape(*A.shape[:2], -1))


def filtered_rows(A, rows, gain, transform="dft"):
    """Multiply the rows' slices by g(sqrt(H†H)), for gain(σ, F). Tube modes come out flattened."""
    passed = []
    for H, X in zip(slices_of(A, transform), slices_of(rows, transform), strict=True):
        _, values, Vh = np.linalg.svd(H)
        values = np.pad(values, (0, len(Vh) - len(values)))
        F = frobenius(H) if frobenius(H) > 1e-14 * frobenius(A) else 0
        passed.append(X @ Vh.conj().T * [gain(value, F) for value in values] @ Vh)
    M = tube_matrix(A.shape[2:], transform)
    return np.einsum("mk,mij->ijk", M.conj() / np.sqrt(len(M)), np.array(passed))


def estimated(gain, bits, beta=0):
    """Return what phase estimation makes of a gain of σ: its mean over the estimates."""
    return lambda value, F: kernel(value / (F or 1), bits, beta) @ gain(F * estimates(bits))


def paper_filter(threshold, bits, beta=0):
    def gain(value, F, index):
        level = threshold if np.isscalar(threshold) else threshold[index]
        return kernel(value / F, bits, beta)[F * estimates(bits) >= level].sum()

    return gain


def in_registers(A):
    """Pad as the registers do, and join modes 3..p into the index of register e."""
    sizes = [2 ** (n - 1).bit_length() for n in A.shape]
    sizes[:2] = max(sizes[0], 2), max(sizes[1], 2)
    padded = np.pad(A, [(0, size - n) for size, n in zip(sizes, A.shape, strict=True)])
    return padded.reshape(*sizes[:2], -1)


def slices_in_registers(A):
    """Return the slices as register e indexes them after the paper's QFT, along the last axis."""
    return in_registers(np.fft.ifftn(A, axes=range(2, A.ndim), norm="forward"))


def plain_state(circuit):
    """Lower with Qiskit's transpiler, and run gate by gate."""
    lowered = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    lowered.save_statevector()
    result = AerSimulator(method="statevector", fusion_enable=False).run(lowered).result()
    return np.asarray(result.get_statevector())


def alone(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def assert_close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def assert_close_up_to_phase(actual, expected, tolerance=1e-9):
    assert_close(actual * np.exp(1j * np.angle(np.vdot(actual, expected))), expected, tolerance)


def relative_error(estimate, truth):
    return np.linalg.norm(estimate - truth) / np.linalg.norm(truth)


def total_variation(p, q):
    return abs(np.asarray(p) - q).sum() / 2


def planted(spectra, shape, seed=0):
    """Return a complex tensor whose slice m has the singular values spectra[m]."""
    matrices = []
    for values, salt in zip(spectra, itertools.count(2 * seed * len(spectra), 2)):
        U, V = (np.linalg.qr(random_tensor((n, n), salt + k, True))[0] for k, n in enumerate(shape))
        matrices.append(U[:, : len(values)] * values @ V[: len(values)])
    return np.fft.ifft(np.stack(matrices, -1))
