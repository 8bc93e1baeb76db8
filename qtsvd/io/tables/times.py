"""Reading timestamps, and binning them by hour, weekday or month."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from qtsvd.checks import Array
from qtsvd.io.tables.cells import Column
from qtsvd.io.tables.labels import MISSING_LABEL, MONTHS, WEEKDAYS
from qtsvd.io.tables.names import key

BINS = {"hour": tuple(map(str, range(24))), "weekday": WEEKDAYS, "month": MONTHS}

_TIME_NAME = re.compile(r".*(timestamp|datetime)|unix.*time|date|ts|(created|rated|updated)at")
_DATE_WORD = re.compile(r"(?i:.*[\W_]date|date[\W_].*)|.*[a-z]Date")
_MONTH = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in MONTHS)
DATE = re.compile(
    rf"([a-z]{{3,9}},? )?(\d{{1,4}}|{_MONTH})[-/. ](\d\d?,?|{_MONTH})[-/. ]\d{{1,4}}([ T:,].*)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d{1,19}(\.\d*)?([eE]\+?\d\d?)?")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?")
_UNIX = r"\d{9,19}(\.\d*)?|1([,. ]\d{3}){3}|[1-9]\.\d+e\+(0?[89]|1[0-8])"
TIME = re.compile(rf"{_UNIX}|{_COMPACT.pattern}|{DATE.pattern}", re.IGNORECASE)
_DATES = (
    *("%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
    "%m %d, %Y",
)
_CLOCKS = (
    *("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %H:%M:%S %Z"),
    *(" %I:%M %p", " %I:%M:%S %p", " %H:%M:%S%z", "T%H:%M", "T%H:%M:%S", "T%H:%M:%S%z"),
    *("T%H:%M:%S.%f", "T%H:%M:%S.%f%z"),
)
_WITH_WEEKDAY = ["%a %b %d %H:%M:%S %z %Y", "%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S %z"]
_SET_FORMAT = "set time_format, such as '%d/%m/%Y %H:%M'"


def holds_times(column: Column) -> bool:
    """A column named just "Time" may hold "Weekend", so there the values decide."""
    by_name = _TIME_NAME.fullmatch(key(column.name)) or _DATE_WORD.fullmatch(column.name)
    return bool(by_name) or column.mostly(TIME.fullmatch)


def bin_times(column: Column, time_bin: str, time_format: str | None) -> Column:
    """Every bin is kept, even an empty one, since the t-SVD treats the mode as a cycle."""
    timed = column.take(~column.missing)
    if not (present := timed.values):
        raise column.error(column.cell(0), "is no time, like every other: set time_column")
    moments = _moments(present, column, time_format)
    days = moments.astype("datetime64[D]")
    if time_bin == "hour":
        if len(np.unique(days)) > 1 and np.all(moments == days):
            raise column.error(present[0], "has no time of day: set time_bin to weekday or month")
        index = moments.astype("datetime64[h]").astype(np.int64)
    elif time_bin == "weekday":
        index = days.astype(np.int64) + WEEKDAYS.index("Thursday")  # as 1 January 1970 was
    else:
        index = moments.astype("datetime64[M]").astype(np.int64)
    labels = BINS[time_bin]
    codes = np.full_like(column.codes, len(labels))
    codes[~column.missing] = (index % len(labels))[timed.codes]
    values = [*labels, MISSING_LABEL] if column.missing.any() else labels
    return replace(column, values=values, codes=codes)


def _moments(values: Sequence[str], column: Column, time_format: str | None) -> Array:
    if time_format is not None:
        moments = _in_one_form(values, column, [[time_format]])
    elif all(map(_COMPACT.fullmatch, values)):
        moments = _in_one_form(values, column, [["%Y%m%d", "%Y%m%d%H%M", "%Y%m%d%H%M%S"]])
    elif _NUMBER.fullmatch(values[0]):
        return _unix_times(values, column)
    else:
        try:
            moments = list(map(datetime.fromisoformat, values))
        except ValueError:
            forms = [[date + clock for clock in _CLOCKS] for date in _DATES]
            moments = _in_one_form(values, column, [*forms, _WITH_WEEKDAY])
    # The clock as written is the rater's own, so an offset is not applied.
    return np.array([moment.replace(tzinfo=None) for moment in moments], dtype="datetime64[s]")


def _unix_times(values: Sequence[str], column: Column) -> Array:
    for value in itertools.filterfalse(_NUMBER.fullmatch, values):
        raise column.error(value, "is not a Unix time, as the first value is: correct it")
    counts = np.fromiter(map(float, values), float, len(values))
    if not 1e5 <= counts.max() < 1e20:
        raise column.error(
            values[int(counts.argmax())],
            "is no Unix time, and may be a spreadsheet's day number: write dates as 2024-01-31",
        )
    # Seconds, then milli-, micro- and nanoseconds: each reaches the year 5138 before the next.
    per_second = 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], counts)
    return (counts // per_second).astype(np.int64).astype("datetime64[s]")


def _in_one_form(values: Sequence[str], column: Column, forms: list[list[str]]) -> list[datetime]:
    """Read the values in the one form that fits them all. A form is a list of like formats."""
    readings = [list(_while_fitting(values, formats)) for formats in forms]
    best = max(readings, key=len)
    if len(best) < len(values):
        raise column.error(values[len(best)], f"is not a date: correct it, or {_SET_FORMAT}")
    for other in readings:
        if len(other) == len(best) and other != best:
            value = next(v for v, a, b in zip(values, best, other, strict=True) if a != b)
            raise column.error(value, f"could be day first or month first: {_SET_FORMAT}")
    return best


def _while_fitting(values: Sequence[str], formats: list[str]) -> Iterator[datetime]:
    for value in values:
        for pattern in formats:
            with suppress(ValueError, re.error):
                yield datetime.strptime(value, pattern)
                # strptime compiles only a few formats at a time, so try the last fit first.
                formats = sorted(formats, key=pattern.__ne__)
                break
        else:
            return
