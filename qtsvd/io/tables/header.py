"""Where the table starts among the rows, and whether its first row holds names or data."""

import itertools
import re
from collections.abc import Sequence
from statistics import median_high

from qtsvd.errors import InputError
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import (
    NUMBER,
    Source,
    clean,
    is_blank,
    is_missing,
    is_score,
    number_in,
    trimmed,
)
from qtsvd.io.tables.names import HEAD_ROWS, Wanted
from qtsvd.io.tables.options import Options
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.table import RawTable
from qtsvd.io.tables.times import TIME
from qtsvd.ratings import quoted

Cells = Sequence[str]


def find_table(source: Source, options: Options, report: Report) -> RawTable:
    filled = (row for row in source.rows if not is_blank(row[1]))
    head = list(itertools.islice(filled, HEAD_ROWS))
    if not head:
        raise InputError("the table is empty: it needs a row for each rating")
    widest = max(len(trimmed(cells)) for _, cells in head)
    limits.check_table(len(head), widest)
    if source.names is not None:
        return RawTable(list(map(clean, source.names)), head, source)

    rows = [list(map(clean, cells)) for _, cells in head]
    start = _first_row(rows, options)
    report.count("title_rows", start, "rows skipped above the table")
    line, first, below = head[start][0], rows[start], rows[start + 1 :]
    has_header = options.header
    if has_header is None:
        has_header = _is_header(first, below, options)
    if has_header is None:
        raise InputError(
            f"{source.unit} {line} ({quoted(first, 8)}) could be a header or the first row of "
            "data: set header to True or False"
        )
    if not has_header:
        width = min(widest, len(first)) if source.delimiter else widest
        report.note(f"no header: the data starts at {source.unit} {line}")
        return RawTable(
            _by_position(width), head[start:], source, has_header=False, padded=len(first)
        )
    if not below and len(head) < HEAD_ROWS:
        raise InputError(f"no ratings follow line {line} ({quoted(first)}): give a row for each")
    if _lacks_corner(first, below, source.delimiter):
        report.note("the header is one cell short, as R writes it: column 1 names the rows")
        first = ["", *first]
    names = first[: _before_side_notes(first, below, options.wanted)]
    is_rows = options.layout == "rows" or (options.layout is None and bool(first[0]))
    if is_rows and counts_from_zero(names) and not options.wanted.names_any:
        report.note("the header only numbers the columns, so they are read in the usual order")
        index = [""] * (names[0] == "")
        names = index + _by_position(len(names) - len(index))
    return RawTable(names, head[start + 1 :], source, padded=len(first))


def counts_from_zero(cells: Cells) -> bool:
    """Return whether a row is 0, 1, 2 and so on, which pandas writes for unnamed columns."""
    numbers = list(trimmed(cells)[cells[0] == "" :])
    return len(numbers) > 1 and numbers == list(map(str, range(len(numbers))))


def _by_position(width: int) -> list[str]:
    return ["user", "item", "rating", *(f"column {k}" for k in range(4, width + 1))][:width]


def _lacks_corner(first: Cells, below: Sequence[Cells], delimiter: str | None) -> bool:
    """Return whether every row starts with a name of its own, which has no cell in the header."""
    if delimiter is None or {len(trimmed(cells)) for cells in below} != {len(trimmed(first)) + 1}:
        return False
    labels = [cells[0] for cells in below]
    # Between commas, the cell too many could also come from a decimal comma.
    is_sure = delimiter != "," or labels == [str(k + 1) for k in range(len(labels))]
    return is_sure and _are_labels(labels)


def _first_row(rows: Sequence[Cells], options: Options) -> int:
    """Return the row that names most roles, or else the first that is as wide as a table."""
    best = max(rows, key=options.wanted.roles_named)
    if options.header is not False and options.wanted.is_header(best):
        return rows.index(best)
    widths = [len(trimmed(cells)) for cells in rows]
    if options.layout == "matrix":  # whose first row may be nearly empty
        titles = (len(trimmed(cells)) == 1 and _is_word(cells[0]) for cells in rows)
        return next((k for k, is_title in enumerate(titles) if not is_title), 0)
    usual = min(median_high(widths), 3)
    # A first row may lack its rating, but then it still looks like the next.
    return next(
        k
        for k, (cells, following) in enumerate(itertools.pairwise([*rows, []]))
        if widths[k] >= usual or (widths[k] == 2 and _forms(cells[:2]) == _forms(following[:2]))
    )


