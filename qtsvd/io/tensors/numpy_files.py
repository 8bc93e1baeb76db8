"""NumPy's .npy and .npz files, without pickles."""

import io
import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy
from scipy.sparse import coo_array, load_npz

from qtsvd.checks import Array, stored_entries
from qtsvd.errors import InputError
from qtsvd.io.tensors.limits import MAX_ENTRIES, MAX_UNPACKED_BYTES, check_size
from qtsvd.io.tensors.variables import Region, Variable, contents_of, sparse_variable

MAX_HEADER_BYTES = 10_000
# What scipy.sparse.save_npz writes, and the package `sparse`.
_SPARSE_LAYOUTS = ({"format", "shape", "data"}, {"coords", "shape", "data"})
_SPARSE_PARTS = {"indices", "indptr", "offsets", "row", "col", "coords", "_is_array", "fill_value"}


def numpy_variables(path: Path) -> list[Variable]:
    """The arrays of a .npy or .npz file, whichever of the two it really is."""
    with path.open("rb") as file:
        start = file.read(len(npy.MAGIC_PREFIX))
    if start == npy.MAGIC_PREFIX:
        return [_single_variable(path)]
    if not start.startswith(b"PK"):
        raise InputError(
            f"{path} is not a NumPy file (text and pickles are not read): write it with numpy.save"
        )
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if _is_array(name)]
        variables = [_archived_variable(path, archive, member) for member in members]
    names = {variable.name for variable in variables}
    if any(parts <= names <= parts | _SPARSE_PARTS for parts in _SPARSE_LAYOUTS):
        return [sparse_variable("", _read_sparse(path, variables))]
    return variables


def write_npz(file: IO[bytes], tensor: Array, variable: str) -> None:
    """Write one compressed array. Unlike numpy.savez, this can call it "file"."""
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(f"{variable}.npy", "w", force_zip64=True) as member,
    ):
        np.save(member, tensor, allow_pickle=False)


def _read_sparse(path: Path, parts: list[Variable]) -> coo_array:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_size((unpacked,), MAX_UNPACKED_BYTES, f"the count of bytes in {path}", "cut it down")
    for part in parts:
        check_size(part.shape[-1:], MAX_ENTRIES, part.place(path), "cut it down")
    with np.load(path, allow_pickle=False) as stored:
        if "format" not in stored:
            if np.any(stored.get("fill_value", 0)):
                raise InputError(f"the unlisted entries of {path} are not 0: save it as .npy")
            shape = tuple(stored["shape"].tolist())
            return coo_array((stored["data"], tuple(stored["coords"])), shape=shape)
    array = load_npz(path)
    if hasattr(array, "check_format"):  # SciPy would follow a damaged index out of the array.
        array.check_format(full_check=True)
    return coo_array(stored_entries(array))


def _is_array(member: str) -> bool:
    return member.endswith(".npy") and not member.startswith("__MACOSX/")


def _single_variable(path: Path) -> Variable:
    with path.open("rb") as file:
        shape, dtype = _read_header(file)

    def read(region: Region) -> Array:
        if path.stat().st_size < math.prod(shape) * dtype.itemsize:
            raise EOFError("it holds less data than its header says")
        return np.load(path, mmap_mode="r", allow_pickle=False)[region]

    return Variable("", shape, contents_of(dtype), read, reads_in_part=True)


def _archived_variable(path: Path, archive: zipfile.ZipFile, member: str) -> Variable:
    # zipfile unpacks the other methods without bound, however little is asked for.
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path} is not compressed as NumPy does it: write it with numpy.savez")
    with archive.open(member) as file:
        shape, dtype = _read_header(file)

    def read(region: Region) -> Array:
        with zipfile.ZipFile(path) as reopened, reopened.open(member) as file:
            return npy.read_array(file, allow_pickle=False)[region]

    return Variable(member.removesuffix(".npy"), shape, contents_of(dtype), read)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    start = io.BytesIO(file.read(MAX_HEADER_BYTES))  # The header's own length is a claim too.
    major, _ = npy.read_magic(start)
    read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read(start)
    return shape, dtype
