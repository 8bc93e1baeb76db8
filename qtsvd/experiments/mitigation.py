"""A filter's output with a device's noise divided out.

An error all but always destroys the interference that a signed circuit reads. So noise shortens
the vector of amplitudes, by a factor called the damping, and hardly turns it. The circuit's twin
shows that factor, since its ideal output is known. What is still wrong with the twin once it is
rescaled shows how much noise is left.

Random reflections need no twin, because the ideal output of each of their circuits has length 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from scipy.optimize import least_squares

from qtsvd.algorithms import signs
from qtsvd.algorithms.twins import twin_of
from qtsvd.backends.engine import Exact, Experiment, Observation
from qtsvd.backends.results import Counts
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.errors import RunError
from qtsvd.slices import norm

LEAST_DAMPING = 0.1
"""Below this share of the signal, what the noise adds would be rescaled to rival the answer."""
FAINT = 0.2
"""Below this damping, a circuit of reflections is too noisy to be rescaled by itself."""
_CLEAR_OF_ZERO = 4  # standard errors, by which the damping must exceed 0


@dataclass(frozen=True, eq=False)
class Twinned(Experiment):
    """Signed circuits, each followed by its twin, which takes half of its shots."""

    circuits_each = 2

    filtering: Experiment
    inputs: Array
    """The rows that each circuit filters."""
    signed: bool
    """Whether signs are wanted. If not, the shares are the squares of the amplitudes."""

    def circuits(self) -> list[QuantumCircuit]:
        pairs = zip(self.filtering.circuits(), self.inputs, strict=True)
        return [one for circuit, rows in pairs for one in (circuit, twin_of(circuit, rows))]

    def simulate(self, simulation: Simulation) -> Exact:
        raise AssertionError("a simulation has no noise to mitigate")

    def shares(self, counts: Counts) -> Array:
        return self.filtering.shares(counts)

    def observe(self, counts: Sequence[Counts], noisy: bool) -> Observation:
        own, twin = (self.filtering.observe([one], noisy) for one in counts)
        return rescaled(own, twin, signed=self.signed)


def rescaled(own: Observation, twin: Observation, *, signed: bool = True) -> Observation:
    """Return the shares that a signed circuit would have had without the noise."""
    manifest = twin.counts[0].manifest
    ideal = manifest.input_rows() / manifest.scale
    (seen, seen_errors), (echo, echo_errors) = own.amplitudes(), twin.amplitudes()
    damping, damping_error = float(np.vdot(ideal, echo).real), float(norm(ideal * echo_errors))
    _check_signal(damping, damping_error, "less data, a lower degree")

    amplitudes, from_shots = seen / damping, (seen_errors / damping) ** 2
    from_damping = np.abs(amplitudes * damping_error / damping) ** 2
    twins_miss = np.abs(echo - damping * ideal) ** 2 - echo_errors**2
    from_noise = max(twins_miss.mean(), 0) / damping**2
    errors = np.sqrt(from_shots + from_damping + from_noise)

    # The shots' scatter adds to every square, and must not pass for a higher chance of success.
    if signed:
        shares = signs.shares_of(amplitudes, manifest.sign_qubits)
        shares -= from_shots / (2 * len(shares))
    else:
        shares = np.abs(amplitudes[None]) ** 2
        shares *= max(1 - from_shots.sum() / shares.sum(), 0) if shares.any() else 0
    shots = own.shots and twin.shots and own.shots + twin.shots
    counts = own.counts + twin.counts
    return Observation(shares, shots, counts, own.noisy, damping, errors if signed else None)


def dampings_by_length(lengths: Array, squares: Array) -> tuple[Array, float]:
    """Return the damping of circuits with so many reflections, and its relative standard error.

    `squares` estimates each one's squared damping. Every reflection takes the same share off it.
    """
    steps = lengths / lengths.mean()

    def misses(rates: Array) -> Array:
        return np.exp(-2 * (rates[0] + rates[1] * steps)) - squares

    fit = least_squares(misses, [0.1, 0.1], bounds=(0, np.inf))
    dampings = np.exp(-(fit.x[0] + fit.x[1] * steps))
    typical, spread = float(np.median(dampings)), fit.fun.std() / math.sqrt(len(squares))
    error = math.sqrt(typical**2 + spread) - typical
    _check_signal(typical, error, "fewer items, a higher threshold")
    return dampings, spread / (2 * np.mean(dampings**2))


def rescaling_weights(dampings: Array) -> Array:
    """Return the factors under which the mean of some circuits is what it would be without noise.

    The faintest circuits are the longest, whose outputs differ little. So they are read together by
    least squares, in which the less faint ones stand in for the others.
    """
    faint = dampings < FAINT
    together = max(np.mean(dampings[faint] ** 2), LEAST_DAMPING**2 / 4) if faint.any() else 1
    return np.where(faint, dampings / together, 1 / dampings.clip(min=FAINT))


def _check_signal(damping: float, error: float, smaller: str) -> None:
    if damping >= max(LEAST_DAMPING, _CLEAR_OF_ZERO * error):
        return
    shots_may_help = damping + 2 * error > LEAST_DAMPING and _CLEAR_OF_ZERO * error > damping
    advice = "take more shots, or use" if shots_may_help else "use"
    raise RunError(
        f"the signal is lost: the noise leaves {max(damping, 0):.1%} ± {error:.1%} of it, which is "
        f"too little to rescale; {advice} {smaller} or a better device"
    )
