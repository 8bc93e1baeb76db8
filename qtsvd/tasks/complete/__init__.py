"""Tensor completion."""

from qtsvd.tasks.complete.result import Completion

__all__ = ["Completion"]  # earlier releases pickled it under this package's name
