"""Sparse files, structs and cells, masks, photographs and stacks."""

import gzip
import struct

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.tensors import limits, load_tensor, read_tensor, save_tensor
from tests.io.tensors.test_arrays import save_v73

TENSOR = np.arange(1.0, 61).reshape(3, 4, 5)
SEEN = TENSOR % 3 > 0
MATRIX = np.array([[5.0, 0, 3], [0, 0, 0], [1, 2, 0], [0, 0, 0]])
PHOTO = np.arange(4 * 6 * 3).reshape(4, 6, 3) + 90


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_format_that_scipy_saves(tmp_path, form):
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.coo_array(MATRIX).asformat(form))
    assert_array_equal(load_tensor(tmp_path / "a.npz"), MATRIX[:, :, None], strict=True)
    assert_array_equal(load_tensor(tmp_path / "a.npz", sparse=True).toarray()[..., 0], MATRIX)


@given(crop=st.tuples(*map(st.slices, TENSOR.shape)))
def test_a_sparse_tensor_is_cropped_as_a_dense_one(tmp_path_factory, crop):
    path, tensor = tmp_path_factory.getbasetemp() / "sparse.npz", TENSOR * SEEN
    scipy.sparse.save_npz(path, scipy.sparse.coo_array(tensor))
    if tensor[crop].size:
        assert_array_equal(load_tensor(path, crop=crop), tensor[crop])
        assert_array_equal(load_tensor(path, crop=crop, sparse=True).toarray(), tensor[crop])


def test_a_damaged_index_is_not_followed(tmp_path):
    parts = {"data": [1.0], "indices": [0], "indptr": [0, 10**9, 1], "shape": [2, 2]}
    np.savez(tmp_path / "a.npz", format=b"csr", **parts)
    with pytest.raises(InputError, match="damaged"):
        load_tensor(tmp_path / "a.npz")


ENTRIES = "1 1 1 1.5\n2 1 3 -2\n"


@pytest.mark.parametrize(
    ("name", "content", "shape"),
    [
        ("a.tns", ENTRIES.encode(), (2, 1, 3)),
        ("a.tns", ENTRIES.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"), (2, 1, 3)),
        ("a.tns", b"0 0 0 1.5\n1 0 2 -2", (2, 1, 3)),
        ("a.tns.gz", gzip.compress(ENTRIES.encode()), (2, 1, 3)),
        ("a.tns", f"# made up\n3 2\n2 2 4\n{ENTRIES}".encode(), (2, 2, 4)),
        ("a.tns", f"sptensor\n3\n2 2 4\n2\n{ENTRIES}".encode(), (2, 2, 4)),
    ],
    ids=["plain", "Windows", "from 0", "gzip", "extended", "Tensor Toolbox"],
)
def test_frostt_files(tmp_path, name, content, shape):
    (tmp_path / name).write_bytes(content)
    expected = np.zeros(shape)
    expected[0, 0, 0], expected[1, 0, 2] = 1.5, -2
    assert_array_equal(load_tensor(tmp_path / name), expected, strict=True)


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tns", ENTRIES + "1 2 3", "line 3 .* give 3 whole indices"),
        ("a.tns", ENTRIES + "1 2.5 3 4", "line 3"),
        ("a.tns", ENTRIES.replace(".", ","), "line 1 .* decimal point"),
        ("a.tns", "3 5\n2 2 4\n" + ENTRIES, "holds 2 entries, but its header says 5"),
        ("a.tns", "3 2\n2 2 2\n" + ENTRIES, "reach 2x1x3, but its header says 2x2x2"),
        ("a.tns", "3 2\n2 2 2\n", "holds no entries"),
        ("a.mtx", ENTRIES, "does not start with"),
        ("a.mtx", BANNER + "2 2 2\n1 1 4\n", "no sound Matrix Market"),
        ("a.mtx", BANNER + "2 2 1\n1 1 4,5\n", "has the character ','"),
        ("a.mtx", BANNER + "2 2 1\n1 1 4x5\n", "no sound Matrix Market"),
    ],
)
def test_bad_sparse_text(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_tensor(tmp_path / name)


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T @ MATRIX, MATRIX * 1j])
@pytest.mark.parametrize("kind", [np.asarray, scipy.sparse.coo_array])
def test_matrix_market_files(tmp_path, matrix, kind):
    scipy.io.mmwrite(tmp_path / "a.mtx", kind(matrix))
    assert_array_equal(load_tensor(tmp_path / "a.mtx"), matrix[:, :, None], strict=True)


