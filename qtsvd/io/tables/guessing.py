"""The columns left over as the context, where that is plausible and costs few ratings."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qtsvd.errors import InputError
from qtsvd.io.tables.cells import Column, names_of
from qtsvd.io.tables.contexts import combinations, sizes
from qtsvd.io.tables.names import is_description, is_row_number, key
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.times import DATE, holds_times

_LONGEST_LABEL = 60
_MANY_DATES = 8
_MOST_DROPPED = 1 / 3
_CHOOSE = "set context to the columns you want, or to 'none'"


def why_no_context(column: Column) -> str | None:
    """Return the reason, if there is one, not to guess that a column is a context."""
    if holds_times(column) or _has_many_dates(column):
        return "set time_bin to hour, weekday or month to use timestamps"
    if is_row_number(column.name):
        return "unnamed, or row numbers"
    if key(column.name).endswith("rating"):
        return "other ratings"
    if column.missing.all():
        return "no values"
    if is_description(column.name) or column.mostly(_is_free_text):
        return "text or details, not an occasion; set context to use them"
    return None


def possible_contexts(columns: Sequence[Column], report: Report) -> list[Column]:
    by_reason = defaultdict(list)
    for column in columns:
        by_reason[why_no_context(column)].append(column)
    possible = by_reason.pop(None, [])
    for reason, ignored in by_reason.items():
        report.note(f"ignored {names_of(ignored)}: {reason}")
    return possible


def without_sparse(columns: Sequence[Column], report: Report) -> list[Column]:
    """Ignore the columns that most rows leave empty, and ask if the rest still cost too many."""
    if sparse := [column for column in columns if column.missing.mean() > 1 / 2]:
        report.note(f"ignored {names_of(sparse)}: mostly empty; set context to use them")
    kept = [column for column in columns if column.missing.mean() <= 1 / 2]
    lacking = np.any([column.missing for column in kept], axis=0)
    if lacking.mean() > _MOST_DROPPED:
        raise InputError(
            f"as the context, {names_of(kept)} would drop {lacking.sum():,} of {lacking.size:,} "
            f"ratings, where it is empty or NA: {_CHOOSE}, "
            "or set missing_context to 'keep' or 'drop'"
        )
    return kept


def is_plausible(columns: Sequence[Column]) -> bool:
    return not columns or combinations(columns) <= min(64, max(24, len(columns[0].codes) // 2))


def check_plausible(columns: Sequence[Column]) -> None:
    """Ask, where columns that nobody named would make an absurd number of contexts."""
    if not is_plausible(columns):
        raise InputError(
            f"the columns left over would make too many contexts ({sizes(columns)}): {_CHOOSE}"
        )


def _has_many_dates(column: Column) -> bool:
    """Dates in a minority of the rows would still make most of the contexts."""
    dates = sum(bool(DATE.fullmatch(value)) for value in column.values)
    return dates >= _MANY_DATES and 2 * dates > len(column.values)


def _is_free_text(cell: str) -> bool:
    return len(cell) > _LONGEST_LABEL or cell.startswith(("{'", "['", "{}", "[]"))
