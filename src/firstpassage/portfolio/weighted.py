"""Statistics of a weighted sample of losses, each with its standard error."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..montecarlo.estimates import Estimate
from ..montecarlo.trust import FEW_EVENTS, effective_events

SAME = 1e-11  # losses this close, relatively, are one sum taken in different orders
Z95 = 1.96
FAR = 4  # standard errors, beyond which the truth should hardly ever lie
UNSEEN = 2  # events added to the variance of a small count, which keeps its coverage near 95%


def normalised(weights: Array) -> Array:
    """Weights that average 1. The large ones take up the slack, which leaves the tail alone."""
    slack = (weights.sum() - len(weights)) / (weights * weights).sum()
    adjusted = weights / np.maximum(1 + slack * weights, 0.5)
    return np.asarray(adjusted / adjusted.mean())


def merge_ties(losses: Array) -> Array:
    """A copy in which equal losses have equal bits."""
    order = np.argsort(losses)
    ordered = losses[order]
    is_new = np.diff(ordered, prepend=-np.inf) > SAME * ordered
    merged = np.empty_like(losses)
    merged[order] = ordered[is_new][is_new.cumsum() - 1]
    return merged


def mean(values: Array, weights: Array) -> Estimate[float]:
    """The weighted mean. Its error allows for the way that the weights were `normalised`."""
    squares = weights * weights
    residuals = weights * (values - (squares * values).sum() / squares.sum())
    stderr = residuals.std(ddof=1) / np.sqrt(len(values))
    return Estimate(float((weights * values).mean()), float(stderr))


def events(values: Array, weights: Array) -> float:
    """The effective number of paths that carry the mean of some values."""
    if not values.any():
        return 0.0
    terms = values * weights / np.abs(values).max()
    return float(effective_events(terms.sum(), (terms * terms).sum()))


def frequencies(bins: Array, weights: Array, count: int, at_least: bool) -> Estimate[Array]:
    """The probability of each of `count` bins or, `at_least`, of reaching bins 1 to `count`.

    One seen on few paths, or missed on few, is not given a near-zero error.
    """
    n, all_squares = len(weights), (weights * weights).sum()
    size = count + 1 if at_least else count
    total, squares = np.bincount(bins, weights, size), np.bincount(bins, weights * weights, size)
    if at_least:
        total, squares = _from_each_on(total)[1:], _from_each_on(squares)[1:]
    p, centre = total / n, squares / all_squares
    variance = np.maximum(squares * (1 - centre) - n * (p - centre) ** 2, 0)  # as in `mean`

    rarest = weights[np.argsort(bins, kind="stable")[-FEW_EVENTS:]].mean()
    variance += _few_events(total, squares, unseen_weight=rarest)
    variance += _few_events(n - total, all_squares - squares, unseen_weight=1.0)
    return Estimate(p.clip(0, 1), np.sqrt(variance) / n)


def _from_each_on(values: Array) -> Array:
    return values[::-1].cumsum()[::-1]


def _few_events(total: Array, squares: Array, unseen_weight: float) -> Array:
    """The variance of `UNSEEN` more events, for the counts that have few."""
    typical = np.where(total > 1e-9, squares / np.maximum(total, 1e-9), unseen_weight)
    return np.where(total < FEW_EVENTS * typical, UNSEEN * typical**2, 0.0)


class Tail(NamedTuple):
    """The worst outcomes, which have probability ``1 - level``."""

    edge: Estimate[float]  # the value at risk
    inside: Array  # how much of each path is in the tail: those on the edge share what is left
    around: Array  # whether each path lies within the edge's 95% interval
    lower_edges: Array  # some that the sample cannot rule out, down to `FAR` standard errors
    lumps: Array  # losses that could be the edge, and that outweigh a standard error of the tail


def tail(loss: Array, weights: Array, level: float) -> Tail:
    """The edge's error is read off the quantiles at the ends of the level's own intervals."""
    size = len(loss) * (1 - level)  # the tail's weight
    order = np.argsort(-loss, kind="stable")
    ordered, weight_above = loss[order], weights[order].cumsum()

    def rank(weight: float) -> int:
        return min(int(np.searchsorted(weight_above, weight + 1e-6, side="right")), len(loss) - 1)

    edge = ordered[rank(size)]
    beyond, on_edge = loss > edge, loss == edge
    left = max(size - weights[beyond].sum(), 0)
    inside = np.where(on_edge, left / weights[on_edge].sum(), beyond)

    worst = np.zeros(len(loss))
    worst[order[: rank(size) + 1]] = 1
    size_error = len(loss) * mean(worst, weights).stderr

    def window(z: float) -> Array:
        """The losses that could be the edge, were the tail's weight out by z standard errors."""
        return ordered[rank(size - z * size_error) : rank(size + z * size_error) + 1]

    likely = window(Z95)
    stderr = max(_reach(edge, likely) / Z95, _reach(edge, window(FAR)) / FAR)
    around = (loss >= likely[-1]) & (loss <= likely[0])
    lower_edges = np.unique([window(z)[-1] for z in range(1, FAR + 1)])
    candidates = np.unique(window(FAR))
    near = np.flatnonzero((loss >= candidates[0]) & (loss <= candidates[-1]))
    weight_of = np.bincount(np.searchsorted(candidates, loss[near]), weights[near])
    lumps = candidates[weight_of > max(size_error, FEW_EVENTS * weights[near].mean())]
    return Tail(Estimate(float(edge), stderr), inside, around, lower_edges, lumps)


def _reach(edge: float, window: Array) -> float:
    """Half of a window's width. But if losses come in lumps, the edge is right or a lump out."""
    high, low = window[0], window[-1]
    lumpy = -np.diff(window).min(initial=0) > (high - low) / 4
    return float(1.001 * max(high - edge, edge - low) if lumpy else (high - low) / 2)
