"""The labels of users, items and contexts: checking, finding and listing them."""

import difflib
import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from qtsvd.errors import InputError

Labels = tuple[str, ...]


def joined_label(label: object) -> str:
    """Return a context as text, given whole or as one part per mode."""
    return "/".join(map(str, label)) if isinstance(label, tuple | list) else str(label)


def join_modes(modes: Iterable[Iterable[Any]]) -> Labels:
    """Return a label for each combination of the modes' labels, in C order."""
    return tuple(map("/".join, itertools.product(*modes)))


def find_label(label: str, labels: Sequence[str], kind: str) -> int:
    """Return a label's position, forgiving case, spaces and commas where only one label fits."""
    if label in labels:
        return labels.index(label)
    wanted, keys = _loose(label), [_loose(known) for known in labels]
    if keys.count(wanted) == 1:
        return keys.index(wanted)
    by_key = dict(zip(keys, labels, strict=True))
    if close := [by_key[key] for key in difflib.get_close_matches(wanted, by_key, n=5)]:
        raise InputError(f"unknown {kind} {label!r}: did you mean {quoted(close)}?")
    raise InputError(f"unknown {kind} {label!r}: choose from {quoted(labels)}")


def quoted(labels: Sequence[str], most: int = 12) -> str:
    """List labels in a one-line message."""
    shown = ", ".join(repr(text if len(text) <= 40 else f"{text[:40]}…") for text in labels[:most])
    return shown if len(labels) <= most else f"{shown} and {len(labels) - most} more"


def _loose(label: str) -> str:
    parts = unicodedata.normalize("NFC", label).casefold().replace(",", "/").split("/")
    return "/".join(part.strip() for part in parts)


def as_labels(labels: Iterable[object] | None, name: str, size: int) -> Labels:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"{name} must be a list of labels, not {labels!r}")
    texts = tuple(map(str, labels))
    if len(texts) != size:
        raise InputError(f"the tensor has {size} {name}, but {len(texts)} labels are given")
    if repeated := [text for text, count in Counter(texts).items() if count > 1]:
        raise InputError(f"{name} must have distinct labels, but repeat {quoted(repeated)}")
    return texts


def as_modes(
    modes: Iterable[Iterable[object]] | None, contexts: Labels, shape: tuple[int, ...]
) -> tuple[Labels, ...]:
    given = _split_modes(contexts, shape) if modes is None else list(modes)
    if len(given) == len(shape):
        checked = tuple(map(as_labels, given, itertools.repeat("contexts in a mode"), shape))
        if join_modes(checked) == contexts:
            return checked
    raise InputError(
        f"contexts must join the labels of {len(shape)} context modes with '/' in C order, "
        f"as in 'Weekend/Home', but are {quoted(contexts)}"
    )


def _split_modes(contexts: Labels, shape: tuple[int, ...]) -> Sequence[Iterable[object]]:
    parts = [label.split("/", len(shape) - 1) for label in contexts]
    modes = [dict.fromkeys(column) for column in zip(*parts, strict=False)]
    return modes if tuple(map(len, modes)) == shape else []
