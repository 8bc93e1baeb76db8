"""Printing, saving and drawing a result."""

from __future__ import annotations

import itertools
import json
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import qtsvd
from qtsvd.checks import Array, as_integer
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, Flags, option, switch
from qtsvd.cli.transform import matrix_files
from qtsvd.errors import InputError
from qtsvd.io.output import check_writable, write_csv

if TYPE_CHECKING:
    from qtsvd.tasks.common.result import Result

OUTPUT: Flags = {
    "json": switch("print JSON instead of a table"),
    "plot": option("save a picture", metavar="FILE"),
    "output": option("save the result", metavar="FILE"),
    "overwrite": switch("replace existing files"),
}

_INPUT_FILES = ("file", "manifest", "counts", "mask", "new_user", "test")


def check_outputs(args: Arguments, command: Command) -> None:
    """Refuse the outputs that could not be written, before any work is done."""
    if args.count is not None:
        as_integer(args.count, "count", 1)
    if args.plot:
        qtsvd.plot.check_savable(args.plot, overwrite=args.overwrite)
    read = *args.keywords(*_INPUT_FILES).values(), *matrix_files(args.transform)
    inputs = [os.path.realpath(path) for path in read]
    for path in filter(None, (args.output, args.save_table)):
        if os.path.realpath(path) in inputs:
            raise InputError(f"{path} is the input, which the result would replace: rename one")
        if is_csv(path):
            check_writable(path, overwrite=args.overwrite)
        elif command.check_output:
            command.check_output(path, overwrite=args.overwrite)
        else:
            raise InputError(f"{path} would hold a table: end its name with .csv")


def is_csv(path: str) -> bool:
    return path.lower().endswith(".csv")


def report(args: Arguments, result: Result | qtsvd.Counts) -> None:
    """Print the result before saving it, so that a failed write loses nothing."""
    show(args, result)
    if args.output:
        table = result.table(args.count or sys.maxsize)
        write_csv(args.output, table.header, table.rows, overwrite=args.overwrite)
    draw(args, result)


def show(args: Arguments, result: Result | qtsvd.Counts, **labels: Any) -> None:
    """Print the result's table, or its JSON with `labels` added."""
    if args.json:
        print(json.dumps(result.to_dict() | labels | {"notes": args.notes}))
    else:
        table = result.table(args.count)
        print((table.as_text(None) if args.count else table.as_text()).rstrip())


def draw(args: Arguments, thing: object) -> None:
    """Save the picture of a result or a circuit, if --plot asks for one."""
    if args.plot:
        if args.count and isinstance(thing, qtsvd.Recommendation):
            figure = qtsvd.plot.recommendation(thing, args.count)
        else:
            figure = qtsvd.plot.draw(thing)
        qtsvd.plot.save(figure, args.plot, overwrite=args.overwrite)


def rating_rows(
    ratings: qtsvd.Ratings, tensor: Array, seen: Array | None = None
) -> Iterator[list[Any]]:
    """Yield user, item, value, context, and whether it was rated, for every entry."""
    labels = itertools.product(ratings.users, ratings.items, ratings.contexts)
    seen = ratings.observed if seen is None else seen
    for (user, item, context), value, rated in zip(labels, tensor.flat, seen.flat, strict=True):
        yield [user, item, value.item(), context, int(rated)]
