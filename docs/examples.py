"""Run the examples of the manual's pages, for the site and for the tests.

A page's `python` blocks, and the `qtsvd` lines of its `sh` blocks, run in order, in one namespace
and one empty folder. Each page has its own process, so nothing that it changes reaches another.

`python -m docs.examples PAGE...` prints what the site shows under each block.
"""

import io
import multiprocessing
import os
import re
import shlex
import sys
import tempfile
import textwrap
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from unittest import mock

DOTS_PER_INCH = 144

_FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
_SLOW_IMPORTS = ["matplotlib.pyplot", "qiskit_aer", "qtsvd.cli", "qtsvd.plot"]


class ExampleError(Exception):
    """An example failed. The message names its page and line."""


class Example(NamedTuple):
    line: int
    """The line of the page on which the block opens."""
    language: str
    code: str


class Output(NamedTuple):
    text: str
    figures: list[bytes]
    """Each figure that the block made, as a PNG file."""


def examples_in(page: Path) -> list[Example]:
    text, examples = page.read_text(encoding="utf-8"), []
    for fence in _FENCE.finditer(text):
        language, code = fence[2], textwrap.dedent(fence[3])
        if language == "python" or (language == "sh" and _commands(code)):
            examples.append(Example(text.count("\n", 0, fence.start()) + 1, language, code))
    return examples


def run_page(page: Path) -> dict[int, Output]:
    """Return the output of each example, by the line on which its block opens."""
    examples = examples_in(page)
    if not examples:
        return {}
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, _processes()) as pool:
        return pool.submit(_run_all, page.name, examples, Path(folder)).result()


def _processes() -> Any:
    """A fork server imports the libraries once for all pages. Windows has none."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload(_SLOW_IMPORTS)
    return multiprocessing.get_context("forkserver")


def _run_all(name: str, examples: list[Example], folder: Path) -> dict[int, Output]:
    from matplotlib import pyplot

    # The site shows the figures. Under this name for Agg, `plot.show` does not miss a window.
    pyplot.switch_backend("module://matplotlib.backends.backend_agg")
    pyplot.show = lambda *_, **__: None
    os.environ.update(QTSVD_PROGRESS="0", QTSVD_JOBS=str(folder / "jobs"), COLUMNS="100")
    warnings.formatwarning = lambda message, kind, *_, **__: f"{kind.__name__}: {message}\n"
    script = sys.modules["__main__"] = ModuleType("__main__")
    (folder / "page").mkdir()
    with chdir(folder / "page"):
        return {example.line: _run(name, example, vars(script)) for example in examples}


def _run(name: str, example: Example, namespace: dict[str, Any]) -> Output:
    from matplotlib.figure import Figure

    printed = io.StringIO()
    watching = mock.patch.object(Figure, "__init__", autospec=True, side_effect=Figure.__init__)
    try:
        with redirect_stdout(printed), redirect_stderr(printed), watching as made:
            if example.language == "python":
                # The empty lines make a traceback count lines as the page does.
                exec(compile("\n" * example.line + example.code, name, "exec"), namespace)
            else:
                _run_commands(_commands(example.code))
        figures = [_as_png(call.args[0]) for call in made.call_args_list]
    except (Exception, SystemExit):
        details = printed.getvalue() + traceback.format_exc()
        raise ExampleError(f"the example at {name}:{example.line} failed:\n{details}") from None
    return Output(printed.getvalue().strip("\n"), figures)


def _commands(code: str) -> list[list[str]]:
    lines = code.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("qtsvd ")]


def _run_commands(commands: list[list[str]]) -> None:
    from qtsvd.cli import main

    for words in commands:
        if len(commands) > 1:
            print(f"\n$ {shlex.join(words)}")
        try:
            status = main(words[1:])
        except SystemExit as stop:  # as after --help
            status = stop.code
        if status:
            raise RuntimeError(f"{shlex.join(words)} ended with status {status}")


def _as_png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DOTS_PER_INCH)
    return buffer.getvalue()


def print_pages(names: list[str]) -> None:
    for name in names:
        for line, output in run_page(Path(name)).items():
            print(f"--- {name}:{line}, {len(output.figures)} figure(s)\n{output.text}")


if __name__ == "__main__":
    # By its own name, since a page's process finds no function of ours in `__main__`.
    from docs import examples

    examples.print_pages(sys.argv[1:])
