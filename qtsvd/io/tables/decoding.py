"""From a file's bytes to its lines."""

import codecs
import io
import re
from typing import NamedTuple, TextIO

from qtsvd.errors import InputError
from qtsvd.io.tables.report import Report

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE = 4096
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western text has accents here and there among ASCII letters; other scripts have whole words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])"
    rb"|[\xc2-\xc5][\x80-\xbf]"  # an accent in UTF-8: the file mixes encodings
)


class Text(NamedTuple):
    data: bytes
    encoding: str

    def open(self) -> TextIO:
        """Return the text from its start, with every kind of line end read as a newline."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding)


def find_encoding(data: bytes, encoding: str | None, report: Report) -> Text:
    marked = _marked_encoding(data)
    chosen = marked or encoding or "utf-8"
    try:
        sample = io.TextIOWrapper(io.BytesIO(data), chosen, "replace").read(_SAMPLE)
        problem = _first_problem(data, chosen)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"encoding {chosen!r} is unknown or does not fit the file: give one such as cp1252"
        ) from error
    if len(_CONTROL.findall(sample)) > len(sample) / 25:
        raise InputError("the file is binary, not a table: give a CSV, JSON, Parquet or Excel file")
    if problem:
        if marked or encoding or _NOT_WESTERN.search(data) or _first_problem(data, "cp1252"):
            raise InputError(
                f"{problem}: save the file as UTF-8, or set encoding to its code page, "
                "such as cp1252, cp1251 or gbk"
            )
        chosen = "cp1252"
        report.note(f"{problem}: read as cp1252; set encoding if labels look wrong")
    return Text(data, chosen)


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # UTF-16 shows even without its mark: every other byte of digits and delimiters is 0.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    if abs(even.count(0) - odd.count(0)) > len(even) / 3:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return None


def _first_problem(data: bytes, encoding: str) -> str | None:
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = 1 + before.count("\n") + before.count("\r") - before.count("\r\n")
        return f"line {line} has the byte {error.object[error.start]:#04x}, which is not {encoding}"
    return None
