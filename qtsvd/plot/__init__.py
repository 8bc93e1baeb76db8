"""Pictures of results, filters and circuits. Drawing needs the extra "plot".

Each function returns a matplotlib `Figure` that pyplot does not know of: it shows in Jupyter when a
cell returns it, `show` opens it in a window, `save` writes it, and it needs no closing. With
`ax=`, a function draws in a panel of your own figure instead, and returns that figure.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, get_args

from qiskit import QuantumCircuit

from qtsvd.backends.results import Counts, State
from qtsvd.errors import InputError
from qtsvd.plot.canvas import no_picture
from qtsvd.plot.circuits import circuit
from qtsvd.plot.completions import compression, frames, reading, separation
from qtsvd.plot.costs import resources
from qtsvd.plot.files import check_savable, save, show
from qtsvd.plot.filters import filter_response
from qtsvd.plot.insides import Drawable, gate
from qtsvd.plot.rankings import evaluation, recommendation
from qtsvd.plot.spectra import phases, spectrum, vectors
from qtsvd.plot.states import registers
from qtsvd.tasks.common.readout import Reading
from qtsvd.tasks.complete.result import Completion
from qtsvd.tasks.compress import Compression
from qtsvd.tasks.evaluate.result import Evaluation
from qtsvd.tasks.recommend.result import Recommendation
from qtsvd.tasks.resources.result import Resources
from qtsvd.tasks.robust_pca import Separation
from qtsvd.tasks.spectrum.values import Spectrum
from qtsvd.tasks.spectrum.vectors import SingularVectors

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "check_savable",
    "circuit",
    "compression",
    "draw",
    "evaluation",
    "filter_response",
    "frames",
    "gate",
    "phases",
    "recommendation",
    "save",
    "separation",
    "show",
    "spectrum",
]

_PICTURES: dict[type, Callable[..., Figure]] = {
    Spectrum: spectrum,
    Recommendation: recommendation,
    Completion: frames,
    Compression: compression,
    Separation: separation,
    Evaluation: evaluation,
    SingularVectors: vectors,
    Reading: reading,
    Resources: resources,
    State: registers,
    Counts: registers,
    QuantumCircuit: circuit,
    **dict.fromkeys(get_args(Drawable), gate),
}


def draw(thing: object, *, ax: Axes | None = None) -> Figure:
    """Return the usual picture of a result, a circuit or a gate.

    Args:
        thing: what a task or ``run_circuit`` returned, a circuit, or a gate that :func:`gate`
            draws.
        ax: a matplotlib ``Axes`` to draw in, in place of a new figure. The pictures of tensors,
            singular vectors, states and counts have many panels, and take none.

    Returns:
        The figure that the function for its type gives with no options.

    Raises:
        InputError: if there is no picture of that type, or none that fits ``ax``.
        MissingExtraError: if matplotlib is not installed.

    Example:
        >>> result = qtsvd.recommend(qtsvd.demo_ratings(), "u4", "weekday", gain="ridge")
        >>> qtsvd.plot.draw(result).get_suptitle()
        'Items for user u4 in context weekday'
    """
    picture = next((draws for kind, draws in _PICTURES.items() if isinstance(thing, kind)), None)
    if picture is None:
        raise no_picture(thing, _PICTURES)
    if ax is None:
        return picture(thing)
    if "ax" not in inspect.signature(picture).parameters:
        raise InputError(f"the picture of a {type(thing).__name__} has many panels: leave out ax")
    return picture(thing, ax=ax)
