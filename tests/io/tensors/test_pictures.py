import struct
import subprocess
import tracemalloc
import zlib
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from qtsvd.errors import InputError, QtsvdError, QtsvdWarning, TooLargeError
from qtsvd.io.tensors import load_tensor, save_tensor

GREY = np.arange(7 * 5 * 6).reshape(7, 5, 6) + 20
COLOUR = np.stack([GREY, 255 - GREY, GREY // 2], axis=-1)


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    """One grey film in each lossless form."""
    folder = tmp_path_factory.mktemp("films")
    for name in ("a.gif", "a.mkv", "frames"):
        save_tensor(folder / name, GREY)
    return folder


def ffmpeg(options, *paths):
    """Run ffmpeg with `paths` in place of each {}."""
    names = iter(paths)
    words = [next(names) if word == "{}" else word for word in options.split()]
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *words], check=True)


def save_picture(path, value, shape=(2, 3), dtype="u1", **options):
    Image.fromarray(np.full(shape, value, dtype)).save(path, **options)


def rgb16_png(height, width, rows):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">2I5B", width, height, 16, 2, 0, 0, 0)
    data = b"IDAT" + zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in rows))
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, (header, data, b"IEND")))


@pytest.mark.parametrize("tensor", [GREY, COLOUR, GREY[:6, :4]], ids=["grey", "colour", "even"])
@pytest.mark.parametrize(
    ("name", "error"),
    [("a.gif", 0), ("frames", 0), ("a.mkv", 0), ("a.avi", 0), ("a.mp4", 10), ("a.webm", 3)],
)
def test_pictures_come_back(tmp_path, name, error, tensor):
    save_tensor(tmp_path / name, tensor + 0.3)
    loaded = load_tensor(tmp_path / name, colour=tensor.ndim == 4)
    assert_allclose(loaded, tensor.astype(float), atol=error, rtol=0, strict=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@given(tensor=arrays.arrays("u1", arrays.array_shapes(min_dims=3, max_dims=3, max_side=20)))
def test_a_gif_keeps_every_frame_and_grey_level(films, tensor):
    tensor = np.maximum(tensor, 2).repeat(2, axis=2)
    save_tensor(films / "b.gif", tensor, overwrite=True)
    assert_array_equal(load_tensor(films / "b.gif"), tensor)


@pytest.mark.parametrize("name", ["a.gif", "a.mkv", "frames"])
@pytest.mark.parametrize(
    "options",
    [
        {"crop": "1:6,::2,1::2", "frames": 2},
        {"crop": "::-1,:,-4:", "size": (3, 2), "missing": 24},
        {"crop": ":,:,::-2", "frames": 2},
        {"crop": ":,:,2:4", "frames": 99},
    ],
)
def test_options_act_on_a_film_as_on_an_array(films, tmp_path, name, options):
    np.save(tmp_path / "a.npy", GREY)
    expected = load_tensor(tmp_path / "a.npy", **options)
    assert_allclose(load_tensor(films / name, **options), expected, strict=True)


def test_grey_and_colour_convert(films, tmp_path):
    save_tensor(tmp_path / "frames", COLOUR)
    assert_allclose(load_tensor(tmp_path / "frames"), COLOUR @ [0.299, 0.587, 0.114])
    assert_array_equal(load_tensor(films / "frames", colour=True), np.stack([GREY] * 3, axis=-1))


def test_a_gif_of_partial_frames_reads_as_shown(tmp_path):
    tensor = np.zeros((4, 4, 3), np.uint8)
    tensor[0, 0, 1:], tensor[3, 3, 2] = 100, 200
    first, *rest = (Image.fromarray(tensor[:, :, time]) for time in range(3))
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, optimize=True)
    assert_array_equal(load_tensor(tmp_path / "a.gif", crop=":,:,::2"), tensor[:, :, ::2])


