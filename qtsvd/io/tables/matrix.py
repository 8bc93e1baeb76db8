"""A table with a row for each user and a column for each item, as entries."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables.body import SUMMARIES, table_body
from qtsvd.io.tables.cells import (
    NUMBER,
    Column,
    clean,
    is_missing,
    is_score,
    names_of,
    parse_scores,
)
from qtsvd.io.tables.entries import Entries
from qtsvd.io.tables.header import counts_from_zero
from qtsvd.io.tables.labels import tidy_ids
from qtsvd.io.tables.names import is_row_number, key, locate, usual
from qtsvd.io.tables.options import Options
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.table import RawTable
from qtsvd.io.tables.times import holds_times

_ON_A_SCALE = re.compile(r"-?(\d([.,]\d*)?|10(\.0*)?)|99(\.0*)?")  # Jester has 99 for no rating
_MOST_ROW_COLUMNS = 5  # an index, the user, the item, the rating and a context
_WHOLE = re.compile(r"\d+(\.0*)?")


def is_matrix(table: RawTable, options: Options) -> bool:
    """Tell the layout from the first rows, or ask where they fit both."""
    if options.layout is not None:
        return options.layout == "matrix"
    if options.wanted.names_any or options.wanted.rating is not None:
        return False
    rows = [[clean(cell) for cell in cells[: len(table.names)]] for _, cells in table.head]
    rows = [cells for cells in rows if any(cells[1:])]
    values = [cell for cells in rows for cell in cells[1:] if not is_missing(cell)]
    if counts_from_zero(table.names) and _may_be_ratings_by_row(rows, len(table.names)):
        raise _which_layout("the header only numbers the columns, as pandas writes it")
    if len(table.names) < 3 or not all(map(is_score, set(values))):
        return False
    on_a_scale = all(map(_ON_A_SCALE.fullmatch, values))
    if table.has_header:
        names = table.names[1:]
        if usual("rating", names) or options.wanted.is_header(table.names):
            return False
        has_labels = _names_rows(table.names) and len({cells[0] for cells in rows}) == len(rows)
        return has_labels and (all(map(NUMBER.fullmatch, names)) or (on_a_scale and len(names) > 2))
    has_ids = sum(not _WHOLE.fullmatch(cells[1]) for cells in rows) <= len(rows) / 10
    is_small = all(_ON_A_SCALE.fullmatch(cells[0]) or not cells[0] for cells in rows)
    is_wide = len(table.names) > (4 if len({cells[0] for cells in rows}) == len(rows) else 6)
    if len(table.names) > 3 and (not has_ids or (on_a_scale and (is_small or is_wide))):
        raise _which_layout(f"the {len(table.names)} columns of numbers have no header")
    return False


def _may_be_ratings_by_row(rows: Sequence[Sequence[str]], width: int) -> bool:
    """Behind pandas' index, such rows have two ids. A matrix is wide, and holds only ratings."""
    ids = [cell for cells in rows for cell in cells[1:3]]
    are_ids = all(_WHOLE.fullmatch(cell) or not is_score(cell) for cell in ids)
    return are_ids and (width <= _MOST_ROW_COLUMNS or not all(map(_ON_A_SCALE.fullmatch, ids)))


def _which_layout(doubt: str) -> InputError:
    return InputError(
        f"{doubt}: set layout to 'matrix' if rows are users and columns are items, to 'rows' if "
        "they are user, item, rating and context, or to 'lists' if each user's items follow them"
    )


