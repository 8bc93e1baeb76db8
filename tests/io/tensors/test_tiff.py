"""Every kind of TIFF file loads with the values that were written, or is refused."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.tensors import load_tensor, tiff

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"]


def values(shape, dtype):
    rng = np.random.default_rng(0)
    if dtype[0] == "f":
        return rng.normal(size=shape).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("planes", ["contig", "separate"])
@pytest.mark.parametrize(("bands", "kind"), [(3, "rgb"), (2, "minisblack"), (6, "minisblack")])
def test_a_picture_keeps_its_bands(bands, kind, planes, dtype, tmp_path):
    picture = values((5, 7, bands), dtype)
    stored = picture.transpose(2, 0, 1) if planes == "separate" else picture
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric=kind, planarconfig=planes)
    assert_array_equal(load_tensor(tmp_path / "a.tif"), picture)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("frames", [1, 6])
@pytest.mark.parametrize("options", [{}, {"truncate": True}, {"compression": "zlib"}], ids=str)
def test_a_grey_stack(options, frames, dtype, tmp_path):
    stack = values((frames, 5, 7), dtype)
    tifffile.imwrite(tmp_path / "a.tif", stack, photometric="minisblack", **options)
    assert_array_equal(load_tensor(tmp_path / "a.tif"), stack.transpose(1, 2, 0))


def test_imagej_may_put_all_frames_behind_one_page(tmp_path):
    stack = values((6, 5, 7), "u2")
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, truncate=True)
    assert_array_equal(load_tensor(tmp_path / "a.tif", frames=4), stack[:4].transpose(1, 2, 0))


def test_a_film_in_deep_colour(tmp_path):
    film = values((2, 5, 7, 3), "u2")
    tifffile.imwrite(path := tmp_path / "a.tif", film, photometric="rgb")
    assert_array_equal(load_tensor(path, colour=True), film.transpose(1, 2, 0, 3))
    assert_allclose(load_tensor(path), (film @ [0.299, 0.587, 0.114]).transpose(1, 2, 0))


def test_a_thumbnail_is_no_frame(tmp_path):
    picture = values((8, 8, 3), "u1")
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(picture)
        file.write(picture[::4, ::4], subfiletype=1)
    assert_array_equal(load_tensor(tmp_path / "a.tif"), picture)


def test_a_folder_of_frames_in_floating_point(tmp_path):
    stack = values((2, 5, 7), "f8")
    for number, frame in enumerate(stack):
        tifffile.imwrite(tmp_path / f"{number}.tif", frame)
    assert_array_equal(load_tensor(tmp_path), stack.transpose(1, 2, 0))


@pytest.mark.parametrize("dtype", ["u2", "f8"])
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.8])
def test_a_file_that_is_cut_short_is_refused(kept, dtype, tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", values((6, 16, 16), dtype))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        load_tensor(path)


def test_the_limit_holds_before_anything_is_read(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "a.tif", values((5, 7), "f8"))
    monkeypatch.setattr(tiff, "MAX_ENTRIES", 34)
    monkeypatch.setattr(tifffile.TiffPageSeries, "asarray", None)
    with pytest.raises(TooLargeError, match="over the limit"):
        load_tensor(tmp_path / "a.tif")
