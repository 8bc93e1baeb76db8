"""Singular values and vectors by Algorithms 2 and 3."""

from qtsvd.tasks.spectrum.values import Spectrum

__all__ = ["Spectrum"]  # earlier releases pickled it under this package's name
