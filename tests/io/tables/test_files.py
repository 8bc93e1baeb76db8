"""A file as people save it gives the same tensor as a clean one, or says what is wrong."""

import bz2
import csv
import datetime
import gzip
import io
import json
import lzma
import struct
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qtsvd.errors import InputError, MissingExtraError, TooLargeError
from qtsvd.io.tables import limits, load_ratings, plain

CLEAN = "user,item,rating,day\nu10,007,4.5,Monday\nu2,7,0,Sunday\nu2,Café,3,Monday\n"
SEMICOLONS = CLEAN.replace(",", ";").replace("4.5", "4,5")
CELLS = [
    ["user", "item", "rating", "day"],
    ["u10", "007", 4.5, "Monday"],
    ["u2", 7.0, 0, "Sunday"],
    ["u2", "Café", 3, "Monday"],
]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "ratings.csv"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_ratings(path, **options)

    return load


def assert_clean(ratings):
    assert ratings.users == ("u2", "u10")
    assert ratings.items == ("007", "7", "Café")
    assert ratings.contexts == ("Monday", "Sunday")
    assert np.argwhere(ratings.observed).tolist() == [[0, 1, 1], [0, 2, 0], [1, 0, 0]]
    assert ratings.tensor[ratings.observed].tolist() == [0, 3, 4.5]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def tarball(name, content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as packed:
        (entry := tarfile.TarInfo(name)).size = len(content)
        packed.addfile(entry, io.BytesIO(content))
    return file.getvalue()


RECORDS = [dict(zip(CELLS[0], cells, strict=True)) for cells in CELLS[1:]]
SAVED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": archive({"set/README": "Made up", "set/films.csv": "a,b", "set/ratings.csv": CLEAN}),
    "tar": tarball("set/plays.tsv", CLEAN.encode()),
    "JSON lines": "\n\n".join(map(json.dumps, RECORDS)),
    "fenced": f"```csv\n{CLEAN}```",
    "JSON below a comment": "// made up\n" + json.dumps(RECORDS),
    "JSON list": json.dumps(RECORDS, indent=2),
    "Parquet": pd.DataFrame(RECORDS).astype({"item": str}).replace("7.0", "7").to_parquet(),
    "comments": "# user | item | rating\n% it's \"made up\n"
    + CLEAN.replace("\nu2", "\n# a, b\nu2"),
    "a row commented out": CLEAN + "# u3,7,1,Monday\n#see,the,read,me\n",
    "header in a comment": "# " + CLEAN.replace(",", " "),
    "header repeated": CLEAN.replace("\nu2", "\nuser,item,rating,day\nu2", 1),
    "note below": CLEAN + "Source: made up, 2024\n",
    "totals set apart": CLEAN + "\nTotal,14,7.5,\nChecked\n",
    "note beside": CLEAN.replace("Sunday", "Sunday,,odd one"),
    "notes around a sheet": workbook(
        table=[
            [*CELLS[0], None, "mean rating", 2.5],
            [*CELLS[1], "checked"],
            *CELLS[2:],
            [],
            ["by", "me", "too"],
        ]
    ),
    "clean": CLEAN,
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned spaces": CLEAN.replace(",", "   "),
    "double colons": CLEAN.replace(",", "::"),
    "decimal commas": SEMICOLONS,
    "quoted decimal comma": CLEAN.replace("4.5", '"4,5"'),
    "sep line": "sep=!\n" + CLEAN.replace(",", "!"),
    "title": "User and item ratings, spring, 2024\nUser,u1\n,,,\n" + CLEAN,
    "title over semicolons": "Ratings, all users, all items\n\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\n", "\n \n,,,\n") + "\x1a",
    "stray spaces": CLEAN.replace(",", "\u00a0 , "),
    "padded quotes": CLEAN.replace("u10,007,", '"u10" , "007" ,'),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "split accent": CLEAN.replace("é", "e\u0301"),
    "other names": CLEAN.replace("user,item,rating", "UserID,movieId, Rating (stars)"),
    "typed names": CLEAN.replace("user,item,rating", "user_id:token,item_id:token,rating:float"),
    "pandas index": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.split())),
    "empty column": CLEAN.replace("\n", ",\n").replace("day,", "day,note", 1),
    "no header": "Ratings\n" + CLEAN.partition("\n")[2],
    "workbook": workbook(about=[["Made up"]], table=[["Ratings"], [], *CELLS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_clean_tensor(load, form):
    assert_clean(load(SAVED[form]))


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_the_quick_reader_of_large_files_agrees(load, monkeypatch, line_end):
    monkeypatch.setattr(plain, "SMALLEST_BYTES", 0)
    monkeypatch.setattr(plain, "BLOCK_BYTES", 20)
    for content in SAVED.values():
        if isinstance(content, str):
            assert_clean(load(content.encode().replace(b"\n", line_end)))
    text = "A title\n\n" + CLEAN.replace("u10", "a rather long name") + "u3,7,?!,Monday\n"
    columns = plain.split_plain(plain.Text(text.encode(), "utf-8"), ",", 4, [None] * 4)
    users, codes = columns[0]
    assert [users[code] for code in codes] == ["a rather long name", "u2", "u2", "u3"]
    with pytest.raises(InputError, match="line 7, column 'rating'"):
        load(text.encode("utf-8-sig").replace(b"\n", line_end))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(load, encoding, line_end):
    ratings = load(SEMICOLONS.replace("\n", line_end).encode(encoding))
    assert_clean(ratings)
    assert any("cp1252" in note for note in ratings.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "label"), [("cp1251", "фильм"), ("gbk", "书")])
def test_other_code_pages_must_be_named(load, encoding, label):
    content = CLEAN.replace("Café", label).encode(encoding)
    with pytest.raises(InputError, match=r"line 4 .* set encoding"):
        load(content)
    assert load(content, encoding=encoding).items[-1] == label


@given(
    cells=st.dictionaries(
        st.tuples(*[st.text("07aé,;\"'|", min_size=1, max_size=3)] * 3),
        st.integers(-10, 10).map(lambda halves: halves / 2),
        min_size=1,
    ),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_what_a_csv_writer_writes_is_read_back(load, cells, delimiter, encoding, quoting):
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([["user", "item", "mood", "rating"], *([*k, v] for k, v in cells.items())])
    ratings = load(text.getvalue().encode(encoding), context="mood")
    assert cells == {
        (ratings.users[i], ratings.items[j], ratings.contexts[k]): ratings.tensor[i, j, k]
        for i, j, k in np.argwhere(ratings.observed)
    }


@pytest.mark.parametrize(
    ("header", "delimiter"), [("", "\t"), ("", "::"), ("userId,movieId,rating,timestamp\n", ",")]
)
def test_movielens_layouts_need_no_options(load, header, delimiter):
    text = header + "10,5,3,900000000\n9,5,4,900086400\n".replace(",", delimiter)
    ratings = load(text)
    assert (ratings.users, ratings.tensor.tolist()) == (("9", "10"), [[[4]], [[3]]])
    assert any("time_bin" in note for note in ratings.notes)
    assert np.argwhere(load(text, time_bin="weekday").observed)[:, 2].tolist() == [4, 3]


@pytest.mark.parametrize(
    ("written", "options", "expected"),
    [
        (["4,125", "3,5"], {}, [4.125, 3.5]),
        (["4.125", "3.5"], {}, [4.125, 3.5]),
        (["1.234,5", "1 234,5"], {}, [1234.5, 1234.5]),
        (["1.234", "2"], {"decimal": ","}, [1234, 2]),
        (["1.234", "2"], {"decimal": "."}, [1.234, 2]),
        (["−2", "５", "4.5E+00", ".5"], {}, [-2, 5, 4.5, 0.5]),
        (["TRUE", "false"], {}, [1, 0]),
    ],
)
def test_ways_of_writing_numbers(load, written, options, expected):
    text = "user;item;rating\n" + "".join(f"u;{k};{x}\n" for k, x in enumerate(written))
    assert load(text, **options).tensor.ravel().tolist() == expected


REFUSED = {
    "the table is empty": "\n \n",
    "no ratings follow line 1": "user,item,rating\n",
    "binary": bytes(range(256)) * 4,
    "damaged or cut short": gzip.compress(CLEAN.encode(), mtime=0)[:-9],
    "set member to one of 'a.csv', 'b.csv'": archive({"a.csv": CLEAN, "b.csv": CLEAN}),
    "no readable xlsx": archive({"xl/workbook.xml": CLEAN}),
    "the workbook is empty": workbook(),
    "line 5 has the byte 0xe9": CLEAN.encode() + "u3,Thé,1,Monday".encode("cp1252"),
    "line 2 has 5 cells": CLEAN.replace("4.5", "4,5"),
    "line 5 has 2 cells": CLEAN + "u3,7",
    "line 6 has 1 cells": CLEAN + "\nu2",
    "line 2 is not JSON": '{"user": 1}\n{"user": \n',
    "Parquet file is damaged": SAVED["Parquet"][:-20],
    "line 3 has 3 cells": CLEAN.replace(",Sunday", ""),
    "line 2 has a stray quote": CLEAN.replace("4.5,", '4.5,"'),
    "line 2, column 'rating': 'good' is not a finite number": CLEAN.replace("4.5", "good"),
    "'1e999' is not a finite number": CLEAN.replace("4.5", "1e999"),
    "'4_5' is not a finite number": CLEAN.replace("4.5", "4_5"),
    "'1,234' could be 1234 or 1.234: set decimal": CLEAN.replace("4.5", '"1,234"'),
    "'1.234' could be 1.234 or 1234: set decimal": SEMICOLONS.replace("4,5", "1.234"),
    "line 2, column 'user': '' is empty": CLEAN.replace("u10", ""),
    "line 5, column 'user': 'Total' looks like a row of totals": CLEAN + "Total,14,7.5,\n",
    "row 5, column 'rating': '2024-05-04": workbook(
        table=[*CELLS, ["u3", "7", datetime.date(2024, 5, 4)]]
    ),
    "found no item column among 'user', 'what', 'how'": "user,what,how\nu1,4,5\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_in_one_line_that_names_the_cause(load, message):
    with pytest.raises(InputError, match=message) as caught:
        load(REFUSED[message])
    assert "\n" not in str(caught.value)


def test_what_is_no_file_is_refused(tmp_path):
    for source in (tmp_path, tmp_path / "absent.csv", "a\0b"):
        with pytest.raises(InputError, match="cannot read"):
            load_ratings(source)
    with pytest.raises(InputError, match="not from ndarray"):
        load_ratings(np.ones((2, 2, 2)))


def test_two_sheets_of_ratings_need_a_choice(load):
    content = workbook(old=CELLS[:2], new=CELLS)
    with pytest.raises(InputError, match="set sheet to 'old', 'new'"):
        load(content)
    with pytest.raises(InputError, match="unknown sheet 'neww': did you mean 'new'"):
        load(content, sheet="neww")
    assert_clean(load(content, sheet="new"))


def test_text_needs_no_extra(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert_clean(load(CLEAN))
    with pytest.raises(MissingExtraError, match="'files'"):
        load(SAVED["workbook"])
    assert_clean(load(SAVED["JSON lines"]))
    with pytest.raises(MissingExtraError, match="'tables'"):
        load(SAVED["Parquet"])


def test_a_dataframe_reads_as_its_file_would():
    frame = pd.DataFrame([*CELLS[1:], ["u3", "7", 1, None]], columns=CELLS[0])
    assert_clean(load_ratings(frame))
    assert_clean(load_ratings(frame.set_index(["user", "item"])))
    assert_clean(load_ratings(frame.set_axis(range(4), axis=1), user=0, item=1, rating=2))


def test_a_dataframe_keeps_its_own_clock_and_missing_values():
    when = pd.to_datetime(["2024-01-01 23:30", "2024-01-02 05:00", None]).tz_localize("Etc/GMT-9")
    scores = pd.array([2, None, 1], dtype="Int64")
    frame = pd.DataFrame({"user": [1, 2, 3], "item": 7, "rating": scores, "when": when})
    ratings = load_ratings(frame, time_bin="hour")
    assert (ratings.users, np.argwhere(ratings.tensor).tolist()) == (("1",), [[0, 0, 23]])


@pytest.mark.parametrize(
    ("limit", "form", "message"),
    [
        ("FILE_BYTES", "clean", "bytes in"),
        ("ROWS", "clean", "rows in the table"),
        ("COLUMNS", "clean", "columns in the table"),
        ("CELLS", "Parquet", "cells in the table"),
        ("CONTEXTS", "clean", "'day' has 2 values"),
        ("WORKBOOK_BYTES", "workbook", "unpacked"),
        ("WORKBOOK_CELLS", "workbook", "cells in the sheet"),
    ],
)
def test_each_limit_is_enforced(load, monkeypatch, limit, form, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(TooLargeError, match=message):
        load(SAVED[form])


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda data: archive({"r": data})])
def test_the_limit_holds_for_the_unpacked_size(load, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(TooLargeError, match="unpacked"):
        load(pack(CLEAN.encode() * 100))


def test_a_member_is_chosen_by_its_name(load):
    assert_clean(load(archive({"set/a.csv": CLEAN, "set/b.csv": "x"}), member="a.csv"))


def test_an_old_workbook(load):
    def record(kind, data):
        return struct.pack("<2H", kind, len(data)) + data

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, 0)
        if isinstance(value, str):
            return record(
                0x204, place + struct.pack("<HB", len(value), 0) + value.encode("latin-1")
            )
        return record(0x203, place + struct.pack("<d", value))

    def part(kind, records):
        return (
            record(0x809, struct.pack("<4H2I", 0x600, kind, 0, 1997, 0, 0))
            + records
            + record(10, b"")
        )

    def listing(offset):
        return part(5, record(0x85, struct.pack("<I4B", offset, 0, 0, 1, 0) + b"s"))

    cells = b"".join(cell(r, c, x) for r, row in enumerate(CELLS) for c, x in enumerate(row))
    stream = (listing(len(listing(0))) + part(0x10, cells)).ljust(4096, b"\0")
    assert_clean(load(compound_file(stream)))


def compound_file(stream):
    """Wrap eight sectors as Excel 97 does: a header, the sectors' chain, then a directory."""

    def entry(name, kind, child, start, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3i36x2i4x", text, len(text), kind, 1, -1, -1, child, start, size)

    sizes = struct.pack("<16x5H10x8i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0)
    header = (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + sizes + bytes(4)).ljust(512, b"\xff")
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2).ljust(512, b"\xff")
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))
    return header + chain + directory.ljust(512, b"\0") + stream


def test_a_zip_bomb_is_not_unpacked(load):
    with pytest.raises(TooLargeError, match="unpacked workbook"):
        load(archive({"xl/sharedStrings.xml": " " * 5_000_000}))


def test_loading_makes_no_dense_tensor(load):
    text = "user,item,rating\n" + "".join(f"{k},{k},1\n" for k in range(32_000))
    ratings = load(text)
    assert (ratings.shape, ratings.entries.nnz) == ((32_000, 32_000, 1), 32_000)
    with pytest.raises(TooLargeError, match=r"32000x32000x1 .* most_active"):
        np.asarray(ratings)
    assert load(text, most_active=2, keep_user=99).users == ("0", "99")
    assert load(text, most_active=2).tensor[..., 0].tolist() == [[1, 0], [0, 1]]