def test_frames_are_in_natural_order_and_strays_are_ignored(tmp_path):
    for name, value in [("f10.png", 10), ("F2.PNG", 2), ("f1.bmp", 1), ("f009.tif", 9)]:
        save_picture(tmp_path / name, value)
    for stray in ("notes.txt", "Thumbs.db", "._f1.png"):
        (tmp_path / stray).write_text("stray")
    assert_array_equal(load_tensor(tmp_path)[0, 0], [1, 2, 9, 10])


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pgm"])
def test_16_bit_grey_is_kept(tmp_path, suffix):
    save_picture(tmp_path / f"1{suffix}", 40_001, dtype="u2")
    assert_array_equal(load_tensor(tmp_path), np.full((2, 3, 1), 40_001))


@pytest.mark.parametrize("suffix", [".png", ".tif", ".ppm"])
def test_16_bit_colour_is_kept(tmp_path, rng, suffix):
    pixels = rng.integers(2**16, size=(2, 3, 3))
    (tmp_path / "source").write_bytes(rgb16_png(2, 3, pixels))
    ffmpeg("-i {} {}", tmp_path / "source", tmp_path / f"1{suffix}")
    assert_array_equal(load_tensor(tmp_path, colour=True)[:, :, 0], pixels)


def test_photographs_and_videos_are_turned_upright(films, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # the orientation of a camera held on its side
    save_picture(tmp_path / "1.jpg", 50, exif=exif)
    assert load_tensor(tmp_path).shape == (3, 2, 1)
    ffmpeg("-i {} -c:v png {}", films / "a.mkv", tmp_path / "a.mov")
    ffmpeg("-display_rotation 90 -i {} -c copy {}", tmp_path / "a.mov", tmp_path / "b.mov")
    assert_array_equal(load_tensor(tmp_path / "b.mov"), np.rot90(GREY))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": (3, 2)}, "1.png is 2 high, 3 wide.*2.tif is 3 high, 2 wide"),
        ({"dtype": "u2"}, "8-bit.*2.tif is .*16-bit"),
        ({"save_all": True, "append_images": [Image.new("L", (3, 2))]}, "2.tif holds several"),
    ],
)
def test_an_odd_frame_is_named(tmp_path, options, message):
    save_picture(tmp_path / "1.png", 1)
    save_picture(tmp_path / "2.tif", 2, **options)
    with pytest.raises(InputError, match=message):
        load_tensor(tmp_path)


def test_folders_without_sound_pictures(tmp_path):
    with pytest.raises(InputError, match="holds no pictures"):
        load_tensor(tmp_path)
    (tmp_path / "1.png").write_text("text")
    with pytest.raises(InputError, match=r"1\.png is damaged"):
        load_tensor(tmp_path)


@pytest.mark.parametrize("name", ["a.gif", "a.mp4", "a.mkv", "a.avi"])
def test_truncated_films_are_refused_in_one_line(tmp_path, rng, name):
    path = tmp_path / name
    save_tensor(path, rng.integers(256, size=(64, 64, 6)))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=rf"\A.*{name} is damaged, cut short.*\Z"):
        load_tensor(path)


def test_a_playlist_is_not_followed(tmp_path):
    save_tensor(tmp_path / "a.mkv", GREY)
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mkv\n")
    with pytest.raises(InputError, match="not what its name says"):
        load_tensor(tmp_path / "list.mp4")


