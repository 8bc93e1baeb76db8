"""The context as the columns left over, which may be one-hot or hold one condition a row."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qtsvd.errors import InputError
from qtsvd.io.tables.cells import Column, is_missing, names_of
from qtsvd.io.tables.contexts import combinations, sizes
from qtsvd.io.tables.labels import context_key
from qtsvd.io.tables.names import is_description, is_row_number, key, split_indicator
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.times import DATE, holds_times

_LONGEST_LABEL = 60
_MANY_DATES = 8
_MOST_DROPPED = 1 / 3
_CHOOSE = "set context to the columns you want, or to 'none'"
_ON = {"1", "1.0", "true"}
_OFF = {"0", "0.0", "false", ""}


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


def fold_one_hot(columns: Sequence[Column], report: Report) -> list[Column]:
    """Turn 0/1 columns such as `time:weekend` and `time:weekday` into one column `time`."""
    groups = defaultdict(list)
    for position, column in enumerate(columns):
        if all(value.lower() in _ON | _OFF for value in column.values):
            groups[split_indicator(column.name)[0]].append(position)
    folded = dict(enumerate(columns))
    for name, positions in groups.items():
        group = [columns[position] for position in positions]
        if len(group) > 1 and (one := _folded(name, group)):
            for position in positions[1:]:
                del folded[position]
            folded[positions[0]] = one
            report.note(f"read the 0/1 columns {names_of(group)} as one, {one.name!r}")
    return list(folded.values())


def has_one_condition_per_row(columns: Sequence[Column]) -> bool:
    filled = [~column.missing for column in columns if not column.missing.all()]
    return len(filled) > 1 and bool(np.sum(filled, axis=0).max() == 1)


def merge_conditions(columns: Sequence[Column], report: Report) -> Column:
    """Return a column with each row's only condition, or an empty cell where it has none."""
    own = [{context_key(v) for v in column.values if not is_missing(v)} for column in columns]
    are_distinct = sum(map(len, own)) == len(set().union(*own))
    values, codes = [""], np.zeros_like(columns[0].codes)
    for column in columns:
        present = ~column.missing
        conditions = column.take(present)
        codes[present] = len(values) + conditions.codes
        values += [v if are_distinct else f"{column.name}:{v}" for v in conditions.values]
    report.note(f"no row fills more than one of {names_of(columns)}, so each value is a context")
    return _with_values(columns[0], "condition", values, codes)


def _folded(name: str, group: Sequence[Column]) -> Column | None:
    hot = np.array([column.where(lambda value: value.lower() in _ON) for column in group])
    per_row = hot.sum(axis=0)
    # `is_weekend` and `is_home` may just never meet; only a colon surely marks alternatives.
    may_be_unset = all(":" in column.name for column in group)
    if per_row.max() > 1 or (per_row.min() == 0 and not may_be_unset):
        return None
    # With no prefix to join them, the names must at least be labels, and all in use.
    if not name and (group[0].name.startswith("column ") or not hot.any(axis=1).all()):
        return None
    values = [*(split_indicator(column.name)[1] for column in group), ""]
    codes = np.where(per_row, hot.argmax(axis=0), len(group))
    return _with_values(group[0], name or "condition", values, codes)


def _with_values(like: Column, name: str, values: list[str], codes: np.ndarray) -> Column:
    used, codes = np.unique(codes, return_inverse=True)
    return replace(like, name=name, values=[values[code] for code in used], codes=codes)
