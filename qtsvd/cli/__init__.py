"""The `qtsvd` command. Results go to standard output, and all else to standard error."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from qtsvd.cli import commands
from qtsvd.cli.console import say
from qtsvd.cli.parser import build_parser
from qtsvd.errors import QtsvdError, QtsvdWarning
from qtsvd.progress import in_the_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label need not fit the terminal
    try:
        with warnings.catch_warnings(), in_the_command():
            warnings.simplefilter("default", QtsvdWarning)
            warnings.showwarning = lambda message, *_, **__: say(
                f"warning: {message}", vars(arguments)
            )
            commands.run(arguments)
        sys.stdout.flush()
    except QtsvdError as error:
        say(f"error: {error}", vars(arguments))
        _say_notes(error)
        return 1
    except MemoryError:
        say("error: out of memory: use less data, with --most-active, --crop or --size")
        return 1
    except KeyboardInterrupt as interruption:
        say("interrupted")
        _say_notes(interruption)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        _discard_output()
    except OSError as error:  # files have errors of their own, so it is nearly always the output
        _discard_output()
        say(f"error: cannot write {error.filename or 'the output'}: {error.strerror or error}")
        return 1
    return 0


def _say_notes(error: BaseException) -> None:
    for note in getattr(error, "__notes__", ()):
        say(note)


def _discard_output() -> None:
    """Python would try to write what is left once more as it ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
