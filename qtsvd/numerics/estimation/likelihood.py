"""Singular values from a histogram of phase outcomes, by maximum likelihood.

A *fit* is an array: `fit[:-1]` are the ratios σ/F, and `fit[-1]` is the share of the shots that is
noise. `histograms.py` defines its deviance, which is least for the likeliest fit. A value's
*position* is where it lies on the scale of the outcomes y, on which the outcomes are the integers.

The deviance has local minima: a value near an outcome looks much like its mirror image on the other
side of that outcome, and close values can swap. So the search descends from many starts at once,
and the errors come from how far the plausible fits lie apart.
"""

from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.estimation.histograms import HistogramModel, valid_fits

MAX_FITTED_BITS = 12  # the first guess holds a table that grows fourfold with each phase bit
_LEADING = 10  # values whose mirror images are always tried
_MOST_ROUNDS = 10
_WORTH_ANOTHER_ROUND = 4  # a fall in deviance that chance gives once in twenty times
_DESCENT_STEPS = 40
_SETTLED = 1e-3  # a change in deviance too small to matter
# The number of starts falls as each gets dearer, to keep this many numbers in one array.
_NUMBERS_AT_ONCE, _FEWEST_STARTS, _MOST_STARTS = 2**18, 6, 48


class Estimate(NamedTuple):
    ratios: Array
    errors: Array


def fit_ratios(
    histogram: Array,
    count: int,
    estimator: Estimator,
    *,
    by_energy: bool,
    noisy: bool,
    fill: float = 1.0,
    rough: bool = False,
) -> Estimate:
    """Return `count` ratios σ/F, descending, with their standard errors.

    A shot comes from a value with weight σ²/F² if `by_energy`, else from each alike. With `noisy`
    the fit allows for a uniform background. `fill` is F as a share of the circuit's scale.

    A `rough` fit descends from one start only, and its errors are half a step. That
    is enough to tell how many values lie above a threshold.
    """
    if count == 1:
        return Estimate(np.ones(1), np.zeros(1))
    shots = histogram.sum()
    if shots == 0:  # nothing is known: equal values, with an error of half their range
        return Estimate(np.full(count, count**-0.5), np.full(count, 0.5))
    model = HistogramModel(estimator, count, shots, by_energy, noisy, fill)
    seen = model.binned(histogram)
    rng = np.random.default_rng(0)  # equal counts give equal answers, whatever made them
    affordable = _NUMBERS_AT_ONCE // (count * estimator.size)
    copies = min(max(affordable, _FEWEST_STARTS), _MOST_STARTS)

    best, tried = _first_guess(model, seen), []
    if rough:
        return Estimate(_descend(model, best[None], seen)[0, :-1], np.full(count, model.step / 2))
    for round_number in range(_MOST_ROUNDS):
        starts = np.vstack([_scattered(model, best, copies, rng), _mirrored(model, best)])
        fits = _descend(model, starts, seen)
        tried.append(fits)
        deviances = model.deviance(fits, seen)
        best = fits[deviances.argmin()]
        improvement = deviances[0] - deviances.min()  # row 0 started from the best so far
        if round_number > 0 and improvement < _WORTH_ANOTHER_ROUND:
            break
    # Fits to histograms drawn from the best one show how far chance alone moves the values.
    redrawn = rng.poisson(model.expected(best[None]), (copies, len(seen)))
    tried.append(_descend(model, _scattered(model, best, copies, rng, spread=0.1), redrawn))
    return Estimate(best[:-1], _errors(model, best, np.concatenate(tried), seen))


def _first_guess(model: HistogramModel, seen: Array) -> Array:
    """Spread the shots over a fine grid of values, and read one value off each equal part of it.

    The spreading is by expectation-maximisation, which has no local minima here.
    """
    points = max(2 * model.size, 256)
    grid = np.cos(np.pi / 2 * (np.arange(points) + 0.5) / points)
    kernels = np.vstack([model.kernels(grid), model.uniform])
    shares = np.append(np.full(points, 1 / points), 0.1 * model.noisy)  # the last is the noise's
    for _ in range(300):
        shares *= kernels @ (seen / model.shots / (shares @ kernels + 1e-300))
    # A point's share of the shots, over the share of one value, is the number of values there.
    values_above = np.cumsum(shares[:-1] / shares[:-1].sum() / model.weights(grid))
    # Value k lies where that running count passes k + 1/2.
    ratios = np.interp(np.arange(model.count) + 0.5, values_above, grid)
    return valid_fits(np.append(ratios, shares[-1])[None])[0]


def _scattered(
    model: HistogramModel, fit: Array, copies: int, rng: np.random.Generator, spread: float = 0.5
) -> Array:
    """Return the fit, and copies with a few values mirrored and all moved a little.

    `spread` bounds both the chance of mirroring a value and the usual length of a move.
    """
    positions = np.tile(model.positions(fit[:-1]), (copies, 1))
    chosen = rng.random(positions.shape) < min(spread, 2 / model.count)
    positions = np.where(chosen, _mirror_image(positions), positions)
    reach = spread * rng.random((copies, 1)) ** 2  # squared, so that most copies move little
    positions += reach * rng.standard_normal(positions.shape)
    fits = np.hstack([model.ratios_at(positions), np.full((copies, 1), fit[-1])])
    fits[0] = fit
    return valid_fits(fits)


