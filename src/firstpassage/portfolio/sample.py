"""Statistics of a weighted sample of losses, each with its standard error."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..montecarlo.estimates import Estimate
from ..montecarlo.trust import FEW_EVENTS, effective_events

SAME = 1e-11  # losses this close, relatively, are one sum taken in different orders
Z95 = 1.96
UNSEEN = 2  # events added to the variance of a small count, which keeps its coverage near 95%


def normalised(weights: Array) -> Array:
    """Weights that average 1. The large ones take up the slack, which leaves the tail alone."""
    slack = (weights.sum() - len(weights)) / (weights * weights).sum()
    adjusted = weights / np.maximum(1 + slack * weights, 0.5)
    return np.asarray(adjusted / adjusted.mean())


def merge_ties(losses: Array) -> None:
    """Give equal losses equal bits."""
    order = np.argsort(losses)
    ordered = losses[order]
    new = np.diff(ordered, prepend=-np.inf) > SAME * ordered
    losses[order] = ordered[new][new.cumsum() - 1]


def mean(values: Array, weights: Array) -> Estimate:
    """The weighted mean. Its error allows for the way that the weights were `normalised`."""
    squares = weights * weights
    residuals = weights * (values - (squares * values).sum() / squares.sum())
    stderr = residuals.std(ddof=1) / np.sqrt(len(values))
    return Estimate(float((weights * values).mean()), float(stderr))


def events(values: Array, weights: Array) -> float:
    terms = values * weights / (np.abs(values).max() or 1)
    return float(effective_events(terms.sum(), (terms * terms).sum()))


def frequencies(total: Array, squares: Array, weights: Array, rarest: float) -> Estimate:
    """Probabilities of some events, from the sums of their paths' weights and squared weights.

    One seen on few paths, or missed on few, is not given a near-zero error. `rarest` is the weight
    that a path beyond all those seen would have.
    """
    n, every = len(weights), (weights * weights).sum()
    p, level = total / n, squares / every
    variance = np.maximum(squares * (1 - level) - n * (p - level) ** 2, 0)
    for part, part_squares, unit in (total, squares, rarest), (n - total, every - squares, 1.0):
        size = np.where(part > 1e-9, part_squares / np.maximum(part, 1e-9), unit)
        variance += UNSEEN * size**2 * (part < FEW_EVENTS * size)
    return Estimate(p.clip(0, 1), np.sqrt(variance) / n)


class Tail(NamedTuple):
    """The worst outcomes, which have probability ``1 - level``."""

    edge: Estimate  # the value at risk
    inside: Array  # how much of each path is in the tail: those on the edge share what is left
    around: Array  # whether each path lies within the edge's 95% interval


def tail(loss: Array, weights: Array, level: float) -> Tail:
    """The edge's error is read off the quantiles at the ends of the level's own 95% interval."""
    order, size = np.argsort(-loss, kind="stable"), len(loss) * (1 - level)
    ordered, above = loss[order], weights[order].cumsum()

    def rank(weight: float) -> int:
        return min(int(np.searchsorted(above, weight + 1e-6, side="right")), len(loss) - 1)

    edge = ordered[rank(size)]
    beyond, on = loss > edge, loss == edge
    inside = beyond + on * max(size - weights[beyond].sum(), 0) / weights[on].sum()
    worst = np.zeros(len(loss))
    worst[order[: rank(size) + 1]] = 1
    slack = Z95 * len(loss) * mean(worst, weights).stderr
    window = ordered[rank(size - slack) : rank(size + slack) + 1]
    high, low = window[0], window[-1]
    # Where losses come in lumps the edge is right, or else out by a whole lump.
    lumpy = -np.diff(window).min(initial=0) > (high - low) / 4
    reach = 1.001 * max(high - edge, edge - low) if lumpy else (high - low) / 2
    return Tail(Estimate(float(edge), float(reach / Z95)), inside, (loss >= low) & (loss <= high))
