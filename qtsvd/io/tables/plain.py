"""A large text table without quotes or odd rows, split by NumPy instead of row by row."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qtsvd.checks import Array
from qtsvd.io.tables import limits
from qtsvd.io.tables.decoding import Text

BLOCK_BYTES = 2**24
SMALLEST_BYTES = 2**20  # Below this, nobody waits.
_LONGEST_CELL = 64
_NEWLINE = ord("\n")

Coded = tuple[list[str], Array]  # a column's distinct values, and each row's position among them


def split_plain(
    text: Text, delimiter: str, first_line: int, most: Sequence[int | None]
) -> list[Coded] | None:
    """Return the columns from a line on, or None if the text needs the general reader.

    A column stops gaining values once it has more than its entry in `most`.
    """
    is_bytewise = text.encoding in ("utf-8", "utf-8-sig", "cp1252") and delimiter.isascii()
    if len(text.data) < SMALLEST_BYTES or not is_bytewise or b'"' in text.data:
        return None
    if text.data.count(b"\r") != text.data.count(b"\r\n"):
        return None
    numbering = [defaultdict[bytes, int](itertools.count().__next__) for _ in most]
    codes: list[list[Array]] = [[] for _ in most]
    rows = 0
    for block in _blocks(text.data, first_line):
        if (cells := _cells(block, delimiter, len(most))) is None:
            return None
        characters, starts, lengths = cells
        rows += len(starts)
        limits.check_table(rows, len(most))
        for p, cap in enumerate(most):
            if cap is not None and len(numbering[p]) > cap:
                codes[p].append(np.full(len(starts), cap, np.int32))
                continue
            distinct, inverse = _distinct(characters, starts[:, p], lengths[:, p])
            known = np.fromiter(map(numbering[p].__getitem__, distinct), np.int32, len(distinct))
            codes[p].append(known[inverse])
    return [
        (b"\n".join(values).decode(text.encoding).split("\n"), np.concatenate(parts))
        for values, parts in zip(numbering, codes, strict=True)
    ]


def _blocks(data: bytes, first_line: int) -> Iterator[bytes]:
    """Yield whole lines, each ending in a bare newline."""
    start, last = 0, len(data)
    for _ in range(first_line - 1):
        start = data.index(b"\n", start) + 1
    while data[last - 1] in b"\r\n":
        last -= 1
    while start < last:
        end = data.find(b"\n", start + BLOCK_BYTES, last) + 1 or last
        yield data[start:end].replace(b"\r", b"").removesuffix(b"\n") + b"\n"
        start = end


def _cells(block: bytes, delimiter: str, width: int) -> tuple[Array, Array, Array] | None:
    """Return the bytes, and each cell's start and length, if every line has `width` cells."""
    if b"\0" in block:
        return None
    characters = np.frombuffer(block.replace(delimiter.encode(), b"\0"), np.uint8)
    ends = np.flatnonzero((characters == 0) | (characters == _NEWLINE))
    line_ends = np.flatnonzero(characters[ends] == _NEWLINE)
    if not np.array_equal(line_ends, np.arange(width - 1, len(ends), width)):
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    # A run of spaces is one delimiter, not a row of empty cells.
    if lengths.max() > _LONGEST_CELL or (delimiter == " " and lengths.min() == 0):
        return None
    padded = np.pad(characters, (0, _LONGEST_CELL))
    return padded, (ends - lengths).reshape(-1, width), lengths.reshape(-1, width)


def _distinct(characters: Array, starts: Array, lengths: Array) -> tuple[list[bytes], Array]:
    size = max(int(lengths.max()), 8)
    cells = sliding_window_view(characters, size)[starts] * (np.arange(size) < lengths[:, None])
    # Up to eight bytes sort far quicker as one number.
    keys = cells.view(np.uint64 if size == 8 else f"S{size}").ravel()
    distinct, inverse = np.unique(keys, return_inverse=True)
    return distinct.view(f"S{size}").tolist(), inverse
