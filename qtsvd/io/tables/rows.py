"""A table with a row for each rating, as entries."""

from collections.abc import Sequence

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables.body import SUMMARIES, table_body
from qtsvd.io.tables.cells import NO_RATING, Column, is_score, names_of, parse_scores
from qtsvd.io.tables.contexts import context_modes
from qtsvd.io.tables.entries import Entries
from qtsvd.io.tables.guessing import (
    check_plausible,
    fold_one_hot,
    has_one_condition_per_row,
    is_plausible,
    merge_conditions,
    possible_contexts,
    without_sparse,
)
from qtsvd.io.tables.labels import tidy_contexts, tidy_ids
from qtsvd.io.tables.names import key, locate
from qtsvd.io.tables.options import DROP_UNLESS_MANY, Options
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.roles import Roles, roles_by_content, roles_by_name
from qtsvd.io.tables.table import RawTable
from qtsvd.io.tables.times import TIME, bin_times


def entries_of_rows(table: RawTable, options: Options, report: Report) -> Entries:
    roles = roles_by_name(table, options.wanted)
    columns = _read_columns(table, roles, options, report)
    roles = roles_by_content(roles, table, columns, options, report)
    _note_roles(roles, table, report)

    scores = _scores(roles, table, columns, options)
    rated = _rated_rows(list(scores.values()), report)
    columns = [column.take(rated) for column in columns]
    ids = [columns[roles.user], columns[roles.item]]
    for column in ids:
        _check_ids(column)

    time = None if roles.time is None else columns[roles.time]
    contexts = _context_columns(roles, columns, time, options, report)
    rows = _rows_in_context(len(ids[0].codes), contexts, options.missing_context, report)
    users, items = (tidy_ids(column.take(rows), options.match_case, report) for column in ids)
    tidy = [
        bin_times(column.take(rows), options.time_bin, options.time_format)
        if column is time and options.time_bin
        else tidy_contexts(column.take(rows), options.match_case, report)
        for column in contexts
    ]
    if options.wanted.context is None:
        check_plausible([new for new, old in zip(tidy, contexts, strict=True) if old is not time])
    modes = context_modes(tidy, options.context_order, options.separate_contexts)
    kept_scores = {name: values[rated][rows] for name, values in scores.items()}
    return Entries.from_rows(users, items, kept_scores, modes)


def _read_columns(table: RawTable, roles: Roles, options: Options, report: Report) -> list[Column]:
    whole = {roles.user, roles.item, *roles.ratings, *roles.contexts}
    if options.time_bin is not None:
        whole.update(roles.left if roles.time is None else [roles.time])
    columns, leftovers = table.read(whole)
    sound = columns[roles.user].where(bool) & columns[roles.item].where(bool)
    for position in roles.ratings[:1]:
        sound &= columns[position].where(lambda cell: TIME.fullmatch(cell) or is_score(cell))
    return table_body(table, columns, leftovers, sound, report)


def _note_roles(roles: Roles, table: RawTable, report: Report) -> None:
    read = {"user": [roles.user], "item": [roles.item], "rating": roles.ratings}
    report.columns |= {role: tuple(map(table.label, found)) for role, found in read.items()}
    if any(names != (role,) for role, names in report.columns.items()):
        parts = [f"the {role} from {table.listed(found)}" for role, found in read.items() if found]
        report.note(f"read {', '.join(parts[:-1])} and {parts[-1]}")
    if not roles.ratings:
        report.note("no ratings: each row is an interaction of value 1")


def _scores(
    roles: Roles, table: RawTable, columns: Sequence[Column], options: Options
) -> dict[str, Array]:
    if not roles.ratings:
        return {"all": np.ones(len(columns[0].codes))}
    scores = {}
    otherwise = f", or set rating to another column, or to {NO_RATING}"
    for position in roles.ratings:
        values = parse_scores(columns[position], options.decimal, table.source.delimiter, otherwise)
        if options.missing is not None:
            values[values == options.missing] = np.nan
        scores[table.names[position]] = values
    return scores


def _rated_rows(scores: Sequence[Array], report: Report) -> Array:
    missing = np.isnan(scores)
    report.count("missing_ratings", missing.sum(), "empty or NA ratings left out")
    if missing.all():
        raise InputError(
            "every rating is empty or NA: "
            f"set rating to the column that holds them, or to {NO_RATING}"
        )
    return np.asarray(~missing.all(axis=0))


def _check_ids(column: Column) -> None:
    if "" in column.values:
        raise column.error("", "is empty, but the row has a rating: fill it in, or remove the row")
    last = column.codes[-1]
    if key(column.values[last]) in SUMMARIES and np.count_nonzero(column.codes == last) == 1:
        raise column.error(column.values[last], "looks like a row of totals: remove it")


def _context_columns(
    roles: Roles, columns: Sequence[Column], time: Column | None, options: Options, report: Report
) -> list[Column]:
    """Return the columns asked for, or else guessed, and then the time unless it is among them."""
    is_guess = options.wanted.context is None
    if is_guess:
        read = possible_contexts([columns[p] for p in roles.left], report)
        names = [column.name for column in columns]
        for column in read:
            locate(column.name, names)  # refuses a name that two columns share
    else:
        read = [columns[position] for position in roles.contexts]
    contexts = fold_one_hot(read, report)
    # Kept NA labels give each of a few such columns a place of its own.
    stay_apart = options.missing_context == "keep" and (not is_guess or is_plausible(contexts))
    if not stay_apart and roles.time not in roles.contexts and has_one_condition_per_row(contexts):
        contexts = [merge_conditions(contexts, report)]
    if is_guess and options.missing_context is DROP_UNLESS_MANY:
        contexts = without_sparse(contexts, report)
    if is_guess and contexts:
        report.note(f"the context is {names_of(contexts)}; set context to choose")
    if time is not None and roles.time not in roles.contexts:
        contexts.append(time)
    report.columns["context"] = tuple(column.name for column in contexts)
    return contexts


def _rows_in_context(count: int, contexts: Sequence[Column], rule: str, report: Report) -> Array:
    lacking = np.zeros(count, dtype=bool)
    for column in contexts:
        lacking |= column.missing
        if rule == "error" and lacking.any():
            raise column.error(
                column.cell(int(lacking.argmax())),
                "is no context: fill it in, or set missing_context to 'drop' or 'keep'",
            )
    fate = "kept under the label 'NA'" if rule == "keep" else "dropped"
    report.count("missing_contexts", lacking.sum(), f"rows with an empty or NA context, {fate}")
    if rule == "keep":
        return np.ones(count, dtype=bool)
    if lacking.all():
        raise InputError(
            "every row has an empty or NA context: "
            "set context to other columns, or set missing_context to 'keep'"
        )
    return ~lacking
