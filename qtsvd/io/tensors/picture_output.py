"""A tensor as 8-bit frames, and those as a picture, a TIFF stack, a GIF or a folder."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from qtsvd.checks import Array, as_numbers
from qtsvd.errors import InputError, warn
from qtsvd.io.output import already_exists, check_parent, checked_file, writing
from qtsvd.io.tensors.excerpt import TIME
from qtsvd.io.tensors.film import FRAMES_PER_SECOND
from qtsvd.io.tensors.formats import PICTURE_SUFFIXES, pillow, suffix_of
from qtsvd.io.tensors.limits import show_shape

WHITE = 255
MAX_OVERSHOOT = 128  # A truncated t-SVD of 8-bit pictures strays a little beyond their range.
MAX_SIDE = 16_384
# Lossless where the format can be.
PICTURE_SETTINGS: dict[str, dict[str, Any]] = {
    ".jpg": {"quality": 95, "subsampling": 0},
    ".jpeg": {"quality": 95, "subsampling": 0},
    ".webp": {"lossless": True},
}
OWN_FRAME = re.compile(r"frame_\d+\.png")


def as_pictures(tensor: Array, target: Path) -> Array:
    """Return `tensor` with three modes or more, unless pictures cannot hold it."""
    tensor = np.atleast_3d(as_numbers(tensor, "the tensor"))
    if suffix_of(target) in PICTURE_SUFFIXES and tensor.shape[TIME:] == (3,):
        tensor = tensor[:, :, None, :]  # a colour photograph
    if problem := _why_not_pictures(tensor) or _why_not_one_picture(tensor, suffix_of(target)):
        raise InputError(f"{target} cannot hold {problem}, or save as .npy, .npz or .mat")
    return tensor


def as_frames(tensor: Array, target: Path) -> Array:
    """Round `tensor` to 8-bit frames, time first."""
    tensor = as_pictures(tensor, target)
    levels = np.rint(tensor.real)
    if clipped := np.count_nonzero((levels < 0) | (levels > WHITE)):
        message = f"{clipped} values outside 0 to {WHITE} are clipped in {target}"
        warn(f"{message}: save as .npy to keep them")
    elif levels.max() <= 1 and tensor.any():
        message = f"{target} will look black, as white is {WHITE}"
        warn(f"{message}: multiply the values by {WHITE}")
    return np.moveaxis(levels.clip(0, WHITE).astype(np.uint8), TIME, 0)


def write_picture(file: BinaryIO, frames: Array, suffix: str) -> None:
    """Write one picture, or a TIFF file with a page for each frame."""
    first, *rest = map(pillow().fromarray, frames)
    pages = {"save_all": True, "append_images": rest} if rest else {}
    kind = pillow().registered_extensions()[suffix]
    first.save(file, kind, **pages, **PICTURE_SETTINGS.get(suffix, {}))


def write_gif(file: BinaryIO, frames: Array) -> None:
    """Write frame by frame, because Pillow's `save` merges frames that repeat."""
    gif = pillow("GifImagePlugin")
    duration = 1000 // FRAMES_PER_SECOND
    for time, frame in enumerate(frames):
        image = pillow().fromarray(frame).quantize()
        if time == 0:
            header, _ = gif.getheader(image.copy(), info={"loop": 0})
            file.writelines(header)
        file.writelines(gif.getdata(image, duration=duration, include_color_table=True))
    file.write(b";")


def check_folder(folder: Path, *, overwrite: bool) -> None:
    """Refuse a folder that cannot be replaced, or not without losing other files."""
    with writing(folder):
        check_parent(Path(os.path.realpath(folder)))
        if not os.path.lexists(folder):
            return
        if not folder.is_dir():
            raise InputError(f"{folder} is a file: name a folder for frames, or add a suffix")
        if folder.samefile("."):
            raise InputError(f"{folder} is the current folder: name a new one for the frames")
        for entry in folder.iterdir():
            if not overwrite:
                raise already_exists(folder)
            if entry.is_dir() or not OWN_FRAME.fullmatch(entry.name):
                raise InputError(
                    f"{folder} holds {entry.name}, which is not a saved frame: name a new folder"
                )


def write_folder(folder: Path, frames: Array, *, overwrite: bool) -> None:
    """Write the frames beside `folder`, then move them all into place at once."""
    destination = Path(os.path.realpath(folder))
    digits = max(4, len(str(len(frames))))
    with (
        writing(folder),
        tempfile.TemporaryDirectory(prefix=".qtsvd-", dir=destination.parent) as scratch,
    ):
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        for time, frame in enumerate(frames):
            with checked_file(new / f"frame_{time:0{digits}}.png") as file:
                write_picture(file, frame[None], ".png")
        check_folder(folder, overwrite=overwrite)  # Files may have arrived in the meantime.
        try:
            if destination.exists():
                destination.rename(old)
            new.rename(destination)
        finally:
            if old.exists() and not destination.exists():
                old.rename(destination)


def _why_not_one_picture(tensor: Array, suffix: str) -> str | None:
    if suffix in PICTURE_SUFFIXES and not suffix.startswith(".tif") and tensor.shape[TIME] > 1:
        return f"{tensor.shape[TIME]} frames: give height x width x 3 or x 1, name a .tif or .gif"
    return None


def _why_not_pictures(tensor: Array) -> str | None:
    if tensor.shape[3:] not in ((), (3,)):
        return f"a {show_shape(tensor.shape)} tensor: give height x width x time, x 3 for colour"
    if max(tensor.shape[:TIME]) > MAX_SIDE:
        return f"frames over {MAX_SIDE:,} pixels a side: scale them down"
    if not np.isfinite(tensor).all():
        return "missing or infinite values: fill them in"
    if tensor.imag.any():
        return "complex values: take the real part"
    low, high = tensor.real.min(), tensor.real.max()
    if low < -MAX_OVERSHOOT or high > WHITE + MAX_OVERSHOOT:
        return f"values from {low:g} to {high:g}: scale them to lie from 0 to {WHITE}"
    return None
