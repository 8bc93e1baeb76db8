"""Printing, saving and drawing a result that is a whole tensor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import qtsvd
from qtsvd.checks import Array
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.report import draw, is_csv, rating_rows, show
from qtsvd.errors import InputError
from qtsvd.io.output import TENSOR_HEADER, write_csv
from qtsvd.io.tensors import check_holds
from qtsvd.ratings import Ratings

if TYPE_CHECKING:
    from qtsvd.tasks.common.result import Result


def check_output_holds(args: Arguments, data: Array | Ratings, like: Array) -> None:
    """Refuse before the work an --output that cannot hold a tensor such as `like`."""
    if args.output and not is_csv(args.output):
        check_holds(args.output, like)
    elif args.output and not isinstance(data, Ratings):
        raise InputError("only a rating table can be saved as .csv: use .npy, .npz or .mat")


def report_tensor(
    args: Arguments, data: Array | Ratings, result: Result, tensor: Array, seen: Array | None = None
) -> None:
    """Print the result, then save `tensor`: for ratings with its labels, if the file is CSV."""
    keys = ("users", "items", "contexts") if isinstance(data, Ratings) else ()
    show(args, result, **{key: getattr(data, key) for key in keys})
    if args.output and isinstance(data, Ratings) and is_csv(args.output):
        write_csv(
            args.output, TENSOR_HEADER, rating_rows(data, tensor, seen), overwrite=args.overwrite
        )
    elif args.output:
        qtsvd.save_tensor(args.output, tensor, overwrite=args.overwrite)
    draw(args, result)
