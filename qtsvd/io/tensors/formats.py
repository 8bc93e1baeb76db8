"""Which paths hold tensors, and how a failure to read one is reported."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from qtsvd.errors import InputError, QtsvdError, TooLargeError, require
from qtsvd.io.output import PathLike, as_path
from qtsvd.io.unpacking import COMPRESSED_SUFFIXES

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".avi", ".webm", ".mpg", ".mpeg", ".wmv", ".ogv")
SPARSE_SUFFIXES = (".tns", ".mtx")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".pgm", ".ppm")
LOSSY_SUFFIXES = (".jpg", ".jpeg", ".webp", *VIDEO_SUFFIXES)
TENSOR_SUFFIXES = (*ARRAY_SUFFIXES, *SPARSE_SUFFIXES, *PICTURE_SUFFIXES, ".gif", *VIDEO_SUFFIXES)


# Formats that qtsvd leaves to their own libraries: how each starts, and how to read its array.
_OTHER_ARRAYS = {
    rb".{344}n[+i]1\0|.{4}n[+i]2\0": ("NIfTI", "nibabel.load(path).get_fdata()"),
    rb"CDF[\x01\x02\x05]": ("NetCDF", "xarray.open_dataset(path)[name].values"),
    rb"\x89HDF": ("HDF5 or NetCDF-4", "h5py.File(path)[name][:]"),
    rb".{128}DICM[\0\x02]\0": ("DICOM", "pydicom.dcmread(path).pixel_array"),
    rb"SIMPLE  = ": ("FITS", "astropy.io.fits.getdata(path)"),
}


def refuse_other_arrays(source: Path) -> None:
    """Name the kind of a file that holds an array in a format that qtsvd does not read."""
    start = b""
    if os.path.isfile(source):  # a pipe can be read only once
        opener = gzip.open if source.suffix.lower() == ".gz" else open
        with suppress(OSError, EOFError, zlib.error), opener(source, "rb") as file:
            start = file.read(400)
    for signature, (kind, call) in _OTHER_ARRAYS.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(
                f"{source} is a file of the kind {kind}, which qtsvd does not read: get its array "
                f"with {call}, and pass that, or save it with numpy.save"
            )


def is_tensor_path(path: PathLike) -> bool:
    """Whether `path` is a folder or has a tensor file's suffix. The contents are not read."""
    source = as_path(path)
    return suffix_of(source) in TENSOR_SUFFIXES or os.path.isdir(source)


def suffix_of(source: Path) -> str:
    """The suffix that tells the format: none for a folder, and .tns for a.tns.gz."""
    if os.path.isdir(source):
        return ""
    suffix, inner = source.suffix.lower(), Path(source.stem).suffix.lower()
    return inner if suffix in COMPRESSED_SUFFIXES and inner in SPARSE_SUFFIXES else suffix


def pillow(module: str = "Image") -> ModuleType:
    """One of Pillow's modules."""
    return require(f"PIL.{module}", extra="files", purpose="a picture, a GIF or a folder of frames")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong while reading `path` into one line."""
    try:
        yield
    except QtsvdError:
        raise
    except MemoryError as error:
        raise TooLargeError(f"{path} does not fit in memory: use crop or frames") from error
    except PermissionError as error:
        raise InputError(f"cannot read {path}: permission denied; check who may read it") from error
    except Exception as error:  # On damaged data, decoders raise errors of every class.
        cause = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(
            f"{path} is damaged, cut short or not what its name says ({cause}): "
            "copy or export it again"
        ) from error