def test_a_huge_sparse_tensor_loads_only_as_sparse(tmp_path):
    (tmp_path / "a.tns").write_text("1 1 1 0\n2 2 2 -1\n70000 10000 7 4\n")
    with pytest.raises(TooLargeError, match=r"70000x10000x7.*sparse=True"):
        load_tensor(tmp_path / "a.tns")
    sparse = load_tensor(tmp_path / "a.tns", sparse=True, missing=-1)
    assert (sparse.shape, sparse.data.tolist()) == ((70_000, 10_000, 7), [0, 4])


def test_structs_cells_and_sparse_matrices(tmp_path):
    path, cells = tmp_path / "a.mat", np.empty(2, object)
    cells[:] = [MATRIX, -MATRIX]
    toolbox = {"subs": [[1, 1, 1], [2, 1, 3]], "vals": [[1.5], [-2]], "size": [2, 2, 4]}
    data = {"name": "cars", "inner": {"X": TENSOR}}
    sparse = scipy.sparse.csc_array(MATRIX)
    scipy.io.savemat(path, {"data": data, "C": cells, "R": sparse, "S": toolbox, "xy": MATRIX})
    with pytest.raises(InputError, match=r"'C' \(4x3x2\), 'data.inner.X' .*'S' \(2x2x4\), 'xy'"):
        load_tensor(path)
    tensor, notes, _ = read_tensor(path, variable="data")
    assert_array_equal(tensor, TENSOR)
    assert notes[0].startswith("read the variable 'data.inner.X' (3x4x5), and passed over 'C'")
    assert_array_equal(load_tensor(path, variable="C{2}")[..., 0], -MATRIX)
    assert_array_equal(load_tensor(path, variable="C"), np.dstack([MATRIX, -MATRIX]))
    assert_array_equal(load_tensor(path, variable="R")[..., 0], MATRIX)
    assert load_tensor(path, variable="S")[1, 0].tolist() == [0, 0, -2, 0]


def test_a_matrix_in_a_struct_does_not_rival_a_tensor(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"X": TENSOR, "about": {"places": MATRIX}})
    assert_array_equal(load_tensor(tmp_path / "a.mat"), TENSOR)


def test_structs_cells_and_sparse_matrices_in_v73(tmp_path):
    path, sparse = save_v73(tmp_path / "a.mat"), scipy.sparse.csc_array(MATRIX)
    with h5py.File(path, "r+") as file:
        file["data/X"], file["#refs#/a"] = TENSOR.T, MATRIX.T
        file["data/loop"] = file["data"]
        file.create_dataset("C", (1, 1), h5py.ref_dtype)[0, 0] = file["#refs#/a"].ref
        file["R/data"], file["R/ir"], file["R/jc"] = sparse.data, sparse.indices, sparse.indptr
        file["R"].attrs["MATLAB_sparse"] = len(MATRIX)
    assert_array_equal(load_tensor(path, variable="data.X"), TENSOR)
    for name in ("C{1}", "R"):
        assert_array_equal(load_tensor(path, variable=name)[..., 0], MATRIX)


def test_a_file_that_crashes_scipy_is_only_an_error(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"X": TENSOR})
    numbers = struct.pack("<2I", 9, TENSOR.nbytes)
    path.write_bytes(path.read_bytes().replace(numbers, struct.pack("<2I", 14, TENSOR.nbytes)))
    with pytest.raises(InputError, match="damaged"):
        load_tensor(path)


