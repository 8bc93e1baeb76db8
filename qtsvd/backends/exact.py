"""The engine of a simulation, which draws its shots from exact probabilities."""

from concurrent.futures import Executor

import numpy as np

from qtsvd.backends.engine import Engine, Exact, Experiment, Outcomes
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array


class ExactEngine(Engine, Simulation):
    _executor: Executor | None = None

    @property
    def spreads_work(self) -> bool:
        return self._executor is not None

    def outcomes(
        self, experiment: Experiment, shots: int | None, rng: np.random.Generator
    ) -> Outcomes:
        # The shots need not be kept, since the same numbers are drawn again.
        step = self.checkpoint.step(self.settings(), experiment)
        return _Drawn(Exact(**step.once(lambda: experiment.simulate(self)._asdict())), shots, rng)

    def settings(self) -> object:
        """Return what, beside the experiment, decides its probabilities."""
        return self.name

    def simulation(self) -> Simulation:
        return self

    def shots_for(self, given: int | None, wanted: int) -> int | None:
        return given and max(given, wanted)  # drawing more costs nothing


class _Drawn(Outcomes):
    """Shots drawn from exact probabilities, afresh each time."""

    exact: Array

    def __init__(self, exact: Exact, shots: int | None, rng: np.random.Generator) -> None:
        self.exact, self.amplitudes = exact
        self._shots, self._rng = shots, rng

    def shots(self, circuit: int = 0) -> int | None:
        return self._shots

    def observed(self, circuit: int = 0) -> Array:
        probabilities = self.exact[circuit]
        if self._shots is None:
            return probabilities
        # Rounded, so that the last bits of a simulation cannot change the draws.
        units = np.rint(probabilities.ravel() * 2**36)
        others = max(2**36 - np.rint(probabilities.sum() * 2**36), 0)
        units = np.append(units, others)
        hits = self._rng.multinomial(self._shots, units / units.sum())
        return hits[:-1].reshape(probabilities.shape) / self._shots