def _mirrored(model: HistogramModel, fit: Array) -> Array:
    """Return a copy of the fit for each leading value, with that one mirrored."""
    leading = np.arange(min(model.count, _LEADING))
    positions = model.positions(fit[leading])
    fits = np.tile(fit, (len(leading), 1))
    fits[leading, leading] = model.ratios_at(_mirror_image(positions))
    # The small values make up for the change in norm, so that the other leading ones stay put.
    rest = (fit[_LEADING:-1] ** 2).sum()
    if rest > 0.01:  # otherwise they hold too little to do so
        room = 1 - (fits[:, :_LEADING] ** 2).sum(1, keepdims=True)
        fits[:, _LEADING:-1] *= np.sqrt(room.clip(0) / rest)
    return valid_fits(fits)


def _mirror_image(positions: Array) -> Array:
    return 2 * np.rint(positions) - positions


def _descend(model: HistogramModel, starts: Array, seen: Array) -> Array:
    """Improve each fit by the method of Levenberg and Marquardt, until it stops improving.

    `seen` is one histogram, or one for each fit.
    """
    fits, seen = starts.copy(), np.broadcast_to(seen, (len(starts), len(model.uniform)))
    deviances = model.deviance(fits, seen)
    # At first, a tenth of the curvature that one value's shots give.
    damping = np.full(len(fits), model.shots / model.count / (model.step / model.fill) ** 2 / 10)
    least_damping = model.shots * 1e-7  # keeps the equations solvable where two values coincide
    moving = np.arange(len(fits))
    for _ in range(_DESCENT_STEPS):
        expected, noise, slopes = model.linearised(fits[moving])
        residuals = (seen[moving] - expected) / noise
        trials = valid_fits(fits[moving] + _damped_step(slopes, residuals, damping[moving]))
        improvements = deviances[moving] - model.deviance(trials, seen[moving])
        better = improvements > 0
        fits[moving[better]] = trials[better]
        deviances[moving[better]] -= improvements[better]
        # A good step allows a bolder one, and a bad one calls for a shorter one.
        damping[moving] = np.maximum(damping[moving] * np.where(better, 0.2, 6), least_damping)
        moving = moving[np.abs(improvements) > _SETTLED]
        if not len(moving):
            break
    return fits


def _damped_step(slopes: Array, residuals: Array, damping: Array) -> Array:
    """Solve the damped least-squares problems, in the smaller of their two dimensions."""
    unknowns, bins = slopes.shape[1:]
    diagonal = damping[:, None, None] * np.eye(min(unknowns, bins))
    if unknowns <= bins:
        return np.linalg.solve(slopes @ slopes.mT + diagonal, slopes @ residuals[..., None])[..., 0]
    return (slopes @ np.linalg.solve(slopes.mT @ slopes + diagonal, residuals[..., None]))[..., 0]


def _errors(model: HistogramModel, best: Array, tried: Array, seen: Array) -> Array:
    """Return for each value the largest of three estimates of its standard error."""
    deviances = model.deviance(tried, seen)
    # Where the model misses the data, as under a device's noise, the errors grow to match.
    misfit = max(1, deviances.min() / _largest_by_chance(len(seen)))
    allowance = misfit * _largest_by_chance(min(model.count, len(seen)))
    plausible = tried[deviances <= deviances.min() + allowance]
    # The furthest plausible fit counts as two standard errors.
    from_other_fits = np.abs(plausible[:, :-1] - best[:-1]).max(0) / 2
    from_curvature = _curvature_errors(model, best, misfit)
    return np.max([from_other_fits, from_curvature, _errors_of_rare_values(model, best[:-1])], 0)


def _largest_by_chance(freedom: int) -> float:
    """Return the mean of a χ² variable plus three of its standard deviations."""
    return float(freedom + 3 * np.sqrt(2 * freedom))


def _curvature_errors(model: HistogramModel, fit: Array, misfit: float) -> Array:
    """Return the errors from the Fisher information, or half a step where it has none."""
    slopes = model.linearised(fit[None]).slopes[0]
    prior = np.append(np.full(model.count, min(model.step / model.fill, 1) / 2), 1.0)
    covariance = np.linalg.inv(slopes @ slopes.T / misfit + np.diag(prior**-2))
    # The slopes say nothing about all ratios growing together, so that direction keeps the prior's
    # whole variance. F is known and rules it out, so subtract it.
    from_scaling = (prior[:-1] * fit[:-1]) ** 2
    return np.sqrt((covariance.diagonal()[:-1] - from_scaling).clip(1e-18))


def _errors_of_rare_values(model: HistogramModel, ratios: Array) -> Array:
    """Return a least error for values from which only a few shots are to be expected.

    By energy, a value of 1.5/sqrt(shots) gets no shot one time in ten. With equal weights, a value
    of any size may get none. That doubt fades with a value's expected shots n. It does so as
    exp(-n/4), more slowly than the chance of no shot, since one or two shots also say little.
    """
    hidden = min(1.5 / np.sqrt(model.shots), 0.5) if model.by_energy else 0.5
    return hidden * np.exp(-model.shots * model.weights(ratios) / 4)
