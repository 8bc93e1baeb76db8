"""From an Excel workbook, xlsx or xls, to rows of cells."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from qtsvd.errors import InputError, QtsvdError, require
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import Row, Source, as_text, is_blank
from qtsvd.io.tables.names import HEAD_ROWS, Wanted
from qtsvd.io.tables.report import Report
from qtsvd.ratings import find_label, quoted

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Sheets = dict[str, Callable[[], Iterator[Any]]]  # by title; each call starts on the rows anew

_ADVICE = "save the sheet as CSV"


def read_workbook(data: bytes, sheet: str | None, wanted: Wanted, report: Report) -> Source:
    with _reading():
        sheets = _xls_sheets(data) if data.startswith(OLD_EXCEL) else _xlsx_sheets(data)
    titles = list(sheets)
    if sheet is not None:
        title = titles[find_label(str(sheet), titles, "sheet")]
    else:
        title = _only_table(sheets, wanted)
        if len(titles) > 1:
            report.note(f"read the sheet {title!r}; set sheet for another")
    return Source(_rows(sheets[title]))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which have no bearing on the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except QtsvdError:
        raise
    except Exception as error:  # a damaged workbook raises almost anything
        raise InputError(
            "the file is no readable xlsx or xls workbook, being damaged, locked by a password or "
            "of another kind: save it again as xlsx or CSV"
        ) from error


def _xlsx_sheets(data: bytes) -> Sheets:
    _check_archive(data)
    openpyxl = require("openpyxl", extra="files", purpose="reading an xlsx file")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()  # some writers declare too small a range
    return {page.title: partial(page.iter_rows, values_only=True) for page in book.worksheets}


def _xls_sheets(data: bytes) -> Sheets:
    limits.check(len(data), limits.WORKBOOK_BYTES, "bytes in the workbook", _ADVICE)
    xlrd = require("xlrd", extra="tables", purpose="reading an xls file")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        match cell.ctype:
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[cell.value]
        return cell.value

    def rows(page: Any) -> Iterator[list[object]]:
        return (list(map(value, row)) for row in page.get_rows())

    return {page.name: partial(rows, page) for page in book.sheets()}


def _check_archive(data: bytes) -> None:
    """Trust the declared sizes: zipfile never unpacks more than those."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limit = min(limits.WORKBOOK_BYTES, limits.WORKBOOK_COMPRESSION * len(data))
    limits.check(unpacked, limit, "bytes in the unpacked workbook", _ADVICE)


def _only_table(sheets: Sheets, wanted: Wanted) -> str:
    heads = {title: list(itertools.islice(_rows(s), HEAD_ROWS)) for title, s in sheets.items()}
    filled = [title for title, head in heads.items() if head]
    tables = [t for t in filled if any(wanted.is_header(cells) for _, cells in heads[t])] or filled
    if not tables:
        raise InputError("the workbook is empty: it needs a row for each rating")
    if len(tables) > 1:
        raise InputError(f"several sheets may hold the ratings: set sheet to {quoted(tables)}")
    return tables[0]


def _rows(sheet: Callable[[], Iterator[Any]]) -> Iterator[Row]:
    rows = enumerate(sheet(), 1)
    seen = 0
    while True:
        with _reading():
            batch = list(itertools.islice(rows, HEAD_ROWS))
        if not batch:
            return
        # An empty row costs time too, and a tiny file can skip billions of them.
        seen += sum(len(values) or 10 for _, values in batch)
        limits.check(seen, limits.WORKBOOK_CELLS, "cells in the sheet", _ADVICE)
        for number, values in batch:
            if any(value is not None for value in values):
                cells = list(map(as_text, values))
                if not is_blank(cells):
                    yield number, cells
