"""Several tensors of one shape, drawn frame by frame on one scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from qtsvd.checks import Array, as_flag, as_integer
from qtsvd.errors import InputError
from qtsvd.plot.canvas import new_figure
from qtsvd.tasks.common.result import slice_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FRAMES = 12
MISSING_BLUE = (0.1, 0.25, 0.55)
_SMALLEST_PHOTOGRAPH = 16  # pixels a side


def films(
    tensors: Mapping[str, Array], count: int, colour: bool | None, title: str, *notes: str
) -> Figure:
    """Draw a row of frames for each tensor, or for a single frame the tensors side by side.

    The first tensor sets the scale, so that no wild guess can stretch it. NaN is drawn blue.
    """
    first = next(iter(tensors.values()))
    modes = first.shape[2:-1] if _in_colour(first, colour) else first.shape[2:]
    total = math.prod(modes)
    count = min(as_integer(count, "count", 1), MOST_FRAMES, total)
    shown = np.linspace(0, total - 1, count).round().astype(int)
    reels = {name: _reel(tensor, total) for name, tensor in tensors.items()}
    known = next(iter(reels.values()))
    low, high = np.nanmin(known), np.nanmax(known)

    rows, columns = (len(reels), count) if modes else (1, len(reels))
    aspect = float(np.clip(first.shape[0] / first.shape[1], 0.4, 2))
    width = min(11 / columns, 1.7 / max(aspect, 0.7))
    figure = new_figure(max(5.6, 0.4 + width * columns), 0.3 + width * aspect * rows, title, *notes)
    # Smoothing would hide the errors in a small frame.
    interpolation = "nearest" if first.shape[1] <= 100 * width else "antialiased"
    grid = figure.subplots(rows, columns, squeeze=False).reshape(len(reels), count)
    for panels, (name, reel) in zip(grid, reels.items(), strict=True):
        label = panels[0].set_ylabel if modes else panels[0].set_title
        label(name, fontsize=9)
        for axes, frame in zip(panels, shown, strict=True):
            pixels = _pixels(reel[:, :, frame], low, high)
            axes.imshow(pixels, aspect="auto", interpolation=interpolation)
            axes.set(xticks=[], yticks=[], box_aspect=aspect)
    if modes:
        for axes, frame in zip(grid[0], shown, strict=True):
            axes.set_title(f"frame {slice_label(frame, modes)}", fontsize=9)
    return figure


def brightness(tensor: Array) -> Array:
    """Return the values that are drawn, which for a complex tensor are its magnitudes."""
    return np.abs(tensor) if np.iscomplexobj(tensor) else tensor


def _in_colour(tensor: Array, colour: bool | None) -> bool:
    has_channels = tensor.shape[-1] == 3
    if colour is not None:
        if as_flag(colour, "colour") and not has_channels:
            raise InputError(f"colour needs 3 channels in the last mode, not shape {tensor.shape}")
        return colour
    if tensor.ndim > 3:
        return has_channels and tensor.ndim == 4
    large = min(tensor.shape[:2]) >= _SMALLEST_PHOTOGRAPH
    return has_channels and large and np.isrealobj(tensor) and not (tensor < 0).any()


def _reel(tensor: Array, frames: int) -> Array:
    """Return real values indexed [row, column, frame, channel]."""
    return brightness(tensor).reshape(*tensor.shape[:2], frames, -1)


def _pixels(frame: Array, low: float, high: float) -> Array:
    levels = np.clip((frame - low) / (high - low or 1), 0, 1)
    return np.where(np.isnan(frame).any(-1, keepdims=True), MISSING_BLUE, levels)