def _is_header(first: Cells, below: Sequence[Cells], options: Options) -> bool | None:
    """Return None where nothing tells."""
    wanted = options.wanted
    if wanted.is_header(first) or wanted.roles_named(first[:1]) or wanted.names_a_column(first):
        return True
    columns = list(itertools.zip_longest(*below, fillvalue=""))
    pairs = list(zip(first, columns, strict=False))
    if _opens_matrix(first, columns):
        return True
    if options.layout == "matrix":
        is_named = sum(map(_is_word, first[1:])) > sum(map(_is_figure, first[1:]))
        return is_named or _holds_item_numbers(first, below)
    if counts_from_zero(first) and columns and first[0] not in columns[0]:
        return None if _all_figures(columns[0]) else True
    if any(map(NUMBER.fullmatch, first[2:])):
        return False
    recurs = any(cell and cell in column for cell, column in pairs)
    if any(
        _is_word(cell) and not is_score(cell) and _all_figures(column) for cell, column in pairs
    ):
        return None if recurs else True  # a name above numbers, or else a mistyped rating
    if recurs or any(map(_is_figure, first)):
        return False
    if any(_all_figures(column) for _, column in pairs):
        return False  # the first row lacks its number
    if any(re.search(r"\d", cell) and _forms([cell])[0] in _forms(rest) for cell, rest in pairs):
        return False  # u1 above u2
    return True if wanted.roles_named(first) or not below else None


def _opens_matrix(first: Cells, columns: Sequence[Cells]) -> bool:
    """Return whether a row holds a matrix's corner, and then a label for every column."""
    corner, *labels = trimmed(first) or [""]
    if len(labels) < 2 or not columns or not (_are_labels(labels) and _are_labels(columns[0])):
        return False
    if re.fullmatch(r"(?i)|id|name|user.{1,3}item", corner):
        return True
    # Under any other word, only numbers beyond every rating are sure to be labels.
    ratings = [cell for column in columns[1:] for cell in column if not is_missing(cell)]
    return (
        len(labels) > 2
        and _is_word(corner)
        and all(re.fullmatch(r"[1-9]\d+", label) for label in labels)
        and all(re.fullmatch(r"-?\d([.,]\d*)?", cell) for cell in ratings)
    )


def _holds_item_numbers(first: Cells, below: Sequence[Cells]) -> bool | None:
    """Return whether a matrix's first row numbers its items, or None if it may be ratings too."""
    numbers = _numbers_in(first)
    if len(numbers) < 3 or len(set(numbers)) < len(numbers) or any(x % 1 for x in numbers):
        return False
    highest_rating = max((number for row in below for number in _numbers_in(row)), default=0)
    if 2 * sum(number > highest_rating for number in numbers) > len(numbers):
        return True
    counts_upwards = numbers == sorted(numbers) and len(numbers) == len(trimmed(first))
    return None if counts_upwards else False


def _numbers_in(cells: Cells) -> list[float]:
    return [number for number in map(number_in, filter(NUMBER.fullmatch, cells)) if number >= 0]


def _are_labels(cells: Cells) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _before_side_notes(first: Cells, rows: Sequence[Cells], wanted: Wanted) -> int:
    """Return the table's width: an unnamed column ends it, unless a full column follows."""
    width = len(trimmed(first))
    columns = list(itertools.zip_longest(*rows, fillvalue=""))[:width]
    columns += [("",)] * (width - len(columns))
    for gap in range(2, width):
        is_last_gap = not (first[gap] or any(map(all, columns[gap:])))
        if is_last_gap and wanted.roles_named(first[:gap]) == wanted.roles_named(first):
            return gap
    return width


def _is_figure(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or TIME.fullmatch(cell))


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not _is_figure(cell)


def _all_figures(column: Cells) -> bool:
    """Allow for a few typing errors, which are reported later with their line."""
    return sum(map(_is_figure, column)) > 2 * sum(map(_is_word, column))


def _forms(cells: Cells) -> list[str]:
    return [re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell)) for cell in cells]
