"""From lines of text to rows of cells."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import methodcaller
from statistics import mode
from typing import Any

from qtsvd.errors import InputError
from qtsvd.io.tables.cells import COMMENT, Row, Source
from qtsvd.io.tables.decoding import Text
from qtsvd.io.tables.names import HEAD_ROWS, Wanted
from qtsvd.io.tables.report import Report

# Rarest first: a semicolon file may well hold commas, and any file spaces.
_DELIMITERS = ("::", "\t", ";", ",", "|", " ")
_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " "}
_SEP_LINE = re.compile(r'"?sep=([^"\n])"?[,;\s]*', re.IGNORECASE)
_PROSE = re.compile(r" (and|by|for|from|of|per|the|with) ", re.IGNORECASE)


def split_text(text: Text, delimiter: str | None, wanted: Wanted, report: Report) -> Source:
    if delimiter is not None and (
        not isinstance(delimiter, str) or not re.fullmatch(r'[^"\r\n]+', delimiter)
    ):
        raise InputError(f"delimiter must be text such as ';' or 'tab', not {delimiter!r}")
    opening = list(itertools.takewhile(_is_preamble, text.open()))
    body = itertools.islice(text.open(), len(opening), len(opening) + HEAD_ROWS)
    head = [line[:10_000] for line in body if line.strip() and not COMMENT.match(line)] or opening
    if opening and (declared := _SEP_LINE.fullmatch(opening[0])):
        delimiter = delimiter or declared[1]
        opening[0] = "\n"
    chosen = _SPELT_OUT.get(delimiter, delimiter) if delimiter else _sniff(head, wanted)
    width = mode([len(_cells(line, chosen)) for line in head] or [0])
    kept = [_uncommented(line, chosen, width, wanted) for line in opening]
    comments = sum(
        bool(old.strip()) and new == "\n" for old, new in zip(opening, kept, strict=True)
    )
    report.count("comments", comments, "comments skipped above the table")

    def lines() -> Iterator[str]:
        return itertools.chain(kept, itertools.islice(text.open(), len(kept), None))

    if len(chosen) > 1:
        rows: Iterator[Row] = enumerate(map(methodcaller("split", chosen), lines()), 1)
    elif b'"' in text.data:
        rows = _rows_with_quotes(lines, chosen, b"\\" in text.data, report)
    else:
        rows = _parsed(lines(), chosen)
    return Source(rows, chosen, text=text, unit="line")


def _is_preamble(line: str) -> bool:
    return not line.strip() or bool(COMMENT.match(line) or _SEP_LINE.fullmatch(line))


def _uncommented(line: str, delimiter: str, width: int, wanted: Wanted) -> str:
    """Blank an opening comment, unless it is as wide as the table and may be its first row."""
    if not (marker := COMMENT.match(line)):
        return line
    rest = line[marker.end() :]
    if rest.startswith(" "):  # as numpy.savetxt writes a header
        cells = _cells(rest, delimiter)
        names = wanted.is_header(cells) and not (delimiter == " " and _PROSE.search(rest))
        return rest if names and len(cells) == width else "\n"
    cells = _cells(line, delimiter)
    return line if len(cells) == width or (delimiter != " " and wanted.is_header(cells)) else "\n"


def _cells(line: str, delimiter: str) -> list[str]:
    return line.split(None if delimiter == " " else delimiter)


def _sniff(lines: list[str], wanted: Wanted) -> str:
    """Pick the delimiter that reveals a header, or else the first that makes columns."""

    def merit(delimiter: str) -> tuple[bool, bool, bool]:
        rows = [_cells(line, delimiter) for line in lines]
        widths = sorted(map(len, rows)) or [0]
        width = widths[len(widths) // 2]
        if delimiter == " ":
            # Split at spaces, a title such as "user and item ratings" would pass for a header,
            # and the words of a label for columns.
            return False, width >= 3 and widths[len(widths) // 4] == widths[-1], width >= 2
        return any(map(wanted.is_header, rows)), width >= 3, width >= 2

    return max(_DELIMITERS, key=merit)


def _rows_with_quotes(
    lines: Callable[[], Iterator[str]], delimiter: str, has_backslash: bool, report: Report
) -> Iterator[Row]:
    """Follow the CSV standard, unless only another way of quoting fits the whole file."""
    # The strict parser refuses `"a" ,b`.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')

    def rows(escape: str | None) -> Iterator[Row]:
        trimmed = (padding.sub('"', line) if '" ' in line else line for line in lines())
        return _parsed(trimmed, delimiter, escapechar=escape)

    if has_backslash or delimiter == "\t":
        for escape in (None, "\\") if has_backslash else (None,):
            with suppress(InputError):
                deque(rows(escape), maxlen=0)
                return rows(escape)
    if delimiter == "\t":
        report.note("the quotes do not pair up, so they were read as part of the text")
        return _parsed(lines(), delimiter, quotechar=None)
    return rows(None)


def _parsed(lines: Iterable[str], delimiter: str, **dialect: Any) -> Iterator[Row]:
    # Strict, or one open quote swallows the rows below.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True, **dialect)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} has a stray quote or an overlong cell ({error}): "
            "close the quote, and double any quote inside a quoted cell"
        ) from error