def test_a_struct_is_held_to_the_limit_unpacked(tmp_path, monkeypatch):
    variables = {"s": {"X": np.zeros((99, 99))}, "xy": MATRIX}
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=True)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50_000)
    with pytest.raises(TooLargeError, match="unpacked"):
        load_tensor(tmp_path / "a.mat", variable="s")
    with pytest.raises(InputError, match=r"'xy' .*'s' \(too much data"):
        load_tensor(tmp_path / "a.mat")
    assert_array_equal(load_tensor(tmp_path / "a.mat", variable="xy")[..., 0], MATRIX)


def test_a_mask_beside_the_tensor(tmp_path):
    path, holed = tmp_path / "a.npz", np.where(SEEN, TENSOR, np.nan)
    np.savez(path, X=TENSOR, Omega=SEEN)
    assert_array_equal(load_tensor(path), holed)
    assert "the mask of seen entries is 'Omega'" in read_tensor(path).notes[1]
    assert_array_equal(load_tensor(path, variable="X"), TENSOR)
    np.savez(path, X=TENSOR, W=SEEN)
    with pytest.raises(InputError, match="several arrays"):
        load_tensor(path)
    assert_array_equal(load_tensor(path, mask="W", crop="1:,::-1", frames=2), holed[1:, ::-1, :2])
    assert_allclose(load_tensor(path, mask="W", size=(1, 1))[0, 0], np.nanmean(holed, (0, 1)))


@pytest.mark.parametrize(("name", "channels"), [("m.npy", 1), ("m.png", 1), ("m.jpg", 3)])
def test_a_mask_of_pixels_covers_every_channel(tmp_path, name, channels):
    seen = PHOTO[:, :, :1] > 120
    save_tensor(tmp_path / "a.png", PHOTO)
    save_tensor(tmp_path / name, seen.repeat(channels, 2) * (1 if name == "m.npy" else 255))
    loaded = load_tensor(tmp_path / "a.png", mask=tmp_path / name)
    assert_array_equal(loaded, np.where(seen, PHOTO, np.nan))


@pytest.mark.parametrize(
    ("mask", "message"),
    [(SEEN[:2], "2x4x5, but the tensor is 3x4x5"), (TENSOR, "must be 1 for"), (~SEEN, "invert")],
)
def test_bad_masks(tmp_path, mask, message):
    np.savez(tmp_path / "a.npz", X=TENSOR * SEEN, M=mask)
    with pytest.raises(InputError, match=message):
        load_tensor(tmp_path / "a.npz", mask="M", crop=":2")
    with pytest.raises(InputError, match=r"mask must be .* one of 'X'"):
        load_tensor(tmp_path / "a.npz", variable="X", mask="N")


@pytest.mark.parametrize(
    ("suffix", "error"), [(".png", 0), (".TIF", 0), (".bmp", 0), (".webp", 0), (".jpg", 3)]
)
def test_a_photograph_comes_back(tmp_path, suffix, error):
    save_tensor(path := tmp_path / f"a{suffix}", PHOTO)
    with Image.open(path) as image:
        assert (image.mode, image.size) == ("RGB", (6, 4))
    assert_allclose(load_tensor(path), PHOTO.astype(float), atol=error, rtol=0, strict=True)


def test_a_grey_photograph_has_one_channel_unless_colour_is_asked_for(tmp_path):
    save_tensor(tmp_path / "a.png", PHOTO[:, :, 0])
    assert_array_equal(load_tensor(tmp_path / "a.png"), PHOTO[:, :, :1])
    assert_array_equal(load_tensor(tmp_path / "a.png", colour=True), PHOTO[:, :, [0, 0, 0]])


def test_a_tiff_stack(tmp_path):
    save_tensor(path := tmp_path / "a.tif", TENSOR)
    assert_array_equal(load_tensor(path, crop=":,:,::-2"), TENSOR[:, :, ::-2])
    with pytest.raises(InputError, match="cannot hold 5 frames"):
        save_tensor(tmp_path / "a.png", TENSOR)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged"):
        load_tensor(path)
    Image.new("I;16", (2, 2), 40_001).save(
        path, append_images=[Image.new("L", (2, 2))], save_all=True
    )
    with pytest.raises(InputError, match="page 2 is"):
        load_tensor(path)
    assert_array_equal(load_tensor(path, frames=1), np.full((2, 2, 1), 40_001))
