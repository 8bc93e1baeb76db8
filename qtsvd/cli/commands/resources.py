"""`qtsvd resources`: a circuit's qubits, gates, depth and memory, counted without building it."""

import re

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Command, option, sizes, switch
from qtsvd.cli.inputs import INPUT_GROUPS, load, load_filled, pick
from qtsvd.cli.report import OUTPUT, report


def run(args: Arguments) -> None:
    circuit = (
        "threshold",
        "relative_threshold",
        "amplify",
        "signed",
        "value_bits",
        "weights",
        "circuits",
    )
    options = args.keywords(*groups.FILTER_KEYS, *circuit, "synthesis_error", "answer_probability")
    subject = args.shape
    if isinstance(subject, tuple):
        args.refuse("a shape", "user", *(key for group in INPUT_GROUPS.values() for key in group))
    else:
        args.set("file", subject)
        subject = load(args) if args.algorithm == "completion" else load_filled(args, sparse=True)
        options["user"] = args.user and pick(args, "user", subject)
    report(args, qtsvd.resources(subject, args.algorithm, real=not args.complex, **options))


def _shape_or_file(text: str) -> tuple[int, ...] | str:
    return sizes(text) if re.fullmatch(r"[\dx,]*", text) else text


COMMAND = Command(
    "resources",
    "count qubits, gates, depth and memory without building anything",
    run,
    positionals={"shape": {"help": "such as 64x64x8, or a file of data", "type": _shape_or_file}},
    flags={
        "algorithm": groups.ALGORITHM,
        "complex": switch("count for a complex tensor"),
        "relative_threshold": option("the threshold as a fraction of a slice's norm", float),
        "threshold": groups.SELECTION["threshold"],
        "user": groups.USER,
        **groups.CIRCUITS,
        "amplify": groups.AMPLIFY,
        "signed": groups.SIGNED,
        "value_bits": groups.VALUE_BITS,
        "weights": groups.WEIGHTS,
        "synthesis_error": option("the error of each rotation in T gates; 1e-10 by default", float),
        "answer_probability": option("the chance that a shot names an item in its context", float),
        "json": OUTPUT["json"],
    },
    groups={**INPUT_GROUPS, **groups.FILTER_GROUPS},
)
