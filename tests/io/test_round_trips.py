"""What qtsvd writes is whole or absent, and what it reads means the same everywhere."""

import gzip
import resource

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from scipy import sparse

import qtsvd
from qtsvd.cli import main
from qtsvd.io.tensors.save import SAVED_SUFFIXES
from tests.reference import assert_close


@pytest.mark.parametrize("suffix", [*SAVED_SUFFIXES, ""])
def test_a_short_write_raises_and_keeps_the_old_file(suffix, tmp_path, rng):
    def contents():
        return {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    path, picture = tmp_path / f"a{suffix}", rng.integers(256, size=(64, 64, 1))
    qtsvd.save_tensor(path, picture)
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    size = sum(map(len, before.values()))
    for most in (size // 2, size - 20):
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, limits[1]))
        try:
            with pytest.raises(qtsvd.QtsvdError, match="cannot write"):
                qtsvd.save_tensor(path, picture, overwrite=True)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert contents() == before


def test_a_completed_table_reads_back_with_its_labels(tmp_path):
    rows = ["=a,x,5,b", "=a,X,2,NA", "b,x,4,NA", "b,-y,1,b", "'+c,X,3,b", "'+c,-y,2,a"]
    source, output = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("\n".join(["item,user,rating,day", *rows]))
    flags = "--match-case --missing-context keep --context-order b,NA,a --backend model"
    assert main(["complete", str(source), *flags.split(), "--output", str(output)]) == 0
    options = {"match_case": True, "missing_context": "keep", "context_order": ["b", "NA", "a"]}
    given, back = qtsvd.load_ratings(source, **options), qtsvd.load_ratings(output)
    assert (back.users, back.items, back.contexts) == (given.users, given.items, given.contexts)
    assert_close(back.tensor, qtsvd.complete(given, backend="model").tensor)


@pytest.mark.parametrize("dtype", ["u2", "i2", "u4", "i4", "f4", "f8"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_big_endian_tiff(dtype, compression, tmp_path):
    values = np.array([[1, 3, 4], [6, 7, 9]], dtype)
    tifffile.imwrite(tmp_path / "a.tif", values, byteorder=">", compression=compression)
    assert_close(qtsvd.load_tensor(tmp_path / "a.tif")[:, :, 0], values)


@pytest.mark.parametrize(("twice", "dtype", "total"), [([200, 100], "u1", 300), ([1, 1], bool, 1)])
def test_an_entry_stored_twice_has_one_value_everywhere(twice, dtype, total, tmp_path):
    stored = sparse.coo_array((np.array([*twice, 1], dtype), ([0, 0, 1], [0, 0, 1])))
    expected, path = np.diag([total, 1.0])[:, :, None], tmp_path / "a.npz"
    sparse.save_npz(path, stored)
    assert_close(qtsvd.load_tensor(path), expected)
    assert_close(qtsvd.load_tensor(path, sparse=True).toarray(), expected)
    assert_close(qtsvd.Ratings(stored, ["a", "b"], ["x", "y"], ["all"]).tensor, expected)
    options = {"gain": "ridge", "threshold": 1, "signed": True, "backend": "model"}
    scores = [qtsvd.recommend(data, 0, **options).scores for data in (stored, expected)]
    assert_close(*scores, 1e-6)


@pytest.mark.parametrize("padded", [lambda m: m.tobsr((2, 2)), lambda m: m.todia()])
def test_the_padding_of_blocks_and_diagonals_is_not_rated(padded):
    ratings = sparse.csr_array([[1.0, 0, 2, 0], [0, 3, 0, 0], [4, 0, 0, 5], [0, 0, 6, 1]])
    results = [qtsvd.recommend(data, 1, backend="model") for data in (ratings, padded(ratings))]
    assert np.array_equal(results[0].rated, results[1].rated)


def test_a_thin_scratch_survives_scaling(tmp_path):
    mask = np.full((40, 60, 1), 255)
    mask[13] = 0
    qtsvd.save_tensor(tmp_path / "photo.png", np.full((40, 60, 3), 9))
    qtsvd.save_tensor(tmp_path / "mask.png", mask)
    scaled = qtsvd.load_tensor(tmp_path / "photo.png", mask=tmp_path / "mask.png", size=(10, 15))
    assert np.isnan(scaled[3]).all()
    assert_close(np.delete(scaled, 3, 0), np.full((9, 15, 3), 9))


def test_arrays_of_other_libraries_are_named(tmp_path, capsys):
    (tmp_path / "a.nii.gz").write_bytes(gzip.compress(bytes(344) + b"n+1\0" + bytes(99)))
    scipy.io.netcdf_file(tmp_path / "a.nc", "w").close()
    h5py.File(tmp_path / "a.h5", "w").close()
    for name, kind in {"a.nii.gz": "NIfTI", "a.nc": "NetCDF", "a.h5": "HDF5"}.items():
        with pytest.raises(qtsvd.InputError, match=f"{kind}.*numpy.save"):
            qtsvd.load_tensor(tmp_path / name)
        assert main(["compress", str(tmp_path / name)]) == 1
        assert kind in capsys.readouterr().err
