"""A folder with the finished steps of a run, from which the same call goes on.

Each step is one file of arrays, named by the fingerprint of all that went into it. A task simply
starts again, and finds its steps there. Other data or options lead to other names.
"""

from __future__ import annotations

import json
import secrets
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import qtsvd
from qtsvd import progress
from qtsvd.errors import InputError, QtsvdError
from qtsvd.io.fingerprints import fingerprint
from qtsvd.io.output import PathLike, as_path, atomic_path, write_text, writing

FORMAT, VERSION = "qtsvd-checkpoint", 1
_INDEX = "qtsvd-checkpoint.json"


@dataclass(frozen=True)
class Checkpoint:
    """Without a folder it keeps nothing."""

    folder: Path | None = None
    seed: int | None = None
    """What a call without a seed uses, so that it draws the same numbers when it goes on."""

    @classmethod
    def of(cls, path: PathLike | None) -> Checkpoint:
        if path is None:
            return cls()
        folder = as_path(path)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"checkpoint must be a folder, and {folder} is a file: name another")
        if not (folder / _INDEX).exists():
            with writing(folder):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            index = {"format": FORMAT, "version": VERSION, "seed": secrets.randbits(52)}
            write_text(folder / _INDEX, json.dumps(index) + "\n", overwrite=True)
        return cls(folder, _stored_seed(folder / _INDEX))

    def step(self, *inputs: object) -> SavedStep:
        """Return the place for the work that follows from these inputs alone."""
        if self.folder is None:
            progress.note_unsaved_step()
            return SavedStep(None)
        return SavedStep(self.folder / f"{fingerprint((qtsvd.__version__, inputs))[:32]}.npz")


@dataclass(frozen=True)
class SavedStep:
    """Named arrays or text, written whole or not at all."""

    path: Path | None

    def load(self) -> dict[str, Any]:
        """Return what was saved. A damaged file counts as none, and so costs only its own step."""
        if self.path is None:
            return {}
        try:
            with self.path.open("rb") as file:
                return dict(np.load(file, allow_pickle=False))
        except (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return {}

    def save(self, parts: Mapping[str, Any]) -> None:
        """Save them. A failure to do so must not end the run that it was to protect."""
        if self.path is None:
            return
        try:
            with atomic_path(self.path, overwrite=True) as temporary:
                np.savez(temporary, **parts)
        except QtsvdError as error:
            progress.tell(f"the run goes on, but its checkpoint lacks this step: {error}")

    def once(self, work: Callable[[], Mapping[str, Any]]) -> Mapping[str, Any]:
        """Return what was saved, or else do the work and save what it gives other than None."""
        if saved := self.load():
            return saved
        # In the order in which they would load, since that decides how later sums round.
        parts = {
            name: np.asarray(part, order="C") for name, part in work().items() if part is not None
        }
        self.save(parts)
        return parts


def _stored_seed(path: Path) -> int:
    try:
        index = json.loads(path.read_text(encoding="utf-8-sig"))
        ours, newer, seed = index["format"] == FORMAT, index["version"] > VERSION, index.get("seed")
    except (OSError, ValueError, TypeError, KeyError):
        ours, newer, seed = False, False, None
    if ours and newer:
        raise InputError(f"{path} has a later format than version {VERSION}: upgrade qtsvd")
    if not ours or type(seed) is not int or seed < 0:
        raise InputError(
            f"{path} is damaged: delete that file. A call with a seed still finds its steps"
        )
    return seed
