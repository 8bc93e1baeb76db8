"""Two layouts that need no guess: lists of each user's items, and the table that qtsvd writes."""

import re

import numpy as np

from qtsvd.errors import InputError
from qtsvd.io.output import TENSOR_HEADER, as_before_writing
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import COMMENT, Column, Source, clean, is_blank, parse_scores
from qtsvd.io.tables.entries import Entries
from qtsvd.io.tables.labels import tidy_ids
from qtsvd.io.tables.names import key, locate
from qtsvd.io.tables.options import Options
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.table import RawTable

_SPACED_NUMBERS = re.compile(r"\d+( \d+)+")  # a tab after the user, and spaces between the items


def entries_of_lists(source: Source, options: Options, report: Report) -> Entries:
    """Read a user and then that user's items from each row, as LightGCN's files have them."""
    if options.wanted.names_any or options.time_bin:
        raise InputError("lists have no columns to choose: leave those options out")
    rows = (row for row in source.rows if not is_blank(row[1]) and not COMMENT.match(row[1][0]))
    if options.header:
        next(rows, None)
    users: dict[str, int] = {}
    items: dict[str, int] = {}
    likes: list[tuple[int, int, int]] = []
    for line, (user, *cells) in rows:
        if not clean(user):
            raise InputError(f"{source.unit} {line} has items but no user: fill it in")
        code = users.setdefault(clean(user), len(users))
        for cell in filter(None, map(clean, cells)):
            listed = cell.split() if _SPACED_NUMBERS.fullmatch(cell) else [cell]
            likes += [(line, code, items.setdefault(item, len(items))) for item in listed]
        limits.check_table(len(likes), 2)
    if not likes:
        raise InputError("no user has an item: set delimiter to what separates the cells")
    lines, *codes = np.transpose(likes)
    user_column, item_column = (
        tidy_ids(Column(name, list(labels), own, lines, source.unit), options.match_case, report)
        for name, labels, own in zip(("user", "item"), (users, items), codes, strict=True)
    )
    report.note("read lists: each item that follows a user is an interaction of value 1")
    return Entries.from_rows(user_column, item_column, {"all": np.ones(len(likes))}, [])


def is_our_own(table: RawTable, options: Options) -> bool:
    """Return whether qtsvd wrote the table, and no option asks for another reading of it."""
    asked = options.context_order, options.missing, options.time_bin
    is_plain = asked == (None, None, None) and not options.wanted.names_any
    has_ours = set(TENSOR_HEADER) <= set(map(key, table.names))
    return is_plain and options.layout != "matrix" and has_ours


def entries_as_written(table: RawTable, options: Options, report: Report) -> Entries:
    """Read such a table with every label as it was, and in its old order."""
    positions = [locate(name, table.names)[0] for name in TENSOR_HEADER[:-1]]
    columns, leftovers = table.read(positions)
    user, item, rating, context = (columns[position] for position in positions)
    if leftovers.misfits:
        raise table.misfit_error(leftovers.misfits[0])
    scores = parse_scores(rating, options.decimal, table.source.delimiter)
    rated = ~np.isnan(scores)
    if not rated.any():
        raise InputError("every rating is empty or NA: fill in the ratings")
    report.count("missing_ratings", (~rated).sum(), "empty or NA ratings left out")
    report.note("read a table that qtsvd wrote; only its column 'context' is the context")
    report.columns |= {role: (role,) for role in TENSOR_HEADER[:-1]}
    user, item, context = (_as_written(column.take(rated)) for column in (user, item, context))
    return Entries.from_rows(user, item, {"all": scores[rated]}, [context])


def _as_written(column: Column) -> Column:
    if "" in column.values:
        raise column.error("", "is empty, but the row has a rating: fill it in, or remove the row")
    labels = list(map(as_before_writing, column.values))
    first_rows = np.sort(np.unique(column.codes, return_index=True)[1])
    order = dict.fromkeys(labels[code] for code in column.codes[first_rows])
    return column.relabel(labels, list(order))
