"""Reading a table's columns to the end, a batch of rows at a time."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import COMMENT, Column, Row, Source, clean_all, is_blank
from qtsvd.io.tables.plain import Coded, split_plain
from qtsvd.io.tables.records import coded
from qtsvd.ratings import quoted

# A column with more values than this is no context to guess, so the rest need not be kept.
SPARE_VALUES = 10_000
_BATCH = 200  # larger ones keep the garbage collector busy
_MISFITS = 1_000


@dataclass
class Leftovers:
    """What was met among the rows that is no part of the table."""

    misfits: list[Row] = field(default_factory=list)
    """Rows with too few or too many cells: notes below the table, or else errors."""
    comments: int = 0
    side_notes: int = 0


@dataclass(frozen=True)
class RawTable:
    """A header and the rows below it: the first few at hand, the rest still to be read."""

    names: Sequence[str]
    head: Sequence[Row]
    source: Source
    has_header: bool = True
    padded: int = 0
    """The first row's cells, empty ones included. A spreadsheet pads it to cover any notes."""

    def label(self, position: int) -> str:
        """Return what messages call a column."""
        return self.names[position] if self.has_header else f"column {position + 1}"

    def listed(self, positions: Collection[int]) -> str:
        """List columns in a message, as the options take them."""
        if self.has_header:
            return quoted([self.names[position] for position in positions])
        return ", ".join(map(self.label, list(positions)[:12]))

    def read(self, whole: Collection[int]) -> tuple[list[Column], Leftovers]:
        """Read every column, once. Those not in `whole` keep only their first SPARE_VALUES."""
        most = [None if p in whole else SPARE_VALUES for p in range(len(self.names))]
        leftovers = Leftovers()
        if (frame := self.source.frame) is not None:
            lines = np.arange(len(frame))
            read = [coded(frame.iloc[:, p], cap) for p, cap in enumerate(most)]
        elif plain := self._read_plain(most):
            lines, read = self.head[0][0] + np.arange(len(plain[0][1])), plain
        else:
            lines, read = self._read_rows(most, leftovers)
        columns = [
            Column(self.label(p), clean_all(values), codes, lines, self.source.unit)
            for p, (values, codes) in enumerate(read)
        ]
        return columns, leftovers

    def misfit_error(self, row: Row) -> InputError:
        line, cells = row
        return InputError(
            f"{self.source.unit} {line} has {len(cells)} cells ({quoted(cells, 8)}), but the "
            f"table has {len(self.names)} columns: complete or remove it, and quote any cell "
            "that holds the delimiter; if each line lists a user's items, set layout to 'lists'"
        )

    def _read_plain(self, most: Sequence[int | None]) -> list[Coded] | None:
        text, delimiter = self.source.text, self.source.delimiter
        if text is None or delimiter is None or not self.head:
            return None
        return split_plain(text, delimiter, self.head[0][0], most)

    def _read_rows(
        self, most: Sequence[int | None], leftovers: Leftovers
    ) -> tuple[Array, list[Coded]]:
        lines = array("q")
        codes = [array("i") for _ in most]
        numbering = [defaultdict[str, int](itertools.count().__next__) for _ in most]
        rows = itertools.chain(self.head, self.source.rows)
        while batch := list(itertools.islice(rows, _BATCH)):
            if {len(cells) for _, cells in batch} != {len(most)}:
                batch = [even for row in batch if (even := self._evened(row, leftovers))]
            lines.extend([line for line, _ in batch])
            limits.check_table(len(lines), len(most))
            for p, texts in enumerate(zip(*[cells for _, cells in batch], strict=True)):
                if (cap := most[p]) is not None and len(numbering[p]) > cap:
                    codes[p].extend([cap] * len(texts))
                else:
                    codes[p].fromlist(list(map(numbering[p].__getitem__, texts)))
        read = [(list(values), np.asarray(c)) for values, c in zip(numbering, codes, strict=True)]
        return np.asarray(lines), read

    def _evened(self, row: Row, leftovers: Leftovers) -> Row | None:
        """Return a row at the table's width, or else put it among the leftovers."""
        line, cells = row
        width, is_text = len(self.names), self.source.delimiter is not None
        if len(cells) >= width and is_blank(cells[width:]):
            return line, cells[:width]
        if is_blank(cells):
            return None
        if COMMENT.match(cells[0]) and is_text:
            leftovers.comments += 1
        elif len(cells) < width and not is_text:  # a sheet omits empty cells
            return line, [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and (
            not is_text or len(cells) <= self.padded or not cells[width].strip()
        ):
            leftovers.side_notes += 1
            return line, cells[:width]
        elif len(leftovers.misfits) < _MISFITS:
            leftovers.misfits.append(row)
        else:
            raise self.misfit_error(leftovers.misfits[0])
        return None
