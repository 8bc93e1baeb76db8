"""The QSVT phases of an even or odd polynomial.

A symmetric sequence of phases is the inverse nonlinear Fourier transform of its polynomial
(Alexis, Lin, Mnatsakanyan, Thiele and Wang, arXiv 2407.05634), which takes a few FFTs and one
sweep. Those FFTs grow long where the polynomial all but touches 1. There, Newton's method (Dong,
Lin, Ni and Wang, arXiv 2307.12468) finishes the work. Neither draws random numbers, so equal
polynomials get equal phases.
"""

import numpy as np
from scipy import fft

from qtsvd.checks import Array
from qtsvd.errors import RunError
from qtsvd.numerics.polynomials.polynomial import Polynomial

TOLERANCE = 1e-11
_CHECKED_POINTS = 64
_LONGEST_FFT = 2**24
_NEWTON_DEGREE = 4000  # its time grows with the cube of the degree


def find_phases(polynomial: Polynomial) -> Array:
    """Return one phase per projector, for `response` to equal the polynomial.

    Phase 0 turns the flag alone; the others alternate between the ranges of P and of Q.
    """
    if polynomial.degree <= 1:
        return np.arccos(polynomial.coefficients)
    complement, exact = _complement(polynomial)
    half = _strip_layers(polynomial, complement)
    if not exact and polynomial.degree <= _NEWTON_DEGREE:
        half = _newton(polynomial, half)
    phases = _for_reflections(half, polynomial.parity)

    points = np.cos(np.pi / 2 * (np.arange(_CHECKED_POINTS) + 0.5) / _CHECKED_POINTS)
    miss = np.abs(response(phases, points) - polynomial(points)).max()
    if not miss < TOLERANCE:
        raise RunError(
            f"the QSVT phases of degree {polynomial.degree} miss their polynomial by {miss:.1e}: "
            "allow a larger error or a wider gap"
        )
    return phases


def _complement(polynomial: Polynomial) -> tuple[Array, bool]:
    """Return the polynomial a(z) with |a|² = 1 - f² on the unit circle and no root inside it.

    There z = exp(iθ) and f is the given polynomial. The logarithm of a is the half of
    log(1 - f²) that has no negative powers of z. On too coarse a grid, a shows powers beyond the
    degree; the second result says whether a grid was fine enough for those to vanish.
    """
    degree = polynomial.degree
    longest = _LONGEST_FFT if degree > _NEWTON_DEGREE else 2048 * degree
    size = 2 ** (32 * degree).bit_length()
    while True:
        values = polynomial.on_grid(size // 2)
        series = fft.irfft(np.log(np.maximum(1 - values**2, 1e-300)))[: size // 2]
        series[0] /= 2
        complement = fft.irfft(np.exp(fft.rfft(series, size)))
        exact = np.abs(complement[degree + 1 :]).max() < TOLERANCE / 1000
        if exact or 2 * size > longest:
            return complement[: degree + 1], exact
        size *= 2


def _strip_layers(polynomial: Polynomial, complement: Array) -> Array:
    """Return the first half of the symmetric phases, outermost first.

    The outermost phase is the angle between the lowest coefficients of a and f. Turning both by
    that angle clears the one of f, and leaves the same problem with one phase less.
    """
    f = polynomial.coefficients[::-1].copy()
    f[: len(f) - 1 + polynomial.parity] /= 2  # cos(kθ) is half z^-k and half z^k
    a, half = complement[: len(f)], []
    while len(f):
        angle = np.arctan2(f[0], a[0])
        cosine, sine = np.cos(angle), np.sin(angle)
        a, f = (cosine * a + sine * f)[:-1], (cosine * f - sine * a)[1:]
        half.append(angle)
    return np.array(half)


def _newton(polynomial: Polynomial, half: Array) -> Array:
    """Improve the phases until they meet the polynomial at as many points as there are phases."""
    nodes = np.cos(np.pi * (np.arange(len(half)) + 0.5) / (2 * len(half)))
    wanted = polynomial(nodes)
    for _ in range(60):
        values, jacobian = _symmetric_response(half, nodes, polynomial.parity)
        half = half + np.linalg.solve(jacobian, wanted - values)
        if np.abs(wanted - values).max() < TOLERANCE:
            break
    return half


def response(phases: Array, x: Array) -> Array:
    """Return the factor by which QSVT with these phases scales a component with σ/F = x."""
    sine = np.sqrt(1 - x**2)
    inside, outside = np.exp(1j * phases[0]) + 0 * x, 0j * x
    for turn in np.exp(1j * phases[1:]):
        inside, outside = (x * inside + sine * outside) * turn, (sine * inside - x * outside) / turn
    return (x * inside + sine * outside).real if len(phases) > 1 else inside.real


def _symmetric_response(half: Array, x: Array, parity: int) -> tuple[Array, Array]:
    """Return Im <0|U|0> and its Jacobian, for U = e^(iφ0 Z) W e^(iφ1 Z) ... W e^(iφ0 Z).

    W = e^(i arccos(x) X). The factors are symmetric matrices and their order is a palindrome, so
    <0|U|0> = v·v for the state v half way along. At an odd degree, the middle W lies between them.
    """
    middle = 1 if parity else 0.5  # the share of the innermost phase that belongs to each half
    turns = np.exp(1j * np.outer(np.append(half[:-1], middle * half[-1]), [1, -1]))[:, :, None]
    sine = 1j * np.sqrt(1 - x**2)
    states = [turns[0] * np.array([1 + 0 * x, 0 * x])]
    for turn in turns[1:]:
        states.append(turn * (x * states[-1] + sine * states[-1][::-1]))
    rest = x * states[-1] + sine * states[-1][::-1] if parity else states[-1]
    values, slopes = (states[-1] * rest).sum(0).imag, []
    for turn, state in zip(turns[::-1], states[::-1], strict=True):
        slopes.append(2 * (rest[0] * state[0] - rest[1] * state[1]).real)
        rest = turn * rest
        rest = x * rest + sine * rest[::-1]
    slopes[0] = middle * slopes[0]
    return values, np.array(slopes[::-1]).T


def _for_reflections(half: Array, parity: int) -> Array:
    """Trade the rotation W for the reflection that B is, and the imaginary part for the real.

    The first and the last phase both meet a state in the range of Q, so they merge.
    """
    inner = np.concatenate([half[1:], half[parity - 2 : 0 : -1]]) - np.pi / 2
    return np.append(2 * half[0] + np.pi * (len(half) + parity / 2), inner)
