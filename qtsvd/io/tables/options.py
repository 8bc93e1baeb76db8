"""The options of `load_ratings`, checked."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from qtsvd.checks import as_choice, as_integer
from qtsvd.errors import InputError
from qtsvd.io.tables.names import Wanted
from qtsvd.ratings import as_like, quoted

TableLayout = Literal["rows", "matrix", "lists"]
"""Whether a table has ``"rows"`` of one rating each, or is a ``"matrix"`` of users by items, or
has ``"lists"``, in which a user's items follow that user."""
TimeBin = Literal["hour", "weekday", "month"]
"""What of a timestamp becomes the context: its ``"hour"``, ``"weekday"`` or ``"month"``."""
Repeats = Literal["mean", "sum", "min", "max", "first", "last", "error"]
"""What several ratings of one entry become: their ``"mean"``, ``"sum"``, ``"min"`` or ``"max"``,
the ``"first"`` or the ``"last"``, or an ``"error"``."""
MissingContext = Literal["drop", "keep", "error"]
"""Whether to ``"drop"`` or ``"keep"`` a row without a context, or raise an ``"error"``."""
DecimalMark = Literal[".", ","]
"""The decimal mark of a table's numbers: a point or a comma."""
Order = Iterable[object] | Mapping[str, Iterable[object]]


class _Unasked(str):
    """A default that reads as its text, but can be told from the same text given on purpose."""


DROP_UNLESS_MANY: Any = _Unasked("drop")


@dataclass(frozen=True)
class Options:
    """`load_ratings` describes each."""

    wanted: Wanted
    layout: TableLayout | None
    header: bool | None
    separate_contexts: bool
    time_bin: TimeBin | None
    time_format: str | None
    context_order: Order | None
    repeats: Repeats
    missing: float | None
    missing_context: MissingContext
    like: float | None
    most_active: int | None
    keep_user: object
    match_case: bool
    member: str | None
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    decimal: DecimalMark | None

    def __post_init__(self) -> None:
        as_choice(self.repeats, "repeats", get_args(Repeats))
        as_choice(self.missing_context, "missing_context", get_args(MissingContext))
        choices = {
            "layout": TableLayout,
            "time_bin": TimeBin,
            "decimal": DecimalMark,
        }
        for name, kind in choices.items():
            if (value := getattr(self, name)) is not None:
                as_choice(value, name, get_args(kind))
        if self.like is not None:
            as_like(self.like)
        if self.most_active is not None:
            as_integer(self.most_active, "most_active", 1)
        if not isinstance(self.header, bool | None):
            raise InputError(f"header must be True or False, not {self.header!r}")
        if isinstance(self.missing, bool) or not isinstance(self.missing, numbers.Real | None):
            raise InputError(f"missing must be a number, such as 0 or 99, not {self.missing!r}")
        if self.time_bin is None and (self.wanted.time_column, self.time_format) != (None, None):
            bins = quoted(get_args(TimeBin))
            raise InputError(f"time_column and time_format need time_bin: {bins}")
        if not isinstance(self.time_format, str | None):
            raise InputError(
                f"time_format must be text such as '%d/%m/%Y', not {self.time_format!r}"
            )
