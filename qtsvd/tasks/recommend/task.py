"""Context-aware recommendation by Algorithm 4."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.algorithms.preferences import NoRatingsError
from qtsvd.errors import InputError, RunError, warn
from qtsvd.options import RecommendOptions
from qtsvd.progress import showing, track
from qtsvd.ratings import Ratings
from qtsvd.signatures import spelled_out
from qtsvd.tasks.common.options import asked_filter
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.recommend.batch import Batch, Requests
from qtsvd.tasks.recommend.choosing import method_of
from qtsvd.tasks.recommend.result import Recommendation


@spelled_out(RecommendOptions)
def recommend(
    T: ArrayLike | Ratings,
    user: object,
    context: object = None,
    *,
    exclude_rated: bool = False,
    amplify: int | Literal["auto"] = 0,
    signed: bool = False,
    compare: bool = False,
    **options: Unpack[RecommendOptions],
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
        gain: the gain g. The default is the paper's step; ``"ridge"`` recommends better.
        method: ``"qsvt"``, ``"qpe"`` or ``"reflections"``. Reflections average many short circuits,
            which gives the ridge gain and signed scores; see `reflection_circuits`.
        shots: how many to take, over all of the user's circuits. A simulation is exact by default,
            and a device takes 4,096, or 100 for each circuit of reflections.
        exclude_rated: leave out the items that the user has rated in this context.
        amplify: rounds of amplitude amplification, or ``"auto"`` to find the best number.
        signed: also read the signs, and rank by scores in the data's units.
        compare: add the answer of the classical t-SVD with the same gain.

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
    method = method_of(signed, amplify, **options)
    run = method.run(**options)
    selection = Selection.of(**options)
    with showing("recommend"):
        batch = Batch(Requests(T, [(user, context)]), selection, method, run, compare=compare)
        return replace(batch.answer(0, exclude_rated), asked=asked_filter(options, method.signed))


@spelled_out(RecommendOptions)
def recommend_many(
    T: ArrayLike | Ratings,
    requests: Iterable[tuple[object, object]],
    *,
    exclude_rated: bool = False,
    amplify: int | Literal["auto"] = 0,
    signed: bool = False,
    compare: bool = False,
    **options: Unpack[RecommendOptions],
) -> list[Recommendation | None]:
    """Answer several requests as `recommend` does, with the common work done once.

    The thresholds are chosen once. Users share runs on Aer, one decomposition in the model, and one
    job on a device. With random reflections, each user has circuits and a job of their own.

    Args:
        T: the preference tensor, or what `load_ratings` returns.
        requests: pairs of a user and a context, each as in `recommend`.
        shots: how many to take for each user.
        exclude_rated, amplify, signed, compare: as in `recommend`.

    Returns:
        One result for each request. Where the user has rated nothing or the run keeps nothing, that
        is None and comes with a warning, so that the other answers are not lost.

    Raises:
        InputError: if the data, a request or an option cannot be used.
        TooLargeError: if the run does not fit the memory or the device.
    """
    pairs = list(requests) if isinstance(requests, Iterable) else []
    if not pairs or any(not isinstance(p, tuple | list | np.ndarray) or len(p) != 2 for p in pairs):
        raise InputError("requests must list at least one pair (user, context)")
    method = method_of(signed, amplify, **options)
    run = method.run(**options)
    selection = Selection.of(**options)
    asked = asked_filter(options, method.signed)
    results: list[Recommendation | None] = []
    with showing("recommend"):
        batch = Batch(Requests(T, pairs), selection, method, run, compare=compare)
        for number in track(range(len(pairs))):
            try:
                results.append(replace(batch.answer(number, exclude_rated), asked=asked))
            except (RunError, NoRatingsError) as error:
                warn(f"no answer: {error}")
                results.append(None)
    return results
