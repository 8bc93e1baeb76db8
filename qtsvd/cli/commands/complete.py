"""`qtsvd complete`: the missing entries of a tensor or a rating table."""

import argparse

import numpy as np

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, Flags, choice, option, switch
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load
from qtsvd.cli.report import OUTPUT
from qtsvd.cli.running import RUNNING_A_FILTER, running
from qtsvd.cli.tensor_output import check_output_holds, report_tensor
from qtsvd.errors import InputError
from qtsvd.io.tensors import check_savable

FLAGS: Flags = {
    "passes": option("a fixed number, of which 1 is the paper's; by default as many as help", int),
    "centre": {"help": "remove the mean first", "action": argparse.BooleanOptionalAction},
    "views": choice("all: average several views, which completes better", "one", "all"),
    "root": switch("complete the square roots, so that no guess is negative"),
    "hide": option("also hide this share of the entries, and score the guesses for them", float),
    "compare": switch("add the classical completion by TNN-ADMM"),
}


def run(args: Arguments) -> None:
    from qtsvd.algorithms.preferences import observed_entries

    data, options = load(args), args.keywords(*groups.SELECTION, *groups.FILTER_KEYS, *FLAGS)
    values, seen = observed_entries(data)
    if seen.all() and args.hide is None:
        raise InputError(
            "no entry is missing: name the value that marks them with --missing, "
            "or give --mask or --hide"
        )
    check_output_holds(args, data, np.where(seen, values, values[seen].mean()))
    with running(args) as where:
        result = qtsvd.complete(data, **options, **where)
    report_tensor(args, data, result, result.tensor, result.seen)


COMMAND = Command(
    "complete",
    "fill in the missing entries",
    run,
    positionals=FILE,
    flags=FLAGS,
    groups={
        **INPUT_GROUPS,
        "what to keep": groups.SELECTION,
        **groups.FILTER_GROUPS,
        "how to run": RUNNING_A_FILTER,
        "output": OUTPUT,
    },
    check_output=check_savable,
)
