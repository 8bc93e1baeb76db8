"""A gain by quantum singular value transformation, with one polynomial per slice."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array
from qtsvd.gates.block import Sequential, Step, placed
from qtsvd.gates.multiplexers import H
from qtsvd.gates.preparation import coarse_step
from qtsvd.gates.shortcuts import flip_all, phase_at_ones
from qtsvd.gates.walk import BlockEncodingGate, SliceBlock
from qtsvd.numerics.designs import PolynomialDesign
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.polynomials.phases import find_phases
from qtsvd.options import QSVTOptions
from qtsvd.signatures import spelled_out


@spelled_out(QSVTOptions)
class QSVTGate(SliceBlock):
    """Scales each singular component of the column register by a polynomial p(σ/F).

    This is quantum singular value transformation (Gilyén, Su, Low and Wiebe, arXiv 1806.01838).
    The block encoding B and its inverse alternate, with a phase about ``|0>`` before each. The flag
    runs those phases and their negatives side by side, which leaves the real polynomial p in the
    branch where the row ancilla and the flag, which start at 0, read 0 again. Each slice has its
    own p, and all slices together take ``degree`` uses of B.

    Qubits: row ancilla, column, tube, k if the encoding is raw, flag, the control if there is one,
    and work. Like the row ancilla, k starts at 0 and must read 0 again.

    Args:
        data: a matrix or a tensor.
        threshold: one singular value, or one per slice; by default as in ``recommend``.
        gain: what p follows, the step by default.
        controlled: act only if one more qubit is 1. Only the phases need that control.

    Raises:
        InputError: if an option is not valid, or no polynomial reaches the precision.
    """

    def __init__(
        self,
        data: ArrayLike | PolynomialDesign,
        threshold: ArrayLike | None = None,
        *,
        controlled: bool = False,
        **options: Unpack[QSVTOptions],
    ) -> None:
        if not isinstance(data, PolynomialDesign):
            filtering = Filter.of(**options, method="qsvt")
            data = cast(PolynomialDesign, filtering.design(filtering.slices(data), threshold))
        self._design = data
        self._encoding = BlockEncodingGate(data.slices)
        super().__init__("QSVT", data.slices, 1 + controlled, self._encoding.work_qubits)

    def _identity(self) -> Iterable[Any]:
        polynomials = (polynomial.coefficients for polynomial in self._design.polynomials)
        return self._encoding, self.slices.layout.slice_addresses, *polynomials

    def _steps(self) -> Iterable[Step]:
        flag = self._own[:1]
        first, *others = self._phases()
        forth = placed(self._encoding, self._system, self._work)
        back = placed(self._encoding.inverse(), self._system, self._work)
        yield H, flag
        yield self._zero_phase([], first)
        for number, angles in enumerate(others):
            if number % 2 == 0:
                yield forth
                yield self._zero_phase(self._p_targets, angles)
            else:
                yield back
                yield self._zero_phase(self._q_targets, angles)
        if others:
            yield back
        yield H, flag

    def _zero_phase(self, targets: list[int], angles: Array) -> Step:
        flag, selectors = self._own[:1], self._tube + self._own[1:]
        idle = [qubit for qubit in self._row + self._column if qubit not in targets]
        gate = self._encoding.u_p.loading.phases.zero_phase(len(targets), angles, len(idle))
        return placed(gate, targets + selectors + flag, self._work, idle)

    def _shortcut_steps(self) -> Iterable[Step]:
        flag, selectors = self._own[:1], self._tube + self._own[1:]
        if selectors:
            return self.steps
        return [(H, flag), *self.branch_steps(flag), (H, flag)]

    def branch_steps(self, flag: Sequence[int] = ()) -> Iterator[Step]:
        """Yield, for one slice, the shortcut form of what lies between the flag's Hadamard gates.

        There the flag only chooses the sign of the phases. Without it, these are the steps of the
        branch in which it reads 0. That branch scales by a complex polynomial whose real part is p.
        """
        first, *others = self._phases()[:, 0]
        # A phase about |0> is exp(-iφZ) everywhere and exp(2iφZ) at |0>. The former are joined.
        yield phase_at_ones(first - math.fsum(others), (), flag)
        if not others:
            return
        encoding = Sequential("B", len(self._system), map(coarse_step, self._encoding.steps))
        yield flip_all(self._q_targets)
        for number, angle in enumerate(others):
            if number % 2 == 0:
                yield encoding, self._system
                yield phase_at_ones(2 * angle, self._p_targets, flag)
            else:
                yield encoding.inverse(), self._system
                yield phase_at_ones(2 * angle, self._q_targets, flag)
        yield encoding.inverse(), self._system
        yield flip_all(self._q_targets)

    def _phases(self) -> Array:
        """Return the table [phase, selectors]. Zeros change nothing, as B meets its inverse."""
        polynomials = self._design.polynomials
        found = {polynomial: find_phases(polynomial) for polynomial in set(polynomials)}
        by_slice = np.zeros((len(polynomials), max(self._design.degree, 1)))
        for row, polynomial in zip(by_slice, polynomials, strict=True):
            row[: len(found[polynomial])] = found[polynomial]
        table = self.slices.layout.by_address(by_slice).T
        controlled = len(self._own) > 1
        return np.hstack([np.zeros_like(table), table]) if controlled else table
