"""Pictures of results, filters and circuits. Drawing needs the extra "plot".

Each function returns a matplotlib `Figure` that pyplot does not know of: it shows in Jupyter when a
cell returns it, `save` writes it, and it needs no closing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

from qiskit import QuantumCircuit

from qtsvd.errors import InputError
from qtsvd.plot.circuits import circuit
from qtsvd.plot.completions import compression, frames, separation
from qtsvd.plot.files import check_savable, save
from qtsvd.plot.filters import filter_response
from qtsvd.plot.insides import Drawable, gate
from qtsvd.plot.rankings import evaluation, recommendation
from qtsvd.plot.spectra import phases, spectrum
from qtsvd.tasks.complete.result import Completion
from qtsvd.tasks.compress import Compression
from qtsvd.tasks.evaluate.task import Evaluation
from qtsvd.tasks.recommend.result import Recommendation
from qtsvd.tasks.robust_pca import Separation
from qtsvd.tasks.spectrum.values import Spectrum

if TYPE_CHECKING:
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
    "spectrum",
]

_PICTURES: dict[type, Callable[[Any], Figure]] = {
    Spectrum: spectrum,
    Recommendation: recommendation,
    Completion: frames,
    Compression: compression,
    Separation: separation,
    Evaluation: evaluation,
    QuantumCircuit: circuit,
    **dict.fromkeys(get_args(Drawable), gate),
}


def draw(thing: object) -> Figure:
    """Return the usual picture of a result, a circuit or a gate.

    Args:
        thing: what a task returned, a circuit, or a gate that :func:`gate` draws.

    Returns:
        The figure that the function for its type gives with no options.

    Raises:
        InputError: if there is no picture of that type.
        MissingExtraError: if matplotlib is not installed.

    Example:
        >>> result = qtsvd.recommend(qtsvd.demo_ratings(), "u4", "weekday", gain="ridge")
        >>> qtsvd.plot.draw(result).get_suptitle()
        'Items for user u4 in context weekday'
    """
    for kind, picture in _PICTURES.items():
        if isinstance(thing, kind):
            return picture(thing)
    known = ", ".join(kind.__name__ for kind in _PICTURES)
    raise InputError(f"there is no picture of a {type(thing).__name__}: pass one of {known}")
