import io
import pickle
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal

from qtsvd.errors import InputError, MissingExtraError, QtsvdError, TooLargeError
from qtsvd.io.tensors import check_savable, is_tensor_path, load_tensor, save_tensor

TENSOR = np.arange(120.0).reshape(4, 6, 5)
HUGE = (100_000, 100_000, 100)
SCIPY_SAMPLES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("arrays")


def saved(path, tensor=TENSOR):
    save_tensor(path, tensor, overwrite=True)
    return path


def save_v73(path, **variables):
    """Lay the file out as MATLAB does: a text header, reversed modes, complex as records."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, value in variables.items():
            if isinstance(value, str):
                file[name], label = np.frombuffer(value.encode("utf-16-le"), "u2")[:, None], "char"
            elif np.iscomplexobj(value):
                parts = np.rec.fromarrays([value.real.T, value.imag.T], names="real,imag")
                file[name], label = parts, "double"
            else:
                file[name], label = value.T, "double"
            file[name].attrs["MATLAB_class"] = np.bytes_(label)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def compressed_mat(shape, claimed_bytes):
    fields = struct.pack("<4I", 6, 8, 6, 0) + struct.pack("<6I", 5, 12, *shape, 0)
    fields += struct.pack("<2H4s", 1, 1, b"A") + struct.pack("<2I", 9, claimed_bytes)
    packed = zlib.compress(struct.pack("<2I", 14, len(fields)) + fields + bytes(1000))
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".NPY"])
@given(
    tensor=arrays.arrays(
        st.sampled_from(["?", "u1", "i2", ">i4", "i8", "f4", "f8", "c8", "c16"]),
        arrays.array_shapes(min_dims=2, max_dims=5, max_side=3),
    )
)
def test_arrays_come_back_exactly(scratch, suffix, tensor):
    loaded = load_tensor(saved(scratch / f"a{suffix}", tensor))
    with np.errstate(invalid="ignore"):
        expected = np.atleast_3d(tensor).astype(complex if np.iscomplexobj(tensor) else float)
    assert_array_equal(loaded, expected, strict=True)
    assert (type(loaded), loaded.flags.writeable) == (np.ndarray, True)


@pytest.mark.parametrize("tensor", [TENSOR > 9, TENSOR.astype("c8") * 1j, np.uint8([[7]])])
def test_matlab_arrays_come_back_exactly(scratch, tensor):
    expected = np.atleast_3d(tensor).astype(complex if np.iscomplexobj(tensor) else float)
    loaded = load_tensor(saved(scratch / "a.mat", tensor))
    assert_array_equal(loaded, expected, strict=True)
    assert loaded.flags.writeable


def test_other_programs_read_what_is_saved(tmp_path):
    tensor = TENSOR.astype(np.int64) + 2**60
    save_tensor(tmp_path / "a.npz", tensor, variable="file")
    save_tensor(tmp_path / "a.mat", tensor, variable="X")
    with np.load(tmp_path / "a.npz") as archive:
        assert_array_equal(archive["file"], tensor, strict=True)
    assert_array_equal(scipy.io.loadmat(tmp_path / "a.mat")["X"], tensor, strict=True)


def test_masked_entries_are_saved_as_missing(tmp_path):
    loaded = load_tensor(saved(tmp_path / "a.npy", np.ma.masked_less(TENSOR, 3)))
    assert_array_equal(loaded, np.where(TENSOR < 3, np.nan, TENSOR))


@pytest.mark.parametrize("tensor", [TENSOR, TENSOR - 2j * TENSOR[::-1], TENSOR[:, :, 0]])
def test_v73_keeps_modes_and_complex_values(tmp_path, tensor):
    path = save_v73(tmp_path / "a.mat", X=tensor, title="parking", rate=np.ones((1, 1)))
    assert_array_equal(load_tensor(path), np.atleast_3d(tensor), strict=True)
    assert_array_equal(load_tensor(path, crop="::-1,1:5:2"), np.atleast_3d(tensor)[::-1, 1:5:2])
    with pytest.raises(InputError, match="char"):
        load_tensor(path, variable="title")


def test_v73_reads_no_other_file(tmp_path):
    other = save_v73(tmp_path / "other.mat", X=TENSOR)
    path = save_v73(tmp_path / "a.mat")
    with h5py.File(path, "r+") as file:
        file["linked"] = h5py.ExternalLink(str(other), "X")
        file.create_dataset("outside", (2, 2), "u1", external=[(str(other), 0, 4)])
    with pytest.raises(InputError, match="other files"):
        load_tensor(path)


@pytest.mark.skipif(not SCIPY_SAMPLES.is_dir(), reason="SciPy is installed without its samples")
@pytest.mark.parametrize("name", ["test3dmatrix", "testcomplex"])
def test_files_written_by_matlab_itself(name):
    paths = list(SCIPY_SAMPLES.glob(f"{name}_[467].[124]*.mat"))
    assert paths
    for path in paths:
        assert_array_equal(load_tensor(path), np.atleast_3d(scipy.io.loadmat(path)[name]))


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        (".npz", np.savez),
        (".mat", lambda path, **variables: scipy.io.savemat(path, variables)),
        (".mat", save_v73),
    ],
)
def test_choosing_a_variable(tmp_path, suffix, write):
    path = tmp_path / f"a{suffix}"
    write(path, X=TENSOR, title="cars", hours=np.arange(5.0)[None])
    assert_array_equal(load_tensor(path), TENSOR)
    write(path, X=TENSOR, Y=-TENSOR[:2])
    assert_array_equal(load_tensor(path, variable="Y"), -TENSOR[:2])
    with pytest.raises(InputError, match=r"set variable to one of 'X' \(4x6x5\), 'Y' \(2x6x5\)"):
        load_tensor(path)
    with pytest.raises(InputError, match="no variable 'x': choose from 'X'"):
        load_tensor(path, variable="x")


@given(crop=st.tuples(*map(st.slices, TENSOR.shape)), frames=st.none() | st.integers(1, 7))
def test_crop_and_frames_act_as_slices(scratch, crop, frames):
    path, expected = saved(scratch / "a.npy"), TENSOR[crop][:, :, :frames]
    text = ",".join(f"{cut.start}:{cut.stop}:{cut.step}" for cut in crop).replace("None", " ")
    for form in (crop, text):
        if expected.size:
            assert_array_equal(load_tensor(path, crop=form, frames=frames), expected)
        else:
            with pytest.raises(InputError, match="keeps nothing"):
                load_tensor(path, crop=form, frames=frames)


@given(
    tensor=arrays.arrays("i1", arrays.array_shapes(min_dims=3), elements=st.integers(-1, 2)),
    height=st.integers(1, 7),
    width=st.integers(1, 7),
)
def test_size_averages_the_known_area(scratch, tensor, height, width):
    fine = np.ma.masked_equal(tensor.repeat(height, 0).repeat(width, 1), -1)
    cells = fine.reshape(height, tensor.shape[0], width, *tensor.shape[1:])
    loaded = load_tensor(saved(scratch / "a.npy", tensor), missing=-1, size=(height, width))
    assert_allclose(loaded, cells.mean(axis=(1, 3)).filled(np.nan))


def test_the_marker_is_matched_in_the_stored_precision(tmp_path):
    path = saved(tmp_path / "a.npy", np.float32([[-999.9, 2]]))
    assert_array_equal(load_tensor(path, missing=np.float64(-999.9)), [[[np.nan], [2]]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"crop": bad}, "crop must") for bad in ["2,2", "a:b", "::0", "1:2:3:4", "", (1, 2), 3]),
        ({"crop": (slice(0.5),)}, "crop must"),
        ({"crop": ":,:,:,:"}, "4 ranges.*3 modes"),
        ({"size": 4}, "a height and a width"),
        ({"size": (4, 0)}, "width must"),
        ({"size": HUGE[:2]}, "over the limit.*smaller size"),
        ({"frames": 0}, "frames must"),
        ({"missing": "NA"}, "missing must"),
        ({"variable": "X"}, "variable is for"),
        ({"colour": True}, "colour is for"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(QtsvdError, match=message):
        load_tensor(saved(tmp_path / "a.npy"), **options)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("a.npy", np.array([["a"]]), "holds text"),
        ("a.npy", np.array([[{}]]), "holds Python objects"),
        ("a.npy", np.zeros((2, 0, 2)), "is empty"),
        ("a.npy", np.zeros(3), "2 or more modes"),
        ("a.mat", {"title": "cars"}, "'X.title' in .* holds MATLAB char data"),
    ],
)
def test_arrays_that_are_no_tensors(tmp_path, name, value, message):
    if name == "a.npy":
        np.save(tmp_path / name, value)
    else:
        scipy.io.savemat(tmp_path / name, {"X": value})
    with pytest.raises(InputError, match=message):
        load_tensor(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.npy", None, "does not exist"),
        ("a.npy", b"", "is empty"),
        ("a.npy", pickle.dumps([[1]]), "pickles are not read"),
        ("a.npy", npy_header((9, 9, 9)), "less data than its header says"),
        ("a.mat", b"# Created by Octave", "save it with -v7"),
        ("a.mat", compressed_mat((2, 2, 2), 2**32 - 8), "damaged"),
        ("a.csv", b"1,2", "not a tensor file"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_files_that_are_no_tensors(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_tensor(tmp_path / name)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat"])
@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.99])
def test_truncated_files_are_refused_in_one_line(scratch, suffix, fraction):
    path = saved(scratch / f"a{suffix}")
    path.write_bytes(path.read_bytes()[: int(fraction * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"\A.*a{suffix}.*\Z"):
        load_tensor(path)


def test_a_wrong_checksum_is_noticed(tmp_path):
    path = saved(tmp_path / "a.mat")
    path.write_bytes(path.read_bytes()[:-4] + bytes(4))
    with pytest.raises(InputError, match="damaged"):
        load_tensor(path)


def test_huge_shapes_are_refused_from_their_headers(tmp_path):
    (tmp_path / "a.npy").write_bytes(npy_header(HUGE))
    (tmp_path / "a.mat").write_bytes(compressed_mat(HUGE, 8))
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("X.npy", npy_header(HUGE))
    with h5py.File(save_v73(tmp_path / "v73.mat"), "r+") as file:
        file.create_dataset("X", HUGE[::-1], "f8", chunks=(4, 4, 4), fillvalue=7)
    for path in tmp_path.iterdir():
        with pytest.raises(TooLargeError, match="100000x100000x100, over the limit"):
            load_tensor(path)
    corner = load_tensor(tmp_path / "v73.mat", crop=":2,-3:", frames=4)
    assert_array_equal(corner, np.full((2, 3, 4), 7))


@pytest.mark.parametrize(
    ("name", "tensor", "options", "message"),
    [
        ("a.txt", TENSOR, {}, "cannot save a tensor as .txt"),
        ("a.mat", TENSOR, {"variable": "_x"}, "variable must"),
        ("a.npy", [["a"]], {}, "must hold numbers"),
        ("a.npy", [1, 2], {}, "2 or more modes"),
    ],
)
def test_what_cannot_be_saved(tmp_path, name, tensor, options, message):
    with pytest.raises(InputError, match=message):
        save_tensor(tmp_path / name, tensor, **options)
    assert not list(tmp_path.iterdir())


def test_saving_overwrites_only_when_told(tmp_path):
    path = saved(tmp_path / "a.npy")
    with pytest.raises(InputError, match="already exists"):
        save_tensor(path, -TENSOR)
    assert_array_equal(load_tensor(path), TENSOR)


def test_without_the_extra(tmp_path, monkeypatch):
    v73 = save_v73(tmp_path / "v73.mat", X=TENSOR)
    for module in ("h5py", "PIL.Image", "imageio_ffmpeg"):
        monkeypatch.setitem(sys.modules, module, None)
    for name in ("a.npy", "a.npz", "a.mat"):
        assert_array_equal(load_tensor(saved(tmp_path / name)), TENSOR)
    with pytest.raises(MissingExtraError, match="'files'"):
        load_tensor(v73)
    for name in ("a.gif", "a.mp4", "frames"):
        with pytest.raises(MissingExtraError, match="'files'"):
            check_savable(tmp_path / name, overwrite=False)


def test_tensor_paths_are_told_from_tables(tmp_path):
    assert all(map(is_tensor_path, [tmp_path, "a.npy", "A.MAT", "a.gif", "a.mp4"]))
    assert not any(map(is_tensor_path, ["a.csv", "u.data", "a.xlsx", tmp_path / "absent"]))


def test_public_data(data):
    for name in ("cockatoo_16x16x8.npy", "cockatoo_36x64x32.npy"):
        assert_array_equal(load_tensor(data / name), np.load(data / name))
    stored = scipy.io.loadmat(data / "birmingham_parking.mat")["tensor"]
    parking = load_tensor(data / "birmingham_parking.mat", missing=0)
    assert parking.shape == (30, 77, 18)
    assert_array_equal(parking, np.where(stored == 0, np.nan, stored))
