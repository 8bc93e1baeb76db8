"""Reading ratings as numbers, with a decimal point or a decimal comma."""

import math
import re
import unicodedata

import numpy as np

from qtsvd.checks import Array
from qtsvd.io.tables.cells import Column, is_missing

NO_RATING = "'none' to count each row as 1"

_WORDS = {"true": 1.0, "false": 0.0, "none": math.nan, "-": math.nan}
_THOUSANDS = {".": "[, ']", ",": "[. ']"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)([1-9]\d{{0,2}}({between}\d{{3}})+|\d*)([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, between in _THOUSANDS.items()
}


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
