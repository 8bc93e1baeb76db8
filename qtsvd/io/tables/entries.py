"""The rated entries as a list, in which a key may still be repeated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables.cells import Column
from qtsvd.io.tables.options import Repeats
from qtsvd.io.tables.report import Report
from qtsvd.ratings import Ratings, join_modes, quoted


@dataclass(frozen=True)
class Entries:
    """Entry k is `scores[k]`, at the labels that row k has in each mode."""

    modes: Sequence[Column]
    scores: Array

    @classmethod
    def from_rows(
        cls, user: Column, item: Column, scores: dict[str, Array], contexts: Sequence[Column]
    ) -> "Entries":
        """Several rating columns become the third mode; with no third mode it is "all"."""
        grid = np.column_stack(list(scores.values()))
        rows, aspects = np.nonzero(~np.isnan(grid))
        modes = [user, item, *contexts]
        if len(scores) > 1:
            modes = [_rows_of(mode, rows) for mode in modes]
        if len(scores) > 1 or not contexts:
            labels = list(scores) if len(scores) > 1 else ["all"]
            modes.insert(2, replace(modes[0], name="rating", values=labels, codes=aspects))
        return cls(modes, grid[rows, aspects])

    def to_ratings(self, repeats: Repeats, report: Report) -> Ratings:
        """Merge the entries that share a key."""
        shape = [len(mode.values) for mode in self.modes]
        keys = np.ravel_multi_index([mode.codes for mode in self.modes], shape)
        order = np.argsort(keys, kind="stable")  # so that first and last follow the file
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sizes = np.diff(starts, append=len(order))
        repeated = starts[sizes > 1]
        if repeats == "error" and repeated.size:
            start = repeated[order[repeated + 1].argmin()]
            raise self._repeat_error(order[start], order[start + 1])
        report.count(
            "repeated_keys", len(repeated), f"repeated keys, merged by repeats {repeats!r}"
        )
        scores = _merged(self.scores[order], starts, sizes, repeats)
        coords = tuple(mode.codes[order[starts]] for mode in self.modes)
        entries = coo_array((scores, coords), shape=shape)
        users, items, *contexts = (mode.values for mode in self.modes)
        return Ratings.from_entries(entries, users, items, join_modes(contexts), contexts)

    def _repeat_error(self, first: int, again: int) -> InputError:
        unit, lines = self.modes[0].unit, self.modes[0].lines
        key = quoted([mode.values[mode.codes[again]] for mode in self.modes])
        return InputError(
            f"{unit} {lines[again]} repeats the key of {unit} {lines[first]} ({key}): "
            f"remove one, or set repeats to {quoted(get_args(Repeats)[:-1])}"
        )


def _merged(scores: Array, starts: Array, sizes: Array, rule: str) -> Array:
    match rule:
        case "mean" | "sum":
            with np.errstate(over="ignore"):  # Ratings refuses what is not finite
                return np.add.reduceat(scores, starts) / (sizes if rule == "mean" else 1)
        case "min":
            return np.minimum.reduceat(scores, starts)
        case "max":
            return np.maximum.reduceat(scores, starts)
        case "last":
            return scores[starts + sizes - 1]
    return scores[starts]


def _rows_of(mode: Column, rows: Array) -> Column:
    """Unlike `Column.take`, keep every label: the tensor's shape must not change."""
    return replace(mode, codes=mode.codes[rows], lines=mode.lines[rows])
