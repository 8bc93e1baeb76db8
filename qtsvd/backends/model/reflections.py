"""Circuits of random reflections followed classically, in time linear in their rows' entries."""

from concurrent.futures import Executor

import numpy as np
from scipy import sparse

from qtsvd.backends import parallel
from qtsvd.checks import Array
from qtsvd.numerics.reflections import Draws, still_going


def reflected(rows: sparse.csr_array, draws: Draws, executor: Executor | None) -> Array:
    """Return the state that each circuit's reflections leave, indexed [circuit, column]."""
    shared = parallel.Shared(rows)
    jobs = [(shared, part) for part in draws.split(parallel.worker_count(executor))]
    return np.concatenate(list(parallel.results(executor, _follow, jobs)))


def _follow(rows: sparse.csr_array, draws: Draws) -> Array:
    """Take all circuits through their first reflection, then through their second, and so on."""
    states = np.tile(draws.start.astype(complex), len(draws.lengths))
    firsts, sizes = np.cumsum(draws.lengths) - draws.lengths, np.diff(rows.indptr)
    for step, going in enumerate(still_going(draws.lengths)):
        drawn = draws.rows[firsts[:going] + step]
        # The entries of the drawn rows, end to end, and the amplitude that each one meets.
        circuits = np.repeat(np.arange(going), sizes[drawn])
        begins = np.cumsum(sizes[drawn]) - sizes[drawn]
        entries = np.arange(len(circuits)) + (rows.indptr[drawn] - begins)[circuits]
        values, places = rows.data[entries], circuits * rows.shape[1] + rows.indices[entries]
        overlaps = np.add.reduceat(values.conj() * states[places], begins)
        states[places] -= 2 * overlaps[circuits] * values
    return states.reshape(len(draws.lengths), -1)
