"""Phase estimation of the walk, as numbers: its window, its grid and its outcome distribution."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_choice, as_integer, as_numbers, at_most_one
from qtsvd.errors import InputError, TooLargeError
from qtsvd.options import Window

DEFAULT_BITS = 6
MAX_BITS = 16
KAISER_BETA = 3.75  # leaks under 0.01 with 5 bits and under 0.001 with 6, at 0.4 F ± 0.1 F
CLEAR_OF_BOUNDARY = 1 / 8  # of a unit of register `a`


@dataclass(frozen=True)
class Estimator:
    """`bits` phase qubits, prepared in a Kaiser window of shape `beta`; 0 is the uniform one."""

    bits: int
    beta: float = 0.0

    @classmethod
    def of(
        cls,
        phase_bits: int | None = None,
        epsilon: ArrayLike | None = None,
        window: Window | None = None,
        default_bits: int | None = None,
    ) -> Estimator:
        """Read the public options. Slices share one register, so the finest epsilon decides."""
        at_most_one(phase_bits=phase_bits, epsilon=epsilon)
        if epsilon is not None:
            wanted = as_numbers(epsilon, "epsilon")
            if (
                not wanted.size
                or np.iscomplexobj(wanted)
                or not np.all((wanted > 0) & (wanted < 1))
            ):
                raise InputError(f"epsilon must lie between 0 and 1, not {epsilon!r}")
            # One step of the grid moves the estimate by at most pi F / 2^t.
            phase_bits = math.ceil(math.log2(math.pi) - math.log2(wanted.min()))
        if phase_bits is None:
            phase_bits = default_bits or DEFAULT_BITS
        return cls(as_integer(phase_bits, "phase_bits", 1), _beta(window))

    @classmethod
    def for_digits(cls, value_bits: int, error: float) -> Estimator:
        """Return the fewest bits, and a window, that write a value's digits cleanly.

        That is, with probability 1 - error, for any value that is `CLEAR_OF_BOUNDARY` or more from
        where its rounding changes. The clean branch with the right digits has the amplitude
        Pr[right digits], so its probability is the square of that.
        """
        allowed = -math.expm1(math.log1p(-error) / 2)
        for bits in range(value_bits + 2, MAX_BITS + 1):
            # One step of the grid moves the estimate by at most pi F / 2^t.
            reach = CLEAR_OF_BOUNDARY / (2**value_bits - 1) * 2**bits / np.pi
            # The main lobe of a Kaiser window reaches sqrt(1 + (β/π)²) steps to either side.
            widest = np.pi * math.sqrt(max(min(reach + 0.5, 12) ** 2 - 1, 0))
            trials = [cls(bits, round(beta, 2)) for beta in np.linspace(0, widest, 17).tolist()]
            best = min(trials, key=lambda trial: trial.stray(reach))
            if best.stray(reach) <= allowed:
                return best
        raise TooLargeError(
            f"{value_bits} value bits with error {error:g} need more than {MAX_BITS} phase bits: "
            "use fewer value bits, or allow a larger error"
        )

    def stray(self, reach: float) -> float:
        """Return the largest chance that an estimate lies `reach` steps or more from the phase."""
        outcomes = np.fft.fftfreq(self.size, 1 / self.size)
        # The worst phase has an outcome just out of reach. The others stand in for the rest.
        phases = np.append(np.linspace(0, 0.5, 9), reach % 1)[:, None]
        waves = self.window * np.exp(2j * np.pi * phases * np.arange(self.size) / self.size)
        chances = np.abs(np.fft.fft(waves, norm="ortho")) ** 2
        return float((chances * (np.abs(outcomes - phases) >= reach - 1e-9)).sum(1).max())

    def within_reach(self, most: int = MAX_BITS) -> Estimator:
        """Refuse a precision whose tables could not be built."""
        if self.bits > most:
            raise TooLargeError(
                f"a precision of {self.bits} phase bits is out of reach, as each one doubles the "
                f"gates and the memory: use phase_bits <= {most}, or a larger epsilon"
            )
        return self

    @property
    def size(self) -> int:
        return 2**self.bits

    @property
    def is_uniform(self) -> bool:
        return self.beta == 0

    @property
    def option(self) -> Window:
        """The `window` option that gives this window."""
        return "kaiser", self.beta

    @property
    def window_name(self) -> str:
        return "uniform" if self.is_uniform else f"kaiser({self.beta:g})"

    @cached_property
    def window(self) -> Array:
        """The amplitudes in which the phase register starts."""
        window = np.kaiser(self.size, self.beta)
        return window / np.linalg.norm(window)

    @cached_property
    def grid(self) -> Array:
        """The σ/F that each outcome y stands for: |cos(πy / 2^t)|."""
        outcomes = np.arange(self.size)
        return np.sin(np.pi * np.abs(self.size // 2 - outcomes) / self.size)

    def kernel(self, ratios: ArrayLike) -> Array:
        """Return Pr[y | σ/F] along a new last axis, averaged over the eigenphases ±θ."""
        angles = 2 * np.arccos(np.clip(ratios, 0, 1))
        waves = self.window * np.exp(1j * np.multiply.outer(angles, np.arange(self.size)))
        one_sign = np.abs(np.fft.fft(waves, norm="ortho")) ** 2
        return (one_sign + one_sign[..., -np.arange(self.size)]) / 2

    def values(self, norms: Array, value_bits: int) -> Array:
        """Return what U_f writes for each slice and outcome: round((2^s - 1) σ / max F)."""
        return np.rint((2**value_bits - 1) * np.outer(norms, self.grid)).astype(int)


def as_bits(value: Any, name: str) -> int:
    """Return the size of a register that a table is built over."""
    return as_integer(value, name, 1, MAX_BITS)


def _beta(window: Window | None) -> float:
    if isinstance(window, tuple | list):
        beta: Any = window[-1] if len(window) == 2 and window[0] == "kaiser" else None
        if isinstance(beta, numbers.Real) and 0 <= float(beta) <= 100:
            return float(beta)
        raise InputError(f"window must be ('kaiser', beta) with beta from 0 to 100, not {window!r}")
    name = as_choice("uniform" if window is None else window, "window", ("uniform", "kaiser"))
    return KAISER_BETA if name == "kaiser" else 0.0
