"""How rows become a tensor: roles, contexts, time bins, repeats and cuts."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qtsvd.errors import InputError
from qtsvd.io.tables import load_ratings

OUTINGS = ["u1,i1,5,Weekend,Home", "u1,i2,3,Weekday,Cinema", "u2,i1,0,Weekend,Cinema"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "table.txt"

    def read(rows=OUTINGS, header="user,item,rating,Time,Location", **options):
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return load_ratings(path, **options)

    return read


@pytest.fixture(scope="module")
def in_contexts(read):
    """Load one rating for each value of a context column."""

    def in_contexts(values, **options):
        rows = [f"u,i{k},1,{value}" for k, value in enumerate(values)]
        return read(rows, "user,item,rating,when", **options)

    return in_contexts


def contexts_rated(ratings):
    return [ratings.contexts[k] for k in np.argwhere(ratings.observed)[:, 2]]


def test_leftover_columns_join_into_one_mode_or_stay_apart(read):
    joined, apart = read(), read(separate_contexts=True)
    assert joined.contexts == ("Weekday/Cinema", "Weekday/Home", "Weekend/Cinema", "Weekend/Home")
    assert joined.tensor[0].tolist() == [[0, 0, 0, 5], [3, 0, 0, 0]]
    assert joined.observed[1, 0].tolist() == [False, False, True, False]
    assert apart.contexts == joined.contexts
    assert apart.context_modes == (("Weekday", "Weekend"), ("Cinema", "Home"))
    np.testing.assert_array_equal(apart.tensor, joined.tensor.reshape(2, 2, 2, 2))


@pytest.mark.parametrize(
    ("context", "first"),
    [
        ([], "all"),
        ("location", "Cinema"),
        ([5, 4], "Cinema/Weekday"),
        ("5, time", "Cinema/Weekday"),
    ],
)
def test_contexts_can_be_named(read, context, first):
    assert read(context=context).contexts[0] == first


def test_unusual_columns_are_taken_by_name_or_number(read):
    rows = ["4,i1,u1", "2,i2,u1"]
    named = read(rows, "A title\nhow,what,who", user="WHO", item="what", rating="how")
    numbered = read(rows, "how,what,who", user=3, item=2, rating=1)
    assert named.users == numbered.users == ("u1",)
    assert named.tensor.tolist() == numbered.tensor.tolist() == [[[4], [2]]]


def test_several_rating_columns_are_the_third_mode(read):
    rows, header = ["u,i,2,0,Home", "u,j,NA,1,Away"], "user,item,rating,food_rating,where"
    ratings = read(rows, header)
    assert ratings.context_modes == (("rating", "food_rating"), ("Away", "Home"))
    assert np.argwhere(ratings.observed[0]).tolist() == [[0, 0, 1], [0, 1, 1], [1, 1, 0]]
    assert ratings.counts["missing_ratings"] == 1
    assert read(rows, header, rating="food_rating").tensor.tolist() == [[[0, 0], [1, 0]]]


def test_absurd_leftovers_are_listed_unless_asked_for(in_contexts):
    remarks = [f"remark {k}" for k in range(30)]
    with pytest.raises(InputError, match=r"'when' has 30 values.* set context"):
        in_contexts(remarks)
    assert in_contexts(remarks, context="when").contexts == tuple(remarks)


def test_spellings_merge_into_the_commonest_unless_case_matters(read):
    rows = ["U1,i,1,home,x", "u1,j,2,Home,x", "u1,k,3,Home,x"]
    merged, kept = read(rows), read(rows, match_case=True)
    assert (merged.users, merged.contexts) == (("u1",), ("Home/x",))
    assert merged.counts["merged_labels"] == 2
    assert (kept.users, kept.contexts) == (("U1", "u1"), ("Home/x", "home/x"))


def test_ids_that_an_export_may_have_mangled_stay_text_with_a_note(read):
    ratings = read(["7,i,1", "7.0,i,2", "NA,i,3"], "user,item,rating")
    assert ratings.users == ("7", "7.0", "NA")
    assert ratings.notes == ("kept '7.0', 'NA' in 'user' as labels of their own",)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("mean", 3), ("sum", 12), ("min", 1), ("max", 5), ("first", 2), ("last", 4)],
)
def test_repeated_keys(read, rule, expected):
    rows = ["u,i,2", "u,j,0", "u,i,5", "u,i,1", "u,i,4"]
    ratings = read(rows, "user,item,rating", repeats=rule)
    assert ratings.tensor.ravel().tolist() == [expected, 0]
    assert ratings.counts["repeated_keys"] == 1


def test_missing_contexts(in_contexts):
    values = ["NA", "None", "null", "", "Partner"]
    dropped = in_contexts(values, context="when")
    kept = in_contexts(values, missing_context="keep")
    assert (dropped.items, dropped.contexts) == (("i1", "i4"), ("None", "Partner"))
    assert contexts_rated(kept) == ["NA", "None", "NA", "NA", "Partner"]
    assert dropped.counts["missing_contexts"] == kept.counts["missing_contexts"] == 3
    with pytest.raises(InputError, match="line 2, column 'when': 'NA' is no context"):
        in_contexts(values, missing_context="error")
    with pytest.raises(InputError, match="every row has an empty or NA context"):
        in_contexts(["NA"], context="when")


@pytest.mark.parametrize(
    "order",
    [
        ("Monday", "Friday", "Sunday", "Holiday"),
        ("tue", "THU", "Sat"),
        ("Jan", "April", "Dec"),
        ("morning", "afternoon", "evening"),
        ("-5", "-1", "2", "2.25", "2.5", "10"),
        ("a", "Week 2", "week 10"),
        ("5 to 10", "10 to 20"),
    ],
)
def test_contexts_come_in_natural_order(in_contexts, order):
    assert in_contexts(reversed(order)).contexts == order


@pytest.mark.parametrize(
    ("order", "positions"),
    [
        (["weekend", "weekday"], [2, 3, 0, 1]),
        ("Home,Cinema,Weekend,Weekday", [3, 2, 1, 0]),
        ({"location": ["Home", "Cinema"]}, [1, 0, 3, 2]),
        (["Weekend/Home", "Weekday/Cinema", ("Weekday", "Home"), "Weekend/Cinema"], [3, 0, 1, 2]),
    ],
)
def test_the_order_of_contexts_can_be_set(read, order, positions):
    natural, ordered = read(), read(context_order=order)
    assert ordered.contexts == tuple(natural.contexts[k] for k in positions)
    np.testing.assert_array_equal(ordered.tensor, natural.tensor[:, :, positions])


def test_an_order_can_add_an_empty_context(in_contexts):
    ratings = in_contexts(["low", "high"], context_order=["low", "middle", "high"])
    assert ratings.tensor[0].tolist() == [[1, 0, 0], [0, 0, 1]]


@given(
    moment=st.datetimes(datetime.datetime(1980, 1, 1), datetime.datetime(2060, 1, 1)),
    form=st.sampled_from(
        [
            *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S+09:00", "%Y/%m/%d %H:%M", "%Y%m%d%H%M%S"),
            *("%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", 1, 1000),
        ]
    ),
)
def test_timestamps_bin_as_the_calendar_says(in_contexts, moment, form):
    # The first, with a day above 12, settles whether the day or the month comes first.
    moments = [m.replace(tzinfo=datetime.UTC) for m in (datetime.datetime(2024, 1, 31, 9), moment)]
    values = [
        m.strftime(form) if isinstance(form, str) else int(m.timestamp()) * form for m in moments
    ]
    bins = {
        "hour": (24, moment.hour),
        "weekday": (7, moment.weekday()),
        "month": (12, moment.month - 1),
    }
    for time_bin, expected in bins.items():
        tube = in_contexts(values, time_bin=time_bin).tensor[0, 1]
        assert (len(tube), tube.argmax()) == expected


@pytest.mark.parametrize(
    ("values", "time_bin", "message"),
    [
        (["01/01/2024", "01/02/2024"], "month", "line 3.*'01/02/2024' could be day first"),
        (["2024-01-31", "2024-02-30"], "month", "line 3.*'2024-02-30' is not a date"),
        (["2024-01-30", "2024-01-31"], "hour", "no time of day"),
        (["45322.5"], "month", "spreadsheet's day number"),
        (["900000000", "soon"], "month", "line 3.*'soon' is not a Unix time"),
    ],
)
def test_doubtful_timestamps_are_refused(in_contexts, values, time_bin, message):
    with pytest.raises(InputError, match=message):
        in_contexts(values, time_bin=time_bin, time_column="when")


def test_a_time_format_settles_the_doubt(in_contexts):
    options = {"time_bin": "month", "time_format": "%d/%m/%Y", "missing_context": "keep"}
    assert contexts_rated(in_contexts(["01/02/2024", "NULL"], **options)) == ["February", "NA"]


def test_time_bins_follow_the_other_contexts_unless_placed(read):
    rows = ["u,i,1,2024-01-07,Home"]
    assert contexts_rated(read(rows, time_bin="weekday")) == ["Home/Sunday"]
    assert contexts_rated(read(rows, time_bin="weekday", context=[4, 5])) == ["Sunday/Home"]
    assert contexts_rated(read(rows, time_bin="weekday", context=[])) == ["Sunday"]


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 4), min_size=1), st.integers(1, 6), st.randoms())
def test_cuts_on_loading_equal_cuts_afterwards_in_any_row_order(read, rows, n, random):
    lines, header = [",".join(map(str, row)) for row in rows], "user,item,rating,mood"
    after = read(lines, header).most_active(n).likes(2)
    before = read(random.sample(lines, len(lines)), header, most_active=n, like=2)
    for field in ("users", "items", "contexts", "tensor", "observed"):
        np.testing.assert_array_equal(getattr(before, field), getattr(after, field), strict=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"user": "who"}, "no column 'who': the columns are 'user', 'item'"),
        ({"user": "Time", "context": "Time"}, "'Time' is given twice"),
        ({"header": "user,movie,rating,book,x"}, "'movie', 'book' could each be the item"),
        ({"header": "user,item,rating,rating,x"}, "columns 3 and 4 are both named 'rating'"),
        ({"rows": ["u,i,NA,a,b"]}, "every rating is empty"),
        ({"rows": OUTINGS * 2, "repeats": "error"}, "line 5 repeats the key of line 2"),
        ({"repeats": "median"}, "repeats must be"),
        ({"time_bin": "year"}, "time_bin must be"),
        ({"time_bin": "hour"}, "set time_column"),
        ({"time_format": "%Y"}, "need time_bin"),
        ({"context_order": ["Weekend"]}, "lacks 'Weekday'"),
        ({"context_order": ["Weekend", "Wekday"]}, "'Wekday', which no context column holds"),
        ({"context_order": ["Home", "Cinema", "home"]}, "once"),
        ({"context_order": 3}, "list of labels"),
        ({"encoding": "klingon"}, "'klingon' is unknown"),
        ({"encoding": "utf-16"}, "does not fit the file"),
        ({"delimiter": '"'}, "delimiter must be"),
        ({"decimal": ";"}, "decimal must be"),
        ({"sheet": "first"}, "no xlsx workbook"),
        ({"like": "yes"}, "like must be"),
        ({"most_active": 0}, "most_active must be"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_depaul_movie(data):
    path = data / "depaul_movie.txt"
    ratings = load_ratings(path)
    assert ratings.tensor.shape == (81, 79, 12)
    assert ratings.counts["missing_contexts"] == 1448
    whole = load_ratings(path, missing_context="keep")
    assert (len(whole.users), whole.counts["repeated_keys"]) == (97, 14)
    assert whole.observed.sum() == 5043 - 14
    two = load_ratings(path, context=["Time", "Location"])
    assert two.tensor.shape == (81, 79, 4)
    assert two.most_active(32).tensor.shape == (32, 32, 4)


def test_uci_restaurant(data):
    path = data / "uci_restaurant.csv"
    ratings = load_ratings(path)
    assert ratings.tensor.shape == (138, 130, 3)
    assert ratings.observed.sum() == 3 * 1161
    totals = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4)).sum(axis=0)
    np.testing.assert_array_equal(ratings.tensor.sum(axis=(0, 1)), totals)
