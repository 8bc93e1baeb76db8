"""Reading and writing video, through the ffmpeg that imageio-ffmpeg ships."""

import io
import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import MissingExtraError, require
from qtsvd.io.tensors.excerpt import TIME, Excerpt
from qtsvd.io.tensors.film import FRAMES_PER_SECOND, Film, Frames
from qtsvd.io.tensors.limits import MAX_FRAME_PIXELS, check_frame_size

# Playlists are left out: under any suffix, they would have ffmpeg open other files or addresses.
CONTAINERS = "mov,matroska,avi,mpeg,mpegvideo,mpegts,asf,ogg,flv"
# One frame a second on both sides, or ffmpeg evens out a varying rate by repeats and drops.
EACH_FRAME_ONCE = ("-vf", "setpts=N/TB", "-r", "1")

H264 = ("-c:v", "libx264", "-crf", "8")
LOSSLESS = ("-c:v", "ffv1")
VP9 = ("-c:v", "libvpx-vp9", "-lossless", "1")
ENCODERS = {".mp4": H264, ".mov": H264, ".webm": VP9, ".mkv": LOSSLESS, ".avi": LOSSLESS}


def open_video(path: Path, excerpt: Excerpt, *, colour: bool) -> Film:
    """The frames of a video, upright and in 8 bits, counted only as far as `excerpt` needs."""

    def read(times: range) -> Frames:
        return _decode(path, times, colour)

    length = _count_frames(path, excerpt.frames_needed(), decode=False)
    if not length:
        raise EOFError("it holds no frames")
    # Only a decoded frame shows the size after a phone's rotation.
    [first] = read(range(1))
    if excerpt.counts_from_end(TIME):
        length = _count_frames(path, None, decode=True)
    return Film(first.shape[0], first.shape[1], length, read)


def write_video(path: Path, frames: Array) -> None:
    """Write 8-bit frames, time first, in the codec that goes with the suffix."""
    height, width = frames.shape[1:3]
    colour = frames.ndim == 4
    encoder = ENCODERS[path.suffix.lower()]
    if encoder is LOSSLESS:
        stored_as = "bgr0" if colour else "gray"
    else:  # More players know 4:2:0, but it blurs colour and needs even sides.
        stored_as = "yuv444p" if colour or height % 2 or width % 2 else "yuv420p"
    with _ffmpeg(
        *("-f", "rawvideo", "-pix_fmt", "rgb24" if colour else "gray", "-s", f"{width}x{height}"),
        *("-r", str(FRAMES_PER_SECOND), "-i", "pipe:0"),
        *(*encoder, "-pix_fmt", stored_as, "-y", _local(path)),
        feed=frames.tobytes(),
    ) as output:
        output.read()


def decode_deep_colour(picture: Path, codec: str, height: int, width: int) -> Array:
    """One picture with 16 bits in each of its three channels."""
    with _ffmpeg(
        *("-f", "image2", "-pattern_type", "none", "-c:v", codec, "-noautorotate"),
        *("-i", _local(picture)),
        *("-frames:v", "1", "-f", "rawvideo", "-pix_fmt", "rgb48le", "pipe:1"),
    ) as output:
        data = output.read()
    return np.frombuffer(data, "<u2").reshape(height, width, 3)


def _input(path: Path, limit: int | None) -> tuple[str, ...]:
    return (
        *("-protocol_whitelist", "file", "-format_whitelist", CONTAINERS),
        *("-max_pixels", str(2 * MAX_FRAME_PIXELS), "-i", _local(path), "-map", "0:V:0"),
        *(("-frames:v", str(min(limit, 2**62))) if limit else ()),
    )


def _count_frames(path: Path, limit: int | None, *, decode: bool) -> int:
    """Counting without decoding is fast, but includes any frames that an edit has hidden."""
    method = EACH_FRAME_ONCE if decode else ("-c", "copy")
    count = 0
    with _ffmpeg(*_input(path, limit), *method, "-f", "framecrc", "pipe:1") as lines:
        for line in lines:
            if line.startswith(b"#dimensions"):
                width, height = map(int, line.split()[-1].split(b"x"))
                check_frame_size(height, width, path)
            count += not line.startswith(b"#")
    return count


def _decode(path: Path, times: range, colour: bool) -> Frames:
    codec, layout = ("ppm", "rgb24") if colour else ("pgm", "gray")
    with _ffmpeg(
        *_input(path, times.stop),
        *(*EACH_FRAME_ONCE, "-f", "image2pipe", "-c:v", codec, "-pix_fmt", layout, "pipe:1"),
    ) as output:
        time = 0
        while output.readline():  # Each picture opens with three lines: format, size and white.
            width, height = map(int, output.readline().split())
            output.readline()
            shape = (height, width, 3) if colour else (height, width)
            data = output.read(math.prod(shape))
            if time in times:
                yield np.frombuffer(data, np.uint8).reshape(shape)
            time += 1


def ffmpeg_path() -> str:
    """Where ffmpeg is."""
    package = require("imageio_ffmpeg", extra="files", purpose="video")
    try:
        return package.get_ffmpeg_exe()
    except RuntimeError as error:
        raise MissingExtraError(
            "imageio-ffmpeg has no ffmpeg for this system: install ffmpeg and put it on the PATH"
        ) from error


def _local(path: Path) -> str:
    """Name `path` so that ffmpeg takes it neither for an option nor for an address."""
    return f"file:{path.absolute()}"


@contextmanager
def _ffmpeg(*arguments: str, feed: bytes = b"") -> Iterator[io.BufferedReader]:
    """Yield ffmpeg's output. Raise OSError at the end if it reported any error."""
    command = [ffmpeg_path(), "-nostdin", "-loglevel", "error", "-xerror", *arguments]
    # With files for its input and its log, no full pipe can block it.
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as log:
        source.write(feed)
        source.seek(0)
        with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, stderr=log) as process:
            try:
                yield cast(io.BufferedReader, process.stdout)
                process.communicate()
            finally:
                process.kill()
        log.seek(0)
        complaint = re.sub(r"\[.*? @ \w+\] ", "", log.readline(300).decode(errors="replace"))
    if complaint or process.returncode:
        raise OSError(f"ffmpeg: {complaint.strip() or f'exit status {process.returncode}'}")
