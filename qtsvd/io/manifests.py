"""The JSON file beside an export, and files of counts."""

import json
import math
from dataclasses import asdict, fields
from typing import Any

from qtsvd.algorithms.manifest import Manifest
from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.output import PathLike, as_path
from qtsvd.numerics.estimation.estimator import MAX_BITS

FORMAT, VERSION = "qtsvd-manifest", 3
MAX_BYTES = 2**29


def manifest_text(manifest: Manifest) -> str:
    content = {"format": FORMAT, "version": VERSION, **asdict(manifest)}
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_manifest(path: PathLike) -> Manifest:
    """Read the file that `export` wrote; the path of the OpenQASM file beside it serves too."""
    path = as_path(path)
    path = path.with_suffix(".json") if path.suffix.lower().startswith(".qasm") else path
    return manifest_from(read_json(path), path)


def manifest_from(content: dict[str, Any], path: object) -> Manifest:
    """Check the parsed text of a manifest of any version. `path` names it in errors."""
    if content.get("format") != FORMAT:
        raise InputError(f"{path} is no qtsvd manifest: pass the .json file that export wrote")
    if not isinstance(content.get("version"), int):
        raise InputError(f"{path} is damaged, in version: export the circuit again")
    if content["version"] == 1:
        content = _from_version_1(content)
    if content["version"] == 2:
        content = _from_version_2(content)
    if content["version"] != VERSION:
        raise InputError(
            f"{path} has format version {content.get('version')!r}, and this qtsvd reads "
            f"1 to {VERSION}: upgrade qtsvd"
        )
    try:
        manifest = Manifest(**{field.name: content[field.name] for field in fields(Manifest)})
        fault = next((name for name, holds in _requirements(manifest).items() if not holds), None)
    except KeyError as error:
        fault = f"{error.args[0]} (missing)"
    except (TypeError, ValueError, IndexError, AttributeError):
        fault = "the types of its values"
    if fault:
        raise InputError(f"{path} is damaged, in {fault}: export the circuit again")
    return manifest


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 knew only the DFT, and had no signed circuit that would need a scale."""
    return content | {"version": 2, "transform": [], "scale": 0.0}


def _from_version_2(content: dict[str, Any]) -> dict[str, Any]:
    """Version 2 loaded only slices, and knew neither random reflections nor twins."""
    added = {"encoding": "slices", "draws": (), "twin": False, "ratings": (), "fills": ()}
    return content | {"version": 3} | added


def _requirements(manifest: Manifest) -> dict[str, bool]:
    sizes, kind = dict(manifest.registers), manifest.algorithm
    holds = {
        "algorithm": kind in ("tsvd", "spectrum", "recommendation", "completion", "other"),
        "registers": _whole(sizes.values(), 0, 4096) and all(isinstance(n, str) for n in sizes),
    }
    if kind == "other" or not all(holds.values()):
        return holds
    if len(manifest.shape) < 3 or not _whole(manifest.shape, 1, 2**24):
        return {"shape": False}
    try:
        layout = manifest.layout
    except InputError:
        return {"transform": False}
    numbers = [manifest.beta, manifest.leak, manifest.value_step, manifest.scale]
    holds["norms"] = len(manifest.norms) == layout.count and _sizes(manifest.norms)
    holds["beta, leak, value_step or scale"] = _sizes(numbers)
    holds["register sign"] = manifest.sign_qubits <= 2
    holds["register e"] = sizes["e"] == layout.tube_qubits
    if kind == "spectrum":
        holds["register theta"] = 1 <= sizes["theta"] <= MAX_BITS
        holds["fills"] = len(manifest.fills) in (0, layout.count) and all(
            0 <= fill <= 1 for fill in manifest.fills
        )
        holds["weights"] = manifest.weights in ("equal", "energy")
    if kind == "completion":
        holds["registers d and row"] = (sizes["row"], sizes["d"]) == (
            layout.row_qubits,
            layout.column_qubits,
        )
    if kind == "recommendation":
        items, labels = layout.shape[1], [manifest.user, *manifest.items, *manifest.contexts]
        holds |= {
            "registers a, c and d": sizes["a"] == 1 <= sizes["c"]
            and sizes["d"] == layout.column_qubits,
            "thresholds": len(manifest.thresholds) == layout.count and _sizes(manifest.thresholds),
            "labels": (len(manifest.items), len(manifest.contexts)) == (items, layout.count)
            and all(isinstance(label, str) for label in labels),
            "rated": len(manifest.rated) == layout.count
            and all(_whole(rated, 0, items - 1) for rated in manifest.rated),
            "context": _whole([manifest.context or 0], 0, layout.count - 1),
            "filter or rounds": isinstance(manifest.filter, dict)
            and _whole([manifest.rounds], 0, 10**6),
        }
    return holds


def _whole(values: Any, low: int, high: int) -> bool:
    return all(type(value) is int and low <= value <= high for value in values)


def _sizes(values: Any) -> bool:
    return all(math.isfinite(value) and value >= 0 for value in values)


def read_json(path: PathLike) -> dict[str, Any]:
    """Read a JSON object in UTF-8, -16 or -32, with or without a byte-order mark."""
    path = as_path(path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise TooLargeError(
                f"{path} is over {MAX_BYTES >> 20} MiB: check that it is the right file"
            )
        content = json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): save it with json.dump") from error
    if not isinstance(content, dict):
        raise InputError(f'{path} must hold one JSON object, as in {{"0101": 12}}')
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"the key {key[:80]!r} stands twice")
        content[key] = value
    return content
