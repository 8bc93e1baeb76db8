"""The paper's guarantees for recommendation: Assumption 2, Lemmas 4 and 5, and Theorem 5."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_fraction, as_tensor, per_slice
from qtsvd.classical.sampling import subsampling_error
from qtsvd.classical.slicing import Slicing
from qtsvd.classical.transforms import Transform
from qtsvd.classical.truncation import as_rank
from qtsvd.errors import InputError

_VACUOUS_EPSILON = 0.5  # Where (ε / (1 - ε))² reaches 1.


def bad_recommendation_bound(epsilon: float) -> float:
    """Return Lemma 4's bound (ε / (1 - ε))² on the chance of a bad recommendation.

    It holds for a sample from any Ã with ‖A - Ã‖ ≤ ε ‖A‖ in the Frobenius norm, where A holds 1
    for good and 0 for bad.

    Args:
        epsilon: the relative error ε.

    Returns:
        The bound. From ε = 1/2 on the lemma says nothing, and the result is 1.

    Raises:
        InputError: if epsilon is not a number of at least 0.
    """
    if isinstance(epsilon, bool) or not isinstance(epsilon, numbers.Real) or not epsilon >= 0:
        raise InputError(f"epsilon must be a number of at least 0, not {epsilon!r}")
    return 1.0 if epsilon >= _VACUOUS_EPSILON else float(epsilon / (1 - epsilon)) ** 2


def lemma5_threshold(
    A: ArrayLike, rank: int, epsilon: ArrayLike, *, transform: Transform = "dft"
) -> Array:
    """Return Lemma 5's threshold ε F / sqrt(k) for each slice, F being its Frobenius norm.

    If a slice lies within ε F of a matrix of rank k, truncating it at this threshold changes it
    by at most 2 ε F. No decomposition is computed.

    Args:
        A: the tensor, of order 3 or more.
        rank: k, from 1 to min(N1, N2).
        epsilon: ε, from 0 to 1; one number, or one per slice.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        An array of shape (N3, ..., Np).

    Raises:
        InputError: if A is not a finite tensor, or an option does not fit it.
    """
    tensor = as_tensor(A)
    share = _as_relative_errors(epsilon, "epsilon", tensor) / math.sqrt(as_rank(rank, tensor))
    slicing = Slicing.of(transform, tensor)
    scaled, scale = _normalised(tensor)
    norms = scale * np.linalg.norm(slicing.to_stack(scaled), axis=(1, 2))
    return share * slicing.spread(norms).reshape(slicing.modes)


def typicality(T: ArrayLike) -> float:
    """Return the smallest γ of Assumption 2, which says how alike the users are in weight.

    With the mean taken over users and contexts, every user i and context m has::

        1 / (1 + γ) ≤ ‖T[i, :, m]‖² / mean ≤ 1 + γ

    Args:
        T: the preferences, indexed by user, item and context.

    Returns:
        γ, which is infinite if some user has only zeros in some context.

    Raises:
        InputError: if T is not a finite tensor.
    """
    scaled, _ = _normalised(as_tensor(T))
    weights = np.sum(np.abs(scaled) ** 2, axis=1)
    least, mean, most = float(weights.min()), float(weights.mean()), float(weights.max())
    return math.inf if least == 0 else max(most / mean, mean / least) - 1


@dataclass(frozen=True)
class Theorem5Bound:
    """What Theorem 5 guarantees for a share of the users, each with a given probability."""

    epsilon: float
    """The most relative error in such a user's approximated preferences."""
    bad_recommendation: float
    """The most chance that such a user is given a bad recommendation."""
    probability: float
    """The least probability, over the subsampling, with which both bounds hold."""
    user_share: float
    """The least share of the users that the bounds cover."""

    @property
    def vacuous(self) -> bool:
        """Whether the theorem says nothing: ε reaches 1/2, or the probability is 0."""
        return self.epsilon >= _VACUOUS_EPSILON or self.probability == 0

    def __str__(self) -> str:
        if self.epsilon >= _VACUOUS_EPSILON:
            return f"Theorem 5 says nothing here: its epsilon is {self.epsilon:.3g}, not below 1/2"
        if self.vacuous:
            return "Theorem 5 says nothing here: it is only known to hold with probability 0"
        return (
            f"For at least {self.user_share:.1%} of users, with probability at least "
            f"{self.probability:.3g}, the relative error is at most {self.epsilon:.3g} and the "
            f"chance of a bad recommendation at most {self.bad_recommendation:.3g}"
        )