def test_names_that_mean_something_to_ffmpeg(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_tensor("-é 100%d.mkv", GREY)
    assert_array_equal(load_tensor("-é 100%d.mkv"), GREY)


def test_a_varying_frame_rate_adds_and_drops_nothing(films, tmp_path):
    ffmpeg(
        "-i {} -vf setpts=N*N*N/TB -fps_mode vfr -c:v ffv1 {}", films / "a.mkv", tmp_path / "a.mkv"
    )
    assert_array_equal(load_tensor(tmp_path / "a.mkv"), GREY)


def test_frames_hidden_by_an_edit_stay_hidden(tmp_path):
    whole, trimmed = tmp_path / "a.mp4", tmp_path / "b.mp4"
    save_tensor(whole, GREY)
    ffmpeg("-ss 0.2 -i {} -c copy {}", whole, trimmed)
    shown = load_tensor(whole)[:, :, 2:]
    assert_array_equal(load_tensor(trimmed), shown)
    assert_array_equal(load_tensor(trimmed, crop=":,:,-2:"), shown[:, :, -2:])


def test_a_long_hd_video_is_refused_whole_but_loads_small(tmp_path):
    still, path = tmp_path / "still.mkv", tmp_path / "long.mkv"
    save_tensor(still, np.full((1080, 1920), 90, np.uint8))
    ffmpeg("-stream_loop 199 -i {} -c copy {}", still, path)
    with pytest.raises(TooLargeError, match=r"1080x1920x200.*size, crop or frames"):
        load_tensor(path)
    tracemalloc.start()
    try:
        small = load_tensor(path, size=(9, 16), frames=8)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert_array_equal(small, np.full((9, 16, 8), 90))
    assert peak < 3 * 1080 * 1920 * small.itemsize


@pytest.mark.parametrize("side", [10_000, 60_000])
def test_huge_pictures_are_refused_from_their_headers(films, tmp_path, side):
    gif = (films / "a.gif").read_bytes()
    (tmp_path / "a.gif").write_bytes(gif[:6] + struct.pack("<2H", side, side) + gif[10:])
    (tmp_path / "1.png").write_bytes(rgb16_png(side, side, []))
    for path in (tmp_path, tmp_path / "a.gif"):
        with pytest.raises(TooLargeError, match="over the limit"):
            load_tensor(path, size=(2, 2))


@pytest.mark.parametrize(
    ("tensor", "message"),
    [
        (GREY * 1j, "complex"),
        (GREY * np.nan, "missing"),
        (GREY * 100, "from 2000 to 22900"),
        (COLOUR[..., :2], "7x5x6x2"),
        (np.zeros((1, 20_000)), "pixels a side"),
    ],
)
def test_what_pictures_cannot_hold(tmp_path, tensor, message):
    with pytest.raises(InputError, match=f"a.gif cannot hold .*{message}.*save as .npy"):
        save_tensor(tmp_path / "a.gif", tensor)
    assert not list(tmp_path.iterdir())


def test_doubtful_ranges_are_warned_of(tmp_path):
    with pytest.warns(QtsvdWarning, match="2 values .* clipped"):
        save_tensor(tmp_path / "a.gif", [[-4, 7, 260]])
    assert_array_equal(load_tensor(tmp_path / "a.gif").ravel(), [0, 7, 255])
    with pytest.warns(QtsvdWarning, match="look black"):
        save_tensor(tmp_path / "b.gif", GREY / 255)


def test_a_folder_is_replaced_only_when_told_and_only_if_it_holds_frames(tmp_path):
    folder = tmp_path / "take.1"
    save_tensor(f"{folder}/", GREY)
    with pytest.raises(InputError, match="already exists"):
        save_tensor(folder, GREY)
    save_tensor(folder, GREY[:, :, :2], overwrite=True)
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"holds notes\.txt"):
        save_tensor(folder, GREY, overwrite=True)
    assert_array_equal(load_tensor(folder), GREY[:, :, :2])


def test_a_failed_swap_restores_the_old_frames(tmp_path, monkeypatch):
    def rename(source, target, really=Path.rename):
        if source.name == "new":
            raise OSError("disk failure")
        return really(source, target)

    save_tensor(tmp_path / "frames", GREY)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(QtsvdError, match="disk failure"):
        save_tensor(tmp_path / "frames", COLOUR, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["frames"]
    assert_array_equal(load_tensor(tmp_path / "frames"), GREY)


@pytest.mark.parametrize("name", ["holes.jpg", "holes.mp4"])
def test_a_marker_of_gaps_in_a_lossy_file_is_doubted(tmp_path, name):
    save_tensor(tmp_path / name, np.full((16, 16, 3), 100.0))
    with pytest.warns(QtsvdWarning, match="compressed with loss.*mask"):
        load_tensor(tmp_path / name, missing=0)


@pytest.mark.filterwarnings("error::qtsvd.QtsvdWarning")
def test_a_lossy_mask_casts_no_doubt_on_the_marker_in_a_lossless_file(tmp_path):
    save_tensor(tmp_path / "a.png", GREY[:, :, :3])
    save_tensor(tmp_path / "mask.jpg", np.full((7, 5, 1), 255))
    loaded = load_tensor(tmp_path / "a.png", mask=tmp_path / "mask.jpg", missing=20)
    assert_array_equal(np.isnan(loaded), GREY[:, :, :3] == 20)
