"""`qtsvd evaluate`: recommenders scored on likes that they were not shown."""

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, Flags, choice, option
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load_filled
from qtsvd.cli.report import OUTPUT, report
from qtsvd.cli.running import RUNNING_A_FILTER, running

TEST = option("find the likes in this file, read by the same flags, and hide none", metavar="FILE")
FLAGS: Flags = {
    "hide": choice("what to hold out", "entries", "pairs"),
    "share": option("how much to hold out; 0.2 by default", float),
    "at": option("the length of the list; 10 by default", int),
    "splits": option("how many random splits; 5 by default", int),
    "matrix_rank": option("the rank of the matrix baseline; tuned by default", int),
    "signed": groups.SIGNED,
    **groups.CIRCUITS,
}


def run(args: Arguments) -> None:
    data = load_filled(args, sparse=True)
    options = args.keywords(*groups.TUNABLE_SELECTION, *groups.FILTER_KEYS, *FLAGS)
    if args.test is not None:
        whole = args.without("most_active")  # a cut of the test set would drop likes uncounted
        options["test"] = load_filled(whole, args.test, sparse=True)
        args.notes += whole.notes
    with running(args) as where:
        result = qtsvd.evaluate(data, **options, **where)
    report(args, result)


COMMAND = Command(
    "evaluate",
    "score recommenders on hidden likes",
    run,
    positionals=FILE,
    flags={"test": TEST, **FLAGS},
    groups={
        **INPUT_GROUPS,
        "what to keep": groups.TUNABLE_SELECTION,
        **groups.FILTER_GROUPS,
        "how to run": RUNNING_A_FILTER,
        "output": OUTPUT,
    },
)
