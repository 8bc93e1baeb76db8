"""The table of loaders, and what the layers without Qiskit need to know of one."""

import pkgutil
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from qtsvd.checks import Array, as_choice, as_integer
from qtsvd.errors import InputError

LOADERS = {
    "multiplexer": "qtsvd.gates.loaders.multiplexer:Multiplexer",
    "lookup": "qtsvd.gates.loaders.lookup:Lookup",
    "parallel": "qtsvd.gates.loaders.lookup:ParallelLookup",
}
"""Each loader's class by name. It is imported on first use, so listing the names takes no time."""

_DEFAULT = "multiplexer"
_MAX_ANGLE_BITS = 48  # a double holds little more of an angle


@dataclass(frozen=True)
class Loading(ABC):
    """A loader with its checked options. `gates.loaders.CircuitLoading` adds its gate and cost."""

    name: str
    angle_bits: int | None = None

    default_angle_bits: ClassVar[int | None] = None
    """A loader without a default does not take the option."""
    exact: ClassVar[bool] = False
    """Whether `loaded` changes nothing. That only saves work, and lets sparse data stay sparse."""

    @classmethod
    def of(cls, loader: str | None = None, angle_bits: int | None = None) -> Self:
        name = _DEFAULT if loader is None else as_choice(loader, "loader", LOADERS)
        kind = pkgutil.resolve_name(LOADERS[name])
        if angle_bits is None:
            return kind(name, kind.default_angle_bits)
        if kind.default_angle_bits is None:
            raise InputError(
                f"angle_bits belongs to loaders that round their angles, such as 'lookup', and "
                f"{name!r} does not: set loader too"
            )
        return kind(name, as_integer(angle_bits, "angle_bits", 2, _MAX_ANGLE_BITS))

    @abstractmethod
    def loaded(self, vectors: Array) -> Array:
        """Return the vectors that the gate really prepares, when asked for these.

        Both are unit or zero vectors along the last axis, which is a power of two long. Conjugate
        vectors must stay conjugates, since only one of two conjugate slices is simulated.
        """

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that ask for this loading, which results report. The default needs none."""
        if self.name == _DEFAULT:
            return {}
        if self.angle_bits is None:
            return {"loader": self.name}
        return {"loader": self.name, "angle_bits": self.angle_bits}
