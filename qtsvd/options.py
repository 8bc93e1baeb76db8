"""The options that several functions share, each declared once with its type and its meaning.

A function takes a group of them as ``**options: Unpack[Group]``. Its signature and its docstring
(see `signatures`) and the command's flags follow from the declarations.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Literal, Protocol, TypeAlias, TypedDict, Union

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array
from qtsvd.loading import LOADERS

if TYPE_CHECKING:  # the command's --help does not wait for Qiskit
    from qiskit.primitives import BaseSamplerV2
    from qiskit.providers import BackendV2

Gain: TypeAlias = Literal["step", "soft", "ridge"] | Callable[[Array], ArrayLike]
"""The factor g by which a filter multiplies each singular value σ, given the threshold τ.

``"step"`` is 1 from τ up and 0 below it. ``"soft"`` is max(1 - τ/σ, 0), and ``"ridge"`` is
σ² / (σ² + τ²). A function takes an array of σ and returns values from -1 to 1; it has no threshold.
"""

Transform: TypeAlias = Literal["dft", "dct"] | ArrayLike | Sequence["str | ArrayLike"]
"""What turns the tubes of a tensor into slices: ``"dft"``, ``"dct"`` or a unitary matrix M.

Slice m is sqrt(N3) times the sum over k of ``M[m, k] * A[:, :, k]``. With several tube modes, give
one choice for all of them or a list with one per mode.
"""

if TYPE_CHECKING:
    Loader: TypeAlias = str
else:
    Loader = Literal[*LOADERS]
"""The circuit that loads data. ``"multiplexer"`` has the fewest CX, ``"lookup"`` the fewest Toffoli
gates, and ``"parallel"`` the least depth."""

Method: TypeAlias = Literal["qsvt", "qpe", "reflections"]
"""How a gain is applied: by quantum singular value transformation (``"qsvt"``), or by quantum phase
estimation (``"qpe"``). Recommendations can also average many short circuits of random
``"reflections"``, which gives the ridge gain."""

Window: TypeAlias = Literal["uniform", "kaiser"] | tuple[Literal["kaiser"], float]
"""The state in which the phase register starts: ``"uniform"``, or tapered by a Kaiser window of
shape β, as ``("kaiser", β)``. ``"kaiser"`` alone has β = 3.75."""

Weights: TypeAlias = Literal["equal", "energy"]
"""How often a spectrum's shots come from each singular value: ``"equal"``, or by ``"energy"``, in
proportion to σ²."""


class Mode(Protocol):
    """A `Batch` or a `Session` of qiskit-ibm-runtime, which need not be installed."""

    @property
    def session_id(self) -> str | None: ...


Backend: TypeAlias = Union[
    Literal["aer", "gates", "sparse", "model"], str, "BackendV2", "BaseSamplerV2", Mode, None
]
"""Where a task runs: ``"aer"`` (slice by slice, the default), ``"gates"`` (on Aer gate by gate),
``"sparse"`` (gate by gate at any width, for lookup loaders), ``"model"`` (in closed form), or a
device. That is a name such as ``"FakeBoston"``, a Qiskit backend, a Sampler with options of your
own, or a ``Batch`` or ``Session`` of IBM's."""


class LoaderOptions(TypedDict, total=False):
    loader: Annotated[Loader | None, "the circuit that loads the data, the multiplexer by default."]
    angle_bits: Annotated[
        int | None, "the bits to which a lookup loader rounds each angle, 16 by default."
    ]


class SliceOptions(LoaderOptions, total=False):
    encoding: Annotated[
        Literal["slices", "raw"] | None,
        "what the circuit loads: the slices of a classical transform (the default), or the raw "
        "tensor, which it then transforms itself.",
    ]
    transform: Annotated[
        Transform | None, "what turns the tubes into slices, the DFT by default. See `Transform`."
    ]


class PhaseOptions(TypedDict, total=False):
    phase_bits: Annotated[
        int | None, "phase estimation's number of phase qubits, up to 16 and usually 6 by default."
    ]
    epsilon: Annotated[
        ArrayLike | None,
        "in place of the phase bits, the precision as a fraction of a slice's norm. It is one "
        "number or one per slice.",
    ]
    window: Annotated[
        Window | None, "the state in which the phase qubits start, uniform by default."
    ]


class EstimationOptions(PhaseOptions, SliceOptions):
    """What the circuits that estimate singular values take."""


class PolynomialOptions(TypedDict, total=False):
    gap: Annotated[
        float | None,
        "half the width of the edge of a step or soft gain under QSVT, as a fraction of a slice's "
        "norm. By default it is a tenth of the threshold, kept between 0.01 and 0.1.",
    ]
    error: Annotated[
        float | None,
        "the largest error of the gain outside that edge, 0.003 by default. The least is 1e-7.",
    ]
    degree: Annotated[int | None, "in place of gap and error, the even degree of the polynomial."]


class FilterOptions(PolynomialOptions, PhaseOptions, LoaderOptions, total=False):
    """The keywords that set a filter's precision. An option of one method selects that method."""

    soft: Annotated[bool | None, "another way to ask for the soft gain."]
    tolerance: Annotated[
        float | None,
        "drop the lightest rotations of the loaders, moving no slice by more than this share of "
        "its norm.",
    ]


class QSVTOptions(FilterOptions, SliceOptions, total=False):
    gain: Annotated[
        Gain | None, "the factor g on each singular value, the paper's step by default. See `Gain`."
    ]


class GainOptions(QSVTOptions, total=False):
    method: Annotated[
        Method | None,
        "how the gain is applied: by QSVT, unless an option asks for phase estimation. See "
        "`Method`.",
    ]


class SelectionOptions(TypedDict, total=False):
    threshold: Annotated[
        ArrayLike | Literal["tune"] | None,
        "the singular value τ of the gain, as one number or one per slice. By default it comes "
        "from the slices' norms, and is at most half the largest singular value.",
    ]
    rank: Annotated[
        int | None, "instead, keep this many values of each slice, found by sampling the spectrum."
    ]
    top: Annotated[int | None, "instead, keep this many values over all slices."]
    rank_error: Annotated[
        float | None, "with a rank, take Lemma 5's threshold for this relative error, unsampled."
    ]


class RunOptions(TypedDict, total=False):
    backend: Annotated[
        Backend,
        "where to run: aer (the default), gates, sparse, model, or a device such as FakeBoston. "
        "See `Backend`.",
    ]
    shots: Annotated[
        int | None,
        "how many shots to take. A simulation is exact by default, and a device takes 4,096.",
    ]
    seed: Annotated[
        int | np.random.Generator | None,
        "makes the run repeatable. It is a whole number or a NumPy ``Generator``.",
    ]
    initial_layout: Annotated[
        Sequence[int] | None,
        "the device's qubit for each of the circuit's. By default the compiler chooses them.",
    ]
    executor: Annotated[Executor | None, "spreads the simulation over workers."]
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        "a folder that keeps each finished step, so that the same call goes on after an "
        "interruption.",
    ]


class FilterRunOptions(GainOptions, RunOptions, total=False):
    """What every task that runs a filter takes."""

    mitigate: Annotated[
        bool | None, "measure how far a device's noise damps the signal, and correct for that."
    ]


class TaskOptions(SelectionOptions, FilterRunOptions):
    """The same, for a task whose user says which singular values to keep."""


class RecommendOptions(TaskOptions, total=False):
    circuits: Annotated[
        int | None, "how many circuits of random reflections each user gets, 2,000 by default."
    ]


class EstimationRunOptions(EstimationOptions, RunOptions):
    """What the tasks that estimate singular values take."""
