"""Merging the spellings of a label, and putting labels in their natural order."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from qtsvd.io.tables.cells import Column, is_missing
from qtsvd.io.tables.report import Report
from qtsvd.ratings import quoted

MISSING_LABEL = "NA"
# The calendar module would translate these into the machine's language.
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_CYCLES = (
    WEEKDAYS,
    MONTHS,
    ("Spring", "Summer", "Autumn", "Fall", "Winter"),
    ("Sunrise", "Morning", "Noon", "Midday", "Afternoon", "Sunset", "Evening", "Night"),
)
_DECIMAL = re.compile(r"[-+]?\d+([.,]\d+)?")


def tidy_ids(column: Column, match_case: bool, report: Report) -> Column:
    """Number users or items in natural order, so that the order of rows does not matter."""
    new = _usual_spellings(column, str if match_case else str.casefold, report)
    labels = set(new)
    order = sorted(labels, key=_natural)
    # Exports write NA for a missing id and 7.0 for 7, but real ids can look like that too.
    if odd := [x for x in order if is_missing(x) or (x.endswith(".0") and x[:-2] in labels)]:
        report.note(f"kept {quoted(odd)} in {column.name!r} as labels of their own")
    return column.relabel(new, order)


def tidy_contexts(column: Column, match_case: bool, report: Report) -> Column:
    new = _usual_spellings(column, str if match_case else context_key, report)
    new = [MISSING_LABEL if is_missing(label) else label for label in new]
    order = _context_order(set(new) - {MISSING_LABEL})
    return column.relabel(new, [*order, *{MISSING_LABEL}.intersection(new)])


def context_key(label: str) -> str:
    """Contexts are typed words, so "monday" and "Monday." are one."""
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")


def _usual_spellings(column: Column, key: Callable[[str], str], report: Report) -> list[str]:
    """Return, for each value, the commonest spelling among those with its key."""
    counts = np.bincount(column.codes, minlength=len(column.values))
    uses: Counter[str] = Counter()
    for value, count in zip(column.values, counts.tolist(), strict=True):
        uses[value] += count
    usual: dict[str, str] = {}
    for value in sorted(uses, key=lambda value: (-uses[value], value)):
        usual.setdefault(key(value), value)
    if merged := [value for value in uses if usual[key(value)] != value]:
        report.count(
            "merged_labels",
            len(merged),
            f"labels in {column.name!r} merged, as {merged[0]!r} into {usual[key(merged[0])]!r} "
            "(match_case keeps them apart)",
        )
    return [usual[key(value)] for value in column.values]


def _context_order(labels: Collection[str]) -> list[str]:
    natural = sorted(labels, key=_natural)
    if all(map(_DECIMAL.fullmatch, labels)):
        return sorted(natural, key=lambda label: float(label.replace(",", ".")))
    for cycle in _CYCLES:
        places = {label: _place(label, cycle) for label in labels}
        if 2 * sum(place < len(cycle) for place in places.values()) > len(labels):
            return sorted(natural, key=places.__getitem__)
    return natural


def _place(label: str, cycle: tuple[str, ...]) -> int:
    """Return where a name or its abbreviation comes in a cycle; other labels come last."""
    start = context_key(label)
    places = (
        k for k, name in enumerate(cycle) if len(start) > 1 and name.lower().startswith(start)
    )
    return next(places, len(cycle))


def _natural(label: str) -> tuple[list[tuple[int, str]], str]:
    """Compare runs of digits as numbers, however long: u2 comes before u10."""
    parts = re.split(r"([0-9]+)", label.casefold())
    runs = [(len(p.lstrip("0")), p.lstrip("0")) if k % 2 else (0, p) for k, p in enumerate(parts)]
    return runs, label
