"""`qtsvd export`: a circuit as OpenQASM, with its manifest."""

from typing import Any

import qtsvd
from qtsvd.cli import groups
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.console import say
from qtsvd.cli.flags import Command, choice, only, option, switch
from qtsvd.cli.inputs import FILE, INPUT_GROUPS, load, load_filled, pick
from qtsvd.cli.report import OUTPUT, draw
from qtsvd.cli.running import RUNNING
from qtsvd.errors import InputError
from qtsvd.io.output import check_writable

# The flags that only some of the circuits take.
_TAKES = {
    "recommendation": ("user", "context", "amplify", "signed", "threshold", *groups.FILTER_KEYS),
    "reflections": ("user", "context", "threshold", "transform", "method", "circuits", "seed"),
    "completion": ("signed", "threshold", *groups.FILTER_KEYS),
    "tsvd": ("value_bits", "error", *groups.ESTIMATION_KEYS),
    "spectrum": ("weights", *groups.ESTIMATION_KEYS),
}
_ERROR = option("the filter's error; for tsvd, the chance that a value is written wrongly", float)


def run(args: Arguments) -> None:
    circuit = _circuit(args)
    options = args.keywords("backend", "initial_layout")
    options |= {"version": args.qasm or 3, "measure": not args.no_measure}
    if args.output:
        first, *others = qtsvd.export(circuit, args.output, overwrite=args.overwrite, **options)
        files = f"{first} to {others[-1]}, and beside them" if others else f"{first}, and beside it"
        say(f"wrote {files} the .json file for qtsvd decode")
    else:
        print(qtsvd.to_qasm(circuit, **options), end="")
    draw(args, circuit[0] if isinstance(circuit, list) else circuit)


def _circuit(args: Arguments) -> Any:
    reflecting = args.algorithm == "recommendation" and args.method == "reflections"
    own = _TAKES["reflections" if reflecting else args.algorithm]
    others = [key for keys in _TAKES.values() for key in keys if key not in own]
    args.refuse("random reflections" if reflecting else f"the {args.algorithm} circuit", *others)
    options = args.keywords(*own)
    if args.algorithm == "recommendation":
        if reflecting and not args.output:
            raise InputError("random reflections take a file for each circuit: give --output")
        data = load_filled(args)
        options |= {key: pick(args, key, data) for key in {"user", *args.keywords("context")}}
        if reflecting:
            del options["method"]
            return qtsvd.reflection_circuits(data, **options)
        return qtsvd.recommendation_circuit(data, **options)
    if args.algorithm == "completion":
        return qtsvd.completion_circuit(load(args), **options)
    build = qtsvd.tsvd_circuit if args.algorithm == "tsvd" else qtsvd.spectrum_circuit
    return build(load_filled(args), **options)


COMMAND = Command(
    "export",
    "write a circuit as OpenQASM",
    run,
    positionals=FILE,
    flags={
        "algorithm": groups.ALGORITHM,
        "user": groups.USER,
        "context": groups.CONTEXT,
        "threshold": groups.SELECTION["threshold"],
        "amplify": groups.AMPLIFY,
        "signed": groups.SIGNED,
        **groups.CIRCUITS,
        "seed": option("makes the draw of random reflections repeatable", int),
        "value_bits": groups.VALUE_BITS,
        "weights": groups.WEIGHTS,
        "qasm": choice("the OpenQASM version; 3 by default", 2, 3),
        "no_measure": switch("leave the measurements out"),
        "backend": option("compile for FakeBoston, ibm_boston, ...", metavar="NAME"),
        "initial_layout": RUNNING["initial_layout"],
        **only(OUTPUT, ["output", "plot", "overwrite"]),
    },
    groups={
        **INPUT_GROUPS,
        **groups.FILTER_GROUPS,
        "the filter": groups.FILTER | {"error": _ERROR},
    },
    check_output=check_writable,
)
