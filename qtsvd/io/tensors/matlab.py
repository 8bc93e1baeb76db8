"""MATLAB's .mat files: up to v7 through SciPy in a child process, and v7.3 through h5py."""

import os
import pickle
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
from scipy.sparse import issparse

from qtsvd.checks import Array
from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.tensors import limits, matlab_child
from qtsvd.io.tensors.matlab73 import hdf5_variables
from qtsvd.io.tensors.variables import Region, Variable, sparse_variable

MAX_VARIABLE_BYTES = 2**31  # MATLAB's own limit before v7.3


def matlab_variables(path: Path) -> list[Variable]:
    """The arrays of a .mat file of any version, with those in structs and cells."""
    with path.open("rb") as file:
        if file.read(6).startswith((b"\x89HDF", b"#")):
            raise InputError(
                f"{path} is plain HDF5 or Octave's text, not a MATLAB file: save it with -v7"
            )
        major, _ = scipy.io.matlab.matfile_version(file)
    variables = hdf5_variables(path) if major == 2 else _scipy_variables(path)
    return _stacked_cells(variables) + variables


def write_mat(file: BinaryIO, tensor: Array, variable: str) -> None:
    """Write one variable in the format of MATLAB's `save -v7`."""
    if tensor.nbytes >= MAX_VARIABLE_BYTES:
        raise TooLargeError("a .mat file holds less than 2 GiB per variable: save as .npy")
    scipy.io.savemat(file, {variable: tensor}, do_compression=True)


def _scipy_variables(path: Path) -> list[Variable]:
    def read(name: str, values: Any, region: Region) -> Array:
        if values is None:
            values = next(found[-1] for found in _run_child(path, name) if found[0] == name)
        if values is None:
            raise _too_large(path)
        return values[region]

    return [
        sparse_variable(name, values)
        if issparse(values)
        else Variable(
            name,
            shape,
            contents,
            partial(read, name, values),
            oversized=contents == matlab_child.OVERSIZED,
        )
        for name, shape, contents, values in _run_child(path)
    ]


def _run_child(path: Path, *wanted: str) -> list[matlab_child.Found]:
    most = str(limits.MAX_ENTRIES), str(limits.MAX_UNPACKED_BYTES)
    child = subprocess.run(
        [sys.executable, "-P", matlab_child.__file__, str(path), *most, *wanted],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
    )
    if child.returncode == matlab_child.TOO_LARGE:
        raise _too_large(path)
    if child.returncode:
        lines = child.stderr.decode(errors="replace").splitlines()
        raise ValueError(lines[-1] if lines and child.returncode == 1 else "it crashes SciPy")
    return pickle.loads(child.stdout)


def _too_large(path: Path) -> TooLargeError:
    return TooLargeError(
        f"a variable in {path} is over the limit of {limits.MAX_UNPACKED_BYTES:,} bytes unpacked, "
        "or is damaged: save the array on its own, with -v7.3"
    )


def _stacked_cells(variables: Sequence[Variable]) -> list[Variable]:
    """A cell array whose cells share one shape is a tensor too, with a last mode over the cells."""
    cells = defaultdict(list)
    for variable in variables:
        if inside := re.fullmatch(r"(.*)\{\d+\}", variable.name):
            cells[inside[1]].append(variable)

    def read(slices: list[Variable], region: Region) -> Array:
        return np.stack([each.read(region[:-1]) for each in slices[region[-1]]], axis=-1)

    return [
        Variable(name, (*slices[0].shape, len(slices)), None, partial(read, slices))
        for name, slices in cells.items()
        if len(slices) > 1
        and slices[0].long_modes >= 2
        and all((each.shape, each.contents) == (slices[0].shape, None) for each in slices)
    ]
