"""Cells as text, columns of them, and the one reading of a cell as a number."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables.decoding import Text
from qtsvd.ratings import quoted

Row = tuple[int, Sequence[str]]  # a line's number and its cells

COMMENT = re.compile(r"[#%]+|//|```")
NUMBER = re.compile(r"[-+−]?[.,]?\d[-+\d.,eE]*")  # loosely: `_readings` gives the value

# "None" is left out: it is a real answer to "with whom?".
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "\\n", "?"}
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\u2060\ufeff"))
NO_RATING = "'none' to count each row as 1"

_WORDS = {"true": 1.0, "false": 0.0, "none": math.nan, "-": math.nan}
_THOUSANDS = {".": "[, ']", ",": "[. ']"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)([1-9]\d{{0,2}}({between}\d{{3}})+|\d*)([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, between in _THOUSANDS.items()
}


@dataclass(frozen=True)
class Source:
    """The rows of a file, sheet or DataFrame."""

    rows: Iterator[Row]
    delimiter: str | None = None  # None where cells come ready split
    names: Sequence[str] | None = None  # None where the header is still among the rows
    frame: Any = None  # a DataFrame, whose columns are quicker to read than its rows
    text: Text | None = None  # a delimited file, likewise
    unit: str = "row"  # what the rows' numbers count


@dataclass(frozen=True)
class Column:
    """Row k holds `values[codes[k]]`, so each distinct value is parsed only once."""

    name: str
    values: Sequence[str]
    codes: Array
    lines: Array
    unit: str  # what `lines` counts: "line" or "row"

    @cached_property
    def missing(self) -> Array:
        """For each row, whether it is empty or NA."""
        lowered = map(str.lower, self.values)
        return np.fromiter(map(_MISSING.__contains__, lowered), bool, len(self.values))[self.codes]

    def where(self, test: Callable[[str], object]) -> Array:
        """Return, for each row, whether its value passes a test."""
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Return whether most of the rows that hold a value pass a test."""
        present = ~self.missing
        return bool(2 * np.count_nonzero(self.where(test) & present) > np.count_nonzero(present))

    def take(self, rows: Array) -> "Column":
        """Keep the rows marked in a mask, and only the values that they hold."""
        if rows.all():
            return self
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        renumbered = np.cumsum(used, dtype=np.int32) - 1
        return replace(self, values=values, codes=renumbered[codes], lines=self.lines[rows])

    def relabel(self, new: Sequence[str], order: Sequence[str]) -> "Column":
        """Replace each value by its entry in `new`, and number them as in `order`."""
        position = {label: code for code, label in enumerate(order)}
        codes = np.fromiter(map(position.__getitem__, new), np.int32, len(new))
        return replace(self, values=order, codes=codes[self.codes])

    def cell(self, row: int) -> str:
        return self.values[self.codes[row]]

    def error(self, value: str, problem: str) -> InputError:
        """Return an error that points at the first row holding a value."""
        line = self.lines[self.where(value.__eq__).argmax()]
        place = self.name if re.fullmatch(r"column \d+", self.name) else f"column {self.name!r}"
        return InputError(f"{self.unit} {line}, {place}: {quoted([value])} {problem}")


def clean(cell: str) -> str:
    """Remove the differences that nobody sees: spacing, zero-width marks, split accents."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split())


def clean_all(cells: list[str]) -> list[str]:
    joined = "".join(cells)
    is_clean = joined.isascii() and joined.isprintable() and " " not in joined
    return cells if is_clean else list(map(clean, cells))


def is_missing(value: str) -> bool:
    return value.lower() in _MISSING


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip().strip("\0\x1a")


def trimmed(cells: Sequence[str]) -> Sequence[str]:
    """Drop the empty cells that end a row."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)]


def as_text(value: object) -> str:
    """Write a typed cell as a file would. Sheets and DataFrames turn the id 7 into 7.0."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def names_of(columns: Sequence[Column]) -> str:
    return quoted([column.name for column in columns])


def parse_scores(
    column: Column, decimal: str | None, delimiter: str | None, otherwise: str = ""
) -> Array:
    """Return each row's rating, or NaN where it is missing. `otherwise` ends an error's advice."""
    readings = [_readings(value, decimal or ".,") for value in column.values]
    # 4,5 can be read only one way, and so tells how to read 4,125. With no such value a point
    # is decimal, except between semicolons, which is how countries that write 1.000 save.
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    marks = marks or (set() if delimiter == ";" else {"."})
    scores = []
    for value, reading in zip(column.values, readings, strict=True):
        if not reading:
            how = f" with the decimal mark {decimal!r}" if decimal else ""
            raise column.error(value, f"is not a finite number{how}: correct it{otherwise}")
        choices = set(reading.values())
        if len(choices) > 1:
            choices = {reading[mark] for mark in marks if mark in value}
        if not choices:
            raise column.error(
                value, f"could be {reading['.']:g} or {reading[',']:g}: set decimal to '.' or ','"
            )
        scores.append(choices.pop())
    return np.array(scores)[column.codes]


def is_score(value: str) -> bool:
    """Return whether a cell is a number, or marks a missing one."""
    return bool(_readings(value, ".,"))


def number_in(value: str) -> float:
    """Return a cell's number, with a decimal point where both marks fit, or else NaN."""
    return next(iter(_readings(value, ".,").values()), math.nan)


def _readings(value: str, marks: str) -> dict[str, float]:
    """Return the value under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", value).lower().replace("−", "-")
    if is_missing(text) or text in _WORDS:
        return dict.fromkeys(marks, _WORDS.get(text, math.nan))
    numbers = {
        mark: float(re.sub(_THOUSANDS[mark], "", text).replace(",", "."))
        for mark in marks
        if _NUMBER[mark].fullmatch(text)
    }
    return {mark: number for mark, number in numbers.items() if math.isfinite(number)}
