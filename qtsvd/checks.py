"""Checks on what users pass in, shared by every layer."""

import math
import numbers
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qtsvd.errors import InputError, TooLargeError

Array = NDArray[Any]

DENSE_ENTRIES = 300_000_000  # beyond which sparse data is not made dense


def is_sparse(data: Any) -> bool:
    """Tell a SciPy sparse array or matrix, without the time that importing SciPy takes."""
    return hasattr(data, "tocoo") and hasattr(data, "toarray")


def stored_entries(data: Any) -> Any:
    """Return a SciPy sparse array in COO form, with the entries that it stands for everywhere.

    Entries that are stored twice add up without overflow, but True twice is still 1. A stored 0
    is an entry, except in the formats that pad their blocks or diagonals with zeros.
    """
    is_padded = data.format == "dia" or getattr(data, "blocksize", (1, 1)) != (1, 1)
    entries = data.tocoo(copy=is_padded or data.dtype == bool)
    if is_padded:
        entries.eliminate_zeros()
    if entries.dtype == bool:
        entries.sum_duplicates()
    if entries.dtype.kind in "fc":
        return entries
    return type(entries)((entries.data.astype(float), entries.coords), shape=entries.shape)


def check_dense_size(shape: tuple[int, ...]) -> None:
    """Refuse to make sparse data of this shape dense, if that would exhaust the memory."""
    if math.prod(shape) > DENSE_ENTRIES:
        raise TooLargeError(
            f"this step needs the {'x'.join(map(str, shape))} tensor in dense form, and the limit "
            f"is {DENSE_ENTRIES:,} entries: take less data. Only recommend and evaluate stay "
            "sparse, on the backend 'model' with QSVT and without rank, top, tolerance or loader"
        )


def as_numbers(data: Any, name: str) -> Array:
    """Return `data` as a dense float64 or complex128 array; masked entries become NaN."""
    if is_sparse(data):
        check_dense_size(data.shape)
        data = stored_entries(data).toarray()
    try:
        array = np.asarray(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a rectangular array of numbers: {error}") from error
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not {array.dtype}: pass a numeric array")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    return np.where(data.mask, np.nan, array) if isinstance(data, np.ma.MaskedArray) else array


def as_tensor(data: ArrayLike, name: str = "the tensor", *, missing: bool = False) -> Array:
    """Return a non-empty, finite array of order 3 or more. `missing` lets NaN through."""
    if isinstance(data, str | os.PathLike) or hasattr(data, "iloc"):
        raise InputError(
            f"{name} must be an array of numbers, not a {type(data).__name__}: read a table or a "
            "DataFrame with load_ratings, and a tensor file with load_tensor"
        )
    tensor = as_numbers(data, name)
    if tensor.ndim == 2 and is_sparse(data):
        tensor = tensor[:, :, None]  # most of SciPy's formats hold only matrices
    if tensor.size == 0:
        raise InputError(f"{name} is empty (shape {tensor.shape}): every mode needs an entry")
    if tensor.ndim < 3:
        fix = "vector v pass v[:, None, None]" if tensor.ndim < 2 else "matrix M pass M[:, :, None]"
        raise InputError(
            f"{name} has shape {tensor.shape}, but needs at least 3 modes; for a {fix}"
        )
    bad = np.isinf(tensor) if missing else ~np.isfinite(tensor)
    if bad.any():
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), bad.shape))
        advice = "mark missing entries with NaN" if missing else "fill them in, or use complete()"
        raise InputError(
            f"{name} has {int(bad.sum())} non-finite entries, "
            f"the first {tensor[first]} at {first}: {advice}"
        )
    return tensor


def as_integer(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Return a whole number from `low` to `high`, both included."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < low or (high is not None and value > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def as_fraction(value: Any, name: str, *, zero: bool = False, one: bool = False) -> float:
    """Return a number between 0 and 1; `zero` and `one` admit the ends."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not (0 < value < 1 or (zero and value == 0) or (one and value == 1)):
        span = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
        raise InputError(f"{name} must be a number in {span}, not {value!r}")
    return float(value)


def as_flag(value: Any, name: str) -> bool:
    """Return True or False, and refuse what would only count as one of them."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_generator(seed: Any) -> np.random.Generator:
    """Return the random numbers that a seed stands for. A `Generator` is used as it is."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(as_integer(seed, "seed, unless a NumPy Generator,", 0))


def as_choice(value: Any, name: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    return value


def per_slice(values: ArrayLike, name: str, modes: tuple[int, ...]) -> Array:
    """Return one non-negative number per slice, shaped `modes`, from one number or one each."""
    array = as_numbers(values, name)
    if array.dtype.kind == "c" or not np.all(array >= 0):
        raise InputError(f"{name} must be real and at least 0, not {values!r}")
    if array.ndim == 0:
        return np.full(modes, array)
    if array.shape not in (modes, (math.prod(modes),)):
        raise InputError(
            f"{name} has shape {array.shape}: give one number, or one per slice in shape {modes}"
        )
    return array.reshape(modes)


def at_most_one(**options: Any) -> None:
    """Refuse options that contradict each other."""
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} contradict each other: give only one of them")


def as_instance(value: Any, name: str, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")
