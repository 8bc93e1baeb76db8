"""The cheaper choices that the notice of a long run offers, in Python's words and the command's."""

from collections.abc import Collection
from typing import Literal

Choice = Literal[
    "model", "aer", "workers", "shots", "bits", "degree", "ridge", "passes", "splits", "data"
]

# In the order in which they are offered: first those that leave the answer as it is.
_WORDING: dict[Choice, tuple[str, str]] = {
    "model": ("backend='model', which runs no circuit", "--backend model, which runs no circuit"),
    "aer": ("backend='aer', the fast noiseless form", "--backend aer, the fast noiseless form"),
    "workers": ("an executor with several workers", "a Dask cluster with --scheduler"),
    "shots": ("fewer shots", "fewer --shots"),
    "bits": ("fewer phase_bits", "fewer --phase-bits"),
    "degree": ("a lower degree", "a lower --degree"),
    "ridge": ("gain='ridge', a smoother filter", "--gain ridge, a smoother filter"),
    "passes": ("fewer passes", "fewer --passes"),
    "splits": ("fewer splits", "fewer --splits"),
    "data": ("less data", "less data (--most-active, --crop or --size)"),
}

_BY_TASK: dict[str, tuple[Choice, ...]] = {
    "singular values": ("bits",),
    "singular vectors": ("bits",),
    "evaluate": ("splits",),
    "complete": ("passes",),
    "robust PCA": ("passes",),
}
_OF_MANY_STEPS = {"evaluate", "complete", "robust PCA"}
_OF_A_FILTER = {"degree", "ridge"}
_OF_A_BACKEND = {"model", "aer", "workers"}


def cheaper_choices(task: str, suggested: Collection[Choice], *, as_flags: bool) -> str:
    """Return the task's own choices and those suggested while it ran, as one phrase."""
    offered = {*_BY_TASK.get(task, ()), *suggested, "data"}
    if offered.isdisjoint(_OF_A_BACKEND):  # the model's SVD, which costs the same for any filter
        offered -= _OF_A_FILTER
    *others, last = (
        flag if as_flags else keyword
        for choice, (keyword, flag) in _WORDING.items()
        if choice in offered
    )
    return "; ".join([*others, f"or {last}"]) if others else last


def checkpoint_option(task: str, unsaved_steps: int, *, as_flags: bool) -> str | None:
    """Return the option's spelling, if this run has several steps that it would keep."""
    if unsaved_steps < (1 if task in _OF_MANY_STEPS else 2):
        return None
    return "--checkpoint FOLDER" if as_flags else "checkpoint='folder'"
