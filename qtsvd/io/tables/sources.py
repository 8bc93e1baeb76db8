"""Opening a file's content as rows of cells. The content decides how, never the file's name."""

from qtsvd.errors import InputError
from qtsvd.io.tables.cells import Source
from qtsvd.io.tables.decoding import find_encoding
from qtsvd.io.tables.delimited import split_text
from qtsvd.io.tables.options import Options
from qtsvd.io.tables.records import is_json, read_json, read_parquet
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.workbook import OLD_EXCEL, read_workbook
from qtsvd.io.unpacking import ZIP

_OTHER_FORMATS = {
    b"\x93NUMPY": "a NumPy array, not a table: read it with load_tensor",
    b"MATLAB ": "a MATLAB file, not a table: read it with load_tensor",
    b"ARROW1": "in the Arrow (Feather) format: save it as Parquet or CSV",
    b"SQLite format": "an SQLite database: export the table as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard: unpack it first",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
    b"Rar!\x1a": "a RAR archive: unpack it first",
}


def open_source(data: bytes, options: Options, report: Report) -> Source:
    if data.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(data, options.sheet, options.wanted, report)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"the file is {kind}")
    if options.sheet is not None:
        raise InputError("the file is no xlsx workbook, nor an xls one: leave sheet out")
    if data.startswith(b"PAR1\x15"):
        return read_parquet(data)
    text = find_encoding(data, options.encoding, report)
    if options.delimiter is None and is_json(text):
        return read_json(text)
    return split_text(text, options.delimiter, options.wanted, report)
