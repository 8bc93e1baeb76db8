"""What a circuit will cost."""

from qtsvd.tasks.resources.result import AnswerCost, Resources

__all__ = ["AnswerCost", "Resources"]  # earlier releases pickled them under this package's name
