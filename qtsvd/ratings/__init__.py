"""A rating tensor with the labels of its users, items and contexts."""

from qtsvd.ratings.labelled import Ratings, as_like, with_labels
from qtsvd.ratings.labels import Labels, find_label, join_modes, joined_label, quoted

__all__ = [
    "Labels",
    "Ratings",
    "as_like",
    "find_label",
    "join_modes",
    "joined_label",
    "quoted",
    "with_labels",
]
