"""The types of the options that several functions share. Each means the same everywhere."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from qtsvd.checks import Array
from qtsvd.loading import LOADERS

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

Method: TypeAlias = Literal["qsvt", "qpe"]
"""How a gain is applied: by quantum singular value transformation (``"qsvt"``), or by quantum phase
estimation (``"qpe"``)."""

Window: TypeAlias = Literal["uniform", "kaiser"] | tuple[Literal["kaiser"], float]
"""The state in which the phase register starts: ``"uniform"``, or tapered by a Kaiser window of
shape β, as ``("kaiser", β)``. ``"kaiser"`` alone has β = 3.75."""

Weights: TypeAlias = Literal["equal", "energy"]
"""How often a spectrum's shots come from each singular value: ``"equal"``, or by ``"energy"``, in
proportion to σ²."""


class FilterOptions(TypedDict, total=False):
    """The keywords that set a filter's precision, wherever a function takes ``method``.

    F is the Frobenius norm of a slice. An option of one method selects that method.
    """

    gap: float | None
    """QSVT: half the width of the edge of a step or soft gain, as a fraction of F. By default it
    is a tenth of the threshold, kept between 0.01 and 0.1."""
    error: float | None
    """QSVT: the largest error of the gain outside that edge, 1e-7 or more. The default is 0.003."""
    degree: int | None
    """QSVT: the even degree of the polynomial, in place of ``gap`` and ``error``."""
    phase_bits: int | None
    """Phase estimation: the number of phase qubits, up to 16. The default is 6."""
    epsilon: ArrayLike | None
    """Phase estimation: in place of ``phase_bits``, the precision as a fraction of F. It is one
    number or one per slice."""
    window: Window | None
    """Phase estimation: the state in which the phase register starts, uniform by default."""
    soft: bool | None
    """True is another way to write ``gain="soft"``."""
    tolerance: float | None
    """Drop the lightest rotations of the loaders, moving no slice by more than this times F."""
    loader: Loader | None
    """The circuit that loads the data, ``"multiplexer"`` by default."""
    angle_bits: int | None
    """The bits to which the loaders ``"lookup"`` and ``"parallel"`` round each angle."""
