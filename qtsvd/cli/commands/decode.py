"""`qtsvd decode`: an exported circuit's counts, or a job's, turned into the answer."""

from typing import Any

import qtsvd
from qtsvd.checks import as_integer
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, option, switch
from qtsvd.cli.report import OUTPUT, draw, is_csv, report, show
from qtsvd.errors import InputError
from qtsvd.io.tensors import check_savable


def run(args: Arguments) -> None:
    if (args.counts is None) == (args.job is None):
        raise InputError("give either a manifest and a file of counts, or --job")
    options = args.keywords("context", "exclude_rated", "mitigate")
    if args.job is None:
        args.refuse("a file of counts", "circuit")
        results = [qtsvd.decode(args.manifest, args.counts, shots=args.shots, **options)]
    else:
        args.refuse("a job", "shots")
        results = qtsvd.decode_job(args.job, args.manifest, **options)
    if args.circuit is not None:
        results = [results[as_integer(args.circuit, "circuit", 0, len(results) - 1)]]
    if len(results) > 1:
        _show_all(args, results)
        return
    if args.output and not is_csv(args.output):
        _save_tensor(args, results[0])
    else:
        report(args, results[0])


def _save_tensor(args: Arguments, result: Any) -> None:
    show(args, result)
    if not isinstance(result, qtsvd.Reading):
        raise InputError(f"{args.output} would hold a table: end its name with .csv")
    qtsvd.save_tensor(args.output, result.tensor, overwrite=args.overwrite)
    draw(args, result)


def _show_all(args: Arguments, results: list[Any]) -> None:
    for index, result in enumerate(results):
        if not args.json:
            print(f"\nCircuit {index}" if index else "Circuit 0")
        show(args, result, circuit=index)
    if args.output or args.plot:
        raise InputError(f"the job has {len(results)} results: name the one to save with --circuit")


COMMAND = Command(
    "decode",
    "turn the counts of an export or of a job into the answer",
    run,
    positionals={
        "manifest": {
            "help": "the .json file that export wrote; not needed for a job that qtsvd submitted",
            "nargs": "?",
        },
        "counts": {"help": 'a JSON file such as {"0101": 12}, or a list of those', "nargs": "?"},
    },
    flags={
        "job": option(
            "fetch the counts of this IBM job instead; repeat it for several", metavar="ID"
        )
        | {"action": "append"},
        "circuit": option("of a job's answers only this one, counted from 0", int),
        "context": groups.CONTEXT,
        "exclude_rated": groups.EXCLUDE_RATED,
        "mitigate": switch("correct for the noise of random reflections, or of a mitigated job"),
        "shots": option("if the file holds probabilities, the shots of each circuit", int),
        "count": groups.COUNT,
    },
    groups={"output": OUTPUT},
    check_output=check_savable,
)
