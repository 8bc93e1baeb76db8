"""How large a table may be. Each limit is checked before the memory is taken."""

from qtsvd.errors import TooLargeError

FILE_BYTES = 2**30  # as stored, and again once unpacked
ROWS = 50_000_000
COLUMNS = 20_000
CELLS = 300_000_000
WORKBOOK_BYTES = 2**29
WORKBOOK_CELLS = 20_000_000
WORKBOOK_COMPRESSION = 200
CONTEXTS = 100_000


def check(size: int, limit: int, what: str, advice: str) -> None:
    if size > limit:
        raise TooLargeError(f"{what}: {size:,} is over the limit of {limit:,}; {advice}")


def check_table(rows: int, columns: int) -> None:
    check(rows, ROWS, "rows in the table", "cut the file down")
    check(columns, COLUMNS, "columns in the table", "give one row for each rating")
    check(rows * columns, CELLS, "cells in the table", "leave out the columns that you do not need")
