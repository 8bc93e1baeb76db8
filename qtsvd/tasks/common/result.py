"""What all results share: a table for terminals and notebooks, and plain values for JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from qtsvd.backends.run import runs_circuits
from qtsvd.text import Tabular


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    _derived: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the result as lists, numbers and text, ready for `json.dumps`."""
        names = [field.name for field in fields(self)] + list(self._derived)
        return {name: plain(getattr(self, name)) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a result that an earlier version pickled the defaults of the newer fields."""
        for field in fields(self):
            if field.default_factory is not MISSING:
                state.setdefault(field.name, field.default_factory())
        vars(self).update(state)


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        if np.iscomplexobj(value):
            return {"real": value.real.tolist(), "imag": value.imag.tolist()}
        return value.tolist()
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    return [plain(part) for part in value] if isinstance(value, list | tuple) else value


def source(backend: str, shots: int | None) -> str:
    """Say what made a result."""
    kind = "" if runs_circuits(backend) else " (closed form, no circuit was run)"
    return f"backend: {backend}{kind}, {f'{shots:,} shots' if shots else 'exact'}"


def method_label(backend: str) -> str:
    """Name a result beside the classical one. Only what circuits made is called quantum."""
    return "quantum" if runs_circuits(backend) else backend


def slice_label(m: int, modes: Sequence[int]) -> str:
    return ",".join(map(str, np.unravel_index(m, modes)))
