"""The usual names of columns, and the names that the caller asks for."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qtsvd.errors import InputError
from qtsvd.ratings import quoted

Name = str | int
Names = Name | Iterable[Name]

HEAD_ROWS = 100  # how far down a header is looked for

_ID = "(id|key|no|number|idx|index)"
_USERS = "(user|customer|reviewer|rater|member|person|visitor|participant)"
_ITEMS = "(item|movie|film|product|place|book|song|track|business|restaurant|hotel|game|app|anime)"
_RARER_USERS = "(usr|client|listener|player|viewer|reader|student|respondent|account)"
_RARER_ITEMS = "(artist|album|music|video|article|news|recipe|dish|beer|wine|joke|course|poi|venue)"
# For each role, patterns from the surest down: beside `item_id`, `title` is just a column.
_USUAL = {
    "user": (
        f"user{_ID}|uid",
        "user",
        f"{_USERS}{_ID}",
        f"{_USERS}(name)?",
        f"{_ID}(of)?{_USERS}|{_RARER_USERS}{_ID}|{_ID}{_RARER_USERS}",
        f"{_RARER_USERS}(name)?",
    ),
    "item": (
        f"item{_ID}|iid",
        "item",
        f"{_ITEMS}{_ID}|asin|isbn",
        f"{_ITEMS}(name|title)?|title",
        f"{_ID}(of)?{_ITEMS}|{_RARER_ITEMS}{_ID}|{_ID}{_RARER_ITEMS}|parentasin|sku",
        f"{_RARER_ITEMS}(name|title)?|location{_ID}",
    ),
    "rating": (
        r".*ratings?|rating\d+",
        "score|stars?|overall|rate|grade",
        "vote",
        "value|liked?",
        "weight|cnt|(play|listen|click|view|visit)?count|plays",
    ),
}
_DESCRIPTION = re.compile(
    rf"(review)?(text|body|summary|headline|title)|review|(comment|remark|note)s?|description"
    rf"|({_USERS}|{_ITEMS}|{_RARER_ITEMS})(name|title)|parentasin|url|images?"
    r"|(helpful|total)(votes?)?|useful|funny|cool|vote|verified(purchase)?|latitude|longitude"
)
_ROW_NUMBERS = re.compile(r"|#|id|index|row(id|number)?|(rating|review)id|unnamed\d+")
_NOTHING = ("none",)
_NAMED_CELLS = 200  # how far to the right the usual names are looked for


@dataclass(frozen=True)
class Wanted:
    """The columns asked for, by role; None leaves a role to the usual names."""

    user: tuple[str, ...] | None
    item: tuple[str, ...] | None
    rating: tuple[str, ...] | None
    context: tuple[str, ...] | None
    time_column: tuple[str, ...] | None

    @property
    def names_any(self) -> bool:
        return any(vars(self).values())

    def roles_named(self, cells: Sequence[str]) -> int:
        """Count how many of user, item and rating a row names."""
        keys = {key(cell) for cell in cells[:_NAMED_CELLS]}
        return sum(
            bool(usual(role, list(keys)) or keys.intersection(self._keys(role))) for role in _USUAL
        )

    def is_header(self, cells: Sequence[str]) -> bool:
        return self.roles_named(cells) >= 2

    def names_a_column(self, cells: Sequence[str]) -> bool:
        """Return whether a row holds any of the names asked for."""
        keys = {key(cell) for cell in cells}
        return any(keys.intersection(self._keys(role)) for role in vars(self))

    def _keys(self, role: str) -> list[str]:
        # A number may be a position, and would match any data row that holds it.
        names = getattr(self, role) or ()
        return [key(name) for name in names if not name.isdecimal() and name not in _NOTHING]


def as_names(names: Names | None) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    return tuple(str(name) for name in names if name != "")


def key(name: str) -> str:
    """Reduce `UserID`, ` user id (hashed)` and RecBole's `user_id:token` to `userid`."""
    folded = unicodedata.normalize("NFKC", name[:200]).casefold().strip()
    return re.sub(r":(token|float)(_seq)?$|\(.*\)$|[\W_]", "", folded) or folded


def usual(role: str, names: Sequence[str]) -> list[int]:
    """Return the positions of the names that fit a role best."""
    keys = [key(name) for name in names]
    for pattern in _USUAL[role]:
        if found := [position for position, k in enumerate(keys) if re.fullmatch(pattern, k)]:
            return found
    return []


def is_description(name: str) -> bool:
    """Return whether a column is about the review, the user or the item, not the occasion."""
    return bool(_DESCRIPTION.fullmatch(key(name)))


def is_row_number(name: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(key(name)))


def split_indicator(name: str) -> tuple[str, str]:
    """Split the name of a one-hot column, `time:weekend` or `time_weekend`, in two."""
    parts = re.fullmatch(r"(.+?)\s*[:=]\s*(.+)", name) or re.fullmatch(r"(.+)[_.](.+)", name)
    return (parts[1], parts[2]) if parts else ("", name)


def locate(name: str, names: Sequence[str]) -> list[int]:
    """Return the positions meant by a name, a number from 1, or several joined by commas.

    "none" means no column, and `time` means all of `time:weekend`, `time:weekday` and so on.
    """
    found = [k for k, known in enumerate(names) if known == name]
    found = found or [k for k, known in enumerate(names) if key(known) == key(name)]
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both named {name!r}: "
            "rename one, or give the column's number"
        )
    if found:
        return found
    if name in map(str, range(1, len(names) + 1)):
        return [int(name) - 1]
    if name.lower() in _NOTHING:
        return []
    group = [k for k, known in enumerate(names) if key(split_indicator(known)[0]) == key(name)]
    if name and len(group) > 1:
        return group
    if "," in name:
        return [position for part in name.split(",") for position in locate(part.strip(), names)]
    raise InputError(f"there is no column {name!r}: the columns are {quoted(names)}")
