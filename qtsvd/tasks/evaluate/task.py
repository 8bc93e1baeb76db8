"""Hit rate and NDCG on held-out likes, for Algorithm 4 and for classical recommenders."""

from __future__ import annotations

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.algorithms.preferences import Preferences
from qtsvd.checks import as_choice, as_fraction, as_integer
from qtsvd.errors import InputError, warn
from qtsvd.options import RecommendOptions
from qtsvd.progress import showing, track
from qtsvd.ratings import Ratings
from qtsvd.signatures import spelled_out
from qtsvd.tasks.common.options import asked_filter
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.evaluate.contest import Contest
from qtsvd.tasks.evaluate.result import Evaluation, Score
from qtsvd.tasks.recommend.choosing import method_of
from qtsvd.tasks.tuning.holdout import Hide, given_split, listed, random_split


@spelled_out(RecommendOptions)
def evaluate(
    T: ArrayLike | Ratings,
    *,
    test: ArrayLike | Ratings | None = None,
    hide: Hide = "entries",
    share: float = 0.2,
    at: int = 10,
    splits: int = 5,
    matrix_rank: int | None = None,
    signed: bool = False,
    **options: Unpack[RecommendOptions],
) -> Evaluation:
    """Hide some likes, and measure how high Algorithm 4 and classical recommenders rank them.

    Every positive entry is a like, so turn ratings into likes first. A hidden like competes with
    the items that its user has not visibly rated in that context. Items that the user likes or has
    rated in other contexts are left out too, for every method, if at most a quarter of the likes to
    find are of that kind. In place r a like adds 1 to the hit rate and 1 / log2(r + 1) to the NDCG
    if r ≤ ``at``, and tied items share their places evenly.

    Args:
        T: the preference tensor, dense or sparse, or what `load_ratings` returns.
        test: ratings whose likes are to be found, in place of hiding some of T. They are matched
            to T by label, or by position if either has no labels. Likes of an unknown user, item
            or context, those that T has rated, and any that are no candidates are counted in
            ``left_out``.
        hide: ``"entries"`` hides single likes, and ``"pairs"`` a user's likes of an item in all
            contexts. Tuning holds out in the same way, also with ``test``.
        share: how much to hide.
        at: the length of the list that counts as a hit.
        splits: the number of random splits.
        matrix_rank: the rank of the baseline "matrix SVD". By default it is tuned in each split.
        threshold: as in `recommend`. ``"tune"`` tunes in each split, on its visible likes alone.
        signed: rank by the filtered ratings with their signs, and not by their sizes. Random
            reflections always do.
        shots: how many to take for each user.
        seed: fixes the splits, the tuning and the shots.

    Returns:
        The scores of each method, the candidates, and the thresholds that Algorithm 4 used.

    Raises:
        InputError: if the data or an option cannot be used, or there is no like to find.
        RunError: if the backend fails.
        TooLargeError: if the run does not fit the memory or the device.

    Example:
        >>> result = qtsvd.evaluate(qtsvd.demo_ratings(), gain="ridge", at=2, splits=1, seed=0)
        >>> list(result.scores)
        ['quantum', 't-SVD', 'matrix SVD', 'popularity', 'history', 'EASE']
    """
    method = method_of(signed, **options)
    run = method.run(**options)
    selection = Selection.of(**options)
    as_choice(hide, "hide", ("entries", "pairs"))
    at = as_integer(at, "at", 1)
    if matrix_rank is not None:
        matrix_rank = as_integer(matrix_rank, "matrix_rank", 1)
    share, splits = as_fraction(share, "share"), as_integer(splits, "splits", 1)
    if test is not None:
        if share != 0.2 or splits not in (1, 5):
            raise InputError("test is the one split to score: leave out share and splits")
        splits = 1
    preferences = _real(T)
    _warn_if_misleading(preferences, at, method.signed)

    given, left_out = (None, {}) if test is None else given_split(preferences, _real(test))
    if left_out:
        warn(f"some likes of the test set are left out ({listed(left_out)})")
    contest = Contest(
        selection, method, run, hide, at, matrix_rank, preferences.sparse, test is not None
    )
    with showing("evaluate"):
        for rng in track(run.rng.spawn(splits)):  # the splits do not depend on the shots
            split = given or random_split(preferences.entries, hide, share, rng)
            contest.score(split, rng)
    scores = {
        name: Score(*np.mean(runs, 0).tolist(), *np.std(runs, 0).tolist())
        for name, runs in contest.measured.items()
    }
    return Evaluation(
        scores,
        at,
        hide,
        share if test is None else None,
        splits,
        run.backend,
        run.shots_taken,
        thresholds=tuple(contest.thresholds),
        filter=max(contest.filters, key=lambda summary: summary.get("degree", 0)),
        left_out=left_out,
        skipped=contest.skipped,
        candidates=split.candidates,
        asked=asked_filter(options, method.signed),
        **run.noise_facts(),
    )


def _real(ratings: ArrayLike | Ratings) -> Preferences:
    preferences = Preferences(ratings)
    if np.iscomplexobj(preferences.entries.values):
        raise InputError("evaluate needs real ratings, not complex ones")
    return preferences


def _warn_if_misleading(preferences: Preferences, at: int, signed: bool) -> None:
    items = len(preferences.items)
    if at >= items:
        warn(f"a list of {at} holds all {items} items, so all are hits: set at lower")
    if not signed and (preferences.entries.values < 0).any():
        warn(
            "Algorithm 4 cannot see signs, and ranks negative ratings as likes: set like or signed"
        )
