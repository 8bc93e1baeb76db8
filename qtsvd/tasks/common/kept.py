"""Whether a filter kept anything, as far as the run itself can show."""

import numpy as np

from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import RunError, warn
from qtsvd.numerics.designs import Design
from qtsvd.numerics.gains import STEP
from qtsvd.numerics.thresholds import lower_bounds
from qtsvd.slices import norm


def retention(design: Design, passed: Array, run: Run) -> Array:
    """Return for each output `passed[circuit]` the chance that it passes a step filter again.

    That is the mean squared gain of what passed. The gain at the threshold is about 1/2, so well
    under 1/4 means that it came through the filter's edge, from below the threshold. The second
    pass needs exact amplitudes, and is spent only on outputs that are faint; the others count as 1.
    """
    result, simulation = np.ones(len(passed)), run.engine.simulation()
    if simulation is None or design.curve is not STEP:
        return result
    surely_keeps = (np.maximum(*lower_bounds(design.slices)) > design.thresholds).any()
    lengths = norm(passed.reshape(len(passed), -1), 1)
    faint = np.flatnonzero((lengths > 0) & (lengths**2 < 0.1))
    if faint.size and not surely_keeps:
        again = simulation.filtered_tensor(design, np.concatenate(passed[faint]))
        result[faint] = (norm(again.reshape(len(faint), -1), 1) / lengths[faint]) ** 2
    return result


def values_kept(design: Design, run: Run) -> Array | None:
    """Return how many singular values of each slice pass the filter, given exact amplitudes.

    The filter turns the identity into a matrix whose squared norm is the sum of the squared gains.
    """
    simulation, layout = run.engine.simulation(), design.slices.layout
    if simulation is None:
        return None
    identities = np.tile(np.eye(layout.shape[1]), (layout.count, 1, 1))
    identity = layout.to_tensor(identities)
    passed = simulation.filtered_tensor(design, identity.real if design.slices.real else identity)
    counts = norm(layout.to_slices(passed), (1, 2)) ** 2
    return np.minimum(counts, min(layout.shape[:2])).reshape(layout.modes)


def leakage(leak: float) -> float:
    """Return the chance of success that leakage alone can give, when nothing is above threshold."""
    return max(min(leak, 0.02) ** 2, 1e-24)


def check_kept(what: str, chance: float, leak: float, retained: float = 1) -> None:
    """Refuse an output that is leakage, or that comes from below the threshold through the edge."""
    if chance <= leakage(leak) or retained < 0.1:
        raise RunError(
            f"the threshold kept nothing of {what}: the run succeeds with probability "
            f"{chance:.2g}, by what the filter leaks; lower the threshold, sharpen the filter, "
            "or give a gain that lets more through"
        )
    if retained < 0.25:
        warn(f"most of what passed of {what} lies just below the threshold: sharpen the filter")
