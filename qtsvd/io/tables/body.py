"""Which rows are the table itself, and which are comments, repeated headers or notes below it."""

import re
from collections.abc import Sequence

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables.cells import COMMENT, Column, Row, clean
from qtsvd.io.tables.names import key
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.table import Leftovers, RawTable
from qtsvd.ratings import quoted

SUMMARIES = {"total", "totals", "grandtotal", "sum", "average", "mean"}

_SURE_COMMENT = re.compile(rf"({COMMENT.pattern}) .*")
_MOST_NOTES = 100


def table_body(
    table: RawTable, columns: Sequence[Column], leftovers: Leftovers, sound: Array, report: Report
) -> list[Column]:
    """Return the columns without the other rows. `sound` marks the rows that could be data."""
    first = columns[0]
    # Of "#1", only the rest of the row tells whether it is a label or a comment.
    comments = first.where(_SURE_COMMENT.fullmatch) | (first.where(COMMENT.match) & ~sound)
    comments &= ~first.missing & (table.source.names is None)
    headers = _rows_equal_to(table.names, columns) & table.has_header
    body = ~(comments | headers | _rows_equal_to([""] * len(columns), columns))
    report.count("comments", comments.sum() + leftovers.comments, "comments skipped")
    report.count("repeated_headers", headers.sum(), "repeats of the header skipped")
    report.count("side_notes", leftovers.side_notes, "rows with a note beside the table, ignored")

    end = _end_of_table(first, body & sound)
    tail = np.flatnonzero(body[end:]) + end
    below: list[Row] = [
        (int(first.lines[k]), [c.cell(k) for c in columns]) for k in tail[: _MOST_NOTES + 1]
    ]
    below = sorted([*below, *leftovers.misfits])
    if end and below and table.source.names is None and _are_notes(below, first, end):
        text = quoted([" ".join(filter(None, map(clean, below[0][1])))])
        report.count("notes_below", len(below), f"rows skipped below the table, from {text}")
        body[end:] = False
    elif leftovers.misfits:
        raise table.misfit_error(leftovers.misfits[0])
    if not body.any():
        raise InputError("the table is empty: it needs a row for each rating")
    return [column.take(body) for column in columns]


def _rows_equal_to(cells: Sequence[str], columns: Sequence[Column]) -> Array:
    equal = np.ones(len(columns[0].codes), dtype=bool)
    for cell, column in zip(cells, columns, strict=True):
        if equal.any():
            equal &= column.where(cell.__eq__)
    return equal


def _end_of_table(first: Column, data: Array) -> int:
    """Return the position after the last row of data. Totals that stand apart are no data."""
    rows = np.flatnonzero(data)
    for count in range(1, min(len(rows), len(SUMMARIES))):
        last, before = rows[-count], rows[-count - 1]
        if key(first.cell(last)) not in SUMMARIES:
            break
        if first.lines[last] > first.lines[before] + 1:
            return int(before) + 1
    return int(rows[-1]) + 1 if len(rows) else 0


def _are_notes(rows: Sequence[Row], first: Column, end: int) -> bool:
    """Notes follow an empty row or read as prose. A row that is cut short does neither."""
    last_line = first.lines[end - 1]
    if len(rows) > _MOST_NOTES or rows[0][0] < last_line:
        return False
    opener = clean(rows[0][1][0])
    if opener and first.where(opener.__eq__)[:end].any():
        return False
    is_prose = re.search(r"\w[ :]", opener) and not first.mostly(re.compile(r"[ :]").search)
    return bool(rows[0][0] > last_line + 1 or is_prose or key(opener) in SUMMARIES)
