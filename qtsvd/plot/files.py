"""Saving a picture, or showing it in a window."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qtsvd.errors import InputError, warn
from qtsvd.io.output import PathLike, as_path, atomic_file, check_writable
from qtsvd.plot.canvas import figure_module

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_DOTS_PER_INCH = 150


def check_savable(path: PathLike, *, overwrite: bool) -> Path:
    """Raise what :func:`save` would, so that long work need not end in a refusal.

    Args:
        path: where the picture is to go.
        overwrite: whether an existing file may be replaced.

    Returns:
        The path.

    Raises:
        InputError: if the suffix is unknown, or the file exists or cannot be written.
        MissingExtraError: if matplotlib is not installed.
    """
    target = as_path(path)
    if target.suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot save a picture as {target}: end it in {', '.join(SUFFIXES)}")
    figure_module()
    return check_writable(target, overwrite=overwrite)


def save(figure: Figure, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a figure to a file, whole or not at all.

    Args:
        figure: a matplotlib figure, such as :func:`draw` returns.
        path: a name that ends in .png, .svg, .pdf, .jpg or .jpeg, which decides the format.
        overwrite: whether an existing file may be replaced.

    Raises:
        InputError: if the suffix is unknown, or the file exists or cannot be written.
        MissingExtraError: if matplotlib is not installed.
    """
    target = check_savable(path, overwrite=overwrite)
    _check_figure(figure)
    with atomic_file(target, overwrite=overwrite) as file:
        figure.savefig(file, format=target.suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def show(figure: Figure) -> None:
    """Open a figure in a window, as ``matplotlib.pyplot.show`` does with its own figures.

    In a script it waits until the window is closed. Where none can open, it warns.

    Args:
        figure: a matplotlib figure, such as :func:`draw` returns.

    Raises:
        InputError: if it is not a figure.
        MissingExtraError: if matplotlib is not installed.
    """
    _check_figure(figure)
    from matplotlib import pyplot
    from matplotlib.backends import BackendFilter, backend_registry

    backend = pyplot.get_backend()
    if backend.lower() in backend_registry.list_builtin(BackendFilter.NON_INTERACTIVE):
        warn(f"matplotlib's backend {backend!r} has no windows: write the figure with plot.save")
        return
    if figure.canvas.manager is None:
        # pyplot gives a window only to a figure that it thinks it has made.
        pyplot.figure(FigureClass=lambda **_: figure)  # type: ignore[arg-type]
    pyplot.show()


def _check_figure(figure: object) -> None:
    if not isinstance(figure, figure_module().Figure):
        raise InputError(f"pass a Figure, as draw returns, and not a {type(figure).__name__}")