def theorem5_bound(
    T: ArrayLike, *, p: float, rank_error: ArrayLike, delta: float = 0.1, zeta: float = 1.0
) -> Theorem5Bound:
    """Return Theorem 5's guarantee for recommending from a subsample of T.

    With γ the :func:`typicality` of T, the relative error is at most::

        ε = sqrt((1 + ζ)(1/p - 1)) + 2 max(rank_error) sqrt(2 (1 + γ) / (δ p))

    The paper has 1/p - p for :func:`subsampling_error`. Its factor 1 - 1/poly(N), the chance that
    singular value estimation succeeds, depends on the circuit and is left out of the probability.

    Args:
        T: the preferences, with 1 for good and 0 for bad.
        p: the probability with which each entry is seen.
        rank_error: the relative error of the best rank-k approximation to each slice of the
            subsample, which is truncated at :func:`lemma5_threshold`; one number, or one per slice.
        delta: δ, the share of users left out.
        zeta: ζ, how far a user's squared subsampling error may exceed its mean, as a share of it.

    Returns:
        The bounds, and the probability with which they hold.

    Raises:
        InputError: if T is not a finite tensor, or an option lies outside 0 to 1.
    """
    tensor = as_tensor(T)
    p = as_fraction(p, "p", one=True)
    delta = as_fraction(delta, "delta")
    zeta = as_fraction(zeta, "zeta", zero=True, one=True)
    epsilon0 = 2 * float(_as_relative_errors(rank_error, "rank_error", tensor).max())
    gamma = typicality(tensor)
    if math.isinf(gamma):  # Assumption 2 fails, and the theorem with it.
        return Theorem5Bound(math.inf, 1.0, 0.0, 1 - delta)
    from_sampling = math.sqrt((1 + zeta) * subsampling_error(p))
    from_truncation = epsilon0 * math.sqrt(2 * (1 + gamma) / (delta * p))
    epsilon = from_sampling + from_truncation
    probability = _sampling_confidence(tensor, p, gamma, zeta)
    return Theorem5Bound(epsilon, bad_recommendation_bound(epsilon), probability, 1 - delta)


def _sampling_confidence(tensor: Array, p: float, gamma: float, zeta: float) -> float:
    """Bound below the chance that ‖T̃‖² ≤ 2 ‖T‖² / p and a user's error is within ζ of its mean.

    The paper's two Chernoff bounds take every term to be at most 1, which rescaling by 1/p breaks
    when p < 1/2. Here each mean is measured in units of its largest term.
    """
    if p == 1:
        return 1.0
    weight = float(np.linalg.norm(_normalised(tensor)[0])) ** 2
    least_user_weight = weight / (len(tensor) * (1 + gamma))
    error = subsampling_error(p)
    norm_too_large = math.exp(-p * weight / 3) if p < 0.5 else 0  # ‖T̃‖² never exceeds ‖T‖² / p².
    error_too_large = math.exp(-(zeta**2) * min(error, 1 / error) * least_user_weight / 3)
    return max(0.0, 1 - norm_too_large - error_too_large)


def _as_relative_errors(errors: ArrayLike, name: str, tensor: Array) -> Array:
    checked = per_slice(errors, name, tensor.shape[2:])
    if checked.max() > 1:
        raise InputError(f"{name} is a share of a slice's norm: give at most 1, not {errors!r}")
    return checked


def _normalised(tensor: Array) -> tuple[Array, float]:
    """Divide by the largest magnitude, also returned, so that squares stay within range."""
    scale = float(np.abs(tensor).max()) or 1.0
    return tensor / scale, scale
