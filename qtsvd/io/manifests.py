"""The JSON file beside an export, and files of counts."""

import json
import math
from dataclasses import asdict, fields
from typing import Any

from qtsvd.algorithms.manifest import Manifest
from qtsvd.errors import InputError, TooLargeError
from qtsvd.io.output import PathLike, as_path
from qtsvd.numerics.estimation.estimator import MAX_BITS
from qtsvd.slices import norm

FORMAT, VERSION = "qtsvd-manifest", 3
MAX_BYTES = 2**29
_FILTERS = ("recommendation", "reflections", "completion")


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
    """Return by name whether each part of a manifest is sound."""
    sizes, kind = dict(manifest.registers), manifest.algorithm
    holds = {
        "algorithm": kind in (*_FILTERS, "tsvd", "spectrum", "other"),
        "registers": _whole(sizes.values(), 0, 4096) and all(isinstance(n, str) for n in sizes),
        "draws": bool(manifest.draws) == (kind == "reflections"),
        "twin": manifest.twin is False or (manifest.twin is True and "sign" in sizes),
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
    holds["register sign or scale"] = manifest.sign_qubits <= (2 if manifest.scale else 0)
    holds["register e"] = kind == "reflections" or sizes["e"] == layout.tube_qubits
    holds["encoding"] = manifest.encoding in ("slices", "raw")
    if kind == "spectrum":
        holds["register theta"] = 1 <= sizes["theta"] <= MAX_BITS
        holds["weights"] = manifest.weights in ("equal", "energy")
        holds["filter"] = _sizes([manifest.filter.get("rounding", 0)])
        shares_of_one = all(0 <= fill <= 1 for fill in manifest.fills)
        holds["fills"] = len(manifest.fills) in (0, layout.count) and shares_of_one
    if kind in _FILTERS:
        holds["register d"] = sizes["d"] == layout.column_qubits
        holds["ratings"] = _ratings_fit(manifest)
    if kind == "completion":
        holds["register row"] = sizes["row"] == layout.row_qubits
    if kind == "recommendation":
        holds["registers a and c"] = sizes["a"] == 1 <= sizes["c"]
    if kind == "reflections":
        holds["register sign"] = manifest.sign_qubits > 0
        holds["draws"] = all(
            _whole([m], 0, layout.count - 1) and _whole([length, reference], 0, 2**53)
            for m, length, reference in manifest.draws
        )
    if kind in ("recommendation", "reflections"):
        holds |= _user_requirements(manifest)
    return holds


def _user_requirements(manifest: Manifest) -> dict[str, bool]:
    items, count = manifest.shape[1], manifest.layout.count
    labels = [manifest.user, *manifest.items, *manifest.contexts]
    return {
        "thresholds": len(manifest.thresholds) == count and _sizes(manifest.thresholds),
        "labels": (len(manifest.items), len(manifest.contexts)) == (items, count)
        and all(isinstance(label, str) for label in labels),
        "rated": len(manifest.rated) == count
        and all(_whole(rated, 0, items - 1) for rated in manifest.rated),
        "context": _whole([manifest.context or 0], 0, count - 1),
        "filter or rounds": isinstance(manifest.filter, dict)
        and _whole([manifest.rounds], 0, 10**6),
    }


def _ratings_fit(manifest: Manifest) -> bool:
    """Say whether a manifest that needs its input has it, with the norm that `scale` gives."""
    if not manifest.twin and not manifest.draws:
        return not manifest.ratings
    indices = [index for entry in manifest.ratings for index in entry[:2]]
    return _whole(indices, 0, 2**48) and math.isclose(
        norm(manifest.input_rows()), manifest.scale, rel_tol=1e-6
    )


def _whole(values: Any, low: int, high: int) -> bool:
    return all(type(value) is int and low <= value <= high for value in values)


def _sizes(values: Any) -> bool:
    return all(math.isfinite(value) and value >= 0 for value in values)


def read_json(path: PathLike) -> dict[str, Any]:
    """Read a file that holds one JSON object."""
    content = read_any_json(path)
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold one JSON object: pass the file that qtsvd wrote")
    return content


def read_any_json(path: PathLike) -> Any:
    """Read JSON in UTF-8, -16 or -32, with or without a byte-order mark."""
    path = as_path(path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise TooLargeError(
                f"{path} is over {MAX_BYTES >> 20} MiB: check that it is the right file"
            )
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): save it with json.dump") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"the key {key[:80]!r} stands twice")
        content[key] = value
    return content
