"""Opening any kind of tensor file, so that its shape is known before its data is read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tensors.coordinates import parse_coordinates
from qtsvd.io.tensors.excerpt import Excerpt
from qtsvd.io.tensors.film import Film, read_film
from qtsvd.io.tensors.formats import (
    PICTURE_SUFFIXES,
    SPARSE_SUFFIXES,
    TENSOR_SUFFIXES,
    is_tensor_path,
    refuse_other_arrays,
    suffix_of,
)
from qtsvd.io.tensors.limits import MAX_TEXT_BYTES
from qtsvd.io.tensors.matlab import matlab_variables
from qtsvd.io.tensors.numpy_files import numpy_variables
from qtsvd.io.tensors.pictures import open_folder, open_gif, open_picture
from qtsvd.io.tensors.variables import Variable, read_variable, sparse_variable
from qtsvd.io.tensors.video import open_video
from qtsvd.io.unpacking import read_unpacked


@dataclass(frozen=True)
class Stored:
    """A tensor in a file. `read` returns the selected part of it."""

    shape: tuple[int, ...]
    read: Callable[[Excerpt], Array]
    place: str
    """Where it is, for messages."""
    is_photograph: bool = False
    """Whether the third mode holds a picture's channels."""

    @classmethod
    def of(cls, variable: Variable, path: Path) -> "Stored":
        read = partial(read_variable, variable, path=path)
        return cls(variable.tensor_shape, read, variable.place(path))


def check_source(source: Path) -> None:
    if not source.exists():
        if re.match(r"\w{2,}:/", source.as_posix()):
            raise InputError("tensors are read from local files only: download the file first")
        raise InputError(f"{source} does not exist: check the name and the folder")
    if not is_tensor_path(source):
        refuse_other_arrays(source)
        raise InputError(
            f"{source} is not a tensor file: read a table with load_ratings, or give a folder of "
            f"frames or one of {', '.join(TENSOR_SUFFIXES)}"
        )
    if not source.is_dir() and not (source.is_file() and source.stat().st_size):
        raise InputError(f"{source} is empty or not an ordinary file: copy or export it again")


def open_arrays(source: Path) -> list[Variable] | None:
    """The arrays in a file, or None if it holds pictures."""
    suffix = suffix_of(source)
    if suffix in SPARSE_SUFFIXES:
        data, _ = read_unpacked(source, MAX_TEXT_BYTES)
        return [sparse_variable("", parse_coordinates(data, str(source)))]
    if suffix == ".mat":
        return matlab_variables(source)
    return numpy_variables(source) if suffix in (".npy", ".npz") else None


def open_pictures(source: Path, excerpt: Excerpt, *, colour: bool) -> Stored:
    suffix = suffix_of(source)
    opened: Film | Variable
    if suffix in PICTURE_SUFFIXES:
        opened = open_picture(source, colour=colour)
    elif suffix == ".gif":
        opened = open_gif(source, colour=colour)
    elif suffix:
        opened = open_video(source, excerpt, colour=colour)
    else:
        opened = open_folder(source, colour=colour)
    if isinstance(opened, Variable):
        return replace(Stored.of(opened, source), is_photograph=True)
    shape = (opened.height, opened.width, opened.length, *((3,) if colour else ()))
    return Stored(shape, partial(read_film, opened, path=source, colour=colour), str(source))
