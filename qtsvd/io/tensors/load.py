"""Loading a tensor from any kind of file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.errors import InputError, warn
from qtsvd.io.output import PathLike, as_path
from qtsvd.io.tensors.excerpt import Excerpt
from qtsvd.io.tensors.formats import LOSSY_SUFFIXES, reading, suffix_of
from qtsvd.io.tensors.limits import show_shape
from qtsvd.io.tensors.masks import open_mask, read_masked
from qtsvd.io.tensors.opening import Stored, check_source, open_arrays, open_pictures
from qtsvd.io.tensors.variables import Variable, choose, listing, read_sparse_variable, usual_mask

Crop = str | Sequence[slice]


class Loaded(NamedTuple):
    tensor: Any
    notes: tuple[str, ...]
    """What was read, where the file left a choice."""
    is_masked: bool = False


@overload
def load_tensor(path: PathLike, *, sparse: Literal[False] = False, **options: Any) -> Array: ...
@overload
def load_tensor(path: PathLike, *, sparse: Literal[True], **options: Any) -> coo_array: ...
def load_tensor(  # type: ignore[misc]  # the overloads leave the options to this signature
    path: PathLike,
    *,
    variable: str | None = None,
    mask: PathLike | None = None,
    missing: float | None = None,
    crop: Crop | None = None,
    size: tuple[int, int] | None = None,
    frames: int | None = None,
    colour: bool = False,
    sparse: bool = False,
) -> Any:
    """Read a tensor from an array file, a sparse file, a picture, a film or a folder of frames.

    Args:
        path: a local file or folder. Its suffix tells the format.
        variable: the array to read, where a .npz or .mat file holds several. A field or a cell
            is named as in MATLAB: "data.X" or "C{2}".
        mask: a variable of the same file, or another file, with 1 for each seen entry. The other
            entries become NaN. By default, an array named Omega or mask beside the only tensor.
        missing: the value that marks a missing entry; it becomes NaN.
        crop: a slice per mode, or text such as "0:16,8:24,::2". Modes left out stay whole.
        size: the (height, width) to scale to after cropping, by averaging the known entries.
        frames: how many entries of the third mode to keep after cropping, at most.
        colour: give a film as height x width x time x 3, instead of grey.
        sparse: return a ``scipy.sparse.coo_array``, which leaves out the missing entries. A sparse
            file is then never made dense, unless ``mask`` or ``size`` needs that.

    Returns:
        A float64 or complex128 array of order 3 or more. A matrix becomes one slice, and a colour
        photograph is height x width x 3.

    Raises:
        InputError: the file is damaged, holds several or does not fit an option.
        TooLargeError: the data is beyond a size limit.
        MissingExtraError: the format needs a package that is not installed.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "entries.tns")
        ...     _ = path.write_text("1 1 1 4.5\\n2 3 2 1.0\\n")
        ...     tensor = load_tensor(path)
        >>> tensor.shape, float(tensor[0, 0, 0])
        ((2, 3, 2), 4.5)
    """
    tensor = read_tensor(
        path,
        variable=variable,
        mask=mask,
        missing=missing,
        crop=crop,
        size=size,
        frames=frames,
        colour=colour,
        sparse_from=0 if sparse else math.inf,
    ).tensor
    if sparse and isinstance(tensor, np.ndarray):
        return coo_array(np.where(np.isnan(tensor), 0, tensor))
    return tensor


def read_tensor(
    path: PathLike,
    *,
    variable: str | None = None,
    mask: PathLike | None = None,
    missing: float | None = None,
    crop: Crop | None = None,
    size: tuple[int, int] | None = None,
    frames: int | None = None,
    colour: bool = False,
    sparse_from: float = math.inf,
) -> Loaded:
    """Load as `load_tensor` does. A sparse array of `sparse_from` entries or more stays sparse."""
    excerpt = Excerpt.parse(crop=crop, frames=frames, missing=missing, size=size)
    source = as_path(path)
    with reading(source):
        check_source(source)
        if variable is not None and suffix_of(source) not in (".npz", ".mat"):
            raise InputError(f"{source} has no named arrays: variable is for .npz and .mat files")
        variables = open_arrays(source)
        notes = []
        if variables is None:
            _doubt_marker_if_lossy(excerpt, suffix_of(source))
            stored = open_pictures(source, excerpt, colour=colour)
        elif colour:
            raise InputError(f"{source} holds an array: colour is for pictures and video")
        else:
            if variable is None and mask is None and (usual := usual_mask(variables)):
                mask = usual.name
            others = [each for each in variables if each.name != mask]
            chosen = choose(others, variable, source)
            notes = _notes(chosen, others)
            is_large = chosen.read_sparse and math.prod(chosen.shape) >= sparse_from
            if is_large and mask is None and size is None:
                return Loaded(read_sparse_variable(chosen, excerpt, source), tuple(notes))
            stored = Stored.of(chosen, source)
        if mask is None:
            return Loaded(stored.read(excerpt), tuple(notes))
        seen = open_mask(mask, variables or [], source, excerpt)
        notes.append(f"the mask of seen entries is {seen.place}")
        return Loaded(read_masked(stored, seen, excerpt), tuple(notes), is_masked=True)


def _doubt_marker_if_lossy(excerpt: Excerpt, suffix: str) -> None:
    if excerpt.missing is not None and suffix in LOSSY_SUFFIXES:
        warn(
            f"a {suffix} file is usually compressed with loss, so some gaps may no longer read "
            f"exactly {excerpt.missing:g} and count as seen: mark them with a mask instead"
        )


def _notes(chosen: Variable, variables: Sequence[Variable]) -> list[str]:
    notes = []
    if chosen.name:
        rest = [each for each in variables if each is not chosen and each.long_modes >= 2]
        rest = [each for each in rest if not each.name.startswith(chosen.name + "{")]
        passed = f", and passed over {listing(rest)}" if rest else ""
        notes.append(f"read the variable {chosen}{passed}")
    if chosen.read_sparse:
        shape = show_shape(chosen.tensor_shape)
        notes.append(f"read a sparse {shape} tensor, whose unlisted entries are 0")
    return notes
