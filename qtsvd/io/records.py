"""The record of a submitted job: its circuits' manifests, which never leave this machine."""

import json
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

import platformdirs

from qtsvd.algorithms.manifest import Meaning
from qtsvd.errors import InputError
from qtsvd.io.manifests import manifest_from, manifest_text
from qtsvd.io.output import as_path, atomic_path, writing

FORMAT, VERSION = "qtsvd-job", 2


def record_path(job_id: str) -> Path:
    """Return where a job's record lies: in QTSVD_JOBS, or else in the user's state folder."""
    folder = os.environ.get("QTSVD_JOBS") or platformdirs.user_state_path("qtsvd", False) / "jobs"
    return as_path(folder) / f"{quote(job_id, safe='')}.json"


def write_record(job_id: str, backend: str, meanings: Sequence[Meaning]) -> None:
    """Write the record so that only its owner can read it, since it holds labels."""
    manifests = {id(manifest): manifest for manifest, _ in meanings}
    place = {key: index for index, key in enumerate(manifests)}
    content = {
        "format": FORMAT,
        "version": VERSION,
        "job": job_id,
        "backend": backend,
        "submitted": datetime.now(UTC).isoformat(timespec="seconds"),
        "manifests": [json.loads(manifest_text(manifest)) for manifest in manifests.values()],
        "circuits": [[place[id(manifest)], draw] for manifest, draw in meanings],
    }
    path = record_path(job_id)
    with writing(path):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with atomic_path(path, overwrite=True) as temporary:
        temporary.chmod(0o600)
        temporary.write_text(json.dumps(content) + "\n", encoding="utf-8")


def meanings_from(content: dict[str, Any], path: Path, job_id: str) -> list[Meaning]:
    """Check the parsed text of a job's record, and return the meaning of each circuit."""
    damaged = InputError(f"{path} is damaged: export the circuit again, and pass its .json file")
    version = content.get("version")
    if content.get("format") != FORMAT or type(version) is not int or version < 1:
        raise damaged
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this qtsvd reads 1 to {VERSION}: "
            "upgrade qtsvd"
        )
    if version == 1:
        content = _from_version_1(content)
    texts, circuits = content.get("manifests", []), content.get("circuits", [])
    if not _list_of(dict, texts) or not _list_of(list, circuits):
        raise damaged
    if content.get("job") != job_id:
        raise InputError(f"{path} is the record of job {content.get('job')!r}, not of {job_id!r}")
    manifests = [manifest_from(one, f"manifest {i} of {path}") for i, one in enumerate(texts)]
    meanings = []
    for pair in circuits:
        if not _list_of(int, pair) or len(pair) != 2 or not 0 <= pair[0] < len(manifests):
            raise damaged
        meanings.append(Meaning(manifests[pair[0]], pair[1]))
    return meanings


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 listed a manifest for each circuit."""
    manifests = content.get("circuits")
    count = len(manifests) if isinstance(manifests, list) else 0
    return content | {"manifests": manifests, "circuits": [[index, 0] for index in range(count)]}


def _list_of(kind: type, values: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(type(one) is kind for one in values)
