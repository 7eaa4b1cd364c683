"""Each firm's share of the expected shortfall, and the share's standard error.

Let a path have the weight w in the tail and the loss L, of which l is one firm's. With q the value
at risk, the firm's share is

    s = sum(w l) / sum(w L).

Raise one path's weight a little. That adds its l and L to the two sums, and pushes as much weight
out of the tail at its edge, where L is q and l is on average e. So the path moves the share by

    w (l - e - s (L - q)) / sum(w L).

The share's variance is the sum of the squares of these moves, less the square of their mean.
Where losses come in lumps, the true edge may lie in another one, with another e and q. So the
lumps near the sample's edge are tried too, and the largest variance is kept.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from ..montecarlo.trust import FEW_EVENTS, FEW_UNEQUAL
from .tails import Losses, Shortfall
from .weighted import UNSEEN

#: Given the paths to use and rows of weights for them: `Job.replay`.
Replay = Callable[[Array, Array], Array]


class _Sums(NamedTuple):
    """For each firm, sums over the paths, named for their terms. x is the excess, L - q."""

    w_l: Array
    w2_l: Array
    w2_l_x: Array
    w2_l2: Array
    e: Array  # a row for each of the `_edges`


def shares(losses: Losses, shortfall: Shortfall, replay: Replay) -> pd.DataFrame:
    """A row for each firm: its part of the shortfall, its share, and the share's error."""
    w = losses.weights * shortfall.tail.inside
    q = shortfall.tail.edge.value
    edges = _edges(losses, shortfall)
    sums = _replayed(losses, shortfall, edges, replay)
    total = w.sum() * shortfall.mean.value
    if total == 0:  # nothing is lost, so every share is 0
        total = 1.0
    share = sums.w_l / total
    places = [q, *shortfall.tail.lumps]
    variances = [
        _squared_moves(sums, share, w, losses.values, q, e, place)
        for e, place in zip(sums.e, places, strict=True)
    ]
    variance = np.max(variances, axis=0)
    variance += _unseen_moves(sums, share, w, losses, shortfall)
    stderr = np.sqrt(variance.clip(0)) / total
    return pd.DataFrame({"shortfall": sums.w_l / w.sum(), "share": share, "share_stderr": stderr})


def _edges(losses: Losses, shortfall: Shortfall) -> Array:
    """Rows of weights that add up to 1: on the paths around the edge, then on each lump."""
    on_lumps = losses.values == shortfall.tail.lumps[:, None]
    rows = losses.weights * np.vstack([shortfall.tail.around, on_lumps])
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def _replayed(losses: Losses, shortfall: Shortfall, edges: Array, replay: Replay) -> _Sums:
    """Run the tail's paths again, to see who defaults on them."""
    tail, exposures = shortfall.tail, losses.exposures
    w, x = losses.weights * tail.inside, losses.values - tail.edge.value
    used = ((w > 0) | edges.any(axis=0)) & (losses.values > 0)
    rows = np.array([w, w * w, w * w * x, *edges])
    by_loan = replay(used, rows[:, used])[:, np.argsort(exposures.kernel_order)]
    w_l, w2_l, w2_l_x, *e = exposures.amount * by_loan
    # A loan is lost together with all of its firm's that outlast it, which gives the cross terms.
    w2_l2 = w2_l * (exposures.amount + 2 * exposures.outlasting())
    by_firm = partial(np.bincount, exposures.firm_of_loan)
    at_edges = np.array([by_firm(row) for row in e])
    return _Sums(by_firm(w_l), by_firm(w2_l), by_firm(w2_l_x), by_firm(w2_l2), at_edges)


def _squared_moves(
    sums: _Sums, s: Array, w: Array, loss: Array, q: float, e: Array, edge: float
) -> Array:
    """The variance of the sum of w (l - e - s x), multiplied out. Here x is from any `edge`."""
    x, w2_l_x = loss - edge, sums.w2_l_x + (q - edge) * sums.w2_l
    w2, w2_x, w2_x2 = (w * w).sum(), (w * w * x).sum(), (w * w * x**2).sum()
    with_l = sums.w2_l2 - 2 * e * sums.w2_l - 2 * s * w2_l_x
    without_l = e**2 * w2 + 2 * e * s * w2_x + s**2 * w2_x2
    total_move = w.sum() * (s * edge - e)
    return np.asarray(with_l + without_l - total_move**2 / len(w))


def _unseen_moves(sums: _Sums, s: Array, w: Array, losses: Losses, shortfall: Shortfall) -> Array:
    """What to add to that variance for the defaults that a small sample may have missed."""
    amount = losses.exposures.firms.amount.to_numpy()
    chance = losses.exposures.by_firm(losses.horizon).chance
    typical_w = (w * w).sum() / w.sum()

    # A firm seen on few paths might as easily have been seen on more, within its PD.
    seldom_seen = sums.w_l < FEW_EVENTS * typical_w * amount
    more = np.fmin(UNSEEN * typical_w**2, (len(w) * chance) ** 2)
    variance = np.where(seldom_seen, more * amount**2, 0.0)

    # If the whole tail has few events, one more from any other firm would move this share too.
    if shortfall.events < FEW_UNEQUAL:
        worst_excess = amount[chance != 0].sum() - shortfall.tail.edge.value
        variance += (s * typical_w * min(worst_excess, amount.max())) ** 2
    return variance
