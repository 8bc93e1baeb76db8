"""The arrays in a file, known by their headers: which is meant, and reading part of it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array, stored_entries
from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.tensors.excerpt import Excerpt, ascending, restore_order
from qtsvd.io.tensors.limits import MAX_ENTRIES, check_size, show_shape

Region = tuple[slice, ...]
MAX_LISTED = 12
_MASK_NAME = re.compile(r"(.*\.)?(omega|mask|observed|seen|known)", re.IGNORECASE)


@dataclass(frozen=True)
class Variable:
    """An array whose data has not been read. `contents` says what it holds, if not numbers."""

    name: str
    shape: tuple[int, ...]
    contents: str | None
    read: Callable[[Region], Array]
    reads_in_part: bool = False
    read_sparse: Callable[[], coo_array] | None = None
    oversized: bool = False
    """Too large to look into, so it may hold a tensor."""

    @property
    def long_modes(self) -> int:
        """MATLAB stores scalars and vectors as matrices, so only modes longer than 1 count."""
        return sum(length > 1 for length in self.shape)

    @property
    def tensor_shape(self) -> tuple[int, ...]:
        return self.shape if len(self.shape) > 2 else (*self.shape, 1)

    def place(self, path: Path) -> str:
        return f"{self.name!r} in {path}" if self.name else str(path)

    def __str__(self) -> str:
        return f"{self.name!r} ({self.contents or show_shape(self.shape)})"


def sparse_variable(name: str, array: coo_array) -> Variable:
    return lazy_sparse_variable(name, array.shape, lambda: array)


def lazy_sparse_variable(
    name: str, shape: tuple[int, ...], read_sparse: Callable[[], coo_array]
) -> Variable:
    def entries() -> coo_array:
        return stored_entries(read_sparse())

    def read(region: Region) -> Array:
        kept = [range(length)[cut] for length, cut in zip(shape, region, strict=True)]
        part = _cropped(entries(), kept)
        dense = np.zeros(part.shape, part.dtype)
        np.add.at(dense, part.coords, part.data)
        return dense

    return Variable(name, shape, None, read, reads_in_part=True, read_sparse=entries)


def contents_of(dtype: np.dtype) -> str | None:
    """What an array of this type holds, if not numbers."""
    if dtype.kind in "biufc":
        return None
    kinds = {"O": "Python objects", "S": "text", "U": "text", "V": "records"}
    return kinds.get(dtype.kind, str(dtype))


def read_variable(variable: Variable, excerpt: Excerpt, path: Path) -> Array:
    """The selected part of `variable`, as a tensor of order 3 or more."""
    source = variable.place(path)
    kept = _kept(variable, excerpt, source)
    if variable.reads_in_part:
        advice = "use crop or frames"
        if variable.read_sparse:
            advice += ", or in Python keep it sparse with sparse=True"
        lengths = [len(indices) for indices in kept]
        check_size(lengths, MAX_ENTRIES, f"the data to read from {source}", advice)
    else:
        check_size(variable.shape, MAX_ENTRIES, source, "save it as .npy, then use crop or frames")
    excerpt.result_shape(kept, source, "choose a smaller size")
    stored = np.atleast_3d(variable.read(tuple(map(ascending, kept[: len(variable.shape)]))))
    return excerpt.finish(restore_order(stored, kept))


def read_sparse_variable(variable: Variable, excerpt: Excerpt, path: Path) -> coo_array:
    """The selected part of a sparse `variable`, without its missing entries."""
    assert variable.read_sparse is not None
    kept = _kept(variable, excerpt, variable.place(path))
    stored = variable.read_sparse()
    coords = stored.coords if stored.ndim > 2 else (*stored.coords, np.zeros_like(stored.coords[0]))
    part = _cropped(coo_array((stored.data, coords), shape=variable.tensor_shape), kept)
    values = excerpt.finish(part.data)
    known = ~np.isnan(values)
    return coo_array((values[known], tuple(axis[known] for axis in part.coords)), shape=part.shape)


def _cropped(array: coo_array, kept: Sequence[range]) -> coo_array:
    inside = np.ones(array.nnz, dtype=bool)
    coords = []
    for axis, indices in zip(array.coords, kept, strict=True):
        position, between = np.divmod(axis.astype(np.int64) - indices.start, indices.step)
        inside &= (between == 0) & (position >= 0) & (position < len(indices))
        coords.append(position)
    shape = tuple(map(len, kept))
    return coo_array((array.data[inside], tuple(axis[inside] for axis in coords)), shape=shape)


def _kept(variable: Variable, excerpt: Excerpt, source: str) -> list[range]:
    if variable.oversized:
        raise TooLargeError(f"{source} is over the limit once unpacked: save it with -v7.3")
    if variable.contents is not None:
        raise InputError(f"{source} holds {variable.contents}: save an array of numbers")
    if min(variable.shape, default=1) < 1:
        raise InputError(f"{source} is empty: every mode needs an entry")
    if len(variable.shape) < 2:
        raise InputError(
            f"{source} has shape {variable.shape}: reshape it to 2 or more modes and save it again"
        )
    return excerpt.indices(variable.tensor_shape, source)


def choose(variables: Sequence[Variable], name: str | None, path: Path) -> Variable:
    """The variable called `name`, or else the only one that can be meant."""
    if name is not None:
        if found := named(variables, name):
            return found
        # The name of a struct or a cell stands for what is inside it.
        inside = [each for each in variables if re.match(rf"{re.escape(name)}[.{{(]", each.name)]
        if variables and not inside:
            raise InputError(f"{path} has no variable {name!r}: choose from {listing(variables)}")
        variables = inside
    if not variables:
        raise InputError(f"{path} holds no arrays: save a numeric array in it")
    fitting = candidates(variables)
    if len(fitting) > 1:
        raise InputError(f"{path} holds several arrays: set variable to one of {listing(fitting)}")
    if not fitting and len(variables) > 1:
        raise InputError(
            f"{path} holds only {listing(variables)}: save a numeric array of 2 or more modes"
        )
    return (fitting or variables)[0]


def named(variables: Sequence[Variable], name: str) -> Variable | None:
    return next((variable for variable in variables if variable.name == name), None)


def candidates(variables: Sequence[Variable]) -> list[Variable]:
    """The arrays that could be the tensor."""
    tables = [each for each in variables if each.contents is None and len(each.shape) >= 2]
    fitting = [each for each in tables if each.long_modes >= 2]
    fitting += [each for each in variables if each.oversized]
    # Beside a tensor of its own, a matrix that is sparse or in a struct is side information.
    plain = list(filter(_is_plain, fitting))
    others = [each.long_modes for each in fitting if not _is_plain(each)]
    if len(plain) == 1 and plain[0].long_modes > max([2, *others]):
        is_stack = any(each.name.startswith(plain[0].name + "{") for each in fitting)
        return fitting if is_stack else plain
    return fitting or list(filter(_is_plain, tables))


def _is_plain(variable: Variable) -> bool:
    return not (variable.read_sparse or variable.oversized or re.search(r"[.{(]", variable.name))


def usual_mask(variables: Sequence[Variable]) -> Variable | None:
    """The one array that is named as masks are, such as Omega, beside one tensor of its shape."""
    masks = [each for each in variables if _MASK_NAME.fullmatch(each.name) and not each.contents]
    if len(masks) != 1:
        return None
    tensors = candidates([each for each in variables if each is not masks[0]])
    return masks[0] if [each.shape for each in tensors] == [masks[0].shape] else None


def listing(variables: Sequence[Variable]) -> str:
    unlisted = len(variables) - MAX_LISTED
    listed = ", ".join(map(str, variables[:MAX_LISTED]))
    return f"{listed} and {unlisted} more" if unlisted > 0 else listed
