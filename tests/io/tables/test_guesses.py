"""A guess never costs data in silence, and following an error's advice works.

The tables are made up, some in the form of a public rating set.
"""

import json

import numpy as np
import pandas as pd
import pytest

from qtsvd.errors import InputError
from qtsvd.io.tables import load_ratings, table


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Load rows that are joined by " / "."""
    folder = tmp_path_factory.mktemp("guesses")

    def load(rows, name="table.txt", **options):
        (folder / name).write_text(rows.replace(" / ", "\n"), encoding="utf-8")
        return load_ratings(folder / name, **options)

    return load


def listed(ratings):
    """Write each entry as user:item=rating, with @context unless there is just one."""
    entries = ratings.entries
    contexts = [f"@{label}" * (len(ratings.contexts) > 1) for label in ratings.contexts]
    return " ".join(
        f"{ratings.users[i]}:{ratings.items[j]}={value:g}{contexts[k]}"
        for i, j, k, value in zip(*entries.coords, entries.data, strict=True)
    )


def records(*rows, keys):
    return " / ".join(json.dumps(dict(zip(keys.split(), row, strict=False))) for row in rows)


READ = {
    "interactions": ("user,item / a,x / b,y / a,x", "a:x=1 b:y=1"),
    "pairs of numbers": ("1 7 / 2 8", "1:7=1 2:8=1"),
    "pairs of labels": ("u1,tea / u2,jam", "u1:tea=1 u2:jam=1"),
    "Unix times": ("1\t7\t1600000000 / 2\t8\t1600000999", "1:7=1 2:8=1"),
    "dates": ("a,x,2023-04-01 / b,y,2023-04-02", "a:x=1 b:y=1"),
    "compact dates": ("user,item,rating,on / a,x,2,20230401 / b,y,3,20230402", "a:x=2 b:y=3"),
    "a stray among dates": (
        "user,item,rating,on / a,x,2,soon / b,y,3,1/2/2023 / c,y,1,1/3/2023",
        "a:x=2 b:y=3 c:y=1",
    ),
    "first rating NA": ("a,x,NA / b,y,3", "b:y=3"),
    "first rating empty": ("1,7, / 2,8,3 / 3,8,1", "2:8=3 3:8=1"),
    "a hash in a label": ("#1,x,2 / #2,y,3", "#1:x=2 #2:y=3"),
    "prefixed ids": ("ID_CUSTOMER;ID_BOOK;Score / 1;7;2", "1:7=2"),
    "a remark": ("user,item,rating,remark / a,x,2,late / b,y,3,cold", "a:x=2 b:y=3"),
    "a sparse column": ("user,item,rating,mood / a,x,2, / b,y,3,sad / c,y,1,", "a:x=2 b:y=3 c:y=1"),
    "one-hot": (
        "user,item,rating,day:na,day:off,day:on,at:home,at:work"
        " / a,x,1,0,1,0,1,0 / a,y,2,0,0,1,0,1 / b,x,3,0,1,0,0,1 / b,y,4,1,0,0,1,0",
        "a:x=1@off/home a:y=2@on/work b:x=3@off/work",
    ),
    "dummies": (
        "user,item,rating,my_mood_sad,my_mood_glad / a,x,1,True,False / b,y,2,False,True",
        "a:x=1@sad b:y=2@glad",
    ),
    "flags that are no alternatives": (
        "user,item,rating,is_hot,is_late / a,x,1,1,1 / b,y,2,0,1",
        "a:x=1@1/1 b:y=2@0/1",
    ),
    "InCarMusic": (
        "UserID,ItemID, Rating,road,sky,mood"
        " / 1,7,2,city,NA,NA / 1,8,3,NA,sun,NA / 2,7,4,NA,NA,sad",
        "1:7=2@city 1:8=3@sun 2:7=4@sad",
    ),
    "conditions that share a label": (
        "user,item,rating,noise,light / a,x,1,low, / b,y,2,,low",
        "a:x=1@noise:low b:y=2@light:low",
    ),
    "Last.fm": ("userID\tartistID\tweight / 2\t51\t138 / 3\t52\t9", "2:51=138 3:52=9"),
    "Book-Crossing": (
        r'"User-ID";"ISBN";"Book-Rating" / "1";"\"012X\"";"0" / "2";"345";"7"',
        '1:"012X"=0 2:345=7',
    ),
    "Amazon": (
        records(
            ["A1", "007", 5.0, "Ann", "Good.", [0, 1], 1400000000, "05 13, 2014", "2"],
            ["A2", "B0X", 2.0, "Bo", "Bad.", [2, 2], 1400090000, "05 14, 2014"],
            keys="reviewerID asin overall reviewerName reviewText helpful unixReviewTime "
            "reviewTime vote",
        ),
        "A1:007=5 A2:B0X=2",
    ),
    "Yelp": (
        records(
            ["r1", "a", "x", 4, 0, 1, "Fine.", "2018-07-07 22:09:11"],
            ["r2", "b", "y", 1, 3, 0, "No.", "2019-01-02 10:00:00"],
            keys="review_id user_id business_id stars useful funny text date",
        ),
        "a:x=4 b:y=1",
    ),
    "pivot": ("userId,7,8 / 1,5, / 2,0,3", "1:7=5 2:7=0 2:8=3"),
    "pivot in German": ("Nutzer,11,12,13 / 1,5,, / 2,,3,1", "1:11=5 2:12=3 2:13=1"),
    "times with separators": ("1;7;2;1.600.000.000 / 2;8;3;1.600.000.999", "1:7=2 2:8=3"),
    "pivot with titles": (",tea,jam,pie / a,5,0,1 / b,0,0,3", "a:pie=1 a:tea=5 b:pie=3"),
    "pivot with a row per item": ("movieId,1,2 / 7,5, / 8,,3", "1:7=5 2:8=3"),
}


@pytest.mark.parametrize("kind", READ)
def test_what_is_read_without_options(load, kind):
    rows, expected = READ[kind]
    assert listed(load(rows)) == expected


GOWALLA = "0\t2010-10-19T23:55:27Z\t30.2\t-97.7\t22 / 1\t2010-10-18T22:17:43Z\t30.3\t-97.8\t42"
LAST_FM = 'u1\t2009-05-04T23:08:57Z\t"Heroes" live / u2\t2009-05-04T13:54:10Z\tLow'
HALF = "user,item,rating,mood / a,x,1,sad / b,y,2,NA"
ASKED = {
    "unknown numbers": ("user,item,hours / a,x,2", "set rating", {"rating": "hours"}, "a:x=2"),
    "or no ratings": ("user,item,hours / a,x,2", "or to 'none'", {"rating": "none"}, "a:x=1"),
    "words for ratings": ("1,7,home / 1,8,work", "'none'", {"rating": []}, "1:7=1@home 1:8=1@work"),
    "time before rating": ("1,7,1600000000,4", "numbers in column 4", {"rating": 4}, "1:7=4"),
    "a place": (
        "user,soup,rating,place / a,x,1,Home / a,y,2,Home",
        "'soup', 'place' could each be the item: set item",
        {"item": "soup"},
        "a:x=1 a:y=2",
    ),
    "half dropped": (HALF, "would drop 1 of 2 .* set context", {"context": "mood"}, "a:x=1"),
    "or none": (HALF, "or to 'none'", {"context": "none"}, "a:x=1 b:y=2"),
    "or dropped": (HALF, "or 'drop'", {"missing_context": "drop"}, "a:x=1"),
    "or kept": (HALF, "'keep'", {"missing_context": "keep"}, "a:x=1@sad b:y=2@NA"),
    "only words": ("ann,tea / bo,jam", "set header", {"header": False}, "ann:tea=1 bo:jam=1"),
    "a matrix": ("5,0,0,1 / 0,2,0,0", "set layout", {"layout": "matrix"}, "1:1=5 1:4=1 2:2=2"),
    "or rows": ("5,0,0,1 / 0,2,3,1", "to 'rows'", {"layout": "rows"}, "0:2=3 5:0=0"),
    "a small matrix": (
        "user,tea,jam / a,1,2",
        "set layout",
        {"layout": "matrix"},
        "a:jam=2 a:tea=1",
    ),
    "Jester": (
        "2,-7.82,99,0 / 1,99,4.08,99",
        "set layout",
        {"layout": "matrix"},
        "1:1=-7.82 1:3=0 2:2=4.08",
    ),
    "Gowalla": (
        GOWALLA,
        "column 2 holds times.* set item",
        {"item": 5, "rating": "none", "context": "none"},
        "0:22=1 1:42=1",
    ),
    "Last.fm listens": (LAST_FM, "set item", {"item": 3}, 'u1:"Heroes" live=1 u2:Low=1'),
}


@pytest.mark.parametrize("kind", ASKED)
def test_what_is_in_doubt_is_asked_and_the_answer_works(load, kind):
    rows, question, answer, expected = ASKED[kind]
    with pytest.raises(InputError, match=question):
        load(rows)
    assert listed(load(rows, **answer)) == expected


def test_a_latitude_does_not_become_the_rating(load):
    with pytest.raises(InputError, match="numbers in column 3, column 4"):
        load(GOWALLA, item=5)


def test_the_first_row_stays_whatever_the_order_of_columns(load):
    ratings = load("4,ann,tea / 3,bo,jam", user=2, item=3, rating=1)
    assert listed(ratings) == "ann:tea=4 bo:jam=3"
    assert ratings.columns["user"] == ("column 2",)


def test_the_result_and_its_notes_name_the_columns(load):
    ratings = load("Stars,Member,Film,mood / 4,a,x,sad").likes(4)
    assert ratings.columns == {
        "user": ("Member",),
        "item": ("Film",),
        "rating": ("Stars",),
        "context": ("mood",),
    }
    assert "the user from 'Member', the item from 'Film' and the rating from" in ratings.notes[0]


def test_a_column_is_judged_by_all_its_rows(load):
    rows = [f"{k},7,1,{'unknown' if k < 150 else 1_600_000_000 + k}" for k in range(400)]
    ratings = load(" / ".join(["user,item,rating,seen", *rows]))
    assert (ratings.shape, ratings.entries.nnz) == ((400, 1, 1), 400)


@pytest.mark.parametrize("as_frame", [False, True])
def test_columns_in_use_keep_all_their_values(load, monkeypatch, as_frame):
    monkeypatch.setattr(table, "SPARE_VALUES", 5)
    days = np.arange(700)
    frame = pd.DataFrame({"user": days, "item": 1, "rating": days, "at": 86_400 * (days + 14_004)})
    text = frame.to_csv(index=False)
    for options, weekdays in [({}, 0 * days), ({"time_bin": "weekday"}, days % 7)]:
        entries = (load_ratings(frame, **options) if as_frame else load(text, **options)).entries
        assert (entries.data.tolist(), entries.coords[2].tolist()) == (list(days), list(weekdays))


def test_one_hot_columns_are_named_by_their_prefix(load):
    assert load(READ["one-hot"][0], context="at").contexts == ("home", "work")


def test_a_number_can_stand_for_no_rating(load):
    assert listed(load("user,item,rating / a,x,-1 / b,y,0", missing=-1)) == "b:y=0"
    assert listed(load("user,7,8 / a,-1,0", missing=-1)) == "a:8=0"


def test_a_matrix_keeps_users_and_items_without_ratings(load):
    assert load("user,7,8,9 / a,1,, / b,,,").shape == (2, 3, 1)
    with pytest.raises(InputError, match="line 3, column '8': 'x' is not a finite number"):
        load("user,7,8 / a,1,2 / b,3,x", layout="matrix")
    with pytest.raises(InputError, match="line 1, column 2: 'x' is not"):
        load("1,x,2,4 / 3,1,5,5", layout="matrix")


def test_a_dataframe_can_be_a_matrix():
    frame = pd.DataFrame([[5, None], [None, 3]], index=[20, 10], columns=[7, 8])
    assert listed(load_ratings(frame, layout="matrix")) == "10:8=3 20:7=5"
    assert listed(load_ratings(frame.rename_axis("user"))) == "10:8=3 20:7=5"


def test_a_sparse_tensor_is_no_table_unless_columns_are_named(load):
    text = "1 1 2 4.5 / 3 2 1 0"
    assert listed(load(text, "a.tns")) == "1:1=4.5@2 3:2=0@1"
    assert load(text, "a.tns").shape == (3, 2, 2)
    assert load(text, "a.tns", rating=4, context=3).shape == (2, 2, 2)


@pytest.mark.parametrize(
    "first", ["101,102,103,104", "101,102,103,104,", "101.0,102.0,103.0,104.0"]
)
def test_a_matrix_whose_first_row_numbers_its_items(first, load):
    ratings = load(f"{first} / 5,,1, / 4,2,,3", layout="matrix")
    assert listed(ratings).replace(".0", "") == "1:101=5 1:103=1 2:101=4 2:102=2 2:104=3"
    with pytest.raises(InputError, match="set header"):
        load("1,2,3,4 / 5,,1, / 4,2,,3", layout="matrix")
    assert load("1,2,3,4 / 5,,1, / 4,2,,3", layout="matrix", header=True).shape == (2, 4, 1)
    assert load("2,1,3,4 / 5,,1, / 4,2,,3", layout="matrix").shape == (3, 4, 1)


def test_a_matrix_with_several_rows_of_header_is_refused(load):
    with pytest.raises(InputError, match="keep only the one that names the items"):
        load(",rating,rating,rating / m,10,11,12 / u,,, / 1,5,3, / 2,4,,2", layout="matrix")


def test_a_survey_starts_with_the_time_of_each_answer(load):
    rows = "Timestamp,Name,Up,Heat / 2024/01/03 10:00:00,ann,5, / 2024/01/04 11:00:00,bo,4,2"
    ratings = load(rows, layout="matrix")
    assert listed(ratings) == "ann:Up=5 bo:Heat=2 bo:Up=4"
    assert "ignored 'Timestamp'" in ratings.notes[0]


@pytest.mark.parametrize("cells", ["4/5 2/5", "like dislike", "★★★ ★", "4stars 1star", "up down"])
def test_ratings_that_are_no_numbers_are_not_taken_for_a_context(cells, load):
    rows = "user,item,feedback / a,x,{} / b,y,{}".format(*cells.split())
    with pytest.raises(InputError, match="looks like ratings"):
        load(rows)
    assert load(rows, rating="none").shape == (2, 2, 2)


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
def test_json_that_is_no_list_of_records_is_refused(orient, load):
    frame = pd.DataFrame({"user": [1, 2], "item": [3, 4], "rating": [5, 2]})
    with pytest.raises(InputError, match="orient='records'"):
        load(frame.to_json(orient=orient))
    assert listed(load(frame.to_json(orient="records"))) == "1:3=5 2:4=2"


def test_likes_are_counted_in_whole_numbers(load):
    assert load("user,item,rating / a,x,5 / b,y,1", like=4).notes[-1].endswith("likes: 1")


@pytest.mark.parametrize("first", [2015, 43831])
def test_years_and_serial_dates_are_not_taken_for_ratings(first, load):
    rows = f"a,x,{first} / b,y,{first + 1}"
    with pytest.raises(InputError, match="years or a spreadsheet's dates"):
        load(rows)
    assert listed(load(rows, rating=3)) == f"a:x={first} b:y={first + 1}"
    assert listed(load(rows, rating="none", context="none")) == "a:x=1 b:y=1"


def test_dates_in_some_rows_make_no_contexts(load):
    cells = ["a", "b"] * 10 + [f"2024-01-{day}" for day in range(10, 20)]
    rows = [f"u{k},x,3,{cell}" for k, cell in enumerate(cells)]
    assert load(" / ".join(["user,item,rating,note2", *rows])).shape == (30, 1, 1)


def test_a_first_row_without_a_number_is_not_lost(load):
    rows, named = " / bob,tea,4 / bob,ale,3 / cy,ale,2", {"user": 1, "item": 2, "rating": 3}
    assert "no header" in load("ann,tea,-" + rows, **named).notes[0]
    with pytest.raises(InputError, match="could be a header or the first row"):
        load("ann,tea,fuor" + rows, **named)


SIX = "1:101=4 1:103=2 2:101=5 2:102=3 3:102=1 3:103=4"
ROWS = ["1,101,4", "1,103,2", "2,101,5", "2,102,3", "3,102,1", "3,103,4"]


def test_pandas_numbered_header_is_never_taken_for_ratings(load):
    indexed = ",0,1,2 / " + " / ".join(f"{k},{row}" for k, row in enumerate(ROWS))
    with pytest.raises(InputError, match="set layout"):
        load(indexed)
    assert listed(load(indexed, layout="rows")) == SIX
    assert load(indexed, layout="matrix").shape == (6, 3, 1)

    plain = "0,1,2 / " + " / ".join(ROWS)
    with pytest.raises(InputError, match="set header"):
        load(plain)
    assert listed(load(plain, header=True)) == SIX
    assert listed(load(plain, header=False)) == f"0:1=2 {SIX}"
    assert listed(load("0,1,2 / a,x,3 / b,y,4")) == "a:x=3 b:y=4"
    assert listed(load("0,1,2 / 0,2,5 / 1,1,3")) == "0:1=2 0:2=5 1:1=3"


def test_a_matrix_from_pandas_needs_no_option(load):
    frame = pd.DataFrame(np.arange(24).reshape(4, 6) % 5 + 1)
    assert np.array_equal(load(frame.to_csv()).tensor[:, :, 0], frame)


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_a_header_from_r_is_one_cell_short(load, delimiter):
    rows = ['"user","item","rating"', *(f'"{k}",{row}' for k, row in enumerate(ROWS, 1))]
    for line_end in (" / ", "  / "):
        assert listed(load(line_end.join(rows).replace(",", delimiter))) == SIX


def test_our_own_table_survives_a_spreadsheet(load):
    rows = "Seen,Context,User,Item,Rating,Note / 1,b,u,x,2,p / 0,a,u,x,3,q"
    assert listed(load(rows)) == "u:x=2@b u:x=3@a"
    with pytest.raises(InputError, match=r"line 4, column 'Item'.*empty"):
        load(rows + " / ,,Total,,5,")


def test_a_decimal_comma_is_not_taken_for_r_s_row_names(load):
    with pytest.raises(InputError, match="has 4 cells"):
        load("user,item,rating / 7,101,4,5 / 9,102,3,5")


@pytest.mark.parametrize(
    "rows", ["0 5 7 9 / 1 2 5 / 2", "0,5,7,9 / 1,2,5 / 2", "0\t5 7 9 / 1\t2 5 / 2"]
)
def test_lists_of_items(load, rows):
    ratings = load(rows, layout="lists")
    assert (ratings.users, listed(ratings)) == (("0", "1", "2"), "0:5=1 0:7=1 0:9=1 1:2=1 1:5=1")


def test_the_error_for_lists_names_their_layout(load):
    with pytest.raises(InputError, match="layout to 'lists'"):
        load("0 5 7 9 / 1 2 5 / 2 7 8 11 12 3")


def test_a_survey_takes_its_users_from_the_column_asked_for(load):
    rows = "when,name,id,x,y / 2024-01-01,Ann,p1,4,5 / 2024-01-02,Bo,p2,3,1"
    assert listed(load(rows, layout="matrix", user="id")) == "p1:x=4 p1:y=5 p2:x=3 p2:y=1"
