"""`qtsvd recommend`: the items for one user in one context."""

import qtsvd
from qtsvd.checks import Array
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, option
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load_filled, load_table, pick
from qtsvd.cli.report import OUTPUT, report
from qtsvd.cli.running import RUNNING_A_FILTER, running
from qtsvd.errors import InputError
from qtsvd.ratings import Ratings


def run(args: Arguments) -> None:
    data = load_filled(args, sparse=True)
    user = pick(args, "user", data) if args.new_user is None else _new_user(args, data)
    context = pick(args, "context", data)
    options = args.keywords(
        *groups.SELECTION,
        *groups.FILTER_KEYS,
        *groups.CIRCUITS,
        "exclude_rated",
        "amplify",
        "signed",
    )
    with running(args) as where:
        result = qtsvd.recommend(
            data, user, context, compare=not args.no_compare, **options, **where
        )
    report(args, result)


def _new_user(args: Arguments, data: Array | Ratings) -> Array | Ratings:
    """Read the ratings of a user who is not in the data, by the flags that the data was read by."""
    args.refuse("a new user", "user")
    if not isinstance(data, Ratings):
        row = load_filled(args.without("crop", "mask", "variable"), args.new_user)
        return row[..., 0] if row.shape == (*data.shape[1:], 1) else row
    own = args.without("most_active", "member", "context_order")
    if not (args.context_columns or args.time_bin) and data.columns.get("context"):
        own.set("context_columns", data.columns["context"])  # a few rows are too few to guess from
    try:
        ratings = load_table(own, args.new_user)
    except InputError as error:
        raise InputError(
            f"in {args.new_user}, which must be laid out like {args.file}, {error}"
        ) from error
    args.notes += own.notes
    return ratings


def _rounds(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


COMMAND = Command(
    "recommend",
    "rank the items for a user in a context",
    run,
    positionals=FILE,
    flags={
        "user": groups.USER,
        "new_user": option(
            "instead, one user's ratings, laid out like the first file", metavar="FILE"
        ),
        "context": groups.CONTEXT,
        "exclude_rated": groups.EXCLUDE_RATED,
        "amplify": option("rounds of amplitude amplification, or auto", _rounds, "N"),
        "signed": groups.SIGNED,
        **groups.CIRCUITS,
        "count": groups.COUNT,
        "no_compare": groups.NO_COMPARE,
    },
    groups={
        **INPUT_GROUPS,
        "what to keep": groups.TUNABLE_SELECTION,
        **groups.FILTER_GROUPS,
        "how to run": RUNNING_A_FILTER,
        "output": OUTPUT,
    },
)
