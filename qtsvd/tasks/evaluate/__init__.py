"""Algorithm 4 against classical recommenders."""

from qtsvd.tasks.evaluate.result import Evaluation, Score

__all__ = ["Evaluation", "Score"]  # earlier releases pickled them under this package's name