def entries_of_matrix(table: RawTable, options: Options, report: Report) -> Entries:
    wanted = options.wanted
    if wanted.item or wanted.rating or wanted.context or options.time_bin:
        raise InputError(
            "a matrix has no columns of items, ratings, contexts or times: "
            "leave those options out, or set layout to 'rows'"
        )
    if len(table.names) < 2:
        raise InputError(
            "the matrix has only one column: set delimiter to what separates its cells"
        )
    columns, leftovers = table.read(range(len(table.names)))
    numbers = (column.where(NUMBER.fullmatch) for column in columns[1:])
    sound = np.logical_or.reduce(list(numbers)) | columns[0].where(re.compile(r"\w*").fullmatch)
    columns = table_body(table, columns, leftovers, sound, report)
    labels = _label_column(table, columns, options)
    if len(columns) > 2 and holds_times(columns[0]) and _has_words(columns[1]):  # as in a survey
        labels = columns[1] if wanted.user is None else labels
        ignored = [column for column in columns[:2] if column is not labels]
        report.note(f"ignored {names_of(ignored)}: times or names, before the ratings")
        columns = columns[2:]
    cells = [column for column in columns if column is not labels]
    grid = _numbers(cells, options, table.source.delimiter)
    if labels is None and not table.has_header and (unrated := _counted_marker(grid)) is not None:
        report.note(f"column 1 counts each row's ratings, so {unrated:g} means no rating")
        grid = np.where(grid == unrated, np.nan, grid)[:, 1:]
    if options.missing is not None:
        grid[grid == options.missing] = np.nan
    elif not np.isnan(grid).any() and not grid.all():
        report.note("no cell is empty, so 0 was read as no rating; set missing to -1 to keep it")
        grid[grid == 0] = np.nan
    elif not grid.all():
        report.note("0 was read as a rating; set missing to 0 if it stands for none")
    if np.isnan(grid).all():
        raise InputError("every cell of the matrix is empty or NA: fill in the ratings")

    rows, places = np.nonzero(~np.isnan(grid))
    first = columns[0]
    across = [c.name for c in cells] if table.has_header else _numbered(grid.shape[1])
    down = _numbered(len(grid)) if labels is None else list(map(labels.cell, range(len(grid))))
    _check_labels(down, across)
    modes = [
        tidy_ids(
            Column(name, values, codes, first.lines[rows], first.unit), options.match_case, report
        )
        for name, values, codes in (("the rows", down, rows), ("the columns", across, places))
    ]
    if labels is not None and usual("item", [labels.name]) and not wanted.user:
        report.note(f"read a matrix with a row for each item, named in {labels.name!r}")
        modes.reverse()
    else:
        named = "numbered from 1" if labels is None else f"named in {labels.name or 'column 1'!r}"
        report.note(f"read a matrix with a row for each user, {named}, and a column for each item")
    return Entries.from_rows(modes[0], modes[1], {"all": grid[rows, places]}, [])


def _names_rows(names: Sequence[str]) -> bool:
    """Return whether a header starts with a corner, above the rows' labels."""
    corner, *labels = names
    if not NUMBER.fullmatch(corner) and all(map(NUMBER.fullmatch, labels)):
        return True
    usual_name = usual("user", [corner]) or usual("item", [corner])
    return bool(usual_name) or is_row_number(corner) or key(corner) in ("name", "useritem")


def _label_column(table: RawTable, columns: Sequence[Column], options: Options) -> Column | None:
    if options.wanted.user is not None:
        found = [p for name in options.wanted.user for p in locate(name, table.names)]
        return columns[found[0]] if found else None
    is_named = table.has_header and _names_rows(table.names)
    return columns[0] if is_named or _has_words(columns[0]) else None


def _has_words(column: Column) -> bool:
    return column.mostly(lambda cell: not is_score(cell))


def _numbers(columns: Sequence[Column], options: Options, delimiter: str | None) -> Array:
    """Parse all cells as one column, so that any of them can settle the decimal mark."""
    values = list(dict.fromkeys(itertools.chain.from_iterable(c.values for c in columns)))
    for value in itertools.filterfalse(is_score, values):
        column = next(column for column in columns if value in column.values)
        raise column.error(value, "is not a finite number: correct it, or leave the cell empty")
    code_of = {value: code for code, value in enumerate(values)}
    codes = [np.array([code_of[value] for value in c.values], np.int32)[c.codes] for c in columns]
    lines = np.tile(columns[0].lines.astype(np.int32), len(columns))
    whole = replace(columns[0], name="any", values=values, codes=np.concatenate(codes), lines=lines)
    return parse_scores(whole, options.decimal, delimiter).reshape(len(columns), -1).T


def _counted_marker(grid: Array) -> float | None:
    """Return the mark for no rating, where the first column counts the others, as in Jester."""
    marker = float(grid[:, 1:].max(initial=0))
    counts = np.count_nonzero(grid[:, 1:] != marker, axis=1)
    return marker if marker == 99 and np.array_equal(grid[:, 0], counts) else None


def _check_labels(down: Sequence[str], across: Sequence[str]) -> None:
    if 2 * len(set(across)) <= len(across):
        raise InputError(
            f"the {len(across)} columns of the matrix have only {len(set(across))} different "
            "labels: if the header has several rows, keep only the one that names the items"
        )
    for kind, labels in (("row", down), ("column", across)):
        if "" in labels:
            raise InputError(f"{kind} {labels.index('') + 1} of the matrix has no label: give one")
        if key(labels[-1]) in SUMMARIES | {"all"}:
            raise InputError(f"the {kind} {labels[-1]!r} looks like a {kind} of totals: remove it")


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]
