"""Saving a tensor in the format that its path names."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_numbers
from qtsvd.errors import InputError
from qtsvd.io.output import PathLike, as_path, atomic_file, atomic_path, check_writable
from qtsvd.io.tensors.formats import ARRAY_SUFFIXES, PICTURE_SUFFIXES, pillow
from qtsvd.io.tensors.matlab import write_mat
from qtsvd.io.tensors.numpy_files import write_npz
from qtsvd.io.tensors.picture_output import (
    as_frames,
    as_pictures,
    check_folder,
    write_folder,
    write_gif,
    write_picture,
)
from qtsvd.io.tensors.video import ENCODERS, ffmpeg_path, write_video

SAVED_SUFFIXES = (*ARRAY_SUFFIXES, *PICTURE_SUFFIXES, ".gif", *ENCODERS)
MATLAB_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")


def check_savable(path: PathLike, *, overwrite: bool) -> Path:
    """Return `path` if its format is known, the extra it needs is installed, and it is free."""
    target = as_path(path)
    suffix = target.suffix.lower()
    if _names_folder(path):
        pillow()
        check_folder(target, overwrite=overwrite)
        return target
    if suffix not in SAVED_SUFFIXES:
        raise InputError(
            f"cannot save a tensor as {target.suffix}: use one of {', '.join(SAVED_SUFFIXES)}, "
            "or no suffix for a folder of frames"
        )
    if suffix in (*PICTURE_SUFFIXES, ".gif"):
        pillow()
    elif suffix in ENCODERS:
        ffmpeg_path()
    return check_writable(target, overwrite=overwrite)


def check_holds(path: PathLike, tensor: Array) -> None:
    """Refuse values that the format of `path` cannot hold, without writing anything."""
    target = as_path(path)
    if _names_folder(path) or target.suffix.lower() not in ARRAY_SUFFIXES:
        as_pictures(tensor, target)


def save_tensor(
    path: PathLike, tensor: ArrayLike, *, variable: str = "tensor", overwrite: bool = False
) -> None:
    """Write a tensor in the format that the path's suffix names, whole or not at all.

    Args:
        path: a .npy, .npz or .mat file keeps the values exactly. A picture, a GIF, a video or a
            folder of PNG frames (a path without a suffix) holds them rounded to whole numbers from
            0 to 255.
        tensor: for a photograph, height x width x 3, or x 1 for grey. For a film or a TIFF stack,
            height x width x time, with 3 channels last for colour.
        variable: the array's name in a .npz or .mat file.
        overwrite: replace what is already at ``path``.

    Raises:
        InputError: the format is unknown or cannot hold the values, or the path is taken.
        TooLargeError: the tensor is too large for a .mat file.
        MissingExtraError: the format needs a package that is not installed.
    """
    target = check_savable(path, overwrite=overwrite)
    values = _checked(tensor)
    if not isinstance(variable, str) or not MATLAB_NAME.fullmatch(variable):
        raise InputError(
            f"variable must be a letter, then up to 62 letters, digits or _, not {variable!r}"
        )
    if _names_folder(path):
        write_folder(target, as_frames(values, target), overwrite=overwrite)
        return
    suffix = target.suffix.lower()
    if suffix in ENCODERS:
        with atomic_path(target, overwrite=overwrite) as temporary:
            write_video(temporary, as_frames(values, target))
        return
    with atomic_file(target, overwrite=overwrite) as file:
        match suffix:
            case ".npy":
                np.save(file, values, allow_pickle=False)
            case ".npz":
                write_npz(file, values, variable)
            case ".mat":
                write_mat(file, values, variable)
            case ".gif":
                write_gif(file, as_frames(values, target))
            case _:
                write_picture(file, as_frames(values, target), suffix)


def _names_folder(path: PathLike) -> bool:
    target = as_path(path)
    if os.fspath(path).endswith(("/", os.sep)) or not target.suffix:
        return True
    return os.path.isdir(target) and target.suffix.lower() not in SAVED_SUFFIXES


def _checked(tensor: ArrayLike) -> Array:
    values = as_numbers(tensor, "the tensor")
    if values.ndim < 2 or not values.size:
        raise InputError(
            f"the tensor has shape {values.shape}: it needs 2 or more modes, each with an entry"
        )
    # Keep the caller's own type, unless masked entries had to become NaN.
    return values if np.ma.isMaskedArray(tensor) else np.asarray(tensor)
