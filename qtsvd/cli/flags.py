"""How a subcommand and its flags are declared. A flag's key is the library's keyword."""

import argparse
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, get_origin

from qtsvd.cli.arguments import Arguments
from qtsvd.signatures import Declaration, declarations

Flag = dict[str, Any]
"""The keywords of `argparse`'s `add_argument`."""
Flags = dict[str, Flag]


@dataclass(frozen=True)
class Command:
    """A subcommand. Its module must import no Qiskit until it runs, so that --help is quick."""

    name: str
    purpose: str
    run: Callable[[Arguments], None]
    positionals: Flags = field(default_factory=dict)
    flags: Flags = field(default_factory=dict)
    groups: Mapping[str, Flags] = field(default_factory=dict)
    """Further flags, under the headings that --help gives them."""
    check_output: Callable[..., object] | None = None
    """Called with an --output other than .csv and `overwrite`, to refuse it before the work."""


def option(help: str, type: Any = str, metavar: str | None = None) -> Flag:
    return {"help": help, "type": type, "metavar": metavar or {int: "N", float: "X"}.get(type)}


def switch(help: str) -> Flag:
    return {"help": help, "action": "store_const", "const": True}


def choice(help: str, *choices: Any) -> Flag:
    return {"help": help, "choices": choices, "type": type(choices[0])}


def declared(group: type, **own: Flag | None) -> Flags:
    """Return a flag for each option of a group in `qtsvd.options`.

    An option that is no switch, number or choice needs its `own` flag, or None to be left out.
    """
    flags = {
        name: own[name] if name in own else _flag_for(declaration)
        for name, declaration in declarations(group).items()
    }
    return {name: flag for name, flag in flags.items() if flag is not None}


def without(*keys: str) -> dict[str, None]:
    return dict.fromkeys(keys)


def _flag_for(declaration: Declaration) -> Flag:
    help = declaration.meaning.partition(" See `")[0].removesuffix(".")
    kinds = get_args(declaration.type)
    choices = [name for kind in kinds if get_origin(kind) is Literal for name in get_args(kind)]
    if choices:
        return choice(help, *choices)
    if kinds[0] not in (bool, int, float):
        raise TypeError(f"an option of the type {declaration.type} needs a flag of its own")
    return switch(help) if kinds[0] is bool else option(help, kinds[0])


def only(flags: Flags, keys: Sequence[str]) -> Flags:
    return {key: flags[key] for key in keys}


def numbers(text: str) -> float | list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected 2.5 or 2.5,1,1 and not {text!r}") from None
    return values[0] if len(values) == 1 else values


def sizes(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+([x,]\d+)+", text):
        raise argparse.ArgumentTypeError(f"expected sizes such as 16x16, not {text!r}")
    return tuple(map(int, re.split("[x,]", text)))


def whole_numbers(text: str) -> list[int]:
    if not re.fullmatch(r"\d+(,\d+)*", text):
        raise argparse.ArgumentTypeError(f"expected whole numbers such as 3,4,16, not {text!r}")
    return list(map(int, text.split(",")))
