"""Which column is the user, the item, a rating or the time: by name first, then by content."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qtsvd.errors import InputError
from qtsvd.io.tables.cells import NO_RATING, Column, is_score
from qtsvd.io.tables.guessing import why_no_context
from qtsvd.io.tables.names import Wanted, is_row_number, key, locate, usual
from qtsvd.io.tables.options import Options
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.table import RawTable
from qtsvd.io.tables.times import DATE, TIME, holds_times

_ALSO_CONTEXTS = re.compile(r"place|restaurant|hotel|app|venue")
_YEAR = re.compile(r"19\d\d|20[0-4]\d")
_SERIAL_DAY = re.compile(r"[34]\d{4}(\.\d+)?")  # days since 1900, from 1982 to 2036
_VERDICT = re.compile(
    r"(?i)[\d.,]+ ?((/|of|out of) ?(5|10|100))( stars?)?|[\d.,]+ ?(stars?|%)|[★☆⭐*]+|[👍👎]"
    r"|(dis|un)?liked?|(love|hate)d?|(thumbs?[ _-]?)?(up|down)(vote)?|positive|negative"
    r"|(very )?(good|bad|poor)|excellent"
)


@dataclass(frozen=True)
class Roles:
    """Positions of columns. With no `ratings`, each row is an interaction that counts 1."""

    user: int
    item: int
    ratings: Sequence[int]
    contexts: Sequence[int]
    """Those asked for."""
    time: int | None
    """The one to bin."""
    left: Sequence[int]
    """Those with no role."""


def roles_by_name(table: RawTable, wanted: Wanted) -> Roles:
    asked = {
        role: [position for name in names for position in locate(name, table.names)]
        for role, names in vars(wanted).items()
        if names is not None
    }
    # A column that is asked for in one role is not guessed for another.
    taken = {position for positions in asked.values() for position in positions}
    free = ["" if position in taken else name for position, name in enumerate(table.names)]
    found = {role: asked.get(role, usual(role, free)) for role in ("user", "item", "rating")}
    user, item = _one("user", found["user"], table), _one("item", found["item"], table)
    ratings, contexts = found["rating"], asked.get("context", [])
    if "rating" not in asked:
        check_distinct_names(ratings, table)
    time = _one("time_column", asked["time_column"], table) if "time_column" in asked else None
    used = [user, item, *ratings, *contexts, *({time} - {None, *contexts})]
    if twice := [p for p, count in Counter(used).items() if count > 1 and p is not None]:
        raise InputError(f"{table.listed(twice)} is given twice: give it one role")
    left = [position for position in range(len(free)) if position not in used]
    return Roles(user, item, ratings, contexts, time, left)


def roles_by_content(
    roles: Roles, table: RawTable, columns: Sequence[Column], options: Options, report: Report
) -> Roles:
    """Correct or question what was guessed, now that every row is known."""
    if options.wanted.item is None:
        _check_item(roles, table, columns)
    if options.wanted.rating is None:
        roles = _settle_ratings(roles, table, columns, report)
    if options.time_bin is not None and roles.time is None:
        times = [p for p in roles.contexts if holds_times(columns[p])]
        times = times or [p for p in roles.left if holds_times(columns[p])]
        if len(times) != 1:
            raise InputError(
                f"time_bin needs one column of timestamps, but there are {len(times)}: "
                f"set time_column to one of {table.listed(times or range(len(columns)))}"
            )
        roles = replace(roles, time=times[0], left=[p for p in roles.left if p != times[0]])
    return roles


def check_distinct_names(positions: Sequence[int], table: RawTable) -> None:
    for position in positions:
        locate(table.names[position], table.names)


def _one(role: str, positions: Sequence[int], table: RawTable) -> int:
    if len(positions) == 1:
        return positions[0]
    if positions:
        raise InputError(f"{table.listed(positions)} could each be the {role}: {_choose(role)}")
    raise InputError(
        f"found no {role} column among {table.listed(range(len(table.names)))}: {_choose(role)}; "
        "for a user-by-item table, set layout to 'matrix'"
    )


def _choose(role: str) -> str:
    return f"set {role} to the column's name or number"


def _check_item(roles: Roles, table: RawTable, columns: Sequence[Column]) -> None:
    item = columns[roles.item]
    if not table.has_header and item.mostly(DATE.fullmatch):
        raise InputError(
            f"{item.name} holds times such as {item.cell(0)!r}, not items: {_choose('item')}"
        )
    if _ALSO_CONTEXTS.fullmatch(key(item.name)):
        rivals = [p for p in roles.left if _could_be_item(p, roles, columns)]
        if rivals:
            _one("item", sorted([roles.item, *rivals]), table)


def _could_be_item(position: int, roles: Roles, columns: Sequence[Column]) -> bool:
    """Items tend to stand before the rating, and to outnumber the contexts."""
    if why_no_context(columns[position]):
        return False
    rating = min(roles.ratings, default=len(columns))
    if (position < rating) != (roles.item < rating):
        return position < rating
    return len(columns[position].values) >= len(columns[roles.item].values)


def _could_be_dates(column: Column) -> bool:
    return not column.missing.all() and bool(
        (column.where(_YEAR.fullmatch) | column.missing).all()
        or (column.where(_SERIAL_DAY.fullmatch) | column.missing).all()
    )


def _settle_ratings(
    roles: Roles, table: RawTable, columns: Sequence[Column], report: Report
) -> Roles:
    """A guessed rating holds no times, and interactions have no column that could be one."""
    times = [p for p in roles.ratings if columns[p].mostly(TIME.fullmatch)]
    # After user and time, a file with no header follows no layout that says what comes third.
    unplaced = not table.has_header and len(columns) > 2 and columns[1].mostly(DATE.fullmatch)
    ratings = [] if unplaced else [p for p in roles.ratings if p not in times]
    roles = replace(roles, ratings=ratings, left=sorted({*roles.left, *roles.ratings} - {*ratings}))
    if not table.has_header and ratings and _could_be_dates(columns[ratings[0]]):
        raise InputError(
            f"column {ratings[0] + 1} holds only numbers such as {columns[ratings[0]].values[-1]}, "
            f"which may be years or a spreadsheet's dates: {_choose('rating')}, or to {NO_RATING}"
        )
    if len(ratings) > 1:
        report.note(f"the third mode is {table.listed(ratings)}; set rating to choose")
    if not ratings:
        _check_none_could_be_rating(roles.left, table, columns)
    return roles


def _check_none_could_be_rating(
    left: Sequence[int], table: RawTable, columns: Sequence[Column]
) -> None:
    numeric = [
        p
        for p in left
        if columns[p].mostly(is_score)
        and not holds_times(columns[p])
        and not is_row_number(columns[p].name)
        and key(columns[p].name) not in ("latitude", "longitude")
    ]
    if numeric:
        raise InputError(
            f"found no rating column, but there are numbers in {table.listed(numeric)}: "
            f"{_choose('rating')}, or to {NO_RATING}"
        )
    verdicts = [p for p in left if columns[p].mostly(_VERDICT.fullmatch)]
    if verdicts:
        raise InputError(
            f"{table.listed(verdicts)} looks like ratings, such as "
            f"{columns[verdicts[0]].values[-1]!r}, but not as numbers: write them as numbers, or "
            f"set rating to {NO_RATING}"
        )
