"""Tables that come with their columns' names: DataFrames, Parquet files and JSON records."""

import io
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError, require
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import COMMENT, Source, as_text
from qtsvd.io.tables.decoding import Text
from qtsvd.io.tables.names import HEAD_ROWS

_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')


def read_frame(frame: Any, *, is_matrix: bool = False) -> Source:
    """The index is read if it has a name, or labels the rows of a matrix."""
    is_named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if is_named or (is_matrix and list(frame.index) != list(range(len(frame)))):
        frame = frame.reset_index(allow_duplicates=True)
    limits.check_table(*frame.shape)
    head = [coded(series, None) for _, series in frame.iloc[:HEAD_ROWS].items()]
    rows = zip(*([values[code] for code in codes] for values, codes in head), strict=True)
    return Source(enumerate(rows), names=[str(name) for name in frame.columns], frame=frame)


def coded(series: Any, most: int | None) -> tuple[list[str], Array]:
    """Return a Series' distinct values as text, or the first `most`, and each row's among them."""
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):  # lists and dicts
        codes, distinct = series.map(str).factorize()
    values = list(map(as_text, distinct[:most].tolist()))
    codes = np.minimum(codes, len(values) - 1).astype(np.int32)
    if (missing := codes < 0).any():
        codes[missing] = len(values)
        values.append("")
    return values, codes


def read_parquet(data: bytes) -> Source:
    require("pandas", extra="tables", purpose="reading a Parquet file")
    arrow = require("pyarrow", extra="tables", purpose="reading a Parquet file")
    parquet = require("pyarrow.parquet", extra="tables", purpose="reading a Parquet file")
    try:
        about = parquet.read_metadata(io.BytesIO(data))
        limits.check_table(about.num_rows, about.num_columns)
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check(unpacked, limits.FILE_BYTES, "bytes in the unpacked table", "cut it down")
        # As dictionaries, or a long text would be copied for each row that repeats it.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=range(about.num_columns))
        return read_frame(file.read().to_pandas())
    except (arrow.ArrowException, OSError, ValueError, KeyError) as error:
        cause = " ".join(str(error).split())[:160]
        raise InputError(f"the Parquet file is damaged ({cause}): copy it again") from error


def is_json(text: Text) -> bool:
    return bool(_JSON_START.match(_start(text)))


def read_json(text: Text) -> Source:
    """Read an object on each line, or one list of objects. Any of them may lack a key."""
    keys: dict[str, Any] = {}
    for _, record in _records(text):
        keys |= record
    if keys and all(isinstance(value, dict | list) for value in keys.values()):
        raise InputError(
            "the JSON holds a collection under each key: give an object for each rating, as "
            "pandas does with to_json(orient='records')"
        )
    rows = ((k, [as_text(record.get(key)) for key in keys]) for k, record in _records(text))
    return Source(rows, names=list(keys), unit="record" if _is_list(text) else "line")


def _lines(text: Text) -> Iterator[str]:
    return ("\n" if COMMENT.match(line) else line for line in text.open())


def _start(text: Text) -> str:
    return "".join(itertools.islice(_lines(text), HEAD_ROWS))


def _is_list(text: Text) -> bool:
    return _start(text).lstrip().startswith("[")


def _records(text: Text) -> Iterator[tuple[int, dict[str, Any]]]:
    records: Iterator[tuple[int, Any]]
    if _is_list(text):
        records = enumerate(_parsed("".join(_lines(text)), 1), 1)
    else:
        records = ((k, _parsed(line, k)) for k, line in enumerate(_lines(text), 1) if line.strip())
    for number, record in records:
        if not isinstance(record, dict):
            raise InputError(f"record {number} is no JSON object: give an object for each rating")
        yield number, record


def _parsed(text: str, line: int) -> Any:
    try:
        return json.loads(text.rstrip())
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"line {line + getattr(error, 'lineno', 1) - 1} is not JSON "
            f"({getattr(error, 'msg', 'too long or too deep')}): "
            "give an object on each line, or one list of objects"
        ) from error
