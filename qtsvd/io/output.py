"""Writing files: whole or not at all, and over an existing one only when told."""

import csv
import io
import numbers
import os
import re
import secrets
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from qtsvd.errors import InputError, QtsvdError

PathLike = str | os.PathLike[str]
TENSOR_HEADER = ("user", "item", "rating", "context", "seen")
"""The columns of the CSV file that holds a whole tensor of ratings."""

# Depending on its locale, a spreadsheet also starts a new cell after ; or a tab or line end.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
# Text that has an apostrophe there already gains another, so that reading can take one away.
_BEFORE_FORMULA = r"""(?=[\s"']*[-=+@－＝＋＠])"""
_FORMULA = re.compile(_CELL_START + _BEFORE_FORMULA)
_DEFUSED = re.compile(_CELL_START + "'" + _BEFORE_FORMULA)
_TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def as_path(path: PathLike) -> Path:
    """Return `path` as a Path, with a leading ~ expanded."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str):
        raise InputError(f"the path must be text or a Path, not {type(path).__name__}")
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path: give the name of a file")
    return Path(os.path.expanduser(text))


def check_writable(path: PathLike, *, overwrite: bool) -> Path:
    """Return `path` if a file can be written there, so that long work need not end in a refusal."""
    target = as_path(path)
    with writing(target):
        if target.is_dir():
            raise InputError(f"{target} is a folder: give the name of a file")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is a device or a pipe: give the name of an ordinary file")
        if os.path.lexists(target) and not overwrite:
            raise already_exists(target)
        check_parent(target)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{target} is read-only: choose another name")
    return target


def check_parent(target: Path) -> None:
    """Refuse a `target` whose folder is missing or takes no new files."""
    folder = _behind_links(target).parent
    if not folder.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {folder}; create it first")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {target}: {folder} is read-only; choose another folder")


def already_exists(target: Path) -> InputError:
    """The refusal to replace `target`."""
    return InputError(f"{target} already exists: choose another name, or set overwrite")


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turn the system's complaints about writing `target` into one line.

    A request to terminate takes effect only once the code inside has removed its temporary files.
    """
    try:
        with _unwinding_on_termination():
            yield
    except OSError as error:
        cause = " ".join(str(error.strerror or error).split())
        raise QtsvdError(f"cannot write {target}: {cause}") from error


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """By default these signals end Python at once, and no `finally` runs. Handlers are kept."""
    received = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second signal must not cut the cleaning short
            raise SystemExit(128 + number)

    can_handle = threading.current_thread() is threading.main_thread()
    fatal = [s for s in _TERMINATING if can_handle and signal.getsignal(s) is signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def atomic_path(path: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path with the same folder and suffix, which becomes `path` on success.

    Only hand it to a writer that reports a short write. Other libraries get `atomic_file`.
    """
    target = check_writable(path, overwrite=overwrite)
    destination = _behind_links(target)
    temporary = destination.with_name(f".qtsvd-{secrets.token_hex(8)}{target.suffix}")
    with writing(target):
        try:
            temporary.touch(exist_ok=False)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if overwrite:
                temporary.replace(destination)
            elif not _move_if_free(temporary, destination):
                raise already_exists(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


class _CheckedFile(io.BufferedRandom):
    """A file that takes bytes only through `write`, which raises unless they all arrive.

    Given a descriptor, NumPy and Pillow write to it themselves, and overlook a short write.
    """

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")


def checked_file(path: Path) -> BinaryIO:
    return _CheckedFile(io.FileIO(path, "w+"))


@contextmanager
def atomic_file(path: PathLike, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a binary file that becomes `path` only if every byte was written."""
    with atomic_path(path, overwrite=overwrite) as temporary, checked_file(temporary) as file:
        yield file


def write_text(path: PathLike, text: str, *, overwrite: bool) -> None:
    """Write `text` as UTF-8, with its line ends as they are."""
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def write_csv(
    path: PathLike, header: Iterable[str], rows: Iterable[Iterable[object]], *, overwrite: bool
) -> None:
    """Write a UTF-8 table. Text that a spreadsheet would run as a formula gains an apostrophe."""
    with (
        atomic_file(path, overwrite=overwrite) as file,
        io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="") as text,
    ):
        table = csv.writer(text)
        table.writerow(map(_defused, header))
        table.writerows(map(_defused, row) for row in rows)


def _defused(cell: object) -> object:
    if cell is None or isinstance(cell, numbers.Number):
        return cell
    return _FORMULA.sub("'", str(cell))


def as_before_writing(cell: str) -> str:
    """Return the text for which `write_csv` wrote this cell."""
    return _DEFUSED.sub("", cell)


def _behind_links(target: Path) -> Path:
    return Path(os.path.realpath(target)) if target.is_symlink() else target


def _move_if_free(source: Path, destination: Path) -> bool:
    # Unlike a rename, a hard link fails if another program has taken the name in the meantime.
    try:
        os.link(source, destination)
    except OSError:
        if os.path.lexists(destination):
            return False
        source.rename(destination)  # FAT and some network drives have no hard links.
    return True
