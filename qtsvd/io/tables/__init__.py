"""Rating tables in: text files, workbooks and DataFrames."""

from qtsvd.io.tables.load import load_ratings

__all__ = ["load_ratings"]
