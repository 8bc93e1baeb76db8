"""`load_ratings`, a step at a time."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

from qtsvd.errors import InputError
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import Source
from qtsvd.io.tables.decoding import find_encoding
from qtsvd.io.tables.delimited import split_text
from qtsvd.io.tables.header import find_table
from qtsvd.io.tables.layouts import entries_as_written, entries_of_lists, is_our_own
from qtsvd.io.tables.matrix import entries_of_matrix, is_matrix
from qtsvd.io.tables.names import Name, Names, Wanted, as_names
from qtsvd.io.tables.options import (
    DROP_UNLESS_MANY,
    DecimalMark,
    MissingContext,
    Options,
    Order,
    Repeats,
    TableLayout,
    TimeBin,
)
from qtsvd.io.tables.records import is_json, read_frame, read_json, read_parquet
from qtsvd.io.tables.report import Report
from qtsvd.io.tables.rows import entries_of_rows
from qtsvd.io.tables.workbook import OLD_EXCEL, read_workbook
from qtsvd.io.tensors.coordinates import holds_coordinates, parse_coordinates
from qtsvd.io.tensors.formats import refuse_other_arrays
from qtsvd.io.unpacking import ZIP, read_unpacked
from qtsvd.ratings import Ratings, join_modes
from qtsvd.ratings.entries import as_entries

_OTHER_FORMATS = {
    b"\x93NUMPY": "a NumPy array, not a table: read it with load_tensor",
    b"MATLAB ": "a MATLAB file, not a table: read it with load_tensor",
    b"ARROW1": "in the Arrow (Feather) format: save it as Parquet or CSV",
    b"SQLite format": "an SQLite database: export the table as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard: unpack it first",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
    b"Rar!\x1a": "a RAR archive: unpack it first",
}


def load_ratings(
    source: Any,
    *,
    user: Name | None = None,
    item: Name | None = None,
    rating: Names | None = None,
    context: Names | None = None,
    layout: TableLayout | None = None,
    header: bool | None = None,
    separate_contexts: bool = False,
    time_bin: TimeBin | None = None,
    time_column: Name | None = None,
    time_format: str | None = None,
    context_order: Order | None = None,
    repeats: Repeats = "mean",
    missing: float | None = None,
    missing_context: MissingContext = DROP_UNLESS_MANY,
    like: float | None = None,
    most_active: int | None = None,
    keep_user: object = None,
    match_case: bool = False,
    member: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: DecimalMark | None = None,
) -> Ratings:
    """Read a table of ratings into a sparse users x items x contexts tensor.

    Entry (i, j, k) is user i's rating of item j in context k. The result's ``notes`` tell what was
    read, dropped, merged or assumed.

    Args:
        source: a pandas DataFrame, or the path of a delimited text, JSON, Parquet, Excel, Matrix
            Market or FROSTT file, which may be compressed or in an archive.
        user: the users' column, by its name or its number from 1. By default, a usual name.
        item: the items' column, likewise.
        rating: the ratings' column, likewise. Several columns become the third mode. With "none",
            each row is an interaction of value 1.
        context: the context columns, or "none". By default, the plausible ones left over.
        layout: "rows" for a row per rating, or "matrix" for a row per user and a column per item.
            By default, detected. With "lists", each row has a user and then that user's items.
        header: whether the first row holds the columns' names. By default, detected.
        separate_contexts: give each context column its own mode instead of joining them.
        time_bin: add the timestamps to the context, as their hour, weekday or month.
        time_column: the timestamps' column, where there are several.
        time_format: their ``strptime`` format, where it is unclear.
        context_order: the contexts' labels in order, or a dict of such lists by column.
        repeats: what to do with several ratings of one user, item and context.
        missing: a number that stands for no rating, such as 0 or 99.
        missing_context: what to do with a row whose context is empty or NA. Unless you set
            this, a context that was only guessed drops at most a third of the ratings.
        like: the lowest rating that counts as a like, to get the paper's 0/1 tensor.
        most_active: keep this many users and items, those with most ratings.
        keep_user: the label of a user whom ``most_active`` keeps in any case.
        match_case: keep apart labels that differ only in letter case.
        member: the name of a file in a zip or tar archive.
        sheet: the name of a workbook's sheet.
        encoding: a text file's encoding. By default, detected.
        delimiter: what stands between its cells. By default, detected.
        decimal: its decimal mark. By default, detected.

    Returns:
        The ratings, with their labels.

    Raises:
        InputError: the table is damaged or ambiguous, or an option does not fit it. The message
            names the place and the fix.
        TooLargeError: the table is beyond a size limit.
        MissingExtraError: the format needs a package that is not installed.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "ratings.csv")
        ...     _ = path.write_text("user,item,rating,day\\nann,tea,4,Sun\\nbo,tea,2,Mon\\n")
        ...     ratings = load_ratings(path)
        >>> ratings.shape, ratings.contexts
        ((2, 1, 2), ('Mon', 'Sun'))
    """
    options = Options(
        wanted=Wanted(*map(as_names, (user, item, rating, context, time_column))),
        layout=layout,
        header=header,
        separate_contexts=separate_contexts,
        time_bin=time_bin,
        time_format=time_format,
        context_order=context_order,
        repeats=repeats,
        missing=missing,
        missing_context=missing_context,
        like=like,
        most_active=most_active,
        keep_user=keep_user,
        match_case=match_case,
        member=member,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
    )
    report = Report()
    return _finished(_read(source, options, report), options, report)


def _read(source: Any, options: Options, report: Report) -> Ratings:
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        frame = read_frame(source, is_matrix=options.layout == "matrix")
        return _read_table(frame, options, report)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"ratings come from a path or a pandas DataFrame, not from {type(source).__name__}"
        )
    path = os.fsdecode(source)
    refuse_other_arrays(Path(os.path.expanduser(path)))
    data, member = read_unpacked(path, limits.FILE_BYTES, options.member)
    if member is not None:
        report.note(f"read {member!r} from the archive")
    if holds_coordinates(data, member or path) and not options.wanted.names_any:
        return _numbered(parse_coordinates(data, path), report)
    return _read_table(_open_source(data, options, report), options, report)


def _read_table(source: Source, options: Options, report: Report) -> Ratings:
    if options.layout == "lists":
        return entries_of_lists(source, options, report).to_ratings(options.repeats, report)
    table = find_table(source, options, report)
    if is_our_own(table, options):
        read = entries_as_written
    else:
        read = entries_of_matrix if is_matrix(table, options) else entries_of_rows
    return read(table, options, report).to_ratings(options.repeats, report)


def _numbered(array: Any, report: Report) -> Ratings:
    """Label a sparse tensor with its file's own indices."""
    entries = as_entries(array)
    advice = "read the file with load_tensor"
    limits.check(max(entries.shape[:2]), limits.ROWS, "users or items", advice)
    limits.check(math.prod(entries.shape[2:]), limits.CONTEXTS, "contexts", advice)
    users, items, *modes = ([str(k + 1) for k in range(size)] for size in entries.shape)
    report.note("read a sparse tensor: its users, items and contexts are numbered from 1")
    return Ratings.from_entries(entries, users, items, join_modes(modes), modes)


def _finished(ratings: Ratings, options: Options, report: Report) -> Ratings:
    """Turn ratings into likes, cut them down, and attach the notes."""
    like = options.like
    if like is not None:
        ratings = ratings.likes(like)
    if options.most_active is not None:
        whole = _with_notes(ratings, report)
        ratings = whole.most_active(options.most_active, keep_user=options.keep_user)
        cut = whole.entries.nnz - ratings.entries.nnz
        report.count("cut_ratings", cut, "ratings cut by most_active")
    if like is not None:
        if not (likes := ratings.entries.data.sum()):
            report.note(f"no rating reaches {float(like):g}, so the tensor is all 0: lower like")
        report.count("likes", likes, f"ratings of {float(like):g} or more, which are likes")
    return _with_notes(ratings, report)


def _with_notes(ratings: Ratings, report: Report) -> Ratings:
    labels = ratings.users, ratings.items, ratings.contexts, ratings.context_modes
    return Ratings.from_entries(
        ratings.entries, *labels, report.notes, report.counts, report.columns
    )


def _open_source(data: bytes, options: Options, report: Report) -> Source:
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
