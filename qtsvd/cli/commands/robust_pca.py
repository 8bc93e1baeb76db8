"""`qtsvd robust-pca`: a tensor without its outliers."""

import numpy as np

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, Flags, only, option
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load_filled
from qtsvd.cli.report import OUTPUT
from qtsvd.cli.running import RUNNING_A_FILTER, running
from qtsvd.cli.tensor_output import check_output_holds, report_tensor
from qtsvd.io.tensors import check_savable

FLAGS: Flags = {
    "weight": option("the price of the sparse part; a larger one finds fewer outliers", float),
    "max_residual": option("stop below this relative residual; 0.001 by default", float),
    "passes": option("stop after this many at the latest", int),
}
_FILTER = only(groups.FILTER, ("method", "gap", "error", "degree", "tolerance"))


def run(args: Arguments) -> None:
    data, options = load_filled(args), args.keywords(*FLAGS, *_FILTER, *groups.ESTIMATION_KEYS)
    check_output_holds(args, data, np.asarray(data))
    with running(args) as where:
        result = qtsvd.robust_pca(data, compare=not args.no_compare, **options, **where)
    report_tensor(args, data, result, result.low_rank)


COMMAND = Command(
    "robust-pca",
    "split a tensor into low rank plus sparse",
    run,
    positionals=FILE,
    flags=FLAGS | {"no_compare": groups.NO_COMPARE},
    groups={
        **INPUT_GROUPS,
        "the filter": _FILTER,
        **groups.ESTIMATION_GROUPS,
        "how to run": RUNNING_A_FILTER,
        "output": OUTPUT | {"output": option("save the low-rank part", metavar="FILE")},
    },
    check_output=check_savable,
)
