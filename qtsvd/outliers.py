"""What robust PCA needs around its solver, be that classical or a circuit."""

import math
import numbers
from collections.abc import Callable

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError

# A jump by this factor between the sorted sizes of entries sets the larger ones apart.
_JUMP = 30
_CAP = 10  # times the size below the jump: far enough out to stay an outlier
# Ten times its typical roughness is more than the norm of ordinary data, which so is unaffected.
_ROUGHNESS_MARGIN = 10
_ROUNDING = 1e-13  # of the largest entry


def as_weight(weight: float | None, shape: tuple[int, ...]) -> float:
    """Return the price of the sparse part. The default is that of Lu et al."""
    if weight is None:
        return 1 / math.sqrt(math.prod(shape[2:]) * max(shape[:2]))
    real = isinstance(weight, numbers.Real) and not isinstance(weight, bool)
    if not real or not 0 < weight < math.inf:
        raise InputError(f"weight must be a number above 0, not {weight!r}")
    return float(weight)


def separate(tensor: Array, find_sparse: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Return the low-rank and the sparse part, however large the outliers are.

    The low-rank part does not depend on how far out an outlier lies. So huge entries, which would
    swamp the solver, are first pulled in. If they do not all prove to be outliers, it runs again.
    """
    capped = _capped(tensor)
    moved = capped != tensor
    sparse = find_sparse(capped)
    if not sparse[moved].all():
        capped, sparse = tensor, find_sparse(tensor)
    low_rank = capped - sparse
    return low_rank, np.where(moved, tensor - low_rank, sparse)


def size_of_detail(tensor: Array) -> float:
    """Return a norm to measure residuals against that no offset, trend or few outliers inflate.

    It comes from differences taken down the rows and then across the columns. Those cancel all
    that depends on the row alone or on the column alone.
    """
    peak = np.abs(tensor).max()
    differences = tensor / peak
    for axis in (0, 1):
        if tensor.shape[axis] > 1:
            differences = np.diff(differences, axis=axis)
    sizes = np.abs(differences - _median(differences, (0, 1)))
    sizes = sizes[sizes > _ROUNDING]
    if not sizes.size:
        return math.inf
    return float(_ROUGHNESS_MARGIN * peak * np.median(sizes) * math.sqrt(sizes.size))


def _capped(tensor: Array) -> Array:
    middle = _median(tensor)
    distances = np.abs(tensor - middle)
    upper_half = np.sort(distances, axis=None)[tensor.size // 2 :]
    below_jump = upper_half[:-1][upper_half[1:] / _JUMP > upper_half[:-1]]
    below_jump = below_jump[below_jump > _ROUNDING * np.abs(middle).max()]
    if not below_jump.size:
        return tensor
    cap = _CAP * below_jump[0]
    return np.where(distances > cap, middle + cap * np.sign(tensor - middle), tensor)


def _median(array: Array, axes: tuple[int, ...] | None = None) -> Array:
    real = np.median(array.real, axes, keepdims=True)
    return real + 1j * np.median(array.imag, axes, keepdims=True) if array.imag.any() else real
