"""What all results share: a table for terminals and notebooks, and plain values for JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from qtsvd.backends.results import Counts
from qtsvd.backends.run import ENGINES, runs_circuits
from qtsvd.text import Tabular


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    _derived: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the result as lists, numbers and text, ready for `json.dumps`."""
        names = [one.name for one in fields(self) if one.metadata.get("listed", True)]
        return {name: plain(getattr(self, name)) for name in [*names, *self._derived]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a result that an earlier version pickled the defaults of the newer fields."""
        for one in fields(self):
            if one.default_factory is not MISSING:
                state.setdefault(one.name, one.default_factory())
        vars(self).update(state)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FilterResult(Result):
    """The result of a task that filters, with what it knows of a device's noise."""

    counts: tuple[Counts, ...] = field(default=(), metadata={"listed": False})
    """The raw counts of each circuit that ran whole, as on a device. A twin follows its circuit."""
    noisy: bool = False
    """Whether the backend may have added noise."""
    damping: float | None = None
    """With ``mitigate``, the share of the signal that the noise left, which is corrected for."""

    def _source_notes(self, backend: str, shots: int | None) -> list[str]:
        notes = [source(backend, shots)]
        if self.damping is not None:
            notes.append(f"mitigated: the noise left {self.damping:.0%} of the signal")
        elif self.noisy:
            notes.append(
                "the device's noise is not corrected, and any errors leave it out: "
                "for QSVT or reflections, set mitigate=True (--mitigate)"
            )
        return notes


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
    without_shots = "exact" if backend in ENGINES else "from probabilities"
    return f"backend: {backend}{kind}, {f'{shots:,} shots' if shots else without_shots}"


def method_label(backend: str) -> str:
    """Name a result beside the classical one. Only what circuits made is called quantum."""
    return "quantum" if runs_circuits(backend) else backend


def slice_label(m: int, modes: Sequence[int]) -> str:
    return ",".join(map(str, np.unravel_index(m, modes)))
