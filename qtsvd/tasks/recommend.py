"""Context-aware recommendation by Algorithm 4."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.backends.run import Backend, Run
from qtsvd.errors import InputError, RunError, warn
from qtsvd.io.output import PathLike
from qtsvd.numerics.filters import Filter
from qtsvd.options import FilterOptions, Gain, Method, Transform
from qtsvd.progress import showing, track
from qtsvd.ratings import Ratings
from qtsvd.tasks.batch import Answering, Batch
from qtsvd.tasks.recommendation import Recommendation
from qtsvd.tasks.selection import Selection


def recommend(
    T: ArrayLike | Ratings,
    user: object,
    context: object = None,
    *,
    threshold: ArrayLike | Literal["tune"] | None = None,
    rank: int | None = None,
    top: int | None = None,
    rank_error: float | None = None,
    gain: Gain | None = None,
    transform: Transform | None = None,
    method: Method | None = None,
    exclude_rated: bool = False,
    amplify: int | Literal["auto"] = 0,
    signed: bool = False,
    compare: bool = False,
    backend: Backend = None,
    shots: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    **options: Unpack[FilterOptions],
) -> Recommendation:
    """Rank the items for one user in one context, by Algorithm 4.

    In every slice ``H = U Σ V†`` of the tensor, the user's row x becomes ``x V g(Σ) V†`` for the
    gain g. An item's probability is the square of its entry in the result.

    Args:
        T: the preference tensor, users x items x contexts, or what `load_ratings` returns.
        user: an index into an array, or a label of the ratings. A new user is given by their
            ratings: as an array of items by contexts, as ``{(item, context): rating}``, as
            ``{item: rating}`` in the context asked for, or as `Ratings` that hold one user.
        context: an index or a label; with several context modes, one for each. Leave it out if
            the data has only one.
        threshold: the singular value τ of the gain: one number, or one per slice. ``"tune"`` picks
            it on likes held out from T. Without this, ``rank`` or ``top``, it is one number from
            the slices' norms, which is at most half the largest singular value.
        rank: instead, put each slice's threshold below this many of its sampled singular values.
        top: instead, put one threshold below this many of those of all slices.
        rank_error: with ``rank``, take Lemma 5's threshold for this relative error, unsampled.
        gain: the gain g. The default is the paper's step; ``"ridge"`` recommends better.
        transform: what turns the tubes into slices, the DFT by default.
        method: ``"qsvt"`` or ``"qpe"``. By default it is QSVT, unless an option asks for the other.
        exclude_rated: leave out the items that the user has rated in this context.
        amplify: rounds of amplitude amplification, or ``"auto"`` to find the best number.
        signed: also read the signs, and rank by scores in the data's units.
        compare: add the answer of the classical t-SVD with the same gain.
        backend: Aer by default; ``"gates"``, ``"model"``, or a device. See `Backend`.
        shots: how many to take. None gives exact probabilities, where the backend has them.
        seed: makes the shots repeatable.
        executor: spreads the simulation over workers.
        checkpoint: a folder that keeps each finished run, so that the same call can resume.
        options: the filter's precision and the loader; see `FilterOptions`.

    Returns:
        The ranked items, with the threshold, the filter and the backend that gave them.

    Raises:
        InputError: if the data, the user, the context or an option cannot be used.
        RunError: if the filter keeps nothing for this user, or the backend fails.
        TooLargeError: if the run does not fit the memory or the device.

    Example:
        >>> ratings = qtsvd.demo_ratings()
        >>> result = qtsvd.recommend(ratings, "u4", "weekday", gain="ridge", exclude_rated=True)
        >>> result.ranked(1)[0][0]
        'musical'
        >>> newcomer = {"action": 5, "thriller": 4}
        >>> result = qtsvd.recommend(ratings, newcomer, "weekday", gain="ridge", exclude_rated=True)
        >>> result.ranked(1)[0][0]
        'sci-fi'
    """
    run = Run.of(backend, shots, seed, executor, checkpoint)
    filtering = Filter.of(method, gain, transform, **options)
    selection = Selection(threshold, rank, top, rank_error)
    answering = Answering.of(exclude_rated, amplify, signed, compare)
    with showing("recommend"):
        batch = Batch(T, [(user, context)], selection, filtering, run, answering)
        return batch.answer(*batch.asked[0])


def recommend_many(
    T: ArrayLike | Ratings,
    requests: Iterable[tuple[object, object]],
    *,
    threshold: ArrayLike | Literal["tune"] | None = None,
    rank: int | None = None,
    top: int | None = None,
    rank_error: float | None = None,
    gain: Gain | None = None,
    transform: Transform | None = None,
    method: Method | None = None,
    exclude_rated: bool = False,
    amplify: int | Literal["auto"] = 0,
    signed: bool = False,
    compare: bool = False,
    backend: Backend = None,
    shots: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    **options: Unpack[FilterOptions],
) -> list[Recommendation | None]:
    """Answer several requests as `recommend` does, with the common work done once.

    The thresholds are chosen once. Users share runs on Aer, one decomposition in the model, and one
    job on a device.

    Args:
        T: the preference tensor, or what `load_ratings` returns.
        requests: pairs of a user and a context, each as in `recommend`.
        shots: how many to take for each user.
        threshold, rank, top, rank_error, gain, transform, method: as in `recommend`.
        exclude_rated, amplify, signed, compare, backend, seed, executor, options: likewise.
        checkpoint: likewise.

    Returns:
        One result for each request. Where the run keeps nothing, that is None and comes with a
        warning, so that the other answers are not lost.

    Raises:
        InputError: if the data, a request or an option cannot be used.
        TooLargeError: if the run does not fit the memory or the device.
    """
    pairs = list(requests) if isinstance(requests, Iterable) else []
    if not pairs or any(not isinstance(p, tuple | list | np.ndarray) or len(p) != 2 for p in pairs):
        raise InputError("requests must list at least one pair (user, context)")
    run = Run.of(backend, shots, seed, executor, checkpoint)
    filtering = Filter.of(method, gain, transform, **options)
    selection = Selection(threshold, rank, top, rank_error)
    answering = Answering.of(exclude_rated, amplify, signed, compare)
    results: list[Recommendation | None] = []
    with showing("recommend"):
        batch = Batch(T, pairs, selection, filtering, run, answering)
        for index, context in track(batch.asked):
            try:
                results.append(batch.answer(index, context))
            except RunError as error:
                warn(f"no answer: {error}")
                results.append(None)
    return results
