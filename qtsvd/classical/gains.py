"""Any gain on the singular values: what the circuits' filters approximate."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_numbers, as_tensor, per_slice
from qtsvd.classical.slicing import Slicing, adjoint
from qtsvd.classical.transforms import Transform
from qtsvd.errors import InputError

Gain = Literal["step", "soft", "ridge"] | Callable[[Array], ArrayLike]

_ROUNDING = 1e-12  # Values this close, relative to the largest, count as equal.


def apply_gain(
    A: ArrayLike,
    gain: Gain,
    threshold: ArrayLike | None = None,
    *,
    rows: ArrayLike | None = None,
    transform: Transform = "dft",
) -> Array:
    """Return A with each singular value σ of each slice replaced by g(σ) σ.

    That multiplies each slice H from the right by g(sqrt(H†H)). With τ the threshold, the gains
    are::

        "step"    g = 1 for σ ≥ τ, and 0 below
        "soft"    g = max(1 - τ/σ, 0)
        "ridge"   g = σ² / (σ² + τ²)

    All three are 1 everywhere if τ is 0. One slice is decomposed at a time, so the memory needed
    is a few copies of the tensor and the factors of one slice.

    Args:
        A: the tensor, of order 3 or more.
        gain: one of these names, or a function from an array of σ to values in [-1, 1].
        threshold: τ for a named gain: one number, or one per slice.
        rows: horizontal slices of shape (n, N2, ..., Np) to multiply in place of A's own, such
            as a new user's ratings. What no singular vector of H spans is multiplied by g(0).
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of the shape of ``rows``, or else of A. It is real if both are, unless conjugate
        slices have different thresholds or the transform's rows do not come in conjugate pairs.

    Raises:
        InputError: if a named gain has no threshold or a function has one, if the function's
            values are not finite or leave [-1, 1], or if the shapes do not fit.

    Example:
        >>> A = np.diag([3.0, 1.0])[:, :, None]
        >>> print(apply_gain(A, "ridge", 1).diagonal().round(3))
        [[2.7 0.5]]
        >>> print(apply_gain(A, "soft", 2, rows=[[[6], [6]]]).ravel().round(3))
        [2. 0.]
    """
    tensor = as_tensor(A)
    filtered = tensor if rows is None else _as_rows(rows, tensor)
    curve = _curve(gain, threshold)
    thresholds = per_slice(
        0 if threshold is None else threshold, "threshold", tensor.shape[2:]
    ).ravel()
    slicing = Slicing.of(transform, tensor, filtered)
    if not np.allclose(thresholds, thresholds[slicing.partner], rtol=_ROUNDING, atol=0):
        slicing = Slicing(slicing.modes, transform, real=False)

    operators = slicing.to_stack(tensor)
    stack = operators if rows is None else slicing.to_stack(filtered)
    stack = stack.astype(np.result_type(stack, operators), copy=False)
    noise = (
        np.finfo(float).eps
        * slicing.count
        * max(tensor.shape[:2])
        * max(np.abs(H).max() for H in operators)
    )
    for index, m in enumerate(slicing.independent):
        is_real = slicing.real and slicing.partner[m] == m
        H = operators[index].real if is_real else operators[index]
        values, right = np.linalg.svd(H, full_matrices=False)[1:]
        gains = curve(np.append(np.where(values > noise, values, 0), 0), thresholds[m])
        spanned, elsewhere = gains[:-1], gains[-1]
        part = stack[index].real if is_real else stack[index]
        stack[index] = elsewhere * part + (part @ adjoint(right) * (spanned - elsewhere)) @ right
    return slicing.to_tensor(stack)


def _as_rows(rows: ArrayLike, tensor: Array) -> Array:
    checked = as_tensor(rows, "rows")
    if checked.shape[1:] != tensor.shape[1:]:
        sizes = ", ".join(map(str, tensor.shape[1:]))
        raise InputError(f"rows has shape {checked.shape}, but must have shape (n, {sizes})")
    return checked


def _step(values: Array, threshold: float) -> Array:
    return (values > max(threshold - _ROUNDING * values.max(), 0)).astype(float)


def _soft(values: Array, threshold: float) -> Array:
    return np.maximum(values - threshold, 0) / np.maximum(values, threshold)


def _ridge(values: Array, threshold: float) -> Array:
    return (values / np.hypot(values, threshold)) ** 2


_NAMED = {"step": _step, "soft": _soft, "ridge": _ridge}


def _curve(gain: Gain, threshold: ArrayLike | None) -> Callable[[Array, float], Array]:
    """Return g as a function of a slice's singular values and its threshold."""
    if callable(gain):
        if threshold is not None:
            raise InputError("a gain that is a function takes no threshold: leave it out")
        return partial(_checked, gain)
    if not isinstance(gain, str) or gain not in _NAMED:
        raise InputError(f"gain must be 'step', 'soft', 'ridge' or a function of σ, not {gain!r}")
    if threshold is None:
        raise InputError(f"the gain {gain!r} needs a threshold: give one, or one per slice")
    return lambda values, cut: _NAMED[gain](values, cut) if cut else np.ones(values.shape)


def _checked(function: Callable[[Array], ArrayLike], values: Array, _threshold: float) -> Array:
    try:
        with np.errstate(all="ignore"):
            returned = function(values.copy())
    except (TypeError, ValueError) as error:
        raise InputError(
            f"gain failed on an array of σ ({error}): use NumPy's functions, or numpy.vectorize"
        ) from error
    gains = as_numbers(returned, "the result of gain")
    if gains.shape not in ((), values.shape) or np.iscomplex(gains).any():
        raise InputError(
            f"gain must return one real number per σ, here {len(values)}, "
            f"not {gains.dtype} of shape {gains.shape}"
        )
    gains = np.broadcast_to(gains.real, values.shape)
    outside = ~(np.abs(gains) <= 1 + _ROUNDING)
    if outside.any():
        raise InputError(
            f"gain must be finite and within [-1, 1] from σ = 0 on, but is {gains[outside][0]:g} "
            f"at σ = {values[outside][0]:g}: scale or clip it"
        )
    return gains
