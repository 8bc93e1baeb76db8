"""`qtsvd compress`: the low-rank approximation of a tensor."""

import numpy as np

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load_filled
from qtsvd.cli.report import OUTPUT
from qtsvd.cli.running import RUNNING_A_FILTER, running
from qtsvd.cli.tensor_output import check_output_holds, report_tensor
from qtsvd.io.tensors import check_savable


def run(args: Arguments) -> None:
    data, options = load_filled(args), args.keywords(*groups.SELECTION, *groups.FILTER_KEYS)
    check_output_holds(args, data, np.asarray(data))
    with running(args) as where:
        result = qtsvd.compress(data, compare=not args.no_compare, **options, **where)
    report_tensor(args, data, result, result.tensor)


COMMAND = Command(
    "compress",
    "approximate a tensor by one of low rank",
    run,
    positionals=FILE,
    flags={"no_compare": groups.NO_COMPARE},
    groups={
        **INPUT_GROUPS,
        "what to keep": groups.SELECTION,
        **groups.FILTER_GROUPS,
        "how to run": RUNNING_A_FILTER,
        "output": OUTPUT,
    },
    check_output=check_savable,
)
